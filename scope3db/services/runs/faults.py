"""What the scheduler cannot use, kept in the database so that `status` knows of it on any machine."""

from sqlmodel import Session, col, select

from scope3db.db import Database, FaultRow, RunRow

from ..ledger.plant import plan_in_force

MAIL = "mail"


def note_fault(db: Database, place: str, cause: str | None) -> None:
    """Record what is wrong with a place, or with None that nothing is. Only news is written."""
    with db.read() as session:
        known, in_force = session.get(FaultRow, place), plan_in_force(session) if cause else None
    after_run = in_force.id if in_force else 0
    if (known and (known.cause, known.after_run)) == (cause and (cause, after_run)):
        return
    with db.write() as session:
        if cause:
            session.merge(FaultRow(place=place, cause=cause, after_run=after_run))
        elif known := session.get(FaultRow, place):
            session.delete(known)


def standing_faults(session: Session, in_force: RunRow | None) -> dict[str, str]:
    """Give each fault by place. A run by hand ends those that no scheduler meets again, since it may be retired."""
    since = in_force.id if in_force and in_force.job is None else 0
    rows = session.exec(select(FaultRow).where(FaultRow.after_run >= since).order_by(col(FaultRow.place)))
    return {row.place: row.cause for row in rows}
