"""How the heuristic meets buying terms: it joins a supplier's order days, and raises lots to breaks and minimums."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from ..terms.offers import Offer
from .greedy_lots import GreedyLot, Lots
from .greedy_room import SLACK


class _Reorder(NamedTuple):
    lot: GreedyLot
    offer: Offer
    day: int
    extra_cost: float


class Pooling:
    """Works on the first stage's lots as they are when it is made."""

    def __init__(self, lots: Lots) -> None:
        self._lots, self._terms = lots, lots.terms
        self._orders: dict[str, dict[int, list[GreedyLot]]] = defaultdict(dict)  # by supplier and day
        for lot in lots:
            self._enter(lot)

    def save_money(self) -> None:
        """Settles the lines that miss a break, and joins the order days that cost more apart or miss a minimum."""
        for order in [order for orders in self._orders.values() for order in orders.values()]:
            for offer, units in _lines(order).items():
                if offer.price_for(units) > offer.lowest_price:
                    self._settle_break([lot for lot in order if lot.offer is offer and lot.units], offer, units)
        for supplier in self._orders:
            if self._terms.market.suppliers.terms(supplier):
                self._join_days(supplier)

    def meet_minimums(self, *, only_drop: bool) -> bool:
        """Tops up, buys elsewhere or drops each order that is too small. Returns whether there was any."""
        small = [(name, day) for name, orders in self._orders.items() for day in orders if self._lacks(name, day)]
        for supplier, day in small:
            if self._lacks(supplier, day):
                order = self._orders[supplier][day]
                moves = None if only_drop else self._elsewhere(order)
                if (
                    moves
                    and sum(move.extra_cost for move in moves) < self._waste(supplier, day)
                    and self._carry_out(moves)
                ):
                    continue
                if only_drop or not (self._top_up(supplier, day) or (moves and self._carry_out(moves))):
                    for lot in order:
                        self._lots.drop(lot, lot.units)
        return bool(small)

    def _enter(self, lot: GreedyLot) -> None:
        if (lot.offer.day_terms or lot.offer.breaks) and lot.day in self._terms.horizon.first_stage:
            self._orders[lot.offer.supplier].setdefault(lot.day, []).append(lot)

    def _lacks(self, supplier: str, day: int, added: float = 0.0) -> float:
        """Returns what a day's order lacks of the supplier's minimum value; 0 where nothing is ordered."""
        lines = _lines(self._orders.get(supplier, {}).get(day, ()))
        value = added + sum(units * offer.price_for(units) for offer, units in lines.items())
        lacking = self._terms.market.suppliers.terms_on(supplier, day).min_value - value
        return lacking if (lines or added) and lacking > SLACK else 0.0

    def _settle_break(self, line: list[GreedyLot], offer: Offer, units: int) -> None:
        """Buys up to a break where that costs less in all. A line that then reaches none may be cheaper elsewhere."""
        most = min(units + self._lots.room(offer), self._terms.materials.storage[offer.part])
        best = min([units, *(least for least, _ in offer.breaks if units < least <= most)], key=offer.cost)
        self._lots.resize(line[0], best - units)
        if offer.price_for(best) == offer.price and not offer.day_terms.min_value:
            moves = self._elsewhere(line)
            if moves and sum(move.extra_cost for move in moves) < 0:
                self._carry_out(moves)

    def _waste(self, supplier: str, day: int) -> float:
        """Returns roughly what topping an order up would cost, with the charge if no store has room for it."""
        lacking, storage = self._lacks(supplier, day), self._terms.materials.storage
        lines = _lines(self._orders[supplier][day])
        room = sum(max(0.0, storage[offer.part] - units) * offer.price for offer, units in lines.items() if offer.price)
        return lacking + max(0.0, lacking - room) * (len(self._terms.horizon.days) - day)

    def _join_days(self, supplier: str) -> None:
        kept: list[int] = []
        for day in sorted(self._orders[supplier]):
            if not (kept and self._join(supplier, day, kept[-1], self._lacks(supplier, kept[-1]))):
                kept.append(day)
        for earlier, day in reversed(list(pairwise(kept))):
            if lacking := self._lacks(supplier, day):
                self._join(supplier, day, earlier, lacking)

    def _join(self, supplier: str, day: int, earlier: int, spared: float) -> bool:
        """Moves a day's whole order to an earlier one, if that costs less than its order cost and what is `spared`."""
        moves = []
        for lot in self._orders[supplier][day]:
            if lot.units:
                alike = (
                    offer
                    for offer in self._lots.offers[lot.offer.part]
                    if (offer.supplier, offer.mode) == (supplier, lot.offer.mode) and earlier in offer.order_days
                )
                if (offer := next(alike, None)) is None or earlier + offer.delay > lot.arrival:
                    return False
                moves.append(self._move(lot, offer, earlier))
        spared += self._terms.market.suppliers.terms_on(supplier, day).order_cost
        return sum(move.extra_cost for move in moves) < spared and self._carry_out(moves)

    def _elsewhere(self, order: list[GreedyLot]) -> list[_Reorder] | None:
        """Finds for each lot the cheapest other supplier that is in time, and whose minimum it does not miss."""
        moves = []
        for lot in (lot for lot in order if lot.units):
            choices = []
            for offer in self._lots.offers[lot.offer.part]:
                units = offer.lot_size(lot.units)
                if offer.supplier != lot.offer.supplier and (last := self._lots.order_day(offer, lot.needed)) >= 0:
                    pooled = (day for day in self._orders.get(offer.supplier, ()) if day < last)
                    choices += [
                        self._move(lot, offer, day)
                        for day in (last, *(day for day in pooled if day in offer.order_days))
                        if units <= self._lots.room(offer) + lot.units
                        and not (offer.day_terms and self._lacks(offer.supplier, day, units * offer.price_for(units)))
                    ]
            if not choices:
                return None
            moves.append(min(choices, key=lambda move: move.extra_cost))
        return moves

    def _move(self, lot: GreedyLot, offer: Offer, day: int) -> _Reorder:
        materials, part = self._terms.materials, offer.part
        waiting = materials.holding_cost[part] * lot.units
        if materials.storage[part] < math.inf:  # at worst, all that is bought up to this lot is in the store at once
            stock = materials.opening_stock[part]
            stock += sum(other.units for other in self._lots.by_part[part] if other.arrival <= lot.arrival)
            waiting += materials.value[part] * min(lot.units, max(0.0, stock - materials.storage[part]))
        extra = offer.cost(offer.lot_size(lot.units)) - lot.offer.cost(lot.units)
        if offer.day_terms and not _lines(self._orders.get(offer.supplier, {}).get(day, ())):
            extra += self._terms.market.suppliers.terms_on(offer.supplier, day).order_cost
        return _Reorder(lot, offer, day, extra + waiting * max(0, lot.arrival - day - offer.delay))

    def _carry_out(self, moves: list[_Reorder]) -> bool:
        """Makes all these moves, or none if capacities or purchase limits forbid one."""
        lots, before = self._lots, [(move.lot, move.lot.units) for move in moves]
        added: list[GreedyLot] = []
        for lot, offer, day, _ in moves:
            units = offer.lot_size(lot.units)
            lots.resize(lot, -lot.units)
            if units > lots.room(offer):
                for lot, units in [*((new, 0) for new in added), *before]:
                    lots.resize(lot, units - lot.units)
                return False
            added.append(lots.add(offer, day, units, lot.needed))
        for lot in added:
            self._enter(lot)
        return True

    def _top_up(self, supplier: str, day: int) -> bool:
        """Buys more of an order's parts: rather those that are good, have room in their store and are needed again."""

        def preference(lot: GreedyLot) -> tuple[bool, bool, int]:
            part = lot.offer.part
            later = sum(other.units for other in self._lots.by_part[part] if other.needed > lot.needed)
            return lot.offer.quality < self._terms.quality.base, self._terms.materials.storage[part] < math.inf, -later

        order = [lot for lot in self._orders[supplier][day] if lot.units and lot.offer.lowest_price > 0]
        before = [(lot, lot.units) for lot in order]
        for lot in sorted(order, key=preference):
            while (lacking := self._lacks(supplier, day)) and (room := self._lots.room(lot.offer)):
                wanted = max(lot.offer.pack, lot.offer.whole_packs(lacking / lot.offer.price_for(lot.units)))
                self._lots.resize(lot, int(min(room, wanted)))
        if lacking := self._lacks(supplier, day):
            for lot, units in before:
                self._lots.resize(lot, units - lot.units)
        return not lacking


def _lines(order: Iterable[GreedyLot]) -> Counter[Offer]:
    units: Counter[Offer] = Counter()
    for lot in order:
        if lot.units:
            units[lot.offer] += lot.units
    return units
