"""Reads a plan's rows off whole first-stage values, giving each purchase its day."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from scope3db.grouping import grouped

from ...model import Model
from ...model.layout import Pool
from ...plan import ExtraUnits, Plan, Purchase
from ...program import Vector
from ...terms.offers import Offer
from .lots import Lot, purchases_of

Orders = Counter[tuple[Offer, int]]  # units by offer and order day


def read_plan(model: Model, values: Vector) -> Plan:
    bought: dict[Pool, Counter[Offer]] = defaultdict(Counter)
    for (pool, offer), quantity in chosen(model, values, "purchase"):
        bought[pool][offer] = quantity
    received = dict(chosen(model, values, "receipt"))
    flows = part_flows(model, values)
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
            arrivals = _arrival_days(
                model,
                part,
                receipts,
                flows[part].units_needed(model.scope.terms.materials.parts[part].safety_stock),
            )
            _assign_offers(model, arrivals, bought, earlier[part], orders)
    return with_purchases(model, values, orders)


def with_purchases(model: Model, values: Vector, orders: Orders) -> Plan:
    """The builds and dispatches of `values`, these purchases, and as many of its extra units as they earn."""
    terms = model.scope.terms
    purchases = purchases_of(terms, (Lot(offer, day, units) for (offer, day), units in orders.items()))
    builds = [
        terms.production.build(product, quantity, day) for (product, day), quantity in chosen(model, values, "build")
    ]
    shipments = [
        how.shipment(line.order, quantity, terms.horizon) for (line, how), quantity in chosen(model, values, "dispatch")
    ]
    earned = terms.quality.extra_units(terms.quality.step_reached(purchases))
    extra_units = [
        ExtraUnits(line.customer, line.product, min(quantity, earned[line]))
        for (line,), quantity in chosen(model, values, "extra")
        if earned[line]
    ]
    return Plan(
        purchases,
        tuple(sorted(builds, key=lambda row: (row.built_on, row.product))),
        tuple(sorted(shipments, key=lambda row: (row.shipped_on, row.order))),
        tuple(extra_units),
    )


def chosen(model: Model, values: Vector, name: str) -> Iterator[tuple[Any, int]]:
    """The keys and whole values of the variables of one name that are not 0."""
    columns = model.first.columns.get(name, {})
    quantities = values[model.first.indices(name)].round().astype(int).tolist()
    return ((key, quantity) for key, quantity in zip(columns, quantities, strict=True) if quantity > 0)


class PartFlow(NamedTuple):
    """One part's first stage, day by day, before any purchase."""

    use: Vector
    closing: Vector  # below 0 where purchases must make up for it

    def units_needed(self, safety_stock: float = 0.0) -> list[int]:
        """Gives, by day, how many bought units must have arrived for the next day's builds."""
        short = np.maximum(np.append(self.use[1:], 0), safety_stock) - self.closing
        needed: list[int] = np.maximum.accumulate(np.ceil(short - 1e-6).clip(min=0)).astype(int).tolist()
        return needed


def part_flows(model: Model, values: Vector) -> dict[str, PartFlow]:
    """Gives what the builds and spares of `values`, and the firm rows, do to each part."""
    terms, days = model.scope.terms, len(model.scope.terms.horizon.first_stage)
    built = {item: np.zeros(days) for item in terms.materials.made}
    for (item, day), quantity in chosen(model, values, "build"):
        built[item][day] = quantity
    use = terms.firm.parts_used(built, days)
    for (line, how), quantity in chosen(model, values, "dispatch") if terms.materials.spares else ():
        if line.product in use:
            use[line.product][how.day] += quantity
    finished = {item: terms.production.finished(item, built[item]) for item in terms.materials.scheduled}
    return {
        part: PartFlow(use[part], terms.firm.closing_stock(part, use[part], finished.get(part, 0.0))) for part in use
    }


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
