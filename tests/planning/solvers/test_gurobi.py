"""For real, on models that fit the licence that comes with gurobipy."""

import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import gurobipy
import pytest

from scope3db.planning import solvers
from scope3db.planning.outcome import PlanningError, SolveOptions
from scope3db.planning.solvers import choose_solver, gurobi
from scope3db.planning.solving.benders.subproblems import ScenarioSolver
from scope3db.planning.solving.solve import solve
from support.cases import CASES, EXAMPLES, expected_objectives, load_snapshot


@pytest.fixture
def choose():
    return choose_solver.__wrapped__  # past the cache


def reach_the_known_optimum(case, method):
    outcome = solve(load_snapshot(CASES / case), SolveOptions(solver="gurobi", method=method, gap=1e-3, workers=2))
    optimum = expected_objectives()[case]
    assert (outcome.solver, outcome.status) == ("gurobi", "optimal")
    assert outcome.objective == pytest.approx(optimum, rel=1e-3) and outcome.bound >= optimum - 0.01


@pytest.mark.parametrize(
    ("case", "method"), [("by-hand", "extensive"), ("quality-limit", "extensive"), ("mixed-1", "benders")]
)
def test_reaches_the_known_optimum(case, method):
    reach_the_known_optimum(case, method)


@pytest.fixture
def licences(monkeypatch):
    """For each environment opened, its thread and a weak reference to it."""
    opened = []

    class Counted(gurobipy.Env):
        def __init__(self, **arguments):
            super().__init__(**arguments)
            opened.append((threading.current_thread(), weakref.ref(self)))

    monkeypatch.setattr(gurobipy, "Env", Counted)
    return opened


def test_each_thread_takes_one_licence_and_each_scenario_one_core(licences, monkeypatch):
    cores = set()

    def work(self, lp, *arguments, original=ScenarioSolver._work):
        if solutions := original(self, lp, *arguments):
            cores.add(lp.model.Params.Threads)
        return solutions

    monkeypatch.setattr(ScenarioSolver, "_work", work)
    reach_the_known_optimum("lots-1", "benders")
    threads = [thread for thread, _ in licences]
    assert len(threads) == len(set(threads)) and set(threads) - {threading.current_thread()}
    assert cores == {1}


def test_a_services_thread_keeps_no_licence_between_runs(licences):
    with ThreadPoolExecutor(1) as service:
        service.submit(gurobi.has_full_licence).result()
        assert [environment() for _, environment in licences] == [None]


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
