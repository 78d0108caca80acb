"""The stored form of a run's insight: compressed JSON that names its format."""

import zlib
from dataclasses import dataclass, replace

from pydantic import TypeAdapter, ValidationError

from scope3db.errors import DatabaseError
from scope3db.planning.insight.records import Insight

FORMAT = 1


@dataclass(frozen=True)
class _Document:
    format: int
    insight: Insight


_ADAPTER = TypeAdapter(_Document)


def pack_insight(insight: Insight) -> bytes:
    """Pack an insight without its exceptions, which have a table of their own."""
    document = _Document(FORMAT, replace(insight, exceptions=()))
    return zlib.compress(_ADAPTER.dump_json(document, warnings=False))


def unpack_insight(packed: bytes) -> Insight:
    try:
        document = _ADAPTER.validate_json(zlib.decompress(packed))
    except (zlib.error, ValidationError) as error:
        raise DatabaseError("This run's details are damaged, or were saved by a newer version of scope3db.") from error
    if document.format > FORMAT:
        raise DatabaseError("This run was saved by a newer version of scope3db: upgrade to read it.")
    return document.insight
