"""What a unit of an order costs at the very least, and the orders whose price does not cover it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from scope3db.words import count, listing, money

from ..terms.demand import Line
from ..terms.offers import Offer
from .explosion import inside
from .method_cache import cached_method
from .records import Finding, FindingKind, OrderOutlook, Severity, UnitCost
from .solved_run import SolvedRun


class LeastCosts:
    def __init__(self, solved: SolvedRun) -> None:
        self._solved, self._materials = solved, solved.materials

    def unit_cost(self, line: Line) -> UnitCost:
        """Prices a unit with the cheapest quote, break and mode for everything, however slow."""
        return UnitCost(*self._lowest(line.product), self._delivery(line, math.inf))

    @cached_method
    def to_make(self, item: str) -> tuple[float, float]:
        """Returns the least that building a unit costs in bought parts, and in manufacturing at all levels."""
        inner = [(each, self._lowest(part)) for part, each in self._materials.recipe[item].items()]
        manufacturing = self._materials.manufacturing_cost(item) + sum(each * cost[1] for each, cost in inner)
        return sum(each * cost[0] for each, cost in inner), manufacturing

    def haste(self, line: Line, dispatch_day: int) -> tuple[float, str]:
        """Returns what a unit costs on top of its least cost to be on time, and what most of it is for."""
        solved = self._solved
        extras, ready = {}, 0
        for part, each, needed in solved.parts_to_buy(line, dispatch_day):
            if offers := [offer for offer in solved.terms.market.offers(part) if offer.first_usable <= needed]:
                extras[part] = each * (min(map(_at_best, offers)) - self._lowest(part)[0])
                ready = max(ready, solved.supply.ready_day(part, each) + dispatch_day - needed)
        delivery = self._delivery(line, line.due - ready) - self._delivery(line, math.inf)
        dearest = max(extras, key=extras.__getitem__, default=None)
        if dearest is None or delivery >= extras[dearest]:
            return delivery + sum(extras.values()), "faster delivery"
        return delivery + sum(extras.values()), f"getting {solved.item(dearest)} sooner"

    @cached_method
    def smallest_purchases(self, product: str, units: int) -> dict[str, tuple[int, Offer]]:
        """Returns, by part that leftover stock does not cover, the cheapest whole lot and its offer."""
        solved, purchases = self._solved, {}
        stock = {part: solved.statement.closing_stock[part][-1] for part in inside(self._materials, product)}
        for part, missing in solved.lacking(product, units, stock).items():
            if offers := solved.first_stage_offers(part) or solved.terms.market.offers(part):
                lots = ((offer.lot_size(missing), offer) for offer in offers)
                purchases[part] = min(lots, key=lambda pair: pair[1].cost(pair[0]))
        return purchases

    def dearest_parts(self, product: str) -> str:
        recipe = self._materials.recipe.get(product, {product: 1.0})
        costs = {part: sum(self._lowest(part)) * each for part, each in recipe.items()}
        dearest = sorted(costs, key=costs.__getitem__, reverse=True)[:3]
        return listing(f"{self._solved.item(part)} {money(costs[part])}" for part in dearest)

    def why_it_loses(self, price: float, cost: UnitCost) -> str:
        shares = {"parts": cost.parts, "manufacturing": cost.manufacturing, "delivery": cost.delivery}
        made_of = listing(f"{name} {money(amount)}" for name, amount in shares.items() if amount)
        return f"A unit sells for {money(price)} and costs {money(cost.total)} even at the lowest quotes: {made_of}."

    @cached_method
    def _lowest(self, item: str) -> tuple[float, float]:
        """Bought parts and manufacturing, by the cheaper of building and buying."""
        ways = [(_at_best(offer), 0.0) for offer in self._solved.terms.market.offers(item)]
        if item in self._materials.recipe:
            ways.append(self.to_make(item))
        return min(ways, key=sum, default=(self._materials.value[item], 0.0))

    def _delivery(self, line: Line, transit_days: float) -> float:
        terms = self._solved.terms
        routes = terms.transport.to_customer(line.customer)
        routes = [route for route in routes if route.transit_days <= transit_days] or routes
        day = min(max(0, line.due), terms.horizon.days[-1])
        weight = self._materials.rows[line.product].weight_t
        return weight * min(float(route.cost_per_tonne[day]) for route in routes)


def _at_best(offer: Offer) -> float:
    return offer.lowest_price + offer.logistics


def loss_findings(solved: SolvedRun, prices: LeastCosts, orders: Iterable[OrderOutlook]) -> Iterator[Finding]:
    """Reports losses by product and price, so that a hundred orders from one price list are one exception."""
    groups: dict[tuple[str, float], list[OrderOutlook]] = defaultdict(list)
    for order in orders:
        if order.order in solved.open_lines and order.unit_margin < -0.005:
            groups[order.product, order.price].append(order)
    for (product, price), group in groups.items():
        units = {order.order: solved.open_lines[order.order].quantity for order in group}
        cheapest = min((order.unit_cost for order in group), key=lambda cost: cost.total)
        who = f"Order {group[0].order}" if len(group) == 1 else f"{len(group)} orders ({listing(units)})"
        reason = prices.why_it_loses(price, cheapest)
        if any(order.arrives_on for order in group):
            reason += " The plan delivers all the same: it weighs a missed order at no less than what it costs to make."
        yield Finding(
            kind=FindingKind.LOSES_MONEY,
            severity=Severity.CHECK,
            message=f"{who} for {count(sum(units.values()), 'unit')} of {solved.item(product)} "
            f"{'loses' if len(group) == 1 else 'lose'} money.",
            reason=reason,
            cause="loses_money",
            advice=f"Ask at least {money(cheapest.total)} a unit, find cheaper parts, or decline such orders.",
            cost=sum(-order.unit_margin * units[order.order] for order in group),
            order=group[0].order if len(group) == 1 else None,
            item=product,
            quantity=sum(units.values()),
        )
