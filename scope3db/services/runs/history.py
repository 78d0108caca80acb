"""Finding past runs."""

from sqlmodel import Session, col, select

from scope3db.db import Database, RunRow


def plan_in_force(session: Session) -> RunRow | None:
    """The latest live run that gave a plan."""
    query = select(RunRow).where(RunRow.kind == "live", RunRow.status != "failed")
    return session.exec(query.order_by(col(RunRow.id).desc()).limit(1)).first()


def list_runs(db: Database, last: int | None = None) -> list[RunRow]:
    """Oldest first."""
    with db.read() as session:
        return list(session.exec(select(RunRow).order_by(col(RunRow.id).desc()).limit(last)))[::-1]
