"""The step that follows the search where suppliers can be late or `safety_days` are asked for."""

from collections.abc import Callable

from ...checker import check
from ...model.scope import Scope
from ...outcome import PlanningError, SolveOptions
from ...plan import Plan
from ...statement import Statement
from ..clock import OutOfTime
from ..incumbent import Incumbent
from ..valuation import Candidate
from ..whole.last_lots import without_excess
from .backups import with_backups
from .early_builds import built_earlier
from .protection import AS_GOOD, Protected, Protection

_EARLIER_BUILDS = (4, 8, 16, 32, 64)  # days
_TRIAL_ROUNDS = 6  # after which one of those is chosen


def with_slack(
    incumbent: Incumbent,
    base: Candidate,
    standing: Candidate | None,
    options: SolveOptions,
    in_time: Callable[[], bool],
) -> Candidate:
    """Returns the plan with slack, checked and valued.

    The `standing` plan stays if it is as safe and as good or, where nothing has changed, nearly so.
    """
    scope, allowance = incumbent.model.scope, options.gap * abs(base.objective)
    # As in merging, lines are saved for no more than the gap asked.
    line_cost = min(scope.terms.settings.merge_below, allowance / max(len(base.plan.purchases), 1))
    protected, statement = _best_protected(scope, base.plan, base.statement, line_cost, in_time)
    if statement.violations:
        raise PlanningError(f"The plan checker refused the plan with slack: {statement.violations[0].message}")
    try:
        final = incumbent.value_of(protected.plan, like=base)
    except OutOfTime:  # parts that only come earlier change the look-ahead by little
        final = incumbent.valuer.candidate(protected.plan, statement, lambda _: base.solutions)
    assert final is not None
    if standing and (options.unchanged or _is_judged_by_its_value(scope, standing.plan)):
        before = Protection(scope, standing.plan, standing.statement, base.plan, line_cost).as_it_stands()
        loss = (final.value - standing.value) * incumbent.model.unit + before.expected_loss - protected.expected_loss
        leeway = allowance + AS_GOOD * max(0.0, base.objective - final.objective + protected.expected_loss)
        # Where the search found nothing better, slack was added to a plan that had it, and would be on every run.
        as_good = loss <= 0 or (options.unchanged and (loss <= leeway or base.plan == standing.plan))
        if as_good and before.missed <= protected.missed:
            return standing
    return final


def _is_judged_by_its_value(scope: Scope, plan: Plan) -> bool:
    """A value knows nothing of safety days, and a search that stopped early can make a doubled purchase look good."""
    return not scope.terms.settings.safety_days and set(without_excess(scope, plan).purchases) == set(plan.purchases)


def _best_protected(
    scope: Scope, plan: Plan, statement: Statement, line_cost: float, in_time: Callable[[], bool]
) -> tuple[Protected, Statement]:
    """Where an order stays under the service level, also tries backups, and earlier builds if a store is the cause."""
    snapshot = scope.terms.snapshot

    def started(start: Plan, checked: Statement) -> Protection:
        return Protection(scope, start, checked, plan, line_cost, snapshot.settings.safety_days)

    def judged(protection: Protection) -> tuple[tuple[bool, bool, int, float], Protected, Statement]:
        protected = protection.as_it_stands()
        checked = check(snapshot, protected.plan)
        overflows = _overflow(checked) > _overflow(statement) + 1e-6
        loss = protected.expected_loss + checked.charges.total - checked.profit
        return (bool(checked.violations), overflows, protected.missed, loss), protected, checked

    def finished(protection: Protection) -> tuple[tuple[bool, bool, int, float], Protected, Statement]:
        protection.search(in_time)
        protection.keep_previous_lots()
        return judged(protection)

    results, tried, start = [finished(first := started(plan, statement))], [], plan
    backed = with_backups(scope, plan, first.exposures()) if scope.sourcing is None else plan
    if backed != plan and not (checked := check(snapshot, backed)).violations:
        results.append(finished(started(backed, checked)))
    short_of_room = results[0][1].short_of_room
    for days in _EARLIER_BUILDS:
        if not (short_of_room and in_time()) or (earlier := built_earlier(scope, plan, statement, days)) == start:
            break
        if not (checked := check(snapshot, start := earlier)).violations:
            protection = started(start, checked)
            protection.search(in_time, _TRIAL_ROUNDS)
            rank, protected, _ = judged(protection)
            tried.append((rank, protection))
            short_of_room = protected.short_of_room
    if tried:
        results.append(finished(min(tried, key=lambda trial: trial[0])[1]))
    return min(results, key=lambda result: result[0])[1:]


def _overflow(statement: Statement) -> float:
    return statement.charges.part_storage + statement.charges.finished_storage
