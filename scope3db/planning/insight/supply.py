"""The most that could be on hand, built and dispatched by each day, were nothing else wanted."""

import numpy as np
from numpy.typing import NDArray

from ..terms import Terms
from ..terms.demand import Line
from ..terms.stock import Levels, by_day, shortfall_so_far, spare, usable_parts
from ..terms.transport import Route
from .method_cache import cached_method

TOLERANCE = 1e-6
_PLENTY = 1e15  # stands for no limit, where infinities would have to be subtracted


class Supply:
    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.days = len(terms.horizon.days)
        self.working = np.array([terms.horizon.is_working(day) for day in range(self.days)])
        self.build_slots = terms.production.free_starts_by_day(_PLENTY // self.days)

    @cached_method
    def secured(self, item: str) -> Levels:
        """Returns, by day, the stock and firm deliveries that no firm row will take."""
        return spare(self._level(item))

    @cached_method
    def _level(self, item: str) -> Levels:
        level = self.terms.firm.projected(item)
        return level + shortfall_so_far(level)

    @cached_method
    def obtainable(self, part: str) -> Levels:
        """Returns, by day, what is secured plus every supplier's whole capacity by its fastest mode."""
        arriving = np.zeros(self.days)
        for (supplier, period), arrival in self.first_arrivals(part).items():
            arriving[arrival] += min(_PLENTY, self.terms.market.remaining_capacity(supplier, part, period))
        return spare(self._level(part) + np.cumsum(usable_parts(arriving)))

    def ready_day(self, part: str, quantity: float) -> int:
        """Returns the day when that many can be on hand; past the last day if never."""
        return int(self.obtainable(part).searchsorted(quantity - TOLERANCE))

    @cached_method
    def first_arrivals(self, part: str) -> dict[tuple[str, int], int]:
        """Returns the first arrival by supplier and order period, where capacity is left for the smallest order."""
        market = self.terms.market
        arrivals: dict[tuple[str, int], int] = {}
        for offer in sorted(market.offers(part), key=lambda offer: offer.arrivals.start):
            key = offer.supplier, offer.period
            if key not in arrivals and market.remaining_capacity(offer.supplier, part, offer.period) >= offer.minimum:
                arrivals[key] = offer.arrivals.start
        return arrivals

    @cached_method
    def kits(self, product: str) -> Levels:
        """Returns, by day, the units for which all parts could be there."""
        kits = np.full(self.days, _PLENTY)
        for part, each in self.terms.materials.recipe[product].items():
            kits = np.minimum(kits, np.floor((self.obtainable(part) + self.fitted(part, product)) / each + TOLERANCE))
        return kits

    def fitted(self, part: str, *products: str) -> Levels:
        """Returns, by day, the units of a part inside the stocked sub-assemblies that these products can use."""
        bom, fitted = self.terms.materials.bom, np.zeros(self.days)
        for item in self.terms.materials.stocked:
            if (each := bom.explode(item).get(part)) and any(bom.count_inside(name, item) for name in products):
                fitted += each * self._shelf(item)
        return fitted

    def loose_parts(self, product: str, units: float, day: int = -1) -> dict[str, float]:
        """Returns the parts that these units need beside the sub-assemblies that are in stock by a day."""
        materials = self.terms.materials
        shelf = {item: float(self._shelf(item)[day]) for item in materials.stocked}
        return {part: n for part, n in materials.bom.use_sub_assemblies(product, units, shelf).items() if n > 0}

    @cached_method
    def _shelf(self, item: str) -> Levels:
        coming = usable_parts(by_day(self.terms.firm.coming[item], self.days))
        return self.terms.materials.opening_stock[item] + np.cumsum(coming)

    @cached_method
    def finishable(self, product: str) -> Levels:
        """Returns, by day, finished stock plus what parts and the build limit allow."""
        built, total = np.zeros(self.days), 0.0
        for day, (kits, slots) in enumerate(zip(self.kits(product).tolist(), self.build_slots.tolist(), strict=True)):
            built[day] = total = min(kits, total + slots)
        finished = self.terms.production.finished(product, np.diff(built, prepend=0.0))
        return spare(self._level(product) + np.cumsum(finished))

    def dispatch_days(self, line: Line, route: Route) -> NDArray[np.intp]:
        return np.flatnonzero(np.isfinite(self.terms.demand.margins(line, route)) & self.working)

    @cached_method
    def last_dispatch_in_time(self, line: Line) -> int | None:
        in_time = []
        for route in self.terms.transport.to_customer(line.customer):
            days = self.dispatch_days(line, route)
            in_time += [int(day) for day in days[days + route.transit_days <= line.due][-1:]]
        return max(in_time, default=None)

    def earliest_dispatch(self, line: Line) -> int | None:
        """Returns the day on which the order's last unit could leave if it went ahead of all others."""
        ready = first_day_with(self.finishable(line.product), line.quantity)
        routes = self.terms.transport.to_customer(line.customer) if ready is not None else []
        days = (self.dispatch_days(line, route) for route in routes)
        return min((int(day) for each in days for day in each[each >= (ready or 0)][:1]), default=None)

    def earliest_arrival(self, line: Line, not_before: int = 0) -> int | None:
        """Returns the day on which the order's last unit would arrive if it went ahead of all others."""
        ready = first_day_with(self.finishable(line.product), line.quantity)
        if ready is None:
            return None
        arrivals = []
        for route in self.terms.transport.to_customer(line.customer):
            days = self.dispatch_days(line, route)
            arrivals += [int(day) + route.transit_days for day in days[days >= max(ready, not_before)][:1]]
        return min(arrivals, default=None)


def first_day_with(curve: Levels, quantity: float) -> int | None:
    day = int(curve.searchsorted(quantity - TOLERANCE))
    return day if day < len(curve) else None
