"""What the heuristic's next build takes as stocked phantoms run out, and whether it makes or buys a sub-assembly."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..terms import Terms
from ..terms.bom import take


@dataclass(frozen=True, slots=True)
class Recipe:
    item: str
    rows: NDArray[np.intp]  # the bought parts, by their position among all parts
    each: NDArray[np.float64]  # a column of their quantities
    assemblies: tuple[tuple[str, float], ...]  # the scheduled ones, the slowest to get first
    phantoms: Mapping[str, float]  # what a unit takes off the shelf
    cost: float  # of making a unit from the cheapest offers
    most: float  # the units that it holds for


class Recipes:
    """Builds get the phantoms in the order of booking. Used in the order of days, these spare no less."""

    def __init__(self, terms: Terms) -> None:
        self._materials = materials = terms.materials
        self.rows = {part: row for row, part in enumerate(materials.parts)}
        offers = {part: terms.market.offers(part) for part in materials.parts}
        self.cheapest = {part: min((o.unit_cost for o in found), default=0.0) for part, found in offers.items()}
        self._lead_time = {part: min((o.first_usable for o in found), default=0) for part, found in offers.items()}
        self.from_parts: dict[str, Recipe] = {}
        self.cheaper_to_make: set[str] = set()
        for item in reversed(materials.made):
            self.from_parts[item] = recipe = self._recipe(item, materials.recipe[item], {}, math.inf)
            if item in materials.scheduled:
                bought = min((terms.with_lots_spread(offer).unit_cost for offer in offers[item]), default=math.inf)
                self.cheapest[item] = min(bought, recipe.cost)
                components = max((self._lead_time[part] for part in materials.recipe[item]), default=0)
                self._lead_time[item] = components + materials.build_days[item]
                if recipe.cost <= bought:
                    self.cheaper_to_make.add(item)
        self._shelf = {item: materials.opening_stock[item] for item in materials.stocked}
        for builds in terms.firm.builds.values():
            for item, units in builds.items():
                materials.bom.use_sub_assemblies(item, units, self._shelf)

    def next(self, item: str) -> Recipe:
        """Returns the recipe of an item's next unit."""
        if not any(self._shelf.values()):
            return self.from_parts[item]
        after = dict(self._shelf)
        parts = self._materials.bom.use_sub_assemblies(item, 1, after)
        used = {name: level - after[name] for name, level in self._shelf.items() if after[name] < level}
        if not used:
            return self.from_parts[item]
        lasts = min(self._shelf[name] / each for name, each in used.items())
        return self._recipe(item, parts, used, math.floor(lasts + 1e-9))

    def use(self, recipe: Recipe, units: int) -> None:
        """Takes the phantoms for these units off the shelf, or puts them back."""
        for name, each in recipe.phantoms.items():
            take(self._shelf, name, each * units)

    def _recipe(self, item: str, parts: Mapping[str, float], phantoms: Mapping[str, float], most: float) -> Recipe:
        scheduled = self._materials.scheduled
        cost = self._materials.manufacturing_cost(item)
        cost += sum(self.cheapest[part] * each for part, each in parts.items())
        bought = {self.rows[part]: each for part, each in parts.items() if each and part not in scheduled}
        made = [(part, each) for part, each in parts.items() if each and part in scheduled]
        made.sort(key=lambda need: -self._lead_time[need[0]])
        rows, each = np.array(list(bought), dtype=np.intp), np.array(list(bought.values()), dtype=float)[:, None]
        return Recipe(item, rows, each, tuple(made), phantoms, cost, most)
