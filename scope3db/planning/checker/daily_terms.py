"""The terms on which parts are bought and goods are carried on a given day."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from ..plan import DIRECT
from ..snapshot import Disruption, DisruptionKind, Lane, Part, Period, Quote, Snapshot, weekdays_in
from .prices import Prices, rate_on
from .timeline import DAY, Timeline


@dataclass(frozen=True, slots=True)
class Journey:
    days: int = 0
    distance_km: float = 0.0
    emissions_per_tonne: float = 0.0


@dataclass(frozen=True, slots=True)
class Conditions:
    """What disruptions do to one purchase."""

    barred: tuple[tuple[str, str], ...] = ()  # the kind and name of each that forbids it
    added_days: int = 0
    price_factor: float = 1.0
    closures: tuple[tuple[date, date], ...] = ()  # the first and last day of each of the supplier's, in order

    def lead_time(self, quote: Quote, day: date) -> int:
        """Returns the calendar days from an order to its dispatch. The supplier's closed days do not count as work."""
        left, reached = max(0, quote.lead_time_days + self.added_days), day
        for start, end in self.closures:
            open_days = max(0, (start - reached).days - 1)
            if end > reached and open_days < left:
                left, reached = left - open_days, end
        return (reached - day).days + left


BARRING = (DisruptionKind.SANCTION, DisruptionKind.LANE_CLOSED, DisruptionKind.CLOSED)
UNDISRUPTED = Conditions()
NO_JOURNEY = Journey()
NO_LANES = {DIRECT: NO_JOURNEY}


def is_eligible(quote: Quote, part: Part) -> bool:
    return quote.quality is None or part.min_quality is None or quote.quality >= part.min_quality


def _acts_on(event: Disruption, day: date) -> bool:
    return (event.start or date.min) <= day <= (event.end or date.max)


def _factor(event: Disruption) -> float:
    return 1.0 if event.value is None else event.value


