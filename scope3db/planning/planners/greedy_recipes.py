"""The loose parts that the heuristic's next build takes, as the stocked sub-assemblies run out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..terms import Terms


@dataclass(frozen=True, slots=True)
class Recipe:
    product: str
    rows: NDArray[np.intp]  # the parts, by their position among the bought ones
    each: NDArray[np.float64]  # a column of their quantities
    cost: float  # of making a unit from the cheapest offers
    most: float  # the units that it holds for


class Recipes:
    """Builds get the sub-assemblies in the order of booking. Used in the order of days, these spare no less."""

    def __init__(self, terms: Terms) -> None:
        self._materials = materials = terms.materials
        self._rows = {part: row for row, part in enumerate(materials.parts)}
        self._cheapest = {
            part: min((offer.unit_cost for offer in terms.market.offers(part)), default=0.0) for part in materials.parts
        }
        self.from_parts = {name: self._recipe(name, parts, math.inf) for name, parts in materials.recipe.items()}
        self._shelf = {item: materials.opening_stock[item] for item in materials.stocked}
        for builds in terms.firm.builds.values():
            for product, units in builds.items():
                materials.bom.use_sub_assemblies(product, units, self._shelf)

    def next(self, product: str) -> Recipe:
        """Returns the recipe of the next unit of a product."""
        if not any(self._shelf.values()):
            return self.from_parts[product]
        after = dict(self._shelf)
        parts = self._materials.bom.use_sub_assemblies(product, 1, after)
        lasts = [level / (level - after[item]) for item, level in self._shelf.items() if after[item] < level]
        return self._recipe(product, parts, math.floor(min(lasts) + 1e-9)) if lasts else self.from_parts[product]

    def use(self, recipe: Recipe, units: int) -> None:
        """Takes the sub-assemblies for these units off the shelf."""
        if recipe.most < math.inf:
            self._materials.bom.use_sub_assemblies(recipe.product, units, self._shelf)

    def _recipe(self, product: str, parts: Mapping[str, float], most: float) -> Recipe:
        parts = {part: each for part, each in parts.items() if each}
        cost = self._materials.products[product].manufacturing_cost
        cost += sum(self._cheapest[part] * each for part, each in parts.items())
        rows = np.array([self._rows[part] for part in parts], dtype=np.intp)
        return Recipe(product, rows, np.array(list(parts.values()), dtype=float)[:, None], cost, most)
