"""A drone takes 2 days and a frame; a frame takes 3 days and 4 rotors, which come in 2 days. Delivery takes 1.

So a drone ordered on day 0 starts on day 6, and arrives on day 8.
"""

from dataclasses import replace

import pytest

from scope3db.planning.insight.advice import Advice
from scope3db.planning.insight.open_orders import OpenOrders
from scope3db.planning.insight.records import Finding, Names
from scope3db.planning.plan import Build, Plan, Purchase
from scope3db.planning.snapshot import BomLine, Disruption, Part, Quote, Resource, Routing
from scope3db.planning.terms import Terms
from scope3db.planning.terms.stock import receipt_of
from support.drones import PLANT, buy, plant, quotes
from support.explained import explained, only, order, periods
from support.random_cases import day

FRAME = Part("frame", build_days=3, manufacturing_cost=30)
FACTORY = {
    "products": (replace(PLANT.products[0], build_days=2),),
    "parts": (*PLANT.parts, FRAME),
    "bom": (BomLine("drone", "frame", 1), BomLine("frame", "rotor", 4)),
    "quotes": quotes()[1:],
    "daily_build_limit": None,
}
ROTORS = {"rotor": 100}
OVEN = {"resources": (Resource("oven", 4),), "routings": (Routing("frame", "oven", 12),)}  # one frame at a time


def factory(**changes):
    return explained(**FACTORY | changes)


def frames_for_sale(price, lead_time):
    return (*FACTORY["quotes"], Quote("cheap", "frame", price, lead_time))


def test_the_reason_goes_down_to_the_part_and_its_supplier():
    insight = factory(orders=(order(quantity=2, due=7),))
    late = only(insight, "late")
    assert (late.cause, late.item, late.supplier) == ("lead_time", "rotor", "dear")
    assert "takes 2 working days and would have to start by 6 Jan" in late.reason
    assert "2 of frame takes 3 working days and would have to start by 3 Jan" in late.reason
    assert [(row.least_delay, row.greatest_delay) for row in insight.renegotiations] == [(1, 1)]


def test_with_its_parts_in_stock_it_is_the_build_time():
    late = only(factory(orders=(order(due=4),), opening_stock=ROTORS), "late")
    assert (late.cause, late.item) == ("build_time", "frame")
    assert "so no new build could be used before 4 Jan 2026, and it is needed on 3 Jan" in late.reason


def test_stock_that_another_order_takes_cannot_be_built_again_in_time():
    orders = order(quantity=1, due=3), order("SO-2", 1, 3, price=5000)
    late = only(factory(orders=orders, opening_stock=ROTORS | {"frame": 1}), "late")
    assert (late.order, late.cause, late.item) == ("SO-1", "build_time", "frame")
    assert "order SO-2 ahead of it" in late.reason


def test_a_resource_that_is_too_slow_for_one_order():
    late = only(factory(opening_stock=ROTORS, **OVEN), "late")
    assert (late.cause, late.item, late.quantity) == ("resource", "frame", 1)
    assert "4 hours a day of oven" in late.reason and "only 2 of 3" in late.reason


def test_a_resource_that_orders_share():
    orders = order(quantity=1), order("SO-2", 2, price=5000)
    late = only(factory(orders=orders, opening_stock=ROTORS, **OVEN), "late")
    assert (late.order, late.cause) == ("SO-1", "resource")
    assert "need 36 hours of oven by 6 Jan 2026, and it has 24 left" in late.reason and "SO-2" in late.reason


def test_hours_that_are_enough_in_all_but_fit_no_further_unit():
    resources = Resource("oven", 7), Resource("bench", 99)
    routings = Routing("frame", "oven", 12), Routing("drone", "bench", 2), Routing("kite", "oven", 4)
    insight = factory(
        products=(*FACTORY["products"], replace(PLANT.products[0], product="kite")),
        orders=(order(quantity=1, due=5), order("SO-2", 1, 2, product="kite", price=5000)),
        opening_stock=ROTORS,
        resources=resources,
        routings=routings,
    )
    late = only(insight, "late")
    assert (late.order, late.cause) == ("SO-1", "resource")
    assert "other builds leave oven room for none" in late.reason and "SO-2" in late.reason


def test_a_breakdown_is_named():
    fire = Disruption("fire", "breakdown", resource="oven", end=day(4), value=0)
    late = only(factory(orders=(order(quantity=1),), opening_stock=ROTORS, disruptions=(fire,), **OVEN), "late")
    assert late.cause == "disruption" and "'fire' stops oven until 5 Jan" in late.reason


@pytest.mark.parametrize(("last_day", "is_named"), [(-1, True), (-2, False)])
def test_a_breakdown_is_still_named_once_it_has_left_too_few_days(last_day, is_named):
    fire = Disruption("fire", "breakdown", resource="oven", end=day(last_day), value=0)
    late = only(factory(orders=(order(quantity=1, due=4),), opening_stock=ROTORS, disruptions=(fire,), **OVEN), "late")
    assert late.cause == "build_time" and "started on" not in late.reason
    assert ("'fire' stops oven" in late.reason) == is_named  # the frame had to start on day -1


