"""Chooses one part's lots, with minimums, packs, breaks and order costs, for needs that are already fixed.

A forward dynamic programme in the manner of Wagner and Whitin: each state is the first need not yet covered, and keeps
only its best way there. With order costs alone that is exact. Surplus and capacity are carried along, not enumerated,
so with minimums, packs or capacities it is near the best.
"""

from typing import NamedTuple

import numpy as np

from ...program import Vector
from ...terms.offers import Offer
from .lots import Lot
from .part_needs import PartNeeds


class Option(NamedTuple):
    """An offer on some of its days, and what using it costs beside its own terms."""

    offer: Offer
    days: list[int]
    premium: float = 0.0  # a unit
    day_cost: float = 0.0  # a lot


class _Way(NamedTuple):
    cost: float
    bought: int
    capacity: Vector  # what is left, by source
    lot: Lot | None = None
    before: "_Way | None" = None


def choose_lots(needs: PartNeeds, options: list[Option]) -> list[Lot]:
    """Covers as many of the needs, in order, as it can."""
    if not options or not len(needs.days):
        return []
    way, lots = _Programme(needs, options).furthest_way(), []
    while way.lot and way.before:
        lots.append(way.lot)
        way = way.before
    return lots[::-1]


class _Programme:
    """Arrays have a row for each price of each option, and a column for each need that a lot could be sized for."""

    def __init__(self, needs: PartNeeds, options: list[Option]) -> None:
        rows = [
            (o, least, price) for o in options for least, price in ((o.offer.minimum, o.offer.price), *o.offer.breaks)
        ]

        def column(values: list[float]) -> Vector:
            return np.array(values, dtype=float)[:, None]

        self._needs, self._offers = needs, [option.offer for option, _, _ in rows]
        self._least, self._pack = column([least for _, least, _ in rows]), column([o.pack for o in self._offers])
        self._minimum = column([offer.minimum for offer in self._offers])
        self._unit_cost = column([price + option.offer.logistics + option.premium for option, _, price in rows])
        self._lot_cost = column([option.offer.order_cost + option.day_cost for option, _, _ in rows])
        sources = list(needs.capacity)
        self._source = np.array([sources.index((offer.supplier, offer.period)) for offer in self._offers])
        # By need, the last arrival in time for it; -1 where there is none.
        arrivals = (np.array([-1, *(day + option.offer.delay for day in option.days)]) for option, _, _ in rows)
        self._arrival = np.array([days[np.searchsorted(days, needs.days, "right") - 1] for days in arrivals])
        self._width = len(needs.days) if self._lot_cost.any() or (self._least > 1).any() else 1
        # Until its next need, a surplus has been bought and kept in place of later units.
        self._kept_until = np.append(needs.holding_cost * (needs.days[-1] - needs.days), 0.0)
        self._covered = np.append(0.0, needs.totals)
        # By state: the best score, and the way before, row, units, cost and state of its last lot.
        self._scores = np.full(len(needs.days) + 1, np.inf)
        self._steps = np.zeros((len(needs.days) + 1, 5))
        self._ways: list[_Way] = []

    def furthest_way(self) -> _Way:
        way = _Way(0.0, 0, np.array(list(self._needs.capacity.values()), dtype=float))
        count = len(self._needs.days)
        for state in range(count + 1):
            if state == 0:
                self._extend(way, state)
            # A lot that uses a supplier up may fall short of the need, and then leads to the same state.
            while self._scores[state] < np.inf:
                way, self._scores[state] = self._way_to(state), np.inf
                if state < count:
                    self._extend(way, state)
        return way

    def _way_to(self, state: int) -> _Way:
        number, row, units, cost, since = self._steps[state]
        before, offer = self._ways[int(number)], self._offers[int(row)]
        capacity = before.capacity.copy()
        capacity[self._source[int(row)]] -= units
        lot = Lot(offer, int(self._arrival[int(row), int(since)]) - offer.delay, int(units))
        return _Way(cost, before.bought + lot.units, capacity, lot, before)

    def _extend(self, way: _Way, state: int) -> None:
        """Tries every next lot, and keeps each that is the best way so far to the state that it reaches."""
        needs, pack, arrival = self._needs, self._pack, self._arrival[:, state, None]
        most = np.minimum(way.capacity[self._source], needs.limit - way.bought)[:, None] // pack * pack
        wanted = needs.totals[state : state + self._width] - way.bought
        units = np.minimum(most, np.maximum(self._least, np.ceil(wanted / pack) * pack))
        # A rest below the minimum could never be ordered.
        units = np.where((most - units < self._minimum) & (way.bought + most <= needs.total), most, units)
        bought = way.bought + units
        cost = way.cost + self._lot_cost + units * self._unit_cost + needs.keeping(arrival, way.bought, units)
        reached = np.maximum(state, np.searchsorted(needs.totals, bought, "right"))
        credit = (bought - self._covered[reached]) * (self._unit_cost + self._kept_until[reached])
        score = cost - np.where(reached < len(needs.days), credit, needs.surplus_worth(bought))
        better = np.flatnonzero((score < self._scores[reached] - 1e-9) & (most >= self._least) & (arrival >= 0))
        if len(better):
            better = better[np.argsort(score.flat[better], kind="stable")]
            states, first = np.unique(reached.flat[better], return_index=True)
            best, steps = better[first], self._steps
            self._scores[states] = score.flat[best]
            steps[states, 0], steps[states, 1], steps[states, 4] = len(self._ways), best // units.shape[1], state
            steps[states, 2], steps[states, 3] = units.flat[best], cost.flat[best]
            self._ways.append(way)
