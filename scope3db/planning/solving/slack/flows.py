"""What a plan takes from each store and builds into it, with stand-ins for what it leaves to the look-ahead."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from scope3db.grouping import grouped

from ...plan import Plan
from ...terms import Terms
from ...terms.demand import Line
from ...terms.materials import Materials
from ...terms.stock import PART_WAIT, Levels, by_day, receipt_of, shortfall_so_far, usable_parts


@dataclass(frozen=True, slots=True)
class Leaving:
    line: Line
    day: int
    last_day: int  # on which it could leave and be no later than due, or than planned
    units: float
    on_time: bool
    firm: bool = False


class Flows:
    """Each figure is by item, and sums all days so far.

    Lines left to the look-ahead are taken to be built just in time at every level, and to count on no more than the
    plan brought them before it had slack. Later runs buy what they lack. Units that the look-ahead leaves `unserved`
    take nothing.
    """

    def __init__(self, terms: Terms, plan: Plan, without_slack: Plan, unserved: Mapping[Line, int]) -> None:
        self._terms, materials, horizon = terms, terms.materials, terms.horizon
        self._days = days = len(horizon.days)
        self.dispatches = list(_dispatches(terms, plan, unserved))
        self.bought, before = self._arrivals(plan), self._arrivals(without_slack)
        self.built = {item: np.zeros(days) for item in materials.rows}
        # The latest start among the builds that are finished; below 0 where they are all under way already.
        self.last_started = {item: np.full(days, -1) for item in materials.made}
        for row in (*terms.snapshot.firm.builds, *plan.builds):
            if row.product in self.last_started and row.good_units and horizon.day(row.finished_on) >= 0:
                self._finish(row.product, row.good_units, horizon.day(row.built_on), horizon.day(row.finished_on))
        self._starts = starts_by_day(terms, plan, days)
        sent = {item: np.zeros(days) for item in materials.rows}
        for dispatch in self.dispatches:
            sent[dispatch.line.product][dispatch.day] += dispatch.units * (not dispatch.firm)

        self.needed: dict[str, Levels] = {}  # what is taken beyond the opening stock, and is there to be taken
        self.lacking: dict[str, Levels] = {}  # what is taken and is not there
        for level in _from_the_top(materials):
            use = terms.firm.parts_used(self._starts, days)
            for item in level:
                taken = sent[item] + (use[item] if item in use else by_day(terms.firm.going[item], days))
                needed = taken.cumsum() - materials.opening_stock[item]
                counted = self._usable(item, np.minimum(self.bought[item], before[item]))
                counted[horizon.first_stage] = self._usable(item, self.bought[item])[horizon.first_stage]
                if item in self._starts:
                    self._build_later(item, shortfall_so_far(counted + self._usable(item, self.built[item]) - needed))
                self.lacking[item] = shortfall_so_far(counted + self._usable(item, self.built[item]) - needed)
                self.needed[item] = needed - self.lacking[item]

    def wait(self, item: str) -> int:
        """Give the days from an item's arrival, or the end of its build, to its first use."""
        return 0 if item in self._terms.materials.products else PART_WAIT

    def needed_from_purchases(self, part: str) -> Levels:
        return np.maximum.accumulate(self.needed[part] - usable_parts(self.built[part]))

    def _usable(self, item: str, come: Levels) -> Levels:
        return usable_parts(come) if self.wait(item) else come

    def _arrivals(self, plan: Plan) -> dict[str, Levels]:
        terms = self._terms
        arriving = {item: np.zeros(self._days) for item in terms.materials.rows}
        for row in [*terms.snapshot.receipts, *map(receipt_of, plan.purchases)]:
            if row.part in arriving and (day := max(0, terms.horizon.day(row.arrives_on))) < self._days:
                arriving[row.part][day] += row.quantity
        return {item: units.cumsum() for item, units in arriving.items()}

    def _build_later(self, item: str, lacking: Levels) -> None:
        production, look_ahead = self._terms.production, self._terms.horizon.look_ahead
        missing = np.diff(lacking, prepend=0.0)
        for day in np.flatnonzero(missing > 1e-6).tolist() if self._terms.resources.fits(item) else ():
            if (start := production.last_start(item, day - self.wait(item))) in look_ahead:
                self._starts[item][start] += missing[day]
                self._finish(item, missing[day], start, production.finish_day(item, start))

    def _finish(self, item: str, units: float, start: int, end: int) -> None:
        self.built[item][end:] += units
        self.last_started[item][end:] = np.maximum(self.last_started[item][end:], start)


def starts_by_day(terms: Terms, plan: Plan, days: int) -> dict[str, Levels]:
    """Lay the units that the plan starts of each product and scheduled sub-assembly out over that many days."""
    starts = {item: np.zeros(days) for item in terms.materials.made}
    for row in plan.builds:
        starts[row.product][terms.horizon.day(row.built_on)] += row.quantity
    return starts


def _from_the_top(materials: Materials) -> list[list[str]]:
    """Group all items so that each is in a later group than any that it goes into."""
    depth: dict[str, int] = {}
    for item in dict.fromkeys((*materials.made, *materials.parts)):
        depth[item] = max((depth[user] + 1 for user in materials.used_in.get(item, ())), default=0)
    return list(grouped(sorted(depth, key=depth.__getitem__), depth.__getitem__).values())


def _dispatches(terms: Terms, plan: Plan, unserved: Mapping[Line, int]) -> Iterator[Leaving]:
    horizon, demand, firm = terms.horizon, terms.demand, terms.snapshot.firm.shipments
    lines = {line.order: line for line in (*demand.orders, *demand.beyond_horizon)}
    orders = {order.order: order for order in terms.snapshot.orders if order.product in terms.materials.rows}
    left = {line: line.quantity - unserved.get(line, 0) for line in (*demand.orders, *demand.forecasts)}
    for row in plan.shipments:
        left[lines[row.order]] -= row.quantity
    for position, row in enumerate((*firm, *plan.shipments)):
        if (day := horizon.day(row.shipped_on)) in horizon.days and row.order in orders:
            if row.order not in lines:  # closed by firm shipments that have yet to leave
                lines[row.order] = demand.order_line(orders[row.order], orders[row.order].quantity)
            spare_days = lines[row.order].due - horizon.day(row.arrives_on)
            last_day = max(horizon.working_days(range(day, day + spare_days + 1)), default=day)
            yield Leaving(lines[row.order], day, last_day, row.quantity, spare_days >= 0, position < len(firm))
    for line, units in left.items():
        options = (
            [option for option in demand.dispatches(line) if option.day in horizon.look_ahead] if units > 0 else []
        )
        if options:
            best = max(options, key=lambda option: (not option.late, option.margin - option.charge, option.day))
            yield Leaving(line, best.day, best.day, units, not best.late)
