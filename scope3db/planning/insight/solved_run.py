"""A solved run, with the terms and lookups that all explanations share."""

import math
from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property

from scope3db.grouping import grouped
from scope3db.words import named, on

from ..outcome import Outcome
from ..plan import Build, Purchase
from ..punctuality import Punctuality, punctuality_of
from ..snapshot import DisruptionKind, Period, Receipt, Snapshot
from ..terms import Terms
from ..terms.demand import Line
from ..terms.disruptions import Event
from ..terms.offers import Offer
from ..terms.quotes import is_eligible
from ..terms.stock import PART_WAIT, receipt_of
from .explosion import Explosion, draw, inside
from .method_cache import cached_method
from .needs import Needs
from .pegging import Peg, Trace, as_receipt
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
            units={row.part: row.unit for row in snapshot.parts if row.unit},
        )
        self.is_factory = bool(
            self.materials.scheduled or snapshot.resources or max(self.materials.build_days.values(), default=1) > 1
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
        return Needs(self.terms, self.outcome.plan)

    @cached_property
    def explosion(self) -> Explosion:
        return Explosion(self.terms, len(self.horizon.days))

    @cached_property
    def trace(self) -> Trace:
        return Trace(self.terms, self.outcome.plan, self.deliveries)

    @cached_property
    def deliveries(self) -> dict[str, list[Receipt]]:
        """Lists, by part, what firm orders and the plan's purchases will bring."""
        return grouped((*self.snapshot.receipts, *map(receipt_of, self.outcome.plan.purchases)), lambda row: row.part)

    def first_use(self, row: Purchase | Build) -> int:
        """Returns the day on which the plan first uses a lot of parts; the day after it comes, if never."""
        lot = receipt_of(row) if isinstance(row, Purchase) else as_receipt(row)
        usable, needed = self.horizon.day(lot.arrives_on) + PART_WAIT, self._pegs(lot.part)[lot].needed
        return max(usable, needed) if needed < self.needs.days else usable

    @cached_method
    def _pegs(self, part: str) -> dict[Receipt, Peg]:
        builds = (row for row in (*self.needs.firm_builds, *self.needs.planned_builds) if row.part == part)
        return self.needs.pegs(self.needs.with_plan[part], (*self.deliveries[part], *builds))

    @cached_property
    def built(self) -> dict[str, list[Build]]:
        """Lists, by item, the builds that start from the period's first day to the first stage's last."""
        builds = (row for row in self.builds if self.period_start <= row.built_on <= self.statement.last_day)
        return grouped(builds, lambda row: row.product)

    @cached_property
    def order_values(self) -> dict[str, dict[int, float]]:
        """Gives, by supplier and order day, what all its lines are worth."""
        values: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for row in self.purchases:
            values[row.supplier][self.horizon.day(row.ordered_on)] += row.quantity * row.price
        return values

    @cached_property
    def left_over(self) -> dict[str, float]:
        """Gives each item's stock at the first stage's end, with what is then on its way or in progress."""
        left, end = {item: levels[-1] for item, levels in self.statement.closing_stock.items()}, self.statement.last_day
        coming = [row for rows in self.deliveries.values() for row in rows]
        for row in (*coming, *(as_receipt(build) for build in self.builds if build.built_on <= end)):
            if row.arrives_on > end and row.part in left:
                left[row.part] += row.quantity
        return left

    @cached_property
    def beyond_booked(self) -> dict[str, float]:
        """Gives what the open orders will not take of all that is left over."""
        left = dict(self.left_over)
        for item, lines in grouped(self.open_lines.values(), lambda line: line.product).items():
            draw(self.materials, left, item, sum(self.left_open(line.order) for line in lines))
        return left

    def landed(self, purchase: Purchase) -> float:
        """Returns what a unit of a purchase costs with freight and carbon."""
        day = max(0, self.horizon.day(purchase.ordered_on))
        routes = [
            route for route in self.terms.transport.from_supplier(purchase.supplier) if route.mode == purchase.mode
        ]
        weight = self.materials.parts[purchase.part].weight_t
        return purchase.price + sum(weight * float(route.cost_per_tonne[day]) for route in routes)

    def leaves_for(self, line: Line, arrival: date) -> int:
        """Returns the last day of the horizon on which an order can leave to arrive then."""
        day = self.horizon.day(arrival) - self.terms.transport.fastest_to(line.customer).transit_days
        return min(max(0, day), self.horizon.days[-1])

    @cached_method
    def first_stage_offers(self, part: str) -> list[Offer]:
        return [offer for offer in self.terms.market.offers(part) if offer.order_days[0] <= self.last_day]

    @cached_method
    def parts_to_buy(self, line: Line, day: int) -> list[tuple[str, float, int]]:
        """Lists the bought parts that an order leaving on a day lacks: their units in one, and when it needs them."""
        parts = inside(self.materials, line.product)
        days = {part: self.explosion.needed_on(part, line.product, day) for part in parts}
        stock = {part: float(self.supply.secured(part)[max(0, days[part])]) for part in parts}
        return [(part, parts[part], days[part]) for part in self.lacking(line.product, line.quantity, stock)]

    def lacking(self, item: str, units: float, stock: dict[str, float]) -> dict[str, float]:
        """Returns the parts that must be bought for these units, leaving out what could be either built or bought."""
        stock = stock | dict.fromkeys(self.supply.make_or_buy, math.inf)
        lacking = draw(self.materials, stock, item, units)
        return {part: missing for part, missing in lacking.items() if part not in self.materials.recipe}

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

    def resource(self, code: str) -> str:
        return self.terms.resources.rows[code].name or code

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
        starts = (day for item in self.materials.made for day in self.explosion.starts_for_one(item, 0).values())
        slowest += -min(starts, default=0) if self.is_factory else 0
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
