"""Advice on X1, an open order for 100 of P at 10 that arrives on 18 February, for an order due on the 20th."""

import pytest

import scope3db
from scope3db.reports.labels import ADVICE_KINDS
from support.field import Case, on
from support.report_reading import Report


@pytest.fixture
def case(tmp_path):
    return Case("deadline-pulled-in", tmp_path)


def advice(run):
    return [(f.kind, f.number, f.day, f.quantity) for f in run.exceptions if f.kind in ADVICE_KINDS]


def only(run, kind):
    (finding,) = (finding for finding in run.exceptions if finding.kind == kind)
    return finding


def due(case, month_day):
    case.send("orders", "order,deadline", f"O1,{on(month_day)}")


def ordered(case, units):
    case.send("orders", "order,quantity", f"O1,{units}")


def test_an_order_that_is_needed_later_is_put_back_until_the_advice_is_taken(case):
    due(case, "05-20")
    run = case.plan("01-04")
    assert advice(run) == [("put_back", "X1", on("05-19"), 100)]
    assert only(run, "put_back").cost == pytest.approx(1000 * 0.25 * 90 / 365)
    case.send("purchase_orders", "number,arrives_on", "X1,2027-05-19")
    assert advice(case.plan("01-05")) == []


def test_an_order_for_a_need_beyond_the_horizon_is_put_back_and_not_cancelled(case):
    due(case, "11-20")
    assert advice(case.plan("01-04")) == [("put_back", "X1", on("11-19"), 100)]


def test_putting_back_leaves_time_to_build(case):
    due(case, "05-20")
    case.send("settings", "setting,value", "daily_build_limit,5")
    assert advice(case.plan("01-04")) == [("put_back", "X1", on("04-30"), 100)]


def test_putting_back_keeps_safety_days_and_slack(case):
    due(case, "05-20")
    case.send("settings", "setting,value", "safety_days,10")
    assert advice(case.plan("01-04")) == [("put_back", "X1", on("05-09"), 100)]
    case.send("suppliers", "supplier,on_time_percent,days_late", "S,80,7")
    assert only(case.plan("01-04"), "put_back").day < on("04-20")
    due(case, "03-31")
    assert advice(case.plan("01-04")) == []


def test_nothing_is_put_back_into_a_disruption(case):
    due(case, "05-20")
    case.send("disruptions", "disruption,kind,supplier,start", "ban,sanction,S,2027-03-01")
    assert advice(case.plan("01-04")) == []


def test_an_order_that_is_about_to_arrive_is_not_put_back(case):
    due(case, "05-20")
    assert advice(case.plan("02-15")) == [("put_back", "X1", on("05-19"), 100)]
    assert advice(case.plan("02-16")) == []


def test_trifles_get_no_advice(case):
    due(case, "02-28")
    ordered(case, 98)
    assert advice(case.plan("01-04")) == []


@pytest.mark.parametrize(("minimum", "pack", "cut"), [(1, 1, 70), (1, 25, 50), (80, 1, 20), (100, 1, 0)])
def test_an_order_is_reduced_to_a_whole_lot(case, minimum, pack, cut):
    case.send("quotes", "supplier,part,min_order_quantity,pack_size", f"S,P,{minimum},{pack}")
    ordered(case, 30)
    found = [(f.kind, f.quantity, f.cost) for f in case.plan("01-04").exceptions]
    assert found == [("reduce", cut, 10 * cut)] * bool(cut)


def test_only_what_is_still_to_come_can_go(case):
    case.send("purchase_orders", "number,received_quantity", "X1,40")
    ordered(case, 30)
    reduce = only(case.plan("01-04"), "reduce")
    assert reduce.quantity == 60 and "the quantity 40" in reduce.advice


def test_the_last_of_two_orders_is_the_one_to_cancel(case):
    header = "number,supplier,part,quantity,ordered_on,arrives_on"
    case.send("purchase_orders", header, "X2,S,P,100,2027-01-02,2027-02-10")
    assert advice(case.plan("01-04")) == [("cancel", "X1", on("02-18"), 100)]


@pytest.mark.parametrize(
    ("sheet", "lines"),
    [
        ("parts", ("part,safety_stock", "P,70")),
        ("forecast", ("customer,product,period,mean,sd", "C,A,2027-Q2,40,10")),
        ("forecast", ("customer,product,period,mean", "C,A,2027-Q1,70")),
    ],
)
def test_units_for_safety_stock_or_a_forecast_stay(case, sheet, lines):
    ordered(case, 30)
    case.send(sheet, *lines)
    assert advice(case.plan("01-04")) == []


