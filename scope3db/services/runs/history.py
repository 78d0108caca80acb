"""Finding past runs."""

from sqlmodel import col, select

from scope3db.db import Database, RunRow


def list_runs(db: Database, last: int | None = None) -> list[RunRow]:
    """List all runs, or the `last` few, oldest first."""
    with db.read() as session:
        return list(session.exec(select(RunRow).order_by(col(RunRow.id).desc()).limit(last)))[::-1]
