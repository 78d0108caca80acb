"""The stored form of a run's insight: compressed JSON that names its format."""

import zlib
from dataclasses import dataclass, replace

from pydantic import TypeAdapter, ValidationError

from scope3db.errors import DatabaseError
from scope3db.planning.insight.records import Insight

FORMAT = 1
_BOOKINGS = b'"bookings":['


@dataclass(frozen=True)
class _Document:
    format: int
    insight: Insight


_ADAPTER = TypeAdapter(_Document)


def pack_insight(insight: Insight) -> bytes:
    """Pack an insight without its exceptions, which have a table of their own."""
    document = _Document(FORMAT, replace(insight, exceptions=()))
    return zlib.compress(_ADAPTER.dump_json(document, warnings=False))


def unpack_insight(packed: bytes, *, bookings: bool = True) -> Insight:
    try:
        text = zlib.decompress(packed)
        document = _ADAPTER.validate_json(text if bookings else _without_bookings(text))
    except (zlib.error, ValidationError) as error:
        raise DatabaseError("This run's details are damaged, or were saved by a newer version of scope3db.") from error
    if document.format > FORMAT:
        raise DatabaseError("This run was saved by a newer version of scope3db: upgrade to read it.")
    return document.insight


def _without_bookings(text: bytes) -> bytes:
    """Cut them out unparsed: they are 95% of a large plant's document, and even skipping them takes half a second.

    No name can look like these marks, because a quotation mark inside a string is escaped.
    """
    for end in (b'],"daily_profit":[', b']},"orders":['):  # the plan's, then those of the period's earlier days
        stop = text.find(end)
        if stop >= 0 and (start := text.rfind(_BOOKINGS, 0, stop)) >= 0:
            text = text[: start + len(_BOOKINGS)] + text[stop:]
    return text
