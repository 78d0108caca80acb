"""A quiet night: what is left of the plan in force, and whether that is good enough to keep."""

import time
from datetime import date, timedelta

from scope3db.db import RunRow
from scope3db.planning.checker import check
from scope3db.planning.outcome import Outcome, SolveStatus, StopReason
from scope3db.planning.plan import Plan
from scope3db.planning.snapshot import Snapshot
from scope3db.planning.solving.search import relative_gap
from scope3db.words import percent

from .search_record import SearchRecord

_FAR_TIMES, _FAR_AT_LEAST = 2, 0.01  # far from the gap asked is more than twice it, and more than 1%
_HEADWAY = 0.9  # a new search that leaves more than this share of the gap was in vain
_REST = timedelta(days=7)  # after a search in vain, since some plants never reach their gap


def carried_forward(snapshot: Snapshot, plan: Plan, before: RunRow, gap_asked: float) -> Outcome:
    """Check what is left of the plan in force as of today. It leads to the same look-ahead as before.

    The amount that is unproven stays, so the gap moves as the objective does.
    """
    started = time.perf_counter()
    statement = check(snapshot, plan)
    search = SearchRecord.read(before)
    ahead = sum(s.probability * (s.profit - s.charges) for s in search.look_ahead)
    objective = statement.profit - statement.charges.total + ahead + (search.protection_cost or 0.0)
    bound = gap = None
    status = SolveStatus(before.status)
    if before.bound is not None and before.objective is not None:
        bound = objective + max(0.0, before.bound - before.objective)
        gap = relative_gap(objective, bound)
        status = SolveStatus.OPTIMAL if gap <= gap_asked else SolveStatus.TIME_LIMIT
    return Outcome(
        plan=plan,
        statement=statement,
        status=status,
        objective=objective,
        bound=bound,
        gap=gap,
        seconds=time.perf_counter() - started,
        scenarios=before.scenarios or 0,
        **search.carried(),
    )


def reason_to_replace(carried: Outcome, gap_asked: float, as_of: date, resting_until: date | None) -> str:
    """Say why a carried plan will not do, or return "" if it will."""
    if broken := carried.statement.violations:
        return f"The plan no longer holds: {broken[0].message}"
    if carried.stopped_because == StopReason.FALLBACK:
        return "The plan in force is a fallback."
    if _is_far(carried, gap_asked) and as_of >= (resting_until or as_of):
        return f"The plan in force is far from its gap: {percent(carried.gap or 0)}, against {percent(gap_asked)}."
    return ""


def rest_after(carried: Outcome, solved: Outcome, gap_asked: float, as_of: date) -> date | None:
    """Return the day until which a wide gap calls for no further search, if the one just made was in vain."""
    in_vain = _is_far(solved, gap_asked) and (solved.gap or 0.0) > _HEADWAY * (carried.gap or 0.0)
    return as_of + _REST if in_vain and _is_far(carried, gap_asked) else None


def _is_far(outcome: Outcome, gap_asked: float) -> bool:
    return (outcome.gap or 0.0) > max(_FAR_TIMES * gap_asked, _FAR_AT_LEAST)
