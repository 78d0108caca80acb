"""The heuristic's builds: each as late as possible, and then the sub-assemblies that it needs, level by level."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..terms import Terms
from ..terms.stock import PART_WAIT, Levels, by_day, shortfall_so_far, usable_parts
from .greedy_recipes import Recipe, Recipes
from .greedy_room import SLACK, UNLIMITED, Room

SupplyByDay = Mapping[str, Mapping[int, float]]  # by part and arrival day, the most that purchases can add


@dataclass(frozen=True, slots=True)
class Obtainable:
    soonest: SupplyByDay
    when_late: SupplyByDay | None = None  # the same by slower modes, for units that are late in any case
    is_bought: bool = False  # so it is used before anything is made


@dataclass(frozen=True, slots=True)
class _Effort:
    late: bool = False
    overtime: bool = False


class Shop:
    def __init__(self, terms: Terms, limits: Mapping[str, float], supply: Obtainable) -> None:
        self._terms, self._recipes, self._room = terms, Recipes(terms), Room(terms)
        materials, days = terms.materials, len(terms.horizon.days)
        self.builds: dict[str, Levels] = {item: np.zeros(days) for item in materials.made}
        self._sold = {part: np.zeros(days) for part in materials.spares}
        self._allowed = dict(limits)  # by item, what the first stage may still build
        self._undo: list[Callable[[], None]] = []
        self._made_first = set() if supply.is_bought else self._recipes.cheaper_to_make

        # What could be in the store on each day without any row having a claim on it, and how much of that is yet
        # to be bought, or would not have come by the slower modes.
        self._spare = np.zeros((len(materials.parts), days))
        self._under_way = np.zeros(self._spare.shape)
        self._on_offer: dict[str, Levels] = {}
        for part, row in self._recipes.rows.items():
            offered = by_day(supply.soonest[part], days)
            self._spare[row] = terms.firm.projected(part, offered)
            if part not in materials.scheduled:
                self._spare[row] += shortfall_so_far(self._spare[row])
            if part in materials.scheduled or part in materials.spares:
                self._on_offer[part] = np.cumsum(usable_parts(offered)) * (not supply.is_bought)
            if supply.when_late:
                self._under_way[row] = np.cumsum(usable_parts(offered - by_day(supply.when_late[part], days)))
        for item in reversed(materials.made[len(materials.products) :]):
            levels = self._spare[self._recipes.rows[item]]
            self.cover_firm_rows(item, levels - self._on_offer[item] if item in self._made_first else levels)
            levels += shortfall_so_far(levels)

    def cover_firm_rows(self, item: str, levels: Levels) -> None:
        """Builds what they lack where it can. `levels` is the stock that they would leave."""
        wait = 0 if item in self._terms.materials.products else PART_WAIT
        for day, units in _steps(shortfall_so_far(levels)):
            if self._build(item, units, day - wait) < units:
                self._room.close(item, day - wait)  # they would take what was built for others

    def supply(self, item: str, units: int, day: int, gain: float, *, late: bool) -> int:
        """Provides as many of these units for a dispatch as is possible and pays. Returns how many."""
        if item in self._terms.materials.products:
            return self._build(item, units, day, gain, late=late)
        if gain <= self._recipes.cheapest[item]:
            there = min(float(self._in_hand(item)[day:].min()), self._free(item, day, late))
        else:
            for effort in self._efforts(late):
                there = self._provide(item, units, day, effort)
        count = max(0, min(units, math.floor(there + SLACK)))
        self._record(partial(self._sell, item, day), count)
        return count

    def soonest(self, item: str) -> int:
        """Returns the first day on which one more unit could leave late; the day after the horizon if none could."""
        return self._first_day(lambda day: self.supply(item, 1, day, math.inf, late=True))

    def keep_safety_stocks(self) -> None:
        """Builds those of the sub-assemblies that are not bought, as soon as the orders leave room."""
        materials = self._terms.materials
        for item in materials.made[len(materials.products) :]:
            kept = min(materials.parts[item].safety_stock, materials.storage[item])
            if kept > 0 and item in self._recipes.cheaper_to_make:
                levels = self._in_hand(item)
                # A dip that firm builds will fill is not built for.
                for day, units in _steps(np.minimum(shortfall_so_far(levels - kept), max(0.0, kept - levels[-1]))):
                    units -= self._build(item, units, day)
                    while units and (day := self._first_day(partial(self._build, item, 1))) < len(levels):
                        units -= self._build(item, units, day) or units

    def move(self, item: str, units: int, later: int, day: int) -> int:
        """Starts as many of these units as it can by `day` in place of `later`. Returns how many."""
        recipe = self._recipes.from_parts[item]  # the most that moving a build can take
        if recipe.assemblies:
            return 0
        self._book(recipe, later, -units)
        moved = self._build_by(lambda: recipe, item, units, self._terms.production.finish_day(item, day), _Effort())
        self._book(recipe, later, units - moved)
        return moved

    def part_use(self) -> dict[str, Levels]:
        """Returns, by part and day, what firm rows, builds and spares take, less what these builds make usable."""
        terms = self._terms
        use = terms.firm.parts_used(self.builds, len(terms.horizon.days))
        for part, units in self._sold.items():
            use[part] += units
        for item in terms.materials.scheduled:
            use[item] -= usable_parts(terms.production.finished(item, self.builds[item]))
        return use

    def _efforts(self, late: bool) -> list[_Effort]:
        """Overtime is for what regular hours cannot finish in time."""
        return [_Effort(late), _Effort(late, overtime=True)] if self._room.has_overtime else [_Effort(late)]

    def _build(self, item: str, units: int, day: int, gain: float = math.inf, *, late: bool = False) -> int:
        def paying_recipe() -> Recipe | None:
            return recipe if (recipe := self._recipes.next(item)).cost < gain else None

        built = 0
        for effort in self._efforts(late):
            built += self._build_by(paying_recipe, item, units - built, day, effort)
        return built

    def _build_by(
        self, next_recipe: Callable[[], Recipe | None], item: str, units: int, day: int, effort: _Effort
    ) -> int:
        """Finishes as many of these units as it can by a day. Components that are lacking are no likelier sooner."""
        left = batch = units
        for start in self._room.starts(item, day):
            while left and (room := self._room.units(item, start, overtime=effort.overtime)):
                recipe = next_recipe()
                count = int(min(left, batch, room, recipe.most, self._kits(recipe, start, effort))) if recipe else 0
                if recipe and count and self._start(recipe, start, count, effort):
                    left -= count
                elif not (batch := count // 2):
                    return units - left
            if not left:
                break
        return units - left

    def _kits(self, recipe: Recipe, start: int, effort: _Effort) -> float:
        """The most units that the bought parts and the build limit allow."""
        parts = self._spare[recipe.rows, start:]
        if effort.late:
            parts -= self._under_way[recipe.rows, start:]
        kits = float((parts.min(axis=1, keepdims=True) / recipe.each).min(initial=UNLIMITED))
        if start in self._terms.horizon.first_stage:
            kits = min(kits, self._allowed[recipe.item])
        return max(0.0, kits + SLACK)

    def _start(self, recipe: Recipe, start: int, units: int, effort: _Effort) -> bool:
        """Books a build with all its sub-assemblies, or nothing."""
        mark = len(self._undo)
        self._record(partial(self._book, recipe, start), units)
        for part, each in recipe.assemblies:
            if self._provide(part, each * units, start, effort) < each * units - SLACK:
                self._go_back(mark)
                return False
            self._record(partial(self._draw, part, start, each), units)
        return True

    def _provide(self, part: str, units: float, day: int, effort: _Effort) -> float:
        """Builds what is lacking of these units, where the part is made. Returns what can then be taken that day."""
        if part in self._terms.materials.scheduled:
            free = self._free(part, day, effort.late)
            if part in self._made_first:
                free = min(free, float(self._in_hand(part)[day:].min()))
            if (missing := math.ceil(units - max(0.0, free) - SLACK)) > 0:
                self._build_by(partial(self._recipes.next, part), part, missing, day - PART_WAIT, effort)
        return self._free(part, day, effort.late)

    def _free(self, part: str, day: int, late: bool) -> float:
        row = self._recipes.rows[part]
        return float((self._spare[row, day:] - self._under_way[row, day:] * late).min())

    def _in_hand(self, part: str) -> Levels:
        """The unclaimed stock if nothing more were bought than the claims so far need."""
        levels: Levels = self._spare[self._recipes.rows[part]] - self._on_offer[part]
        return levels + shortfall_so_far(levels)

    def _first_day(self, attempt: Callable[[int], int]) -> int:
        def succeeds(day: int) -> bool:
            mark, units = len(self._undo), attempt(day)
            self._go_back(mark)
            return units > 0

        return bisect_left(self._terms.horizon.days, True, key=succeeds)

    def _record(self, change: Callable[[int], None], units: int) -> None:
        change(units)
        self._undo.append(partial(change, -units))

    def _go_back(self, mark: int) -> None:
        while len(self._undo) > mark:
            self._undo.pop()()

    def _book(self, recipe: Recipe, start: int, units: int) -> None:
        item = recipe.item
        self.builds[item][start] += units
        self._room.book(item, start, units)
        self._recipes.use(recipe, units)
        self._spare[recipe.rows, start:] -= units * recipe.each
        if item in self._terms.materials.scheduled:
            self._draw(item, self._room.last_days[item][start] + PART_WAIT, -1.0, units)
        if start in self._terms.horizon.first_stage:
            self._allowed[item] -= units

    def _draw(self, part: str, day: int, each: float, units: int) -> None:
        self._spare[self._recipes.rows[part], day:] -= each * units

    def _sell(self, part: str, day: int, units: int) -> None:
        self._sold[part][day] += units
        self._draw(part, day, 1.0, units)


def _steps(so_far: Levels) -> list[tuple[int, int]]:
    """Lists the days on which a running total rises, each with the whole units that it takes to keep up."""
    rises = np.diff(np.ceil(so_far - SLACK), prepend=0.0)
    return [(day, int(rises[day])) for day in np.flatnonzero(rises).tolist()]
