"""Each case is built to have one reason. Rotors take 2 days from "dear" and 4 from "cheap"; delivery takes 1."""

from dataclasses import replace

import pytest

from scope3db.planning.plan import Plan
from scope3db.planning.snapshot import (
    BomLine,
    Capacity,
    Disruption,
    FreightRate,
    Lane,
    Mode,
    Part,
    Receipt,
    ScenarioValue,
)
from support.drones import PLANT, buy, quotes, ship
from support.explained import explained, only, order, periods
from support.random_cases import day

CUSTOMER = PLANT.orders[0].customer


def test_a_plan_on_time_has_no_exceptions():
    insight = explained()
    assert insight.exceptions == ()
    assert [(o.state, o.arrives_on) for o in insight.orders] == [("on_time", day(8))]


def test_lead_time_names_the_part_and_its_fastest_supplier():
    late = only(explained(orders=(order(quantity=2, due=2),)), "late")
    assert (late.cause, late.item, late.supplier, late.quantity) == ("lead_time", "rotor", "dear", 2)
    assert "could deliver on 3 Jan 2026 at the earliest" in late.reason
    assert "2 days late" in late.message and "Put first" not in late.reason
    assert late.cost == pytest.approx(2 * 1000 * 0.02)


def test_an_order_that_is_late_anyway_says_how_soon_it_could_come():
    late = only(explained(orders=(order(quantity=2, due=2),), quotes=quotes(dear={"price": 60})), "late")
    assert "4 days late" in late.message and "could arrive on 5 Jan 2026; the plan finds that dearer" in late.reason


def test_capacity_leaves_units_unserved():
    capacities = (Capacity("cheap", "rotor", 5), Capacity("dear", "rotor", 3))
    unserved = only(explained(capacities=capacities), "unserved")
    assert (unserved.cause, unserved.item, unserved.supplier) == ("capacity", "rotor", "cheap")
    assert "the order needs 12 by 8 Jan 2026, and at most 8" in unserved.reason
    assert (unserved.quantity, unserved.cost) == (1, 1000)


def test_capacity_that_a_later_and_dearer_order_takes():
    capacities = (Capacity("cheap", "rotor", 8), Capacity("dear", "rotor", 0))
    orders = (order(quantity=2), order("SO-2", 2, 20, price=5000))
    unserved = only(explained(capacities=capacities, orders=orders), "unserved")
    assert (unserved.order, unserved.cause) == ("SO-1", "capacity")
    assert "this and other orders need 16" in unserved.reason and "order SO-2" in unserved.reason


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (Disruption("strike", "lead_time", part="rotor", value=10), "'strike' adds 10 days at every supplier"),
        (Disruption("ban", "sanction", end=day(9)), "'ban' bars orders from every supplier until 10 Jan 2026"),
        (Disruption("fire", "capacity", part="rotor", end=day(9), value=0), "'fire' sets the capacity"),
        (Disruption("flood", "lane_closed", customer=CUSTOMER, mode="truck", end=day(9)), "closes the truck lane"),
    ],
)
def test_a_disruption_is_named(row, words):
    late = only(explained(disruptions=(row,)), "late")
    assert late.cause == "disruption"
    assert words in late.reason


def test_a_sanction_without_end_leaves_the_order_unserved():
    unserved = only(explained(disruptions=(Disruption("ban", "sanction"),)), "unserved")
    assert unserved.cause == "disruption"
    assert unserved.reason.count("'ban'") == 1


def test_a_disruption_that_makes_no_difference_is_not_blamed():
    strike = Disruption("strike", "lead_time", supplier="cheap", value=10)
    late = only(explained(orders=(order(quantity=2, due=2),), disruptions=(strike,)), "late")
    assert late.cause == "lead_time"
    assert "strike" not in late.reason


def test_build_limit_of_one_order():
    late = only(explained(orders=(order(quantity=12),)), "late")
    assert (late.cause, late.quantity) == ("build_limit", 2)
    assert "only 10 of 12" in late.reason


