"""Fewer or later builds, which are preferred wherever they are as good, and earlier ones where those are better."""

from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np

from ...model.scope import Scope
from ...plan import Plan
from ...statement import Statement
from ...terms import Terms
from ...terms.stock import PART_WAIT

Builds = Counter[tuple[int, str]]  # units by first day and item


def without_surplus(scope: Scope, plan: Plan, statement: Statement, items: list[str]) -> Plan:
    """Leaves to the look-ahead the builds of these items that nothing in the first stage needs."""
    terms, builds = scope.terms, _builds_of(scope.terms, plan)
    free = {item: _free_stock(terms, statement, item, builds) for item in items}
    for day, item in sorted(builds, reverse=True):
        if item in free:
            end = terms.production.finish_day(item, day)
            units = max(0, int(free[item][end:].min(initial=builds[day, item]) + 1e-9))
            builds[day, item] -= units
            free[item][end:] -= units
    return _with_builds(terms, plan, builds)


def retimed(scope: Scope, plan: Plan, statement: Statement) -> Plan:
    """Moves each build as late as costs no more, or earlier where its item is cheaper to keep than its components."""
    schedule = _Schedule(scope.terms, plan, statement)
    for item in scope.terms.materials.made:  # an item's builds move before those of its components
        schedule.retime(item)
    return _with_builds(scope.terms, plan, schedule.builds)


def in_fewer_builds(scope: Scope, plan: Plan, statement: Statement, budget: float) -> Plan:
    """Joins builds of an item that has work centres or build days, where each costs less than `merge_below`."""
    terms = scope.terms
    items = [
        item
        for item in reversed(terms.materials.made)  # components come forward first, which lets their parents follow
        if item in terms.materials.scheduled
        or terms.materials.build_days[item] > 1
        or terms.resources.daily_hours(item)
    ]
    if not items or budget <= 0:
        return plan
    schedule = _Schedule(terms, plan, statement)
    for item in items:
        budget -= schedule.join(item, budget)
    return _with_builds(terms, plan, schedule.builds)


class _Schedule:
    def __init__(self, terms: Terms, plan: Plan, statement: Statement) -> None:
        self._terms, self._materials, self.builds = terms, terms.materials, _builds_of(terms, plan)
        self._stock = {item: np.array(levels) for item, levels in statement.closing_stock.items()}
        self._free = cache(lambda item: _free_stock(terms, statement, item, _builds_of(terms, plan)))
        self._load = {name: np.array(load) for name, load in statement.load.items()}
        self._starts: Counter[int] = Counter()
        for (day, item), units in self.builds.items():
            self._starts[day] += units * (item in terms.materials.products)

    def retime(self, item: str) -> None:
        ends, parts_held = self._ends(item), self._parts_held(item)
        later = parts_held <= self._materials.holding_cost[item] * (1 + 1e-9)
        for planned in sorted((day for day, name in self.builds if name == item and day in ends), reverse=later):
            if later and self._free(item)[ends[planned]] < 1:
                continue
            for day in sorted((day for day in ends if day != planned and (day > planned) == later), reverse=later):
                cost = self._cost(item, planned, day, ends)
                if cost <= 1e-9 * parts_held and (units := self._movable(item, planned, day, ends)):
                    self._move(item, planned, day, ends, units)

    def join(self, item: str, budget: float) -> float:
        """Moves builds whole into the item's build before them, and returns what that costs."""
        ends, spent, before = self._ends(item), 0.0, None
        for planned in sorted(
            day for (day, name), units in self.builds.items() if name == item and units and day in ends
        ):
            units = self.builds[planned, item]
            if before is not None:
                cost = units * self._cost(item, planned, before, ends)
                is_cheap = cost < self._terms.settings.merge_below and spent + cost <= budget
                if is_cheap and self._movable(item, planned, before, ends) == units:
                    self._move(item, planned, before, ends, units)
                    spent += cost
                    continue
            before = planned
        return spent

    def _ends(self, item: str) -> dict[int, int]:
        days = self._terms.horizon.first_stage
        return {day: end for day, end in self._terms.production.starts(item, days).items() if end in days}

    def _parts_held(self, item: str) -> float:
        return sum(each * self._materials.holding_cost[part] for part, each in self._materials.recipe[item].items())

    def _cost(self, item: str, planned: int, day: int, ends: dict[int, int]) -> float:
        """Gives what moving one unit adds to the cost of holding."""
        return self._parts_held(item) * (day - planned) - self._materials.holding_cost[item] * (
            ends[day] - ends[planned]
        )

    def _movable(self, item: str, planned: int, day: int, ends: dict[int, int]) -> int:
        terms, most = self._terms, float(self.builds[planned, item])
        if item in self._materials.products:
            most = min(most, terms.production.free_starts(day) - self._starts[day])
        for name, each, span, free_span in self._changes(item, planned, day, ends):
            if most < 1:
                return 0
            if each < 0:
                most = min(most, self._free(name)[free_span].min() / -each)
            else:
                most = min(most, (self._materials.storage.get(name, np.inf) - self._stock[name][span].max()) / each)
        before = terms.production.busy_days(item, planned)
        added = [busy for busy in terms.production.busy_days(item, day) if busy not in before]
        for name, hours in terms.resources.daily_hours(item).items():
            most = min(most, (terms.resources.regular_hours[name] - self._load[name])[added].min() / hours)
        return max(0, int(most + 1e-9))

    def _move(self, item: str, planned: int, day: int, ends: dict[int, int], units: int) -> None:
        for name, each, span, free_span in self._changes(item, planned, day, ends):
            self._stock[name][span] += each * units
            self._free(name)[free_span] += each * units
        for start, change in ((planned, -units), (day, units)):
            self.builds[start, item] += change
            self._starts[start] += change * (item in self._materials.products)
            for name, hours in self._terms.resources.daily_hours(item).items():
                self._load[name][self._terms.production.busy_days(item, start)] += hours * change

    def _changes(
        self, item: str, planned: int, day: int, ends: dict[int, int]
    ) -> list[tuple[str, float, slice, slice]]:
        """Lists what moving one unit adds to each item's stock, with the days of its closing and of its free stock."""
        sign, (first, last) = 1 if day > planned else -1, sorted((planned, day))
        own, used = slice(ends[first], ends[last]), slice(first, last)
        # No day closes before the first, so that day's builds are left to the checker.
        needed = slice(max(0, first - PART_WAIT), max(1, last - PART_WAIT))
        components = self._materials.recipe[item].items()
        return [(item, -sign, own, own), *((part, sign * each, used, needed) for part, each in components)]


def _free_stock(terms: Terms, statement: Statement, item: str, builds: Builds) -> np.typing.NDArray[np.float64]:
    """Gives each day's closing stock, less what the next day's builds take of it."""
    free = np.array(statement.closing_stock[item])
    for parent, each in terms.materials.used_in.get(item, {}).items():
        free[:-1] -= [each * builds[day, parent] for day in range(1, len(free))]
    if item in terms.materials.parts:
        free[:-1] -= [terms.firm.going[item].get(day, 0.0) for day in range(1, len(free))]
        free -= terms.materials.parts[item].safety_stock
    return free


def _builds_of(terms: Terms, plan: Plan) -> Builds:
    builds = Builds()
    for row in plan.builds:
        builds[terms.horizon.day(row.built_on), row.product] += row.quantity
    return builds


def _with_builds(terms: Terms, plan: Plan, builds: Builds) -> Plan:
    rows = (terms.production.build(item, units, day) for (day, item), units in sorted((+builds).items()))
    return replace(plan, builds=tuple(rows))
