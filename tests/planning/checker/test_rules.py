"""Each case spoils a sound plan, or its inputs, in one way, and exactly that rule must be named."""

from dataclasses import replace

import pytest

from scope3db.planning.checker import check
from scope3db.planning.outcome import PlanningError
from scope3db.planning.plan import Build, ExtraUnits, Plan
from scope3db.planning.snapshot import (
    BomLine,
    Capacity,
    Disruption,
    Forecast,
    Order,
    Part,
    Period,
    Receipt,
    ScenarioValue,
)
from support.drones import BEST, PLANT, build, buy, plant, quotes, ship
from support.random_cases import day

TWO_PERIODS = (*PLANT.periods, Period("P2", day(10), day(19)))
GRADED = quotes({"quality": 7.0}, {"quality": 9.0})
NESTED = {
    "parts": (*PLANT.parts, Part("arm")),
    "bom": (BomLine("drone", "arm", 8), BomLine("arm", "rotor", 0.5)),
}


def broken(snapshot, plan=BEST):
    return {violation.rule for violation in check(snapshot, plan).violations}


def last_purchase(row):
    return replace(BEST, purchases=(*BEST.purchases[:2], row))


def disrupted(kind, **cells):
    return plant(disruptions=(Disruption("event", kind, **cells),))


def order(**changes):
    return (replace(PLANT.orders[0], **changes),)


CASES = {
    "fraction of a unit": ("whole_units", PLANT, Plan((buy("dear", 1.5, 0),))),
    "negative build": ("whole_units", PLANT, Plan(builds=(build(-1, 0),))),
    "before the as-of day": ("first_stage", PLANT, Plan((buy("dear", 1, -1),))),
    "in the look-ahead": ("first_stage", plant(periods=TWO_PERIODS), Plan((buy("dear", 1, 10),))),
    "order on a closed day": ("working_day", plant(closed_days=(day(4),)), BEST),
    "build on a closed day": ("working_day", plant(closed_days=(day(6),)), BEST),
    "order on a Saturday": ("working_day", plant(working_days=(0, 1, 2, 3, 4)), BEST),
    "dispatch on a closed day": (
        "working_day",
        plant(closed_days=(day(8),)),
        replace(BEST, shipments=(ship(3, 8),)),
    ),
    "quote not yet valid": ("quote", plant(quotes=quotes(dear={"valid_from": day(5)})), BEST),
    "quote expired": ("quote", plant(quotes=quotes(dear={"valid_to": day(3)})), BEST),
    "standing price during a promotion": (
        "price",
        plant(quotes=(*PLANT.quotes, replace(PLANT.quotes[1], price=25, valid_from=day(1), valid_to=day(4)))),
        BEST,
    ),
    "poor supplier": ("min_quality", plant(quotes=GRADED, parts=(Part("rotor", min_quality=7.5),)), BEST),
    "sub-assembly bought": (
        "bought_part",
        plant(**NESTED, quotes=(replace(PLANT.quotes[1], part="arm"),)),
        Plan((buy("dear", 1, 0, part="arm"),)),
    ),
    "no such inbound lane": ("lane", PLANT, last_purchase(buy("dear", 2, 4, mode="direct"))),
    "no such outbound lane": ("lane", PLANT, replace(BEST, shipments=(ship(3, 7, mode="air"),))),
    "parts too soon": ("arrival", PLANT, last_purchase(buy("dear", 2, 4, arrives_on=day(5)))),
    "delay ignored": ("arrival", disrupted("lead_time", supplier="dear", value=1), BEST),
    "delivery too soon": ("arrival", PLANT, replace(BEST, shipments=(ship(3, 8, arrives_on=day(8)),))),
    "wrong price": ("price", PLANT, last_purchase(buy("dear", 2, 4, price=29.99))),
    "surcharge ignored": ("price", disrupted("price", start=day(4), value=1.1), BEST),
    "parts after the horizon": ("horizon", PLANT, Plan((buy("dear", 1, 8),))),
    "order beyond the horizon": (
        "horizon",
        plant(orders=order(deadline=day(10)), opening_stock={"drone": 3}),
        Plan(shipments=(ship(3, 9),)),
    ),
    "sanction's last day": ("sanction", disrupted("sanction", end=day(1)), BEST),
    "inbound lane closed": ("lane_closed", disrupted("lane_closed", supplier="dear", part="other"), BEST),
    "outbound lane closed": ("lane_closed", disrupted("lane_closed", customer="acme"), BEST),
    "day without capacity": ("capacity_stopped", disrupted("capacity", supplier="dear", start=day(4), value=0), BEST),
    "over capacity": ("capacity", plant(capacities=(Capacity("cheap", "rotor", 9.9),)), BEST),
    "capacity cut on other days": ("capacity", disrupted("capacity", start=day(9), value=0.5), BEST),
    "capacity taken by a firm order": ("capacity", plant(firm=Plan((buy("cheap", 1, 0),))), BEST),
    "capacity of an earlier period": (
        "capacity",
        plant(
            periods=(Period("P0", day(-9), day(-1)), *PLANT.periods),
            capacities=(Capacity("cheap", "rotor", 9, "P0"), Capacity("cheap", "rotor", 99)),
        ),
        BEST,
    ),
    "under the minimum": ("min_order_quantity", plant(quotes=quotes({"min_order_quantity": 5})), BEST),
    "broken pack": ("pack_size", plant(quotes=quotes({"pack_size": 4})), BEST),
    "more than could be used": ("purchase_limit", PLANT, last_purchase(buy("dear", 3, 4))),
    "stock not counted": ("purchase_limit", plant(opening_stock={"rotor": 1}), BEST),
    "built for nobody": ("total_builds", plant(opening_stock={"rotor": 4}, orders=()), Plan(builds=(build(1, 0),))),
    "quality under the base": ("quality_floor", plant(quotes=GRADED, base_quality=7.4), BEST),
    "unknown product": ("product", PLANT, Plan(builds=(Build("kite", 1, day(0), day(0)),))),
    "too many builds": ("build_limit", PLANT, replace(BEST, builds=(build(3, 7),))),
    "builds on top of firm ones": (
        "build_limit",
        plant(firm=Plan(builds=(build(1, 0),)), opening_stock={"rotor": 12}),
        Plan(builds=(build(2, 0),)),
    ),
    "parts used on arrival": ("part_stock", PLANT, last_purchase(buy("dear", 2, 5))),
    "receipt used on arrival": (
        "part_stock",
        plant(receipts=(Receipt("rotor", 4, day(0)),)),
        Plan(builds=(build(1, 0),)),
    ),
    "fractions add up": ("part_stock", plant(**NESTED, opening_stock={"arm": 7.9}), Plan(builds=(build(1, 0),))),
    "shipped unbuilt": ("product_stock", PLANT, replace(BEST, builds=(build(1, 6), build(2, 8)))),
    "parts of a firm build": (
        "reserved_stock",
        plant(firm=Plan(builds=(build(1, 3),)), opening_stock={"rotor": 4}),
        Plan(builds=(build(1, 0),)),
    ),
    "unknown order": ("order", PLANT, Plan(shipments=(ship(1, 7, order="SO-2"),))),
    "shipped twice": (
        "open_quantity",
        plant(firm=Plan(shipments=(ship(1, -3),)), opening_stock={"drone": 3}),
        Plan(shipments=(ship(3, 7),)),
    ),
    "too early": ("early_delivery", plant(opening_stock={"drone": 3}), Plan(shipments=(ship(3, 6),))),
    "early for the agreed day": ("early_delivery", plant(orders=order(agreed_deadline=day(9))), BEST),
    "extra units with no look-ahead": (
        "extra_units",
        plant(quotes=GRADED, quality_sensitivity=1),
        replace(BEST, extra_units=(ExtraUnits("acme", "drone", 1),)),
    ),
}


