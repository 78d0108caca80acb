"""The parts, sub-assemblies and products, what stock there is of them, and what it costs to keep."""

import math
from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean

from ..outcome import PlanningError
from ..snapshot import Part, Product, Snapshot, made_items
from .bom import BillOfMaterials
from .orders import open_units
from .quotes import QuoteBook

# Of a part's value, for each unit below its safety stock: each day, and more on the horizon's last.
SAFETY_CHARGE, LAST_SAFETY_CHARGE = 0.01, 2.0


class Materials:
    def __init__(self, snapshot: Snapshot, quotes: QuoteBook) -> None:
        self.products = {product.product: product for product in snapshot.products}
        made = made_items(snapshot)
        self.bom = BillOfMaterials(snapshot.bom, made)
        self.phantoms = self.bom.phantoms
        # All that has a store of its own: bought parts and scheduled sub-assemblies.
        self.parts = {part.part: part for part in snapshot.parts if part.part not in self.phantoms}
        self.scheduled = {name: part for name, part in self.parts.items() if name in made}
        self.rows: dict[str, Product | Part] = {**self.parts, **self.products}
        # Products first, and every sub-assembly after all that it goes into.
        self.made = [*self.products, *sorted(self.scheduled, key=lambda item: -len(self.bom.contents(item)))]
        self.build_days = {item: made[item].build_days or 1 for item in self.made}

        # item -> component -> units that one build takes, and the same the other way round
        self.recipe = {item: self.bom.explode(item) for item in self.made}
        self.used_in: dict[str, dict[str, float]] = {part: {} for part in self.parts}
        for item, recipe in self.recipe.items():
            for part, quantity in recipe.items():
                self.used_in[part][item] = quantity
        # part -> item -> units in one of it, through all levels
        self.inside: dict[str, dict[str, float]] = {part: {} for part in self.parts}
        for item in self.made:
            for part, quantity in self.bom.contents(item).items():
                self.inside[part][item] = quantity
        self.spares = self._spares(snapshot)

        # The phantoms of which finished ones are in stock or on their way.
        held = {item for item, level in snapshot.opening_stock.items() if level > 0}
        held |= {receipt.part for receipt in snapshot.receipts}
        held |= {build.product for build in snapshot.firm.builds if build.finished_on >= snapshot.as_of}
        self.stocked = sorted(self.phantoms & held)
        items = (*self.parts, *self.stocked, *self.products)
        self.opening_stock = {item: float(snapshot.opening_stock.get(item, 0.0)) for item in items}

        today = snapshot.as_of
        bought = {
            part: fmean([quotes.price(quote, today) for quote in quotes.in_force(part, today)] or [0.0])
            for part in self.parts
            if part not in self.scheduled
        }
        self.value = bought | {
            item: sum(bought.get(part, 0.0) * each for part, each in self.bom.contents(item).items())
            for item in (*self.stocked, *self.made)
        }
        daily_rate = snapshot.settings.holding_rate_per_year / 365
        self.holding_cost = {
            item: self.value[item] * daily_rate if row.holding_cost_per_day is None else row.holding_cost_per_day
            for item, row in self.rows.items()
        }
        for item in self.stocked:
            inside = self.bom.explode(item).items()
            self.holding_cost[item] = sum(self.holding_cost[part] * each for part, each in inside)
        self.storage = {
            name: _raised(part.storage_capacity, self.opening_stock[name]) for name, part in self.parts.items()
        }
        finished = sum(self.opening_stock[product] for product in self.products)
        self.finished_storage = _raised(snapshot.settings.finished_storage, finished)

    def is_wanted(self, part: str) -> bool:
        """Whether anything could call for a part: a build, an order or a safety stock."""
        return bool(self.used_in[part] or part in self.spares or self.parts[part].safety_stock)

    def with_contents(self, amounts: Iterable[tuple[str, float]]) -> dict[str, float]:
        """Adds up units by item, and with them all that is inside them."""
        own: dict[str, float] = defaultdict(float)
        for item, units in amounts:
            own[item] += units
        total = defaultdict(float, own)
        for item, units in own.items():
            for part, each in self.bom.contents(item).items():
                total[part] += each * units
        return total

    def manufacturing_cost(self, item: str) -> float:
        """Returns what one build of a unit costs without its components; 0 for a bought part."""
        return self.rows[item].manufacturing_cost if item in self.recipe else 0.0

    def full_cost(self, item: str) -> float:
        """Returns an item's value plus all manufacturing costs in it, on which a lack of safety stock is charged."""
        inner = sum(self.manufacturing_cost(part) * each for part, each in self.bom.contents(item).items())
        return self.value[item] + self.manufacturing_cost(item) + inner

    def _spares(self, snapshot: Snapshot) -> set[str]:
        """Returns the parts that customers have ordered."""
        for order in open_units(snapshot.orders, snapshot.firm.shipments):
            if order.product in self.phantoms:
                raise PlanningError(
                    f"Order {order.order} is for the sub-assembly {order.product}, which is never built by itself. "
                    "Give it build_days on the parts sheet."
                )
        return {order.product for order in snapshot.orders if order.product in self.parts}


def _raised(limit: float | None, opening: float) -> float:
    return math.inf if limit is None else max(limit, opening)