def test_a_cheaper_rescue_is_named_first(case):
    due(case, "02-17")
    case.send("purchase_orders", "number,price", "X1,12")
    assert only(case.plan("01-04"), "rescue").advice.startswith("Cheapest, by 200.00: place PO-000001 for 1,000.00")


def test_once_its_rescue_is_placed_an_order_is_to_be_cancelled(case):
    due(case, "02-17")
    case.plan("01-04")
    assert advice(case.plan("02-12")) == [("cancel", "X1", on("02-18"), 100)]


def test_a_rescue_is_known_although_a_later_order_takes_the_first_purchase(case):
    case.send("orders", "order,customer,product,quantity,deadline", "O1,C,A,100,2027-02-17", "O2,C,A,100,2027-03-25")
    run = case.plan("01-04")
    assert [row.rescues for row in run.purchase_orders] == ["X1"]
    assert advice(run) == [("bring_forward", "X1", on("02-16"), 100)]


def test_a_purchase_for_another_need_is_no_rescue(case):
    case.send("orders", "order,customer,product,quantity,deadline", "O2,C,A,30,2027-02-12")
    run = case.plan("01-04")
    assert [row.rescues for row in run.purchase_orders] == [None] and run.exceptions == ()
    # Nor is it if it also covers the open order's need, and leaves that order to a forecast.
    case.send("quotes", "supplier,part,min_order_quantity", "S,P,130")
    case.send("forecast", "customer,product,period,mean", "C,A,2027-Q2,100")
    case.send("purchase_orders", "number,status", f"{run.purchase_orders[0].number},cancelled")
    assert [row.rescues for row in case.plan("01-04").purchase_orders] == [None]


def test_an_order_that_nothing_can_rescue_is_brought_forward_if_that_helps(case):
    case.send("quotes", "supplier,part,lead_time_days", "S,P,60")
    due(case, "02-10")
    run = case.plan("01-04")
    assert advice(run) == [("bring_forward", "X1", on("02-09"), 100)]
    assert only(run, "bring_forward").reason == "Order O1 waits for it."
    case.send("parts", "part", "Q")
    case.send("quotes", "supplier,part,price,lead_time_days", "S,Q,1,50")
    case.send("bom", "product,part,quantity", "A,P,1", "A,Q,1")
    assert advice(case.plan("01-04")) == []


def test_an_order_placed_early_for_its_price_is_put_back_only_as_far_as_its_need_moves(case):
    case.send("purchase_orders", "number,status", "X1,cancelled")
    case.send("disruptions", "disruption,kind,start,value", "tariff,price,2027-01-06,2")
    (early,) = case.plan("01-04").purchase_orders
    assert early.arrives_on == on("01-10")
    assert advice(case.plan("01-06")) == []
    due(case, "03-22")
    assert advice(case.plan("01-07")) == [("put_back", early.number, on("02-09"), 100)]


def test_a_forecast_that_lapses_with_its_period_does_not_move_a_need(case):
    case.send("purchase_orders", "number,status", "X1,cancelled")
    case.send("disruptions", "disruption,kind,start,value", "tariff,price,2027-03-30,2")
    case.send("forecast", "customer,product,period,mean", "C,A,2027-Q1,50")
    case.send("quotes", "supplier,part,price,lead_time_days", "S,P,10,12")
    due(case, "06-20")
    (early,) = case.plan("03-01", scenarios=1).purchase_orders
    assert early.arrives_on == on("04-10")
    assert advice(case.plan("04-01", scenarios=1)) == []


def test_a_frozen_proposal_is_not_an_open_order_until_it_is_placed(case):
    case.send("purchase_orders", "number,status", "X1,cancelled")
    case.send("settings", "setting,value", "frozen_days,3")
    case.plan("02-13")
    case.send("orders", "order,action", "O1,delete")
    assert advice(case.plan("02-14")) == []
    assert advice(case.plan("02-15")) == [("cancel", "PO-000001", on("02-19"), 100)]


def test_to_do_leads_with_the_advice_and_marks_the_rescue(case):
    due(case, "02-17")
    case.plan("02-08")
    first, second = Report(scope3db.report(case.folder / "report.xlsx", db=case.db)).rows("To do")
    assert (first["Day"], first["Action"], first["Number"]) == (on("02-08"), "Bring forward", "X1")
    assert "to 16 Feb 2027" in first["Note"]
    assert second["Action"] == "Order" and second["Note"].startswith("Rescue for X1")
