"""How long builds take, how many can start on a day, and what they cost."""

import math
from collections import Counter

import numpy as np

from ..plan import Build
from ..snapshot import Snapshot
from .horizon import Horizon
from .materials import Materials
from .resources import Resources
from .stock import Levels


class Production:
    """An item is a product or a scheduled sub-assembly."""

    def __init__(self, snapshot: Snapshot, horizon: Horizon, materials: Materials, resources: Resources) -> None:
        self._horizon, self._materials, self._resources = horizon, materials, resources
        self._limit = snapshot.settings.daily_build_limit
        self._cost_factors = snapshot.manufacturing_cost_factors
        self._working = horizon.working_days(horizon.days)
        self._firm_starts: Counter[int] = Counter()
        for build in snapshot.firm.builds:
            if build.product in materials.products:
                self._firm_starts[horizon.day(build.built_on)] += build.quantity

    def build(self, item: str, units: int, start: int) -> Build:
        return Build(item, units, self._horizon.date(start), self._horizon.date(self.finish_day(item, start)))

    def finish_day(self, item: str, start: int) -> int:
        """Returns the day at whose close a build's units join the stock."""
        return self._horizon.working.end_of(start, self._materials.build_days[item])

    def last_start(self, item: str, day: int) -> int:
        """Returns the last day on which a build can start and be finished by `day`."""
        return self._horizon.working.start_of(day, self._materials.build_days[item])

    def busy_days(self, item: str, start: int) -> list[int]:
        """Lists the days of the horizon on which a build holds its resources."""
        return self._horizon.working_days(range(start, self.finish_day(item, start) + 1))

    def starts(self, item: str, days: range) -> dict[int, int]:
        """Returns each of these days on which a build can start and finish within the horizon, with its last day."""
        if not self._resources.fits(item):
            return {}
        ends = self._working[self._materials.build_days[item] - 1 :]
        return {start: end for start, end in zip(self._working, ends, strict=False) if start in days}

    def finished(self, item: str, starts: Levels) -> Levels:
        """Moves the units started on each day to the day on which they are finished."""
        days = np.flatnonzero(starts)
        ends = np.array([self.finish_day(item, start) for start in days.tolist()], dtype=int)
        return np.bincount(ends, starts[days], len(starts))[: len(starts)].astype(float)

    def days_to_start(self, item: str, units: float) -> int:
        """Returns the days from the first of these units' starts to the last, at the daily limit."""
        return math.ceil(units / self._limit) - 1 if self._limit and item in self._materials.products else 0

    def free_starts(self, day: int) -> float:
        """Returns the products that firm builds leave of a working day's limit; infinite where there is none."""
        return math.inf if self._limit is None else max(0, self._limit - self._firm_starts[day])

    def most_starts(self, item: str, start: int) -> float:
        """Returns the whole units of an item that could start on a day, were nothing else built but firm rows."""
        most = self.free_starts(start) if item in self._materials.products else math.inf
        for resource, hours in self._resources.daily_hours(item).items():
            free = self._resources.free_hours[resource][self.busy_days(item, start)].min()
            most = min(most, math.floor(free / hours + 1e-9))
        return most

    def free_starts_by_day(self, most: float) -> Levels:
        """Returns `free_starts` for every day, with 0 where the plant is closed and `most` in place of infinity."""
        starts = np.zeros(len(self._horizon.days))
        for day in self._working:
            starts[day] = min(most, self.free_starts(day))
        return starts

    def cost(self, item: str, day: int) -> float:
        """Returns the manufacturing cost of a unit that is started on that day."""
        period = self._horizon.periods[self._horizon.period_index(day)].period
        return self._materials.manufacturing_cost(item) * self._cost_factors.get((item, period), 1.0)
