"""How long builds take, how many can start on a day, and what they cost."""

import math
from collections import Counter

import numpy as np

from ..snapshot import Snapshot
from .horizon import Horizon
from .stock import Levels


class Production:
    def __init__(self, snapshot: Snapshot, horizon: Horizon) -> None:
        self._horizon, self._limit = horizon, snapshot.settings.daily_build_limit
        self._costs = {product.product: product.manufacturing_cost for product in snapshot.products}
        self._cost_factors = snapshot.manufacturing_cost_factors
        self._firm_starts: Counter[int] = Counter()
        for build in snapshot.firm.builds:
            self._firm_starts[horizon.day(build.built_on)] += build.quantity

    def finish_day(self, product: str, start: int) -> int:
        """Returns the day on which a build's units can leave: every build ends on the day it starts."""
        return start

    def last_start(self, product: str, day: int) -> int:
        """Returns the last day on which a build can start and be finished by `day`."""
        return day

    def finished(self, product: str, starts: Levels) -> Levels:
        """Moves the units started on each day to the day on which they are finished."""
        ends = [self.finish_day(product, start) for start in range(len(starts))]
        return np.bincount(ends, starts, len(starts))[: len(starts)].astype(float)

    def days_to_build(self, product: str, units: float) -> int:
        """Returns the days that these units take at the daily limit, were nothing else built."""
        return self.finish_day(product, math.ceil(units / self._limit) - 1 if self._limit else 0) + 1

    def free_starts(self, day: int) -> float:
        """Returns the units that firm builds leave of a working day's limit; infinite where there is none."""
        return math.inf if self._limit is None else max(0, self._limit - self._firm_starts[day])

    def free_starts_by_day(self, most: float) -> Levels:
        """Returns the same for every day, with 0 where the plant is closed and `most` in place of infinity."""
        starts = np.zeros(len(self._horizon.days))
        for day in self._horizon.working_days(self._horizon.days):
            starts[day] = min(most, self.free_starts(day))
        return starts

    def cost(self, product: str, day: int) -> float:
        """Returns the manufacturing cost of a unit that is started on that day."""
        period = self._horizon.periods[self._horizon.period_index(day)].period
        return self._costs[product] * self._cost_factors.get((product, period), 1.0)
