"""The parts and build days that an order shares with the plan's other orders, and who gets them first."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scope3db.words import count, listing, number

from ..terms.demand import Line
from ..terms.stock import Levels
from .method_cache import cached_method
from .shortages import Obstacle, part_shortage
from .solved_run import SolvedRun
from .supply import TOLERANCE, first_day_with

MORE_BUILDS = "Raise the daily build limit, add working days, or agree a new deadline."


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

    def obstacle(self, line: Line, day: int) -> Obstacle | None:
        """Finds the part or the build limit that leaves no room for the order on that day."""
        share, part, short_on, needed = self.tightest(line, day)
        if share <= 1 + TOLERANCE:
            return self._too_many_builds(line, day)
        obstacle = part_shortage(self._solved, part, needed, short_on, "this and other orders need")
        return self._with_rivals(obstacle, line, self._materials.used_in[part], short_on)

    def no_free_build_day(self, line: Line, units: int, day: int) -> Obstacle | None:
        """Tells whether the plan's builds fill the days on which these units would have to be built."""
        solved, limit = self._solved, self._solved.settings.daily_build_limit
        start = self._first_build_day(line.product)
        if limit is None or day > solved.last_day or self._free_slots[start : day + 1].sum() >= units:
            return None
        reason = (
            f"Other orders take the build limit of {limit} a day from {solved.when(start)}, "
            f"when its parts can be there, to {solved.when(day)}, when it must leave."
        )
        obstacle = Obstacle("build_limit", reason, MORE_BUILDS, line.product)
        return self._with_rivals(obstacle, line, self._materials.products, day)

    @cached_method
    def tightest(self, line: Line, day: int) -> Tightest:
        recipe = self._materials.recipe[line.product]
        if not recipe:
            return Tightest()
        usage, obtainable, fitted = self._part_matrices(line.product)
        needs = self._units_to_build(line, day)
        needed = usage @ np.array([needs[product][day:] for product in self._materials.products]) - fitted[:, day:]
        share = needed / np.maximum(obtainable[:, day:], TOLERANCE)
        row, column = np.unravel_index(np.argmax(share), share.shape)
        return Tightest(float(share[row, column]), list(recipe)[row], day + int(column), float(needed[row, column]))

    def _too_many_builds(self, line: Line, day: int) -> Obstacle | None:
        solved, limit = self._solved, self._solved.settings.daily_build_limit
        if limit is None:
            return None
        needs = self._units_to_build(line, day)
        slots = solved.supply.build_slots[: len(solved.horizon.days)].copy()
        slots[: min((self._first_build_day(product) for product in needs if needs[product][-1] > 0), default=0)] = 0
        wanted = np.sum(list(needs.values()), axis=0)
        missing = (wanted - np.cumsum(slots))[day:]
        if missing.max() <= TOLERANCE:
            return None
        worst = day + int(np.argmax(missing))
        reason = (
            f"This and other orders need {count(wanted[worst], 'unit')} built by {solved.when(worst)}; "
            f"at {limit} a day the plant can build {number(slots[: worst + 1].sum())}."
        )
        obstacle = Obstacle("build_limit", reason, MORE_BUILDS, line.product)
        return self._with_rivals(obstacle, line, self._materials.products, worst)

    def _with_rivals(self, obstacle: Obstacle, line: Line, products: Collection[str], day: int) -> Obstacle:
        rivals = [
            str(other.order)
            for first_day, other in self._queue
            if first_day <= day and other.product in products and other is not line
        ]
        if not rivals:
            return obstacle
        first = f"The plan serves order{'s' * (len(rivals) > 1)} {listing(rivals)} ahead of it."
        return replace(obstacle, reason=f"{obstacle.reason} {first}")

    @cached_property
    def _queue(self) -> list[tuple[int, Line]]:
        """Orders with their first dispatch. Those due last lead, since they could give way most easily."""
        lines = self._solved.open_lines
        queue = [(min(rows)[0], lines[order]) for order, rows in self._dispatches.items() if rows]
        return sorted(queue, key=lambda pair: -pair[1].due)

    @cached_property
    def _dispatches(self) -> dict[str | None, list[tuple[int, float]]]:
        """By order: the plan's dispatches, and the look-ahead's as expected."""
        solved, arrivals = self._solved, self._solved.outcome.look_ahead_arrival or {}
        dispatches: dict[str | None, list[tuple[int, float]]] = {order: [] for order in solved.open_lines}
        for shipment in solved.outcome.plan.shipments:
            dispatches[shipment.order].append((solved.horizon.day(shipment.shipped_on), shipment.quantity))
        for line in solved.terms.demand.orders:
            if units := solved.left_open(line.order):
                late = solved.outcome.late_units.get(str(line.order))
                on_time = 0 if line.due <= solved.last_day else units - (late.usually if late else 0)
                if on_time > 0:
                    day = solved.supply.last_dispatch_in_time(line)
                    dispatches[line.order].append((line.due if day is None else day, on_time))
                if on_time < units and (arrival := arrivals.get(str(line.order))):
                    dispatches[line.order].append((solved.leaves_for(line, arrival), units - on_time))
        return dispatches

    @cached_property
    def _daily_dispatches(self) -> dict[str, Levels]:
        daily = {product: np.zeros(len(self._solved.horizon.days)) for product in self._materials.products}
        for order, dispatches in self._dispatches.items():
            for day, units in dispatches:
                daily[self._solved.open_lines[order].product][day] += units
        return daily

    @cached_property
    def _free_slots(self) -> Levels:
        slots = self._solved.supply.build_slots.copy()
        for build in self._solved.outcome.plan.builds:
            slots[self._solved.horizon.day(build.built_on)] -= build.quantity
        return slots

    def _first_build_day(self, product: str) -> int:
        return first_day_with(self._solved.supply.kits(product), 1) or 0

    def _units_to_build(self, line: Line, day: int) -> dict[str, Levels]:
        """Cumulative by product. The order's own dispatches before that day stay too."""
        own, units = self._daily_dispatches[line.product].copy(), line.quantity
        for planned_day, planned in self._dispatches[line.order]:
            if planned_day < day:
                units -= planned
            else:
                own[planned_day] -= planned
        own[day] += units
        return {
            product: np.maximum(0, np.cumsum(daily) - self._solved.supply.secured(product)[: len(daily)])
            for product, daily in (self._daily_dispatches | {line.product: own}).items()
        }

    @cached_method
    def _part_matrices(self, product: str) -> tuple[Levels, Levels, Levels]:
        """For a product's parts: units in each product and, by day, those obtainable and those in sub-assemblies."""
        materials, days = self._materials, len(self._solved.horizon.days)
        parts = materials.recipe[product]
        return (
            np.array([[materials.used_in[part].get(user, 0.0) for user in materials.products] for part in parts]),
            np.array([self._solved.supply.obtainable(part)[:days] for part in parts]),
            np.array([self._solved.supply.fitted(part, *materials.used_in[part])[:days] for part in parts]),
        )
