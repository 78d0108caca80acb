from dataclasses import replace
from statistics import fmean, pstdev

import pytest

from scope3db.planning.plan import ExtraUnits
from scope3db.planning.planners.futures import draw_future, won_orders
from scope3db.planning.snapshot import Forecast, Period, ScenarioValue
from support.drones import PLANT, plant
from support.random_cases import day

PERIODS = (*PLANT.periods, Period("P2", day(10), day(19)), Period("P3", day(20), day(29)))
SNAPSHOT = plant(periods=PERIODS, forecast=(Forecast("acme", "drone", "P2", 20, 3, day(17)),), whole_calendar=True)


def test_a_future_depends_on_the_seed_and_its_number_alone():
    assert draw_future(SNAPSHOT, 1) == draw_future(replace(SNAPSHOT, quotes=SNAPSHOT.quotes[::-1]), 1)
    assert draw_future(SNAPSHOT, 1) != draw_future(SNAPSHOT, 2)
    assert draw_future(SNAPSHOT, 1) != draw_future(replace(SNAPSHOT, settings=replace(SNAPSHOT.settings, seed=2)), 1)


def test_each_later_period_turns_out_as_the_planners_assume():
    futures = [draw_future(SNAPSHOT, number) for number in range(600)]
    assert {tuple(turnout.period.period for turnout in future) for future in futures} == {("P2", "P3")}
    second = [future[0] for future in futures]
    demand = [turnout.orders[0].quantity for turnout in second]
    assert (fmean(demand), pstdev(demand)) == pytest.approx((20, 3.1), abs=0.3)
    costs = [turnout.manufacturing_cost["drone"] for turnout in second]
    assert (fmean(costs), pstdev(costs)) == pytest.approx((1, 0.104), abs=0.01)
    events = [event for turnout in second for event in turnout.disruptions]
    assert {(event.kind, event.start, event.end) for event in events} == {
        (kind, day(10), day(19)) for kind in ("price", "capacity")
    }
    assert {turnout.orders[0].deadline for turnout in second} == {day(17)}
    assert not any(future[1].orders for future in futures)


def test_a_scenarios_sheet_is_drawn_from_by_its_probabilities():
    rows = (
        ScenarioValue("boom", "demand", 9, probability=1),
        ScenarioValue("boom", "price", 2, supplier="dear"),
        ScenarioValue("slump", "demand", 0, probability=3),
    )
    second = [draw_future(replace(SNAPSHOT, scenarios=rows), number)[0] for number in range(200)]
    booms = [turnout for turnout in second if turnout.orders]
    assert len(booms) == pytest.approx(50, abs=15)
    assert {(t.orders[0].quantity, *((e.supplier, e.value) for e in t.disruptions)) for t in booms} == {
        (9, ("dear", 2))
    }


def test_won_orders_are_due_with_their_forecast_line_or_at_the_periods_end():
    won = (ExtraUnits("acme", "drone", 2),)
    assert [(o.quantity, o.deadline) for o in won_orders(SNAPSHOT, PERIODS[1], won)] == [(2, day(17))]
    assert [(o.quantity, o.deadline) for o in won_orders(SNAPSHOT, PERIODS[2], won)] == [(2, day(29))]
