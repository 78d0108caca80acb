"""A solved run, with the terms and lookups that all explanations share."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property

from scope3db.grouping import grouped
from scope3db.words import named, on

from ..outcome import Outcome
from ..plan import Purchase
from ..punctuality import Punctuality, punctuality_of
from ..snapshot import DisruptionKind, Period, Receipt, Snapshot
from ..terms import Terms
from ..terms.demand import Line
from ..terms.disruptions import Event
from ..terms.offers import Offer
from ..terms.quotes import is_eligible
from ..terms.stock import PART_WAIT, Levels, receipt_of
from .method_cache import cached_method
from .needs import Needs, Peg
from .records import Names
from .supply import Supply

_SPARE_DAYS = 120  # for building and delivery, once the slowest part is in


class SolvedRun:
    def __init__(self, snapshot: Snapshot, outcome: Outcome) -> None:
        self.snapshot, self.outcome, self.statement = snapshot, outcome, outcome.statement
        self.settings = snapshot.settings
        self.terms = Terms(snapshot)
        self.horizon = self.terms.horizon
        self.materials = self.terms.materials
        self.last_day = self.horizon.first_stage[-1]
        self.period_start = self.horizon.periods[0].start
        self.names = Names(
            items={row.part: row.name for row in snapshot.parts if row.name}
            | {row.product: row.name for row in snapshot.products if row.name},
            suppliers={row.supplier: row.name for row in snapshot.suppliers if row.name},
            customers={row.customer: row.name for row in snapshot.customers if row.name},
        )
        self.purchases = (*snapshot.firm.purchases, *outcome.plan.purchases)
        self.new_purchases = frozenset(outcome.plan.purchases)
        self.bought: dict[str, list[Purchase]] = {}  # by part, from the period's start to the first stage's end
        for purchase in self.purchases:
            if self.period_start <= purchase.ordered_on <= self.statement.last_day:
                self.bought.setdefault(purchase.part, []).append(purchase)
        self.builds = (*snapshot.firm.builds, *outcome.plan.builds)
        self.shipments = (*snapshot.firm.shipments, *outcome.plan.shipments)
        self.open_lines = {line.order: line for line in (*self.terms.demand.orders, *self.terms.demand.beyond_horizon)}
        self.planned_units: dict[str | None, int] = defaultdict(int)
        for shipment in outcome.plan.shipments:
            self.planned_units[shipment.order] += shipment.quantity

    @cached_property
    def supply(self) -> Supply:
        """Shows supply well past the horizon, because a late order's parts may arrive only then."""
        return Supply(Terms(self._long_view()))

    @cached_property
    def undisrupted_supply(self) -> Supply:
        if not self.snapshot.disruptions:
            return self.supply
        return Supply(Terms(replace(self._long_view(), disruptions=())))

    @cached_property
    def punctuality(self) -> dict[str, Punctuality]:
        return punctuality_of(self.snapshot)

    @cached_property
    def needs(self) -> Needs:
        return Needs(self.terms)

    @cached_property
    def deliveries(self) -> dict[str, list[Receipt]]:
        """Lists, by part, what firm orders and the plan's purchases will bring."""
        return grouped((*self.snapshot.receipts, *map(receipt_of, self.outcome.plan.purchases)), lambda row: row.part)

    def first_use(self, purchase: Purchase) -> int:
        """Returns the day on which the plan first uses one of its purchases; the day after it comes, if never."""
        usable = self.horizon.day(purchase.arrives_on) + PART_WAIT
        needed = self._pegs(purchase.part)[receipt_of(purchase)].needed
        return max(usable, needed) if needed < self.needs.days else usable

    @cached_method
    def _pegs(self, part: str) -> dict[Receipt, Peg]:
        return self.needs.pegs(self._planned_needs[part], self.deliveries[part])

    @cached_property
    def _planned_needs(self) -> dict[str, Levels]:
        return self.needs.with_plan(self.outcome.plan.builds)

    def leaves_for(self, line: Line, arrival: date) -> int:
        """Returns the last day on which an order can leave to arrive then."""
        return max(0, self.horizon.day(arrival) - self.terms.transport.fastest_to(line.customer).transit_days)

    @cached_method
    def first_stage_offers(self, part: str) -> list[Offer]:
        return [offer for offer in self.terms.market.offers(part) if offer.order_days[0] <= self.last_day]

    def best_in_time(self, part: str, day: float, ranking: str) -> Offer | None:
        """Picks the "cheapest" offer, or that of "best" quality, of those that make a part usable by a day."""
        return next((offer for usable, offer in self._ranked(part, ranking) if usable <= day), None)

    @cached_method
    def _ranked(self, part: str, ranking: str) -> list[tuple[int, Offer]]:
        offers = self.terms.market.offers(part)
        ranked = sorted(offers, key=lambda offer: offer.unit_cost if ranking == "cheapest" else -offer.quality)
        return [(offer.first_usable, offer) for offer in ranked]

    @cached_method
    def parts_to_buy(self, line: Line, day: int) -> list[tuple[str, float]]:
        """Lists an order's parts that stock and firm orders do not cover by a day, with their units in a product."""
        recipe = self.materials.recipe[line.product].items()
        return [(part, each) for part, each in recipe if self.supply.secured(part)[day] < each * line.quantity]

    def disruptions_on(self, part: str) -> list[Event]:
        """Lists the disruptions that act on a part's eligible suppliers."""
        return [
            event
            for supplier, quotes in self.terms.quotes.by_supplier(part).items()
            if any(is_eligible(quote, self.materials.parts[part]) for quote in quotes)
            for event in self.terms.disruptions.on_orders(supplier, part)
        ]

    def left_open(self, order: str | None) -> int:
        """Counts the units of an order that are not dispatched when the first stage ends."""
        line = self.open_lines.get(order)
        return max(0, int(line.quantity) - self.planned_units[order]) if line else 0

    def item(self, code: str) -> str:
        return named(code, self.names.items)

    def supplier(self, code: str) -> str:
        return named(code, self.names.suppliers)

    def customer(self, code: str) -> str:
        return self.names.customers.get(code, code)

    def when(self, day: int) -> str:
        return on(self.horizon.date(day))

    def _long_view(self) -> Snapshot:
        snapshot, in_view = self.snapshot, self.horizon.periods
        added_days = sum(
            max(0.0, row.value or 0) for row in snapshot.disruptions if row.kind == DisruptionKind.LEAD_TIME
        )
        slowest = max((quote.lead_time_days for quote in snapshot.quotes), default=0) + added_days
        reach = min(in_view[-1].end.toordinal() + int(slowest) + _SPARE_DAYS, date.max.toordinal() - 1)
        end = date.fromordinal(reach)
        ahead = [*in_view, *(period for period in snapshot.periods if in_view[-1].end < period.start <= end)]
        if ahead[-1].end < end:
            last = ahead[-1]
            ahead.append(Period(f"after {last.period}", last.end + timedelta(days=1), end, last.carbon_price))
        past = [period for period in snapshot.periods if period.end < snapshot.as_of]
        return replace(
            snapshot,
            periods=(*past, *ahead),
            settings=replace(snapshot.settings, horizon_periods=len(ahead)),
            whole_calendar=False,
        )
