"""Which purchase lines print as one order. Each run keeps that, so that a placed order's number stays."""

import json
import zlib
from collections.abc import Callable, Hashable, Iterable, Mapping
from operator import attrgetter

from sqlmodel import Session

from scope3db.db import RunDocumentRow
from scope3db.db.kinds import RowStatus
from scope3db.grouping import grouped
from scope3db.planning.insight.records import Source

from .rows import PurchaseOrder

DOCUMENT_NUMBERS = "document_numbers"


def page_heading(sources: Iterable[Source], currency: str) -> Callable[[PurchaseOrder], Hashable]:
    """Key lines by supplier, day, mode and currency. Those placed stay apart, so that none goes twice."""
    quoted = {(source.supplier, source.part): source for source in sources}

    def heading(row: PurchaseOrder) -> Hashable:
        source = quoted.get((row.supplier, row.part))
        conversion = source and source.conversion_on(row.ordered_on)
        is_new = row.status == RowStatus.PROPOSED
        return row.supplier, row.ordered_on, row.mode, conversion.currency if conversion else currency, is_new

    return heading


def one_page_each(rows: Iterable[PurchaseOrder], sources: Iterable[Source], currency: str) -> list[list[PurchaseOrder]]:
    in_order = sorted(rows, key=attrgetter("ordered_on", "number"))
    return list(grouped(in_order, page_heading(sources, currency)).values())


def document_numbers(
    rows: Iterable[PurchaseOrder], known: Mapping[str, str], sources: Iterable[Source], currency: str
) -> dict[str, str]:
    """Map each line's number to its order's: the `known` one, else that of the first line that it prints with."""
    unknown = (row for row in rows if row.number not in known and row.status != RowStatus.CANCELLED)
    pages = one_page_each(unknown, sources, currency)
    return {**known, **{row.number: lines[0].number for lines in pages for row in lines}}


def pack_document_numbers(numbers: Mapping[str, str]) -> bytes:
    return zlib.compress(json.dumps(numbers).encode())


def read_document_numbers(session: Session, run: int) -> dict[str, str]:
    """Older runs have none."""
    document = session.get(RunDocumentRow, (run, DOCUMENT_NUMBERS))
    return json.loads(zlib.decompress(document.content)) if document else {}
