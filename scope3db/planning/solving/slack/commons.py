"""What the searches of all parts share."""

from collections import defaultdict
from functools import cache

import numpy as np
from numpy.typing import NDArray

from scope3db.grouping import grouped

from ...model.quality import quality_steps
from ...model.scope import Scope
from ...plan import Plan
from ...punctuality import Punctuality, punctuality_of
from ...terms.offers import Offer
from ...terms.quality import STEP
from ..whole.lots import Lot
from .supplier_days import SupplierDays


class Commons:
    """The quality that is to spare, each supplier's orders, and its delays."""

    def __init__(self, scope: Scope, plan: Plan, lots: list[Lot], line_cost: float) -> None:
        terms = scope.terms
        self._quality, self._level, self.line_cost = terms.quality, _quality_level(scope, plan), line_cost
        self.punctuality = defaultdict(Punctuality, punctuality_of(terms.snapshot))
        self.receipts = grouped(terms.snapshot.receipts, lambda receipt: receipt.part)
        self.days = len(terms.horizon.days)
        self.orders = SupplierDays(scope, lots, line_cost)
        self.quality_of, self.tail = cache(self._quality_of), cache(self._tail)
        self._consignments: dict[tuple[str | None, int | None, str | None], int] = {}
        self._periods = terms.horizon.period_index(terms.horizon.first_stage[-1]) + 1
        firm = self._quality.firm_surplus - STEP * self._level * self._quality.firm_weight
        allowances = np.array([*map(self._quality.floor_allowance, range(self._periods)), firm * bool(self._level)])
        self.quality_to_spare = np.maximum(
            0.0, sum((lot.units * self.quality_of(lot.offer) for lot in lots), allowances)
        )

    def count(self, lot: Lot, sign: int) -> None:
        self.quality_to_spare += sign * lot.units * self.quality_of(lot.offer)
        self.orders.count(lot, sign)

    def is_sound(self) -> bool:
        return not self.orders.under_minimum and bool(self.quality_to_spare.min() > -1e-9)

    def consignment(self, supplier: str | None, order_day: int | None, mode: str | None) -> int:
        """Give a number that the lines which travel together have in common."""
        return self._consignments.setdefault((supplier, order_day, mode), len(self._consignments))

    def _tail(self, supplier: str, days_overdue: int) -> NDArray[np.float64]:
        """Give the chance that a delivery misses a deadline, at `days` + the days from its promised day to that."""
        return np.append(np.ones(self.days), self.punctuality[supplier].later_than(np.arange(self.days), days_overdue))

    def _quality_of(self, offer: Offer) -> NDArray[np.float64]:
        """Give what one unit adds to each period's floor and, last, to the quality step."""
        added = np.zeros(self._periods + 1)
        added[offer.period] = offer.quality - self._quality.base
        added[-1] = offer.quality - self._quality.base - STEP * self._level if self._level else 0.0
        return added * self._quality.weights[offer.part]


def _quality_level(scope: Scope, plan: Plan) -> int:
    """Give the lowest quality step that grants the plan's extra units."""
    taken = {(row.customer, row.product): row.quantity for row in plan.extra_units}
    for step in quality_steps(scope.terms, scope.offers):
        if all(units >= taken.get((line.customer, line.product), 0) for line, units in step.extra_units.items()):
            return step.level
    return scope.terms.quality.step_reached(plan.purchases)
