"""What minimums, packs, price breaks and suppliers' terms make the plan buy, or keep it from buying."""

from scope3db.grouping import grouped
from scope3db.words import money, on

from ..plan import Purchase
from ..terms.demand import Line
from ..terms.offers import Offer
from .explosion import inside
from .prices import LeastCosts
from .shortages import Obstacle, Why
from .solved_run import SolvedRun
from .supply import TOLERANCE

LOT_CAUSES = ("lot_size", "min_value")
_REMEDIES = "pool it with later orders, or raise lateness_weight to deliver at a loss."


def whole_lots(solved: SolvedRun, prices: LeastCosts, line: Line, units: int) -> Obstacle | None:
    """Holds where minimums, packs, order costs and minimum values account for most of a loss."""
    purchases, each = prices.smallest_purchases(line.product, units), inside(solved.materials, line.product)
    extra = {part: offer.cost(lot) - each[part] * units * offer.unit_cost for part, (lot, offer) in purchases.items()}
    extra = {part: amount for part, amount in extra.items() if purchases[part][1].has_lots and amount > 0}
    baskets = grouped(purchases.values(), lambda pair: pair[1].supplier)
    fees = {supplier: day_costs(solved, basket) for supplier, basket in baskets.items()}
    on_top = sum(map(sum, fees.values()))
    cost = sum(offer.cost(lot) for lot, offer in purchases.values()) + on_top
    cost += units * prices.unit_cost(line).manufacturing
    if not 0 < cost - units * line.price <= 2 * (sum(extra.values()) + on_top):
        return None
    dearest = max(fees, key=lambda supplier: sum(fees[supplier]))
    by_supplier = sum(fees[dearest]) > max(extra.values(), default=0.0)
    lot, offer = baskets[dearest][0] if by_supplier else purchases[max(extra, key=extra.__getitem__)]
    if line.due > solved.last_day and solved.terms.with_lots_spread(offer).unit_cost * each[offer.part] < line.price:
        return None  # the look-ahead shares the lot among all that need the part
    needed, name = each[offer.part] * units, solved.supplier(offer.supplier)
    reason = f"In whole lots it would cost {money(cost)} and earn {money(units * line.price)}: "
    if by_supplier and fees[dearest][0] > fees[dearest][1]:
        least = offer.day_terms.min_value
        reason += (
            f"{name} takes no order under {money(least)}, and it needs parts for {money(least - fees[dearest][0])}."
        )
        return Obstacle("min_value", reason, f"Ask it to waive its minimum, {_REMEDIES}", offer.part, offer.supplier)
    order_cost = offer.order_cost + fees[offer.supplier][1]
    reason += (
        f"for {solved.names.measure(needed, offer.part)} of {solved.item(offer.part)}, the smallest order from "
        f"{name} is {lot:,} and costs {money(offer.cost(lot) + fees[offer.supplier][1])}"
    )
    reason += f", with its order cost of {money(order_cost)}." if order_cost else "."
    ask = "a smaller minimum" if lot > needed + 1 else "a lower order cost"
    return Obstacle("lot_size", reason, f"Ask for {ask}, {_REMEDIES}", offer.part, offer.supplier)


def day_costs(solved: SolvedRun, basket: list[tuple[int, Offer]], by: float = float("inf")) -> tuple[float, float]:
    """Returns what one supplier's lines lack of its minimum value, and its order cost.

    Both are 0 where the lines could join an order that is placed anyway, and still arrive `by` that day.
    """
    offer = basket[0][1]
    days = solved.order_values[offer.supplier]
    if not offer.day_terms or any(day in days and day + offer.delay <= by for day in offer.order_days):
        return 0.0, 0.0
    value = sum(lot * each.price_for(lot) for lot, each in basket)
    return max(0.0, offer.day_terms.min_value - value), offer.day_terms.order_cost


def why_more(solved: SolvedRun, purchase: Purchase) -> Why | None:
    """Holds where a new purchase is larger than is needed, and one pack less would miss a break or a minimum."""
    day, part = solved.horizon.day(purchase.ordered_on), purchase.part
    offers = solved.first_stage_offers(part) if purchase in solved.new_purchases else ()
    offer = next((o for o in offers if o.supplier == purchase.supplier and day in o.order_days), None)
    if offer is None or not (offer.breaks or offer.day_terms.min_value):
        return None
    if levels := solved.statement.closing_stock[part][solved.horizon.day(purchase.arrives_on) :]:
        left, whose = min(levels), "this period needs"
    else:
        left, whose = solved.beyond_booked[part], "booked orders need"
    unused = min(purchase.quantity, left - solved.materials.parts[part].safety_stock)
    smaller = purchase.quantity - offer.pack
    if unused < offer.pack - TOLERANCE:
        return None
    ordered = f"The {solved.names.measure(purchase.quantity, part)} ordered on {on(purchase.ordered_on)}"
    excess = "all beyond what" if unused == purchase.quantity else f"{solved.names.measure(unused, part)} more than"
    more = f"{ordered} are {excess} {whose}"
    if smaller >= offer.minimum and offer.price_for(smaller) > purchase.price + TOLERANCE:
        prices = f"{money(purchase.price)} in place of {money(offer.price_for(smaller))}"
        return "price_break", f"{more}, and just reach the break: {prices}."
    value, least = solved.order_values[purchase.supplier][day], offer.day_terms.min_value
    cut = offer.pack if smaller >= offer.minimum else purchase.quantity
    if cut <= unused + TOLERANCE and value - cut * purchase.price < least:
        return "min_value", f"{more}, and bring that order to {money(value)}, just over its minimum of {money(least)}."
    return None
