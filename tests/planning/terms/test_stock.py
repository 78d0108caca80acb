"""Stocked sub-assemblies and safety stock. A drone has two arms of two rotors, and a kite takes a loose rotor."""

from dataclasses import replace

import numpy as np
import pytest

from scope3db.planning.checker import check
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.plan import Build, Plan
from scope3db.planning.planners.catalogue import PLANNERS
from scope3db.planning.snapshot import BomLine, Part, Period, Product, Receipt
from scope3db.planning.solving.solve import solve
from scope3db.planning.terms import Terms
from support.drones import BEST, PLANT, build, buy, plant, ship
from support.literal import solve_literally
from support.random_cases import day

ARMS = {
    "products": (*PLANT.products, Product("kite", 900)),
    "parts": (*PLANT.parts, Part("arm")),
    "bom": (BomLine("drone", "arm", 2), BomLine("arm", "rotor", 2), BomLine("kite", "rotor", 1)),
    "merge_below": 0,
}
KITES = (replace(PLANT.orders[0], product="kite"),)
OPTIONS = SolveOptions(solver="highs", gap=1e-6, workers=1)
EVERY_PLANNER = {
    "exact": lambda snapshot: solve(snapshot, OPTIONS),
    "coarse": lambda snapshot: solve(snapshot, OPTIONS, exact=False),
    **{name: lambda snapshot, name=name: PLANNERS[name](snapshot, OPTIONS) for name in PLANNERS if name != "3scope"},
}


def guarded(units, **changes):
    return plant(parts=(replace(PLANT.parts[0], safety_stock=units),), merge_below=0, **changes)


def test_builds_use_sub_assemblies_first_and_not_on_the_day_they_come():
    snapshot = plant(
        **ARMS, opening_stock={"arm": 3, "rotor": 7}, receipts=(Receipt("arm", 1, day(2)),), daily_build_limit=3
    )
    drones, kites = np.array([0, 1, 1, 1.0]), np.array([3, 0, 0, 0.0])
    assert Terms(snapshot).firm.parts_used({"drone": drones, "kite": kites}, 4)["rotor"].tolist() == [3, 0, 2, 2]

    plan = Plan(builds=(Build("kite", 3, day(0), day(0)), build(1, 1), build(1, 2), build(1, 3)))
    statement = check(replace(snapshot, orders=(*PLANT.orders, replace(KITES[0], order="SO-2"))), plan)
    assert statement.violations == ()
    assert statement.closing_stock["rotor"][:4] == (4, 4, 2, 0)
    assert statement.closing_stock["arm"][:4] == (3, 1, 1, 0)
    assert statement.costs.part_holding == 10 + 5 * 2


def test_a_sub_assembly_is_not_its_parts_stock():
    snapshot = plant(**ARMS, orders=KITES, opening_stock={"arm": 9})
    assert Terms(snapshot).purchase_limits({}) == {"rotor": 3}
    assert [v.rule for v in check(snapshot, Plan(builds=(Build("kite", 1, day(0), day(0)),))).violations] == [
        "part_stock"
    ]
    small_store = replace(snapshot, parts=(Part("rotor", storage_capacity=3), Part("arm")))
    assert check(small_store, Plan((buy("dear", 3, 0),))).charges.part_storage == 0
    assert check(small_store, Plan((buy("dear", 4, 0),))).charges.part_storage == 8 * 25


@pytest.mark.parametrize("planner", EVERY_PLANNER)
@pytest.mark.parametrize(
    ("snapshot", "rotors"),
    [
        (plant(**ARMS, opening_stock={"arm": 3}), 6),
        (plant(**ARMS, opening_stock={"arm": 6}, quotes=()), 0),
        (plant(**ARMS, opening_stock={"arm": 9}, orders=KITES), 3),
        (plant(**ARMS, opening_stock={"arm": 1}, receipts=(Receipt("arm", 4, day(3)),)), 2),
        (guarded(5), 17),
        (guarded(5, opening_stock={"rotor": 8}), 9),
        (guarded(5, opening_stock={"rotor": 12}, receipts=(Receipt("rotor", 5, day(8)),)), 0),
    ],
    ids=["some arms", "all arms", "arms of no use", "arms on order", "safety", "safety in stock", "safety on order"],
)
def test_every_planner_buys_just_what_is_missing(planner, snapshot, rotors):
    plan = EVERY_PLANNER[planner](snapshot).plan
    assert sum(row.quantity for row in plan.purchases) == rotors
    assert sum(row.quantity for row in plan.shipments) == 3


def test_the_model_does_not_empty_a_full_store_by_leaving_sub_assemblies_unused():
    """The arms go into the first drone, so the rotors that come on day 0 overfill their store until a second."""
    snapshot = plant(
        **ARMS | {"parts": (replace(PLANT.parts[0], storage_capacity=0), Part("arm"))},
        opening_stock={"arm": 2},
        receipts=(Receipt("rotor", 4, day(0)),),
        daily_build_limit=1,
    )
    outcome = solve(snapshot, OPTIONS)
    assert outcome.stopped_because == "gap_reached"
    assert outcome.objective == pytest.approx(solve_literally(snapshot).objective, abs=0.01)


def test_each_unit_below_the_safety_stock_bears_a_daily_charge_and_more_on_the_horizons_last_day():
    """The plan's stock is 4 and 8 on two of ten days, and else 0. A rotor's value is 25."""
    assert check(guarded(5), BEST).charges.safety_stock == pytest.approx(25 * (41 * 0.01 + 5 * 2))
    longer = guarded(5, periods=(*PLANT.periods, Period("P2", day(10), day(19))))
    assert check(longer, BEST).charges.safety_stock == pytest.approx(25 * 41 * 0.01)


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({}, 3),
        ({"opening_stock": {"drone": 1}}, 2),
        ({"opening_stock": {"drone": 5}}, 0),
        ({"firm": Plan(builds=(build(2, 9),))}, 1),
        ({"firm": Plan(shipments=(ship(2, 7),))}, 3),
        ({"firm": Plan(shipments=(ship(2, -1),))}, 1),
        (
            {
                "periods": (*PLANT.periods, Period("P2", day(10), day(19))),
                "base_quality": 8,
                "quality_sensitivity": 0.1,
            },
            4,
        ),
    ],
)
def test_no_more_is_built_than_the_horizon_could_use(changes, limit):
    snapshot = plant(daily_build_limit=None, **changes)
    snapshot = replace(snapshot, opening_stock={"rotor": 99, **snapshot.opening_stock})
    terms = Terms(snapshot)
    assert terms.build_limits({}) == {"drone": limit}
    assert check(snapshot, Plan(builds=(build(1, 0),) * limit)).violations == ()
    too_many = Plan(builds=(build(1, 0),) * (limit + 1))
    assert [violation.rule for violation in check(snapshot, too_many).violations] == ["total_builds"]


@pytest.mark.parametrize("planner", ["exact", "coarse", "sequential", "heuristic"])
def test_parts_that_are_dear_to_hold_are_not_built_into_units_for_nobody(planner):
    snapshot = plant(opening_stock={"rotor": 80}, parts=(Part("rotor", holding_cost_per_day=50),))
    assert sum(row.quantity for row in EVERY_PLANNER[planner](snapshot).plan.builds) == 3
