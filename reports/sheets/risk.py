"""How the look-ahead may turn out, and what is held against it."""

import math

from scope3db.planning.insight.records import Hedge, OrderOutlook
from scope3db.services.runs.views import PeriodView
from scope3db.words import count, on

from ..content import Content, ProfitSpread, spread
from ..labels import cause_name
from ..toolkit.book import Book
from ..toolkit.charts import Chart
from ..toolkit.style import BLUE, ORANGE, RED, Kind
from ..toolkit.table import ReportColumn, ReportTable
from .tabs import UNDERSTAND

_BINS = 10
_MOST_BARS = 10


def draw(book: Book, content: Content) -> None:
    spreads = [(period, found) for period in content.periods if (found := spread(period))]
    if not spreads:
        return
    table = ReportTable[tuple[PeriodView, ProfitSpread]](
        "risk",
        spreads,
        [
            ReportColumn("After period", lambda r: r[0].insight.period, width=14),
            ReportColumn("Until", lambda r: r[0].insight.horizon_end, Kind.DATE, width=16),
            ReportColumn("Scenarios", lambda r: len(r[0].insight.scenarios), Kind.QUANTITY, width=16),
            ReportColumn("Expected profit", lambda r: r[1].expected, Kind.ROUND_MONEY, width=17),
            ReportColumn("Mean of the worst tenth", lambda r: r[1].worst_tenth, Kind.ROUND_MONEY, width=17),
            ReportColumn("Lowest", lambda r: r[1].lowest, Kind.ROUND_MONEY, width=17),
            ReportColumn("Median", lambda r: r[1].median, Kind.ROUND_MONEY, width=17),
            ReportColumn("Highest", lambda r: r[1].highest, Kind.ROUND_MONEY, width=17),
        ],
    )
    exposed = [
        (period, order)
        for period in content.periods
        for order in sorted(period.insight.orders, key=lambda o: (-(o.late_chance or 0), -o.open_units * o.price))
        if order.open_units and order.late_chance and period.insight.scenarios
    ]
    orders = _orders(content, exposed)
    if not exposed and all(ahead.highest - ahead.lowest < 0.01 for _, ahead in spreads):
        book.leave_out(table, orders)
        return
    title = f"Risk after {'each' if content.view.is_replay else 'this'} period"
    page = book.page("Risk", title, _note(content, spreads), tab=UNDERSTAND)
    page.table(table, main=False)
    page.row += 1
    beside = _by_period(spreads) if content.view.is_replay else _chances([order for _, order in exposed])
    page.charts(_histogram(content, *spreads[0]), beside, width=page.pixels, rows=14)
    page.heading("Orders with a chance of being late")
    page.table(orders, freeze=False)


def _note(content: Content, spreads: list[tuple[PeriodView, ProfitSpread]]) -> str:
    varied = "prices, capacities, manufacturing costs and demand"
    if content.view.is_replay:
        return f"What each period's plan expected of the periods after it, over scenarios of {varied}."
    (period, ahead), money = spreads[0], content.currency.words
    scenarios = count(len(period.insight.scenarios), "scenario")
    return (
        f"From the end of this period to {on(period.insight.horizon_end)}, the plan expects a profit of "
        f"{money(ahead.expected)} over {scenarios} of {varied}. In the worst tenth it averages "
        f"{money(ahead.worst_tenth)}. The summary adds this period's {money(content.profit)} to both."
    )


def _orders(
    content: Content, exposed: list[tuple[PeriodView, OrderOutlook]]
) -> ReportTable[tuple[PeriodView, OrderOutlook]]:
    return ReportTable[tuple[PeriodView, OrderOutlook]](
        "orders_at_risk",
        exposed,
        [
            ReportColumn("Order", lambda r: r[1].order),
            ReportColumn("Customer", lambda r: content.customer(r[1].customer)),
            ReportColumn("Product", lambda r: content.item(r[1].product)),
            ReportColumn("Due", lambda r: r[1].due, Kind.DATE),
            ReportColumn("Open units", lambda r: r[1].open_units, Kind.QUANTITY),
            ReportColumn("Their value", lambda r: r[1].open_units * r[1].price, Kind.ROUND_MONEY),
            ReportColumn("Chance", lambda r: r[1].late_chance, Kind.PERCENT, bar=True),
            *content.period_column(lambda r: r[0]),
        ],
        empty="Every order left for later is on time in every scenario.",
    )


