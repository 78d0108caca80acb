"""The hours that each resource has on each day, and those that builds take."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from ..plan import Build
from ..snapshot import Snapshot
from .disruptions import Disruptions
from .horizon import Horizon
from .materials import Materials
from .stock import Levels


class Resources:
    def __init__(self, snapshot: Snapshot, horizon: Horizon, materials: Materials, disruptions: Disruptions) -> None:
        self._horizon = horizon
        self.rows = {row.resource: row for row in snapshot.resources}
        self._daily_hours: dict[str, dict[str, float]] = defaultdict(dict)
        for row in snapshot.routings:
            if row.item in materials.build_days and row.hours > 0:
                self._daily_hours[row.item][row.resource] = row.hours / materials.build_days[row.item]

        # By resource and day, after breakdowns; 0 where the plant is closed.
        self.regular_hours: dict[str, Levels] = {}
        self.overtime_hours: dict[str, Levels] = {}
        for name, resource in self.rows.items():
            share = np.array([horizon.is_working(day) for day in horizon.days], dtype=float)
            for event in disruptions.on_resource(name):
                share[max(0, event.days.start) : max(0, event.days.stop)] *= event.row.value or 0.0
            self.regular_hours[name] = resource.hours_per_day * share
            self.overtime_hours[name] = resource.overtime_hours_per_day * share
        self.firm_load = self.load(snapshot.firm.builds)
        # What firm builds leave of regular hours and overtime together.
        self.free_hours = {
            name: np.maximum(0.0, self.regular_hours[name] + self.overtime_hours[name] - self.firm_load[name])
            for name in self.rows
        }

    def daily_hours(self, item: str) -> Mapping[str, float]:
        """Returns what one unit takes of each resource on each of its build days."""
        return self._daily_hours.get(item, {})

    def too_small_for(self, item: str) -> list[str]:
        """Lists the resources of which one unit needs more than a whole day with overtime."""
        return [
            name
            for name, hours in self.daily_hours(item).items()
            if hours > self.rows[name].hours_per_day + self.rows[name].overtime_hours_per_day + 1e-9
        ]

    def fits(self, item: str) -> bool:
        return not self.too_small_for(item)

    def load(self, builds: Iterable[Build]) -> dict[str, Levels]:
        """Returns the hours that these builds take of each resource on each day of the horizon."""
        horizon = self._horizon
        load = {name: np.zeros(len(horizon.days)) for name in self.rows}
        for build in builds if load else ():
            days = horizon.working_days(range(horizon.day(build.built_on), horizon.day(build.finished_on) + 1))
            routing = self.daily_hours(build.product).items() if build.daily_hours is None else build.daily_hours
            for name, hours in routing:
                if name in load:
                    load[name][days] += hours * build.quantity
        return load
