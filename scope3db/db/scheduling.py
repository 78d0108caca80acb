"""What the scheduler must remember between starts, and what it has to tell `status`."""

from datetime import date, datetime

from sqlalchemy import CheckConstraint
from sqlmodel import Field, SQLModel

from .kinds import Job, column_of


class RejectedFileRow(SQLModel, table=True):
    """A file or folder of the inbox that could not be imported."""

    __tablename__ = "rejected_files"
    id: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    name: str  # as it was dropped
    kept_as: str  # its path among the rejected
    cause: str
    rejected_at: datetime
    after_import: int = 0  # the last import before it; a later one of the same name mends it
    dismissed_at: datetime | None = None
    dismissed_by: str | None = None


class RunUnderWayRow(SQLModel, table=True):
    """Written before a live run and removed with its result, so that only a killed run leaves it behind."""

    __tablename__ = "runs_under_way"
    __table_args__ = (CheckConstraint("job IN ('period_start', 'nightly')", name="ck_runs_under_way_job"),)
    as_of: date = Field(primary_key=True)
    started_at: datetime
    job: Job | None = Field(default=None, sa_type=column_of(Job))


class UnseenRunRow(SQLModel, table=True):
    """A scheduled run whose plan is not known to have reached anyone. Every other live run's has."""

    __tablename__ = "unseen_runs"
    run: int = Field(primary_key=True, foreign_key="runs.id")
    perhaps_seen: bool = False  # it was on its way out when last heard of, or was read only after its day


class FaultRow(SQLModel, table=True):
    """What keeps the scheduler from using its inbox, its outbox or its mail server."""

    __tablename__ = "scheduler_faults"
    place: str = Field(primary_key=True)
    cause: str
    after_run: int = 0  # the plan in force when the fault was last met


class SentMailRow(SQLModel, table=True):
    __tablename__ = "sent_mail"
    topic: str = Field(primary_key=True)
    recipient: str = Field(primary_key=True)
