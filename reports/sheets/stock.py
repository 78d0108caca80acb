"""Stock by item and by day."""

from dataclasses import dataclass
from datetime import date, timedelta

from scope3db.planning.insight.records import Store
from scope3db.words import between

from ..content import Content
from ..toolkit.book import Book
from ..toolkit.style import Kind
from ..toolkit.table import ReportColumn, ReportTable
from .tabs import UNDERSTAND

_MOST_COLUMNS = 16_000  # Excel's limit
_COLUMNS_A_PAGE = 16


@dataclass(frozen=True)
class StockHistory:
    """One item over all the report's days."""

    store: Store  # as in the last period
    opening: float
    incoming: float
    levels: list[float]
    holding_cost: float

    @property
    def peak(self) -> float:
        return max(self.levels)

    @property
    def mean_value(self) -> float:
        return self.store.value * sum(self.levels) / len(self.levels)

    @property
    def fullness(self) -> float | None:
        return self.peak / self.store.capacity if self.store.capacity else None


def days(content: Content) -> list[date]:
    return [
        content.first.as_of + timedelta(day) for day in range((content.last.last_day - content.first.as_of).days + 1)
    ]


def histories(content: Content) -> list[StockHistory]:
    """Follow each item that is ever in stock or passes through it: products first, then by value held."""
    found: dict[str, StockHistory] = {}
    for period in content.periods:
        length = len(period.insight.daily_profit)
        for store in period.insight.stores:
            levels = store.levels(length)
            before = found.get(store.item) or StockHistory(store, store.opening, 0.0, [], 0.0)
            cost = before.holding_cost + store.holding_cost_per_day * sum(levels)
            found[store.item] = StockHistory(
                store, before.opening, before.incoming + store.incoming, before.levels + levels, cost
            )
    moving = [history for history in found.values() if history.opening or history.incoming]
    return sorted(moving, key=lambda history: (not history.store.is_product, -history.mean_value, history.store.item))


def by_item(book: Book, content: Content, items: list[StockHistory]) -> None:
    calendar = days(content)
    table = ReportTable[StockHistory](
        "stock",
        items,
        [
            *content.item_columns("Item", lambda h: h.store.item),
            ReportColumn("Kind", lambda h: content.kind_of(h.store.item, h.store.is_product)),
            content.unit_column(lambda h: h.store.item),
            ReportColumn("At the start", lambda h: h.opening, Kind.QUANTITY),
            ReportColumn("In", lambda h: h.incoming, Kind.QUANTITY),
            ReportColumn("Out", lambda h: h.opening + h.incoming - h.levels[-1], Kind.QUANTITY),
            ReportColumn("At the end", lambda h: h.levels[-1], Kind.QUANTITY),
            ReportColumn("Peak", lambda h: h.peak, Kind.QUANTITY),
            ReportColumn("Peak on", lambda h: calendar[h.levels.index(h.peak)] if h.peak else None, Kind.DATE),
            ReportColumn("Room for", lambda h: h.store.capacity, Kind.QUANTITY, optional=True),
            ReportColumn("Peak against room", lambda h: h.fullness, Kind.PERCENT, optional=True, bar=True),
            ReportColumn("Value at the end", lambda h: h.levels[-1] * h.store.value, Kind.MONEY, total=True),
            ReportColumn("Holding cost", lambda h: h.holding_cost, Kind.MONEY, total=True),
        ],
    )
    note = "In units. Parts are valued at the mean of their quotes, and products at their parts."
    if content.levels:
        note += " Work in progress is in no store."
    if content.last.finished_storage is not None:
        note += f" All products share room for {content.last.finished_storage:,.10g}."
    book.table_page("Stock", f"Stock, {between(calendar[0], calendar[-1])}", note, table, tab=UNDERSTAND)


def by_day(book: Book, content: Content, items: list[StockHistory]) -> None:
    calendar, held = days(content), [history for history in items if history.peak][:_MOST_COLUMNS]
    columns = [ReportColumn[int]("Day", calendar.__getitem__, Kind.DATE)]
    for history in held:
        code, name = history.store.item, content.item(history.store.item)
        header = name if name.casefold() == code.casefold() else f"{name} ({code})"
        if unit := content.last.names.units.get(code):
            header += f", {unit}"
        level = history.levels.__getitem__
        columns.append(
            ReportColumn(
                header, level, Kind.QUANTITY, width=min(20, max(11, len(code) + 4)), above=history.store.capacity
            )
        )
    table = ReportTable("stock_by_day", range(len(calendar)), columns)
    if not held:
        book.leave_out(table)
        return
    note = "Units at the end of each day, of items ever held overnight. Red is more than fits."
    page = book.page("Stock by day", "Stock by day", note, tab=UNDERSTAND)
    page.table(table)
    page.sheet.repeat_columns(0)
    page.pages_wide = -(-len(columns) // _COLUMNS_A_PAGE)
    if len(columns) <= 8:
        page.sheet.set_portrait()
