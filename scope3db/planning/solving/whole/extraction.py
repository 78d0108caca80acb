"""Reads a plan's rows off whole first-stage values, giving each purchase its day."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from scope3db.grouping import grouped

from ...model import Model
from ...model.layout import Pool
from ...plan import ExtraUnits, Plan, Purchase
from ...program import Vector
from ...terms.offers import Offer
from .lot_sizing import earning_its_extra_units
from .lots import Lot, purchases_of
from .part_needs import part_flows

Orders = Counter[tuple[Offer, int]]  # units by offer and order day


def read_plan(model: Model, values: Vector) -> Plan:
    bought: dict[Pool, Counter[Offer]] = defaultdict(Counter)
    for (pool, offer), quantity in chosen(model, values, "purchase"):
        bought[pool][offer] = quantity
    received = dict(chosen(model, values, "receipt"))
    terms, plan = model.scope.terms, read_product_side(model, values)
    flows = part_flows(terms, plan)
    earlier = grouped(model.scope.previous.purchases, lambda purchase: purchase.part)

    orders: Orders = Counter()
    for part, layout in model.scope.layouts.items():
        receipts = {
            slot: (pool, received.get((pool, slot), 0) if len(pool.slots) > 1 else bought[pool].total())
            for pool in layout.first_stage_pools
            if pool in bought
            for slot in pool.slots
        }
        if receipts:
            needed = flows[part].units_needed(terms.materials.parts[part].safety_stock).astype(int).tolist()
            _assign_offers(model, _arrival_days(model, part, receipts, needed), bought, earlier[part], orders)
    purchases = purchases_of(terms, (Lot(offer, day, units) for (offer, day), units in orders.items()))
    return earning_its_extra_units(model.scope, replace(plan, purchases=purchases))


def read_product_side(model: Model, values: Vector) -> Plan:
    """Reads the builds, shipments and extra units."""
    terms = model.scope.terms
    builds = [terms.production.build(item, quantity, day) for (item, day), quantity in chosen(model, values, "build")]
    shipments = [
        how.shipment(line.order, quantity, terms.horizon) for (line, how), quantity in chosen(model, values, "dispatch")
    ]
    return Plan(
        builds=tuple(sorted(builds, key=lambda row: (row.built_on, row.product))),
        shipments=tuple(sorted(shipments, key=lambda row: (row.shipped_on, row.order))),
        extra_units=tuple(
            ExtraUnits(line.customer, line.product, quantity) for (line,), quantity in chosen(model, values, "extra")
        ),
    )


def read_arrivals(model: Model, values: Vector) -> dict[str, Vector]:
    """Gives, for each part that can be bought, the units that arrive on each day; they need not be whole."""
    columns, arriving = model.first.columns, {}
    for part, layout in model.scope.layouts.items():
        if layout.first_stage_pools:
            arriving[part] = np.zeros(len(model.scope.terms.horizon.days))
        for pool in layout.first_stage_pools:
            for slot in pool.slots:
                own = [columns["purchase"][pool, offer] for offer in pool.offers]
                units = values[own if len(pool.slots) == 1 else [columns["receipt"][pool, slot]]].sum()
                arriving[part][layout.slots[slot].start] += units
    return arriving


def chosen(model: Model, values: Vector, name: str) -> Iterator[tuple[Any, int]]:
    """The keys and whole values of the variables of one name that are not 0."""
    columns = model.first.columns.get(name, {})
    quantities = values[model.first.indices(name)].round().astype(int).tolist()
    return ((key, quantity) for key, quantity in zip(columns, quantities, strict=True) if quantity > 0)


def _arrival_days(
    model: Model, part: str, receipts: dict[int, tuple[Pool, int]], needed: list[int]
) -> list[tuple[Pool, int, int]]:
    """Within a longer first-stage slot, each unit arrives the day before it is needed."""
    layout = model.scope.layouts[part]
    arrivals, arrived = [], 0
    for slot, (pool, quantity) in sorted(receipts.items()):
        days = layout.slots[slot] if slot < layout.first_stage_slots else layout.slots[slot][:1]
        total = arrived + quantity
        for day in days:
            by_then = total if day == days[-1] else min(total, needed[day])
            if by_then > arrived:
                arrivals.append((pool, day, by_then - arrived))
                arrived = by_then
    return arrivals


def _assign_offers(
    model: Model,
    arrivals: list[tuple[Pool, int, int]],
    bought: dict[Pool, Counter[Offer]],
    previous: list[Purchase],
    orders: Orders,
) -> None:
    """Any of a pool's offers can serve any of its days: first as the previous plan had them, then cheapest first."""
    day_of = model.scope.terms.horizon.day
    before = Counter({(row.supplier, row.mode, day_of(row.ordered_on)): int(row.quantity) for row in previous})
    waiting = [quantity for _, _, quantity in arrivals]
    for as_before in (True, False) if previous else (False,):
        for index, (pool, day, _) in enumerate(arrivals):
            for offer, left in bought[pool].items():
                ordered_on = offer.last_order_day(day)
                most = before[offer.supplier, offer.mode, ordered_on] - orders[offer, ordered_on]
                if (quantity := min(waiting[index], left, most if as_before else math.inf)) > 0:
                    orders[offer, ordered_on] += int(quantity)
                    bought[pool][offer] -= int(quantity)
                    waiting[index] -= int(quantity)
