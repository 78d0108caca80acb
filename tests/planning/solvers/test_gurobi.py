"""For real, on models that fit the licence that comes with gurobipy."""

import pytest

from scope3db.planning import solvers
from scope3db.planning.outcome import PlanningError, SolveOptions
from scope3db.planning.solvers import choose_solver, gurobi
from scope3db.planning.solving.solve import solve
from support.cases import CASES, EXAMPLES, expected_objectives, load_snapshot


@pytest.fixture
def choose():
    return choose_solver.__wrapped__  # past the cache


@pytest.mark.parametrize(
    ("case", "method"),
    [("by-hand", "extensive"), ("quality-limit", "extensive"), ("mixed-1", "benders"), ("lots-1", "benders")],
)
def test_reaches_the_known_optimum(case, method):
    outcome = solve(load_snapshot(CASES / case), SolveOptions(solver="gurobi", method=method, gap=1e-3, workers=2))
    optimum = expected_objectives()[case]
    assert (outcome.solver, outcome.status) == ("gurobi", "optimal")
    assert outcome.objective == pytest.approx(optimum, rel=1e-3) and outcome.bound >= optimum - 0.01


@pytest.mark.skipif(gurobi.has_full_licence(), reason="needs the size-limited licence")
def test_limited_licence_is_passed_over_by_auto_and_explained_when_asked_for(choose):
    assert choose("auto").name == "highs"
    with pytest.raises(PlanningError, match=r"size-limited licence.*--solver highs"):
        solve(load_snapshot(EXAMPLES / "base"), SolveOptions(solver="gurobi"))


def test_auto_takes_a_full_licence(choose, monkeypatch):
    monkeypatch.setattr(gurobi, "has_full_licence", lambda: True)
    assert (choose("auto").name, choose("highs").name) == ("gurobi", "highs")


def test_missing_gurobi_names_the_extra(choose, monkeypatch):
    monkeypatch.setattr(solvers, "find_spec", lambda name: None)
    assert choose("auto").name == "highs"
    with pytest.raises(PlanningError, match="`gurobi` extra"):
        choose("gurobi")
