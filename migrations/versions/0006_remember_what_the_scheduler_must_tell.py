"""Remember what the scheduler must tell"""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "rejected_files",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("kept_as", sa.String(), nullable=False),
        sa.Column("cause", sa.String(), nullable=False),
        sa.Column("rejected_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("after_import", sa.Integer(), nullable=False),
        sa.Column("dismissed_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("dismissed_by", sa.String(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_rejected_files")),
    )
    op.create_table(
        "runs_under_way",
        sa.Column("as_of", sa.Date(), nullable=False),
        sa.Column("started_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("job", sa.String(), nullable=True),
        sa.CheckConstraint("job IN ('period_start', 'nightly')", name="ck_runs_under_way_job"),
        sa.PrimaryKeyConstraint("as_of", name=op.f("pk_runs_under_way")),
    )
    op.create_table(
        "scheduler_faults",
        sa.Column("place", sa.String(), nullable=False),
        sa.Column("cause", sa.String(), nullable=False),
        sa.Column("after_run", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("place", name=op.f("pk_scheduler_faults")),
    )
    op.create_table(
        "sent_mail",
        sa.Column("topic", sa.String(), nullable=False),
        sa.Column("recipient", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("topic", "recipient", name=op.f("pk_sent_mail")),
    )
    op.create_table(
        "unseen_runs",
        sa.Column("run", sa.Integer(), nullable=False),
        sa.Column("perhaps_seen", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["run"], ["runs.id"], name=op.f("fk_unseen_runs_run")),
        sa.PrimaryKeyConstraint("run", name=op.f("pk_unseen_runs")),
    )
