"""Fewer purchase lines and fewer days of ordering, where no order cost has already seen to that.

The cheapest savings are taken first, so that a small budget still rids the plan of its one-screw orders.
"""

import heapq
import math
from collections.abc import Iterable

from scope3db.grouping import grouped

from ...model.scope import Scope
from .day_gathering import DayGathering
from .lots import Lot, PartSupply, joined

Move = list[tuple[Lot, Lot]]  # lots, each with what it would become


class Merger:
    def __init__(self, scope: Scope, supplies: dict[str, PartSupply], budget: float) -> None:
        self._scope, self._supplies, self.budget = scope, supplies, budget
        self._most = scope.terms.settings.merge_below
        self._days = DayGathering(scope.terms, {}, ())

    def merge(self) -> None:
        """Joins lots to earlier ones of their supplier and part, then whole days to the supplier's day before."""
        if self._most > 0:
            by_mode = self._scope.sourcing is not None
            lines = grouped(self._lots(), lambda lot: (lot.offer.supplier, lot.offer.part, by_mode and lot.offer.mode))
            self._shorten(
                [[[lot] for lot in sorted(lots, key=lambda lot: lot.arrival)] for lots in lines.values()], True
            )
            by_supplier = grouped(sorted(self._lots(), key=lambda lot: lot.day), lambda lot: lot.offer.supplier)
            self._shorten([list(grouped(lots, lambda lot: lot.day).values()) for lots in by_supplier.values()], False)

    def _lots(self) -> Iterable[Lot]:
        return (lot for supply in self._supplies.values() for lot in supply.lots)

    def _shorten(self, chains: list[list[list[Lot]]], one_line: bool) -> None:
        """Each chain is a row of groups of lots, any of which may be moved into the group before it."""
        groups = [group for chain in chains for group in (*chain, [])]  # an empty group ends each chain
        before, after = list(range(-1, len(groups) - 1)), list(range(1, len(groups) + 1))
        latest = [0] * len(groups)  # entries in the heap from before a group or its neighbour changed are stale
        heap: list[tuple[float, int, int, Move]] = []

        def offer(index: int) -> None:
            latest[index] += 1
            if groups[index] and groups[before[index]]:
                move = self._move(groups[index], groups[before[index]][0], one_line)
                if move and (cost := self._cost(move)) < self._most:
                    heapq.heappush(heap, (cost, index, latest[index], move))

        for index in range(len(groups)):
            offer(index)
        while heap and heap[0][0] <= self.budget:
            cost, index, version, move = heapq.heappop(heap)
            if version == latest[index] and self._carry_out(move):
                self.budget -= cost
                target, following = before[index], after[index]
                groups[target] += [moved for _, moved in move]
                groups[index], after[target], before[following] = [], following, target
                for changed in (index, target, following):
                    offer(changed)

    def _move(self, lots: list[Lot], target: Lot, one_line: bool) -> Move | None:
        move = []
        for lot in lots:
            own = lot.offer
            same_way = (o for o in self._scope.offers[own.part] if (o.supplier, o.mode) == (own.supplier, own.mode))
            new = target.offer if one_line else next((o for o in same_way if target.day in o.order_days), None)
            if new is None or own.order_cost or new.order_cost or new.quality < own.quality or new.period != own.period:
                return None
            moved = lot._replace(offer=new, day=target.day)
            if moved.arrival > lot.arrival or lot.units % new.pack or (lot.units < new.minimum and not one_line):
                return None
            move.append((lot, moved))
        return move

    def _cost(self, move: Move) -> float:
        return sum(
            supply.cost(new) - supply.cost(old) for old, new in move for supply in [self._supplies[old.offer.part]]
        )

    def _carry_out(self, move: Move) -> bool:
        """Refuses a move that a store has no room for, or that leaves a day below its supplier's least value."""
        self._swap(move)
        if all(self._supplies[old.offer.part].fits_store() for old, _ in move) and self._keeps_least_values(move):
            return True
        self._swap([(new, old) for old, new in move])
        return False

    def _keeps_least_values(self, move: Move) -> bool:
        if not (offer := move[0][0].offer).day_terms.min_value:
            return True
        lots = joined(lot for lot in self._lots() if lot.offer.supplier == offer.supplier)
        return self._days.cost({offer.supplier: lots}) < math.inf

    def _swap(self, move: Move) -> None:
        for old, new in move:
            self._supplies[old.offer.part].remove(old)
            self._supplies[old.offer.part].add(new)
