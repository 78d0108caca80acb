"""The most that could be on hand, built and dispatched by each day, were nothing else wanted."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..terms import Line, Route, Terms
from .method_cache import remembered

Curve = NDArray[np.float64]  # one cumulative figure a day
TOLERANCE = 1e-6
_PLENTY = 1e15  # stands for no limit, where infinities would have to be subtracted


class Supply:
    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.days = len(terms.horizon.days)
        self.working = np.array([terms.horizon.is_working(day) for day in range(self.days)])
        limit = terms.settings.daily_build_limit
        slots = np.maximum(0, (_PLENTY / self.days if limit is None else limit) - self._daily(terms.commitments.built))
        self.build_slots: Curve = np.floor(slots) * self.working

    @remembered
    def secured(self, item: str) -> Curve:
        """Stock and firm deliveries that no firm row will take."""
        return _spare(self._level(item))

    @remembered
    def _level(self, item: str) -> Curve:
        """With firm rows alone. Parts are usable the day after they arrive, and stock stops at 0."""
        commitments, materials = self.terms.commitments, self.terms.materials
        coming = self._daily(commitments.coming[item])
        if item in materials.parts:
            coming = np.concatenate(([0.0], coming[:-1]))
        level = materials.opening_stock[item] + np.cumsum(coming - self._daily(commitments.going[item]))
        return level - np.minimum(0, np.minimum.accumulate(level))

    @remembered
    def obtainable(self, part: str) -> Curve:
        """What is secured, and every supplier's whole capacity by its fastest mode."""
        usable = np.zeros(self.days + 1)
        for (supplier, period), arrival in self.first_arrivals(part).items():
            usable[arrival + 1] += min(_PLENTY, self.terms.market.remaining_capacity(supplier, part, period))
        return _spare(self._level(part) + np.cumsum(usable[:-1]))

    def ready_day(self, part: str, quantity: float) -> int:
        """When that many can be on hand; past the last day if never."""
        return int(self.obtainable(part).searchsorted(quantity - TOLERANCE))

    @remembered
    def first_arrivals(self, part: str) -> dict[tuple[str, int], int]:
        """By supplier and period of ordering, where capacity is left for the smallest order."""
        market = self.terms.market
        arrivals: dict[tuple[str, int], int] = {}
        for offer in sorted(market.offers(part), key=lambda offer: offer.arrivals.start):
            key = offer.supplier, offer.period
            smallest = offer.minimum if offer.period == 0 else 1
            if key not in arrivals and market.remaining_capacity(offer.supplier, part, offer.period) >= smallest:
                arrivals[key] = offer.arrivals.start
        return arrivals

    @remembered
    def kits(self, product: str) -> Curve:
        """Units for which all parts could be there."""
        kits = np.full(self.days, _PLENTY)
        for part, each in self.terms.materials.recipe[product].items():
            kits = np.minimum(kits, np.floor(self.obtainable(part) / each + TOLERANCE))
        return kits

    @remembered
    def finishable(self, product: str) -> Curve:
        """Finished stock, and what parts and the build limit allow."""
        built, total = np.zeros(self.days), 0.0
        for day, (kits, slots) in enumerate(zip(self.kits(product).tolist(), self.build_slots.tolist(), strict=True)):
            built[day] = total = min(kits, total + slots)
        return _spare(self._level(product) + built)

    def dispatch_days(self, line: Line, route: Route) -> NDArray[np.intp]:
        return np.flatnonzero(np.isfinite(self.terms.demand.margins(line, route)) & self.working)

    @remembered
    def last_dispatch_in_time(self, line: Line) -> int | None:
        in_time = []
        for route in self.terms.transport.to_customer(line.customer):
            days = self.dispatch_days(line, route)
            in_time += [int(day) for day in days[days + route.transit_days <= line.due][-1:]]
        return max(in_time, default=None)

    def earliest_arrival(self, line: Line, not_before: int = 0) -> int | None:
        """Of the order's last unit, if it went ahead of all others."""
        ready = first_day_with(self.finishable(line.product), line.quantity)
        if ready is None:
            return None
        arrivals = []
        for route in self.terms.transport.to_customer(line.customer):
            days = self.dispatch_days(line, route)
            arrivals += [int(day) + route.transit_days for day in days[days >= max(ready, not_before)][:1]]
        return min(arrivals, default=None)

    def _daily(self, by_day: Mapping[int, float]) -> Curve:
        daily = np.zeros(self.days)
        for day, quantity in by_day.items():
            daily[day] += quantity
        return daily


def _spare(levels: Curve) -> Curve:
    """What can be taken on each day without leaving a later day short."""
    return np.minimum.accumulate(levels[::-1])[::-1]


def first_day_with(curve: Curve, quantity: float) -> int | None:
    day = int(curve.searchsorted(quantity - TOLERANCE))
    return day if day < len(curve) else None
