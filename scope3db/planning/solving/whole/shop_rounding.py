"""Rounds the builds of a large factory a level at a time, where one column at a time would take minutes.

From the products down, the running total of each item's builds is rounded down. That still covers the whole builds
above it and needs no component sooner, so only the hours can fail. Units that do not fit a day move to the days before
it. Products may move to later days instead, which their components always allow.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ...program import Indices, Vector
from ...terms import Terms
from ..master import Master
from .diving import WHOLE, dive, is_fractional

MANY_FRACTIONS = 100
# Whole units pack worse than fractions. Where they do not fit, the relaxation gets only a share of the hours.
_SHARES_OF_HOURS = (1.0, 0.9, 0.75, 0.5)

ByName = dict[str, Vector]  # a resource's hours by day, or an item's builds by working day


def whole_factory(master: Master, gap: float) -> Vector | None:
    """Gives a solution with whole builds, dispatches and extra units; None where a dive is to find one."""
    scope, first = master.model.scope, master.model.first
    if scope.exact or not scope.terms.materials.scheduled or (point := master.solve()) is None:
        return None
    if is_fractional(point.values[first.indices("build")]).sum() < MANY_FRACTIONS:
        return None
    for share in _SHARES_OF_HOURS:
        with master.trial():
            if _Shop(master, share).fix_builds():
                return dive(master, first.indices("dispatch", "extra"), gap)
    return None


class _Shop:
    def __init__(self, master: Master, share: float) -> None:
        self._master, self._first, self._share = master, master.model.first, share
        self._terms = terms = master.model.scope.terms
        self._days = terms.horizon.working_days(terms.horizon.first_stage)
        self._load = {name: np.zeros(len(terms.horizon.days)) for name in terms.resources.rows}

    def fix_builds(self) -> bool:
        products, *levels = _levels(self._terms)
        self._grant_hours([item for level in levels for item in level], self._share)
        point = self._master.solve()
        for level in (products, *levels):
            if point is None:
                return False
            values, point = point.values, None
            self._grant_hours(level, 1.0)
            for builds, load in self._schedules(level, values, may_wait=level is products):
                for item, units in builds.items():
                    self._master.set_bounds(self._columns(item), units, units)
                if point := self._master.solve():
                    self._load = load
                    break
        return point is not None

    def _schedules(self, level: list[str], values: Vector, *, may_wait: bool) -> Iterator[tuple[ByName, ByName]]:
        """Yields a level's builds with the load that they leave, best first."""
        wanted = {item: self._whole(item, values[self._columns(item)]) for item in level}
        most = {item: self._first.program.upper[self._columns(item)] for item in level}
        planned, free = self._planned_hours(values), self._terms.resources.free_hours
        tried: list[ByName] = []
        for hours, later in [(planned, False), (free, False), *[(free, True)] * may_wait]:
            builds, load, left_over = self._scheduled(wanted, most, hours, later=later)
            is_new = not any(all(np.array_equal(builds[item], other[item]) for item in level) for other in tried)
            if is_new and (later or not left_over):
                tried.append(builds)
                yield builds, load

    def _scheduled(self, wanted: ByName, most: ByName, hours: ByName, *, later: bool) -> tuple[ByName, ByName, bool]:
        resources, production = self._terms.resources, self._terms.production
        load = {name: used.copy() for name, used in self._load.items()}
        builds, waiting = {item: np.zeros(len(self._days)) for item in wanted}, dict.fromkeys(wanted, 0.0)
        # Those that can least start sooner get the hours first, and then the large, which pack worst.
        order = sorted(wanted, key=lambda i: (-np.argmax(most[i] > 0), -sum(resources.daily_hours(i).values())))
        for index, day in sorted(enumerate(self._days), reverse=not later):
            starts = production.free_starts(day) if order[0] in self._terms.materials.products else np.inf
            for item in order:
                waiting[item] += wanted[item][index]
                if not (units := min(waiting[item], most[item][index], starts)):
                    continue
                busy, routing = production.busy_days(item, day), resources.daily_hours(item).items()
                fitting = (np.floor((hours[name] - load[name])[busy].min() / each + 1e-9) for name, each in routing)
                units = max(0, min([units, *fitting]))
                for name, each in routing:
                    load[name][busy] += units * each
                builds[item][index], waiting[item], starts = units, waiting[item] - units, starts - units
        return builds, load, any(waiting.values())

    def _whole(self, item: str, builds: Vector) -> Vector:
        materials, so_far = self._terms.materials, np.cumsum(builds)
        amounts = [materials.opening_stock[item], *materials.used_in.get(item, {}).values()]
        is_needed_whole = all(float(amount).is_integer() for amount in amounts)
        return np.diff(np.floor(so_far + 100 * WHOLE) if is_needed_whole else np.ceil(so_far - WHOLE), prepend=0.0)

    def _planned_hours(self, values: Vector) -> ByName:
        """The regular hours that firm builds leave, and overtime only on days when the relaxation has some."""
        resources, later = self._terms.resources, slice(self._terms.horizon.first_stage.stop, None)
        hours = {n: np.subtract(resources.regular_hours[n], resources.firm_load[n]).clip(min=0) for n in resources.rows}
        for (name, day), column in self._first.columns.get("overtime", {}).items():
            if values[column] > WHOLE:
                hours[name][day] = resources.free_hours[name][day]
        for name in hours:
            hours[name][later] = resources.free_hours[name][later]
        return hours

    def _grant_hours(self, items: list[str], share: float) -> None:
        """Leaves alone what products use, since one of those may need a whole day's hours."""
        resources, first = self._terms.resources, self._first
        names = {name for item in items for name in resources.daily_hours(item)}
        names -= {name for product in self._terms.materials.products for name in resources.daily_hours(product)}
        for (name, day), row in first.rows.get("resource_hours", {}).items() if self._share < 1 else ():
            if name in names:
                withheld = (1 - share) * resources.free_hours[name][day]
                self._master.set_row_bounds(row, -np.inf, first.program.row_upper[row] - withheld)

    def _columns(self, item: str) -> Indices:
        return np.array([self._first.columns["build"][item, day] for day in self._days], dtype=np.int32)


def _levels(terms: Terms) -> list[list[str]]:
    """Groups what is made so that products come first, and each sub-assembly after all that use it."""
    materials = terms.materials
    depth = dict.fromkeys(materials.products, 0)
    for item in materials.made[len(depth) :]:
        depth[item] = 1 + max((depth[user] for user in materials.used_in[item]), default=0)
    return [list(level) for _, level in groupby(sorted(depth, key=depth.__getitem__), depth.__getitem__)]
