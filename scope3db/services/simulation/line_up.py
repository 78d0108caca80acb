"""The planners that a comparison plays, by name."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from scope3db.planning.outcome import Outcome, SolveOptions
from scope3db.planning.planners.catalogue import DEFAULTS, PLANNERS, Planner, plan_on_the_mean
from scope3db.planning.punctuality import with_punctual_suppliers
from scope3db.planning.snapshot import Snapshot

from .scores import ON_THE_MEAN, OURS

USUAL_PLANNERS = (*PLANNERS, ON_THE_MEAN)


def line_up(planners: Iterable[str], safety_days: Iterable[int]) -> dict[str, Planner]:
    """Gives ours and those named, then a rival for each number of safety days."""
    wanted = {OURS, *planners}
    usual = {name: PLANNERS.get(name, plan_on_the_mean) for name in sorted(wanted, key=USUAL_PLANNERS.index)}
    return usual | {equal_slack(days): partial(_plan_with_safety_days, days) for days in sorted(safety_days)}


def equal_slack(days: int) -> str:
    return f"safety_days_{days}"


def _plan_with_safety_days(days: int, snapshot: Snapshot, options: SolveOptions = DEFAULTS, **more: Any) -> Outcome:
    """Differs from ours in its slack alone, so it keeps the scenarios and their outages."""
    punctual = with_punctual_suppliers(snapshot)
    suppliers = tuple(
        replace(row, outage_percent=real.outage_percent)
        for row, real in zip(punctual.suppliers, snapshot.suppliers, strict=True)
    )
    settings = replace(punctual.settings, safety_days=days)
    return PLANNERS[OURS](replace(punctual, suppliers=suppliers, settings=settings), options, **more)
