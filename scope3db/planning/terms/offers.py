"""What can be bought: runs of order days with equal terms, and each supplier's capacity."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from statistics import fmean

import numpy as np

from ..plan import Purchase
from ..snapshot import DisruptionKind, Part, Quote, Snapshot
from .disruptions import Disruptions, Event, values
from .horizon import Horizon
from .quotes import QuoteBook, is_eligible, smallest_order
from .stock import PART_WAIT
from .suppliers import DayTerms, Suppliers
from .transport import Route, Transport

_FORBIDDING = (DisruptionKind.SANCTION, DisruptionKind.LANE_CLOSED, DisruptionKind.CLOSED)


@dataclass(frozen=True, slots=True, eq=False)
class Offer:
    """One supplier, part and mode over order days of one period on which every term is the same."""

    supplier: str
    part: str
    mode: str
    period: int  # position in the horizon's periods
    order_days: list[int]  # working days whose arrival is within the horizon
    delay: int  # lead time plus transit
    transit_days: int
    price: float  # for the smallest order
    logistics: float  # freight and carbon per unit
    quality: float
    minimum: int  # the smallest order, in whole packs
    pack: int
    order_cost: float  # of each line
    quote: Quote
    breaks: tuple[tuple[int, float], ...] = ()  # lower prices, each from a larger order in whole packs
    day_terms: DayTerms = field(default_factory=DayTerms)  # the supplier's, for all its lines of a day
    charge: float = 0.0  # per unit, in the look-ahead: for ordering too soon after its start to have slack

    @property
    def unit_cost(self) -> float:
        return self.price + self.logistics

    @property
    def arrivals(self) -> range:
        """Spans the first to the last day on which it can arrive."""
        return range(self.order_days[0] + self.delay, self.order_days[-1] + self.delay + 1)

    @property
    def has_lots(self) -> bool:
        """Whether the size of a single order matters."""
        return self.minimum > 1 or self.order_cost > 0 or bool(self.breaks or self.day_terms)

    @property
    def lowest_price(self) -> float:
        return self.breaks[-1][1] if self.breaks else self.price

    def price_for(self, units: float) -> float:
        """Returns what each unit costs in an order of this size."""
        return next((price for least, price in reversed(self.breaks) if least <= units + 1e-9), self.price)

    @property
    def first_usable(self) -> int:
        return self.arrivals.start + PART_WAIT

    def last_order_day(self, arrival: int) -> int:
        """Returns the last day on which to order for arrival by that day."""
        return self.order_days[bisect_right(self.order_days, arrival - self.delay) - 1]

    def whole_packs(self, units: float) -> int:
        """Rounds units up to whole packs."""
        return self.pack * math.ceil(units / self.pack - 1e-9)

    def lot_size(self, units: float) -> int:
        """Returns the smallest order that covers these units."""
        return max(self.minimum, self.whole_packs(units))

    def landed(self, units: float) -> float:
        """Returns what each unit costs, with freight and carbon, in the smallest order that covers these units."""
        return self.price_for(self.lot_size(units)) + self.logistics

    def cost(self, units: float) -> float:
        """Returns what one order of these units costs, with freight, carbon and the line's own order cost."""
        return units * (self.price_for(units) + self.logistics) + self.order_cost

    def purchase(self, day: int, units: int, horizon: Horizon) -> Purchase:
        ordered_on, arrives_on = horizon.date(day), horizon.date(day + self.delay)
        return Purchase(self.supplier, self.part, self.mode, units, ordered_on, arrives_on, self.price_for(units))


