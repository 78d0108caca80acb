"""The parts, build days and hours that an order shares with the plan's other orders, and who gets them first."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from scope3db.words import count, number

from ..terms.demand import Line
from ..terms.stock import Levels
from .chain import MORE_BUILDS, why_short
from .explosion import inside
from .hours import SharedHours
from .method_cache import cached_method
from .rivals import Rivals
from .shortages import Obstacle
from .solved_run import SolvedRun
from .supply import TOLERANCE

_ALL_ORDERS = "this and other orders need"


class Tightest(NamedTuple):
    """The highest share of a part's supply that is needed on any day."""

    share: float = 0.0
    part: str = ""
    day: int = 0
    needed: float = 0.0


class Competition:
    """Every question is about one order leaving on a day while all other dispatches stay as they are."""

    def __init__(self, solved: SolvedRun) -> None:
        self._solved, self._materials = solved, solved.materials
        self._explosion, self._days = solved.explosion, len(solved.horizon.days)
        self._rivals = Rivals(solved)
        self._hours = SharedHours(solved, self._rivals)

    def obstacle(self, line: Line, day: int) -> Obstacle | None:
        """Finds the part, the build limit or the resource that leaves no room for the order on that day."""
        share, part, short_on, needed = self.tightest(line, day)
        if share > 1 + TOLERANCE:
            return self._shortage(line, part, needed, short_on)
        obstacle = self._too_many_builds(line, day)
        if not obstacle and self._solved.is_factory:
            return self._hours.too_few(line, day) or self._not_built_in_time(line, day)
        return obstacle

    def no_room_in_plan(self, line: Line, units: int, day: int) -> Obstacle | None:
        """Tells whether the plan's other builds fill the days on which these units would have to be built."""
        if day > self._solved.last_day:
            return None
        return self._no_free_build_day(line, units, day) or self._hours.taken_by_the_plan(line, day)

    @cached_method
    def tightest(self, line: Line, day: int) -> Tightest:
        parts, usage, obtainable, fitted = self._part_matrices(line.product)
        if not parts:
            return Tightest()
        calls, own = self._rivals.calls(line, day), self._explosion.starts_for_one(line.product, day)
        # A part counts from the day on which this order needs it.
        own_starts = np.array([max(0, own.get(item, day)) for item in self._materials.made])
        needed_from = np.where(usage > 0, own_starts, day).min(axis=1, initial=day)
        first = int(needed_from.min())
        needed = usage @ np.array([calls.starts[item][first:] for item in self._materials.made]) - fitted[:, first:]
        for spare in self._materials.spares.intersection(parts):
            needed[parts.index(spare)] += calls.leaving[spare][first:]
        share = needed / np.maximum(obtainable[:, first:], TOLERANCE)
        if needed_from.max() > first:
            share[np.arange(first, self._days) < needed_from[:, None]] = 0.0
        row, column = np.unravel_index(np.argmax(share), share.shape)
        return Tightest(float(share[row, column]), parts[row], first + int(column), float(needed[row, column]))

    def _shortage(self, line: Line, item: str, needed: float, day: int) -> Obstacle:
        obstacle = why_short(self._solved, item, needed, day, _ALL_ORDERS)
        return self._rivals.named(obstacle, line, {item: day})

    def _too_many_builds(self, line: Line, day: int) -> Obstacle | None:
        solved, limit, products = self._solved, self._solved.settings.daily_build_limit, self._materials.products
        if limit is None or line.product not in products:
            return None
        starts, start = self._rivals.calls(line, day).starts, max(0, self._explosion.last_start(line.product, day))
        slots = solved.supply.build_slots[: self._days].copy()
        slots[
            : min((self._solved.supply.first_build_day(item) for item in products if starts[item][-1] > 0), default=0)
        ] = 0
        wanted = np.sum([starts[item] for item in products], axis=0)
        missing = (wanted - np.cumsum(slots))[start:]
        if missing.max() <= TOLERANCE:
            return None
        worst, done = start + int(np.argmax(missing)), "started" if solved.is_factory else "built"
        reason = (
            f"This and other orders need {count(wanted[worst], 'unit')} {done} by {solved.when(worst)}; "
            f"at {limit} a day the plant can build {number(slots[: worst + 1].sum())}."
        )
        return self._rivals.named(
            Obstacle("build_limit", reason, MORE_BUILDS, line.product), line, self._started(worst)
        )

    def _not_built_in_time(self, line: Line, day: int) -> Obstacle | None:
        """Holds where other orders take the stock of an item, and no more can be built by then."""
        calls = self._rivals.calls(line, day)
        for item in self._explosion.starts_for_one(line.product, day):
            first = max(0, self._explosion.needed_on(item, line.product, day))
            buildable = self._solved.supply.buildable(item)[: self._days]
            if (short := np.flatnonzero((calls.wanted[item] > buildable + TOLERANCE)[first:])).size:
                short_on = first + int(short[0])
                needed = self._explosion.use(item, calls.leaving, calls.starts)[short_on]
                if needed > self._solved.supply.obtainable(item)[short_on] + TOLERANCE:
                    return self._shortage(line, item, float(needed), short_on)
        return None

    def _no_free_build_day(self, line: Line, units: int, day: int) -> Obstacle | None:
        solved, limit = self._solved, self._solved.settings.daily_build_limit
        if limit is None or line.product not in self._materials.products:
            return None
        first, last = self._solved.supply.first_build_day(line.product), self._explosion.last_start(line.product, day)
        if last < first or self._free_slots[first : last + 1].sum() >= units:
            return None
        must = "leave" if self._materials.build_days[line.product] == 1 else "start"
        reason = (
            f"Other orders take the build limit of {limit} a day from {solved.when(first)}, "
            f"when its parts can be there, to {solved.when(last)}, when it must {must}."
        )
        return self._rivals.named(Obstacle("build_limit", reason, MORE_BUILDS, line.product), line, self._started(last))

    def _started(self, day: int) -> dict[str, int]:
        """By product, when a unit that is started on that day can leave."""
        return {product: self._solved.terms.production.finish_day(product, day) for product in self._materials.products}

    @cached_property
    def _free_slots(self) -> Levels:
        slots = self._solved.supply.build_slots.copy()
        for build in self._solved.outcome.plan.builds:
            if build.product in self._materials.products:
                slots[self._solved.horizon.day(build.built_on)] -= build.quantity
        return slots

    @cached_method
    def _part_matrices(self, product: str) -> tuple[list[str], Levels, Levels, Levels]:
        """An item's bought parts, their units in each build and, by day, those obtainable and in phantoms."""
        materials, supply = self._materials, self._solved.supply
        parts = [part for part in inside(materials, product) if part not in materials.scheduled]
        return (
            parts,
            np.array([[materials.used_in[part].get(user, 0.0) for user in materials.made] for part in parts]),
            np.array([supply.obtainable(part)[: self._days] for part in parts]),
            np.array([supply.fitted(part, *materials.used_in[part])[: self._days] for part in parts]),
        )
