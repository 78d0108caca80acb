"""The fixed words that tables hold: statuses, kinds and jobs."""

from enum import StrEnum
from typing import Any

import sqlalchemy as sa


class Word(StrEnum):
    """Stored and shown as its plain text, even by `repr`, which public records and fingerprints go through."""

    def __repr__(self) -> str:
        return repr(self.value)

    @classmethod
    def column_type(cls) -> Any:
        """Return the type of a text column that is read back as these words."""
        return sa.Enum(cls, native_enum=False, length=None, values_callable=lambda words: [w.value for w in words])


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
