"""The day on which an item can be used, and the stock that firm rows leave from the as-of day on."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..plan import Purchase
from ..snapshot import Receipt, Snapshot
from .horizon import Horizon
from .materials import Materials

Levels = NDArray[np.float64]  # one figure a day

# Days from a part's arrival, or the end of its build, to its first use. A product can leave on the day it is finished.
PART_WAIT = 1


def by_day(amounts: Mapping[int, float], days: int) -> Levels:
    """Lays amounts out over that many days, leaving out later ones."""
    return np.array([amounts.get(day, 0.0) for day in range(days)], dtype=float) if amounts else np.zeros(days)


def usable_parts(arrivals: Levels) -> Levels:
    """Moves each day's arrivals of a part to the day on which builds can first use them."""
    return np.concatenate((np.zeros(PART_WAIT), arrivals))[: len(arrivals)]


def shortfall_so_far(levels: Levels) -> Levels:
    """Returns what has been lacking by each day. Added to the levels, it makes stock stop at 0."""
    return np.maximum.accumulate(np.maximum(0.0, -levels))


def spare(levels: Levels) -> Levels:
    """Returns what can be taken on each day without leaving a later day short."""
    return np.minimum.accumulate(levels[::-1])[::-1]


def receipt_of(row: Purchase) -> Receipt:
    """Returns the receipt of a purchase that comes whole and on its day."""
    return Receipt(row.part, row.quantity, row.arrives_on, row.number, row.supplier, row.mode, row.ordered_on)


class FirmStock:
    def __init__(self, snapshot: Snapshot, horizon: Horizon, materials: Materials) -> None:
        self._snapshot, self._materials, self._days = snapshot, materials, len(horizon.days)
        # item -> day -> units; what comes is receipts and finished builds, and what goes is components and shipments.
        # What goes into builds is their whole recipe, whatever phantoms are in stock.
        self.coming: dict[str, dict[int, float]] = {item: defaultdict(float) for item in materials.opening_stock}
        self.going: dict[str, dict[int, float]] = {item: defaultdict(float) for item in materials.opening_stock}
        self.builds: dict[int, Counter[str]] = {}  # by first day and item
        for receipt in snapshot.receipts:
            if (day := max(0, horizon.day(receipt.arrives_on))) in horizon.days:
                self.coming[receipt.part][day] += receipt.quantity
        for build in snapshot.firm.builds:
            if (day := horizon.day(build.finished_on)) in horizon.days:
                self.coming[build.product][day] += build.good_units
            if (day := horizon.day(build.built_on)) in horizon.days:
                self.builds.setdefault(day, Counter())[build.product] += build.quantity
                for part, quantity in materials.bom.explode(build.product).items():
                    self.going[part][day] += quantity * build.quantity
        products = {order.order: order.product for order in snapshot.orders if order.product in self.going}
        for shipment in snapshot.firm.shipments:
            if (day := horizon.day(shipment.shipped_on)) in horizon.days and shipment.order in products:
                self.going[products[shipment.order]][day] += shipment.quantity

    def supply(self, item: str) -> float:
        """Returns the opening stock plus all that firm rows bring within the horizon."""
        return self._materials.opening_stock[item] + sum(self.coming[item].values())

    @cached_property
    def at_all_levels(self) -> dict[str, float]:
        """Counts each item that is in stock, on order or being built, by itself or inside something."""
        snapshot = self._snapshot
        under_way = (row for row in snapshot.firm.builds if row.built_on < snapshot.as_of <= row.finished_on)
        return self._materials.with_contents(
            [
                *snapshot.opening_stock.items(),
                *((row.part, row.quantity) for row in snapshot.receipts),
                *((row.product, row.good_units) for row in under_way),
            ]
        )

    def projected(self, item: str, added: Levels | float = 0.0) -> Levels:
        """Returns the usable stock that firm rows and `added` arrivals leave on each day; it can go below 0."""
        coming = by_day(self.coming[item], self._days) + added
        if item in self._materials.products:
            return self._materials.opening_stock[item] + np.cumsum(coming - by_day(self.going[item], self._days))
        return self._materials.opening_stock[item] + np.cumsum(usable_parts(coming) - self._firm_use[item])

    def shortfall(self, item: str, days: range) -> float:
        """Returns what firm rows would lack on these first days if the plan added nothing."""
        return float(shortfall_so_far(self.projected(item))[days[-1]]) if self.going[item] else 0.0

    def parts_used(self, builds: Mapping[str, Levels], days: int) -> dict[str, Levels]:
        """Returns the loose parts that firm builds and these take each day. Stocked phantoms are used first."""
        materials = self._materials
        use = {
            part: sum(
                (each * builds[name] for name, each in users.items() if name in builds), by_day(self.going[part], days)
            )
            for part, users in materials.used_in.items()
        }
        stock = {item: materials.opening_stock[item] for item in materials.stocked}
        for day in range(days if stock else 0):
            started = self.builds.get(day, Counter())
            for product in dict.fromkeys([*builds, *started]):
                units = started[product] + (builds[product][day] if product in builds else 0)
                if units and any(stock.values()):
                    loose = materials.bom.use_sub_assemblies(product, units, stock)
                    for part, each in materials.bom.explode(product).items():
                        use[part][day] -= each * units - loose[part]
            for item in materials.stocked:
                stock[item] += self.coming[item].get(day, 0.0)
        return use

    @cached_property
    def _firm_use(self) -> dict[str, Levels]:
        return self.parts_used({}, self._days)

    def closing_stock(self, part: str, use: Levels, added: Levels | float = 0.0) -> Levels:
        """Returns what is in a part's store each night, usable or not, given all its use and `added` arrivals."""
        return self._materials.opening_stock[part] + np.cumsum(added + by_day(self.coming[part], len(use)) - use)
