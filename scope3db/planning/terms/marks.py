"""A short mark of all that bears on each item, by which the next run tells which items a change touches.

Carrying a plan out changes no mark: a proposal that becomes firm, arrives and is built in counts the same throughout.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace

from scope3db.grouping import grouped

from ..plan import Plan
from . import Terms

_MARK_BYTES = 5


@dataclass(frozen=True)
class Changes:
    untouched: frozenset[str] = frozenset()
    only_prices: bool = False  # nothing else about the other items has changed


def changes_since(before: Mapping[str, str], terms: Terms, plan: Plan) -> Changes:
    """`before` are the marks that `plan` had when it was made."""
    marks = item_marks(terms, plan)
    return Changes(
        frozenset(item for item, mark in marks.items() if before.get(item) == mark),
        all(before.get(item, "").startswith(mark[: 2 * _MARK_BYTES]) for item, mark in marks.items()),
    )


def item_marks(terms: Terms, plan: Plan) -> dict[str, str]:
    """Each is a mark of all but the item's prices, and then one of those."""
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
    supply, marks = _ever_supplied(terms, plan), {}
    for part, row in materials.rows.items():
        quoted = terms.quotes.by_supplier(part)
        prices = [(x.price, terms.quotes.breaks(x), terms.quotes.rates(x)) for own in quoted.values() for x in own]
        offered = [
            (
                rows.get(supplier),
                lanes[supplier],
                [event.row for event in terms.disruptions.on_orders(supplier, part)],
                [replace(quote, price=0.0) for quote in quotes],
            )
            for supplier, quotes in quoted.items()
        ]
        wanted = [
            (item, each, demand[item], scenarios[item])
            for item, each in {part: 1, **materials.inside.get(part, {})}.items()
        ]
        bought = sorted((each.supplier, each.arrives_on, float(each.quantity)) for each in purchases[part])
        marks[part] = _mark(
            common, scenarios[None], row, offered, capacities[part], wanted, bought, f"{supply[part]:.3f}"
        ) + _mark(prices)
    return marks


def _ever_supplied(terms: Terms, plan: Plan) -> dict[str, float]:
    """Counts each item at all levels, in what has been shipped, and in what is yet to be bought or built."""
    snapshot = terms.snapshot
    items = {order.order: order.product for order in snapshot.orders}
    shipped = (row for row in snapshot.firm.shipments if row.shipped_on < snapshot.as_of and row.order in items)
    amounts = [*((items[x.order], x.quantity) for x in shipped), *((x.part, x.quantity) for x in plan.purchases)]
    if_built = (
        (row.product, row.good_units) for row in (*snapshot.firm.builds, *plan.builds) if row.built_on >= snapshot.as_of
    )
    supply = terms.materials.with_contents(amounts)
    for item, units in (*terms.firm.at_all_levels.items(), *if_built):
        supply[item] += units
    return supply


def _mark(*content: object) -> str:
    return hashlib.blake2s(repr(content).encode(errors="replace"), digest_size=_MARK_BYTES).hexdigest()
