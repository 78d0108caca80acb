"""The stored form of a run's insight: compressed JSON that names its format."""

import zlib
from dataclasses import dataclass, replace

from pydantic import TypeAdapter, ValidationError

from scope3db.errors import DatabaseError
from scope3db.planning.insight import Insight

FORMAT = 1


@dataclass(frozen=True)
class _Document:
    format: int
    insight: Insight


_ADAPTER = TypeAdapter(_Document)


def pack_insight(insight: Insight) -> bytes:
    """Without its exceptions, which have a table of their own."""
    document = _Document(FORMAT, replace(insight, exceptions=()))
    return zlib.compress(_ADAPTER.dump_json(document, exclude_defaults=True, warnings=False))


def unpack_insight(packed: bytes) -> Insight:
    try:
        return _ADAPTER.validate_json(zlib.decompress(packed)).insight
    except (zlib.error, ValidationError) as error:
        raise DatabaseError(
            "The details stored with this run are damaged: restore the database from a backup."
        ) from error
