"""Runs and what they found. Rows here are only ever added, and refer to no input, so inputs may change freely."""

from datetime import date, datetime
from typing import Any

from sqlalchemy import JSON, BigInteger, CheckConstraint
from sqlmodel import Field, SQLModel

from .kinds import Job, RunKind, RunStatus, column_of


class RunRow(SQLModel, table=True):
    __tablename__ = "runs"
    __table_args__ = (
        CheckConstraint("kind IN ('live', 'draft', 'replay')", name="ck_runs_kind"),
        CheckConstraint("status IN ('optimal', 'time_limit', 'failed')", name="ck_runs_status"),
        CheckConstraint("job IN ('period_start', 'nightly')", name="ck_runs_job"),
    )
    id: int = Field(default=0, primary_key=True, sa_column_kwargs={"autoincrement": False})  # 0 until it is stored
    token: str = Field(default="", unique=True)  # tells it from a run of that number in another or a restored database
    kind: RunKind = Field(sa_type=column_of(RunKind))
    status: RunStatus = Field(sa_type=column_of(RunStatus))
    as_of: date
    started_at: datetime
    job: Job | None = Field(default=None, sa_type=column_of(Job))  # blank: started by hand
    solved: bool = True  # False: nothing called for a solve, and the plan before was carried forward
    reason: str = ""  # why it solved, or why it failed
    planner: str = "3scope"
    period: str | None = None
    previous: int | None = Field(default=None, foreign_key="runs.id")  # the plan it is measured against
    replay: int | None = None  # the first run of its replay
    contracts: int | None = None  # the run that set its period's contracts
    input_fingerprint: str | None = None
    ledger_fingerprint: str | None = None  # of the rows and stock counts as the run left them
    seed: int | None = Field(default=None, sa_type=BigInteger)
    currency: str = "USD"
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    scenarios: int | None = None
    quality: float | None = None
    revenue: float | None = None
    profit: float | None = None
    costs: dict[str, float] = Field(default_factory=dict, sa_type=JSON)
    settings: dict[str, str] = Field(default_factory=dict, sa_type=JSON)  # with the flags that overrode them
    versions: dict[str, str] = Field(default_factory=dict, sa_type=JSON)
    search: dict[str, Any] = Field(default_factory=dict, sa_type=JSON)  # read it as a `SearchRecord`


class RunDocumentRow(SQLModel, table=True):
    """A run's bulky parts as compressed JSON, each with a format number of its own inside."""

    __tablename__ = "run_documents"
    run: int = Field(primary_key=True, foreign_key="runs.id")
    name: str = Field(primary_key=True)
    content: bytes


class RunExceptionRow(SQLModel, table=True):
    __tablename__ = "run_exceptions"
    run: int = Field(primary_key=True, foreign_key="runs.id")
    rank: int = Field(primary_key=True)  # worst first
    kind: str
    severity: str
    message: str
    reason: str = ""
    cause: str | None = None
    advice: str = ""
    cost: float | None = None
    order: str | None = None
    item: str | None = None
    supplier: str | None = None
    number: str | None = None
    day: date | None = None
    quantity: float | None = None


class ContractRow(SQLModel, table=True):
    """What the run at a period's start meant to order in that period."""

    __tablename__ = "contracts"
    run: int = Field(primary_key=True, foreign_key="runs.id")
    supplier: str = Field(primary_key=True)
    part: str = Field(primary_key=True)
    quantity: float


class ScheduledDayRow(SQLModel, table=True):
    """Saved with the scheduler's run for a local day. The key is what lets no day run twice."""

    __tablename__ = "scheduled_days"
    day: date = Field(primary_key=True)
    run: int = Field(foreign_key="runs.id", unique=True)
    reported: bool = False  # its report has reached the outbox
