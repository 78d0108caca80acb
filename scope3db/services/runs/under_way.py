"""A live run signs in before it starts, so that one whose process is killed leaves a record."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime

from sqlmodel import Session, col, delete, select

from scope3db.db import Database, RunRow, RunUnderWayRow
from scope3db.db.kinds import Job, RunKind, RunStatus
from scope3db.errors import BusyError, DatabaseError

KILLED = "It ended before it could be saved: its process was killed, perhaps for lack of memory, or lost the database."


@contextmanager
def under_way(db: Database, as_of: date, job: Job | None) -> Iterator[None]:
    """Record any killed run as failed, and sign in. The caller holds the run lock, and signs out as it saves."""
    from .storage import add_run  # loads Pyomo

    started_at = datetime.now(UTC)
    with db.write() as session:
        for killed in session.exec(select(RunUnderWayRow)).all():
            add_run(session, RunRow(kind=RunKind.LIVE, status=RunStatus.FAILED, reason=KILLED, **killed.model_dump()))
            session.delete(killed)
            session.flush()
        session.add(RunUnderWayRow(as_of=as_of, started_at=started_at, job=job))
    try:
        yield
    except BaseException:
        with suppress(DatabaseError), db.write() as session:
            session.exec(delete(RunUnderWayRow).where(col(RunUnderWayRow.started_at) == started_at))
        raise


def sign_out(session: Session) -> None:
    session.exec(delete(RunUnderWayRow))


def killed_run(db: Database) -> RunUnderWayRow | None:
    """Find the run that signed in and whose lock has gone with its process. The next live run records it."""
    if _signed_in(db):
        with suppress(BusyError, DatabaseError), db.lock("run"):  # a user who may only read cannot ask the lock
            return _signed_in(db)
    return None


def forget_stopped_run(db: Database) -> None:
    """Leave no record of a run by hand that its user has had killed."""
    with suppress(BusyError), db.lock("run"), db.write() as session:
        session.exec(delete(RunUnderWayRow).where(col(RunUnderWayRow.job).is_(None)))


def _signed_in(db: Database) -> RunUnderWayRow | None:
    with db.read() as session:
        return session.exec(select(RunUnderWayRow)).first()
