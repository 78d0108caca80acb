"""Build times, scheduled sub-assemblies, resources and spares. Every figure is worked by hand."""

from dataclasses import replace

import pytest

from scope3db.planning.checker import check
from scope3db.planning.plan import ExtraUnits, Plan
from scope3db.planning.snapshot import BomLine, Disruption, Order, Part, Period, Quote, Resource
from scope3db.planning.statement import Charges
from support.drones import FACTORY, PLANT, buy, factory, make, quotes, ship
from support.random_cases import day

ROTOR, ARM = FACTORY["parts"]
TWO_PERIODS = (*PLANT.periods, Period("P2", day(10), day(19)))
ARM_QUOTES = (*PLANT.quotes, Quote("dear", "arm", 30, 1))
SOUND = Plan(builds=(make("arm", 6, 3, 4), make("drone", 3, 6, 7)), shipments=(ship(3, 7),))


def stocked(**changes):
    return factory(**{"opening_stock": {"rotor": 12}} | changes)


def builds(*rows):
    return Plan(builds=rows)


def breakdown(share, first, last, resource="bench"):
    return (Disruption("fault", "breakdown", start=day(first), end=day(last), value=share, resource=resource),)


def spare(part, quantity, price=None):
    return (Order("SO-1", "acme", part, quantity, day(8), price=price),)


def broken(snapshot, plan):
    return {violation.rule for violation in check(snapshot, plan).violations}


CASES = {
    "finished too soon": ("build_days", stocked(), builds(make("arm", 1, 0, 0))),
    "finished too late": ("build_days", stocked(), builds(make("arm", 1, 0, 2))),
    "built through a closed day": ("build_days", stocked(closed_days=(day(4),)), SOUND),
    "finished after the horizon": ("horizon", stocked(), builds(make("arm", 1, 9, 10))),
    "arms used on their last day": ("part_stock", stocked(), builds(make("arm", 2, 0, 1), make("drone", 1, 1, 2))),
    "rotors in place of arms": ("part_stock", stocked(), builds(make("drone", 1, 0, 1))),
    "arms in place of rotors": (
        "part_stock",
        factory(opening_stock={"arm": 4}),
        builds(make("arm", 1, 0, 1)),
    ),
    "shipped unfinished": (
        "product_stock",
        factory(opening_stock={"arm": 6}),
        Plan(builds=(make("drone", 3, 7, 8),), shipments=(ship(3, 7),)),
    ),
    "scrapped units shipped": (
        "product_stock",
        factory(firm=builds(make("drone", 3, -1, 2, scrapped=1))),
        Plan(shipments=(ship(3, 7),)),
    ),
    "a phantom built": ("product", stocked(parts=(ROTOR, Part("arm"))), builds(make("arm", 1, 0, 0))),
    "a bought part built": ("product", stocked(), builds(make("rotor", 1, 0, 0))),
    "beyond overtime": ("resource_hours", stocked(resources=(Resource("bench", 8, 3.9),)), SOUND),
    "builds that overlap": (
        "resource_hours",
        stocked(resources=(Resource("bench", 8),)),
        builds(make("arm", 3, 0, 1), make("arm", 2, 1, 2)),
    ),
    "a breakdown on the second day": ("resource_hours", stocked(disruptions=breakdown(0.9, 4, 4)), SOUND),
    "hours held by work in progress": (
        "resource_hours",
        stocked(firm=builds(make("drone", 1, -5, 3, scrapped=1))),
        SOUND,
    ),
    "hours held in the look-ahead": (
        "resource_hours",
        stocked(periods=TWO_PERIODS, firm=builds(make("drone", 1, 10, 11, daily_hours=(("bench", 11),)))),
        builds(make("arm", 1, 9, 10)),
    ),
    "a unit that never fits": (
        "never_fits",
        stocked(resources=(Resource("bench", 1, 0.9),), disruptions=breakdown(2, 0, 9)),
        builds(make("arm", 1, 0, 1)),
    ),
    "products over the daily limit": ("build_limit", stocked(daily_build_limit=2), SOUND),
    "a spare shipped as it arrives": (
        "part_stock",
        factory(orders=spare("rotor", 2)),
        Plan((buy("dear", 2, 5),), shipments=(ship(2, 7),)),
    ),
    "a spare shipped as it is finished": (
        "part_stock",
        stocked(orders=spare("arm", 2)),
        Plan(builds=(make("arm", 2, 6, 7),), shipments=(ship(2, 7),)),
    ),
    "a build takes a firm shipment's spares": (
        "part_stock",
        factory(
            orders=(*spare("rotor", 2), Order("SO-2", "acme", "arm", 1, day(8))),
            opening_stock={"rotor": 2},
            firm=Plan(shipments=(ship(2, 3),)),
        ),
        builds(make("arm", 1, 3, 4)),
    ),
    "a phantom shipped": (
        "order",
        factory(parts=(ROTOR, Part("arm")), orders=spare("arm", 1), opening_stock={"arm": 1}),
        Plan(shipments=(ship(1, 7),)),
    ),
    "spares won by quality": (
        "extra_units",
        factory(periods=TWO_PERIODS, orders=spare("rotor", 2), quotes=quotes({"quality": 9}), quality_sensitivity=1),
        Plan((buy("cheap", 2, 0),), extra_units=(ExtraUnits("acme", "rotor", 1),)),
    ),
    "poor sub-assemblies": (
        "quality_floor",
        factory(base_quality=8, quotes=(*PLANT.quotes, replace(ARM_QUOTES[-1], quality=7))),
        Plan((buy("dear", 1, 0, part="arm"),)),
    ),
}


