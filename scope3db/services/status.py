"""What is in a database, and whether it needs someone's attention."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from typing import Any

from sqlmodel import Session, col, func, select

from scope3db.db import (
    SHEETS,
    Database,
    ImportRow,
    RejectedFileRow,
    RunDocumentRow,
    RunExceptionRow,
    RunRow,
    read_settings,
)
from scope3db.db.kinds import RowStatus, RunKind, RunStatus
from scope3db.db.room import has_room

from .ledger.calendar import DAY, local_time
from .ledger.plant import latest_run, plan_in_force
from .ledger.rows import ROW_TYPES
from .runs.delivery import run_to_report
from .runs.faults import MAIL, standing_faults
from .runs.rejections import open_rejections
from .runs.schedule import calendar_notice, last_scheduled_day
from .runs.under_way import KILLED, killed_run

_LEAST_ROOM = 256 * 1024
_TIME_TO_REPORT = timedelta(minutes=15)


@dataclass(frozen=True)
class Status:
    database: str
    today: date
    inputs: dict[str, int]  # rows by sheet
    proposed: dict[str, int]
    firm: dict[str, int]
    last_import: ImportRow | None
    in_force: RunRow | None
    exceptions: dict[str, int]  # of the plan in force, by severity
    failed: RunRow | None  # the last live run, if it failed
    warnings: list[str]
    rejected: list[RejectedFileRow]  # the files of the inbox that nobody has dealt with
    faults: list[str]  # what else keeps plans from being made or from reaching anyone
    zone: tzinfo | None  # the plant's

    @property
    def ok(self) -> bool:
        return self.failed is None and not self.faults


def read_status(db: Database, now: datetime | None = None) -> Status:
    unreported, killed = run_to_report(db), killed_run(db)
    with db.read() as session:
        settings = read_settings(session)
        local = local_time(settings, now)
        today = local.date()

        def count(sheet: str, *conditions: Any) -> int:
            return session.exec(select(func.count()).select_from(SHEETS[sheet].table).where(*conditions)).one()

        proposed = {sheet: count(sheet, SHEETS[sheet].table.c.status == RowStatus.PROPOSED) for sheet in ROW_TYPES}
        in_force = plan_in_force(session)
        last = latest_run(session, RunRow.kind == RunKind.LIVE)
        last_import = session.exec(select(ImportRow).order_by(col(ImportRow.id).desc()).limit(1)).first()
        by_severity = select(RunExceptionRow.severity, func.count()).group_by(RunExceptionRow.severity)
        exceptions = dict(session.exec(by_severity.where(RunExceptionRow.run == in_force.id)).all()) if in_force else {}

        notice = calendar_notice(session, max(today, in_force.as_of) if in_force else today)
        warnings = [notice] if notice else []
        if (scheduled := last_scheduled_day(session)) and scheduled < today - DAY:
            warnings.append(f"The scheduler has made no run since {scheduled}.")
        standing = standing_faults(session, in_force)
        warnings += [standing.pop(MAIL)] if MAIL in standing else []
        faults = list(standing.values())
        if unreported:
            warnings.append(f"The report of run {unreported.id} has not reached the outbox.")
            allowed = timedelta(seconds=settings.time_limit_seconds) + _TIME_TO_REPORT
            if in_force and in_force.id == unreported.id and not faults and local - unreported.started_at > allowed:
                faults.append(f"The scheduler stopped before it had written the report of run {unreported.id}.")
        if killed:
            faults.append(f"The run as of {killed.as_of} failed. {KILLED}")
        room = _room_for_a_run(session, in_force)
        status = Status(
            database=str(db),
            today=today,
            inputs={sheet: count(sheet) for sheet in SHEETS if sheet not in ROW_TYPES},
            proposed=proposed,
            firm={sheet: count(sheet) - proposed[sheet] for sheet in ROW_TYPES},
            last_import=last_import,
            in_force=in_force,
            exceptions=exceptions,
            failed=last if last and last.status == RunStatus.FAILED else None,
            warnings=warnings,
            rejected=open_rejections(session),
            faults=faults,
            zone=local.tzinfo if settings.timezone else None,
        )
    if not has_room(db, room):
        status.faults.append(f"The disk of the database {db} is full: no import or run can be saved.")
    return status


def _room_for_a_run(session: Session, last: RunRow | None) -> int:
    """Twice what the last one took, since a transaction writes its journal too."""
    size = select(func.sum(func.length(RunDocumentRow.content))).where(RunDocumentRow.run == (last.id if last else 0))
    return _LEAST_ROOM + 2 * int(session.exec(size).one() or 0)
