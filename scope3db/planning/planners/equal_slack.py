"""One number of safety days for every part, as an ERP has it."""

from bisect import bisect_left
from functools import cache

from ..delays.chances import CarriedOut
from ..plan import Plan
from ..punctuality import punctuality_of
from ..snapshot import Snapshot
from ..terms import Terms
from .heuristic import heuristic_plan

STEP_DAYS = 2
NEAR = 0.01  # of chance: how far from its best an order may stay that cannot reach the service level


def plan_with_equal_slack(snapshot: Snapshot) -> Plan:
    """Plans greedily with the least slack that brings every order to the service level, or near its best chance."""
    if not punctuality_of(snapshot):
        return heuristic_plan(snapshot)
    least, level = snapshot.settings.safety_days, snapshot.settings.service_level
    choices = range(least, max(least, len(Terms(snapshot).horizon.days)) + STEP_DAYS, STEP_DAYS)

    @cache
    def tried(days: int) -> tuple[Plan, dict[str, float]]:
        plan = heuristic_plan(snapshot, slack_days=days)
        return plan, {order: found.on_time_chance for order, found in CarriedOut(snapshot, plan).chances().items()}

    aims = {order: level if best >= level else best - NEAR for order, best in tried(choices[-1])[1].items()}

    def is_enough(days: int) -> bool:
        return all(tried(days)[1][order] >= aim for order, aim in aims.items())

    return tried(choices[bisect_left(choices, True, key=is_enough)])[0]
