"""What runs say of small, ordinary plants."""

import pytest

from support.field import Case, on


def said(run):
    return {finding.kind: finding for finding in run.exceptions}


def test_the_open_order_of_a_cancelled_sale_is_flagged(tmp_path):
    case = Case("cancelled-order", tmp_path)
    assert case.plan("01-04").exceptions == ()
    case.load("2")
    (cancel,) = case.plan("01-05").exceptions
    assert (cancel.kind, cancel.number, cancel.quantity, cancel.cost) == ("cancel", "X1", 100, 1000)


def test_a_deadline_pulled_in_brings_the_open_order_forward_and_marks_its_rescue(tmp_path):
    case = Case("deadline-pulled-in", tmp_path)
    assert case.plan("01-04").exceptions == ()
    case.load("2")
    for day in ("01-05", "01-06"):
        run = case.plan(day)
        (second,), (forward, rescue) = run.purchase_orders, run.exceptions
        assert (forward.kind, forward.number, forward.day) == ("bring_forward", "X1", on("02-16"))
        assert "by 2 days" in forward.message
        assert (rescue.kind, rescue.number, second.rescues) == ("rescue", second.number, "X1")
        assert rescue.advice.startswith("Cheapest: ask S to deliver X1 by 16 Feb 2027")
    case.send("purchase_orders", "number,arrives_on", "X1,2027-02-16")
    run = case.plan("01-07")
    assert run.purchase_orders == run.exceptions == ()


def test_the_part_and_the_order_that_set_a_date_are_named(tmp_path):
    (late,) = Case("wrong-cause", tmp_path).plan("06-28").exceptions
    assert (late.order, late.item, late.supplier) == ("A", "frame", "far")
    assert "expected on 27 Sep 2027" in late.message and "serves order B ahead of it" in late.reason


def test_only_the_late_units_are_counted(tmp_path):
    (late,) = Case("partly-late", tmp_path).plan("06-28").exceptions
    assert late.quantity == 1 and "1 of 10 units will be late" in late.message


def test_the_surplus_of_a_minimum_order_is_noted(tmp_path):
    case = Case("small-order-big-minimum", tmp_path)
    run = case.plan("01-04")
    (surplus,) = run.exceptions
    assert (surplus.kind, surplus.quantity, surplus.cost) == ("surplus", 98, 980)
    assert [row.shipped_on for row in run.shipments] == [on("01-20")]
    assert case.plan("04-01").exceptions == case.plan("07-01").exceptions == ()


@pytest.mark.parametrize(
    ("name", "column", "value"),
    [
        *(("small-order-big-minimum", "min_order_quantity", minimum) for minimum in (110, 120, 140, 1000)),
        *(("free-order", "order_cost", cost) for cost in (70, 100)),
    ],
)
def test_an_order_too_small_for_its_lot_is_served_or_declined_with_no_date(name, column, value, tmp_path):
    case = Case(name, tmp_path)
    case.send("quotes", f"supplier,part,{column}", f"S,P,{value}")
    for day in ("01-04", "04-01", "07-01"):
        run = case.plan(day, time_limit=10)
        assert run.stopped_because == "gap_reached"
        if run.shipments:
            break
        assert "put_off" not in said(run)
        assert said(run)["unserved"].cause == "lot_size" and "expected" not in said(run)["unserved"].message


def test_the_loss_on_a_free_order_is_noted(tmp_path):
    (loss,) = Case("free-order", tmp_path).plan("01-04").exceptions
    assert (loss.kind, loss.order, loss.cost) == ("loses_money", "O1", 20)


def test_the_parts_that_wait_for_a_lapsed_quote_have_a_last_day(tmp_path):
    case = Case("lapsed-quote", tmp_path)
    findings = said(case.plan("01-04"))
    assert findings["unserved"].item == findings["no_supplier"].item == "screw"
    waiting = findings["waiting"]
    assert (waiting.item, waiting.quantity, waiting.day, waiting.order) == ("motor", 4, on("01-06"), "O1")
    case.load("2")
    run = case.plan("01-06")
    assert run.exceptions == () and (run.purchase_orders[0].part, run.purchase_orders[0].day) == ("motor", waiting.day)


def test_a_forecast_for_the_current_period_is_said_to_be_unused(tmp_path):
    (note,) = Case("current-forecast", tmp_path).plan("01-04").exceptions
    assert (note.kind, note.quantity) == ("forecast_unused", 100) and "booked orders alone" in note.reason
