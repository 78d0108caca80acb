"""From a position to a checked, numbered and explained plan. Nothing here touches the database."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from scope3db.db import RunRow
from scope3db.db.kinds import Job, RunKind
from scope3db.errors import Scope3Error
from scope3db.planning.insight.explanation import explain
from scope3db.planning.insight.open_orders import Intent
from scope3db.planning.insight.records import Finding, Insight, OrderState, rank_findings
from scope3db.planning.outcome import Outcome, Progress, SolveOptions
from scope3db.planning.planners.catalogue import Planner
from scope3db.planning.solving.solve import solve

from ..ledger.findings import ledger_findings
from ..ledger.frozen_window import Freeze, freeze
from ..ledger.numbering import Numbered, number_plan
from ..ledger.plan_rows import as_plan
from ..ledger.position import Position
from ..ledger.review import Review, review_orders
from ..ledger.rows import Rows
from .carrying import carried_forward, reason_to_replace, rest_after
from .search_record import SearchRecord
from .solver_flags import SolverFlags, solve_options
from .tentative import Preview


@dataclass(frozen=True)
class Request:
    kind: RunKind = RunKind.LIVE
    job: Job | None = None
    flags: SolverFlags = field(default_factory=SolverFlags)
    planner: Planner | None = None  # None: the stochastic model
    planner_name: str = "3scope"
    progress: Progress | None = None
    explained: bool = True
    foresight: bool = False
    replayed: bool = False  # live on a scratch copy
    note: str = ""
    unseen: bool = False  # nobody waits for its result, so it counts only once it has been delivered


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
    resting_until: date | None = None  # before this day, a wide gap alone calls for no solve
    intents: Mapping[str, Intent] = field(default_factory=dict)
    preview: Preview | None = None


def decide(position: Position, request: Request) -> Decision:
    """Solve, or carry the plan in force forward on a quiet night; then number the rows and explain them."""
    frozen = freeze(position)
    if scenarios := request.flags.get("scenarios"):
        model = replace(frozen.snapshot.settings, scenarios=scenarios)
        frozen = replace(frozen, snapshot=replace(frozen.snapshot, settings=model))
    options = solve_options(request.flags, position.plant.settings)
    before = position.plant.in_force
    if before and not same_period(before, position):
        before = None
    previous = None
    if before:
        options = replace(options, item_marks=SearchRecord.read(before).item_marks)
    if before or any(frozen.loose):
        won = SearchRecord.read(before).extra_units if before else ()
        previous = replace(as_plan(frozen.loose, frozen.snapshot), extra_units=won)

    as_of, carried, resting_until = frozen.snapshot.as_of, None, None
    change = _reason_to_solve(position, frozen, before)
    reason, options = request.note or change, replace(options, unchanged=not change)
    if request.job == Job.NIGHTLY and not reason and before and previous:
        carried = carried_forward(frozen.snapshot, previous, before, options.gap)
        resting_until = SearchRecord.read(before).resting_until
        reason = reason_to_replace(carried, options.gap, as_of, resting_until)
    if carried and not reason:
        outcome = carried
    else:
        outcome = (request.planner or solve)(frozen.snapshot, options, previous=previous, progress=request.progress)
        if broken := outcome.statement.violations:
            raise Scope3Error(f"The plan checker refused the plan: {broken[0].message}")
        resting_until = rest_after(carried, outcome, options.gap, as_of) if carried else None
    solved = outcome is not carried
    if request.job == Job.PERIOD_START:
        reason = f"First scheduled run in period {position.period.period}."

    numbered = number_plan(position, frozen.loose, outcome.plan, "DRAFT-" if request.kind == RunKind.DRAFT else "")
    insight = explain(frozen.snapshot, _without_planned_dip(outcome, position)) if request.explained else None
    review = Review(numbered, (), {})
    if insight:
        insight = _with_ended_orders(insight, position)
        in_force = position.plant.in_force
        review = review_orders(
            position, frozen, numbered, insight, SearchRecord.read(in_force).intents_by_number() if in_force else {}
        )
    numbered = review.numbered
    proposals = Rows.of([*frozen.frozen, *numbered.kept, *numbered.added])
    exceptions = rank_findings([*(insight.exceptions if insight else ()), *ledger_findings(position, frozen, review)])
    reason = reason or ("Asked for." if solved else "Nothing has changed.")
    return Decision(
        position,
        frozen,
        options,
        outcome,
        solved,
        reason,
        numbered,
        proposals,
        insight,
        exceptions,
        resting_until,
        review.intents,
    )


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


def _with_ended_orders(insight: Insight, position: Position) -> Insight:
    """Planning sees a cancelled or closed order only as the units that have left. One that left late stays late."""
    statuses = {row["order"]: row.get("status", "open") for row in position.plant.sheets["orders"]}
    orders = (
        replace(order, state=OrderState(status), late_chance=None)
        if (status := statuses.get(order.order, "open")) != "open" and order.state == OrderState.ON_TIME
        else order
        for order in insight.orders
    )
    return replace(insight, orders=tuple(orders))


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
