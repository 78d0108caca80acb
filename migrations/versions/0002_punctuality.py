"""Add punctuality, safety stock and the day of a receipt"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "part_deliveries",
        sa.Column("number", sa.String(), nullable=False),
        sa.Column("received_quantity", sa.Float(), nullable=False),
        sa.Column("received_on", sa.Date(), nullable=False),
        sa.Column("heard_on", sa.Date(), nullable=False),
        sa.Column("given", sa.Boolean(), nullable=False),
        sa.Column("after_count", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["number"], ["purchase_orders.number"], name=op.f("fk_part_deliveries_number"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("number", "received_quantity", name=op.f("pk_part_deliveries")),
    )
    # The name `deliveries` passes from the ledger's own table to a sheet.
    columns = "number, received_quantity, received_on, heard_on"
    op.execute(
        f"INSERT INTO part_deliveries ({columns}, given, after_count) SELECT {columns}, FALSE, FALSE FROM deliveries"
    )
    op.drop_table("deliveries")
    op.create_table(
        "deliveries",
        sa.Column("number", sa.String(), autoincrement=False, nullable=False),
        sa.Column("supplier", sa.String(), autoincrement=False, nullable=False),
        sa.Column("part", sa.String(), autoincrement=False, nullable=True),
        sa.Column("promised_on", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("received_on", sa.Date(), autoincrement=False, nullable=False),
        sa.ForeignKeyConstraint(["part"], ["parts.part"], name=op.f("fk_deliveries_part")),
        sa.ForeignKeyConstraint(["supplier"], ["suppliers.supplier"], name=op.f("fk_deliveries_supplier")),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_deliveries")),
    )

    with op.batch_alter_table("parts", schema=None) as batch_op:
        batch_op.add_column(sa.Column("safety_stock", sa.Float(), autoincrement=False, nullable=True))
        batch_op.create_check_constraint("ck_parts_safety_stock", '"safety_stock" >= 0')

    with op.batch_alter_table("purchase_orders", schema=None) as batch_op:
        batch_op.add_column(sa.Column("received_on", sa.Date(), autoincrement=False, nullable=True))
        batch_op.create_check_constraint(
            "ck_purchase_orders_received_on_not_before_ordered_on", '"received_on" >= "ordered_on"'
        )

    op.create_table(
        "order_sightings",
        sa.Column("number", sa.String(), nullable=False),
        sa.Column("reported", sa.Float(), nullable=False),
        sa.Column("found_overdue_on", sa.Date(), nullable=True),
        sa.Column("promised_again", sa.Date(), nullable=True),
        sa.Column("settled", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_order_sightings")),
    )
    # Orders that live runs have counted as received stay so.
    op.execute(
        """INSERT INTO order_sightings (number, reported, settled)
        SELECT number, COALESCE(received_quantity, CASE WHEN status = 'received' THEN quantity ELSE 0 END),
            arrives_on < last_run.as_of
        FROM purchase_orders,
            (SELECT MAX(as_of) AS as_of FROM runs WHERE kind = 'live' AND status <> 'failed') AS last_run
        WHERE status <> 'proposed' AND last_run.as_of IS NOT NULL"""
    )

    with op.batch_alter_table("suppliers", schema=None) as batch_op:
        batch_op.add_column(sa.Column("on_time_percent", sa.Float(), autoincrement=False, nullable=True))
        batch_op.add_column(sa.Column("days_late", sa.Float(), autoincrement=False, nullable=True))
        batch_op.add_column(sa.Column("outage_percent", sa.Float(), autoincrement=False, nullable=True))
        for name, least, most in (("on_time_percent", 0, 100), ("days_late", 1, 3650), ("outage_percent", 0, 100)):
            batch_op.create_check_constraint(f"ck_suppliers_{name}", f'"{name}" >= {least} AND "{name}" <= {most}')