def test_the_sound_plan_breaks_nothing():
    statement = check(PLANT, BEST)
    assert statement.violations == statement.breaches == ()


@pytest.mark.parametrize(("rule", "snapshot", "plan"), CASES.values(), ids=CASES)
def test_a_broken_rule_is_named_with_its_row(rule, snapshot, plan):
    violations = check(snapshot, plan).violations
    assert {violation.rule for violation in violations} == {rule}
    rows = (*plan.purchases, *plan.builds, *plan.shipments, *plan.extra_units)
    assert all(violation.row in rows for violation in violations)


@pytest.mark.parametrize(
    "snapshot",
    [
        disrupted("sanction", start=day(5)),
        disrupted("sanction", part="other"),
        disrupted("lane_closed", mode="air"),
        disrupted("lane_closed", supplier="cheap", start=day(3)),
        disrupted("lane_closed", customer="acme", end=day(6)),
        plant(quotes=quotes({"min_order_quantity": 4, "pack_size": 2}, {"valid_from": day(4), "valid_to": day(4)})),
        plant(parts=(Part("rotor", min_quality=9),)),
        plant(**NESTED),
        plant(**NESTED, opening_stock={"arm": 2}),
        plant(quotes=(*PLANT.quotes, replace(PLANT.quotes[1], price=25, valid_from=day(1), valid_to=day(3)))),
    ],
)
def test_rules_stop_at_their_edges(snapshot):
    assert broken(snapshot) == set()


