"""What firm rows bring in and take out from the as-of day on."""

from collections import defaultdict

from ..snapshot import Snapshot
from .horizon import Horizon
from .materials import Materials


class Commitments:
    def __init__(self, snapshot: Snapshot, horizon: Horizon, materials: Materials) -> None:
        self._opening = materials.opening_stock
        self._products = materials.products
        # item -> day -> units; parts come in as receipts and go into builds, products come from builds and are shipped
        self.coming: dict[str, dict[int, float]] = {item: defaultdict(float) for item in materials.opening_stock}
        self.going: dict[str, dict[int, float]] = {item: defaultdict(float) for item in materials.opening_stock}
        self.built: dict[int, float] = defaultdict(float)
        for receipt in snapshot.receipts:
            if (day := max(0, horizon.day(receipt.arrives_on))) in horizon.days:
                for part, quantity in materials.counts_as(receipt.part, receipt.quantity).items():
                    self.coming[part][day] += quantity
        for build in snapshot.firm.builds:
            if (day := horizon.day(build.built_on)) in horizon.days:
                self.built[day] += build.quantity
                self.coming[build.product][day] += build.quantity
                for part, quantity in materials.recipe[build.product].items():
                    self.going[part][day] += quantity * build.quantity
        products = {order.order: order.product for order in snapshot.orders}
        for shipment in snapshot.firm.shipments:
            if (day := horizon.day(shipment.shipped_on)) in horizon.days and shipment.order in products:
                self.going[products[shipment.order]][day] += shipment.quantity

    def shortfall(self, item: str, days: range) -> float:
        """What firm rows would take on these first days, without its being there, if the plan added nothing."""
        wait = 0 if item in self._products else 1  # a part is usable the day after it arrives
        level, missing = self._opening[item], 0.0
        arriving = {day + wait: quantity for day, quantity in self.coming[item].items()}
        for day in sorted(day for day in {*arriving, *self.going[item]} if day in days):
            level += arriving.get(day, 0.0) - self.going[item].get(day, 0.0)
            missing, level = missing + max(0.0, -level), max(0.0, level)
        return missing
