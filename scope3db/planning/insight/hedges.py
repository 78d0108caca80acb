"""What the first stage buys or builds for the look-ahead, and the likeliest reason why it does not wait."""

from collections.abc import Iterator

import numpy as np

from scope3db.words import count, money, number

from ..plan import Purchase
from ..snapshot import DisruptionKind
from ..terms.offers import Offer
from ..terms.stock import Levels
from .explosion import beyond
from .lots import why_more
from .method_cache import cached_method
from .records import Hedge
from .shortages import Why, describe_disruptions
from .solved_run import SolvedRun
from .supply import first_day_with

_LEFT_OVER = "surplus", "Left over when the horizon ends."


def hedges(solved: SolvedRun) -> Iterator[Hedge]:
    materials, ahead = solved.materials, _LookAhead(solved)
    for item in materials.made:
        left, built = solved.left_over[item], sum(row.good_units for row in solved.built[item])
        # Of a sub-assembly that is both built and bought, the last to come is what is left.
        if item in solved.bought and built:
            last_built = max(row.finished_on for row in solved.built[item])
            left -= sum(row.quantity for row in solved.bought[item] if row.arrives_on > last_built)
        if (quantity := min(built, left)) > 1e-6:
            for_orders, value = ahead.booked(item, quantity, left), quantity * materials.full_cost(item)
            yield Hedge(item, item in materials.products, quantity, for_orders, value, *ahead.why_built(item, quantity))
    for part, purchases in solved.bought.items():
        if part not in materials.parts:
            continue
        last, bought = max(purchases, key=lambda row: row.arrives_on), sum(row.quantity for row in purchases)
        left = solved.left_over[part]
        left -= sum(row.good_units for row in solved.built[part] if row.finished_on >= last.arrives_on)
        if (quantity := min(bought, left)) > 1e-6:
            value = quantity / bought * sum(row.quantity * row.price for row in purchases)
            for_orders = ahead.booked(part, quantity, left)
            yield Hedge(part, False, quantity, for_orders, value, *ahead.why_bought(last, quantity, for_orders, left))


