"""Whether a scheduled run's plan has reached anyone: by the outbox, by mail, in a report or on a page."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from sqlmodel import Session, col, select

from scope3db.db import Database, RunRow, ScheduledDayRow, UnseenRunRow
from scope3db.errors import DatabaseError

from ..ledger.calendar import DAY

log = logging.getLogger(__name__)


def last_scheduled(session: Session) -> ScheduledDayRow | None:
    return session.exec(select(ScheduledDayRow).order_by(col(ScheduledDayRow.day).desc()).limit(1)).first()


def run_to_report(db: Database) -> RunRow | None:
    """Find the last scheduled run, if its report has yet to reach the outbox."""
    with db.read() as session:
        day = last_scheduled(session)
        return None if day is None or day.reported else session.get_one(RunRow, day.run)


def mark_reported(db: Database, run: RunRow) -> None:
    with db.write() as session:
        session.get_one(ScheduledDayRow, run.as_of).reported = True
        if unseen := session.get(UnseenRunRow, run.id):
            session.delete(unseen)


def mark_seen(db: Database, run: int) -> None:
    """Record that someone has been shown a run's proposals. Nothing is written unless nobody had been."""
    try:
        with db.read() as session:
            if (unseen := session.get(UnseenRunRow, run)) is None:
                return
            too_late = datetime.now(UTC) - session.get_one(RunRow, run).started_at > DAY
        if too_late:  # whether its first days' rows were then made up for, only the reader knows
            if not unseen.perhaps_seen:
                _set_doubt(db, run, True)
            return
        with db.write() as session:
            if unseen := session.get(UnseenRunRow, run):
                session.delete(unseen)
    except DatabaseError as error:
        log.warning(
            "Warning: import what you order from run %s as released, or it will be proposed again. %s", run, error
        )


@contextmanager
def handing_over(db: Database, run: int, *, failed_if: tuple[type[Exception], ...]) -> Iterator[None]:
    """Wrap the one step that lets a plan out, so that no crash can leave it out there while it counts as unseen.

    `failed_if` are the errors which prove that it did not get out.
    """
    changed = _set_doubt(db, run, True)
    try:
        yield
    except failed_if:
        if changed:
            _set_doubt(db, run, False)
        raise


def _set_doubt(db: Database, run: int, perhaps_seen: bool) -> bool:
    with db.write() as session:
        unseen = session.get(UnseenRunRow, run)
        if unseen is None or unseen.perhaps_seen == perhaps_seen:
            return False
        unseen.perhaps_seen = perhaps_seen
        return True
