"""What each item is made of and what it is worth."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

from ..outcome import PlanningError
from ..snapshot import BomLine, Part, Product, Snapshot
from .daily_terms import DailyTerms


class Items:
    def __init__(self, snapshot: Snapshot, terms: DailyTerms) -> None:
        self._lines: dict[str, list[BomLine]] = {}
        for line in snapshot.bom:
            self._lines.setdefault(line.product, []).append(line)
        self.products = {product.product: product for product in snapshot.products}
        self.parts = {part.part: part for part in snapshot.parts}
        self.rows: dict[str, Part | Product] = {**self.parts, **self.products}
        self.phantoms = {code for code, part in self.parts.items() if code in self._lines and not part.build_days}
        # Bought parts and scheduled sub-assemblies.
        self.stored = {code: part for code, part in self.parts.items() if code not in self.phantoms}
        self.build_days = {code: product.build_days for code, product in self.products.items()}
        self.build_days |= {code: part.build_days or 1 for code, part in self.stored.items() if code in self._lines}

        try:
            graph = {item: [line.part for line in lines] for item, lines in self._lines.items()}
            # Each assembly after those that go into it.
            self._upwards = [item for item in TopologicalSorter(graph).static_order() if item in graph]
        except CycleError as error:
            raise PlanningError(f"The bill of materials has a cycle: {' > '.join(error.args[1][::-1])}.") from None
        self._recipes: dict[str, dict[str, float]] = {}
        for item in self._upwards:
            recipe: dict[str, float] = defaultdict(float)
            for line in self._lines[item]:
                for part, units in (self.recipe(line.part) if line.part in self.phantoms else {line.part: 1}).items():
                    recipe[part] += line.quantity * units
            self._recipes[item] = dict(recipe)

        self.value = dict.fromkeys(self.rows, 0.0)
        for code in self.parts.keys() - self._lines.keys():
            quotes = terms.quotes_in_force(code, snapshot.as_of)
            prices = [terms.prices.unit_price(quote, snapshot.as_of) for quote in quotes]
            self.value[code] = sum(prices) / len(prices) if prices else 0.0
        self.full_cost = dict(self.value)  # with the manufacturing costs of all levels
        for item in self._upwards:
            self.value[item] = self._sum_over_recipe(item, self.value)
            self.full_cost[item] = self._sum_over_recipe(item, self.full_cost) + self.manufacturing_cost(item)

        daily_rate = snapshot.settings.holding_rate_per_year / 365
        self.holding = {
            code: self.value[code] * daily_rate if row.holding_cost_per_day is None else row.holding_cost_per_day
            for code, row in self.rows.items()
            if code not in self.phantoms
        }
        on_hand = [code for code, level in snapshot.opening_stock.items() if level > 0]
        on_hand += [row.part for row in snapshot.receipts]
        on_hand += [row.product for row in snapshot.firm.builds if row.finished_on >= snapshot.as_of]
        self.shelved = sorted(self.phantoms.intersection(on_hand))
        self.holding |= {code: self._sum_over_recipe(code, self.holding) for code in self.shelved}

    def _sum_over_recipe(self, item: str, amounts: Mapping[str, float]) -> float:
        return sum(amounts.get(part, 0.0) * units for part, units in self.recipe(item).items())

    def manufacturing_cost(self, item: str) -> float:
        """Returns what building a unit costs beside its components; 0 for a bought part."""
        return self.rows[item].manufacturing_cost if item in self.products or item in self._lines else 0.0

    def recipe(self, item: str) -> Mapping[str, float]:
        """Returns the bought parts and scheduled sub-assemblies that building one unit takes, through phantoms."""
        return self._recipes.get(item, {})

    def explode(self, amounts: Iterable[tuple[str, float]]) -> dict[str, float]:
        """Returns these amounts together with all that is inside them, through every level."""
        total: dict[str, float] = defaultdict(float)
        for item, amount in amounts:
            total[item] += amount
        for item in reversed(self._upwards):
            for part, units in self.recipe(item).items():
                total[part] += total[item] * units
        return total

    def draw(self, item: str, units: float, shelf: dict[str, float]) -> dict[str, float]:
        """Returns the components that building these units takes, after using the phantoms on the shelf."""
        if not any(shelf.values()):
            return {part: units * each for part, each in self.recipe(item).items()}
        loose: dict[str, float] = defaultdict(float)
        waiting = [(line.part, units * line.quantity) for line in reversed(self._lines.get(item, ()))]
        while waiting:
            inner, wanted = waiting.pop()
            if inner in shelf:
                taken = min(wanted, shelf[inner])
                shelf[inner], wanted = shelf[inner] - taken, wanted - taken
            if inner not in self.phantoms:
                loose[inner] += wanted
            elif wanted > 1e-9:
                waiting += [(line.part, wanted * line.quantity) for line in reversed(self._lines[inner])]
        return loose
