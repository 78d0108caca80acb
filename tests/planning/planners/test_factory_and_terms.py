"""The heuristic and the sequential planner with several levels, resources, spares and buying terms."""

from collections import Counter
from dataclasses import replace

import pytest

from scope3db.planning.checker import check
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.plan import Build, Plan
from scope3db.planning.planners.catalogue import PLANNERS
from scope3db.planning.planners.heuristic import heuristic_plan
from scope3db.planning.planners.sequential import choose_sourcing
from scope3db.planning.snapshot import BomLine, Order, Part, Period, PriceBreak, Quote, Resource, Routing, Supplier
from support.drones import PLANT, plant
from support.random_cases import day
from support.random_factories import random_factory
from support.random_terms import random_terms

OPTIONS = SolveOptions(solver="highs", gap=1e-3, workers=1)
ARM = Part("arm", build_days=2, manufacturing_cost=5)
ORDER = replace(PLANT.orders[0], deadline=day(16), quantity=2)


def factory(**changes):
    """Two drones leave on day 15. A drone takes three days and two arms, and an arm two days and two rotors."""
    usual = {
        "periods": (Period("P1", day(0), day(19)),),
        "products": (replace(PLANT.products[0], build_days=3),),
        "parts": (*PLANT.parts, ARM),
        "bom": (BomLine("drone", "arm", 2), BomLine("arm", "rotor", 2)),
        "orders": (ORDER,),
        "capacities": (),
    }
    return plant(**usual | changes)


def planned(snapshot, **options):
    plan = heuristic_plan(snapshot, **options)
    assert check(snapshot, plan).violations == ()
    return plan


def builds(plan, item):
    return [(row.quantity, (row.built_on - day(0)).days) for row in plan.builds if row.product == item]


def greedy_sourcing(snapshot):
    units = Counter()
    for row in planned(snapshot).purchases:
        units[row.supplier, row.part] += row.quantity
    return units


def sequential_sourcing(snapshot):
    return {(supplier, part): units for (supplier, part, _), units in choose_sourcing(snapshot, OPTIONS)[0].items()}


both = pytest.mark.parametrize("sourcing", [greedy_sourcing, sequential_sourcing])


@pytest.mark.parametrize("random_plant", [random_factory, random_terms])
def test_every_heuristic_plan_passes_the_checker(random_plant):
    shipping = 0
    for seed in range(50):
        snapshot = replace(random_plant(seed, contradictory=seed % 4 == 0), whole_calendar=seed % 7 == 0)
        shipping += bool(planned(snapshot, landed=seed % 2 == 0, slack_days=seed % 3).shipments)
    assert shipping > 30


@pytest.mark.parametrize("random_plant", [random_factory, random_terms])
@pytest.mark.parametrize("planner", ["sequential", "deterministic"])
def test_the_solving_planners_pass_the_checker(planner, random_plant):
    for seed in range(3):
        snapshot = replace(random_plant(seed), whole_calendar=planner == "deterministic")
        assert check(snapshot, PLANNERS[planner](snapshot, replace(OPTIONS, gap=0.05)).plan).violations == ()


def test_each_level_is_built_just_in_time_for_the_next():
    plan = planned(factory())
    assert (builds(plan, "drone"), builds(plan, "arm")) == ([(2, 13)], [(4, 11)])
    assert [(row.quantity, row.arrives_on) for row in plan.purchases] == [(8, day(10))]


def test_stock_and_work_in_progress_are_used_first():
    under_way = Plan(builds=(Build("arm", 3, day(-1), day(4), scrapped=1),))
    assert builds(planned(factory(opening_stock={"arm": 1}, firm=under_way)), "arm") == [(1, 11)]


def test_a_firm_build_gets_the_sub_assemblies_that_it_lacks():
    snapshot = factory(firm=Plan(builds=(Build("drone", 2, day(9), day(11)),)))
    plan = planned(snapshot)
    assert (builds(plan, "drone"), builds(plan, "arm"), check(snapshot, plan).shortfall) == ([], [(4, 7)], {})


