"""What has to have come of each part, and by when, for each customer order to be on time.

A delayed build catches up at once, so an order depends only on its last day of dispatch: by the day before, each part
must cover the build that completes the order and all earlier builds.
"""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ...plan import Plan
from ...terms import Terms
from ...terms.demand import Line
from ...terms.stock import PART_WAIT, Levels, by_day, shortfall_so_far, usable_parts


@dataclass(eq=False)
class Promise:
    """An order or a forecast that the plan's purchases serve."""

    worth: float  # of all its units
    on_time: bool = True  # as planned; if not, only its planned day can be kept
    built_now: bool = False  # some of its units are built in the first stage
    share: float = 1.0  # of its risk that today's purchases may take, since the rest are placed in a later period


@dataclass(frozen=True, slots=True)
class Deadline:
    promise: Promise
    day: int  # the last day of arrival
    units: float  # beyond the opening stock


@dataclass
class PartDemand:
    needed: Levels  # what builds have taken by each day from firm orders and this plan's purchases
    deadlines: list[Deadline] = field(default_factory=list)
    topped_up_later: bool = False  # a later run is to buy the rest for some deadline, so buying more now is no cover


@dataclass(frozen=True, slots=True)
class _Dispatch:
    line: Line
    day: int
    last_day: int  # on which it could leave and be no later than due, or than planned
    units: float
    on_time: bool


def part_demands(terms: Terms, plan: Plan, without_slack: Plan) -> dict[str, PartDemand]:
    """Work out every part's deadlines.

    Lines left to the look-ahead are taken to be built on their day of dispatch, and to count on no more than the plan
    brought them before it had slack. Later runs buy what they lack.
    """
    materials, days = terms.materials, len(terms.horizon.days)
    dispatches = sorted(_dispatches(terms, plan), key=lambda dispatch: dispatch.day)
    builds, completed_on = _builds(terms, plan, dispatches)
    use = terms.firm.parts_used(builds, days)
    supply, demands, left_to_later = _supply(terms, plan), {}, {}
    for part, come in _supply(terms, without_slack).items():
        needed = use[part].cumsum() - materials.opening_stock[part]
        levels = usable_parts(np.minimum(supply[part], come)) - needed
        levels[terms.horizon.first_stage] = 0
        left_to_later[part] = shortfall_so_far(levels)
        demands[part] = PartDemand(needed - left_to_later[part])

    promises: dict[Line, Promise] = {}
    # Of a line's dispatches that share a last day, the latest needs the most.
    latest = {(each.line, each.last_day): each for each in dispatches if each in completed_on}
    for dispatch in latest.values():
        line, built_on, day = dispatch.line, completed_on[dispatch], dispatch.last_day - PART_WAIT
        promise = promises.setdefault(line, Promise(terms.demand.worth(line) * max(line.quantity, 1.0)))
        promise.on_time &= dispatch.on_time
        promise.built_now |= built_on in terms.horizon.first_stage
        bought_now = 0.0
        for part, each in materials.recipe[line.product].items() if day >= 0 else ():
            needed, later = demands[part].needed, left_to_later[part]
            before = needed[built_on - 1] if built_on in terms.horizon.look_ahead else -np.inf
            if (units := min(needed[built_on], supply[part][min(day, days - 1)])) > max(0.0, before) + 1e-6:
                demands[part].deadlines.append(Deadline(promise, day, units))
                demands[part].topped_up_later |= bool(later[built_on] > 1e-6 or units < needed[built_on] - 1e-6)
                bought_now += each * materials.value[part]
        if built_on in terms.horizon.look_ahead and materials.value[line.product] > 0:
            promise.share = max(0.25, bought_now / materials.value[line.product])
    return demands


def _supply(terms: Terms, plan: Plan) -> dict[str, Levels]:
    """Give what firm orders and the plan's purchases have brought of each part by each day."""
    arriving = {part: by_day(terms.firm.coming[part], len(terms.horizon.days)) for part in terms.materials.parts}
    for row in plan.purchases:
        arriving[row.part][terms.horizon.day(row.arrives_on)] += row.quantity
    return {part: units.cumsum() for part, units in arriving.items()}


def _dispatches(terms: Terms, plan: Plan) -> list[_Dispatch]:
    horizon, demand = terms.horizon, terms.demand
    lines = {line.order: line for line in (*demand.orders, *demand.beyond_horizon)}
    orders = {order.order: order for order in terms.snapshot.orders}
    left = {line: line.quantity for line in (*demand.orders, *demand.forecasts)}
    for row in plan.shipments:
        left[lines[row.order]] -= row.quantity
    found = []
    for row in (*terms.snapshot.firm.shipments, *plan.shipments):
        if (day := horizon.day(row.shipped_on)) in horizon.days and row.order in orders:
            if row.order not in lines:  # closed by firm shipments that have yet to leave
                lines[row.order] = demand.order_line(orders[row.order], orders[row.order].quantity)
            spare_days = lines[row.order].due - horizon.day(row.arrives_on)
            last_day = max(horizon.working_days(range(day, day + spare_days + 1)), default=day)
            found.append(_Dispatch(lines[row.order], day, last_day, row.quantity, spare_days >= 0))
    for line, units in left.items():
        options = [option for option in demand.dispatches(line) if option.day in horizon.look_ahead]
        if units > 0 and options:
            best = max(options, key=lambda option: (not option.late, option.margin - option.charge, option.day))
            found.append(_Dispatch(line, best.day, best.day, units, not best.late))
    return found


def _builds(terms: Terms, plan: Plan, dispatches: list[_Dispatch]) -> tuple[dict[str, Levels], dict[_Dispatch, int]]:
    """Give the new builds by product and day, and the day of the build that completes each dispatch that needs one."""
    horizon, materials = terms.horizon, terms.materials
    builds = {product: np.zeros(len(horizon.days)) for product in materials.products}
    for row in plan.builds:
        builds[row.product][horizon.day(row.built_on)] += row.quantity
    by_product = defaultdict(list)
    for dispatch in dispatches:
        by_product[dispatch.line.product].append(dispatch)
    completed_on = {}
    for product, leaving in by_product.items():
        made = (builds[product] + by_day(terms.firm.coming[product], len(horizon.days))).cumsum()
        taken = np.zeros(len(made))
        for dispatch in leaving:
            taken[dispatch.day :] += dispatch.units
        for dispatch in leaving:
            if (wanted := taken[dispatch.day] - materials.opening_stock[product]) <= 1e-6:
                continue
            if (missing := wanted - made[dispatch.day]) > 1e-6 and dispatch.day in horizon.look_ahead:
                builds[product][dispatch.day] += missing
                made[dispatch.day :] += missing
            completed_on[dispatch] = min(dispatch.day, bisect_left(made, wanted - 1e-6))
    return builds, completed_on
