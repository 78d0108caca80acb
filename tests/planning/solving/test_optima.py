from itertools import pairwise

import pytest

from scope3db.planning.checker import check
from scope3db.planning.outcome import PlanningError, SolveOptions
from scope3db.planning.solving.solve import solve
from support.cases import CASES, EXAMPLES, expected_objectives, load_snapshot
from support.drones import BEST, PLANT

METHODS = ["benders", "extensive"]


def assert_reaches(outcome, optimum, gap):
    assert outcome.status == "optimal"
    assert optimum - gap * optimum - 0.01 <= outcome.objective <= optimum + 0.01
    assert min(each.bound for each in outcome.rounds) >= optimum - 0.01


# These take seconds, nearly all in a search that both methods share. benchmarks/lots.py runs them with both.
BENDERS_ONLY = ("factory-2", "factory-3", "lots-1", "lots-2")
KNOWN = [(case, method) for case in expected_objectives() for method in METHODS[: 1 if case in BENDERS_ONLY else 2]]


@pytest.mark.parametrize(("case", "method"), KNOWN)
def test_known_optimum_is_reached_and_never_cut_off(case, method):
    optimum = expected_objectives()[case]
    gap = 1e-3 if case.startswith(("lots-1", "mixed-3", "factory")) else 1e-4  # proving their last digits is slow
    snapshot = load_snapshot(CASES / case)
    outcome = solve(snapshot, SolveOptions(method=method, gap=gap))
    assert_reaches(outcome, optimum, gap)
    assert not check(snapshot, outcome.plan).violations


@pytest.mark.parametrize("method", METHODS)
def test_evtol_case_with_one_scenario(method):
    outcome = solve(load_snapshot(EXAMPLES / "base", scenarios=1), SolveOptions(method=method, gap=1e-7))
    assert_reaches(outcome, 34_176_373.35, 1e-7)


def test_plan_worked_out_by_hand():
    outcome = solve(PLANT)
    assert (outcome.plan.builds, outcome.plan.shipments) == (BEST.builds, BEST.shipments)
    assert outcome.statement.costs == check(PLANT, BEST).costs
    assert outcome.late_chance == {"SO-1": 0}


def test_same_inputs_give_the_same_plan_on_any_number_of_workers():
    snapshot = load_snapshot(EXAMPLES / "4-high-volume", scenarios=12)
    first, again, parallel = (solve(snapshot, SolveOptions(workers=workers)) for workers in (1, 1, 3))
    assert first.plan == again.plan == parallel.plan
    assert (first.objective, first.bound) == (parallel.objective, parallel.bound)


def test_objective_is_the_first_stage_plus_the_expected_look_ahead():
    outcome = solve(load_snapshot(CASES / "mixed-1"))
    ahead = sum(each.probability * (each.profit - each.charges) for each in outcome.look_ahead)
    assert len(outcome.look_ahead) == outcome.scenarios > 1
    assert outcome.objective == pytest.approx(outcome.statement.profit - outcome.statement.charges.total + ahead)


def test_progress_tells_of_each_round_as_the_gap_closes():
    seen = []
    outcome = solve(load_snapshot(CASES / "mixed-4"), SolveOptions(gap=1e-4), progress=seen.append)
    assert tuple(seen) == outcome.rounds and len(seen) > 2
    bounds, objectives = [each.bound for each in seen], [each.objective for each in seen]
    assert all(later <= earlier + 1e-3 for earlier, later in pairwise(bounds))
    assert objectives == sorted(objectives)


@pytest.mark.parametrize("options", [SolveOptions(method="guess"), SolveOptions(solver="guess")])
def test_unknown_method_or_solver_is_named(options):
    with pytest.raises(PlanningError, match="'guess'"):
        solve(PLANT, options)
