"""One solve, from a snapshot to a checked plan."""

from contextlib import ExitStack, closing, suppress
from dataclasses import replace

from ..checker import check
from ..model import Model, build_model
from ..model.scope import Scope, Sourcing
from ..outcome import Method, Outcome, PlanningError, Progress, Resolution, SolveOptions, SolveStatus, StopReason
from ..plan import Plan
from ..planners.heuristic import heuristic_plan
from ..punctuality import punctuality_of
from ..scenarios import Scenarios, make_scenarios
from ..snapshot import Sampling, Snapshot
from ..solvers import choose_solver
from ..solvers.interface import Solver
from ..statement import Statement
from ..terms import Terms
from ..terms.marks import item_marks
from .benders.search import Benders
from .benders.subproblems import Evaluator, ScenarioSolver
from .clock import Clock, OutOfTime
from .fallback import idle_objective, simple_bound
from .priced.search import PricedBenders
from .scenario_results import with_outlook
from .search import Search, relative_gap
from .slack.final_plan import with_slack
from .valuation import Candidate, firm_profit

EXACT_PART_DAYS = 8000  # the most parts times days whose stock is modelled day by day
_ROUGH_EXACT_PART_DAYS = 2000
_AMPLE_SECONDS_A_PART = 0.2  # the first plan takes a quarter of that
_HALF_A_CENT = 0.005


def solve(
    snapshot: Snapshot,
    options: SolveOptions | None = None,
    *,
    previous: Plan | None = None,
    progress: Progress | None = None,
    sourcing: Sourcing | None = None,
    exact: bool | None = None,
) -> Outcome:
    """Find the best plan for the first stage, and have the checker pass it.

    Among equally good plans it keeps to `previous`. `sourcing` fixes the units to buy by supplier, part and mode.
    `exact` overrides the choice, by the model's size, of whether part stock is modelled day by day.
    """
    options, previous = options or SolveOptions(), previous or Plan()
    clock = Clock(options.time_limit)
    if options.method not in list(Method):
        raise PlanningError(f"There is no method called {options.method!r}: choose benders or extensive.")
    solver = choose_solver(options.solver)
    terms = Terms(snapshot)
    scenarios = make_scenarios(terms)
    if exact is None:
        part_days = sum(map(terms.materials.is_wanted, terms.materials.parts)) * len(terms.horizon.days)
        exact = part_days <= (_ROUGH_EXACT_PART_DAYS if options.rough else EXACT_PART_DAYS)
    first_bound = simple_bound(terms, scenarios)
    # On a large model this takes seconds, so where time may well run out it cannot wait until then.
    is_tight = not exact and options.time_limit < _AMPLE_SECONDS_A_PART * len(terms.materials.parts)
    stand_in = _stand_in(snapshot, previous) if is_tight else None

    search: Search | None = None
    evaluator: Evaluator | None = None
    best: Candidate | None = None
    final: Candidate | None = None
    cut_short = False  # the choice of slack
    with ExitStack() as resources, suppress(OutOfTime):
        with clock.timing("model"):
            clock.checkpoint()
            scope = Scope(terms, scenarios, exact=exact, previous=previous, sourcing=sourcing)
            model = build_model(scope, clock.checkpoint)
        evaluator = _evaluator(model, solver, options)
        if evaluator:
            resources.enter_context(closing(evaluator))
        benders = Benders if exact else PricedBenders
        method = benders if evaluator and options.method == Method.BENDERS else Search
        search = method(model, solver, evaluator, clock, options, first_bound, progress)
        # What follows the search needs a little time too.
        after = min(options.time_limit / 10, 3 + len(scope.offers) / 25) * (4 if terms.usual_slack else 1)
        with suppress(OutOfTime), clock.setting_aside(after):
            search.run()
        if search.best:
            final = best = search.choose(merging=not punctuality_of(snapshot))  # slack decides the lines itself
            if terms.usual_slack:
                with clock.timing("slack"):
                    untouched = search.changes.untouched
                    final = with_slack(search.incumbent, best, search.previous, untouched, options, clock.has_time)
                cut_short = not clock.has_time()

    if search and best and final:
        search.report()
        plan, statement, objective = final.plan, final.statement, best.objective
        bound = max(objective, search.bound)
        if (
            bound - objective <= max(_HALF_A_CENT, 1e-8 * abs(objective))
            and relative_gap(objective, bound) > options.gap
        ):
            bound = objective  # what is left is the solver's rounding
        stopped = StopReason.STALLED if search.finished else StopReason.TIME_LIMIT
        if search.kept_lines and search.best and relative_gap(search.best.objective, bound) <= options.gap:
            stopped = StopReason.KEPT_LINES
        stopped = StopReason.GAP_REACHED if relative_gap(objective, bound) <= options.gap else stopped
    else:
        plan, statement = (search and search.incumbent.last_checked) or stand_in or _stand_in(snapshot, previous)
        objective, stopped = idle_objective(terms, scenarios, plan, statement), StopReason.FALLBACK
        bound = max(objective, search.bound if search else first_bound + firm_profit(snapshot))
    outcome = Outcome(
        plan=plan,
        statement=statement,
        status=SolveStatus.OPTIMAL if stopped == StopReason.GAP_REACHED else SolveStatus.TIME_LIMIT,
        stopped_because=stopped,
        objective=objective,
        bound=bound,
        gap=relative_gap(objective, bound),
        seconds=clock.elapsed,
        solver=solver.name,
        scenarios=len(scenarios),
        effective_scenarios=scenarios.effective_number,
        resolution=Resolution.EXACT if exact else Resolution.COARSE,
        rounds=tuple(search.rounds) if search else (),
        timings=dict(clock.timings),
        warnings=(*_warnings(terms, scenarios, stopped, cut_short), *(evaluator.warnings if evaluator else ())),
        item_marks=item_marks(terms, plan),
    )
    if search and best and final:
        outcome = with_outlook(outcome, search.model, final)
        if terms.usual_slack:
            outcome = replace(outcome, protection_cost=best.objective - final.objective)
    return replace(outcome, seconds=clock.elapsed)


