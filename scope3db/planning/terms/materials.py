"""The bought parts and products, what stock there is of them, and what it costs to keep."""

import math
from collections.abc import Mapping
from statistics import fmean

from ..snapshot import Snapshot
from .bom import BillOfMaterials
from .quotes import QuoteBook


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

        self.opening_stock = self.exploded_stock(snapshot.opening_stock)
        self.value = {
            part: fmean(
                [quotes.price(quote, snapshot.as_of) for quote in quotes.in_force(part, snapshot.as_of)] or [0.0]
            )
            for part in self.parts
        }
        for product, recipe in self.recipe.items():
            self.value[product] = sum(self.value[part] * quantity for part, quantity in recipe.items())
        daily_rate = snapshot.settings.holding_rate_per_year / 365
        stated = {name: part.holding_cost_per_day for name, part in self.parts.items()}
        stated |= {name: product.holding_cost_per_day for name, product in self.products.items()}
        self.holding_cost = {
            item: self.value[item] * daily_rate if cost is None else cost for item, cost in stated.items()
        }
        self.storage = {
            name: _raised(part.storage_capacity, self.opening_stock[name]) for name, part in self.parts.items()
        }
        finished = sum(self.opening_stock[product] for product in self.products)
        self.finished_storage = _raised(snapshot.settings.finished_storage, finished)

    def exploded_stock(self, stock: Mapping[str, float]) -> dict[str, float]:
        """Returns the level of every bought part and product, with sub-assemblies counted as their parts."""
        levels = dict.fromkeys((*self.parts, *self.products), 0.0)
        for item, level in stock.items():
            for counted_as, quantity in self.counts_as(item, level).items():
                levels[counted_as] += quantity
        return levels

    def counts_as(self, item: str, quantity: float) -> dict[str, float]:
        if item in self.sub_assemblies:
            return {part: each * quantity for part, each in self.bom.explode(item).items()}
        return {item: quantity}


def _raised(limit: float | None, opening: float) -> float:
    return math.inf if limit is None else max(limit, opening)