def test_a_unit_that_never_fits_a_day_is_given_the_build_time_it_needs():
    unserved = only(factory(resources=OVEN["resources"], routings=(Routing("frame", "oven", 17),)), "unserved")
    assert (unserved.cause, unserved.item) == ("never_fits", "frame")
    assert "build_days to 5" in unserved.advice


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (Build("frame", 3, day(-2), day(4), "W1"), "W1 (3 of frame) finishes late, on 5 Jan"),
        (Build("frame", 3, day(-2), day(0), "W1", scrapped=1), "W1 (3 of frame) yields only 2"),
    ],
)
def test_a_firm_build_that_is_late_or_short(build, words):
    late = only(factory(orders=(order(due=4),), firm=Plan(builds=(build,))), "late")
    assert (late.cause, late.item) == ("firm_build", "frame") and words in late.reason


def test_a_spare_waits_for_its_part():
    insight = factory(orders=(order(quantity=2, due=2, product="rotor", price=90),))
    late = only(insight, "late")
    assert (late.cause, late.item) == ("lead_time", "rotor")
    assert [row.least_delay for row in insight.renegotiations] == [2]


def test_each_order_is_traced_through_every_level():
    started = Build("frame", 1, day(-1), day(1), "W1")
    insight = factory(orders=(order(quantity=1, due=5), order("SO-2", 2, 20)), firm=Plan(builds=(started,)))
    found = {(row.order, row.item, row.source, row.quantity, row.number, row.starts_on) for row in insight.allocations}
    assert found == {
        ("SO-1", "drone", "build", 1, None, day(3)),
        ("SO-1", "frame", "build", 1, "W1", day(-1)),
        ("SO-2", "drone", "build", 2, None, day(18)),
        ("SO-2", "frame", "build", 2, None, day(15)),
        ("SO-2", "rotor", "purchase", 8, None, day(12)),
    }
    steps = insight.orders[1].milestones
    assert (steps.parts_ordered, steps.first_built, steps.last_built) == (day(12), day(15), day(19))


def test_the_cheaper_way_needs_only_its_figures():
    (choice,) = factory(orders=(order(due=20),), quotes=frames_for_sale(100, 5)).make_or_buy
    assert (choice.built, choice.bought, choice.cause, choice.price) == (0, 3, "cheaper", 100)
    assert f"Building costs {choice.components + 30:.2f}" in choice.reason


def test_built_because_the_cheaper_supplier_is_too_slow():
    (choice,) = factory(quotes=frames_for_sale(100, 12)).make_or_buy
    assert (choice.built, choice.bought, choice.cause) == (3, 0, "lead_time")


def test_bought_because_the_oven_is_full_and_overtime_dearer():
    oven = OVEN | {"resources": (Resource("oven", 4, 4, 50),)}
    (choice,) = factory(quotes=frames_for_sale(250, 0), opening_stock={"rotor": 8}, **oven).make_or_buy
    assert (choice.built, choice.bought, choice.cause) == (2, 1, "resource")
    assert "12 hours in overtime would add 600.00 a unit" in choice.reason


def test_work_in_progress_at_the_periods_end_is_held_for_its_build_time():
    insight = factory(periods=periods(10, 20), orders=(order(due=13),))
    (hedge,) = insight.hedges
    assert (hedge.item, hedge.quantity, hedge.for_orders, hedge.cause) == ("frame", 3, 3, "build_time")


def test_a_sub_assembly_is_not_said_to_lack_a_supplier():
    assert factory(orders=(order(due=20),)).exceptions == ()


def advice(purchase, **changes):
    firm = Plan((purchase,), changes.pop("builds", ()))
    usual = {"periods": periods(60), "orders": (order(due=40),), "firm": firm, "receipts": (receipt_of(purchase),)}
    orders = OpenOrders(Terms(plant(**FACTORY | usual | changes)), Plan(), {purchase.number}, {})
    return {finding.kind: finding for finding in Advice(orders, Names(), ()).findings({}, ())}


def test_a_part_is_put_back_no_further_than_the_builds_above_it_allow():
    rotors = buy("dear", 12, 5, number="P1")
    assert advice(rotors)["put_back"].day == day(34)  # frames start on day 35, and drones on day 38
    assert advice(rotors, **OVEN)["put_back"].day == day(28)  # three frames in turn take 6 days more


def test_no_delivery_is_hurried_for_an_order_that_waits_for_a_broken_resource():
    rotors = buy("dear", 4, 3, number="P1")
    snapshot = plant(**FACTORY, orders=(order(quantity=1),), firm=Plan((rotors,)), receipts=(receipt_of(rotors),))
    orders = OpenOrders(Terms(replace(snapshot, periods=periods(30), quotes=())), Plan(), {"P1"}, {})

    def kinds(item, supplier):
        late = Finding("late", "act", "", cause="disruption", order="SO-1", item=item, supplier=supplier)
        return [finding.kind for finding in Advice(orders, Names(), [late]).findings({}, ())]

    assert kinds("rotor", "dear") == ["bring_forward"]
    assert kinds("frame", None) == []


def test_work_in_progress_makes_an_open_order_needless():
    frames = Purchase("cheap", "frame", "truck", 3, day(-1), day(37), 200, "P1")
    assert advice(frames) == {}
    assert advice(frames, builds=(Build("frame", 2, day(-1), day(1), "W1"),))["reduce"].quantity == 2
