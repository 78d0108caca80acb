"""The split into a product side and a part side, meant for hundreds of parts, forced onto plants with a few."""

import numpy as np
import pytest

from scope3db.planning.model import build_model
from scope3db.planning.model.scope import Scope
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.plan import Plan
from scope3db.planning.scenarios import make_scenarios
from scope3db.planning.solvers import choose_solver, highs
from scope3db.planning.solving.benders.subproblems import ScenarioSolver
from scope3db.planning.solving.solve import solve
from scope3db.planning.terms import Terms
from support.cases import CASES, expected_objectives, load_snapshot

WITH_A_LOOK_AHEAD = ["mixed-1", "mixed-3", "mixed-4", "mixed-5", "quality-limit"]


def force_two_sides(monkeypatch):
    monkeypatch.setattr(highs, "_PARTS_WORTH_TWO_SIDES", highs._PARTS_WORTH_TWO_SIDES | {"near": 0, "rough": 0})
    monkeypatch.setattr(highs, "_SHARE_WORTH_TWO_SIDES", 0)


@pytest.mark.parametrize("case", WITH_A_LOOK_AHEAD)
def test_value_is_feasible_and_cut_is_valid_everywhere(case, monkeypatch):
    terms = Terms(load_snapshot(CASES / case))
    model = build_model(Scope(terms, make_scenarios(terms), exact=False, previous=Plan(), sourcing=None))
    dice = np.random.default_rng(1)
    handovers = [dice.integers(0, 12, len(model.handover)).astype(float) for _ in range(4)]

    def evaluated():
        solver = ScenarioSolver(model.look_ahead, choose_solver("highs"), workers=1)
        return [solver.evaluate(handover, 60, None) for handover in handovers]

    whole = evaluated()
    force_two_sides(monkeypatch)
    for at, solutions, truths in zip(handovers, evaluated(), whole, strict=True):
        for scenario, (near, truth) in enumerate(zip(solutions, truths, strict=True)):
            assert near.value - 1e-2 <= truth.value <= near.value + 1e-3 * abs(truth.value) + 1e-2
            for elsewhere, there in zip(handovers, whole, strict=True):
                assert near.bound + near.slopes @ (elsewhere - at) >= there[scenario].value - 1e-2


@pytest.mark.parametrize("case", WITH_A_LOOK_AHEAD)
def test_search_reaches_the_gap_and_keeps_a_true_bound(case, monkeypatch):
    force_two_sides(monkeypatch)
    monkeypatch.setattr(highs, "_ROWS_WORTH_A_START", 0)
    outcome, optimum = solve(load_snapshot(CASES / case), SolveOptions(gap=0.005)), expected_objectives()[case]
    assert outcome.status == "optimal"
    assert outcome.objective - 0.1 <= optimum <= outcome.bound + 0.1