@pytest.mark.parametrize(("rule", "snapshot", "plan"), CASES.values(), ids=CASES)
def test_a_broken_rule_is_named(rule, snapshot, plan):
    assert broken(snapshot, plan) == {rule}


def test_a_sound_plan_and_its_costs():
    statement = check(stocked(daily_build_limit=3, disruptions=breakdown(0, 0, 9, "lathe")), SOUND)
    assert statement.violations == statement.breaches == ()
    assert statement.load == {"bench": (0, 0, 0, 12, 12, 0, 3, 3, 0, 0)}
    assert statement.closing_stock["arm"] == (0, 0, 0, 0, 6, 6, 0, 0, 0, 0)
    costs = statement.costs
    assert (costs.manufacturing, costs.overtime) == (6 * 10 + 3 * 200, 2 * 4 * 7)
    assert (costs.part_holding, costs.product_holding) == (3 * 12 * 1 + 2 * 6 * 3, 0)
    assert statement.profit == pytest.approx(3000 - 24 - 6 - 660 - 56 - 72)


def test_a_build_pauses_on_closed_days_and_pays_overtime_only_in_the_first_stage():
    statement = check(stocked(periods=TWO_PERIODS, closed_days=(day(10),)), builds(make("arm", 5, 9, 11)))
    assert statement.violations == ()
    assert statement.load["bench"] == (*[0] * 9, 10, 0, 10, *[0] * 8)
    assert (statement.costs.overtime, statement.costs.manufacturing) == (2 * 7, 50)


def test_a_breakdown_cuts_regular_hours_and_overtime():
    statement = check(stocked(disruptions=breakdown(0.5, 1, 1, None)), builds(make("arm", 3, 0, 1)))
    assert (statement.violations, statement.costs.overtime) == ((), 2 * 7)


def test_work_in_progress_keeps_its_own_hours_and_takes_nothing_more():
    started = make("arm", 5, -2, 2, daily_hours=(("bench", 3), ("sold", 1)), scrapped=1)
    statement = check(stocked(firm=builds(started, make("arm", 9, -3, -1))), Plan())
    assert statement.load["bench"][:4] == (15, 15, 15, 0)
    assert statement.closing_stock["arm"][:3] == (0, 0, 4)
    assert statement.closing_stock["rotor"][-1] == 12
    assert (statement.costs.overtime, statement.costs.manufacturing) == (3 * 4 * 7, 0)
    assert statement.violations == ()
    assert [(breach.rule, breach.row) for breach in statement.breaches] == [("resource_hours", started)]


