"""What each part's purchases must achieve once the builds and shipments are fixed, and what given lots cost."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.scope import Scope
from ...plan import Plan
from ...program import Vector
from ...terms import Terms
from ...terms.offers import Offer
from ...terms.stock import spare
from .lots import Lot

Source = tuple[str, int]  # a supplier and a period


class PartFlow(NamedTuple):
    """One part's first stage, day by day, before any purchase."""

    use: Vector
    closing: Vector  # below 0 where purchases must make up for it

    def units_needed(self, safety_stock: float = 0.0) -> Vector:
        """Gives, by day, how many bought units must have arrived for the next day's builds."""
        short = np.maximum(np.append(self.use[1:], 0), safety_stock) - self.closing
        return np.maximum.accumulate(np.ceil(short - 1e-6).clip(min=0))


def part_flows(terms: Terms, plan: Plan) -> dict[str, PartFlow]:
    """Gives what a plan's builds and spares, and the firm rows, do to each part."""
    days, day_of = len(terms.horizon.first_stage), terms.horizon.day
    built = {item: np.zeros(days) for item in terms.materials.made}
    for build in plan.builds:
        built[build.product][day_of(build.built_on)] += build.quantity
    use = terms.firm.parts_used(built, days)
    spares = {line.order: line.product for line in terms.demand.orders if line.product in use}
    for shipment in plan.shipments:
        if shipment.order in spares:
            use[spares[shipment.order]][day_of(shipment.shipped_on)] += shipment.quantity
    made = {item: terms.production.finished(item, built[item]) for item in terms.materials.scheduled}
    return {part: PartFlow(use[part], terms.firm.closing_stock(part, use[part], made.get(part, 0.0))) for part in use}


@dataclass(frozen=True)
class PartNeeds:
    days: NDArray[np.intp]  # by each of these days ...
    totals: Vector  # ... this many units must have arrived in all
    offers: list[Offer]
    capacity: dict[Source, float]
    limit: int
    holding_cost: float
    room: Vector  # by first-stage day: how many bought units can have arrived before the store overflows
    overflow_charge: float
    later_use: float  # how many units beyond the last need the look-ahead is expected to use ...
    later_value: float  # ... what each of those saves ...
    idle_cost: float  # ... and what each further one costs to keep

    @property
    def total(self) -> float:
        return float(self.totals[-1]) if len(self.totals) else 0.0

    def keeping(self, arrival: Any, before: Any, units: Any) -> Any:
        """Gives what it costs to keep lots that arrive after `before` units; it takes arrays too.

        Holding runs to the last need for every unit, since what use takes off that is the same for any lots.
        """
        cost = units * self.holding_cost * ((self.days[-1] if len(self.days) else arrival) - arrival)
        if self.room[0] < self.limit:
            cost = cost + self.overflow_charge * (self._over(arrival, before + units) - self._over(arrival, before))
        return cost

    def surplus_worth(self, bought: Any) -> Any:
        surplus = np.maximum(0.0, bought - self.total)
        used = np.minimum(surplus, self.later_use)
        return used * self.later_value - (surplus - used) * self.idle_cost

    def cost(self, lots: Iterable[Lot]) -> float:
        """Gives the cost of buying and keeping these lots, less their surplus's worth, without suppliers' day costs."""
        cost, bought = 0.0, 0
        for lot in sorted(lots, key=lambda lot: lot.arrival):
            cost += lot.offer.cost(lot.units) + self.keeping(lot.arrival, bought, lot.units)
            bought += lot.units
        return float(cost - self.surplus_worth(bought))

    def covered_by(self, lots: Iterable[Lot]) -> bool:
        arrived = np.zeros(len(self.days))
        for lot in lots:
            arrived[np.searchsorted(self.days, lot.arrival) :] += lot.units
        return bool((arrived >= self.totals).all())

    def left(self, lots: Iterable[Lot], offer: Offer) -> float:
        """Gives what more an offer could supply beside these lots; below 0 if they pass a limit."""
        used: Counter[Source] = Counter()
        for lot in lots:
            used[lot.offer.supplier, lot.offer.period] += lot.units
        source = offer.supplier, offer.period
        return min(self.limit - used.total(), self.capacity[source] - used[source])

    def _over(self, arrival: Any, units: Any) -> Any:
        """Unit-days over the store from a day on, were that many bought by then."""
        start = np.minimum(arrival, len(self.room))
        stop = np.maximum(start, np.searchsorted(self.room, units))
        return (stop - start) * units - (self._room_so_far[stop] - self._room_so_far[start])

    @cached_property
    def _room_so_far(self) -> Vector:
        return np.append(0.0, self.room.cumsum())


def arrivals_of(scope: Scope, lots: Mapping[str, list[Lot]]) -> dict[str, Vector]:
    """Gives, for each part that can be bought, the units that these lots bring on each day."""
    arriving = {part: np.zeros(len(scope.terms.horizon.days)) for part, offers in scope.offers.items() if offers}
    for part, own in lots.items():
        for lot in own:
            arriving[part][lot.arrival] += lot.units
    return arriving


def needs_of(scope: Scope, part: str, flow: PartFlow, arriving: Vector) -> PartNeeds:
    """`arriving` is what some solution buys, by day. As much safety stock is kept, and as much handed over."""
    terms, materials, offers = scope.terms, scope.terms.materials, scope.offers[part]
    last_day, arrived = len(flow.use) - 1, np.ceil(arriving.cumsum() - 1e-6)
    wanted = arrived.copy()
    wanted[:last_day] = np.minimum(flow.units_needed(materials.parts[part].safety_stock), arrived[: last_day + 1])[:-1]
    wanted[: last_day + 1] = np.maximum(wanted[: last_day + 1], flow.units_needed())
    # What firm builds lack before anything can arrive is a shortfall, not a need.
    wanted = np.maximum.accumulate(wanted)
    wanted[: min(offer.arrivals.start for offer in offers)] = 0
    days = np.flatnonzero(np.diff(wanted, prepend=0) > 0)

    later = [offer.unit_cost for pool in scope.layouts[part].look_ahead_pools for offer in pool.offers]
    cheapest = min(offer.lowest_price + offer.logistics for offer in offers)
    to_the_end = materials.holding_cost[part] * (len(arriving) - (days[-1] if len(days) else last_day))
    return PartNeeds(
        days=days,
        totals=wanted[days],
        offers=offers,
        capacity={(o.supplier, o.period): terms.market.remaining_capacity(o.supplier, part, o.period) for o in offers},
        limit=scope.limits[part],
        holding_cost=materials.holding_cost[part],
        room=spare(materials.storage[part] - flow.closing)
        if materials.storage[part] < math.inf
        else np.full(1, np.inf),
        overflow_charge=materials.value[part],
        later_use=max(0.0, scope.expected_net_needs[part] - wanted[-1]) if terms.horizon.look_ahead else 0.0,
        later_value=min([cheapest, *later]) - to_the_end / 2,
        idle_cost=to_the_end,
    )