def test_build_limit_that_orders_share():
    late = only(explained(orders=(order(quantity=6), order("SO-2", 6, price=2000))), "late")
    assert (late.order, late.cause) == ("SO-1", "build_limit")
    assert "need 12 units built by 8 Jan 2026" in late.reason


def test_transit_longer_than_the_time_left():
    lanes = (Lane(CUSTOMER, "truck", 100, transit_days=9),)
    late = only(explained(customer_lanes=lanes, opening_stock={"drone": 3}), "late")
    assert late.cause == "transit"
    assert "takes 9 days" in late.reason


def test_closed_days():
    late = only(explained(closed_days=tuple(map(day, range(9))), opening_stock={"drone": 3}), "late")
    assert late.cause == "closed_days"


def test_overdue_with_stock_at_hand_and_without():
    overdue = (order(due=-3),)
    assert only(explained(orders=overdue, opening_stock={"drone": 3}), "late").cause == "overdue"
    assert only(explained(orders=overdue), "late").cause == "lead_time"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"quotes": ()}, "No supplier quotes for it."),
        ({"quotes": quotes({"valid_to": day(-5)}, {"valid_to": day(-1)})}, "ended on 31 Dec 2025"),
        (
            {"quotes": quotes({"quality": 6}, {"quality": 7}), "parts": (replace(PLANT.parts[0], min_quality=8),)},
            "It needs quality 8, and the best quote, from dear, has 7.",
        ),
    ],
)
def test_no_eligible_supplier(changes, words):
    insight = explained(**changes)
    part, unserved = only(insight, "no_supplier"), only(insight, "unserved")
    assert (part.item, part.severity, part.quantity, unserved.cause) == ("rotor", "act", 12, "no_supplier")
    assert words in part.reason
    assert words in unserved.reason


def test_a_part_without_supplier_is_only_a_note_while_stock_lasts():
    assert only(explained(quotes=(), opening_stock={"rotor": 12}), "no_supplier").severity == "note"


def test_an_order_that_loses_money_is_declined_when_money_alone_decides():
    insight = explained(orders=(order(price=100),), lateness_weight=0.0, penalties=())
    unserved, loss = only(insight, "unserved"), only(insight, "loses_money")
    assert unserved.cause == "loses_money"
    assert "sells for 100.00" in unserved.reason
    cost = insight.orders[0].unit_cost
    assert (cost.manufacturing, cost.parts) == (200, pytest.approx(80, abs=15))
    assert loss.cost == pytest.approx(3 * (cost.total - 100))


def test_orders_served_at_a_loss_are_one_exception_for_each_price():
    insight = explained(orders=(order(price=250), order("SO-2", 2, 20, price=250), order("SO-3", 1, 25)))
    (loss,) = insight.exceptions
    assert (loss.kind, loss.quantity) == ("loses_money", 5)
    assert "2 orders (SO-1 and SO-2)" in loss.message
    assert "delivers all the same" in loss.reason


def test_a_minimum_order_that_costs_more_than_the_order_earns():
    lots = {"min_order_quantity": 1000}
    unserved = only(explained(quotes=quotes(lots, lots)), "unserved")
    assert (unserved.cause, unserved.item) == ("lot_size", "rotor")
    assert "smallest order from cheap is 1,000" in unserved.reason


def test_the_quality_floor():
    poor = quotes({"quality": 6}, {"quality": 7})
    unserved = only(explained(quotes=poor, base_quality=8.0), "unserved")
    assert (unserved.cause, unserved.supplier) == ("quality", "dear")


def test_late_because_haste_costs_more_than_the_penalty():
    insight = explained(
        lateness_weight=0.0,
        orders=(order(quantity=2, due=4),),
        quotes=quotes(dear={"price": 100}),
    )
    late = only(insight, "late")
    assert late.cause == "cheaper_late"
    assert "getting rotor sooner" in late.reason.lower()


def test_late_because_the_fast_mode_is_too_dear():
    late = only(
        explained(
            lateness_weight=0.0,
            opening_stock={"drone": 3},
            modes=(*PLANT.modes, Mode("air", 900, 24)),
            freight_rates=(*PLANT.freight_rates, FreightRate("air", 500)),
            customer_lanes=(Lane(CUSTOMER, "truck", 100, transit_days=9), Lane(CUSTOMER, "air", 100)),
        ),
        "late",
    )
    assert late.cause == "cheaper_late"
    assert "faster delivery" in late.reason


