"""The fixed words that tables hold: statuses, kinds and jobs."""

from typing import Any

import sqlalchemy as sa

from scope3db.words import Word


def column_of(words: type[Word]) -> Any:
    """Return the type of a text column that is read back as these words."""
    return sa.Enum(words, native_enum=False, length=None, values_callable=lambda kind: [word.value for word in kind])


class RowStatus(Word):
    PROPOSED = "proposed"
    RELEASED = "released"
    RECEIVED = "received"
    DONE = "done"
    CANCELLED = "cancelled"


class RunKind(Word):
    LIVE = "live"
    DRAFT = "draft"
    REPLAY = "replay"


class RunStatus(Word):
    OPTIMAL = "optimal"  # within the gap asked
    TIME_LIMIT = "time_limit"
    FAILED = "failed"


class Job(Word):
    PERIOD_START = "period_start"
    NIGHTLY = "nightly"


class ColumnKind(Word):
    CODE = "code"
    TEXT = "text"
    NUMBER = "number"
    WHOLE = "whole"
    DATE = "date"
    CHOICE = "choice"
