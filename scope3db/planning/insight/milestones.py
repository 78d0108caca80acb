"""Traces dispatches back to builds and purchases, first in, first out. The plan itself ties no part to an order."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from itertools import accumulate

from .records import Milestones
from .solved_run import SolvedRun


class _Queue:
    """Lots in the order in which they come in, each with a day to report; opening stock has none."""

    def __init__(self, opening: float, lots: Iterable[tuple[float, date | None]]) -> None:
        ordered = [(opening, None), *lots]
        self._totals = list(accumulate(quantity for quantity, _ in ordered))
        self._days = [day for _, day in ordered]
        self._taken = 0.0

    @property
    def left(self) -> float:
        return max(0.0, self._totals[-1] - self._taken)

    def take(self, quantity: float) -> list[date]:
        """Takes the next units and returns the days of the lots that the next units come from."""
        first = bisect_right(self._totals, self._taken + 1e-9)
        self._taken += quantity
        return [day for day in self._days[first : bisect_left(self._totals, self._taken - 1e-9) + 1] if day]


class _Tracer:
    def __init__(self, solved: SolvedRun) -> None:
        as_of, self._materials = solved.snapshot.as_of, solved.materials
        stock = self._materials.opening_stock
        self._parts = {}
        for part in self._materials.parts:
            arriving = sorted(solved.deliveries[part], key=lambda row: row.arrives_on)
            self._parts[part] = _Queue(stock[part], ((row.quantity, row.ordered_on) for row in arriving))
        built, ordered = defaultdict(list), defaultdict(list)
        for build in sorted(solved.builds, key=lambda row: row.built_on):
            if build.finished_on >= as_of:
                built[build.product].append((build.quantity, build.built_on))
                first_purchase = min(self._take_parts(build.product, build.quantity), default=None)
                ordered[build.product].append((build.quantity, first_purchase))
        self._built = {product: _Queue(stock[product], built[product]) for product in self._materials.products}
        self._ordered = {product: _Queue(stock[product], ordered[product]) for product in self._materials.products}

    def take(self, product: str, units: float) -> tuple[list[date], list[date]]:
        """Returns the next units' order days and build days. Those not yet built take parts that no build has."""
        unbuilt = units - self._built[product].left
        ordered = self._ordered[product].take(units) + (self._take_parts(product, unbuilt) if unbuilt > 0 else [])
        return ordered, self._built[product].take(units)

    def _take_parts(self, product: str, units: float) -> list[date]:
        recipe = self._materials.recipe[product].items()
        return [day for part, each in recipe for day in self._parts[part].take(each * units)]


def milestones(solved: SolvedRun) -> dict[str, Milestones]:
    tracer = _Tracer(solved)
    product_of = {order.order: order.product for order in solved.snapshot.orders}
    ordered: dict[str, list[date]] = defaultdict(list)
    built: dict[str, list[date]] = defaultdict(list)
    travelling: dict[str, list[date]] = defaultdict(list)
    wanted = []
    for shipment in sorted(solved.shipments, key=lambda row: row.shipped_on):
        travelling[shipment.order] += [shipment.shipped_on, shipment.arrives_on]
        if shipment.shipped_on >= solved.snapshot.as_of and shipment.order in product_of:
            wanted.append((shipment.order, shipment.quantity))
    for line in sorted(solved.terms.demand.orders, key=lambda line: line.due):
        if line.order and (units := solved.left_open(line.order)):
            wanted.append((line.order, units))
    for order, units in wanted:
        order_days, build_days = tracer.take(product_of[order], units)
        ordered[order] += order_days
        built[order] += build_days
    return {
        order: Milestones(min(ordered[order], default=None), *_ends(built[order]), *_ends(travelling[order]))
        for order in product_of
    }


def _ends(days: list[date]) -> tuple[date | None, date | None]:
    return min(days, default=None), max(days, default=None)
