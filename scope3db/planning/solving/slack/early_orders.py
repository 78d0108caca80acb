"""Orders lots earlier for builds that have moved. An order with a cost or a minimum value stays whole."""

from bisect import bisect_right
from functools import cache

import numpy as np

from scope3db.grouping import grouped

from ...model.scope import Scope
from ...terms.offers import Offer
from ...terms.stock import PART_WAIT, Levels
from ..whole.lots import Lot, value_of
from .supplier_days import CRUMB


class EarlyOrders:
    def __init__(self, scope: Scope, lots: dict[str, list[Lot]]) -> None:
        self._scope, self._lots, self._offers_like = scope, lots, cache(self._offer_by_day)
        with_terms = (lot for found in lots.values() for lot in found if lot.offer.day_terms)
        self._orders = grouped(with_terms, lambda lot: (lot.offer.supplier, lot.day))
        self._order_days = {key: self._common_days(order) for key, order in self._orders.items()}

    def soonest_arrivals(self) -> dict[str, Levels]:
        arriving = {part: np.zeros(len(self._scope.terms.horizon.first_stage)) for part in self._lots}
        for part, lots in self._lots.items():
            for lot in lots:
                arriving[part][self._soonest(lot) :][:1] += lot.units
        return arriving

    def in_time(self, left: dict[str, Levels]) -> list[Lot]:
        """Order each lot early enough for the first day that lacks it, those that can come soonest first."""
        days = {}
        for part, lots in self._lots.items():
            for lot in sorted(lots, key=self._soonest):
                short = np.flatnonzero(left[part] < -1e-6)
                last = max(self._soonest(lot), short[0] - PART_WAIT if len(short) else lot.arrival)
                moved = (self._on(lot, day) for day in reversed(self._days_for(lot)))
                _, days[lot], _ = placed = next(each for each in moved if each.arrival <= last)
                left[part][placed.arrival + PART_WAIT :] += lot.units
        for order in self._orders.values():
            days |= dict.fromkeys(order, min(days[lot] for lot in order))
        return [self._on(lot, day) for lot, day in days.items()]

    def _soonest(self, lot: Lot) -> int:
        return min(lot.arrival, self._on(lot, self._days_for(lot)[0]).arrival)

    def _days_for(self, lot: Lot) -> list[int]:
        days = self._order_days.get((lot.offer.supplier, lot.day)) or list(self._offers_like(lot.offer))
        return days[: bisect_right(days, lot.day)]

    def _common_days(self, order: list[Lot]) -> list[int]:
        suppliers, first = self._scope.terms.market.suppliers, order[0]
        return [
            day
            for day in self._offers_like(first.offer)
            if day == first.day
            or (
                all(day in self._offers_like(lot.offer) for lot in order)
                and sum(value_of(self._on(lot, day)) for lot in order)
                >= suppliers.terms_on(first.offer.supplier, day).min_value - CRUMB
            )
        ]

    def _on(self, lot: Lot, day: int) -> Lot:
        return Lot(self._offers_like(lot.offer)[day], day, lot.units)

    def _offer_by_day(self, like: Offer) -> dict[int, Offer]:
        """Give the offers with the same quote, mode and period, under which a lot's size and capacity hold."""
        offers = (each for each in self._scope.offers[like.part] if each.quote is like.quote)
        alike = (each for each in offers if (each.mode, each.period) == (like.mode, like.period))
        return dict(sorted((day, each) for each in alike for day in each.order_days))