def test_a_put_off_order_says_when_it_comes_and_what_serving_it_costs():
    slow = quotes({"lead_time_days": 12}, {"lead_time_days": 12})
    insight = explained(periods=periods(10, 20), quotes=slow, orders=(order(quantity=2),))
    put_off, (outlook,) = only(insight, "put_off"), insight.orders
    assert (put_off.cause, outlook.arrives_on) == ("lead_time", day(16))
    assert put_off.cost == pytest.approx(2 * 1000 * 0.08)
    assert f"cost at least {2 * outlook.unit_cost.total:,.2f} and earn 2,000.00" in put_off.reason


def test_an_order_of_the_look_ahead_that_cannot_be_on_time_is_late_already():
    slow = quotes({"lead_time_days": 15}, {"lead_time_days": 15})
    late = only(explained(periods=periods(10, 20), quotes=slow, orders=(order(quantity=2, due=12),)), "late")
    assert (late.severity, late.cause) == ("act", "lead_time")
    assert "will be late" in late.message


def test_only_the_units_that_the_look_ahead_leaves_out_are_lost():
    insight = explained(periods=periods(10, 20), quotes=(), opening_stock={"rotor": 8}, orders=(order(due=25),))
    unserved = only(insight, "unserved")
    assert (unserved.quantity, unserved.cost) == (1, 1000) and "1 of 3 units" in unserved.message


def test_an_overdue_order_that_is_left_out_for_its_minimum_does_not_blame_lead_time():
    lots = {"min_order_quantity": 5000}
    unserved = only(explained(periods=periods(10, 20), quotes=quotes(lots, lots), orders=(order(due=-5),)), "unserved")
    assert unserved.cause == "lot_size"


def test_parts_inside_stocked_sub_assemblies_are_not_blamed():
    insight = explained(
        parts=(*PLANT.parts, Part("arm")),
        bom=(BomLine("drone", "arm", 2), BomLine("arm", "rotor", 2)),
        opening_stock={"arm": 12},
        orders=(order(quantity=6, due=2),),
    )
    assert only(insight, "late").cause == "build_limit"


def test_an_order_at_risk_has_its_chance():
    insight = explained(
        periods=periods(10, 20),
        orders=(order(due=25),),
        capacities=tuple(
            Capacity(s, "rotor", units, p) for s in ("cheap", "dear") for p, units in (("P1", 0), ("P2", 8))
        ),
        scenarios=(ScenarioValue("fine", "capacity", 1, 0.7), ScenarioValue("scarce", "capacity", 0.25, 0.3)),
    )
    risk = only(insight, "at_risk")
    assert (risk.cause, risk.item, risk.cost) == ("uncertainty", "rotor", pytest.approx(0.3 * 3000))
    assert "2 of 3 units" in risk.message and "chance of 30%" in risk.message
    assert insight.orders[0].late_chance == pytest.approx(0.3)


def test_a_postponed_firm_order_is_named():
    postponed = buy("cheap", 12, -2, arrives_on=day(12), number="PO-7")
    insight = explained(quotes=(), firm=Plan((postponed,)), receipts=(Receipt("rotor", 12, day(12), "PO-7"),))
    assert "PO-7 brings 12 on 13 Jan 2026" in only(insight, "late").reason


def test_a_fixed_shipment_that_is_late():
    late = only(explained(opening_stock={"drone": 3}, firm=Plan(shipments=(ship(3, 10, number="SH-1"),))), "late")
    assert (late.cause, late.cost) == ("firm", pytest.approx(90))
    assert "SH-1" in late.reason


def test_worst_comes_first():
    insight = explained(
        orders=(order("small", 1, 2), order("large", 1, 2, price=9000), order("cheap", 1, 25, price=250)),
    )
    assert [(f.kind, f.order) for f in insight.exceptions] == [
        ("late", "large"),
        ("late", "small"),
        ("loses_money", "cheap"),
    ]
