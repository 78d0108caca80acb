import subprocess
import sys
from collections import Counter
from dataclasses import replace

import pytest

from scope3db.planning.checker import check
from scope3db.planning.plan import Plan
from scope3db.planning.planners.heuristic import heuristic_plan
from scope3db.planning.snapshot import (
    BomLine,
    Capacity,
    Disruption,
    FreightRate,
    Lane,
    Mode,
    Part,
    PenaltyTier,
    Period,
    Product,
)
from support.drones import BEST, PLANT, build, plant, quotes, ship
from support.random_cases import day, random_case

TWO_PERIODS = (*PLANT.periods, Period("P2", day(10), day(19)))


def planned(snapshot, **options):
    plan = heuristic_plan(snapshot, **options)
    assert check(snapshot, plan).violations == ()
    return plan


def bought(plan, by="supplier"):
    units = Counter()
    for row in plan.purchases:
        units[getattr(row, by)] += row.quantity
    return units


def due(number, quantity=3):
    return (replace(PLANT.orders[0], deadline=day(number), quantity=quantity),)


@pytest.mark.parametrize("first_seed", range(0, 300, 50))
def test_every_plan_passes_the_checker(first_seed):
    shipping = 0
    for seed in range(first_seed, first_seed + 50):
        snapshot = replace(random_case(seed, contradictory=seed % 3 == 0), whole_calendar=seed % 7 == 0)
        plan = planned(snapshot, landed=seed % 2 == 0)
        assert planned(snapshot, landed=seed % 2 == 0, slack_days=1 + seed % 5).shipments == plan.shipments
        shipping += bool(plan.shipments)
    assert shipping > 25


def test_it_fills_the_cheapest_supplier_first_and_builds_as_late_as_possible():
    assert planned(PLANT) == BEST


def test_it_ranks_by_price_alone_unless_asked_to_count_freight():
    far = plant(supplier_lanes=(Lane("cheap", "truck", 50_000, transit_days=2), PLANT.supplier_lanes[1]))
    assert bought(planned(far)) == {"cheap": 10, "dear": 2}
    assert bought(planned(far, landed=True)) == {"dear": 12}


def test_it_buys_only_as_much_quality_as_the_floor_demands():
    snapshot = plant(quotes=quotes({"quality": 7}, {"quality": 9}), base_quality=8)
    assert bought(planned(snapshot)) == {"cheap": 6, "dear": 6}


def test_it_serves_what_the_floor_allows_when_the_good_supplier_is_full():
    snapshot = plant(quotes=quotes({"quality": 9}, {"quality": 2}), base_quality=8)
    plan = planned(snapshot)
    assert sum(row.quantity for row in plan.shipments) == 2


@pytest.mark.parametrize(("deadline", "mode"), [(9, "truck"), (5, "air")])
def test_it_takes_the_cheapest_mode_that_is_on_time(deadline, mode):
    snapshot = plant(
        orders=due(deadline, 1),
        modes=(*PLANT.modes, Mode("air", 900, 14)),
        customer_lanes=(Lane("acme", "truck", 800, transit_days=4), Lane("acme", "air", 800, 9)),
    )
    assert [(row.mode, row.arrives_on) for row in planned(snapshot).shipments] == [(mode, day(deadline))]


def test_what_cannot_be_on_time_goes_as_early_as_possible():
    assert planned(plant(orders=due(1))).shipments == (ship(2, 3), ship(1, 4))


@pytest.mark.parametrize(("air_rate", "mode"), [(0.2, "air"), (50, "truck")])
def test_for_a_late_order_it_flies_parts_in_only_where_that_saves_more_than_it_costs(air_rate, mode):
    snapshot = plant(
        orders=due(0, 1),
        quotes=PLANT.quotes[1:],
        modes=(*PLANT.modes, Mode("air", 900, 14)),
        freight_rates=(*PLANT.freight_rates, FreightRate("air", air_rate)),
        supplier_lanes=(Lane("dear", "truck", 500, transit_days=4), Lane("dear", "air", 500)),
        penalties=(PenaltyTier(1, 5),),
    )
    assert bought(planned(snapshot), by="mode") == {mode: 4}


def test_needs_are_pooled_into_whole_lots():
    kite = Product("kite", 900)
    snapshot = plant(
        products=(*PLANT.products, kite),
        bom=(*PLANT.bom, BomLine("kite", "rotor", 0.5)),
        orders=(*due(8), replace(PLANT.orders[0], order="SO-2", product="kite", quantity=1)),
        quotes=quotes({"min_order_quantity": 18, "pack_size": 10})[:1],
        capacities=(),
    )
    assert [row.quantity for row in planned(snapshot).purchases] == [20]


