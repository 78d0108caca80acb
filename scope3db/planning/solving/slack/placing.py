"""Every way of placing one of a part's lots, as arrays, and what each would cost. An option is an offer and a day."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from functools import cache

import numpy as np

from ...model.scope import Scope
from ...program import Vector
from ...terms.offers import Offer
from ..whole.lots import Lot, PartSupply, joined, value_of
from .commons import Commons
from .supplier_days import CRUMB

# Orders of a part that go to one supplier within days are late together in real life, whatever the model says. So a
# lot is crowded only where a store or a capacity forces it, and is then charged as if it were held for longer.
_CROWDED_DAYS, _CROWDING_CHARGE = 5, 30  # days


class Placing:
    """Lots change only through this, so that the part's supply and what all parts share stay in step.

    Options are in order of arrival. Those that are in time and find room in the store are therefore one slice.
    """

    def __init__(self, scope: Scope, supply: PartSupply, commons: Commons) -> None:
        self._supply, self._commons, self._orders, days = supply, commons, commons.orders, commons.days
        self._keeps_sourcing = scope.sourcing is not None
        self._offers = offers = scope.offers[supply.part] if supply.lots else []
        self.suppliers = list(dict.fromkeys(offer.supplier for offer in offers))
        ways = list(dict.fromkeys((offer.supplier, offer.mode) for offer in offers))
        self._way = {offer: ways.index((offer.supplier, offer.mode)) for offer in offers}
        counts = [len(offer.order_days) for offer in offers]
        listed = np.repeat(np.arange(len(offers)), counts)
        day = np.array([day for offer in offers for day in offer.order_days], dtype=int)
        order = np.argsort(day + np.array([offer.delay for offer in offers], dtype=int)[listed], kind="stable")
        self._offer, self.day = listed[order], day[order]
        self._options = dict(zip(offers, np.split(order.argsort(), np.cumsum(counts, dtype=int)), strict=False))

        def of_offers(figures: Iterable[int]) -> np.typing.NDArray[np.int64]:
            return np.fromiter(figures, np.int64)[self._offer]

        self.arrival = self.day + of_offers(offer.delay for offer in offers)
        self.supplier = of_offers(self.suppliers.index(offer.supplier) for offer in offers)
        self.order_key = self.day + of_offers(self._orders.first_key[offer.supplier] for offer in offers)
        self._ways = of_offers(self._way.values())
        self._way_day = self._ways * days + self.day
        self._first_from = self.arrival.searchsorted(np.arange(days + 2)).tolist()
        self._holding = supply.holding_cost * (days - self.arrival)
        self._quality = np.array([commons.quality_of(offer) for offer in offers])
        self._has_minimums = any(offer.day_terms.min_value for offer in offers)
        self._sized = cache(self._size_up)
        self._taken = np.zeros(len(self.day), int)
        self._lots_near = np.zeros((len(ways), days), int)
        for lot in supply.lots:
            self._count(lot, 1)

    def option(self, lot: Lot) -> int:
        return int(self._options[lot.offer][bisect_left(lot.offer.order_days, lot.day)])

    def lot_at(self, option: int, units: int) -> Lot:
        offer = self._offers[self._offer[option]]
        return Lot(offer, int(self.day[option]), offer.lot_size(units))

    def own_costs(self, lot: Lot, *, joining: bool = False) -> tuple[slice, Vector]:
        """Give the options of a lot that has been taken out, with their costs; infinite where one breaks a limit.

        Lines of one supplier, mode and day come together, so they are one lot. It takes `joining` to make it so.
        """
        supply, (sizes, costs, _) = self._supply, self._sized(lot.units)
        room, size_list = supply.room(), sizes.tolist()
        options = slice(
            self._first_from[room.searchsorted(min(size_list))], self._first_from[supply.first_short_day() + 1]
        )
        fits = (self._commons.quality_to_spare + sizes[:, None] * self._quality).min(axis=1) > -1e-9
        fits &= [
            size <= supply.limit and size <= supply.capacity[offer.supplier, offer.period]
            for offer, size in zip(self._offers, size_list, strict=True)
        ]
        offer, taken = self._offer[options], self._taken[options] > 0
        size = sizes[offer]
        costs = np.where(fits, costs, np.inf)[offer] + size * self._holding[options]
        if max(size_list) > min(size_list):
            costs[room[self.arrival[options]] < size] = np.inf
        if self._keeps_sourcing:
            costs[~self.same_way(options, lot)] = np.inf
        costs[taken] = costs[taken] - self._line_cost(lot.offer) if joining else np.inf
        return options, costs

    def order_costs(self, options: slice, units: int) -> Vector:
        """Give what each option adds to its supplier's order costs; infinite where that order would be too small."""
        keys = self.order_key[options]
        costs: Vector = self._orders.opening_cost[keys]
        if self._has_minimums:
            costs[self.values(options, units) < self._orders.lacking[keys] - CRUMB] = np.inf
        return costs

    def costs(self, lot: Lot, *, joining: bool = False) -> tuple[slice, Vector]:
        """Add both kinds of cost up. A lot that has left an order under its minimum value can only go back into it."""
        options, costs = self.own_costs(lot, joining=joining)
        costs += self.order_costs(options, lot.units)
        for key in self._orders.under_minimum:
            costs[self.order_key[options] != key] = np.inf
        return options, costs

    def values(self, options: slice, units: int) -> Vector:
        """Give what each option counts towards a minimum order value."""
        return self._sized(units)[2][self._offer[options]]  # type: ignore[no-any-return]

    def same_way(self, options: slice, lot: Lot) -> np.typing.NDArray[np.bool_]:
        """Tell which options go by the lot's supplier and mode."""
        return self._ways[options] == self._way[lot.offer]  # type: ignore[no-any-return]

    def crowding_costs(self, options: slice, lot: Lot, *, may_stay: bool) -> Vector:
        """Give each option's charge for crowding a lot that has been taken out; infinite unless it was crowded."""
        forced = may_stay and self._lots_near[self._way[lot.offer], lot.day] > 0
        crowded = self._lots_near.ravel()[self._way_day[options]] > self._taken[options]
        return np.where(crowded, self._crowding(lot) if forced else np.inf, 0.0)

    def cost_in_place(self, lot: Lot) -> float:
        key = self._orders.key(lot)
        crowding = self._crowding(lot) * (self._lots_near[self._way[lot.offer], lot.day] > 1)
        line = self._line_cost(lot.offer) - lot.offer.order_cost
        return float(self._supply.cost(lot) + crowding + line + self._orders.cost[key] * (self._orders.lines[key] == 1))

    def join_crowded_lots(self) -> None:
        """Join each lot to an earlier one that goes the same way within days of it, wherever the limits allow."""
        last: dict[int, Lot] = {}  # by way
        for lot in sorted(self._supply.lots, key=lambda lot: lot.day):
            earlier, last[self._way[lot.offer]] = last.get(self._way[lot.offer]), lot
            if earlier and lot.day - earlier.day <= _CROWDED_DAYS and self._lots_near[self._way[lot.offer], lot.day]:
                both = earlier._replace(units=earlier.offer.lot_size(earlier.units + lot.units))
                self.swap([earlier, lot], [both])
                if self.is_sound():
                    last[self._way[lot.offer]] = both
                else:
                    self.swap([both], [earlier, lot])

    def is_sound(self) -> bool:
        return self._supply.is_sound() and self._commons.is_sound()

    def take(self, lots: Iterable[Lot]) -> list[Lot]:
        """Put these lots in place of all, joining any of one offer and day, and return the old ones."""
        old, new = Counter(self._supply.lots), Counter(joined(lots))
        self.swap((old - new).elements(), (new - old).elements())
        return list(old.elements())

    def swap(self, old: Iterable[Lot], new: Iterable[Lot]) -> None:
        for lot in old:
            self.take_out(lot)
        for lot in new:
            self.put_in(lot)

    def take_out(self, lot: Lot) -> None:
        self._supply.remove(lot)
        self._commons.count(lot, -1)
        self._count(lot, -1)

    def put_in(self, lot: Lot) -> None:
        self._supply.add(lot)
        self._commons.count(lot, 1)
        self._count(lot, 1)

    def _size_up(self, units: int) -> Vector:
        """Give by offer the size of a lot of these units, its cost without holding, and its value."""
        lots = [Lot(offer, 0, offer.lot_size(units)) for offer in self._offers]
        costs = [offer.cost(size) - offer.order_cost + self._line_cost(offer) for offer, _, size in lots]
        return np.array([[lot.units for lot in lots], costs, list(map(value_of, lots))])

    def _line_cost(self, offer: Offer) -> float:
        return offer.order_cost or self._commons.line_cost

    def _crowding(self, lot: Lot) -> float:
        return lot.units * self._supply.holding_cost * _CROWDING_CHARGE

    def _count(self, lot: Lot, sign: int) -> None:
        self._taken[self.option(lot)] += sign
        if self._commons.punctuality[lot.offer.supplier].late_chance:
            self._lots_near[self._way[lot.offer], max(0, lot.day - _CROWDED_DAYS) : lot.day + _CROWDED_DAYS + 1] += sign
