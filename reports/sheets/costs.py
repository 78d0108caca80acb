"""Revenue, costs and profit in the paper's categories, and emissions by mode."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import partial
from operator import attrgetter

from scope3db.planning.insight.records import Booked
from scope3db.words import between, on

from ..content import Content
from ..labels import COSTS
from ..toolkit.book import Book
from ..toolkit.charts import Chart
from ..toolkit.style import BLUE, GREEN, RED, Kind
from ..toolkit.table import ReportColumn, ReportTable
from .tabs import UNDERSTAND

_LINES = {
    "revenue": ("Revenue", "", "Booked on the dispatch day"),
    **COSTS,
    "costs": ("All costs", "", ""),
    "profit": ("Profit", "TP", "Revenue less all costs"),
}


@dataclass(frozen=True)
class _Transport:
    mode: str
    inbound: list[Booked]
    outbound: list[Booked]

    def cost(self, kind: str) -> float:
        inbound, outbound = attrgetter(f"costs.inbound_{kind}"), attrgetter(f"costs.outbound_{kind}")
        return float(sum(map(outbound, self.outbound), sum(map(inbound, self.inbound))))


def breakdown_chart(content: Content) -> Chart | None:
    costs = sorted(((amount, COSTS[name][0]) for name, amount in content.costs.items() if amount), reverse=True)
    if not costs:
        return None
    amounts = {name: amount for amount, name in costs}
    if content.profit > 0:
        amounts["Profit"] = content.profit
    title = "Where the revenue goes" if content.profit > 0 else "Costs"
    colours = {"Amount": BLUE, "Profit": GREEN, "Penalties": RED}
    return Chart(
        title, "bar", list(amounts), {"Amount": list(amounts.values())}, Kind.MONEY, labels=True, colours=colours
    )


def draw(book: Book, content: Content) -> None:
    whole = _figures(content.revenue, content.costs)
    shares = {name: amount / content.revenue if content.revenue else None for name, amount in whole.items()}
    table = ReportTable[str](
        "costs",
        list(whole),
        [
            ReportColumn("Item", lambda name: _LINES[name][0]),
            *(ReportColumn(header, partial(_pick, figures), Kind.MONEY) for header, figures in _shares_of(content)),
            ReportColumn("Total", whole.__getitem__, Kind.MONEY),
            ReportColumn("Share of revenue", shares.__getitem__, Kind.PERCENT, optional=True),
            ReportColumn("What it is", lambda name: _LINES[name][2], width=38),
            ReportColumn("In the paper", lambda name: _LINES[name][1]),
        ],
        bold=lambda name: name in ("revenue", "costs", "profit"),
    )
    if not any(whole.values()):
        book.leave_out(table)
        return
    note = "Costs fall on the day of the order, build or dispatch; holding costs on each day."
    title = f"Costs and profit, {between(content.first_day, content.last.last_day)}"
    page = book.page("Costs", title, note, tab=UNDERSTAND)
    page.table(table, main=False)
    page.row += 1
    page.charts(breakdown_chart(content), _by_period_chart(content), width=page.pixels)


def _figures(revenue: float, costs: Mapping[str, float]) -> dict[str, float]:
    total = sum(costs.values())
    return {"revenue": revenue, **costs, "costs": total, "profit": revenue - total}


def _pick(figures: Mapping[str, float], name: str) -> float:
    return figures.get(name, 0.0)


def _shares_of(content: Content) -> list[tuple[str, dict[str, float]]]:
    """The parts that the total is made of, if there are several."""
    if content.view.is_replay:
        return [(p.insight.period, _figures(p.run.revenue or 0, p.run.costs)) for p in content.periods]
    if earlier := content.last.earlier:
        return [
            (f"Before {on(content.last.as_of)}", _figures(earlier.revenue, asdict(earlier.costs))),
            ("This plan", _figures(content.run.revenue or 0, content.run.costs)),
        ]
    return []


def _by_period_chart(content: Content) -> Chart | None:
    if len(content.periods) < 2:
        return None
    runs = [period.run for period in content.periods]
    series = {"Costs": [sum(run.costs.values()) for run in runs], "Profit": [run.profit or 0 for run in runs]}
    names = [run.period or "" for run in runs]
    return Chart("Costs and profit by period", "column", names, series, Kind.MONEY, colours={"Profit": GREEN})


def emissions(book: Book, content: Content) -> None:
    by_mode: dict[str, dict[str, list[Booked]]] = defaultdict(lambda: defaultdict(list))
    for booking in content.bookings:
        if booking.mode:
            by_mode[booking.mode][booking.sheet].append(booking)
    modes = [_Transport(mode, rows["purchase_orders"], rows["shipments"]) for mode, rows in sorted(by_mode.items())]
    table = ReportTable[_Transport](
        "emissions",
        modes,
        [
            ReportColumn("Mode", lambda m: m.mode, width=14),
            ReportColumn("Purchases", lambda m: len(m.inbound), Kind.QUANTITY, total=True),
            ReportColumn("Shipments", lambda m: len(m.outbound), Kind.QUANTITY, total=True),
            ReportColumn("CO2e in (t)", lambda m: _tonnes(m.inbound), Kind.DECIMAL, total=True, width=14),
            ReportColumn("CO2e out (t)", lambda m: _tonnes(m.outbound), Kind.DECIMAL, total=True, width=14),
            ReportColumn("CO2e (t)", lambda m: _tonnes(m.inbound + m.outbound), Kind.DECIMAL, total=True, width=14),
            ReportColumn("Carbon cost", lambda m: m.cost("carbon"), Kind.MONEY, total=True, width=18),
            ReportColumn("Freight", lambda m: m.cost("freight"), Kind.MONEY, total=True, width=20),
        ],
    )
    if not any(_tonnes(m.inbound + m.outbound) or m.cost("freight") or m.cost("carbon") for m in modes):
        book.leave_out(table)
        return
    note = "Transport only: in from suppliers and out to customers."
    if "direct" in by_mode:
        note += " A supplier or customer with no lane is served direct, which has no cost or emissions."
    page = book.page("Emissions", "Emissions and freight by mode", note, tab=UNDERSTAND)
    page.table(table, main=False)
    page.row += 1
    names = [mode.mode for mode in modes]
    tonnes = {"In": [_tonnes(m.inbound) for m in modes], "Out": [_tonnes(m.outbound) for m in modes]}
    freight = {
        "In": [sum(b.costs.inbound_freight for b in m.inbound) for m in modes],
        "Out": [sum(b.costs.outbound_freight for b in m.outbound) for m in modes],
    }
    page.charts(
        Chart("Emissions by mode", "column", names, tonnes, Kind.DECIMAL, "tonnes of CO2e", stacked=True),
        Chart("Freight by mode", "column", names, freight, Kind.MONEY, stacked=True),
        width=page.pixels,
    )


def _tonnes(bookings: list[Booked]) -> float:
    return sum(booking.emissions_t for booking in bookings)
