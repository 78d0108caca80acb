"""The most that could be on hand, built and dispatched by each day, were nothing else wanted."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..terms import Terms
from ..terms.demand import Line
from ..terms.offers import Offer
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

    @cached_property
    def make_or_buy(self) -> list[str]:
        """Lists the scheduled sub-assemblies that are also on offer."""
        return [item for item in self.terms.materials.scheduled if self.terms.market.offers(item)]

    @cached_method
    def secured(self, item: str) -> Levels:
        """Returns, by day, the stock and firm deliveries that no firm row will take."""
        return spare(self._level(item))

    @cached_method
    def _level(self, item: str) -> Levels:
        level = self.terms.firm.projected(item)
        return level + shortfall_so_far(level)

    @cached_method
    def obtainable(self, item: str) -> Levels:
        """Returns, by day, the units that can be used or dispatched: those secured, bought and built."""
        return spare(self._level(item) + self.buyable(item) + self.buildable(item))

    @cached_method
    def buyable(self, item: str) -> Levels:
        """Returns, by day, every supplier's whole capacity by its fastest mode."""
        arriving = np.zeros(self.days)
        for (supplier, period), arrival in self.first_arrivals(item).items():
            arriving[arrival] += min(_PLENTY, self.terms.market.remaining_capacity(supplier, item, period))
        return np.cumsum(usable_parts(arriving))

    @cached_method
    def buildable(self, item: str) -> Levels:
        """Returns, by day, the usable units that components, the build limit and resources allow."""
        if item not in self.terms.materials.recipe or not self.terms.resources.fits(item):
            return np.zeros(self.days)
        started = self.started(item, self.terms.resources.free_hours)
        finished = self.terms.production.finished(item, np.diff(started, prepend=0.0))
        return np.cumsum(finished if item in self.terms.materials.products else usable_parts(finished))

    def started(self, item: str, free_hours: Mapping[str, Levels], *, daily_limit: bool = True) -> Levels:
        """Returns the most that can have started by each day, within the hours of these resources."""
        terms, days = self.terms, np.flatnonzero(self.working)
        limited = daily_limit and item in terms.materials.products
        slots = self.build_slots[days] if limited else np.full(len(days), _PLENTY // self.days)
        routing = terms.resources.daily_hours(item).items()
        shares = [free_hours[name][days] / hours for name, hours in routing if name in free_hours]
        at_once: list[float] = []
        if shares:  # only the look-ahead builds fractions
            least = np.min(shares, axis=0)
            at_once = np.where(days < len(terms.horizon.first_stage), np.floor(least + TOLERANCE), least).tolist()
        # Totals begin with a build's length of zeros, so that totals[n] is what has finished before working day n.
        length = terms.materials.build_days[item]
        totals = [0.0] * length
        for n, (kits, room) in enumerate(zip(self.kits(item)[days].tolist(), slots.tolist(), strict=True)):
            under_way = (totals[busy] + at_once[busy] for busy in range(n, min(n + length, len(at_once))))
            totals.append(min(kits, totals[-1] + room, *under_way))
        started = np.zeros(self.days)
        started[days] = totals[length:]
        return np.maximum.accumulate(started)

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
            has_room = market.remaining_capacity(offer.supplier, part, offer.period) >= offer.minimum
            if key not in arrivals and has_room and not self.misses_min_value(offer):
                arrivals[key] = offer.arrivals.start
        return arrivals

    def misses_min_value(self, offer: Offer) -> bool:
        """Tells whether all that the supplier can still deliver in this period is worth less than its minimum."""
        if offer.period or not offer.day_terms.min_value:
            return False
        terms_on = self.terms.market.suppliers.terms_on
        least = min(terms_on(offer.supplier, day).min_value for day in offer.order_days)
        return self.most_value(offer.supplier) < least - TOLERANCE

    @cached_method
    def most_value(self, supplier: str) -> float:
        """Returns what a supplier's remaining capacity in this period is worth, at its highest prices."""
        market, value = self.terms.market, 0.0
        for part in {quote.part for quote in market.suppliers.quotes[supplier]} & self.terms.materials.parts.keys():
            prices = [o.price for o in market.offers(part) if o.supplier == supplier and not o.period]
            if price := max(prices, default=0.0):
                value += price * market.remaining_capacity(supplier, part, 0)
        return value

    @cached_method
    def kits(self, product: str) -> Levels:
        """Returns, by day, the units for which all parts could be there."""
        kits = np.full(self.days, _PLENTY)
        for part, each in self.terms.materials.recipe[product].items():
            kits = np.minimum(kits, np.floor((self.obtainable(part) + self.fitted(part, product)) / each + TOLERANCE))
        return kits

    def first_build_day(self, item: str) -> int:
        return first_day_with(self.kits(item), 1) or 0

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
        ready = first_day_with(self.obtainable(line.product), line.quantity)
        routes = self.terms.transport.to_customer(line.customer) if ready is not None else []
        days = (self.dispatch_days(line, route) for route in routes)
        return min((int(day) for each in days for day in each[each >= (ready or 0)][:1]), default=None)

    def earliest_arrival(self, line: Line, not_before: int = 0) -> int | None:
        """Returns the day on which the order's last unit would arrive if it went ahead of all others."""
        ready = first_day_with(self.obtainable(line.product), line.quantity)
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
