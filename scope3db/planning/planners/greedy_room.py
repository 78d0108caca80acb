"""The starts and the hours that the heuristic's builds have left."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import cache

from ..terms import Terms

SLACK = 1e-9
UNLIMITED = 1e9  # units; small enough that sums of it keep their fractions


class Room:
    def __init__(self, terms: Terms) -> None:
        production, resources = terms.production, terms.resources
        self._products, self._daily_hours = terms.materials.products, resources.daily_hours
        self._busy_days = cache(production.busy_days)
        self.last_days = {item: production.starts(item, terms.horizon.days) for item in terms.materials.made}
        self._starts = {item: list(days) for item, days in self.last_days.items()}
        self._free_starts = production.free_starts_by_day(UNLIMITED).tolist()
        self._free_hours = {name: hours.tolist() for name, hours in resources.free_hours.items()}
        self._overtime = {name: hours.tolist() for name, hours in resources.overtime_hours.items()}
        self.has_overtime = any(map(any, self._overtime.values()))

    def starts(self, item: str, finished_by: int) -> Iterator[int]:
        """Yields the days on which a build can start and be finished by that day, the latest first."""
        return reversed(self._starts[item][: self._count(item, finished_by)])

    def close(self, item: str, finished_by: int) -> None:
        """Rules out any further build of an item that would be finished by that day."""
        del self._starts[item][: self._count(item, finished_by)]

    def units(self, item: str, start: int, *, overtime: bool) -> int:
        """Returns how many more of an item can start on a day."""
        most = self._free_starts[start] if item in self._products else UNLIMITED
        for resource, hours in self._daily_hours(item).items():
            free, extra = self._free_hours[resource], self._overtime[resource]
            left = min(free[day] - (0.0 if overtime else extra[day]) for day in self._busy_days(item, start))
            most = min(most, left / hours)
        return max(0, math.floor(most + SLACK))

    def book(self, item: str, start: int, units: int) -> None:
        if item in self._products:
            self._free_starts[start] -= units
        for resource, hours in self._daily_hours(item).items():
            for day in self._busy_days(item, start):
                self._free_hours[resource][day] -= units * hours

    def _count(self, item: str, finished_by: int) -> int:
        return bisect_right(self._starts[item], finished_by, key=self.last_days[item].__getitem__)
