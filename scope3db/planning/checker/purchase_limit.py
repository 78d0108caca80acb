"""No more of a part is bought, and no more of a product built, than the horizon could use."""

import math
from collections import defaultdict
from operator import attrgetter

from ..snapshot import Forecast, Sampling, ScenarioParameter
from .audit import TOLERANCE, Audit
from .daily_terms import is_eligible
from .quality import units_ordered_now
from .timeline import due_day, open_quantities

TOP_LEVEL = 3
BEST_QUALITY = 10


def check_purchase_limit(audit: Audit) -> None:
    if audit.snapshot.whole_calendar or not audit.plan.purchases:
        return
    limits = _limits(audit)
    bought: dict[str, float] = defaultdict(float)
    for row in sorted(audit.plan.purchases, key=attrgetter("ordered_on")):
        bought[row.part] += row.quantity
        if bought[row.part] > limits.get(row.part, math.inf) + TOLERANCE:
            problem = f"brings the total to {bought[row.part]:g}, over the {limits[row.part]:g} that could be used"
            audit.fault("purchase_limit", row, problem)


def check_build_totals(audit: Audit) -> None:
    snapshot = audit.snapshot
    if snapshot.whole_calendar or not audit.plan.builds:
        return
    left = {
        product: units - snapshot.opening_stock.get(product, 0.0) for product, units in _greatest_demand(audit).items()
    }
    for row in snapshot.firm.builds:
        if snapshot.as_of <= row.built_on <= audit.timeline.horizon_end:
            left[row.product] = left.get(row.product, 0.0) - row.quantity
    for row in sorted(audit.plan.builds, key=attrgetter("built_on")):
        most = max(0, math.ceil(left.get(row.product, 0.0) - 1e-9))
        if row.quantity > most and row.product in audit.items.products:
            audit.fault("total_builds", row, f"is more than the {most} that could still be used")
        left[row.product] = left.get(row.product, 0.0) - row.quantity


def _limits(audit: Audit) -> dict[str, float]:
    snapshot, items = audit.snapshot, audit.items
    wanted = [(p, max(0.0, units - snapshot.opening_stock.get(p, 0.0))) for p, units in _greatest_demand(audit).items()]
    wanted += [(row.product, row.quantity) for row in snapshot.firm.builds if row.built_on >= snapshot.as_of]
    need = items.explode(wanted)
    limits: dict[str, float] = {}
    for code, part in items.bought.items():
        missing = math.ceil(need.get(code, 0.0) + part.safety_stock - snapshot.opening_stock.get(code, 0.0) - 1e-9)
        lots = [
            (quote.min_order_quantity or 0) + (quote.pack_size or 0)
            for quote in audit.terms.all_quotes(code)
            if is_eligible(quote, part)
        ]
        limits[code] = missing + max(lots, default=0) if missing > 0 else 0
    return limits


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
