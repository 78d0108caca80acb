"""Finding past runs."""

from typing import Any

from sqlmodel import col, select

from scope3db.db import Database, RunRow
from scope3db.db.kinds import RunStatus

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
