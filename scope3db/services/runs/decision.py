"""From a position to a checked, numbered and explained plan. Nothing here touches the database."""

import math
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any

from scope3db.db import PlantSettings, RunRow
from scope3db.errors import Scope3Error
from scope3db.planning.checker import check
from scope3db.planning.insight.explanation import explain
from scope3db.planning.insight.records import Finding, Insight, rank_findings
from scope3db.planning.outcome import Outcome, Progress, ScenarioResult, SolveOptions, SolveStatus
from scope3db.planning.plan import ExtraUnits, Plan
from scope3db.planning.solving.solve import solve

from ..ledger.exceptions import ledger_findings
from ..ledger.frozen_window import Freeze, freeze
from ..ledger.numbering import Numbered, number_plan
from ..ledger.plan_rows import as_plan
from ..ledger.position import Position
from ..ledger.rows import Rows

Planner = Callable[..., Outcome]  # as `solve`


@dataclass(frozen=True)
class SolverOverrides:
    """How to look for a plan. What is left at None comes from the settings."""

    method: str = "benders"
    solver: str = "auto"
    scenarios: int | None = None
    gap: float | None = None
    time_limit: float | None = None
    workers: int | None = None
    cluster: str | None = None

    def __post_init__(self) -> None:
        for name, choices in (("method", ("benders", "extensive")), ("solver", ("auto", "highs", "gurobi"))):
            if getattr(self, name) not in choices:
                raise Scope3Error(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}.")
        for name in ("scenarios", "time_limit", "workers"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise Scope3Error(f"{name} must be above 0, not {value}.")
        if self.gap is not None and not 0 <= self.gap <= 1:
            raise Scope3Error(f"gap is a share from 0 to 1 (0.01 is 1%), not {self.gap}.")
        if self.workers is not None and self.cluster is not None:
            raise Scope3Error("Give workers or a cluster, not both.")

    def options(self, settings: PlantSettings) -> SolveOptions:
        gap = settings.gap if self.gap is None else self.gap
        time_limit = self.time_limit or settings.time_limit_seconds
        return SolveOptions(self.method, self.solver, gap, time_limit, self.workers, self.cluster)


@dataclass(frozen=True)
class Request:
    kind: str = "live"
    job: str | None = None
    search: SolverOverrides = SolverOverrides()
    planner: Planner | None = None  # None: the stochastic model
    planner_name: str = "3scope"
    progress: Progress | None = None
    explained: bool = True
    foresight: bool = False
    replayed: bool = False  # live on a scratch copy
    note: str = ""


@dataclass(frozen=True)
class Decision:
    position: Position
    frozen: Freeze
    options: SolveOptions
    outcome: Outcome
    solved: bool
    reason: str
    numbered: Numbered
    proposals: Rows
    insight: Insight | None
    exceptions: tuple[Finding, ...]


def decide(position: Position, request: Request) -> Decision:
    frozen = freeze(position)
    search = request.search
    if search.scenarios is not None:
        model = replace(frozen.snapshot.settings, scenarios=search.scenarios)
        frozen = replace(frozen, snapshot=replace(frozen.snapshot, settings=model))
    options = search.options(position.plant.settings)
    before = position.plant.in_force
    if before and not same_period(before, position):
        before = None
    previous = None
    if before or any(frozen.loose):
        won = tuple(ExtraUnits(**row) for row in before.search["extra_units"]) if before else ()
        previous = replace(as_plan(frozen.loose, frozen.snapshot), extra_units=won)

    outcome: Outcome | None = None
    reason = request.note or _reason_to_solve(position, frozen, before)
    if request.job == "nightly" and not reason and before and previous:
        outcome = _carried_forward(frozen, previous, before)
        if broken := outcome.statement.violations:
            outcome, reason = None, f"The plan no longer holds: {broken[0].message}"
    solved = outcome is None
    if outcome is None:
        outcome = (request.planner or solve)(frozen.snapshot, options, previous=previous, progress=request.progress)
        if broken := outcome.statement.violations:
            raise Scope3Error(f"The plan checker refused the plan: {broken[0].message}")
    if request.job == "period_start":
        reason = f"First scheduled run in period {position.period.period}."

    numbered = number_plan(position, frozen.loose, outcome.plan, "DRAFT-" if request.kind == "draft" else "")
    proposals = Rows.of([*frozen.frozen, *numbered.kept, *numbered.added])
    insight = explain(frozen.snapshot, _without_planned_dip(outcome, position)) if request.explained else None
    exceptions = rank_findings([*(insight.exceptions if insight else ()), *ledger_findings(position, frozen, numbered)])
    reason = reason or ("Asked for." if solved else "Nothing has changed.")
    return Decision(position, frozen, options, outcome, solved, reason, numbered, proposals, insight, exceptions)


def same_period(run: RunRow, position: Position) -> bool:
    return run.period == position.period.period and run.as_of >= position.period.start


def _without_planned_dip(outcome: Outcome, position: Position) -> Outcome:
    """A plan may place its low-quality orders first. That is no exception while its later ones make up for them."""
    statement, start = outcome.statement, position.period.start
    by_hand = any(row.proposed_by is None and row.day >= start for row in position.firm.purchase_orders)
    if by_hand or (statement.quality or 0.0) < position.snapshot.settings.base_quality - 1e-6:
        return outcome
    breaches = tuple(breach for breach in statement.breaches if breach.rule != "quality_floor")
    return replace(outcome, statement=replace(statement, breaches=breaches))


def _reason_to_solve(position: Position, frozen: Freeze, before: RunRow | None) -> str:
    if before is None:
        return f"First run in period {position.period.period}."
    if position.input_fingerprint != before.input_fingerprint:
        return "Inputs have changed or become known."
    if position.ledger_fingerprint([*position.pending, *position.lapsed]) != before.ledger_fingerprint:
        return "Facts have come in."
    if any(position.lapsed):
        return "Proposed rows have lapsed unconfirmed."
    return "Frozen rows have become impossible." if frozen.impossible else ""


def search_record(outcome: Outcome, options: SolveOptions) -> dict[str, Any]:
    """What a run keeps of its search; `_carried_forward` reads it back."""
    arrivals = None if outcome.look_ahead_arrival is None else dict(outcome.look_ahead_arrival)
    return {
        "method": options.method,
        "solver": outcome.solver,
        "resolution": outcome.resolution,
        "effective_scenarios": float(outcome.effective_scenarios),
        "rounds": [{name: finite(value) for name, value in asdict(step).items()} for step in outcome.rounds],
        "timings": {name: float(seconds) for name, seconds in outcome.timings.items()},
        "extra_units": [{**asdict(row), "quantity": int(row.quantity)} for row in outcome.plan.extra_units],
        "look_ahead": [
            [s.scenario, float(s.probability), float(s.profit), float(s.charges)] for s in outcome.look_ahead
        ],
        "late_chance": {order: float(chance) for order, chance in outcome.late_chance.items()},
        "look_ahead_arrival": arrivals and {order: day.isoformat() for order, day in arrivals.items()},
        "look_ahead_penalty": {order: float(amount) for order, amount in outcome.look_ahead_penalty.items()},
        "warnings": list(outcome.warnings),
    }


def finite(value: float | None) -> float | None:
    """JSON has no infinity."""
    return None if value is None or not math.isfinite(value) else value if isinstance(value, int) else float(value)


def _carried_forward(frozen: Freeze, plan: Plan, before: RunRow) -> Outcome:
    """What is left of the plan in force, checked as of today. It leads to the same look-ahead as before."""
    started = time.perf_counter()
    statement = check(frozen.snapshot, plan)
    look_ahead = tuple(ScenarioResult(*row) for row in before.search["look_ahead"])
    objective = (
        statement.profit - statement.charges.total + sum(s.probability * (s.profit - s.charges) for s in look_ahead)
    )
    arrivals = before.search["look_ahead_arrival"]
    unproven = None if before.bound is None or before.objective is None else before.bound - before.objective
    return Outcome(
        plan=plan,
        statement=statement,
        status=SolveStatus(before.status),
        objective=objective,
        bound=None if unproven is None else objective + unproven,
        gap=before.gap,
        seconds=time.perf_counter() - started,
        solver=before.search["solver"],
        scenarios=before.scenarios or 0,
        effective_scenarios=before.search["effective_scenarios"],
        resolution=before.search["resolution"],
        look_ahead=look_ahead,
        late_chance=before.search["late_chance"],
        look_ahead_arrival=arrivals and {order: date.fromisoformat(day) for order, day in arrivals.items()},
        look_ahead_penalty=before.search["look_ahead_penalty"],
        warnings=tuple(before.search["warnings"]),
    )
