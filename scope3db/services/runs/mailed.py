"""Who has been sent what, so that no restart sends a message twice or not at all."""

from collections.abc import Iterable
from datetime import date

from sqlmodel import select

from scope3db.db import Database, RunRow, SentMailRow, UnseenRunRow

from ..ledger.calendar import DAY
from ..ledger.plant import plan_in_force


def run_to_mail(db: Database, today: date) -> RunRow | None:
    """Find the plan in force, if it is the scheduler's and still current: today's, or yesterday's that people have."""
    with db.read() as session:
        run = plan_in_force(session)
        if run is None or run.job is None:
            return None
        first_day = today if session.get(UnseenRunRow, run.id) else today - DAY
        return run if run.as_of >= first_day else None


def recipients_of(db: Database, topic: str) -> set[str]:
    with db.read() as session:
        return set(session.exec(select(SentMailRow.recipient).where(SentMailRow.topic == topic)))


def mark_mailed(db: Database, topics: Iterable[str], recipient: str) -> None:
    with db.write() as session:
        for topic in topics:
            session.merge(SentMailRow(topic=topic, recipient=recipient))
