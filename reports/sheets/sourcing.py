"""Who supplies what, against capacity and contracts, and the cheaper quotes that were passed over."""

import math

from scope3db.planning.insight.records import Source
from scope3db.services.runs.views import PeriodView

from ..content import Content
from ..labels import cause_name
from ..toolkit.book import Book
from ..toolkit.style import Kind
from ..toolkit.table import ReportColumn, ReportTable
from .tabs import UNDERSTAND

_Line = tuple[PeriodView, Source]


def draw(book: Book, content: Content) -> None:
    lines = [
        (period, source)
        for period in content.periods
        for source in sorted(period.insight.sources, key=lambda s: (s.part, -s.quantity, s.price))
        if source.quantity or source.cause or period.contracts.get((source.supplier, source.part))
    ]
    table = ReportTable[_Line](
        "sourcing",
        lines,
        [
            *content.period_column(lambda line: line[0]),
            *content.item_columns("Part", lambda line: line[1].part),
            *content.supplier_columns(lambda line: line[1].supplier),
            ReportColumn("Quoted price", lambda line: line[1].price, Kind.PRICE),
            ReportColumn("Paid, where it differs", _paid, Kind.PRICE, optional=True),
            ReportColumn("Quoted lead time (days)", lambda line: line[1].lead_time_days, Kind.QUANTITY),
            ReportColumn("Quality", lambda line: line[1].quality, Kind.DECIMAL, optional=True),
            ReportColumn("Units ordered", lambda line: line[1].quantity or None, Kind.QUANTITY),
            ReportColumn("Spend", lambda line: line[1].spend or None, Kind.MONEY, total=True),
            ReportColumn("Contract (units)", _contract, Kind.QUANTITY),
            ReportColumn("Against contract", _against_contract, Kind.QUANTITY, optional=True),
            ReportColumn("Capacity (units)", lambda line: line[1].capacity, Kind.QUANTITY, optional=True),
            ReportColumn("Capacity used", _used, Kind.PERCENT, optional=True, bar=True),
            ReportColumn("Held back by", lambda line: cause_name(line[1].cause), optional=True),
            ReportColumn("Why a dearer quote won", lambda line: line[1].reason, Kind.PROSE, optional=True, width=44),
        ],
    )
    note = (
        "All that is ordered in the period, and every quote that is cheaper than one that was used. The contract is "
        "what the period's first plan meant to order."
    )
    book.table_page("Sourcing", "Sourcing", note, table, tab=UNDERSTAND, frozen_columns=1 + content.view.is_replay)


def _paid(line: _Line) -> float | None:
    source = line[1]
    mean = source.spend / source.quantity if source.quantity else source.price
    return None if math.isclose(mean, source.price) else mean


def _contract(line: _Line) -> float | None:
    period, source = line
    return period.contracts.get((source.supplier, source.part))


def _against_contract(line: _Line) -> float | None:
    return line[1].quantity - (_contract(line) or 0) or None


def _used(line: _Line) -> float | None:
    source = line[1]
    return source.quantity / source.capacity if source.capacity and source.quantity else None