def test_it_counts_a_minimums_surplus_in_the_price():
    assert bought(planned(plant(quotes=quotes({"min_order_quantity": 15}), capacities=()))) == {"cheap": 15}
    assert bought(planned(plant(quotes=quotes({"min_order_quantity": 1000}), capacities=()))) == {"dear": 12}


def test_it_buys_now_what_the_look_ahead_could_only_have_in_too_large_a_lot():
    shop, mill = quotes({"valid_to": day(3), "price": 40}, {"valid_from": day(10), "min_order_quantity": 1000})
    snapshot = plant(periods=TWO_PERIODS, orders=due(19), quotes=(shop, mill), capacities=())
    assert bought(planned(snapshot)) == {"cheap": 12}


def test_it_builds_no_second_unit_for_one_that_a_firm_build_brings_late():
    snapshot = plant(orders=due(5, 1), firm=Plan(builds=(build(1, 7),)), opening_stock={"rotor": 8})
    assert planned(snapshot) == Plan(shipments=(ship(1, 7),))


def test_it_serves_a_free_order():
    assert planned(plant(orders=(replace(PLANT.orders[0], price=0),))) == BEST


def test_safety_stock_is_bought_at_once_and_gives_way_to_builds():
    guarded = plant(parts=(Part("rotor", safety_stock=5),), quotes=PLANT.quotes[1:])
    assert check(guarded, planned(guarded)).closing_stock["rotor"] == (0, 0, 5, 5, 5, 9, 13, 5, 5, 5)
    scarce = planned(replace(guarded, capacities=(Capacity("dear", "rotor", 14),)))
    assert (bought(scarce), scarce.shipments) == ({"dear": 14}, BEST.shipments)


@pytest.mark.parametrize(("days", "arrivals"), [(0, [5, 6]), (2, [3, 4]), (3, [2, 3]), (30, [2])])
def test_slack_brings_every_purchase_forward_as_far_as_time_allows(days, arrivals):
    snapshot = plant(quotes=PLANT.quotes[1:])
    plan = planned(snapshot, slack_days=days)
    assert [row.arrives_on for row in plan.purchases] == list(map(day, arrivals))
    assert (plan.builds, plan.shipments) == (BEST.builds, BEST.shipments)
    assert planned(plant(quotes=PLANT.quotes[1:], safety_days=days)) == plan


def test_slack_changes_no_supplier_and_reaches_into_the_next_period():
    assert bought(planned(PLANT, slack_days=3)) == {"cheap": 10, "dear": 2}
    later = plant(periods=TWO_PERIODS, orders=due(16, 1), quotes=PLANT.quotes[1:])
    assert planned(later, slack_days=2).purchases == ()
    assert [row.arrives_on for row in planned(later, slack_days=5).purchases] == [day(9)]


def test_it_keeps_to_working_days():
    plan = planned(plant(closed_days=(day(6), day(7))))
    assert plan.shipments == (ship(3, 5),)


def test_it_buys_ahead_of_a_known_stop_and_builds_what_the_store_cannot_hold():
    snapshot = plant(
        periods=TWO_PERIODS,
        orders=due(19),
        parts=(Part("rotor", storage_capacity=8),),
        disruptions=(Disruption("stop", "sanction", start=day(4)),),
    )
    plan = planned(snapshot)
    assert sum(bought(plan).values()) == 12
    assert sum(row.quantity for row in plan.builds) == 1


def test_it_supplies_firm_rows_that_would_go_short():
    snapshot = plant(firm=Plan(builds=(build(1, 5),), shipments=(ship(3, 7),)))
    assert check(snapshot, Plan()).shortfall == {"rotor": 4, "drone": 2}
    assert check(snapshot, planned(snapshot)).shortfall == {}


def test_it_leaves_an_order_that_loses_money_where_lateness_is_free():
    cheap_order = (replace(PLANT.orders[0], price=250),)
    assert planned(plant(orders=cheap_order, lateness_weight=0)) == Plan()
    assert planned(plant(orders=cheap_order)).shipments == BEST.shipments


def test_it_loads_no_solver():
    code = "import sys, scope3db.planning.planners.heuristic; print({'pyomo', 'scipy', 'highspy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
