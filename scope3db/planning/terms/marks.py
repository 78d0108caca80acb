"""A short mark of all that bears on each part's purchases, by which the next run tells which parts a change touches.

Carrying a plan out changes no mark: a proposal that becomes firm, arrives and is built in counts the same throughout.
"""

import hashlib
from collections import defaultdict

from scope3db.grouping import grouped

from ..plan import Plan
from . import Terms


def part_marks(terms: Terms, plan: Plan) -> dict[str, str]:
    snapshot, materials = terms.snapshot, terms.materials
    common = _mark(
        snapshot.settings, terms.horizon.periods, snapshot.modes, snapshot.freight_rates, snapshot.closed_days
    )
    orders = grouped(snapshot.orders, lambda row: row.product)
    forecast = grouped(snapshot.forecast, lambda row: row.product)
    demand = {item: _mark(orders[item], forecast[item]) for item in materials.rows}
    lanes, rows = grouped(snapshot.supplier_lanes, lambda lane: lane.party), {s.supplier: s for s in snapshot.suppliers}
    capacities = grouped(snapshot.capacities, lambda row: row.part)
    scenarios = grouped(snapshot.scenarios, lambda row: row.part or row.product)
    purchases = grouped((*snapshot.firm.purchases, *plan.purchases), lambda row: row.part)
    supply, marks = _supply_at_all_levels(terms, plan), {}
    for part, row in materials.parts.items():
        offered = [
            (
                rows.get(supplier),
                lanes[supplier],
                [event.row for event in terms.disruptions.on_orders(supplier, part)],
                [(quote, terms.quotes.breaks(quote), terms.quotes.rates(quote)) for quote in quotes],
            )
            for supplier, quotes in terms.quotes.by_supplier(part).items()
        ]
        wanted = [
            (item, each, demand[item], scenarios[item]) for item, each in {part: 1, **materials.inside[part]}.items()
        ]
        bought = sorted((each.supplier, each.arrives_on, float(each.quantity)) for each in purchases[part])
        marks[part] = _mark(
            common, scenarios[None], row, offered, capacities[part], wanted, bought, f"{supply[part]:.3f}"
        )
    return marks


def _supply_at_all_levels(terms: Terms, plan: Plan) -> dict[str, float]:
    """Counts each part in stock, on order, in builds under way and in what has been shipped."""
    snapshot = terms.snapshot
    items = {order.order: order.product for order in snapshot.orders}
    amounts = [
        *snapshot.opening_stock.items(),
        *((row.part, row.quantity) for row in snapshot.receipts),
        *((row.part, row.quantity) for row in plan.purchases),
        *((x.product, x.good_units) for x in snapshot.firm.builds if x.built_on < snapshot.as_of <= x.finished_on),
        *(
            (items[x.order], x.quantity)
            for x in snapshot.firm.shipments
            if x.shipped_on < snapshot.as_of and x.order in items
        ),
    ]
    units: dict[str, float] = defaultdict(float)
    for item, quantity in amounts:
        units[item] += quantity
    supply = defaultdict(float, units)
    for item, quantity in units.items():
        for part, each in terms.materials.bom.contents(item).items():
            supply[part] += each * quantity
    return supply


def _mark(*content: object) -> str:
    return hashlib.blake2s(repr(content).encode(errors="replace"), digest_size=5).hexdigest()
