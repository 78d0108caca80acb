"""From demand down through every level: what has to be built, and by when it has to start."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from scope3db.grouping import grouped

from ..terms import Terms
from ..terms.bom import take
from ..terms.materials import Materials
from ..terms.stock import PART_WAIT, Levels
from .method_cache import cached_method


class Explosion:
    """Curves are cumulative, over `days` days. What would have had to start in the past starts on day 0."""

    def __init__(self, terms: Terms, days: int) -> None:
        self._terms, self._materials, self._days = terms, terms.materials, days
        # Products are level 0, and a sub-assembly is one below the lowest item that it goes into.
        self.level: dict[str, int] = {}
        for item in self._materials.made:
            users = self._materials.used_in.get(item, ())
            self.level[item] = max((self.level[user] + 1 for user in users), default=self.wait(item))
        by_level = grouped(self.level, self.level.__getitem__)
        self.levels = [by_level[level] for level in sorted(by_level)]

    def wait(self, item: str) -> int:
        """Returns the days from the end of a build to the first use of its units."""
        return 0 if item in self._materials.products else PART_WAIT

    def last_start(self, item: str, used_on: int) -> int:
        return self._terms.production.last_start(item, used_on - self.wait(item))

    def first_use(self, item: str, parts_on: int) -> int:
        """Returns the first day on which units can be used whose components can be from `parts_on`."""
        start = self._terms.horizon.working.first_from(parts_on)
        return self._terms.production.finish_day(item, start) + self.wait(item)

    @cached_method
    def starts_for_one(self, item: str, used_on: int) -> dict[str, int]:
        """Returns the last day on which to start an item, and each sub-assembly in it, to use it on a day."""
        if item not in self._materials.recipe:
            return {}
        starts = {item: self.last_start(item, used_on)}
        for inner in self._materials.scheduled and self._materials.made:
            if days := [starts[user] for user in self._materials.used_in.get(inner, ()) if user in starts]:
                starts[inner] = self.last_start(inner, min(days))
        return starts

    def needed_on(self, part: str, item: str, used_on: int) -> int:
        """Returns the day on which an item that is used on a day first needs a part inside it. It may be past."""
        starts = self.starts_for_one(item, used_on)
        return min((starts[user] for user in self._materials.used_in.get(part, ()) if user in starts), default=used_on)

    def last_served(self, uses: Mapping[str, int]) -> dict[str, int]:
        """Given a day for each of some items, returns the last on which using any item calls for them by then."""
        served = dict(uses)
        for part in (*(part for part in uses if part not in self.level), *reversed(self._materials.made)):
            for user in self._materials.used_in.get(part, ()) if part in served else ():
                day = int(self._last_use(user)[min(max(0, served[part]), self._days - 1)])
                served[user] = max(day, served.get(user, day))
        return served

    def use(self, item: str, leaving: Mapping[str, Levels], starts: Mapping[str, Levels]) -> Levels:
        """Returns what dispatches and these builds take of an item."""
        users = self._materials.used_in.get(item, {}).items()
        return sum((each * starts[user] for user, each in users), leaving.get(item, np.zeros(self._days)))

    def starts(self, item: str, wanted: Levels) -> Levels:
        """Moves units from the day on which they are used to the last on which they can start."""
        return wanted[self._last_use(item)]

    def finishes(self, item: str, wanted: Levels) -> Levels:
        """Moves units from the day on which they are used to the last on which they can be finished."""
        wait = self.wait(item)
        return np.concatenate((wanted[wait:], wanted[-1:].repeat(wait)))

    def explode(
        self, leaving: Mapping[str, Levels], covered: Callable[[str], Levels | float]
    ) -> tuple[dict[str, Levels], dict[str, Levels]]:
        """Returns the units to build beyond those `covered`: by the day of their use, and by that of their start."""
        wanted: dict[str, Levels] = {}
        starts: dict[str, Levels] = {}
        for item in self._materials.made:
            wanted[item] = beyond(self.use(item, leaving, starts), covered(item))
            starts[item] = self.starts(item, wanted[item])
        return wanted, starts

    @cached_method
    def _last_use(self, item: str) -> NDArray[np.intp]:
        """For each day, the last day of use that calls for a start by then."""
        starts = np.array([max(0, self.last_start(item, day)) for day in range(self._days)])
        return starts.searchsorted(np.arange(self._days), side="right") - 1


def beyond(use: Levels, covered: Levels | float) -> Levels:
    """Returns what has to be added by each day. A unit that comes later is no help to an earlier day."""
    return np.maximum.accumulate(np.maximum(0.0, use - covered))


def draw(materials: Materials, stock: dict[str, float], item: str, units: float) -> dict[str, float]:
    """Takes units from `stock`, and the components of those that it lacks. Returns what is lacking of each item."""
    if not (missing := take(stock, item, units)):
        return {}
    lacking = {item: missing}
    for part, each in materials.recipe.get(item, {}).items():
        for inner, more in draw(materials, stock, part, each * missing).items():
            lacking[inner] = lacking.get(inner, 0.0) + more
    return lacking


def inside(materials: Materials, item: str) -> Mapping[str, float]:
    """Returns the units of each part in one of an item, through all levels. A spare is its own part."""
    contents = materials.bom.contents(item)
    return contents if item in materials.products else {item: 1.0, **contents}
