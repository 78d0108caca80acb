"""Each supplier's order of each day: what it costs to place, and whether its lines reach the minimum value."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ...model.scope import Scope
from ..whole.lots import Lot, value_of

CRUMB = 1e-7  # of money: what rounding may leave an order short of its minimum


class SupplierDays:
    """The arrays have an entry for each supplier and first-stage day, at `key`."""

    def __init__(self, scope: Scope, lots: Iterable[Lot], line_cost: float = 0.0) -> None:
        """`line_cost` is what it is worth to save a day of ordering, beside the supplier's order cost."""
        suppliers, self.days = scope.terms.market.suppliers, len(scope.terms.horizon.first_stage)
        names = dict.fromkeys(offer.supplier for offers in scope.offers.values() for offer in offers)
        self.first_key = {name: position * self.days for position, name in enumerate(names)}
        self.cost, self.lacking = np.full(len(names) * self.days, line_cost, float), np.zeros(len(names) * self.days)
        for name, first in self.first_key.items():
            for day in range(self.days) if suppliers.terms(name) else ():
                terms = suppliers.terms_on(name, day)
                self.cost[first + day] += terms.order_cost
                self.lacking[first + day] = terms.min_value
        self._least, self._values = self.lacking.copy(), defaultdict[int, list[float]](list)
        self.opening_cost = self.cost.copy()  # 0 where there is an order already
        self.lines = [0] * len(self.cost)
        self.under_minimum: set[int] = set()
        for lot in lots:
            self.count(lot, 1)
        # The checker has passed these lots, so what they lack is within its tolerance.
        for key in self.under_minimum:
            self._least[key], self.lacking[key] = math.fsum(self._values[key]), 0.0
        self.under_minimum.clear()

    def key(self, lot: Lot) -> int:
        return self.first_key[lot.offer.supplier] + lot.day

    def count(self, lot: Lot, sign: int) -> None:
        key = self.key(lot)
        self.lines[key] += sign
        self.opening_cost[key] = 0.0 if self.lines[key] else self.cost[key]
        if lot.offer.day_terms.min_value:
            values = self._values[key]  # summed afresh, or rounding would build up in an order just at its minimum
            (values.append if sign > 0 else values.remove)(value_of(lot))
            self.lacking[key] = self._least[key] - math.fsum(values)
            if self.lines[key] and self.lacking[key] > CRUMB:
                self.under_minimum.add(key)
            else:
                self.under_minimum.discard(key)

    def cost_of_adding(self, lot: Lot) -> float:
        """Give what a new line adds to its supplier's order costs; infinity where it leaves the order too small."""
        key = self.key(lot)
        return float(self.opening_cost[key]) if value_of(lot) >= self.lacking[key] - CRUMB else np.inf

    def paid(self, supplier: str | None = None) -> float:
        """Sum the costs of the orders that are placed, with all suppliers or with one."""
        days = (
            slice(None) if supplier is None else slice(self.first_key[supplier], self.first_key[supplier] + self.days)
        )
        return float((self.cost[days] - self.opening_cost[days]).sum())