@pytest.mark.parametrize(("deadline", "overtime"), [(16, False), (10, True)])
def test_overtime_is_only_for_what_regular_hours_cannot_finish_in_time(deadline, overtime):
    snapshot = factory(
        resources=(Resource("bench", 4, 4, 10),),
        routings=(Routing("arm", "bench", 8),),
        orders=(replace(ORDER, deadline=day(deadline)),),
    )
    statement = check(snapshot, planned(snapshot))
    assert (statement.costs.overtime > 0, statement.charges.total) == (overtime, 0)


def test_a_late_order_leaves_as_soon_as_all_levels_allow():
    plan = planned(factory(orders=(replace(ORDER, deadline=day(2)),)))
    assert [(row.quantity, row.shipped_on) for row in plan.shipments] == [(2, day(7))]


@both
@pytest.mark.parametrize(("price", "bought"), [(30, {("dear", "arm"): 4}), (90, {("cheap", "rotor"): 8})])
def test_a_sub_assembly_is_made_or_bought_whichever_is_cheaper(sourcing, price, bought):
    assert sourcing(factory(quotes=(*PLANT.quotes, Quote("dear", "arm", price, 1)))) == bought


@both
def test_a_sub_assembly_that_fits_no_day_is_bought(sourcing):
    too_small = {"resources": (Resource("bench", 1),), "routings": (Routing("arm", "bench", 8),)}
    assert sourcing(factory(quotes=(*PLANT.quotes, Quote("dear", "arm", 90, 1)), **too_small)) == {("dear", "arm"): 4}


@both
def test_the_build_times_of_all_levels_rule_out_a_slow_supplier(sourcing):
    assert sourcing(factory(orders=(replace(ORDER, deadline=day(9)),))) == {("dear", "rotor"): 8}


@both
def test_parts_are_bought_in_time_for_a_build_that_starts_a_period_before_its_order(sourcing):
    periods = (Period("P1", day(0), day(7)), Period("P2", day(8), day(19)))
    assert sourcing(factory(periods=periods, orders=(replace(ORDER, deadline=day(9)),))) == {("dear", "rotor"): 8}


@both
def test_spares_and_a_sub_assemblys_safety_stock_are_provided_for(sourcing):
    spares = [Order(part, "acme", part, 3, day(12), price=200) for part in ("arm", "rotor")]
    snapshot = factory(orders=tuple(spares), parts=(*PLANT.parts, replace(ARM, safety_stock=1)))
    assert sum(sourcing(snapshot).values()) == 3 + 2 * (3 + 1)


@both
@pytest.mark.parametrize(("least", "bought"), [(9, {("cheap", "rotor"): 9}), (16, {("cheap", "rotor"): 8})])
def test_more_is_bought_where_a_break_makes_that_cheaper(sourcing, least, bought):
    assert sourcing(factory(price_breaks=(PriceBreak("cheap", "rotor", least, 12),))) == bought


@both
@pytest.mark.parametrize(("least", "bought"), [(180, {("cheap", "rotor"): 9}), (900, {("dear", "rotor"): 8})])
def test_a_minimum_value_is_topped_up_to_or_sends_the_order_elsewhere(sourcing, least, bought):
    assert sourcing(factory(suppliers=(Supplier("cheap", min_order_value=least), Supplier("dear")))) == bought


@pytest.mark.parametrize(("terms", "days"), [({}, 2), ({"order_cost": 25}, 1), ({"min_order_value": 150}, 1)])
def test_a_suppliers_order_days_are_joined_for_its_cost_or_its_minimum(terms, days):
    orders = (replace(ORDER, quantity=1), replace(ORDER, order="SO-2", quantity=1, deadline=day(15)))
    plan = planned(factory(orders=orders, quotes=PLANT.quotes[:1], suppliers=(Supplier("cheap", **terms),)))
    assert (len({row.ordered_on for row in plan.purchases}), sum(row.quantity for row in plan.purchases)) == (days, 8)