@pytest.mark.parametrize(
    ("changes", "earliest"),
    [
        ({}, 7),
        ({"early_delivery_days": 2}, 5),
        ({"closed_days": (day(7), day(6))}, 5),
        ({"closed_days": (day(7),), "early_delivery_days": 2}, 4),
    ],
)
def test_the_early_window_widens_to_the_working_day_before(changes, earliest):
    snapshot = plant(opening_stock={"drone": 3}, **changes)
    assert broken(snapshot, Plan(shipments=(ship(3, earliest),))) == set()
    assert broken(snapshot, Plan(shipments=(ship(3, earliest - 1),))) == {"early_delivery"}


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"opening_stock": {"drone": 1, "rotor": 0.5}}, 8),
        ({"quotes": quotes({"min_order_quantity": 5, "pack_size": 2})}, 19),
        ({"forecast": (Forecast("acme", "drone", "P2", 2, 1),)}, 32),
        (
            {
                "forecast": (Forecast("acme", "drone", "P2", 2, 1),),
                "scenarios": (ScenarioValue("low", "price", 1), ScenarioValue("high", "demand", 4)),
            },
            28,
        ),
        ({"base_quality": 8, "quality_sensitivity": 0.1}, 15),
        ({"opening_stock": {"drone": 2}, "firm": Plan(shipments=(ship(2, 7),))}, 4),
    ],
)
def test_the_purchase_limit(changes, limit):
    snapshot = plant(periods=TWO_PERIODS, **changes)
    assert broken(snapshot, Plan((buy("dear", limit, 0),))) == set()
    assert broken(snapshot, Plan((buy("dear", limit + 1, 0),))) == {"purchase_limit"}


def test_good_stock_counts_towards_the_floor_at_its_last_purchases_quality():
    stocked = plant(quotes=GRADED, base_quality=8, opening_stock={"rotor": 3})
    assert broken(stocked, Plan((buy("cheap", 3, 0),))) == set()
    assert broken(stocked, Plan((buy("cheap", 4, 0),))) == {"quality_floor"}
    last_bought_cheap = replace(stocked, firm=Plan((buy("cheap", 3, -5),)))
    assert broken(last_bought_cheap, Plan((buy("cheap", 1, 0),))) == {"quality_floor"}


def test_a_floor_broken_by_firm_orders_holds_for_new_orders_alone():
    snapshot = plant(quotes=GRADED, base_quality=8, firm=Plan((buy("cheap", 5, 0),)))
    statement = check(snapshot, Plan((buy("cheap", 1, 1), buy("dear", 1, 1))))
    assert statement.violations == ()
    assert [breach.rule for breach in statement.breaches] == ["quality_floor"]
    assert broken(snapshot, Plan((buy("cheap", 2, 1), buy("dear", 1, 1)))) == {"quality_floor"}


def test_over_a_whole_calendar_the_floor_holds_in_each_period():
    snapshot = plant(periods=TWO_PERIODS, quotes=GRADED, base_quality=8, whole_calendar=True)
    used_up = Plan((buy("dear", 4, 0), buy("cheap", 2, 10)), (build(1, 3),))
    assert broken(snapshot, used_up) == {"quality_floor"}
    assert broken(snapshot, replace(used_up, builds=())) == set()


def test_extra_units_follow_the_quality_rounded_down_and_halves_round_up():
    # Quality is 7.333: 0.33 above the base, for 3 units ordered.
    def accepted(units, sensitivity):
        snapshot = plant(periods=TWO_PERIODS, quotes=GRADED, base_quality=7, quality_sensitivity=sensitivity)
        return not broken(snapshot, replace(BEST, extra_units=(ExtraUnits("acme", "drone", units),)))

    assert accepted(2, 1.5 / 0.99)
    assert not accepted(3, 1.5 / 0.99)
    assert accepted(1, 1.51)
    assert not accepted(2, 1.51)


@pytest.mark.parametrize(
    ("orders", "horizon_end"),
    [
        (order(), 9),
        (order(agreed_deadline=day(12)), 19),
        (order(agreed_deadline=day(25)), 25),
        ((*PLANT.orders, Order("SO-2", "acme", "drone", 1, day(12), day(25))), 9),
    ],
)
def test_an_agreed_deadline_extends_the_horizon(orders, horizon_end):
    statement = check(plant(periods=TWO_PERIODS, horizon_periods=1, orders=orders), Plan())
    assert (statement.last_day, statement.horizon_end) == (day(9), day(horizon_end))


def test_the_last_period_is_stretched_only_while_the_order_is_open():
    snapshot = plant(orders=order(agreed_deadline=day(14)))
    assert check(snapshot, Plan()).last_day == day(14)
    assert check(replace(snapshot, firm=Plan(shipments=(ship(3, -1),))), Plan()).last_day == day(9)


def test_firm_rows_that_break_rules_are_breaches_and_forbid_nothing():
    snapshot = plant(
        firm=Plan((buy("cheap", 11, 0),), (build(3, 1),), (ship(4, 2),)),
        opening_stock={"rotor": 5},
        parts=(Part("rotor", storage_capacity=2),),
        disruptions=(Disruption("embargo", "sanction"),),
    )
    statement = check(snapshot, Plan())
    assert statement.violations == ()
    assert statement.shortfall == {"rotor": 7, "drone": 1}
    assert {breach.rule for breach in statement.breaches} == {
        *("sanction", "capacity", "build_limit", "open_quantity"),
        *("part_stock", "product_stock", "part_storage"),
    }


def test_impossible_inputs_are_explained():
    with pytest.raises(PlanningError, match="No period holds the as-of day 2026-02-10"):
        check(plant(as_of=day(40)), Plan())
    with pytest.raises(PlanningError, match="cycle: arm > rotor > arm"):
        check(plant(parts=NESTED["parts"], bom=(*NESTED["bom"], BomLine("rotor", "arm", 1))), Plan())
