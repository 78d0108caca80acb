"""No more of an item is bought or built than the horizon could use."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from operator import attrgetter

from ..snapshot import Forecast, Quote, Sampling, ScenarioParameter
from .audit import TOLERANCE, Audit
from .daily_terms import is_eligible
from .quality import units_ordered_now
from .timeline import DAY, due_day, open_quantities

TOP_LEVEL = 3
BEST_QUALITY = 10


def check_limits(audit: Audit) -> None:
    if not audit.snapshot.whole_calendar and (audit.plan.purchases or audit.plan.builds):
        needs = _needs(audit)
        _check_purchase_limit(audit, needs)
        _check_build_totals(audit, needs)


def _check_purchase_limit(audit: Audit, needs: Mapping[str, float]) -> None:
    bought: dict[str, float] = defaultdict(float)
    limits: dict[str, float] = {}
    for row in sorted(audit.plan.purchases, key=attrgetter("ordered_on")):
        bought[row.part] += row.quantity
        if row.part in audit.items.stored and bought[row.part] > needs[row.part] + TOLERANCE:
            if row.part not in limits:
                limits[row.part] = _purchase_limit(audit, row.part, math.ceil(needs[row.part] - 1e-9))
            if bought[row.part] > limits[row.part] + TOLERANCE:
                problem = f"brings the total to {bought[row.part]:g}, over the {limits[row.part]:g} that could be used"
                audit.fault("purchase_limit", row, problem)


def _check_build_totals(audit: Audit, needs: Mapping[str, float]) -> None:
    left = {item: needs[item] for item in audit.items.build_days}
    for row in audit.snapshot.firm.builds:
        if row.product in left and audit.snapshot.as_of <= row.finished_on <= audit.timeline.horizon_end:
            left[row.product] -= row.good_units
    for row in sorted(audit.plan.builds, key=attrgetter("built_on")):
        if row.product in left:
            most = max(0, math.ceil(left[row.product] - 1e-9))
            if row.quantity > most:
                audit.fault("total_builds", row, f"is more than the {most} that could still be used")
            left[row.product] -= row.quantity


def _needs(audit: Audit) -> dict[str, float]:
    """Returns the most that could be used of each item beyond its own stock, ignoring that of sub-assemblies above."""
    snapshot, items, demand = audit.snapshot, audit.items, _greatest_demand(audit)
    opening = snapshot.opening_stock
    wanted = [(code, max(0.0, demand[code] - opening.get(code, 0.0))) for code in items.products]
    wanted += [(code, demand[code] + part.safety_stock) for code, part in items.stored.items()]
    for row in snapshot.firm.builds:
        if row.built_on >= snapshot.as_of:
            wanted += items.draw(row.product, row.quantity, {}).items()
    needs = items.explode(wanted)
    for code in items.stored:
        needs[code] -= opening.get(code, 0.0)
    return needs


def _purchase_limit(audit: Audit, part: str, need: int) -> float:
    if need <= 0:
        return 0
    quotes = (quote for quote in audit.terms.all_quotes(part) if is_eligible(quote, audit.items.parts[part]))
    return need + max((_allowance(audit, quote, need) for quote in quotes), default=0)


def _allowance(audit: Audit, quote: Quote, need: int) -> float:
    lot = max(quote.min_order_quantity or 0, audit.terms.prices.highest_break(quote, 2 * need))
    if (least := audit.terms.min_order_values.get(quote.supplier)) and (
        prices := set(_best_prices(audit, quote)) - {0}
    ):
        lot = max(lot, math.ceil(least / min(prices) - 1e-9))
    return lot + (quote.pack_size or 0)


def _best_prices(audit: Audit, quote: Quote) -> Iterator[float]:
    """Yields a quote's price at its highest break, for each day and mode by which the first stage can order on it."""
    terms, timeline, supplier = audit.terms, audit.timeline, quote.supplier
    for day in (timeline.first_day + n * DAY for n in range(timeline.days)):
        if timeline.is_working(day) and terms.is_order_day(supplier, day):
            if terms.quote(supplier, quote.part, day) is not quote:
                continue
            for mode, route in terms.inbound_routes(supplier).items():
                conditions = terms.conditions(supplier, quote.part, mode, day)
                days = conditions.lead_time(quote, day) + route.days
                if not conditions.barred and days <= (timeline.horizon_end - day).days:
                    yield terms.prices.unit_price(quote, day, math.inf) * conditions.price_factor


def _greatest_demand(audit: Audit) -> dict[str, float]:
    snapshot, timeline = audit.snapshot, audit.timeline
    demand: dict[str, float] = defaultdict(float)
    still_open = open_quantities(snapshot)
    for order in snapshot.orders:
        if due_day(order) <= timeline.horizon_end:
            demand[order.product] += still_open[order.order]
    for row in snapshot.firm.shipments:  # these have closed their orders, but have yet to take their stock
        if row.shipped_on >= snapshot.as_of and row.order in audit.orders:
            demand[audit.orders[row.order].product] += row.quantity
    ahead = {period.period for period in timeline.look_ahead}
    for line in snapshot.forecast:
        if line.period in ahead:
            demand[line.product] += _highest_scenario(audit, line)
    if ahead:
        lift = (BEST_QUALITY - audit.settings.base_quality) * audit.settings.quality_sensitivity
        for (_, product), units in units_ordered_now(audit).items():
            demand[product] += lift * units
    return demand


def _highest_scenario(audit: Audit, line: Forecast) -> float:
    """The checker draws no scenarios: where they are sampled, it allows for the highest level that can be drawn."""
    rows, settings = audit.snapshot.scenarios, audit.settings
    if not rows:
        level = 0 if settings.scenarios == 1 and settings.sampling == Sampling.STRATIFIED else TOP_LEVEL
        return max(line.mean, math.floor(line.mean + level * line.sd + 0.5 + 1e-9))
    stated: dict[str, float] = defaultdict(float)
    for row in rows:
        if (
            row.parameter == ScenarioParameter.DEMAND
            and row.customer in (None, line.customer)
            and row.product in (None, line.product)
        ):
            stated[row.scenario] += row.value
    return max(0.0, *(stated.get(name, line.mean) for name in {row.scenario for row in rows}))