class DailyTerms:
    def __init__(self, snapshot: Snapshot, timeline: Timeline) -> None:
        self._timeline = timeline
        self._base_quality = snapshot.settings.base_quality
        self.prices = Prices(snapshot)
        self._usual_order_cost = snapshot.settings.order_cost
        self._order_costs = {row.supplier: row.order_cost for row in snapshot.suppliers if row.order_cost is not None}
        self._order_days = {row.supplier: weekdays_in(row.order_days) for row in snapshot.suppliers if row.order_days}
        self.min_order_values = {row.supplier: row.min_order_value for row in snapshot.suppliers if row.min_order_value}
        self._quotes: dict[str, dict[str, list[Quote]]] = defaultdict(lambda: defaultdict(list))
        for quote in sorted(snapshot.quotes, key=lambda q: q.valid_from or date.min, reverse=True):
            self._quotes[quote.part][quote.supplier].append(quote)
        self._capacities = {(c.supplier, c.part, c.period): c.quantity for c in snapshot.capacities}
        self._rates: dict[str, list[tuple[date, float]]] = defaultdict(list)
        for rate in sorted(snapshot.freight_rates, key=lambda r: r.valid_from or date.min):
            self._rates[rate.mode].append((rate.valid_from or date.min, rate.cost_per_tonne_km))
        self._km_a_day = {mode.mode: mode.speed_kmh * mode.hours_per_day for mode in snapshot.modes}
        self._inbound = self._routes(snapshot.supplier_lanes)
        self._outbound = self._routes(snapshot.customer_lanes)
        self._disruptions = snapshot.disruptions
        self._by_source: dict[tuple[str, str], list[Disruption]] = {}
        self._tonne_rates: dict[tuple[str, date], tuple[float, float]] = {}

    def _routes(self, lanes: Iterable[Lane]) -> dict[str, dict[str, Journey]]:
        routes: dict[str, dict[str, Journey]] = defaultdict(dict)
        for lane in lanes:
            days = lane.transit_days
            if days is None:
                days = math.ceil(lane.distance_km / self._km_a_day[lane.mode] - 1e-9)
            routes[lane.party][lane.mode] = Journey(days, lane.distance_km, lane.emissions_per_tonne)
        return dict(routes)

    def inbound(self, supplier: str, mode: str) -> Journey | None:
        return self._inbound.get(supplier, NO_LANES).get(mode)

    def outbound(self, customer: str, mode: str) -> Journey | None:
        return self._outbound.get(customer, NO_LANES).get(mode)

    def inbound_routes(self, supplier: str) -> dict[str, Journey]:
        return self._inbound.get(supplier, NO_LANES)

    def inbound_days(self, supplier: str) -> list[int]:
        return [journey.days for journey in self.inbound_routes(supplier).values()]

    def outbound_days(self, customer: str) -> list[int]:
        return [journey.days for journey in self._outbound.get(customer, NO_LANES).values()]

    def carriage(self, route: Journey, mode: str, day: date, tonnes: float) -> tuple[float, float, float]:
        """Returns freight, carbon cost and tonnes of CO2e."""
        if (mode, day) not in self._tonne_rates:
            rate = rate_on(self._rates[mode], day) if mode in self._rates else 0.0
            self._tonne_rates[mode, day] = rate, self._timeline.carbon_price(day)
        rate, carbon_price = self._tonne_rates[mode, day]
        emissions = route.emissions_per_tonne * tonnes
        return rate * tonnes * route.distance_km, carbon_price * emissions, emissions

    def quote(self, supplier: str, part: str, day: date) -> Quote | None:
        for quote in self._quotes[part].get(supplier, ()):
            if (quote.valid_from or date.min) <= day <= (quote.valid_to or date.max):
                return quote
        return None

    def quotes_in_force(self, part: str, day: date) -> list[Quote]:
        return [quote for supplier in self._quotes[part] if (quote := self.quote(supplier, part, day))]

    def all_quotes(self, part: str) -> list[Quote]:
        return [quote for history in self._quotes[part].values() for quote in history]

    def quality(self, quote: Quote | None) -> float:
        return self._base_quality if quote is None or quote.quality is None else quote.quality

    def order_cost(self, supplier: str) -> float:
        """Returns what a day's order from a supplier costs, however many lines it has."""
        return self._order_costs.get(supplier, self._usual_order_cost)

    def is_order_day(self, supplier: str, day: date) -> bool:
        return supplier not in self._order_days or day.weekday() in self._order_days[supplier]

    def _events(self, supplier: str, part: str) -> list[Disruption]:
        if (supplier, part) not in self._by_source:
            self._by_source[supplier, part] = [
                event
                for event in self._disruptions
                if event.supplier in (None, supplier)
                and event.kind != DisruptionKind.BREAKDOWN
                and (event.customer is None if event.kind == DisruptionKind.LANE_CLOSED else event.part in (None, part))
            ]
        return self._by_source[supplier, part]

    def conditions(self, supplier: str, part: str, mode: str, day: date) -> Conditions:
        if not (events := self._events(supplier, part)):
            return UNDISRUPTED
        events = [event for event in events if event.kind == DisruptionKind.CAPACITY or event.mode in (None, mode)]
        closures = sorted(
            (event.start or date.min, event.end or date.max) for event in events if event.kind == DisruptionKind.CLOSED
        )
        events = [event for event in events if _acts_on(event, day)]
        if not events and not closures:
            return UNDISRUPTED
        return Conditions(
            tuple(
                (event.kind, event.disruption)
                for event in events
                if event.kind in BARRING or (event.kind == DisruptionKind.CAPACITY and _factor(event) == 0)
            ),
            math.ceil(sum(event.value or 0.0 for event in events if event.kind == DisruptionKind.LEAD_TIME) - 1e-9),
            math.prod(_factor(event) for event in events if event.kind == DisruptionKind.PRICE),
            tuple(closures),
        )

    def dispatch_closures(self, customer: str, mode: str, day: date) -> list[str]:
        return [
            event.disruption
            for event in self._disruptions
            if event.kind == DisruptionKind.LANE_CLOSED
            and event.supplier is None
            and event.customer in (None, customer)
            and event.mode in (None, mode)
            and _acts_on(event, day)
        ]

    def capacity(self, supplier: str, part: str, period: Period) -> float:
        names = [p.period for p in reversed(self._timeline.periods) if p.start <= period.start]
        stated = (self._capacities.get((supplier, part, name)) for name in [*names, None])
        quantity = next((units for units in stated if units is not None), math.inf)
        events = [event for event in self._events(supplier, part) if event.kind == DisruptionKind.CAPACITY]
        if events and quantity < math.inf:
            days = [period.start + n * DAY for n in range((period.end - period.start).days + 1)]
            quantity *= sum(math.prod(_factor(e) for e in events if _acts_on(e, day)) for day in days) / len(days)
        return quantity
