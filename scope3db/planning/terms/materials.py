"""The bought parts and products, what stock there is of them, and what it costs to keep."""

import math
from statistics import fmean

from ..snapshot import Snapshot
from .bom import BillOfMaterials
from .quotes import QuoteBook

# Of a part's value, for each unit below its safety stock: each day, and more on the horizon's last.
SAFETY_CHARGE, LAST_SAFETY_CHARGE = 0.01, 2.0


class Materials:
    def __init__(self, snapshot: Snapshot, quotes: QuoteBook) -> None:
        self.products = {product.product: product for product in snapshot.products}
        self.bom = BillOfMaterials(snapshot.bom, self.products)
        self.sub_assemblies = set(self.bom.sub_assemblies)
        self.parts = {part.part: part for part in snapshot.parts if part.part not in self.sub_assemblies}
        # product -> bought part -> units, and the same the other way round
        self.recipe = {product: self.bom.explode(product) for product in self.products}
        self.used_in: dict[str, dict[str, float]] = {part: {} for part in self.parts}
        for product, recipe in self.recipe.items():
            for part, quantity in recipe.items():
                self.used_in[part][product] = quantity

        # The sub-assemblies of which finished ones are in stock or on order.
        held = {item for item, level in snapshot.opening_stock.items() if level > 0}
        self.stocked = sorted(self.sub_assemblies & (held | {receipt.part for receipt in snapshot.receipts}))
        items = (*self.parts, *self.stocked, *self.products)
        self.opening_stock = {item: float(snapshot.opening_stock.get(item, 0.0)) for item in items}
        self.value = {
            part: fmean(
                [quotes.price(quote, snapshot.as_of) for quote in quotes.in_force(part, snapshot.as_of)] or [0.0]
            )
            for part in self.parts
        }
        for item in (*self.stocked, *self.products):
            self.value[item] = sum(self.value[part] * each for part, each in self.bom.explode(item).items())
        daily_rate = snapshot.settings.holding_rate_per_year / 365
        stated = {name: part.holding_cost_per_day for name, part in self.parts.items()}
        stated |= {name: product.holding_cost_per_day for name, product in self.products.items()}
        self.holding_cost = {
            item: self.value[item] * daily_rate if cost is None else cost for item, cost in stated.items()
        }
        for item in self.stocked:
            inside = self.bom.explode(item).items()
            self.holding_cost[item] = sum(self.holding_cost[part] * each for part, each in inside)
        self.storage = {
            name: _raised(part.storage_capacity, self.opening_stock[name]) for name, part in self.parts.items()
        }
        finished = sum(self.opening_stock[product] for product in self.products)
        self.finished_storage = _raised(snapshot.settings.finished_storage, finished)


def _raised(limit: float | None, opening: float) -> float:
    return math.inf if limit is None else max(limit, opening)