def _histogram(content: Content, period: PeriodView, ahead: ProfitSpread) -> Chart | None:
    if ahead.highest - ahead.lowest < 0.01:
        return None
    rough = (ahead.highest - ahead.lowest) / _BINS
    magnitude = 10 ** math.floor(math.log10(rough))
    width = next(magnitude * factor for factor in (1, 2, 5, 10) if magnitude * factor >= rough)
    first = math.floor(ahead.lowest / width)
    bins = range(first, math.floor(ahead.highest / width) + 1)
    series = {"Worst tenth": [0.0] * len(bins), "The rest": [0.0] * len(bins)}
    scenarios = sorted(period.insight.scenarios, key=lambda scenario: scenario.profit)
    total, mass = sum(scenario.probability for scenario in scenarios), 0.0
    for scenario in scenarios:
        share, position = scenario.probability / total, math.floor(scenario.profit / width) - first
        worst = max(0.0, min(share, 0.1 - mass))
        series["Worst tenth"][position] += worst
        series["The rest"][position] += share - worst
        mass += share
    scale, suffix = next(pair for pair in ((1e6, "M"), (1e3, "k"), (1, "")) if width * 10 >= pair[0] or pair[0] == 1)
    names = [f"{edge * width / scale:,.6g}–{(edge + 1) * width / scale:,.6g}{suffix}" for edge in bins]
    names = [name.replace("–", " to ") for name in names] if ahead.lowest < 0 else names
    title = f"Spread of profit after the {'first ' if content.view.is_replay else ''}period"
    colours = {"Worst tenth": RED, "The rest": BLUE}
    return Chart(title, "column", names, series, Kind.PERCENT, "chance", stacked=True, colours=colours)


def _by_period(spreads: list[tuple[PeriodView, ProfitSpread]]) -> Chart:
    series = {"Expected": [s.expected for _, s in spreads], "Worst tenth": [s.worst_tenth for _, s in spreads]}
    names = [period.insight.period for period, _ in spreads]
    return Chart("Profit expected after each period", "column", names, series, Kind.MONEY, colours={"Worst tenth": RED})


def _chances(orders: list[OrderOutlook]) -> Chart:
    shown = orders[:_MOST_BARS]
    series = {"Chance": [order.late_chance or 0 for order in shown]}
    names = [order.order for order in shown]
    return Chart(
        "Orders most likely to be late", "bar", names, series, Kind.PERCENT, labels=True, colours={"Chance": ORANGE}
    )


def hedges(book: Book, content: Content) -> None:
    table = ReportTable[tuple[PeriodView, Hedge]](
        "hedges",
        [(p, hedge) for p in content.periods for hedge in sorted(p.insight.hedges, key=lambda hedge: -hedge.value)],
        [
            *content.period_column(lambda r: r[0]),
            *content.item_columns("Item", lambda r: r[1].item),
            ReportColumn("Held as", lambda r: content.kind_of(r[1].item, r[1].is_product)),
            ReportColumn("Units", lambda r: r[1].quantity, Kind.QUANTITY),
            content.unit_column(lambda r: r[1].item),
            ReportColumn("For booked orders", lambda r: r[1].for_orders, Kind.QUANTITY),
            ReportColumn("Beyond booked orders", lambda r: r[1].quantity - r[1].for_orders, Kind.QUANTITY),
            ReportColumn("Value", lambda r: r[1].value, Kind.MONEY, total=True),
            ReportColumn("Because of", lambda r: cause_name(r[1].cause)),
            ReportColumn("Why it does not wait", lambda r: r[1].reason, Kind.PROSE),
        ],
    )
    note = "Bought or built in the period, and still in stock, on its way or in progress when the period ends."
    book.table_page("Hedges", "Bought or built ahead", note, table, tab=UNDERSTAND)
