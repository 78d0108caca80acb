"""The search for large plants, forced onto small ones where the whole linear programme is quick to solve."""

from dataclasses import replace
from statistics import median

import numpy as np
import pytest

from scope3db.planning.model import build_model
from scope3db.planning.model.scope import Scope
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.plan import Plan
from scope3db.planning.scenarios import make_scenarios
from scope3db.planning.solvers import choose_solver
from scope3db.planning.solving import quality_premium
from scope3db.planning.solving.benders.subproblems import ScenarioSolver
from scope3db.planning.solving.clock import Clock
from scope3db.planning.solving.extensive_form import extensive_form
from scope3db.planning.solving.master import Master
from scope3db.planning.solving.priced.core import Core, core_model
from scope3db.planning.solving.priced.part_prices import PartPricer
from scope3db.planning.solving.solve import solve
from scope3db.planning.terms import Terms
from support.cases import CASES, EXAMPLES, load_snapshot
from support.random_cases import random_case
from support.random_factories import random_factory
from support.workshop import MOTORS, SCREWS, TWO_PERIODS, orders, workshop

HIGHS = choose_solver("highs")


def coarse_model(snapshot):
    terms = Terms(snapshot)
    return build_model(Scope(terms, make_scenarios(terms), exact=False, previous=Plan(), sourcing=None))


def whole(model, steps=range(1)):
    master = Master(model, extensive_form(model, model.look_ahead), HIGHS, Clock(60))
    master.set_steps(steps)
    return master


def priced_at(model, values):
    values = values[: len(model.first.program.gain)]
    solutions = ScenarioSolver(model.look_ahead, HIGHS, 1).evaluate(values[model.handover].clip(min=0), 60, None)
    return PartPricer(model, HIGHS, Clock(60), threads=1).price(values, solutions, 0 * values)


@pytest.mark.parametrize("plant", [random_case, random_factory])
def test_any_prices_give_a_bound_and_those_of_the_best_builds_a_close_one(plant):
    excess = []
    for seed in range(16):
        if (model := coarse_model(plant(seed))).look_ahead:
            best = whole(model).solve()
            near, far = (priced_at(model, share * best.values) for share in (1.0, 0.3))
            cores = Core(model, near).model(), core_model(model, far.duals, []), core_model(model, far.duals, [0])
            bounds = [whole(core).solve().value for core in cores]
            assert min(bounds) >= best.value - 1e-3, seed
            excess.append((bounds[0] - best.value) / max(abs(best.value), 1))
    assert len(excess) >= 8 and median(excess) < 0.002


def test_only_a_part_that_holds_builds_back_starts_in_the_core():
    snapshot = load_snapshot(EXAMPLES / "base", scenarios=2)
    part, model = snapshot.parts[0].part, coarse_model(replace(snapshot, capacities=()))
    assert Core(model, priced_at(model, whole(model).solve().values)).parts == []
    model = coarse_model(
        replace(snapshot, capacities=tuple(replace(c, quantity=1) for c in snapshot.capacities if c.part == part))
    )
    core = Core(model, priced_at(model, whole(model).solve().values))
    assert [list(model.scope.offers)[number] for number in core.parts] == [part]


@pytest.mark.parametrize("seed", [113, 139, 305])
def test_search_does_not_stall_at_a_quality_that_needs_a_high_premium(seed):
    assert solve(random_case(seed), SolveOptions(gap=0.002), exact=False).gap < 0.02


def test_no_trace_of_a_part_is_bought():
    snapshot = workshop(
        periods=TWO_PERIODS, orders=orders(170), quotes=(replace(MOTORS, pack_size=5), SCREWS), price_sd=0
    )
    assert not solve(snapshot, exact=False).plan.purchases


@pytest.mark.parametrize("folder", [EXAMPLES / "base", CASES / "quality-limit"])
def test_a_premium_gives_what_the_quality_rows_give(folder, monkeypatch):
    model = coarse_model(load_snapshot(folder, scenarios=1))
    by_rows = whole(model)
    by_rows.solve()
    monkeypatch.setattr(quality_premium, "PARTS_WORTH_A_PREMIUM", 0)
    by_premium, count = whole(model), len(model.steps)
    assert count > 1
    for step in sorted({0, 1, count // 3, count // 2, count - 2, count - 1}):
        for master in (by_rows, by_premium):
            master.set_steps(range(step, step + 1))
        truth, point = by_rows.solve(), by_premium.solve()
        assert isinstance(by_premium._loaded, quality_premium.QualityByPremium)
        if truth is not None:
            assert truth.value - 1e-3 <= point.value <= truth.value + 5e-3 * abs(truth.value), step
            activity = by_rows.program.matrix @ point.values
            assert np.all(activity >= by_rows.program.row_lower - 1e-5), step
