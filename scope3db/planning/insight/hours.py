"""The hours of resources that an order shares with the plan's other orders."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from scope3db.words import count, number

from ..plan import Build
from ..terms.demand import Line
from .chain import MORE_HOURS
from .rivals import Rivals
from .shortages import Obstacle, with_breakdowns
from .solved_run import SolvedRun
from .supply import TOLERANCE


class SharedHours:
    def __init__(self, solved: SolvedRun, rivals: Rivals) -> None:
        self._solved, self._materials, self._explosion = solved, solved.materials, solved.explosion
        self._rivals = rivals

    def too_few(self, line: Line, day: int) -> Obstacle | None:
        """Holds where all orders need more hours of a resource by some day than it has."""
        solved, resources, wanted = self._solved, self._solved.terms.resources, self._rivals.calls(line, day).wanted
        own = [item for item in self._explosion.starts_for_one(line.product, day) if wanted[item][-1] > 0]
        found = []
        for name, free in resources.free_hours.items():
            each = {item: daily for item in wanted if (daily := resources.daily_hours(item).get(name))}
            if not (finishes := {item: self._finished_by(item, line, day) for item in own if item in each}):
                continue
            hours = {
                item: daily * self._materials.build_days[item] * self._explosion.finishes(item, wanted[item])
                for item, daily in each.items()
            }
            needed, has, first = np.sum(list(hours.values()), axis=0), np.cumsum(free), max(0, min(finishes.values()))
            worst = first + int(np.argmax((needed - has)[first:]))
            if needed[worst] > has[worst] + TOLERANCE:
                reason = (
                    f"This and other orders need {count(needed[worst], 'hour')} of {solved.resource(name)} by "
                    f"{solved.when(worst)}, and it has {number(has[worst])} left, any overtime included."
                )
                heaviest = max(finishes, key=lambda item: hours[item][worst])
                obstacle = with_breakdowns(solved, Obstacle("resource", reason, MORE_HOURS, heaviest), [name], worst)
                uses = {item: worst + self._explosion.wait(item) for item in each}
                found.append((has[worst] / needed[worst], obstacle, uses))
        if not found:
            return None
        _, obstacle, uses = min(found, key=lambda each: each[0])
        return self._rivals.named(obstacle, line, uses)

    def taken_by_the_plan(self, line: Line, day: int) -> Obstacle | None:
        """Takes the order's own builds out of the plan, and tries to put them back in time."""
        solved, resources = self._solved, self._solved.supply.terms.resources
        if not resources.rows:
            return None
        planned, units = Counter[Build](), Counter[str]()
        planned.update({build: build.quantity for build in solved.outcome.plan.builds})
        for item, lot, quantity in solved.trace.lots(str(line.order)):
            if isinstance(lot, Build) and lot in planned:
                planned[lot] -= math.ceil(quantity - TOLERANCE)
                units[item] += math.floor(quantity + TOLERANCE)
        units.update({item: math.floor(n + TOLERANCE) for item, n in solved.trace.unbuilt[str(line.order)].items()})
        others = resources.load(replace(build, quantity=left) for build, left in planned.items() if left > 0)
        for item, start in self._explosion.starts_for_one(line.product, day).items():
            for name in resources.daily_hours(item) if start >= 0 and item not in solved.supply.make_or_buy else ():
                free = {name: np.maximum(0.0, resources.free_hours[name] - others[name])}
                room = solved.supply.started(item, free, daily_limit=False)[start]
                if room < units[item] <= solved.supply.kits(item)[start]:
                    reason = (
                        f"{units[item]:,} of {solved.item(item)} would have to start by {solved.when(start)}, and the "
                        f"plan's other builds leave {solved.resource(name)} room for "
                        f"{number(room) if room else 'none'} from "
                        f"{solved.when(self._solved.supply.first_build_day(item))}, when its parts can be there."
                    )
                    end = self._finished_by(item, line, day)
                    obstacle = with_breakdowns(solved, Obstacle("resource", reason, MORE_HOURS, item), [name], end)
                    users = (other for other in self._materials.made if name in resources.daily_hours(other))
                    return self._rivals.named(obstacle, line, {o: self._explosion.first_use(o, end) for o in users})
        return None

    def _finished_by(self, item: str, line: Line, day: int) -> int:
        return self._explosion.needed_on(item, line.product, day) - self._explosion.wait(item)