def _evaluator(model: Model, solver: Solver, options: SolveOptions) -> Evaluator | None:
    if model.look_ahead is None:
        return None
    if options.cluster is None:
        return ScenarioSolver(model.look_ahead, solver, options.workers)
    from .benders.cluster import Cluster

    return Cluster(model.look_ahead, solver.name, options.cluster)


def _stand_in(snapshot: Snapshot, previous: Plan) -> tuple[Plan, Statement]:
    """For when the search finds no plan in time: the previous one while it serves as much, else a greedy one."""
    greedy = heuristic_plan(snapshot, landed=True)
    statement = check(snapshot, greedy)
    if previous != Plan():
        before = check(snapshot, previous)
        if (
            not before.violations
            and before.revenue >= statement.revenue
            and before.charges.late <= statement.charges.late
        ):
            return previous, before
    if statement.violations:
        raise PlanningError(f"No valid plan was found in time: {statement.violations[0].message}")
    return greedy, statement


def _warnings(terms: Terms, scenarios: Scenarios, stopped: StopReason, slack_cut_short: bool) -> list[str]:
    warnings = []
    quoted = sorted(part for part in terms.materials.phantoms if terms.quotes.by_supplier(part))
    if quoted:
        warnings.append(f"Quotes for sub-assemblies without build_days are ignored: {', '.join(quoted)}.")
    buffered = [row.part for row in terms.snapshot.parts if row.safety_stock and row.part not in terms.materials.parts]
    if buffered:
        warnings.append(f"The safety stock of sub-assemblies without build_days is ignored: {', '.join(buffered)}.")
    if stopped == StopReason.FALLBACK:
        warnings.append(
            "Time ran out before any plan could be weighed against the scenarios. This plan keeps every rule but may "
            "be far from the best, and its objective counts no sales in later periods. Raise the time limit."
        )
    elif stopped == StopReason.STALLED:
        warnings.append("The search stopped before its time limit, because the gap had stopped narrowing.")
    if slack_cut_short:
        warnings.append("Time ran out while slack was being chosen, so there may be too little. Raise the time limit.")
    if terms.settings.sampling == Sampling.ROULETTE and scenarios.effective_number < terms.settings.scenarios / 4 > 1:
        warnings.append(
            f"The {terms.settings.scenarios} roulette draws weigh like {scenarios.effective_number:.1f} equally likely "
            "scenarios. Stratified sampling covers the risk better."
        )
    return warnings
