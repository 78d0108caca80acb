"""The step that follows the search where suppliers can be late or `safety_days` are asked for."""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ...checker import check
from ...model.scope import Scope
from ...outcome import PlanningError, SolveOptions
from ...plan import Plan
from ...statement import Statement
from ..clock import OutOfTime
from ..incumbent import Incumbent
from ..scenario_results import late_units
from ..valuation import Candidate
from ..whole.last_lots import without_excess
from ..whole.lots import lots_kept, lots_of, purchases_of
from .backups import with_backups
from .early_builds import built_earlier
from .previous_lots import AS_GOOD
from .protection import Protected, Protection, Setting

_EARLIER_BUILDS = (4, 8, 16, 32, 64)  # days
_TRIAL_ROUNDS = 6  # after which one of those is chosen


class Trial(NamedTuple):
    rank: tuple[bool, bool, int, float]  # the lower, the better
    protected: Protected
    statement: Statement


def with_slack(
    incumbent: Incumbent,
    base: Candidate,
    standing: Candidate | None,
    untouched: Collection[str],
    options: SolveOptions,
    in_time: Callable[[], bool],
) -> Candidate:
    """Returns the plan with slack, checked and valued.

    The `standing` plan stays if it is as safe and as good or, where nothing has changed, nearly so. Otherwise the
    `untouched` parts keep their previous purchases, if that is as safe and nearly as good.
    """
    scope, allowance = incumbent.model.scope, options.gap * abs(base.objective)
    # As in merging, lines are saved for no more than the gap asked.
    line_cost = min(scope.terms.settings.merge_below, allowance / max(len(base.plan.purchases), 1))
    unserved = {line: units.unserved for line, units in late_units(incumbent.model, base).items()}
    setting = Setting(scope, base.plan, line_cost, in_time, unserved)
    try:
        _, protected, statement = best_protected(setting, base.statement)
    except OutOfTime:
        return standing if standing and options.unchanged else base
    if statement.violations:
        raise PlanningError(f"The plan checker refused the plan with slack: {statement.violations[0].message}")
    try:
        final = incumbent.value_of(protected.plan, like=base)
    except OutOfTime:  # parts that only come earlier change the look-ahead by little
        final = incumbent.valuer.candidate(protected.plan, statement, lambda _: base.solutions)
    assert final is not None
    leeway = allowance + AS_GOOD * max(0.0, base.objective - final.objective + protected.expected_loss)

    def loss_with(other: Candidate) -> float:
        """What it loses beside the new plan; infinite if it leaves more orders under the service level."""
        measured = Protection(setting, other.plan, other.statement, to_search=False).as_it_stands()
        loss = (final.value - other.value) * incumbent.model.unit + measured.expected_loss - protected.expected_loss
        return loss if measured.missed <= protected.missed else math.inf

    try:
        if standing and (options.unchanged or _is_judged_by_its_value(scope, standing.plan)):
            loss = loss_with(standing)
            # Where the search found nothing better, slack was added to a plan that had it, and would be on every run.
            nearly = loss <= leeway or (base.plan == standing.plan and loss < math.inf)
            if loss <= 0 or (options.unchanged and nearly):
                return standing
        steady = incumbent.value_of(_with_previous_purchases(scope, final.plan, untouched), like=final)
        if steady and loss_with(steady) <= leeway:
            return steady
    except OutOfTime:
        return standing if standing and options.unchanged else final
    return final


def _with_previous_purchases(scope: Scope, plan: Plan, untouched: Collection[str]) -> Plan | None:
    """None where that changes nothing, or cannot be judged."""
    if not scope.previous.purchases:
        return None
    lots = lots_of(scope, plan.purchases) | lots_kept(scope, untouched)
    steady = replace(plan, purchases=purchases_of(scope.terms, (lot for found in lots.values() for lot in found)))
    return steady if set(steady.purchases) != set(plan.purchases) and _is_judged_by_its_value(scope, steady) else None


def _is_judged_by_its_value(scope: Scope, plan: Plan) -> bool:
    """A value knows nothing of safety days, and a search that stopped early can make a doubled purchase look good."""
    return not scope.terms.settings.safety_days and set(without_excess(scope, plan).purchases) == set(plan.purchases)


def best_protected(setting: Setting, statement: Statement) -> Trial:
    """Where an order stays under the service level, also tries backups, and earlier builds if a store is the cause."""
    scope, plan, snapshot = setting.scope, setting.without_slack, setting.scope.terms.snapshot

    def started(start: Plan, checked: Statement) -> Protection:
        return Protection(setting, start, checked, to_search=True)

    def judged(protection: Protection) -> Trial:
        protected = protection.as_it_stands()
        checked = check(snapshot, protected.plan)
        overflows = _overflow(checked) > _overflow(statement) + 1e-6
        loss = protected.expected_loss + checked.charges.total - checked.profit
        return Trial((bool(checked.violations), overflows, protected.missed, loss), protected, checked)

    def finished(protection: Protection) -> Trial:
        protection.search()
        protection.keep_previous_lots()
        return judged(protection)

    def with_earlier_builds(cramped: frozenset[str]) -> Iterator[tuple[Trial, Protection]]:
        start = plan
        for days in _EARLIER_BUILDS:
            setting.checkpoint()
            if (earlier := built_earlier(scope, plan, statement, cramped, days)) == start:
                continue
            if not (checked := check(snapshot, start := earlier)).violations:
                protection = started(start, checked)
                protection.search(_TRIAL_ROUNDS)
                yield (trial := judged(protection)), protection
                if not trial.protected.cramped:
                    return
                cramped |= trial.protected.cramped

    results = [finished(first := started(plan, statement))]
    with suppress(OutOfTime):
        setting.checkpoint()
        exposures = list(first.exposures()) if scope.sourcing is None else []
        backed = with_backups(scope, plan, exposures, setting.unserved) if exposures else plan
        if set(backed.purchases) != set(plan.purchases) and not (checked := check(snapshot, backed)).violations:
            results.append(finished(started(backed, checked)))
        tried = []
        for trial, protection in with_earlier_builds(cramped) if (cramped := results[0].protected.cramped) else ():
            tried.append((trial.rank, protection))
        if tried:
            results.append(finished(min(tried, key=lambda each: each[0])[1]))
    return min(results, key=lambda result: result.rank)


def _overflow(statement: Statement) -> float:
    return statement.charges.part_storage + statement.charges.finished_storage