def test_a_firm_build_of_what_is_now_a_phantom_joins_its_stock():
    snapshot = factory(parts=(ROTOR, Part("arm")), firm=builds(make("arm", 2, -1, 1)))
    assert broken(snapshot, builds(make("drone", 1, 2, 3))) == set()
    assert broken(snapshot, builds(make("drone", 1, 1, 2))) == {"part_stock"}


def test_a_phantom_passes_through_to_a_scheduled_sub_assembly_and_no_further():
    bom = (BomLine("drone", "wing", 2), BomLine("wing", "arm", 1), BomLine("arm", "rotor", 2))
    snapshot = stocked(parts=(ROTOR, ARM, Part("wing")), bom=bom, opening_stock={"wing": 1, "arm": 1, "rotor": 2})
    statement = check(snapshot, builds(make("drone", 1, 1, 2)))
    assert statement.violations == ()
    assert [statement.closing_stock[item][1] for item in ("wing", "arm", "rotor")] == [0, 0, 2]
    assert statement.holding_cost_per_day["wing"] == 3


def test_a_sub_assembly_is_valued_by_its_parts_and_its_safety_stock_by_all_costs_in_it():
    arm = replace(ARM, holding_cost_per_day=None, storage_capacity=0)
    wing = Part("wing", safety_stock=1, build_days=1, manufacturing_cost=30)
    snapshot = stocked(
        parts=(ROTOR, arm, wing),
        bom=(*FACTORY["bom"], BomLine("wing", "arm", 2)),
        quotes=ARM_QUOTES,
        holding_rate_per_year=3.65,
        lateness_weight=0,
    )
    statement = check(snapshot, builds(make("arm", 1, 7, 8)))
    assert statement.holding_cost_per_day["arm"] == pytest.approx(0.5)
    assert statement.charges.part_storage == 2 * 50
    assert statement.charges.safety_stock == pytest.approx((2 * (50 + 10) + 30) * (10 * 0.01 + 2))


@pytest.mark.parametrize(("price", "revenue", "worth"), [(None, 0, 60), (45, 45, 60), (90, 90, 90)])
def test_a_spare_sells_at_its_orders_price_and_weighs_what_the_part_does(price, revenue, worth):
    statement = check(factory(orders=spare("arm", 1, price), opening_stock={"arm": 1}), Plan(shipments=(ship(1, 9),)))
    assert (statement.violations, statement.revenue) == ((), revenue)
    assert statement.costs.outbound_freight == pytest.approx(0.03 * 800 * 0.1)
    assert statement.closing_stock["arm"][-2:] == (1, 0)
    assert statement.charges == Charges(late=pytest.approx(worth * 1.02))


@pytest.mark.parametrize(
    ("changes", "rotors", "arms_bought", "arms_built"),
    [
        ({}, 12, 6, 6),
        ({"opening_stock": {"arm": 2.5}}, 12, 4, 4),
        ({"opening_stock": {"drone": 1, "rotor": 3}}, 5, 4, 4),
        ({"parts": (replace(ROTOR, safety_stock=1), replace(ARM, safety_stock=1.5))}, 16, 8, 8),
        ({"orders": (*spare("arm", 2), Order("SO-2", "acme", "rotor", 3, day(8)))}, 7, 2, 2),
        ({"firm": builds(make("arm", 3, -1, 1, scrapped=1))}, 12, 6, 4),
        ({"firm": builds(make("arm", 3, -1, 10))}, 12, 6, 6),
        ({"firm": builds(make("arm", 1, 8, 9))}, 14, 6, 5),
        ({"firm": builds(make("drone", 1, 8, 9))}, 16, 8, 8),
        ({"orders": spare("arm", 3), "firm": Plan(shipments=(ship(1, -2), ship(1, 7)))}, 4, 2, 2),
    ],
)
def test_the_limits_go_through_all_levels(changes, rotors, arms_bought, arms_built):
    snapshot = factory(quotes=ARM_QUOTES, **changes)
    for more in (0, 1):
        assert ("purchase_limit" in broken(snapshot, Plan((buy("dear", rotors + more, 0),)))) == more
        assert ("purchase_limit" in broken(snapshot, Plan((buy("dear", arms_bought + more, 0, part="arm"),)))) == more
        assert ("total_builds" in broken(snapshot, builds(make("arm", arms_built + more, 3, 4)))) == more
