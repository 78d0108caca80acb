"""What a unit of an order costs at the very least, and the orders whose price does not cover it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from scope3db.words import count, listing, money

from ..terms.demand import Line
from ..terms.offers import Offer
from .method_cache import cached_method
from .records import Finding, FindingKind, OrderOutlook, Severity, UnitCost
from .solved_run import SolvedRun


class Prices:
    def __init__(self, solved: SolvedRun) -> None:
        self._solved, self._materials = solved, solved.materials
        self._lowest = {part: self._lowest_cost(part) for part in self._materials.parts}
        self._parts_cost = {
            product: sum(self._lowest[part] * each for part, each in recipe.items())
            for product, recipe in self._materials.recipe.items()
        }

    def unit_cost(self, line: Line) -> UnitCost:
        """Prices a unit with the cheapest quote and mode for everything, however slow."""
        product = self._materials.products[line.product]
        return UnitCost(self._parts_cost[line.product], product.manufacturing_cost, self._delivery(line, math.inf))

    def haste(self, line: Line, dispatch_day: int) -> tuple[float, str]:
        """Returns what a unit costs on top of its least cost to be on time, and what most of it is for."""
        solved = self._solved
        extras, ready = {}, 0
        for part, each in solved.parts_to_buy(line, dispatch_day):
            if offer := solved.best_in_time(part, dispatch_day, "cheapest"):
                extras[part] = each * (offer.unit_cost - self._lowest[part])
                ready = max(ready, solved.supply.ready_day(part, each))
        delivery = self._delivery(line, line.due - ready) - self._delivery(line, math.inf)
        dearest = max(extras, key=extras.__getitem__, default=None)
        if dearest is None or delivery >= extras[dearest]:
            return delivery + sum(extras.values()), "faster delivery"
        return delivery + sum(extras.values()), f"getting {solved.item(dearest)} sooner"

    @cached_method
    def smallest_purchases(self, product: str, units: int) -> dict[str, tuple[float, Offer]]:
        """Returns, by part that leftover stock does not cover, the least that buying it costs in whole lots."""
        purchases = {}
        for part, each in self._materials.recipe[product].items():
            missing = each * units - self._solved.statement.closing_stock[part][-1]
            offers = self._solved.first_stage_offers(part) or self._solved.terms.market.offers(part)
            if missing > 0 and offers:
                purchases[part] = min(
                    ((offer.cost(offer.lot_size(missing)), offer) for offer in offers), key=lambda pair: pair[0]
                )
        return purchases

    def dearest_parts(self, product: str) -> str:
        costs = {part: self._lowest[part] * each for part, each in self._materials.recipe[product].items()}
        dearest = sorted(costs, key=costs.__getitem__, reverse=True)[:3]
        return listing(f"{self._solved.item(part)} {money(costs[part])}" for part in dearest)

    def why_it_loses(self, price: float, cost: UnitCost) -> str:
        shares = {"parts": cost.parts, "manufacturing": cost.manufacturing, "delivery": cost.delivery}
        made_of = listing(f"{name} {money(amount)}" for name, amount in shares.items() if amount)
        return f"A unit sells for {money(price)} and costs {money(cost.total)} even at the lowest quotes: {made_of}."

    def _lowest_cost(self, part: str) -> float:
        offer = self._solved.best_in_time(part, math.inf, "cheapest")
        return offer.unit_cost if offer else self._materials.value[part]

    def _delivery(self, line: Line, transit_days: float) -> float:
        terms = self._solved.terms
        routes = terms.transport.to_customer(line.customer)
        routes = [route for route in routes if route.transit_days <= transit_days] or routes
        day = min(max(0, line.due), terms.horizon.days[-1])
        weight = self._materials.products[line.product].weight_t
        return weight * min(float(route.cost_per_tonne[day]) for route in routes)


def loss_findings(solved: SolvedRun, prices: Prices, orders: Iterable[OrderOutlook]) -> Iterator[Finding]:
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
