"""What makes the size of one order matter: packs, minimums, breaks and order costs, for a line or a supplier's day."""

from collections import defaultdict

from ..terms.offers import Offer
from .layout import Pool
from .scope import Scope
from .stage import Key, Stage, Term, Variable


def order_day(scope: Scope, pool: Pool, offer: Offer) -> int:
    """Only where the pool is one day."""
    return scope.layouts[offer.part].slots[pool.slots[0]].start - offer.delay


def single_order(stage: Stage, pool: Pool, offer: Offer, purchase: Variable) -> None:
    """purchase = pack × packs, and minimum × placed ≤ purchase ≤ largest × placed, where placing costs `order_cost`."""
    key, largest = (pool, offer), stage.scope.largest_order(offer)
    stage.profit.append((-offer.price, purchase))
    if offer.pack > 1:
        packs = stage.decide("packs", key, upper=largest // offer.pack, whole=True)
        stage.equate("whole_packs", key, [(1, purchase), (-offer.pack, packs)])
    if offer.minimum > offer.pack or offer.order_cost:
        placed = stage.decide("placed", key, upper=1, whole=True)
        stage.profit.append((-offer.order_cost, placed))
        stage.require("order_placed", key, [(1, purchase), (-largest, placed)], at_most=0)
        stage.require("minimum_order", key, [(1, purchase), (-offer.minimum, placed)], at_least=0)
    if offer.price_for(largest) < offer.price:
        price_breaks(stage, key, offer, purchase)


def price_breaks(stage: Stage, key: Key, offer: Offer, purchase: Variable) -> None:
    """A purchase lies in at most one range of sizes: its start × reached ≤ units at its price ≤ its end × reached."""
    largest = stage.scope.largest_order(offer)
    breaks = [(least, price) for least, price in offer.breaks if least <= largest]
    ends = [*(least - offer.pack for least, _ in breaks), largest]
    reached, below = [], [(1.0, purchase)]
    for (least, price), most in zip(breaks, ends[1:], strict=True):
        reached.append(stage.decide("reached", (*key, least), upper=1, whole=True))
        units = stage.decide("at_break", (*key, least))
        stage.profit.append((offer.price - price, units))
        stage.require("break_reached", (*key, least), [(1, units), (-least, reached[-1])], at_least=0)
        stage.require("break_passed", (*key, least), [(1, units), (-most, reached[-1])], at_most=0)
        below.append((-1, units))
    # What is left lies below the first break, and is 0 where one is reached.
    if (placed := stage.variables["placed"].get(key)) is None:
        stage.require("below_breaks", (*key, 0), below, at_least=0)
        stage.require("below_breaks", (*key, 1), [*below, *((ends[0], each) for each in reached)], at_most=ends[0])
    else:
        unreached = [(1, placed), *((-1, each) for each in reached)]
        stage.require("below_breaks", (*key, 0), [*below, *_times(-offer.minimum, unreached)], at_least=0)
        stage.require("below_breaks", (*key, 1), [*below, *_times(-ends[0], unreached)], at_most=0)
    if len(reached) > 1 or placed is not None:
        chosen = [(1.0, each) for each in reached]
        stage.require(
            "one_break", key, chosen + ([] if placed is None else [(-1, placed)]), at_most=float(placed is None)
        )


def add_supplier_days(stage: Stage) -> None:
    lines: dict[tuple[str, int], list[tuple[Pool, Offer]]] = defaultdict(list)
    for pool, offer in stage.variables["purchase"] if stage.scope.exact else ():
        if offer.day_terms:
            lines[offer.supplier, order_day(stage.scope, pool, offer)].append((pool, offer))
    for (supplier, day), keys in lines.items():
        supplier_day(stage, supplier, day, keys)


def supplier_day(stage: Stage, supplier: str, day: int, lines: list[tuple[Pool, Offer]]) -> None:
    """Each line needs the day to be ordered on, which has its cost, and Σ price × purchase ≥ least value × ordered."""
    variables, terms = stage.variables, stage.terms.market.suppliers.terms_on(supplier, day)
    if not terms:
        return
    ordered = stage.decide("ordered", (supplier, day), upper=1, whole=True)
    stage.profit.append((-terms.order_cost, ordered))
    value: list[Term] = []
    for pool, offer in lines:
        key = pool, offer
        value.append((offer.price, variables["purchase"][key]))
        breaks = [(least, price) for least, price in offer.breaks if (*key, least) in variables["reached"]]
        value += [(price - offer.price, variables["at_break"][*key, least]) for least, price in breaks]
        if key in variables["placed"]:
            stage.require("on_order_day", key, [(1, variables["placed"][key]), (-1, ordered)], at_most=0)
            continue
        largest = stage.scope.largest_order(offer)
        stage.require("on_order_day", key, [(1, variables["purchase"][key]), (-largest, ordered)], at_most=0)
        if breaks:
            reached = [(1.0, variables["reached"][*key, least]) for least, _ in breaks]
            stage.require("on_order_day", (*key, 0), [*reached, (-1, ordered)], at_most=0)
    if terms.min_value:
        stage.require(
            "minimum_value", (supplier, day), [*_times(1 / terms.min_value, value), (-1, ordered)], at_least=0
        )


def _times(factor: float, terms: list[tuple[int, Variable]] | list[Term]) -> list[Term]:
    return [(factor * coefficient, variable) for coefficient, variable in terms]