class _LookAhead:
    def __init__(self, solved: SolvedRun) -> None:
        self._solved, self._terms, self._materials = solved, solved.terms, solved.materials
        self._days, demand = len(solved.horizon.days), solved.terms.demand
        # By item: open orders and the forecast, by the last day on which they can leave.
        daily = {item: np.zeros(self._days) for item in demand.expected_units}
        for line in (*demand.orders, *demand.forecasts):
            units = solved.left_open(line.order) if line.order else line.quantity
            transit = self._terms.transport.fastest_to(line.customer).transit_days
            daily[line.product][min(max(0, line.due - transit), self._days - 1)] += units
        self._leaving = {item: units.cumsum() for item, units in daily.items()}
        self._wanted, self._starts = solved.explosion.explode(self._leaving, lambda _: 0.0)
        # Without what the first stage has already built.
        self._net_starts = solved.explosion.explode(self._leaving, solved.left_over.__getitem__)[1]

    def booked(self, item: str, quantity: float, left: float) -> float:
        """Returns how many of the newest `quantity` of the `left` in all go to booked orders."""
        taken = self._solved.left_over[item] - self._solved.beyond_booked[item]
        return quantity if taken >= left - 1e-6 else max(0.0, taken - (left - quantity))

    def why_bought(self, last: Purchase, quantity: float, for_orders: float, left: float) -> Why:
        solved, part = self._solved, last.part
        if why := self._safety_stock(part, left - quantity / 2) or why_more(solved, last):
            return why
        lots = [offer.minimum for offer in solved.first_stage_offers(part) if offer.supplier == last.supplier]
        if lots and for_orders < quantity / 2 and quantity - for_orders < min(lots):
            return "lot_size", f"Orders come in lots of at least {min(lots):,}; later runs use what is left."
        if not solved.horizon.look_ahead:
            return _LEFT_OVER
        half = left - quantity / 2  # older stock is used first
        why = self._hard_to_get(part, half) or self._dearer_later(last, half)
        why, outage = why or self._slack(last, half), self._outage(part)
        if why and outage and for_orders < quantity:
            return why[0], f"{why[1]} {outage[1]}"
        if why := why or outage:
            return why
        if last in solved.new_purchases and solved.first_use(last) <= solved.last_day and quantity <= for_orders:
            return "fewer_lines", "Comes with an order that this period needs anyway, which saves another."
        if quantity > for_orders and solved.outcome.plan.extra_units:
            return "quality", "Guards against uncertain prices and demand, and adds to the quality that wins orders."
        return "uncertainty", "Guards against higher prices, lower capacity or more demand in the next period."

    def _safety_stock(self, item: str, units: float) -> Why | None:
        level = self._materials.parts[item].safety_stock if item in self._materials.parts else 0.0
        reason = f"Keeps up its safety stock of {self._solved.names.measure(level, item)}."
        return ("safety_stock", reason) if level >= units else None

    def why_built(self, product: str, quantity: float) -> Why:
        solved, half = self._solved, self._solved.left_over[product] - quantity / 2
        if why := self._safety_stock(product, half):
            return why
        if not solved.horizon.look_ahead:
            return _LEFT_OVER
        if solved.is_factory and (why := self._takes_too_long(product, half) or self._short_of_hours(product)):
            return why
        holding, parts = self._materials.holding_cost, self._materials.recipe[product].items()
        if product in self._materials.scheduled and holding[product] <= 1e-9 + sum(holding[p] * n for p, n in parts):
            return "holding", "It costs no more to hold than its components, so nothing is saved by waiting."
        contents = self._materials.bom.contents(product).items()
        recipe = {part: each for part, each in contents if part not in self._materials.scheduled}
        scarce = {part: why for part in recipe if (why := self._disrupted(part))}
        limit = solved.settings.daily_build_limit if product in self._materials.products else None
        if not scarce and limit is not None:
            slots = np.zeros(self._days)
            slots[solved.horizon.working_days(solved.horizon.look_ahead)] = limit
            missing = np.sum([self._starts[item] for item in self._materials.products], axis=0) - np.cumsum(slots)
            if missing.max() > 0:
                day, must = solved.when(int(missing.argmax())), "start" if solved.is_factory else "leave"
                return "build_limit", f"What must {must} by {day} is more than can then be built at {limit} a day."
        units = solved.left_over[product]
        scarce = scarce or {p: why for p, each in recipe.items() if (why := self._hard_to_get(p, each * units / 2))}
        scarce = scarce or {part: why for part in recipe if (why := self._outage(part))}
        if not scarce and self._terms.usual_slack and any(self._materials.storage[part] < np.inf for part in recipe):
            return "slack", "Built early, which frees the part store for deliveries that come ahead as slack."
        for part, (cause, reason) in scarce.items():
            return cause, f"Built while {solved.item(part)} can be had. {reason}"
        return "uncertainty", "Guards against higher costs or more demand in the next period, and frees the part store."

    def _takes_too_long(self, item: str, units: float) -> Why | None:
        solved, used_on = self._solved, first_day_with(self._wanted[item], units)
        if used_on is None or not solved.explosion.last_start(item, used_on) <= solved.last_day < used_on:
            return None
        takes = count(self._materials.build_days[item], "working day")
        return "build_time", f"It takes {takes}, too long to start in the next period for {solved.when(used_on)}."

    def _short_of_hours(self, item: str) -> Why | None:
        """Holds where one of its resources could not do the look-ahead's work in regular hours."""
        solved, resources = self._solved, self._terms.resources
        for name in resources.daily_hours(item):
            needed = np.zeros(self._days)
            for other, days in self._materials.build_days.items():
                if daily := resources.daily_hours(other).get(name):
                    ahead = 0.0 if other == item else solved.left_over[other]
                    use = solved.explosion.use(other, self._leaving, self._net_starts)
                    needed += daily * days * solved.explosion.finishes(other, beyond(use, ahead))
            has = np.cumsum(resources.regular_hours[name] * (np.arange(self._days) > solved.last_day))
            day = solved.last_day + 1 + int((needed - has)[solved.last_day + 1 :].argmax())
            if needed[day] > has[day]:
                return "resource", (
                    f"Otherwise orders and forecasts would need {count(needed[day], 'hour')} of "
                    f"{solved.resource(name)} by {solved.when(day)}, and after this period it has "
                    f"{number(has[day])} without overtime."
                )
        return None

    @cached_method
    def _need(self, part: str) -> Levels:
        """Cumulative, for orders and forecast."""
        starts = self._net_starts if self._solved.is_factory else self._starts
        return self._solved.explosion.use(part, self._leaving, starts)

    @cached_method
    def _later(self, part: str) -> list[Offer]:
        """The look-ahead's offers at their quoted prices."""
        usable = {(offer.supplier, offer.period) for offer in self._terms.look_ahead_offers(part)}
        return [offer for offer in self._terms.market.offers(part) if (offer.supplier, offer.period) in usable]

    def _capacity(self, offers: list[Offer]) -> float:
        slots = {(offer.supplier, offer.part, offer.period) for offer in offers}
        return sum(self._terms.market.capacity(*slot) for slot in slots)

    def _too_slow(self, offers: list[Offer], units: float) -> Offer | None:
        """The fastest of them, if that many units are needed before even that one could arrive."""
        fastest = min(offers, key=lambda offer: offer.arrivals.start)
        return fastest if self._need(fastest.part)[fastest.arrivals.start] >= units else None

    @cached_method
    def _disrupted(self, part: str) -> Why | None:
        events = self._solved.disruptions_on(part)
        ahead = self._solved.horizon.look_ahead
        rows = [event.row for event in events if 0 < event.days.start < ahead.stop and event.days.stop > ahead.start]
        return ("disruption", describe_disruptions(self._solved, rows)) if rows else None

    def _hard_to_get(self, part: str, units: float) -> Why | None:
        solved, later = self._solved, self._later(part)
        if why := self._disrupted(part):
            return why
        if not later:
            if not any(
                self._terms.quotes.in_force(part, solved.horizon.date(d)) for d in (solved.last_day + 1, self._days - 1)
            ):
                return "validity", "No quote for it holds after this period."
            return "lead_time", "No later order could arrive within the horizon, or meet its minimum."
        if fastest := self._too_slow(later, units):
            reason = f"It takes {count(fastest.delay, 'day')} to come, too long to wait for the next period."
            events = self._terms.disruptions.on_orders(fastest.supplier, part)
            if rows := [
                e.row for e in events if e.row.kind == DisruptionKind.LEAD_TIME and fastest.order_days[0] in e.days
            ]:
                return "disruption", f"{reason} {describe_disruptions(solved, rows)}"
            return "lead_time", reason
        if (capacity := self._capacity(later)) < (needed := self._need(part)[-1]):
            return "capacity", f"Suppliers can then deliver {number(capacity)}, and demand needs {number(needed)}."
        return None

    def _slack(self, last: Purchase, units: float) -> Why | None:
        """Holds where an order placed in the next period would come in time, but without its slack."""
        days = self._terms.usual_slack.get(last.supplier, 0)
        own = [offer.arrivals.start for offer in self._later(last.part) if offer.supplier == last.supplier]
        if not (days and own) or self._need(last.part)[min(min(own) + days, self._days - 1)] < units:
            return None
        name = self._solved.supplier(last.supplier)
        why = "safety_days asks for" if days == self._terms.settings.safety_days else f"deliveries from {name} need"
        return "slack", f"Ordered in the next period, it would lack the {count(days, 'day')} of slack that {why}."

    def _outage(self, part: str) -> Why | None:
        """Names the supplier likeliest to be out, of those that the look-ahead would buy from."""
        solved, later = self._solved, self._later(part)
        chances = {} if solved.snapshot.scenarios else {s.supplier: s.outage_percent for s in solved.snapshot.suppliers}
        needed: list[Offer] = []
        for offer in sorted(later, key=lambda offer: offer.unit_cost):
            needed.append(offer)
            if self._capacity(needed) >= self._need(part)[-1]:
                break
        percent, supplier = max(((chances.get(o.supplier, 0.0), o.supplier) for o in needed), default=(0.0, ""))
        if not percent:
            return None
        name = solved.supplier(supplier)
        return "outage", f"Guards against an outage: {name} has a {percent:g}% chance of supplying nothing later."

    def _dearer_later(self, last: Purchase, units: float) -> Why | None:
        """Than the terms of the part's last purchase."""
        solved, later = self._solved, self._later(last.part)
        offers = solved.first_stage_offers(last.part)
        used = [offer.unit_cost for offer in offers if (offer.supplier, offer.mode) == (last.supplier, last.mode)]
        now = min(used, default=last.price)
        as_cheap = [offer for offer in later if offer.unit_cost <= now * 1.005]
        if not as_cheap:
            lowest = min(offer.unit_cost for offer in later)
            return "price", f"With freight it costs {money(now)} now and at least {money(lowest)} later."
        if fastest := self._too_slow(as_cheap, units):
            takes = count(fastest.delay, "day")
            return "lead_time", f"At this price it takes {takes} to come, too long to wait for the next period."
        if (capacity := self._capacity(as_cheap)) < (needed := self._need(last.part)[-1]):
            return (
                "capacity",
                f"Only {number(capacity)} can then be had at this price, and demand needs {number(needed)}.",
            )
        return None
