"""Which new row takes the place of each that a run drops. The run keeps that, so its report and the ledger agree."""

import json
import zlib
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import timedelta
from typing import NamedTuple

from sqlmodel import Session, col, select

from scope3db.db import RunDocumentRow, RunRow
from scope3db.db.kinds import RunKind, RunStatus
from scope3db.grouping import grouped

from .rows import LedgerRow

PAIRS = "pairs"


class Pair(NamedTuple):
    sheet: str
    old: str
    new: str


def _supplier(row: LedgerRow) -> str | None:
    return getattr(row, "supplier", None)


_LIKENESSES: tuple[Callable[[LedgerRow], Hashable], ...] = (
    lambda row: (_supplier(row), row.day, row.quantity),
    lambda row: (_supplier(row), row.day),
    lambda row: (_supplier(row), row.quantity),
    _supplier,
    lambda row: row.quantity,
    lambda row: None,
)


def pair_rows(gone: Iterable[LedgerRow], added: Iterable[LedgerRow]) -> list[Pair]:
    """Pair rows of the same part, product or order. A new row's first pair is with the row that it is most like."""
    olds, news = (grouped(rows, lambda row: (row.sheet, row.subject)) for rows in (gone, added))
    return [pair for subject in olds if subject in news for pair in _pairs_of_one(olds[subject], news[subject])]


def _pairs_of_one(gone: Sequence[LedgerRow], added: Sequence[LedgerRow]) -> list[Pair]:
    successors: dict[str, str] = {}
    taken: set[str] = set()
    for likeness in _LIKENESSES:
        alike = grouped((new for new in added if new.number not in taken), likeness)
        unpaired = (old for old in gone if old.number not in successors)
        candidates = ((_apart(old, new), old.number, new.number) for old in unpaired for new in alike[likeness(old)])
        for _, before, now in sorted(candidates):
            if before not in successors and now not in taken:
                successors[before] = now
                taken.add(now)
    # A row that is left over may have been merged into another, and placing both would buy its units twice.
    for old in (old for old in gone if old.number not in successors):
        ranked = ((_supplier(new) != _supplier(old), _apart(old, new), new.number) for new in added)
        successors[old.number] = min(ranked)[-1]
    return [Pair(gone[0].sheet, before, now) for before, now in successors.items()]


def _apart(one: LedgerRow, other: LedgerRow) -> timedelta:
    return abs(one.day - other.day)


def pack_pairs(pairs: Sequence[Pair]) -> bytes:
    return zlib.compress(json.dumps(pairs).encode())


def read_pairs(session: Session, run: RunRow) -> list[Pair] | None:
    """Read how a run's rows follow from those of the plan that it is measured against. Older runs kept no pairs."""
    is_between = col(RunRow.id).between((run.previous or run.id) + 1, run.id - 1)
    between = select(RunRow.id).where(is_between, RunRow.kind == RunKind.LIVE, RunRow.status != RunStatus.FAILED)
    pairs: list[Pair] = []
    for number in (*sorted(session.exec(between)), run.id):
        if (document := session.get(RunDocumentRow, (number, PAIRS))) is None:
            return None
        later = [Pair(*pair) for pair in json.loads(zlib.decompress(document.content))]
        onwards = {pair.old: pair.new for pair in later}
        pairs = [pair._replace(new=onwards.get(pair.new, pair.new)) for pair in pairs] + later
    return pairs
