"""One way in which the periods after the first could turn out, drawn apart from any planner's scenarios."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from ..plan import ExtraUnits
from ..scenarios import LEVELS, MASSES, make_scenarios
from ..snapshot import Disruption, DisruptionKind, Forecast, Order, Period, Snapshot
from ..terms import Terms

_STREAM = 0x667574  # keeps these draws apart from the scenarios', which use the same seed
_OUTAGE_STREAM = 0x6F7574


@dataclass(frozen=True)
class PeriodDraw:
    """What one period reveals on its first day."""

    period: Period
    disruptions: tuple[Disruption, ...]  # each supplier's price and capacity, as factors
    manufacturing_cost: dict[str, float]  # factors by product
    orders: tuple[Order, ...]  # the demand that was unbooked until now


@dataclass
class _Draw:
    price: dict[tuple[str, str], float] = field(default_factory=dict)
    capacity: dict[tuple[str, str], float] = field(default_factory=dict)
    manufacturing_cost: dict[str, float] = field(default_factory=dict)
    demand: dict[Forecast, float] = field(default_factory=dict)


def draw_future(snapshot: Snapshot, number: int) -> list[PeriodDraw]:
    """Draws each later period on its own, as the planners assume. `snapshot` must know the whole calendar."""
    generator = np.random.default_rng([snapshot.settings.seed % 2**64, _STREAM, number])
    later = [period for period in snapshot.periods if period.start > snapshot.as_of]
    draw = _from_sheet if snapshot.scenarios else _from_levels
    draws = {period: draw(snapshot, period, generator) for period in later}
    if not snapshot.scenarios:
        _add_outages(snapshot, list(draws.values()), number)
    return [_period_draw(period, drawn, period is later[-1]) for period, drawn in draws.items()]


def _add_outages(snapshot: Snapshot, draws: list[_Draw], number: int) -> None:
    """Each supplier has a stream of its own, so that an outage changes no other draw."""
    for row in snapshot.suppliers:
        if row.outage_percent:
            name = zlib.crc32(row.supplier.encode(errors="replace"))
            generator = np.random.default_rng([snapshot.settings.seed % 2**64, _OUTAGE_STREAM, number, name])
            for draw in draws:
                if generator.random() < row.outage_percent / 100:
                    draw.capacity |= {source: 0.0 for source in draw.capacity if source[0] == row.supplier}


def won_orders(snapshot: Snapshot, period: Period, extra_units: tuple[ExtraUnits, ...]) -> list[Order]:
    """Lists the orders that arrive in `period` for the quality of the period before."""
    due = {(row.customer, row.product): row.deadline for row in snapshot.forecast if row.period == period.period}
    return [
        _order("won", period, row.customer, row.product, row.quantity, due.get((row.customer, row.product)))
        for row in extra_units
        if row.quantity
    ]


def _order(kind: str, period: Period, customer: str, product: str, units: int, deadline: date | None) -> Order:
    return Order(f"~{kind}/{period.period}/{customer}/{product}", customer, product, units, deadline or period.end)


def _from_levels(snapshot: Snapshot, period: Period, generator: np.random.Generator) -> _Draw:
    settings = snapshot.settings
    sources = sorted({(quote.supplier, quote.part) for quote in snapshot.quotes})
    products = sorted(product.product for product in snapshot.products)
    lines = sorted((f for f in snapshot.forecast if f.period == period.period), key=lambda f: (f.customer, f.product))
    count = 2 * len(sources) + len(products) + len(lines)
    levels: Iterator[int] = iter(generator.choice(LEVELS, size=count, p=MASSES).tolist())
    return _Draw(
        {source: 1 + next(levels) * settings.price_sd for source in sources},
        {source: 1 + next(levels) * settings.capacity_sd for source in sources},
        {product: 1 + next(levels) * settings.manufacturing_cost_sd for product in products},
        {line: line.mean + next(levels) * line.sd for line in lines},
    )


def _from_sheet(snapshot: Snapshot, period: Period, generator: np.random.Generator) -> _Draw:
    eve = date.fromordinal(period.start.toordinal() - 1)
    settings = replace(snapshot.settings, horizon_periods=2)
    scenarios = make_scenarios(Terms(replace(snapshot, as_of=eve, settings=settings, whole_calendar=False)))
    drawn = generator.choice(len(scenarios), p=scenarios.probabilities)
    return _Draw(
        {source: float(values[drawn]) for source, values in scenarios.price.items()},
        {source: float(values[drawn]) for source, values in scenarios.capacity.items()},
        {product: float(values[drawn]) for product, values in scenarios.manufacturing_cost.items()},
        {
            line.forecast: float(units[drawn])
            for line, units in scenarios.demand.items()
            if line.forecast and line.forecast.period == period.period
        },
    )


def _period_draw(period: Period, draw: _Draw, is_last: bool) -> PeriodDraw:
    end = None if is_last else period.end  # the last period can be stretched
    disruptions = tuple(
        Disruption(f"~{kind}/{period.period}/{n}", kind, *source, start=period.start, end=end, value=max(0.0, factor))
        for kind, factors in ((DisruptionKind.PRICE, draw.price), (DisruptionKind.CAPACITY, draw.capacity))
        for n, (source, factor) in enumerate(factors.items())
        if factor != 1
    )
    orders = tuple(
        _order("unbooked", period, line.customer, line.product, units, line.deadline)
        for line, demand in draw.demand.items()
        if (units := math.floor(demand + 0.5)) > 0
    )
    costs = {product: max(0.0, factor) for product, factor in draw.manufacturing_cost.items()}
    return PeriodDraw(period, disruptions, costs, orders)
