"""Each planner as a function from a snapshot to an outcome."""

import time
from dataclasses import replace
from typing import Any, Protocol

from ..checker import check
from ..outcome import Outcome, PlanningError, Progress, SolveOptions, SolveStatus, StopReason
from ..plan import Plan
from ..punctuality import with_punctual_suppliers
from ..scenarios import make_scenarios
from ..snapshot import Sampling, ScenarioParameter, ScenarioValue, Snapshot
from ..solving.solve import solve
from ..terms import Terms
from .equal_slack import plan_with_equal_slack
from .sequential import choose_sourcing

DEFAULTS = SolveOptions()


class Planner(Protocol):
    def __call__(
        self,
        snapshot: Snapshot,
        options: SolveOptions = DEFAULTS,
        *,
        previous: Plan | None = None,
        progress: Progress | None = None,
    ) -> Outcome: ...


def plan_with_foresight(snapshot: Snapshot, options: SolveOptions = DEFAULTS, **more: Any) -> Outcome:
    """Solves one whole-number model to the calendar's end, knowing all, and so with no need of slack."""
    return solve(replace(with_punctual_suppliers(snapshot), whole_calendar=True), options, **more)


def plan_sequentially(snapshot: Snapshot, options: SolveOptions = DEFAULTS, **more: Any) -> Outcome:
    """Chooses the sourcing, then the schedule. Its bound and gap are the schedule's, given the sourcing."""
    started = time.perf_counter()
    sourcing, settled = choose_sourcing(snapshot, replace(options, time_limit=options.time_limit / 2))
    spent = time.perf_counter() - started
    rest = replace(options, time_limit=max(options.time_limit - spent, options.time_limit / 4))
    outcome = solve(snapshot, rest, sourcing=sourcing, **more)
    if not settled and outcome.stopped_because != StopReason.FALLBACK:
        outcome = replace(
            outcome,
            status=SolveStatus.TIME_LIMIT,
            stopped_because=StopReason.TIME_LIMIT,
            warnings=("Time ran out before the sourcing was settled. The gap is the schedule's.", *outcome.warnings),
        )
    return replace(outcome, seconds=time.perf_counter() - started, timings={"sourcing": spent, **outcome.timings})


def plan_greedily(snapshot: Snapshot, options: SolveOptions = DEFAULTS, **_: Any) -> Outcome:
    """Runs the heuristic, which proves nothing: its objective is the first stage's profit less charges."""
    started = time.perf_counter()
    plan = plan_with_equal_slack(snapshot)
    statement = check(snapshot, plan)
    if statement.violations:
        raise PlanningError(f"The plan checker refused the heuristic's plan: {statement.violations[0].message}")
    return Outcome(
        plan=plan,
        statement=statement,
        status=SolveStatus.OPTIMAL,  # it ran to its end
        stopped_because=StopReason.HEURISTIC,
        objective=statement.profit - statement.charges.total,
        bound=None,
        gap=None,
        seconds=time.perf_counter() - started,
        solver="heuristic",
        scenarios=1,
    )


def plan_on_the_mean(snapshot: Snapshot, options: SolveOptions = DEFAULTS, **more: Any) -> Outcome:
    """Solves the full model for the mean scenario alone, to measure what planning under uncertainty is worth."""
    return solve(mean_scenario(snapshot), options, **more)


def mean_scenario(snapshot: Snapshot) -> Snapshot:
    snapshot = with_punctual_suppliers(snapshot)
    if not snapshot.scenarios:
        return replace(snapshot, settings=replace(snapshot.settings, scenarios=1, sampling=Sampling.STRATIFIED))
    scenarios = make_scenarios(Terms(snapshot))
    chance = scenarios.probabilities
    rows = [ScenarioValue("mean", ScenarioParameter.PRICE, 1.0)]  # so that there is a sheet even where nothing varies
    for parameter, factors in (
        (ScenarioParameter.PRICE, scenarios.price),
        (ScenarioParameter.CAPACITY, scenarios.capacity),
    ):
        rows += [
            ScenarioValue("mean", parameter, float(chance @ values), supplier=supplier, part=part)
            for (supplier, part), values in factors.items()
        ]
    rows += [
        ScenarioValue("mean", ScenarioParameter.MANUFACTURING_COST, float(chance @ values), product=product)
        for product, values in scenarios.manufacturing_cost.items()
    ]
    means = {line.forecast: float(chance @ units) for line, units in scenarios.demand.items()}
    forecast = tuple(replace(row, mean=means.get(row, row.mean)) for row in snapshot.forecast)
    return replace(snapshot, scenarios=tuple(rows), forecast=forecast)


PLANNERS: dict[str, Planner] = {
    "deterministic": plan_with_foresight,
    "3scope": solve,
    "sequential": plan_sequentially,
    "heuristic": plan_greedily,
}
