"""Charts of flows over time, the mix of suppliers and modes, and stock. Each shows only the few largest."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta

from scope3db.words import day_and_month

from ..content import Content
from ..toolkit.book import Book
from ..toolkit.charts import OTHER, Chart
from ..toolkit.style import SERIES_COLOURS, Kind
from . import stock
from .tabs import UNDERSTAND

Flow = tuple[date, str, float]  # day, code, amount

_MOST_SERIES, _MOST_BARS, _MOST_LINES = 6, 10, 3
_WIDTH = 1180


class _Scale:
    """Days, weeks or months: whichever gives no more than about 50 columns."""

    def __init__(self, first: date, last: date) -> None:
        length = (last - first).days + 1
        self.name = "day" if length <= 45 else "week" if length <= 375 else "month"
        self._first = first
        self.starts = sorted({self.start(first + timedelta(day)) for day in range(length)})
        self.labels = [f"{day:%b %Y}" if self.name == "month" else day_and_month(day) for day in self.starts]

    def start(self, day: date) -> date:
        if self.name == "month":
            return day.replace(day=1)
        return day - timedelta((day - self._first).days % 7) if self.name == "week" else day

    def chart(self, title: str, flows: Sequence[Flow], name: Callable[[str], str], kind: Kind) -> Chart:
        labels = _labels(_ranked(flows), name, _MOST_SERIES)
        position = {start: index for index, start in enumerate(self.starts)}
        series = {label: [0.0] * len(self.starts) for label in labels.values()}
        places = {day: position.get(self.start(day)) for day in {day for day, _, _ in flows}}
        for day, code, amount in flows:
            if (index := places[day]) is not None:
                series[labels[code]][index] += amount
        unit = "units" if kind is Kind.QUANTITY else ""
        return Chart(f"{title}, by {self.name}", "column", self.labels, series, kind, unit, stacked=True)


def draw(book: Book, content: Content, items: list[stock.StockHistory]) -> None:
    ordered, received, largest = _purchases(content)
    by_supplier = _mix(content, "Spend by supplier and mode", Kind.MONEY, content.supplier, _bought(content, "party"))
    by_customer = _mix(content, "Units by customer and mode", Kind.QUANTITY, content.customer, _delivered(content))
    rows = [
        (ordered, received),
        _output(content),
        (by_supplier, by_customer),
        (largest, _profit_so_far(content)),
        (_stock_value(content, items), _stock_levels(content, items)),
    ]
    rows = [pair for pair in rows if any(chart.shows_anything for chart in pair)]
    if not rows:
        return
    note = f"Of more than {_MOST_SERIES} parts, products or partners, the largest show and the rest are Other."
    page = book.page("Charts", "The plan in charts", note, tab=UNDERSTAND)
    page.widths = dict.fromkeys(range(12), 13.4)
    for drawn, pair in enumerate(rows):
        if drawn and drawn % 2 == 0:
            page.page_break()
        page.charts(*pair, width=_WIDTH, rows=17)


def _purchases(content: Content) -> tuple[Chart, Chart, Chart]:
    """Orders and receipts over time, and a chart of where most of the money goes."""
    purchases = [(entry.row, entry.booked) for entry in content.purchases if entry.booked]
    ordering = _Scale(content.first_day, content.last.last_day)
    arriving = _Scale(content.first_day, max([content.last.last_day, *(row.arrives_on for row, _ in purchases)]))
    if len({row.part for row, _ in purchases}) <= _MOST_SERIES:
        ordered = [(row.ordered_on, row.part, row.quantity) for row, _ in purchases]
        received = [(row.arrives_on, row.part, row.quantity) for row, _ in purchases]
        spent = [(row.arrives_on, row.supplier, booked.costs.parts) for row, booked in purchases]
        return (
            ordering.chart("Parts ordered", ordered, content.item, Kind.QUANTITY),
            arriving.chart("Parts received", received, content.item, Kind.QUANTITY),
            arriving.chart("Value received from each supplier", spent, content.supplier, Kind.MONEY),
        )
    # Units of a hundred different parts add up to nothing, and the five largest would be slivers.
    ordered = [(row.ordered_on, booked.mode or "", booked.costs.parts) for row, booked in purchases]
    received = [(row.arrives_on, booked.mode or "", booked.costs.parts) for row, booked in purchases]
    colours = _mode_colours(content)
    return (
        replace(ordering.chart("Value of parts ordered", ordered, str, Kind.MONEY), colours=colours),
        replace(arriving.chart("Value of parts received", received, str, Kind.MONEY), colours=colours),
        _mix(content, "Spend by part and mode", Kind.MONEY, content.item, _bought(content, "item")),
    )


def _output(content: Content) -> tuple[Chart, Chart]:
    scale = _Scale(content.first_day, content.last.last_day)
    builds = (entry.row for entry in content.builds if entry.booked and not content.levels.get(entry.row.product))
    built = [(row.built_on, row.product, row.quantity) for row in builds]
    sent = [
        (entry.row.shipped_on, content.orders[entry.row.order].customer, entry.row.quantity)
        for entry in content.shipments
        if entry.booked and entry.row.order in content.orders
    ]
    return (
        scale.chart("Products started" if content.levels else "Units built", built, content.item, Kind.QUANTITY),
        scale.chart("Units dispatched to customers", sent, content.customer, Kind.QUANTITY),
    )


def _mode_colours(content: Content) -> dict[str, str]:
    return {mode: SERIES_COLOURS[index % len(SERIES_COLOURS)] for index, mode in enumerate(content.modes)}


def _ranked(flows: Iterable[tuple[object, str, float]]) -> list[str]:
    totals: dict[str, float] = defaultdict(float)
    for _, code, amount in flows:
        totals[code] += amount
    return sorted(totals, key=lambda code: (-totals[code], code))


def _labels(ranks: list[str], name: Callable[[str], str], most: int) -> dict[str, str]:
    """By code. Where two share a name, the code tells them apart."""
    shown = ranks if len(ranks) <= most else ranks[: most - 1]
    names = Counter([OTHER, *map(name, shown)])
    labels = {code: name(code) if names[name(code)] == 1 else f"{name(code)} ({code})" for code in shown}
    return labels | dict.fromkeys(ranks[len(shown) :], OTHER)


def _bought(content: Content, by: str) -> list[tuple[str, str, float]]:
    return [(b.mode, getattr(b, by), b.costs.parts) for b in content.bookings if b.item and b.mode]


def _delivered(content: Content) -> list[tuple[str, str, float]]:
    shipped = (b for b in content.bookings if b.sheet == "shipments")
    return [
        (b.mode, content.orders[b.party].customer, b.quantity) for b in shipped if b.mode and b.party in content.orders
    ]


def _mix(
    content: Content, title: str, kind: Kind, name: Callable[[str], str], flows: list[tuple[str, str, float]]
) -> Chart:
    ranks = _ranked(flows)
    labels = _labels(ranks[:_MOST_BARS], name, _MOST_BARS)
    series = {mode: [0.0] * len(labels) for mode in sorted({mode for mode, _, _ in flows})}
    for mode, code, amount in flows:
        if code in labels:
            series[mode][ranks.index(code)] += amount
    if len(ranks) > _MOST_BARS:
        title += f": the {_MOST_BARS} largest of {len(ranks):,}"
    return Chart(title, "bar", list(labels.values()), series, kind, stacked=True, colours=_mode_colours(content))


def _profit_so_far(content: Content) -> Chart:
    earlier = content.first.earlier
    total, totals = earlier.revenue - earlier.costs.total if earlier else 0.0, []
    for period in content.periods:
        for profit in period.insight.daily_profit:
            totals.append(total := total + profit)
    return Chart("Profit, adding up day by day", "line", stock.days(content), {"Profit": totals}, Kind.MONEY)


def _stock_value(content: Content, items: list[stock.StockHistory]) -> Chart:
    days = stock.days(content)
    series = {"Parts": [0.0] * len(days), "Products": [0.0] * len(days)}
    for history in items:
        name, value = "Products" if history.store.is_product else "Parts", history.store.value
        series[name] = [total + value * level for total, level in zip(series[name], history.levels, strict=True)]
    return Chart("Value of stock", "line", days, series, Kind.MONEY)


def _stock_levels(content: Content, items: list[stock.StockHistory]) -> Chart:
    limited = sorted((h for h in items if h.fullness), key=lambda history: -(history.fullness or 0))
    shown = (limited or sorted(items, key=lambda history: -history.mean_value))[:_MOST_LINES]
    labels = _labels([history.store.item for history in shown], content.item, _MOST_SERIES)
    series = {labels[h.store.item]: [level / (h.store.capacity or 1) for level in h.levels] for h in shown}
    if limited:
        return Chart("The fullest stores, as a share of their room", "line", stock.days(content), series, Kind.PERCENT)
    return Chart("Stock of the most valuable items", "line", stock.days(content), series, unit="units")
