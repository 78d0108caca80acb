from dataclasses import replace

import pytest

from scope3db.planning.plan import Plan
from scope3db.planning.snapshot import BomLine, Capacity, Disruption, Forecast, Part, Quote, Receipt
from support.drones import PLANT, build, buy, quotes
from support.explained import explained, only, order, periods
from support.random_cases import day

SMALL_STORE = (replace(PLANT.parts[0], storage_capacity=10),)
ON_ITS_WAY = {"firm": Plan((buy("cheap", 30, -1, number="PO-1"),)), "receipts": (Receipt("rotor", 30, day(3)),)}


def test_a_firm_delivery_overfills_the_store():
    full = only(explained(parts=SMALL_STORE, **ON_ITS_WAY), "store_full")
    assert (full.item, full.day, full.quantity, full.severity) == ("rotor", day(3), 20, "act")


def test_opening_stock_over_the_limit_is_told_once():
    (full,) = explained(parts=SMALL_STORE, opening_stock={"rotor": 14}).exceptions
    assert (full.kind, full.cause, full.quantity) == ("store_full", "opening_stock", 4)


def test_the_finished_store():
    full = only(explained(finished_storage=1, opening_stock={"drone": 3}), "store_full")
    assert "finished store holds up to 3, against room for 1" in full.message


@pytest.mark.parametrize(
    ("row", "at_risk"),
    [
        (Disruption("ban", "sanction", supplier="cheap", start=day(1)), True),
        (Disruption("ban", "sanction", supplier="cheap", start=day(4)), False),
        (Disruption("ban", "sanction", supplier="dear"), False),
        (Disruption("strike", "lead_time", start=day(0), value=5), True),
        (Disruption("strike", "lead_time", start=day(-9), value=1), False),
        (Disruption("tariff", "price", value=2), False),
        (Disruption("storm", "lane_closed", supplier="cheap", mode="ship"), False),
    ],
)
def test_a_firm_purchase_is_at_risk_from_what_strikes_before_it_arrives(row, at_risk):
    findings = explained(disruptions=(row,), **ON_ITS_WAY).exceptions
    assert [(f.kind, f.number) for f in findings] == [("purchase_at_risk", "PO-1")] * at_risk


def test_a_firm_build_without_parts():
    breach = only(explained(firm=Plan(builds=(replace(build(1, 0), number="WO-1"),))), "breach")
    assert (breach.cause, breach.number, breach.item) == ("part_stock", "WO-1", "rotor")


def _far_off(lead_time, due=45, **changes):
    slow = quotes({"lead_time_days": lead_time}, {"lead_time_days": lead_time})
    return explained(periods=periods(*[10] * 6), quotes=slow, orders=(order(quantity=2, due=due),), **changes)


def test_no_warning_of_an_order_that_a_later_run_sees_in_time():
    assert _far_off(25).exceptions == _far_off(5).exceptions == ()


def test_an_order_beyond_the_calendar_asks_for_periods_unless_stock_covers_it():
    warning = only(_far_off(60, due=75), "beyond_horizon")  # 75 - 1 delivery - 1 build - 61 for rotors = day 12
    assert (warning.day, warning.item, warning.advice) == (day(12), "rotor", "Add periods up to 17 Mar 2026.")
    assert _far_off(60, due=75, opening_stock={"rotor": 8}).exceptions == ()


def with_arms(bom, **changes):
    """An arm holds two rotors, and a wing two arms. Two arms are in stock, unless changed."""
    parts = (*PLANT.parts, Part("arm"), Part("wing"))
    bom = (*bom, BomLine("arm", "rotor", 2), BomLine("wing", "arm", 2))
    return explained(**{"parts": parts, "bom": bom, "opening_stock": {"arm": 2}} | changes)


@pytest.mark.parametrize("line", [*PLANT.bom, BomLine("drone", "arm", 2), BomLine("drone", "wing", 1)])
def test_a_stocked_sub_assembly_is_no_exception_whether_used_or_not(line):
    assert with_arms((line,)).exceptions == ()


def test_parts_inside_a_stocked_sub_assembly_need_no_supplier():
    insight = with_arms((BomLine("drone", "arm", 2),), quotes=(), opening_stock={"arm": 6})
    assert [(f.kind, f.severity, f.quantity) for f in insight.exceptions] == [("no_supplier", "note", 0)]


def test_an_order_later_than_it_must_be_names_the_one_that_goes_first():
    # Only two drones can be built a day, so one of the orders waits for the other.
    findings = explained(orders=(order("SO-1", 4, 1), order("SO-2", 4, 1, price=5000)), penalties=()).exceptions
    (waiting,) = (finding for finding in findings if "Put first" in finding.reason)
    assert (waiting.order, waiting.cause) == ("SO-1", "build_limit")
    assert "serves order SO-2 ahead of it" in waiting.reason and "penalties" not in waiting.advice


@pytest.mark.parametrize(
    ("changes", "found"),
    [
        ({"quotes": quotes({"valid_to": day(20)})[:1]}, [("cheap", day(20), "check")]),
        ({"quotes": quotes({"valid_to": day(20)})}, [("cheap", day(20), "note")]),
        ({"quotes": quotes(dear={"valid_to": day(20)})}, []),
        ({"quotes": quotes({"valid_to": day(40)})[:1]}, []),
        ({"quotes": quotes({"valid_to": day(20)})[:1], "opening_stock": {"rotor": 12}}, []),
        ({"quotes": (*quotes(), Quote("cheap", "rotor", 15, 3, valid_from=day(-1), valid_to=day(20)))}, []),
    ],
)
def test_a_needed_quote_that_ends_within_a_month_with_none_to_follow(changes, found):
    findings = explained(**changes).exceptions
    assert [(f.supplier, f.day, f.severity) for f in findings if f.kind == "quote_expires"] == found


def test_forecast_rows_of_this_period_and_beyond_the_horizon_are_noted():
    forecast = tuple(Forecast(order().customer, "drone", f"P{n}", n) for n in (1, 2, 3, 4))
    findings = explained(periods=periods(10, 10, 10, 10), forecast=forecast).exceptions
    beyond, current = (f for f in findings if f.kind == "forecast_unused")
    assert (beyond.quantity, current.quantity) == (7, 1)
    assert "P3 and P4" in beyond.message and "beyond the horizon" in beyond.reason


@pytest.mark.parametrize(
    ("cause", "severity", "changes"),
    [
        ("lead_time", "note", {"quotes": quotes({"lead_time_days": 12}, {"lead_time_days": 12})}),
        ("holding", "note", {"parts": (Part("rotor", safety_stock=10, holding_cost_per_day=1),)}),
        ("no_supplier", "check", {"quotes": ()}),
        ("capacity", "check", {"capacities": (Capacity("cheap", "rotor", 2), Capacity("dear", "rotor", 2))}),
    ],
)
def test_stock_that_stays_below_its_safety_stock(cause, severity, changes):
    changes = {"parts": (Part("rotor", safety_stock=10),)} | changes
    below = only(explained(orders=(), opening_stock={"rotor": 3}, **changes), "below_safety_stock")
    assert (below.cause, below.severity, below.quantity, below.day) == (cause, severity, 7, day(0))


def test_safety_stock_that_is_soon_filled_is_no_exception():
    assert explained(parts=(Part("rotor", safety_stock=10),)).exceptions == ()
