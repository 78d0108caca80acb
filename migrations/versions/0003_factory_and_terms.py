"""Add the factory, buying terms, units and the status of orders"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "exchange_rates",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("currency", sa.String(), autoincrement=False, nullable=False),
        sa.Column("valid_from", sa.Date(), autoincrement=False, nullable=True),
        sa.Column("rate", sa.Float(), autoincrement=False, nullable=False),
        sa.CheckConstraint('"rate" > 0', name="ck_exchange_rates_rate"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_exchange_rates")),
    )
    with op.batch_alter_table("exchange_rates", schema=None) as batch_op:
        batch_op.create_index(
            "uq_exchange_rates_blank_valid_from",
            ["currency"],
            unique=True,
            sqlite_where=sa.text("valid_from IS NULL"),
            postgresql_where=sa.text("valid_from IS NULL"),
        )
        batch_op.create_index(
            "uq_exchange_rates_key", ["currency", "valid_from"], unique=True, sqlite_where=None, postgresql_where=None
        )

    op.create_table(
        "resources",
        sa.Column("resource", sa.String(), autoincrement=False, nullable=False),
        sa.Column("name", sa.String(), autoincrement=False, nullable=True),
        sa.Column("hours_per_day", sa.Float(), autoincrement=False, nullable=False),
        sa.Column("overtime_hours_per_day", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("overtime_cost_per_hour", sa.Float(), autoincrement=False, nullable=True),
        sa.CheckConstraint('"hours_per_day" >= 0', name="ck_resources_hours_per_day"),
        sa.CheckConstraint('"overtime_cost_per_hour" >= 0', name="ck_resources_overtime_cost_per_hour"),
        sa.CheckConstraint('"overtime_hours_per_day" >= 0', name="ck_resources_overtime_hours_per_day"),
        sa.PrimaryKeyConstraint("resource", name=op.f("pk_resources")),
    )
    op.create_table(
        "price_breaks",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("supplier", sa.String(), autoincrement=False, nullable=False),
        sa.Column("part", sa.String(), autoincrement=False, nullable=False),
        sa.Column("valid_from", sa.Date(), autoincrement=False, nullable=True),
        sa.Column("from_quantity", sa.Float(), autoincrement=False, nullable=False),
        sa.Column("price", sa.Float(), autoincrement=False, nullable=False),
        sa.CheckConstraint('"from_quantity" > 0', name="ck_price_breaks_from_quantity"),
        sa.CheckConstraint('"price" >= 0', name="ck_price_breaks_price"),
        sa.ForeignKeyConstraint(["part"], ["parts.part"], name=op.f("fk_price_breaks_part")),
        sa.ForeignKeyConstraint(["supplier"], ["suppliers.supplier"], name=op.f("fk_price_breaks_supplier")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_price_breaks")),
    )
    with op.batch_alter_table("price_breaks", schema=None) as batch_op:
        batch_op.create_index(
            "uq_price_breaks_blank_valid_from",
            ["supplier", "part", "from_quantity"],
            unique=True,
            sqlite_where=sa.text("valid_from IS NULL"),
            postgresql_where=sa.text("valid_from IS NULL"),
        )
        batch_op.create_index(
            "uq_price_breaks_key",
            ["supplier", "part", "valid_from", "from_quantity"],
            unique=True,
            sqlite_where=None,
            postgresql_where=None,
        )

    op.create_table(
        "routings",
        sa.Column("item", sa.String(), autoincrement=False, nullable=False),
        sa.Column("resource", sa.String(), autoincrement=False, nullable=False),
        sa.Column("hours", sa.Float(), autoincrement=False, nullable=False),
        sa.CheckConstraint('"hours" >= 0', name="ck_routings_hours"),
        sa.ForeignKeyConstraint(["resource"], ["resources.resource"], name=op.f("fk_routings_resource")),
        sa.PrimaryKeyConstraint("item", "resource", name=op.f("pk_routings")),
    )
    with op.batch_alter_table("bom_versions", schema=None) as batch_op:
        batch_op.add_column(sa.Column("routings", sa.JSON(), nullable=True))

    with op.batch_alter_table("disruptions", schema=None) as batch_op:
        batch_op.add_column(sa.Column("resource", sa.String(), autoincrement=False, nullable=True))
        for name in ("kind", "has_value"):
            batch_op.drop_constraint(f"ck_disruptions_{name}", type_="check")
        batch_op.create_check_constraint(
            "ck_disruptions_kind",
            "\"kind\" IN ('sanction', 'capacity', 'lead_time', 'price', 'lane_closed', 'closed', 'breakdown')",
        )
        batch_op.create_check_constraint(
            "ck_disruptions_has_value", "value IS NOT NULL OR kind IN ('sanction', 'lane_closed', 'closed')"
        )
        batch_op.create_foreign_key(batch_op.f("fk_disruptions_resource"), "resources", ["resource"], ["resource"])

    with op.batch_alter_table("orders", schema=None) as batch_op:
        batch_op.add_column(sa.Column("status", sa.String(), autoincrement=False, nullable=True))
        batch_op.create_check_constraint("ck_orders_status", "\"status\" IN ('open', 'cancelled', 'closed')")
        batch_op.drop_constraint(batch_op.f("fk_orders_product"), type_="foreignkey")

    with op.batch_alter_table("parts", schema=None) as batch_op:
        batch_op.add_column(sa.Column("build_days", sa.Integer(), autoincrement=False, nullable=True))
        batch_op.add_column(sa.Column("manufacturing_cost", sa.Float(), autoincrement=False, nullable=True))
        batch_op.add_column(sa.Column("unit", sa.String(), autoincrement=False, nullable=True))
        batch_op.create_check_constraint("ck_parts_build_days", '"build_days" >= 1 AND "build_days" <= 3650')
        batch_op.create_check_constraint("ck_parts_manufacturing_cost", '"manufacturing_cost" >= 0')

    with op.batch_alter_table("production", schema=None) as batch_op:
        batch_op.add_column(sa.Column("finished_on", sa.Date(), autoincrement=False, nullable=True))
        batch_op.add_column(sa.Column("finished_quantity", sa.Integer(), autoincrement=False, nullable=True))
        batch_op.create_check_constraint("ck_production_finished_quantity", '"finished_quantity" >= 0')
        batch_op.create_check_constraint("ck_production_finished_on_not_before_built_on", '"finished_on" >= "built_on"')
        batch_op.drop_constraint(batch_op.f("fk_production_product"), type_="foreignkey")

    with op.batch_alter_table("products", schema=None) as batch_op:
        batch_op.add_column(sa.Column("build_days", sa.Integer(), autoincrement=False, nullable=True))
        batch_op.create_check_constraint("ck_products_build_days", '"build_days" >= 1 AND "build_days" <= 3650')

    with op.batch_alter_table("quotes", schema=None) as batch_op:
        batch_op.add_column(sa.Column("currency", sa.String(), autoincrement=False, nullable=True))

    with op.batch_alter_table("suppliers", schema=None) as batch_op:
        batch_op.add_column(sa.Column("order_cost", sa.Float(), autoincrement=False, nullable=True))
        batch_op.add_column(sa.Column("min_order_value", sa.Float(), autoincrement=False, nullable=True))
        batch_op.add_column(sa.Column("order_days", sa.String(), autoincrement=False, nullable=True))
        batch_op.add_column(sa.Column("address", sa.String(), autoincrement=False, nullable=True))
        batch_op.add_column(sa.Column("payment_terms", sa.String(), autoincrement=False, nullable=True))
        for name in ("order_cost", "min_order_value"):
            batch_op.create_check_constraint(f"ck_suppliers_{name}", f'"{name}" >= 0')
