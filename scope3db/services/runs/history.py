"""Finding past runs."""

from typing import Any

from sqlalchemy.orm import defer
from sqlmodel import col, select

from scope3db.db import Database, RunRow
from scope3db.db.kinds import RunStatus

from ..ledger.plant import plan_in_force
from .stopping import stop_reason

_RUN_KEYS = ("kind", "job", "planner", "status", "solved", "reason", "period", "objective", "gap", "profit", "seconds")


def list_runs(db: Database, last: int | None = None) -> list[RunRow]:
    """List all runs, or the `last` few, oldest first."""
    with db.read() as session:
        return list(session.exec(select(RunRow).order_by(col(RunRow.id).desc()).limit(last)))[::-1]


def run_json(run: RunRow) -> dict[str, Any]:
    stopped = None if run.status == RunStatus.FAILED else stop_reason(run)
    times = {"as_of": run.as_of.isoformat(), "started_at": run.started_at.isoformat()}
    return {"run": run.id, **times, **{name: getattr(run, name) for name in _RUN_KEYS}, "stopped_because": stopped}


def run_headings(db: Database) -> list[RunRow]:
    """List all runs, newest first, without the records of their searches: those of a year's nights are large."""
    with db.read() as session:
        unread = defer(col(RunRow.search), raiseload=True)  # type: ignore[arg-type]
        return list(session.exec(select(RunRow).options(unread).order_by(col(RunRow.id).desc())))


def find_run(db: Database, number: int | None = None) -> RunRow | None:
    """Find a run, by default the plan in force."""
    with db.read() as session:
        if number is None:
            return plan_in_force(session)
        return session.get(RunRow, number) if 0 < number < 2**31 else None
