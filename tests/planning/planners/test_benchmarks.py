"""The deterministic and sequential planners, and planning on the mean."""

from collections import Counter
from dataclasses import replace

import pytest

from scope3db.planning.checker import check
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.planners import catalogue
from scope3db.planning.planners.catalogue import PLANNERS, plan_on_the_mean
from scope3db.planning.planners.sequential import choose_sourcing
from scope3db.planning.snapshot import Disruption, Forecast, Lane, Period, ScenarioValue
from support.drones import PLANT, plant, quotes
from support.literal import solve_literally
from support.random_cases import day, random_case

OPTIONS = SolveOptions(solver="highs", gap=1e-5, workers=1)
TWO_PERIODS = (*PLANT.periods, Period("P2", day(10), day(19)))


def sourcing(snapshot):
    totals, settled = choose_sourcing(snapshot, OPTIONS)
    assert settled
    return {supplier: units for (supplier, _, _), units in totals.items()}


def worth(statement):
    return statement.profit - statement.charges.total


@pytest.mark.parametrize("seed", range(15))
def test_the_schedule_buys_exactly_what_sourcing_chose_and_never_beats_the_full_model(seed):
    snapshot = random_case(seed)
    outcome = PLANNERS["sequential"](snapshot, OPTIONS)
    assert check(snapshot, outcome.plan).violations == ()
    bought = Counter()
    for row in outcome.plan.purchases:
        bought[row.supplier, row.part, row.mode] += row.quantity
    assert bought == choose_sourcing(snapshot, OPTIONS)[0]
    assert outcome.objective <= solve_literally(snapshot).bound + 0.01


def test_sourcing_counts_freight_and_capacity():
    assert sourcing(PLANT) == {"cheap": 10, "dear": 2}
    far = plant(supplier_lanes=(Lane("cheap", "truck", 50_000, transit_days=2), PLANT.supplier_lanes[1]))
    assert sourcing(far) == {"dear": 12}


def test_sourcing_passes_over_an_offer_that_cannot_arrive_in_time():
    assert sourcing(plant(orders=(replace(PLANT.orders[0], deadline=day(5)),))) == {"dear": 12}


def test_sourcing_weighs_lots_and_the_quality_floor():
    assert sourcing(plant(quotes=quotes({"order_cost": 200}))) == {"dear": 12}
    assert sourcing(plant(quotes=quotes({"pack_size": 4}))) == {"cheap": 8, "dear": 4}
    assert sourcing(plant(quotes=quotes({"quality": 7}, {"quality": 9}), base_quality=8)) == {"cheap": 6, "dear": 6}


def test_sourcing_buys_quality_where_the_orders_that_it_wins_pay_for_it():
    graded = {"quotes": quotes({"quality": 8}, {"quality": 9}), "base_quality": 8, "periods": TWO_PERIODS}
    assert sourcing(plant(**graded))["dear"] == 2
    assert sourcing(plant(**graded, quality_sensitivity=0.5))["dear"] > 2


def test_with_no_time_sourcing_falls_back_on_the_cheapest_offers():
    totals, settled = choose_sourcing(PLANT, replace(OPTIONS, time_limit=1e-9))
    assert (sum(totals.values()), settled) == (12, False)


def test_sourcing_does_not_count_on_a_few_units_from_a_large_minimum_later():
    shop, mill = quotes({"valid_to": day(3), "price": 40}, {"valid_from": day(10), "min_order_quantity": 1000})
    orders = (replace(PLANT.orders[0], deadline=day(19)),)
    assert sourcing(plant(periods=TWO_PERIODS, orders=orders, quotes=(shop, mill), capacities=())) == {"cheap": 12}


def test_each_planner_says_why_it_stopped(monkeypatch):
    assert PLANNERS["heuristic"](PLANT).stopped_because == "heuristic"
    assert PLANNERS["sequential"](PLANT, OPTIONS).stopped_because == "gap_reached"
    assert PLANNERS["sequential"](PLANT, replace(OPTIONS, time_limit=1e-9)).stopped_because == "fallback"
    hurried = choose_sourcing(PLANT, replace(OPTIONS, time_limit=1e-9))
    monkeypatch.setattr(catalogue, "choose_sourcing", lambda *_: hurried)
    outcome = PLANNERS["sequential"](PLANT, OPTIONS)
    assert (outcome.status, outcome.stopped_because) == ("time_limit", "time_limit")


# Parts can be had only now, for a demand of 0 or 2: losing a sale costs far more than a spare part.
HEDGE = plant(
    periods=TWO_PERIODS,
    orders=(),
    forecast=(Forecast("acme", "drone", "P2", 1),),
    disruptions=(Disruption("stop", "sanction", start=day(10)),),
    scenarios=(ScenarioValue("low", "demand", 0), ScenarioValue("high", "demand", 2)),
)


@pytest.mark.parametrize(
    ("planner", "units"),
    [(PLANNERS["3scope"], 8), (PLANNERS["sequential"], 8), (plan_on_the_mean, 4), (PLANNERS["heuristic"], 4)],
)
def test_only_the_stochastic_planners_hedge(planner, units):
    assert sum(row.quantity for row in planner(HEDGE, OPTIONS).plan.purchases) == units


@pytest.mark.parametrize("seed", range(10))
def test_the_deterministic_planner_is_a_ceiling_for_the_heuristic(seed):
    snapshot = replace(random_case(seed), whole_calendar=True)
    ceiling, greedy = (PLANNERS[name](snapshot, OPTIONS) for name in ("deterministic", "heuristic"))
    assert ceiling.objective == pytest.approx(worth(check(snapshot, ceiling.plan)), abs=0.01)
    assert worth(greedy.statement) <= ceiling.bound + 0.01


def test_the_deterministic_planner_builds_when_it_is_cheapest():
    snapshot = plant(
        periods=TWO_PERIODS,
        orders=(replace(PLANT.orders[0], deadline=day(15), quantity=2),),
        manufacturing_cost_factors={("drone", "P1"): 0.5},
    )
    outcome = PLANNERS["deterministic"](snapshot, OPTIONS)
    assert [row.built_on for row in outcome.plan.builds] == [day(9)]
    assert outcome.statement.costs.manufacturing == 200
    assert outcome.objective == pytest.approx(worth(outcome.statement))
