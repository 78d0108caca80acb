"""What has to have come of each part, and by when, for each customer order to be on time.

A delayed build catches up at once, so an order depends only on its last day of dispatch. Counting build times back from
there gives the last start of the build that completes the order at each level. By the day before, each component must
cover that build and all earlier ones. So a build that is planned earlier than it has to be is slack already.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from scope3db.grouping import grouped

from ...plan import Plan
from ...terms import Terms
from ...terms.demand import Line
from ...terms.stock import Levels
from .flows import Flows, Leaving

_LEAST_SHARE = 0.25

_Draw = tuple[int, int]  # on an item's store: its planned day, and the last day that is in time


@dataclass(eq=False)
class Promise:
    """An order or a forecast that the plan's purchases serve."""

    worth: float  # of all its units
    on_time: bool  # as planned; if not, only its planned day can be kept
    built_now: bool = False  # some of its builds start in the first stage
    share: float = 1.0  # of its risk that today's purchases may take, since the rest are placed in a later period


@dataclass(frozen=True, slots=True)
class Deadline:
    promise: Promise
    day: int  # the last day of arrival
    units: float  # from firm orders and this plan's purchases


@dataclass
class PartDemand:
    needed: Levels  # what has been taken by each day from firm orders and this plan's purchases
    deadlines: list[Deadline] = field(default_factory=list)  # by day
    topped_up_later: bool = False  # a later run is to buy the rest for some deadline, so buying more now is no cover


def part_demands(
    terms: Terms, plan: Plan, without_slack: Plan, unserved: Mapping[Line, int], checkpoint: Callable[[], None]
) -> dict[str, PartDemand]:
    """Work out every part's deadlines."""
    flows = Flows(terms, plan, without_slack, unserved)
    demands = {part: PartDemand(flows.needed_from_purchases(part)) for part in terms.materials.parts}
    for dispatches in grouped(flows.dispatches, lambda dispatch: dispatch.line).values():
        checkpoint()
        _follow(terms, flows, dispatches, demands)
    for demand in demands.values():
        demand.deadlines.sort(key=lambda deadline: deadline.day)
    return demands


def _follow(terms: Terms, flows: Flows, dispatches: list[Leaving], demands: dict[str, PartDemand]) -> None:
    """Add one line's deadlines, from its product down. A store's purchases and builds serve first in, first out."""
    materials, horizon, line = terms.materials, terms.horizon, dispatches[0].line
    promise = Promise(terms.demand.worth(line) * max(line.quantity, 1.0), all(each.on_time for each in dispatches))
    inside = {line.product: 1.0, **materials.bom.contents(line.product)}
    draws: dict[str, set[_Draw]] = defaultdict(set, {line.product: {(each.day, each.last_day) for each in dispatches}})
    bought_now, reaches_ahead = {}, False
    for item in dict.fromkeys((*(item for item in materials.made if item in inside), *inside)):
        needed, bought, built, most = flows.needed[item], flows.bought[item], flows.built[item], 0.0
        for day, last_use in sorted(draws[item], key=lambda draw: (draw[1], -draw[0])):
            reaches_ahead |= day in horizon.look_ahead and item in materials.parts
            # Nothing is new where an earlier deadline asks for as much, or where later runs buy all that the day takes.
            if needed[day] <= max(most, needed[day - 1] if day in horizon.look_ahead else 0.0) + 1e-6:
                continue
            most, last_day = needed[day], last_use - flows.wait(item)
            complete = int((bought + built).searchsorted(most - 1e-6))
            by_builds = built[complete] if bought[complete] < most - 1e-6 else 0.0
            if most > by_builds + 1e-6 and item in demands:
                demands[item].deadlines.append(Deadline(promise, last_day, most - by_builds))
                demands[item].topped_up_later |= bool(flows.lacking[item][day] > 1e-6)
                if complete == 0 or bought[complete] > bought[complete - 1]:
                    bought_now[item] = inside[item] * materials.value[item]
            if by_builds and (start := int(flows.last_started[item][complete])) >= 0:
                promise.built_now |= start in horizon.first_stage
                draw = start, max(start, terms.production.last_start(item, last_day))
                for component in materials.recipe[item]:
                    draws[component].add(draw)
    if reaches_ahead and materials.value[line.product] > 0:
        promise.share = min(1.0, max(_LEAST_SHARE, sum(bought_now.values()) / materials.value[line.product]))
