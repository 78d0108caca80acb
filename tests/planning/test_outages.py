"""A supplier that may be out in the look-ahead: in the scenarios, in the plan and in sampled futures."""

from dataclasses import replace

import numpy as np
import pytest

from scope3db.planning.insight.explanation import explain
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.planners.catalogue import plan_on_the_mean, plan_sequentially
from scope3db.planning.planners.futures import draw_future
from scope3db.planning.scenarios import make_scenarios
from scope3db.planning.snapshot import Capacity, Supplier
from scope3db.planning.solving.solve import solve
from scope3db.planning.terms import Terms
from support.drones import plant, quotes
from support.explained import order, periods

CHEAP, DEAR = ("cheap", "rotor"), ("dear", "rotor")
STEADY = {"price_sd": 0.0, "capacity_sd": 0.0, "manufacturing_cost_sd": 0.0}


def at_risk(percent, count=30, **changes):
    """Two drones are due well into the second period. Holding their rotors until then costs less than 20 each."""
    usual = {"periods": periods(10, 20), "orders": (order(quantity=2, due=25),), "capacities": ()}
    snapshot = plant(suppliers=(Supplier("cheap", outage_percent=percent), Supplier("dear")), **usual | changes)
    return replace(snapshot, settings=replace(snapshot.settings, scenarios=count))


def drawn(*args, **changes):
    return make_scenarios(Terms(at_risk(*args, **changes)))


def test_outages_come_in_proportion_and_leave_all_other_draws_alone():
    calm, risky = drawn(0), drawn(20)
    out = risky.capacity[CHEAP] == 0
    assert risky.probabilities @ out == pytest.approx(0.2)
    assert risky.capacity[CHEAP][~out].tolist() == calm.capacity[CHEAP][~out].tolist()
    assert risky.capacity[DEAR].tolist() == calm.capacity[DEAR].tolist()
    assert risky.price[CHEAP].tolist() == calm.price[CHEAP].tolist()


@pytest.mark.parametrize("spread", [STEADY, {}], ids=["all draws alike", "few draws alike"])
def test_roulette_counts_an_outages_chance_once(spread):
    calm, risky = (drawn(percent, 5000, sampling="roulette", **spread) for percent in (0, 20))
    assert risky.probabilities @ (risky.capacity[CHEAP] == 0) == pytest.approx(0.2, abs=0.03)
    assert risky.probabilities @ risky.price[DEAR] ** 2 == pytest.approx(calm.probabilities @ calm.price[DEAR] ** 2)


def bought(outcome):
    return sum(row.quantity for row in outcome.plan.purchases)


@pytest.mark.parametrize("capacities", [(), (Capacity("cheap", "rotor", 50),)], ids=["no limit", "a limit"])
@pytest.mark.parametrize("method", ["benders", "extensive"])
def test_stock_is_bought_ahead_against_an_outage(method, capacities):
    options = SolveOptions(method=method, gap=0.0, workers=1)
    changes = {"quotes": quotes()[:1], "capacities": capacities, **STEADY}
    assert bought(solve(at_risk(0, **changes), options)) == 0
    snapshot = at_risk(10, **changes)
    outcome = solve(snapshot, options)
    assert bought(outcome) == 8
    assert np.isfinite([outcome.objective, outcome.bound]).all()
    (hedge,) = explain(snapshot, outcome).hedges
    assert hedge.cause == "outage"
    assert "cheap has a 10% chance" in hedge.reason


def test_the_sequential_planner_sees_outages_and_the_plan_on_the_mean_does_not():
    snapshot, options = at_risk(70, quotes=quotes()[:1], **STEADY), SolveOptions(gap=0.0, workers=1)
    assert bought(plan_sequentially(snapshot, options)) == 8
    assert bought(plan_on_the_mean(snapshot, options)) == 0


def test_futures_draw_outages_and_all_else_as_without_them():
    outages = 0
    for number in range(1, 301):
        (calm,), (risky,) = (draw_future(at_risk(percent), number) for percent in (0, 20))
        before, after = ({(row.kind, row.supplier): row.value for row in draw.disruptions} for draw in (calm, risky))
        assert after in (before, before | {("capacity", "cheap"): 0})
        outages += after != before
    assert outages == pytest.approx(60, abs=18)
