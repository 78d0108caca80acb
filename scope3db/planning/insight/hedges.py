"""What the first stage buys or builds for the look-ahead, and why it does not wait."""

from collections import defaultdict
from collections.abc import Iterator

from .records import Hedge
from .shortages import describe_disruptions
from .situation import Situation
from .words import count, money, number

Why = tuple[str, str]  # the cause as a code, and in words


def hedges(situation: Situation) -> Iterator[Hedge]:
    ahead = _Ahead(situation)
    materials, closing = situation.materials, situation.statement.closing_stock
    made: dict[str, float] = defaultdict(float)
    spent: dict[str, float] = defaultdict(float)
    on_the_way: dict[str, float] = defaultdict(float)
    for purchase in situation.purchases:
        if situation.period_start <= purchase.ordered_on <= situation.statement.last_day:
            made[purchase.part] += purchase.quantity
            spent[purchase.part] += purchase.quantity * purchase.price
            if purchase.arrives_on > situation.statement.last_day:
                on_the_way[purchase.part] += purchase.quantity
    for build in situation.builds:
        if situation.period_start <= build.built_on <= situation.statement.last_day:
            made[build.product] += build.quantity
    for item in (*materials.products, *materials.parts):
        quantity = min(made[item], closing[item][-1] + on_the_way[item])
        if quantity > 1e-6:
            is_product = item in materials.products
            cause, reason = ahead.why_built(item) if is_product else ahead.why_bought(item, quantity)
            older = closing[item][-1] + on_the_way[item] - quantity
            for_orders = min(quantity, max(0.0, ahead.booked[item] - older))
            value = spent[item] / made[item]
            if is_product:
                value = materials.value[item] + materials.products[item].manufacturing_cost
            yield Hedge(item, is_product, quantity, for_orders, quantity * value, cause, reason)


class _Ahead:
    """The look-ahead's needs and terms."""

    def __init__(self, situation: Situation) -> None:
        self._situation, self._terms = situation, situation.terms
        materials, demand = situation.materials, situation.terms.demand
        self.booked: dict[str, float] = defaultdict(float)
        self._expected: dict[str, float] = defaultdict(float)
        self._first_due: dict[str, int] = {}
        self._used = {(row.supplier, row.part) for row in situation.purchases}
        for line in (*demand.orders, *demand.forecasts):
            units = situation.left_open(line.order) if line.order else line.quantity
            self.booked[line.product] += units if line.order else 0
            self._expected[line.product] += units
            if units:
                transit = min(route.transit_days for route in self._terms.transport.to_customer(line.customer))
                self._first_due[line.product] = min(line.due - transit, self._first_due.get(line.product, line.due))
        for product, recipe in materials.recipe.items():
            finished = situation.statement.closing_stock[product][-1]
            for part, each in recipe.items():
                self.booked[part] += each * max(0.0, self.booked[product] - finished)
                self._expected[part] += each * self._expected[product]
                if (due := self._first_due.get(product)) is not None:
                    self._first_due[part] = min(due, self._first_due.get(part, due))

    def why_bought(self, part: str, quantity: float) -> Why:
        situation = self._situation
        lots = [
            offer
            for offer in situation.first_stage_offers(part)
            if offer.minimum > 1
            and offer.minimum > quantity - self.booked[part]
            and (offer.supplier, part) in self._used
        ]
        if lots and quantity > self.booked[part]:
            return "lot_size", f"Orders come in lots of at least {lots[0].minimum:,}; later runs use what is left."
        if not situation.horizon.look_ahead:
            return "surplus", "Left over when the horizon ends."
        if why := self._supply_ahead(part):
            return why
        if quantity > self.booked[part] and situation.outcome.plan.extra_units:
            return (
                "quality",
                "Guards against uncertain prices and demand, and counts towards the quality that wins orders.",
            )
        return "uncertainty", "Guards against higher prices, lower capacity or more demand in the next period."

    def why_built(self, product: str) -> Why:
        situation = self._situation
        if not situation.horizon.look_ahead:
            return "surplus", "Left over when the horizon ends."
        causes = {part: self._supply_ahead(part) for part in situation.materials.recipe[product]}
        for part, why in causes.items():
            if why and why[0] == "disruption":
                return "disruption", f"Built while {situation.item(part)} can be had. {why[1]}"
        if (limit := situation.settings.daily_build_limit) is not None:
            needed = 0.0
            for line in sorted(self._terms.demand.orders, key=lambda line: line.due):
                needed += situation.left_open(line.order)
                days = len(situation.horizon.working_days(range(situation.last_day + 1, line.due + 1)))
                if line.due > situation.last_day and needed > limit * days:
                    reason = f"Orders due by {situation.when(line.due)} need more than {limit} builds a day."
                    return "build_limit", reason
        for part, why in causes.items():
            if why and why[0] in ("capacity", "no_supplier"):
                return why[0], f"Built while {situation.item(part)} can be had. {why[1]}"
        return "uncertainty", "Guards against higher costs or more demand in the next period, and frees the part store."

    def _supply_ahead(self, part: str) -> Why | None:
        """What makes a part harder or dearer to get after the first stage."""
        situation, market = self._situation, self._terms.market
        events = [
            event
            for supplier in self._terms.quotes.by_supplier(part)
            for event in self._terms.disruptions.on_orders(supplier, part)
        ]
        if rows := [event.row for event in events if 0 < event.days.start < len(situation.horizon.days)]:
            return "disruption", describe_disruptions(situation, rows)
        now = situation.first_stage_offers(part)
        later = [offer for offer in market.offers(part) if offer.period > 0]
        if not later:
            return "no_supplier", "An order placed after this period could not arrive within the horizon."
        fastest = min(later, key=lambda offer: offer.arrivals.start)
        if fastest.arrivals.start >= self._first_due.get(part, len(situation.horizon.days)):
            reason = f"It takes {count(fastest.delay, 'day')} to come, too long to wait for the next period."
            ongoing = (event.row for event in events if event.days.start <= 0 and situation.last_day < event.days.stop)
            if rows := [row for row in ongoing if row.kind == "lead_time" and row.supplier in (None, fastest.supplier)]:
                return "disruption", f"{reason} {describe_disruptions(situation, rows)}"
            return "lead_time", reason
        slots = {(offer.supplier, offer.period) for offer in later}
        capacity = sum(market.capacity(supplier, part, period) for supplier, period in slots)
        if capacity < self._expected[part]:
            expected = number(self._expected[part])
            return "capacity", f"Suppliers can then deliver {number(capacity)}, and expected demand needs {expected}."
        lowest_now, lowest_later = (min((o.unit_cost for o in offers), default=0.0) for offers in (now, later))
        if now and lowest_later > lowest_now * 1.005:
            return "price", f"With freight it costs {money(lowest_now)} now and {money(lowest_later)} later."
        cheapest = min(later, key=lambda offer: offer.unit_cost)
        if cheapest.arrivals.start >= self._first_due.get(part, len(situation.horizon.days)):
            takes = count(cheapest.delay, "day")
            return "lead_time", f"The cheapest way to get it takes {takes}, too long to wait for the next period."
        return None
