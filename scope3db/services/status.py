"""What is in a database, and whether it needs someone's attention."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from sqlmodel import col, func, select

from scope3db.db import SHEETS, Database, ImportRow, RunExceptionRow, RunRow, read_settings
from scope3db.db.kinds import RowStatus, RunKind, RunStatus

from .ledger.calendar import DAY, local_time
from .ledger.plant import latest_run, plan_in_force
from .ledger.rows import ROW_TYPES
from .runs.schedule import calendar_notice, last_scheduled_day, run_to_report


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


def read_status(db: Database, now: datetime | None = None) -> Status:
    unreported = run_to_report(db)
    with db.read() as session:
        settings = read_settings(session)
        today = local_time(settings, now).date()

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
        if unreported:
            warnings.append(f"The report of run {unreported.id} has not reached the outbox.")
        return Status(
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
        )
