"""Who supplies what, against capacity and contracts; the cheaper quotes that were passed over; make or buy."""

import math

from scope3db.planning.insight.factory_records import MakeOrBuy
from scope3db.planning.insight.records import Source
from scope3db.services.runs.views import PeriodView
from scope3db.words import money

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
            ReportColumn("In its own currency", _as_quoted, optional=True),
            ReportColumn("Paid, where it differs", _paid, Kind.PRICE, optional=True),
            ReportColumn("Quoted lead time (days)", lambda line: line[1].lead_time_days, Kind.QUANTITY),
            ReportColumn("Quality", lambda line: line[1].quality, Kind.DECIMAL, optional=True),
            ReportColumn("Units ordered", lambda line: line[1].quantity or None, Kind.QUANTITY),
            content.unit_column(lambda line: line[1].part),
            ReportColumn("Spend", lambda line: line[1].spend or None, Kind.MONEY, total=True),
            ReportColumn("Contract (units)", _contract, Kind.QUANTITY),
            ReportColumn("Against contract", _against_contract, Kind.QUANTITY, optional=True),
            ReportColumn("Capacity (units)", lambda line: line[1].capacity, Kind.QUANTITY, optional=True),
            ReportColumn("Capacity used", _used, Kind.PERCENT, optional=True, bar=True),
            ReportColumn("Held back by", lambda line: cause_name(line[1].cause), optional=True),
            ReportColumn("Why a dearer quote won", lambda line: line[1].reason, Kind.PROSE, optional=True, width=44),
            ReportColumn("Why more is bought", lambda line: line[1].more_because, Kind.PROSE, optional=True, width=44),
        ],
    )
    note = (
        "All that is ordered in the period, and every quote that is cheaper than one that was used. The contract is "
        "what the period's first plan meant to order."
    )
    book.table_page("Sourcing", "Sourcing", note, table, tab=UNDERSTAND, frozen_columns=1 + content.view.is_replay)


def make_or_buy(book: Book, content: Content) -> None:
    lines = [(period, choice) for period in content.periods for choice in period.insight.make_or_buy]
    if not lines:
        return
    table = ReportTable[tuple[PeriodView, MakeOrBuy]](
        "make_or_buy",
        lines,
        [
            *content.period_column(lambda r: r[0]),
            *content.item_columns("Item", lambda r: r[1].item),
            ReportColumn("Built", lambda r: r[1].built, Kind.QUANTITY),
            ReportColumn("Bought", lambda r: r[1].bought, Kind.QUANTITY),
            content.unit_column(lambda r: r[1].item),
            ReportColumn("Components", lambda r: r[1].components, Kind.MONEY),
            ReportColumn("Building", lambda r: r[1].manufacturing, Kind.MONEY),
            ReportColumn("Cost to make", lambda r: r[1].components + r[1].manufacturing, Kind.MONEY),
            ReportColumn("Cost to buy", lambda r: r[1].price, Kind.MONEY),
            ReportColumn("Supplier", lambda r: content.supplier(r[1].supplier or "")),
            ReportColumn("Decided by", lambda r: cause_name(r[1].cause)),
            ReportColumn("Why", lambda r: r[1].reason, Kind.PROSE),
        ],
    )
    note = (
        "Sub-assemblies that can be either built or bought. Costs are of one unit: components at their lowest "
        "prices, and purchases with freight and carbon."
    )
    book.page("Make or buy", "Make or buy", note, tab=UNDERSTAND).table(table)


def _as_quoted(line: _Line) -> str | None:
    period, source = line
    found = source.conversion_on(period.insight.as_of)
    if found is None or found.currency == period.run.currency:
        return None
    return f"{found.currency} {money(source.price / found.rate)}"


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
