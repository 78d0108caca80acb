"""Purchases: from whom, by which mode, and arriving when."""

import math
from collections import defaultdict

import numpy as np

from ..terms.offers import Offer
from .layout import Pool
from .single_orders import single_order
from .stage import Stage, Term, Variable

Arrivals = dict[int, list[Term]]  # by slot


def add_buying(stage: Stage, part: str) -> Arrivals:
    layout = stage.scope.layouts[part]
    arrivals: Arrivals = defaultdict(list)
    bought: list[tuple[Offer, Variable]] = []
    for pool in layout.first_stage_pools if stage.first else layout.look_ahead_pools:
        purchases = [(offer, _purchase(stage, pool, offer)) for offer in pool.offers]
        _spread_over_slots(stage, part, pool, [(1, variable) for _, variable in purchases], arrivals)
        bought += purchases
    supplier_capacity(stage, part, bought)
    if stage.first and bought:
        purchase_limit(stage, part, bought)
        if stage.scope.sourcing is not None:
            given_sourcing(stage, part, bought)
    return arrivals


def _purchase(stage: Stage, pool: Pool, offer: Offer) -> Variable:
    largest = stage.scope.largest_order(offer) if stage.first else math.inf
    purchase = stage.decide("purchase", (pool, offer), upper=largest, whole=True)
    stage.profit.append((-offer.logistics, purchase))
    if not stage.first:
        stage.profit.append((-offer.price, purchase))
        stage.uncertain_costs.append((purchase, offer.price, stage.scope.scenarios.price[offer.supplier, offer.part]))
        stage.charges.append((offer.charge, purchase))
    elif offer.has_lots and stage.scope.exact:
        single_order(stage, pool, offer, purchase)
    else:
        # The coarse model has no single orders: each unit costs the least that it could in any.
        stage.profit.append((-offer.price_for(largest) - offer.order_cost / largest, purchase))
    return purchase


def _spread_over_slots(stage: Stage, part: str, pool: Pool, purchases: list[Term], arrivals: Arrivals) -> None:
    """Σ purchases of a pool = Σ receipts in its slots."""
    if len(pool.slots) == 1:
        arrivals[pool.slots[0]] += purchases
        return
    most = stage.scope.limits[part] if stage.first else math.inf
    receipts = {slot: stage.decide("receipt", (pool, slot), upper=most, whole=True) for slot in pool.slots}
    stage.equate("pooling", (part, pool), [*purchases, *((-1, receipt) for receipt in receipts.values())])
    for slot, receipt in receipts.items():
        arrivals[slot].append((1, receipt))


def supplier_capacity(stage: Stage, part: str, bought: list[tuple[Offer, Variable]]) -> None:
    """Σ purchases from a supplier in a period ≤ its capacity × the scenario's factor − firm orders."""
    market = stage.terms.market
    by_source: dict[tuple[str, int], list[Term]] = defaultdict(list)
    pack: dict[str, int] = defaultdict(int)  # what all of a supplier's orders are multiples of
    for offer, purchase in bought:
        by_source[offer.supplier, offer.period].append((1, purchase))
        pack[offer.supplier] = math.gcd(pack[offer.supplier], offer.pack)
    for (supplier, period), purchases in by_source.items():
        key = (supplier, part, period)
        if stage.first:
            if (remaining := market.remaining_capacity(*key)) < math.inf:
                stage.require("supplier_capacity", key, purchases, at_most=remaining - remaining % pack[supplier])
            continue
        factors = stage.scope.scenarios.capacity[supplier, part]
        capacity = np.multiply(market.capacity(*key), factors, out=np.zeros_like(factors), where=factors > 0)
        if np.isfinite(capacity).any():
            used = stage.decide("capacity_used", key)
            stage.uncertain_bounds.append((used, 0 * factors, np.maximum(0, capacity - market.ordered(*key))))
            stage.equate("supplier_capacity", key, [*purchases, (-1, used)])


def purchase_limit(stage: Stage, part: str, bought: list[tuple[Offer, Variable]]) -> None:
    """Σ first-stage purchases of a part ≤ what the horizon could use."""
    purchases = [(1, purchase) for _, purchase in bought]
    stage.require("purchase_limit", (part,), purchases, at_most=stage.scope.limits[part])


def given_sourcing(stage: Stage, part: str, bought: list[tuple[Offer, Variable]]) -> None:
    """Σ purchases by a supplier and mode + unplaced = the given total; a unit unplaced costs more than one bought."""
    assert stage.scope.sourcing is not None
    by_source: dict[tuple[str, str, str], list[Term]] = defaultdict(list)
    for offer, purchase in bought:
        by_source[offer.supplier, part, offer.mode].append((1, purchase))
    for key, purchases in by_source.items():
        unplaced = stage.decide("unplaced", key)
        stage.charges.append((stage.scope.unplaced_weight(part), unplaced))
        stage.equate("given_sourcing", key, [*purchases, (1, unplaced)], stage.scope.sourcing[key])
