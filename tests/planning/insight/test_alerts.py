from dataclasses import replace

import pytest

from scope3db.planning.plan import Plan
from scope3db.planning.snapshot import BomLine, Disruption, Part, Receipt
from support.drones import PLANT, build, buy, quotes
from support.explained import ONE_PERCENT_A_DAY, explained, only, order, periods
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


def test_an_order_beyond_the_horizon_names_the_horizon_it_needs():
    warning = only(_far_off(25), "beyond_horizon")  # 45 - 1 delivery - 1 build - 26 for rotors = day 17, in P2
    assert (warning.day, warning.item, warning.advice) == (day(17), "rotor", "Set horizon_periods to 4.")
    assert _far_off(25, horizon_periods=4).exceptions == ()


def test_no_warning_where_it_comes_into_view_in_time_or_stock_covers_it():
    assert _far_off(5).exceptions == ()
    assert _far_off(25, opening_stock={"rotor": 8}).exceptions == ()


def test_an_order_beyond_the_calendar_asks_for_periods():
    assert only(_far_off(60, due=75), "beyond_horizon").advice == (
        "Add periods up to 17 Mar 2026 and set horizon_periods to 7."
    )


def with_arms(bom, **changes):
    """An arm holds two rotors, and a wing two arms. Two arms are in stock, unless changed."""
    parts = (*PLANT.parts, Part("arm"), Part("wing"))
    bom = (*bom, BomLine("arm", "rotor", 2), BomLine("wing", "arm", 2))
    return explained(**{"parts": parts, "bom": bom, "opening_stock": {"arm": 2}} | changes)


def test_parts_inside_a_sub_assembly_that_the_product_does_not_use():
    taken = only(with_arms(PLANT.bom), "taken_apart")
    assert (taken.item, taken.quantity) == ("rotor", 4)
    assert "finished stock of arm" in taken.message


def test_parts_inside_a_sub_assembly_that_is_on_its_way():
    insight = with_arms(PLANT.bom, opening_stock={}, receipts=(Receipt("arm", 1, day(1)),))
    assert only(insight, "taken_apart").quantity == 2


@pytest.mark.parametrize("line", [BomLine("drone", "arm", 2), BomLine("drone", "wing", 1)])
def test_a_sub_assembly_used_whole_is_not_taken_apart(line):
    assert with_arms((line,)).exceptions == ()


@pytest.mark.parametrize(("penalties", "advised"), [((), True), (ONE_PERCENT_A_DAY, False)])
def test_an_order_later_than_it_must_be_asks_for_penalties_where_there_are_none(penalties, advised):
    # Only two drones can be built a day, so one of the orders waits for the other.
    findings = explained(orders=(order("SO-1", 4, 1), order("SO-2", 4, 1)), penalties=penalties).exceptions
    waiting = [finding for finding in findings if "Put first" in finding.reason]
    assert waiting
    assert all(("sheet penalties" in finding.advice) == advised for finding in waiting)
