"""Every way of placing one of a part's lots, as arrays, and what each would cost. An option is an offer and a day."""

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from ...model.scope import Scope
from ..whole.lots import Lot, PartSupply
from .commons import Commons

# Orders of a part that go to one supplier within days are late together in real life, whatever the model says. So a
# lot is crowded only where a store or a capacity forces it, and is then charged as if it were held for longer.
_CROWDED_DAYS, _CROWDING_CHARGE = 5, 30  # days


class Placing:
    """Lots change only through this, so that the part's supply and what all parts share stay in step."""

    def __init__(self, scope: Scope, supply: PartSupply, commons: Commons) -> None:
        self._supply, self._commons, self._days = supply, commons, len(scope.terms.horizon.days)
        self._offers = offers = scope.offers[supply.part] if supply.lots else []
        self.suppliers = list(dict.fromkeys(offer.supplier for offer in offers))
        ways = list(dict.fromkeys((offer.supplier, offer.mode) for offer in offers))
        self._way = {offer: ways.index((offer.supplier, offer.mode)) for offer in offers}
        counts = [len(offer.order_days) for offer in offers]
        self._first_option = dict(zip(offers, np.cumsum([0, *counts]).tolist(), strict=False))
        self._offer = np.repeat(np.arange(len(offers)), counts)
        self._day = np.array([day for offer in offers for day in offer.order_days], dtype=int)
        self.arrival = self._day + np.repeat([offer.delay for offer in offers], counts).astype(int)
        supplier = np.repeat([self.suppliers.index(offer.supplier) for offer in offers], counts).astype(int)
        self.supplier_arrival = supplier * self._days + self.arrival
        self._supplier_day = supplier * self._days + self._day
        self._way_day = np.repeat(list(self._way.values()), counts).astype(int) * self._days + self._day
        held = supply.holding_cost * (self._days - self.arrival)
        self._unit_cost = np.repeat([offer.unit_cost for offer in offers], counts) + held
        self._quality = np.array([commons.quality_of(offer) for offer in offers])
        self._taken = np.zeros(len(self._day), int)
        self._lots_near = np.zeros((len(ways), self._days), int)
        for lot in supply.lots:
            self._count(lot, 1)

    def option(self, lot: Lot) -> int:
        return int(self._first_option[lot.offer]) + bisect_left(lot.offer.order_days, lot.day)

    def lot_at(self, option: int, units: int) -> Lot:
        offer = self._offers[self._offer[option]]
        return Lot(offer, int(self._day[option]), offer.lot_size(units))

    def costs(self, units: int, like: Lot | None, joining: bool = False) -> NDArray[np.float64]:
        """Give each option's cost, infinite where it breaks a limit or does not go by `like`'s supplier and mode."""
        supply, offers, line_cost = self._supply, self._offers, self._commons.line_cost
        sizes = np.array([offer.lot_size(units) for offer in offers])
        fits = (self._commons.quality_to_spare + sizes[:, None] * self._quality > -1e-9).all(axis=1)
        fixed = [
            offer.order_cost or line_cost
            if fit
            and size <= min(supply.limit, supply.capacity[offer.supplier, offer.period])
            and (like is None or self._way[offer] == self._way[like.offer])
            else np.inf
            for offer, size, fit in zip(offers, sizes.tolist(), fits.tolist(), strict=True)
        ]
        size = sizes[self._offer]
        lines = np.concatenate([self._commons.lines[supplier] for supplier in self.suppliers])
        costs = np.array(fixed)[self._offer] + size * self._unit_cost + line_cost * (lines == 0)[self._supplier_day]
        costs[(self.arrival > supply.first_short_day()) | (supply.room()[self.arrival] < size)] = np.inf
        if not joining:  # lines of one supplier, mode and day come together, so they are one lot
            costs[self._taken > 0] = np.inf
        return costs  # type: ignore[no-any-return]

    def crowding_costs(self, lot: Lot, *, may_stay: bool) -> NDArray[np.float64]:
        """Give each option's charge for crowding a lot that has been taken out; infinite unless it was crowded."""
        forced = may_stay and self._lots_near[self._way[lot.offer], lot.day] > 0
        return np.where(self._lots_near.ravel()[self._way_day] > 0, self._crowding(lot) if forced else np.inf, 0.0)

    def own_cost(self, lot: Lot) -> float:
        """Give the cost of a lot that is in place."""
        alone = self._commons.lines[lot.offer.supplier][lot.day] == 1
        crowding = self._crowding(lot) * (self._lots_near[self._way[lot.offer], lot.day] > 1)
        lines = int(not lot.offer.order_cost) + int(alone)
        return float(self._supply.cost(lot) + crowding + self._commons.line_cost * lines)

    def join_crowded_lots(self) -> None:
        """Join each lot to an earlier one that goes the same way within days of it, wherever the limits allow."""
        for lot in sorted(self._supply.lots, key=lambda lot: lot.day):
            way, first_day = self._way[lot.offer], lot.day - _CROWDED_DAYS
            others = self._supply.lots if self._lots_near[way, lot.day] > 1 else ()
            for earlier in [
                each for each in others if self._way[each.offer] == way and first_day <= each.day < lot.day
            ]:
                both = earlier._replace(units=earlier.offer.lot_size(earlier.units + lot.units))
                self.swap([earlier, lot], [])
                if np.isfinite(self.costs(both.units, like=None)[self.option(both)]):
                    self.put_in(both)
                    break
                self.swap([], [earlier, lot])

    def swap(self, old: list[Lot], new: list[Lot]) -> None:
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

    def _crowding(self, lot: Lot) -> float:
        return lot.units * self._supply.holding_cost * _CROWDING_CHARGE

    def _count(self, lot: Lot, sign: int) -> None:
        self._taken[self.option(lot)] += sign
        if self._commons.punctuality[lot.offer.supplier].late_chance:
            self._lots_near[self._way[lot.offer], max(0, lot.day - _CROWDED_DAYS) : lot.day + _CROWDED_DAYS + 1] += sign
