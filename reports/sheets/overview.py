"""Charts of flows over time, the mix of suppliers and modes, and stock. Each shows only the few largest."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from datetime import date, timedelta

from ..content import Content
from ..toolkit import Book, Chart, Kind
from ..toolkit.charts import OTHER
from ..toolkit.style import SERIES_COLOURS
from . import stock
from .tabs import UNDERSTAND

Flow = tuple[date, str, float]  # day, code, amount

_MOST_SERIES, _MOST_BARS = 6, 10
_WIDTH = 1180


class _Scale:
    """Days, weeks or months: whichever gives no more than about 45 columns."""

    def __init__(self, first: date, last: date) -> None:
        length = (last - first).days + 1
        self.name = "day" if length <= 45 else "week" if length <= 320 else "month"
        self._first = first
        self.starts = sorted({self.start(first + timedelta(day)) for day in range(length)})
        self.labels = [f"{day:%b %y}" if self.name == "month" else f"{day.day} {day:%b}" for day in self.starts]

    def start(self, day: date) -> date:
        if self.name == "month":
            return day.replace(day=1)
        return day - timedelta((day - self._first).days % 7) if self.name == "week" else day

    def chart(
        self, title: str, flows: Iterable[Flow], name: Callable[[str], str], kind: Kind, ranks: list[str]
    ) -> Chart:
        labels = _labels(ranks, name, _MOST_SERIES)
        position = {start: index for index, start in enumerate(self.starts)}
        series = {label: [0.0] * len(self.starts) for label in labels.values()}
        for day, code, amount in flows:
            if (index := position.get(self.start(day))) is not None:
                series[labels[code]][index] += amount
        unit = "units" if kind is Kind.QUANTITY else ""
        return Chart(f"{title}, by {self.name}", "column", self.labels, series, kind, unit, stacked=True)


def draw(book: Book, content: Content, items: list[stock.History]) -> None:
    note = f"Of more than {_MOST_SERIES} parts, products or partners, the largest show and the rest are Other."
    page = book.page("Charts", "The plan in charts", note, tab=UNDERSTAND)
    page.widths = dict.fromkeys(range(12), 13.4)
    purchases = [entry for entry in content.purchases if entry.booked]
    scale = _Scale(content.first_day, max([content.last.last_day, *(entry.row.arrives_on for entry in purchases)]))

    # Units of a hundred different parts do not add up to anything.
    few = len({entry.row.part for entry in purchases}) <= _MOST_SERIES
    kind = Kind.QUANTITY if few else Kind.MONEY
    sizes = [(e.row, e.row.quantity if few else e.cost("parts") or 0) for e in purchases]
    ordered = [(row.ordered_on, row.part, size) for row, size in sizes]
    received = [(row.arrives_on, row.part, size) for row, size in sizes]
    built = [(e.row.built_on, e.row.product, float(e.row.quantity)) for e in content.builds if e.booked]
    sent = [
        (e.row.shipped_on, content.orders[e.row.order].customer, float(e.row.quantity))
        for e in content.shipments
        if e.booked and e.row.order in content.orders
    ]
    spent = [(e.row.arrives_on, e.row.supplier, e.cost("parts") or 0) for e in purchases]
    rows = [
        (
            scale.chart("Parts ordered", ordered, content.item, kind, _ranked(ordered)),
            scale.chart("Parts received", received, content.item, kind, _ranked(ordered)),
        ),
        (
            scale.chart("Units built", built, content.item, Kind.QUANTITY, _ranked(built)),
            scale.chart("Units dispatched to customers", sent, content.customer, Kind.QUANTITY, _ranked(sent)),
        ),
        (
            _mix(content, "Spend by supplier and mode", Kind.MONEY, content.supplier, _bought(content)),
            _mix(content, "Units by customer and mode", Kind.QUANTITY, content.customer, _delivered(content)),
        ),
        (
            scale.chart("Value received from suppliers", spent, content.supplier, Kind.MONEY, _ranked(spent)),
            _profit_so_far(content),
        ),
        (_stock_value(content, items), _stock_levels(content, items)),
    ]
    top, drawn = page.row, 0
    for pair in rows:
        before = page.row
        if drawn and drawn % 2 == 0:
            page.page_break()
        page.charts(*pair, width=_WIDTH, rows=17)
        drawn += page.row > before
    if page.row == top:
        page.paragraph("Nothing is bought, built or held in this period.", italic=True)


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


def _bought(content: Content) -> list[tuple[str, str, float]]:
    return [(b.mode, b.party, b.costs.parts) for b in content.bookings if b.item and b.party and b.mode]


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
    modes = sorted({booking.mode for booking in content.bookings if booking.mode})
    colours = {mode: SERIES_COLOURS[index % len(SERIES_COLOURS)] for index, mode in enumerate(modes)}
    if len(ranks) > _MOST_BARS:
        title += f": the {_MOST_BARS} largest of {len(ranks):,}"
    return Chart(title, "bar", list(labels.values()), series, kind, stacked=True, colours=colours)


def _profit_so_far(content: Content) -> Chart:
    total, totals = 0.0, []
    for period in content.periods:
        for profit in period.insight.daily_profit:
            totals.append(total := total + profit)
    return Chart("Profit, adding up day by day", "line", stock.days(content), {"Profit": totals}, Kind.MONEY)


def _stock_value(content: Content, items: list[stock.History]) -> Chart:
    days = stock.days(content)
    series = {"Parts": [0.0] * len(days), "Products": [0.0] * len(days)}
    for history in items:
        name, value = "Products" if history.store.is_product else "Parts", history.store.value
        series[name] = [total + value * level for total, level in zip(series[name], history.levels, strict=True)]
    return Chart("Value of stock", "line", days, series, Kind.MONEY)


def _stock_levels(content: Content, items: list[stock.History]) -> Chart:
    limited = sorted((h for h in items if h.fullness), key=lambda history: -(history.fullness or 0))
    shown = (limited or sorted(items, key=lambda history: -history.mean_value))[: _MOST_SERIES - 1]
    labels = _labels([history.store.item for history in shown], content.item, _MOST_SERIES)
    series = {labels[h.store.item]: [level / (h.store.capacity or 1) for level in h.levels] for h in shown}
    if limited:
        return Chart("The fullest stores, as a share of their room", "line", stock.days(content), series, Kind.PERCENT)
    return Chart("Stock of the most valuable items", "line", stock.days(content), series, unit="units")
