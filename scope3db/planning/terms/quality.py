"""Part weights, the quality floor, and the orders that quality wins."""

import math
from collections import defaultdict
from collections.abc import Iterable

from ..plan import Purchase
from ..snapshot import Snapshot
from .demand import Demand, Line
from .horizon import Horizon
from .materials import Materials
from .quotes import QuoteBook

BEST_QUALITY = 10.0
STEP = 0.01  # quality above the base counts in whole steps of this size


class Quality:
    def __init__(
        self, snapshot: Snapshot, horizon: Horizon, quotes: QuoteBook, materials: Materials, demand: Demand
    ) -> None:
        self.base = snapshot.settings.base_quality
        self._sensitivity = snapshot.settings.quality_sensitivity
        self._quotes, self._winnable = quotes, demand.winnable
        self.weights = entropy_weights(
            {part: [quotes.quality(q) for q in quotes.in_force(part, snapshot.as_of)] for part in materials.parts}
        )
        self._firm: dict[int, list[Purchase]] = defaultdict(list)
        for purchase in snapshot.firm.purchases:
            if purchase.ordered_on <= horizon.periods[-1].end:
                self._firm[horizon.period_index(horizon.day(purchase.ordered_on))].append(purchase)
        self.firm_weight, self.firm_surplus = self.totals(self._firm[0])
        self._stock_credit = self._credit_for_stock(snapshot)

    def totals(self, purchases: Iterable[Purchase]) -> tuple[float, float]:
        """Returns Σ ω × units and Σ ω × (quality − base) × units. Mean quality is the base plus their ratio."""
        weight = surplus = 0.0
        for purchase in purchases:
            weighted = self.weights.get(purchase.part, 0.0) * purchase.quantity
            weight += weighted
            surplus += weighted * (self._quality_of(purchase) - self.base)
        return weight, surplus

    def floor_allowance(self, period: int = 0) -> float:
        """Returns how far below 0 the surplus of a period's new orders may go."""
        return max(0.0, self.totals(self._firm[period])[1] + (self._stock_credit if period == 0 else 0.0))

    def step_reached(self, purchases: Iterable[Purchase]) -> int:
        """Counts the whole steps above the base that these and the period's firm orders reach together."""
        weight, surplus = self.totals(purchases)
        weight += self.firm_weight
        return max(0, math.floor((surplus + self.firm_surplus) / weight / STEP + 1e-6)) if weight > 0 else 0

    def extra_units(self, step: int) -> dict[Line, int]:
        """Returns the most that each line can win."""
        share = step * STEP * self._sensitivity
        return {line: math.floor(share * ordered + 0.5 + 1e-9) for line, ordered in self._winnable.items()}

    def _quality_of(self, purchase: Purchase) -> float:
        return self._quotes.quality(self._quotes.on(purchase.supplier, purchase.part, purchase.ordered_on))

    def _credit_for_stock(self, snapshot: Snapshot) -> float:
        opening = snapshot.opening_stock if snapshot.period_opening_stock is None else snapshot.period_opening_stock
        earlier = sorted(self._firm[-1], key=lambda row: (row.ordered_on, self._quality_of(row)))
        last = {purchase.part: purchase for purchase in earlier}
        credit = 0.0
        for part, weight in self.weights.items():
            if part in last:
                quality = self._quality_of(last[part])
            else:
                quality = max(map(self._quotes.quality, self._quotes.in_force(part, snapshot.as_of)), default=self.base)
            credit += weight * opening.get(part, 0.0) * max(0.0, quality - self.base)
        return credit


def entropy_weights(qualities: dict[str, list[float]]) -> dict[str, float]:
    """Weighs each part by how much its quotes differ in quality, and all the same where none differ."""
    divergence = {part: _divergence(quoted) for part, quoted in qualities.items()}
    total = sum(divergence.values())
    return {part: value / total if total > 0 else 1 / len(divergence) for part, value in divergence.items()}


def _divergence(qualities: list[float]) -> float:
    if len(set(qualities)) < 2:
        return 0.0
    shares = [quality / sum(qualities) for quality in qualities if quality > 0]
    return max(0.0, 1 + sum(share * math.log(share) for share in shares) / math.log(len(qualities)))
