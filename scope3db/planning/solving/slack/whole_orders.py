"""Moves several lines of a supplier's order at once.

Where a day's order has a cost or a minimum value, a line can seldom gain by leaving it alone, and often may not.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from ...program import Vector
from ..whole.lots import Lot
from .commons import Commons
from .part_search import PartSearch
from .risk import Chances
from .supplier_days import CRUMB

Order = list[tuple[PartSearch, Lot]]
# What it costs to come as late as each option would: in the company of the order's other lines, and without it.
DelayCosts = Callable[[PartSearch, Lot, slice], tuple[Vector, Vector]]


class WholeOrders:
    def __init__(self, parts: list[PartSearch], commons: Commons) -> None:
        self._commons, self._orders = commons, commons.orders
        self._parts_in: dict[int, dict[PartSearch, None]] = defaultdict(
            dict
        )  # by order: all that have had a line in it
        for part in parts:
            self._note(part)
        self._stakes: dict[PartSearch, dict[Lot, Chances]] = {}

    def each(self) -> Iterator[Order]:
        """Yield each order that has terms and more than one line, by day, as it is when its turn comes."""
        orders = self._orders
        for key in sorted(self._parts_in, key=lambda key: key % orders.days):
            if orders.lines[key] > 1:
                yield [
                    (part, lot) for part in self._parts_in[key] for lot in part.supply.lots if orders.key(lot) == key
                ]

    def improve(self, order: Order) -> None:
        """Make the most promising move that proves to save more, at the parts' prices for risk, than it costs."""
        parts = list(dict.fromkeys(part for part, _ in order))
        for lots in self.moves(order, self._delay_costs):
            before = self._cost(parts)
            if old := self.carry_out(order, lots):
                measured = [part.measured for part in parts]
                if self._cost(parts) < before - 1e-6:
                    for part in parts:
                        self._stakes.pop(part, None)
                    return
                for part, as_it_was in zip(parts, measured, strict=True):
                    part.placing.take(old[part])
                    part.measured = as_it_was

    def moves(self, order: Order, delay_costs: DelayCosts) -> list[list[Lot]]:
        """List what the order's lines could become with a gain, best first.

        All go to another day, or some go to an earlier one together, or each goes wherever it is best off alone.
        """
        orders, key, today = self._orders, self._orders.key(order[0][1]), order[0][1].day
        shape, days = (len(order), orders.days), slice(key - today, key - today + orders.days)
        costs, values, option_on = np.full(shape, np.inf), np.zeros(shape), np.zeros(shape, int)
        scattered, scattered_cost = [], -orders.cost[key]
        for line, (part, lot) in enumerate(order):
            placing = part.placing
            placing.take_out(lot)
            options, own = placing.own_costs(lot, joining=True)
            own += placing.crowding_costs(options, lot, may_stay=True)
            together, alone = delay_costs(part, lot, options)
            alone = own + alone + placing.order_costs(options, lot.units)
            placing.put_in(lot)
            same = np.flatnonzero(placing.same_way(options, lot))
            on = placing.day[options][same]
            costs[line, on], option_on[line, on] = (own + together)[same], options.start + same
            values[line, on] = placing.values(options, lot.units)[same]
            if costs[line, today] == np.inf:
                return []
            alone[placing.order_key[options] == key] = np.inf
            scattered.append(placing.lot_at(options.start + int(alone.argmin()), lot.units))
            scattered_cost += alone.min() - costs[line, today]

        moves, extra = [(scattered_cost, scattered)], costs - costs[:, today, None]
        for going in (np.ones(shape, bool), (extra < 0) & (np.arange(orders.days) < today)):
            closed = going.all(axis=0)
            totals = np.where(going, extra, 0.0).sum(axis=0) + orders.opening_cost[days] - orders.cost[key] * closed
            valid = (going * values).sum(axis=0) >= orders.lacking[days] - CRUMB
            valid &= closed | (values[:, today] @ going <= CRUMB - orders.lacking[key])
            valid[today] = False
            day = int(np.where(valid, totals, np.inf).argmin())
            lots = [
                part.placing.lot_at(option_on[line, day], lot.units) if going[line, day] else lot
                for line, (part, lot) in enumerate(order)
            ]
            moves.append((totals[day] if valid[day] else np.inf, lots))
        return [lots for cost, lots in sorted(moves, key=lambda move: move[0]) if cost < -1e-6]

    def carry_out(self, order: Order, lots: list[Lot]) -> dict[PartSearch, list[Lot]]:
        """Put these lots in place of the order's and return the parts' old ones, or none where a rule forbids it."""
        old = {part: list(part.supply.lots) for part, _ in order}
        for part, before in old.items():
            becomes = {lot: new for (owner, lot), new in zip(order, lots, strict=True) if owner is part}
            part.placing.take(becomes.get(lot, lot) for lot in before)
            self._note(part)
        if all(part.placing.is_sound() for part in old):
            return old
        for part, before in old.items():
            part.placing.take(before)
        return {}

    def _note(self, part: PartSearch) -> None:
        for lot in part.supply.lots:
            if lot.offer.day_terms:
                self._parts_in[self._orders.key(lot)][part] = None

    def _delay_costs(self, part: PartSearch, lot: Lot, options: slice) -> tuple[Vector, Vector]:
        if part not in self._stakes:
            self._stakes[part] = part.risk.stakes(sorted([*part.supply.lots, lot], key=lambda lot: lot.arrival))
        stakes, late = part.prices * self._stakes[part][lot], part.risk.late_by_arrival(part.placing.suppliers)
        together, alone = (part.delay_costs(options, each, late) for each in (stakes * part.own_share, stakes))
        # A lot that joins another is late with it, so it is no longer a cover for the lots before it.
        as_cover = stakes * (part.risk.needs <= part.come_before(lot) + 1e-6)
        for other in part.supply.lots:
            if 0 <= (option := part.placing.option(other) - options.start) < len(alone):
                no_cover = as_cover * (1 - part.risk.late(other))
                together[option] += no_cover @ part.own_share if other.arrival < lot.arrival else np.inf
                alone[option] += no_cover.sum() if other.arrival < lot.arrival else np.inf
        return together, alone

    def _cost(self, parts: list[PartSearch]) -> float:
        cost = self._orders.paid()
        for part in parts:
            part.measure()
            cost += part.cost() + float((part.prices * part.own_share) @ part.measured.risks)
            cost += self._commons.line_cost * sum(not lot.offer.order_cost for lot in part.supply.lots)
        return cost
