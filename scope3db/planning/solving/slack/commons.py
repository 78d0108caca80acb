"""What the searches of all parts share."""

from collections import defaultdict
from functools import cache

import numpy as np
from numpy.typing import NDArray

from scope3db.grouping import grouped

from ...model.scope import Scope
from ...punctuality import Punctuality, punctuality_of
from ...terms.offers import Offer
from ...terms.quality import STEP
from ..whole.lots import Lot


class Commons:
    """What the parts' lots share: the quality that is to spare, and the days on which each supplier gets an order."""

    def __init__(self, scope: Scope, lots: list[Lot], level: int, line_cost: float) -> None:
        """`level` is the quality step that the plan's extra units need."""
        self._quality, self._level, self.line_cost = scope.terms.quality, level, line_cost
        self.punctuality = defaultdict(Punctuality, punctuality_of(scope.terms.snapshot))
        self.receipts = grouped(scope.terms.snapshot.receipts, lambda receipt: receipt.part)
        self._periods = scope.terms.horizon.period_index(scope.terms.horizon.first_stage[-1]) + 1
        firm = self._quality.firm_surplus - STEP * level * self._quality.firm_weight
        self.quality_to_spare = np.array(
            [*map(self._quality.floor_allowance, range(self._periods)), firm * bool(level)]
        )
        self.lines = defaultdict[str, NDArray[np.int64]](lambda: np.zeros(len(scope.terms.horizon.days), int))
        self.quality_of = cache(self._quality_of)
        for lot in lots:
            self.count(lot, 1)
        self.quality_to_spare = np.maximum(self.quality_to_spare, 0.0)

    def _quality_of(self, offer: Offer) -> NDArray[np.float64]:
        """Give what one unit adds to each period's floor and, last, to the quality step."""
        added = np.zeros(self._periods + 1)
        added[offer.period] = offer.quality - self._quality.base
        added[-1] = offer.quality - self._quality.base - STEP * self._level if self._level else 0.0
        return added * self._quality.weights[offer.part]

    def count(self, lot: Lot, sign: int) -> None:
        self.quality_to_spare += sign * lot.units * self.quality_of(lot.offer)
        self.lines[lot.offer.supplier][lot.day] += sign
