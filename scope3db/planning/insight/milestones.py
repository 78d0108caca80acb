"""Traces dispatches back to builds and purchases, first in, first out. The plan itself ties no part to an order."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from itertools import accumulate

from .records import Milestones
from .situation import Situation


class _Queue:
    """Lots in the order in which they come in, each with a day to report; opening stock has none."""

    def __init__(self, opening: float, lots: Iterable[tuple[float, date | None]]) -> None:
        ordered = [(opening, None), *lots]
        self._totals = list(accumulate(quantity for quantity, _ in ordered))
        self._days = [day for _, day in ordered]
        self._taken = 0.0

    def take(self, quantity: float) -> range:
        """The positions of the lots that the next units come from."""
        first = bisect_right(self._totals, self._taken + 1e-9)
        self._taken += quantity
        return range(first, min(bisect_left(self._totals, self._taken - 1e-9) + 1, len(self._totals)))

    def days(self, positions: range) -> list[date]:
        return [day for position in positions if (day := self._days[position])]


def milestones(situation: Situation) -> dict[str, Milestones]:
    as_of, materials = situation.snapshot.as_of, situation.materials
    arriving = defaultdict(list)
    for purchase in sorted(situation.purchases, key=lambda row: row.arrives_on):
        if purchase.arrives_on >= as_of:
            arriving[purchase.part].append((purchase.quantity, purchase.ordered_on))
    parts = {part: _Queue(materials.opening_stock[part], arriving[part]) for part in materials.parts}

    built = defaultdict(list)
    ordered: dict[str, list[date | None]] = defaultdict(lambda: [None])  # as the products' queues: stock first
    for build in sorted(situation.builds, key=lambda row: row.built_on):
        if build.built_on >= as_of:
            built[build.product].append((build.quantity, build.built_on))
            days = [
                day
                for part, each in materials.recipe[build.product].items()
                for day in parts[part].days(parts[part].take(each * build.quantity))
            ]
            ordered[build.product].append(min(days, default=None))
    products = {product: _Queue(materials.opening_stock[product], built[product]) for product in materials.products}

    product_of = {order.order: order.product for order in situation.snapshot.orders}
    steps: dict[str, tuple[list[date], list[date], list[date]]] = defaultdict(lambda: ([], [], []))
    for shipment in sorted(situation.shipments, key=lambda row: row.shipped_on):
        order_days, build_days, dispatch_days = steps[shipment.order]
        dispatch_days += [shipment.shipped_on, shipment.arrives_on]
        if shipment.shipped_on >= as_of and (product := product_of.get(shipment.order)):
            lots = products[product].take(shipment.quantity)
            build_days += products[product].days(lots)
            order_days += [day for lot in lots if (day := ordered[product][lot])]
    return {
        order: Milestones(
            min(orders, default=None), min(builds, default=None), max(builds, default=None), min(sent), max(sent)
        )
        for order, (orders, builds, sent) in steps.items()
    }
