"""What each item is made of and what it is worth."""

from collections import defaultdict
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from ..outcome import PlanningError
from ..snapshot import BomLine, Snapshot
from .daily_terms import DailyTerms


class Items:
    def __init__(self, snapshot: Snapshot, terms: DailyTerms) -> None:
        lines: dict[str, list[BomLine]] = defaultdict(list)
        for line in snapshot.bom:
            lines[line.product].append(line)
        self._lines = lines
        self.products = {product.product: product for product in snapshot.products}
        self.parts = {part.part: part for part in snapshot.parts}
        self.bought = {code: part for code, part in self.parts.items() if code not in lines}

        self.content: dict[str, dict[str, float]] = {product: {} for product in self.products}
        self.content |= {part: {part: 1.0} for part in self.bought}
        try:
            for item in TopologicalSorter({k: [line.part for line in v] for k, v in lines.items()}).static_order():
                if item in lines:
                    self.content[item] = self.explode((line.part, line.quantity) for line in lines[item])
        except CycleError as error:
            raise PlanningError(f"The bill of materials has a cycle: {' > '.join(error.args[1][::-1])}.") from None

        self.value: dict[str, float] = {}
        for part in self.bought:
            prices = [quote.price for quote in terms.quotes_in_force(part, snapshot.as_of)]
            self.value[part] = sum(prices) / len(prices) if prices else 0.0
        for product in self.products:
            self.value[product] = sum(self.value[part] * units for part, units in self.content[product].items())

        stated = {code: part.holding_cost_per_day for code, part in self.bought.items()}
        stated |= {code: product.holding_cost_per_day for code, product in self.products.items()}
        daily_rate = snapshot.settings.holding_rate_per_year / 365
        self.holding = {item: self.value[item] * daily_rate if cost is None else cost for item, cost in stated.items()}
        on_hand = [code for code, level in snapshot.opening_stock.items() if level > 0]
        self.shelved = sorted({*on_hand, *(row.part for row in snapshot.receipts)} & (self.parts.keys() - self.bought))
        for code in self.shelved:
            self.holding[code] = sum(self.holding[part] * units for part, units in self.content[code].items())

    def explode(self, amounts: Iterable[tuple[str, float]]) -> dict[str, float]:
        """Returns the bought parts in these amounts of parts, sub-assemblies and products."""
        total: dict[str, float] = defaultdict(float)
        for item, amount in amounts:
            for part, units in self.content.get(item, {}).items():
                total[part] += amount * units
        return dict(total)

    def draw(self, item: str, units: float, shelf: dict[str, float]) -> dict[str, float]:
        """Returns the loose parts that making these units takes, after using the sub-assemblies on the shelf."""
        if not any(shelf.values()):
            return self.explode([(item, units)])
        loose: dict[str, float] = defaultdict(float)
        waiting = [(line.part, units * line.quantity) for line in self._lines.get(item, ())]
        while waiting:
            inner, wanted = waiting.pop()
            if inner in shelf:
                taken = min(wanted, shelf[inner])
                shelf[inner], wanted = shelf[inner] - taken, wanted - taken
            if inner in self.bought:
                loose[inner] += wanted
            waiting += [(line.part, wanted * line.quantity) for line in self._lines.get(inner, ())]
        return loose