class Market:
    def __init__(
        self, snapshot: Snapshot, horizon: Horizon, quotes: QuoteBook, transport: Transport, disruptions: Disruptions
    ) -> None:
        self._horizon, self._quotes, self._transport, self._disruptions = horizon, quotes, transport, disruptions
        self.suppliers = Suppliers(snapshot, horizon)
        self._parts = {part.part: part for part in snapshot.parts}
        self._offers: dict[str, list[Offer]] = {}
        self._capacities: dict[tuple[str, str], dict[str | None, float]] = defaultdict(dict)
        for row in snapshot.capacities:
            self._capacities[row.supplier, row.part][row.period] = row.quantity
        self._calendar = [period.period for period in snapshot.periods]
        self._ordered: dict[tuple[str, str, int], float] = defaultdict(float)
        for purchase in snapshot.firm.purchases:
            if (day := horizon.day(purchase.ordered_on)) in horizon.days or day < 0:
                self._ordered[purchase.supplier, purchase.part, horizon.period_index(day)] += purchase.quantity

    def offers(self, part: str) -> list[Offer]:
        """Lists every way of buying a part within the horizon."""
        if part not in self._offers:
            self._offers[part] = [
                offer
                for supplier, quotes in self._quotes.by_supplier(part).items()
                for route in self._transport.from_supplier(supplier)
                for offer in self._offers_by(self._parts[part], supplier, quotes, route)
            ]
        return self._offers[part]

    def capacity(self, supplier: str, part: str, period: int) -> float:
        """Returns a period's capacity after disruptions, before firm orders; infinite where there is no limit."""
        rows = self._capacities.get((supplier, part), {})
        so_far = self._calendar[: self._calendar.index(self._horizon.periods[period].period) + 1]
        stated = next((rows[name] for name in reversed(so_far) if name in rows), rows.get(None, math.inf))
        events = [
            event for event in self._disruptions.on_orders(supplier, part) if event.row.kind == DisruptionKind.CAPACITY
        ]
        if not events:
            return stated
        factor = fmean(
            math.prod(values(events, DisruptionKind.CAPACITY, day)) for day in self._horizon.period_days(period)
        )
        return stated * factor if factor > 0 else 0.0

    def ordered(self, supplier: str, part: str, period: int) -> float:
        """Returns the units on firm orders placed in a period."""
        return self._ordered.get((supplier, part, period), 0.0)

    def remaining_capacity(self, supplier: str, part: str, period: int) -> float:
        """Returns the whole units that the first stage may still order."""
        capacity = self.capacity(supplier, part, period)
        if capacity == math.inf:
            return capacity
        return max(0, math.floor(math.floor(capacity + 1e-9) - self.ordered(supplier, part, period) + 1e-9))

    def _offers_by(self, part: Part, supplier: str, quotes: list[Quote], route: Route) -> Iterator[Offer]:
        horizon = self._horizon
        events = [
            event
            for event in self._disruptions.on_orders(supplier, part.part)
            if event.row.kind == DisruptionKind.CAPACITY or event.covers_mode(route.mode)
        ]
        for start, stop in pairwise(self._days_when_terms_change(supplier, quotes, events, route)):
            quote = self._quotes.on(supplier, part.part, today := horizon.date(start))
            if quote is None or not is_eligible(quote, part) or _forbids_orders(events, start):
                continue
            added = math.ceil(sum(values(events, DisruptionKind.LEAD_TIME, start)) - 1e-9)
            days = self.suppliers.order_days(supplier, range(start, stop))
            factor, pack = math.prod(values(events, DisruptionKind.PRICE, start)), quote.pack_size or 1
            sizes = {pack * math.ceil(least / pack - 1e-9) for least, _ in self._quotes.breaks(quote)}
            prices = [(smallest := smallest_order(quote), self._quotes.price(quote, today, smallest) * factor)]
            for size in sorted(sizes):
                if size > smallest and (price := self._quotes.price(quote, today, size) * factor) < prices[-1][1]:
                    prices.append((size, price))
            for wait, alike in self._lead_times(days, max(0, quote.lead_time_days + added), events):
                delay = wait + route.transit_days
                if in_time := alike[: bisect_left(alike, horizon.days.stop - delay)]:
                    yield Offer(
                        supplier=supplier,
                        part=part.part,
                        mode=route.mode,
                        period=horizon.period_index(start),
                        order_days=in_time,
                        delay=delay,
                        transit_days=route.transit_days,
                        price=prices[0][1],
                        logistics=part.weight_t * float(route.cost_per_tonne[start]),
                        quality=self._quotes.quality(quote),
                        minimum=smallest,
                        pack=pack,
                        order_cost=quote.order_cost,
                        quote=quote,
                        breaks=tuple(prices[1:]),
                        day_terms=self.suppliers.terms(supplier),
                    )

    def _lead_times(self, order_days: list[int], lead_time: int, events: list[Event]) -> list[tuple[int, list[int]]]:
        """Gives runs of order days with the calendar days that a lead time takes. Only open days count."""
        closures = [event.days for event in events if event.row.kind == DisruptionKind.CLOSED]
        if not closures:
            return [(lead_time, order_days)]
        is_open = np.ones(len(self._horizon.days), dtype=int)
        for days in closures:
            is_open[max(0, days.start) : max(0, days.stop)] = 0
        open_so_far = is_open.cumsum()
        waits: list[int] = (np.searchsorted(open_so_far, open_so_far[order_days] + lead_time) - order_days).tolist()
        runs = groupby(zip(order_days, waits, strict=True), key=lambda pair: pair[1])
        return [(wait, [day for day, _ in run]) for wait, run in runs]

    def _days_when_terms_change(
        self, supplier: str, quotes: list[Quote], events: list[Event], route: Route
    ) -> list[int]:
        horizon = self._horizon
        days = {0, *(np.flatnonzero(np.diff(route.cost_per_tonne)) + 1).tolist()}
        days.update(horizon.day(period.start) for period in horizon.periods)
        # The look-ahead spreads a supplier's terms over all its quotes, so any of them changes this one.
        if self.suppliers.terms(supplier):
            quotes = self.suppliers.quotes[supplier]
        days.update(horizon.day(day) for quote in quotes for day in self._quotes.changes(quote))
        days.update(day for event in events for day in (event.days.start, event.days.stop))
        return [*sorted(day for day in days if day in horizon.days), horizon.days.stop]


def _forbids_orders(events: list[Event], day: int) -> bool:
    closed = any(event.row.kind in _FORBIDDING and day in event.days for event in events)
    return closed or 0 in values(events, DisruptionKind.CAPACITY, day)
