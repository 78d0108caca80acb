"""Replays and comparisons of a plant with several levels, whose builds cross a period's end."""

from contextlib import closing

import pytest

from scope3db.planning.checker import check
from scope3db.services.simulation.comparison import compare_planners
from scope3db.services.simulation.late_suppliers import LateSuppliers
from scope3db.services.simulation.replay import replay_periods
from scope3db.services.simulation.scratch import Scratch
from support.shop import day
from support.works import works_after

FLAGS = {"workers": 1, "gap": 0.001}


@pytest.fixture
def works():
    """With a spare arm on order, and a bench on which any drone is overtime."""
    works = works_after()
    works.load(
        orders="order,customer,product,quantity,deadline,price | S,acme,arm,1,2026-01-23,300",
        resources="resource,hours_per_day,overtime_hours_per_day | bench,1,11",
    )
    with closing(works.db):
        yield works


@pytest.mark.parametrize("planner", ["3scope", "deterministic", "sequential", "heuristic"])
def test_a_replays_periods_add_up_to_one_valid_plan(works, planner):
    with closing(Scratch.of(works.db)) as scratch:
        runs = scratch.replay(planner, FLAGS)
        snapshot, plan = scratch.history()
    whole = check(snapshot, plan)
    assert whole.violations == whole.breaches == () and whole.revenue == 4300
    assert any(row.built_on <= day(20) < row.finished_on for row in plan.builds)
    assert sum(run.run.profit for run in runs) == pytest.approx(whole.profit)
    assert sum(run.run.costs["overtime"] for run in runs) == pytest.approx(whole.costs.overtime) != 0


def test_a_replay_starts_with_the_imported_work_in_progress(works):
    works.load(production="number,product,quantity,built_on | H1,drone,2,2025-12-31")
    replay = replay_periods(works.db, "heuristic")
    assert sum(row.quantity for run in replay.periods for row in run.production if row.product == "drone") == 2
    assert (replay.units_due, replay.units_on_time) == (5, 5)


def test_late_parts_move_whole_builds_at_every_level(works):
    with closing(Scratch.of(works.db)) as scratch:
        scratch.replay("heuristic")
        scratch.put("suppliers", [{"supplier": "cheap", "on_time_percent": 0, "days_late": 3}])
        snapshot, plan = scratch.history()
    real, happened = LateSuppliers(snapshot, 0).carried_out(snapshot, plan, foreseen=False)
    pairs = list(zip(plan.builds, happened.builds, strict=True))
    assert {old.product for old, new in pairs if new.built_on > old.built_on} == {"hub", "arm", "drone"}
    assert all(new.finished_on - new.built_on == old.finished_on - old.built_on for old, new in pairs)
    assert not {found.rule for found in check(real, happened).violations} & {"part_stock", "product_stock"}


def test_in_a_future_with_late_suppliers_foresight_is_the_ceiling(works):
    works.load(suppliers="supplier,on_time_percent,days_late | cheap,50,2")
    (future,) = compare_planners(works.db, 1, FLAGS).futures
    ceiling = future["deterministic"]
    assert (ceiling.units_on_time, ceiling.charges) == (5, 0) and ceiling.costs["overtime"] > 0
    assert all(score.profit_less_charges <= ceiling.profit * 1.002 for score in future.values())
