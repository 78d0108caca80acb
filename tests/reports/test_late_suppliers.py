"""What a run says of late suppliers, in its JSON, in the terminal and in its report."""

import pytest

from scope3db.importers import import_files
from scope3db.reports import terminal_summary
from support.report_reading import Report
from support.shop import day, purchases, shop_in_memory

NO_SLACK = "has no slack"


@pytest.fixture
def shop():
    """One order of 2 drones, due on day 60. Rotors are more than d days late with chance 0.4 × 0.5^d."""
    shop = shop_in_memory()
    shop.load(
        periods="period,start,end,action | P1,2026-01-01,2026-03-31, | P2,2026-04-01,2026-06-30, | P3,,,delete",
        orders="order,deadline,action | A,2026-03-01, | B,,delete | C,,delete",
        quotes="supplier,part,action | fast,rotor,delete",
        suppliers="supplier,on_time_percent,days_late | cheap,60,2",
    )
    return shop


def test_the_json_gives_each_orders_chance_and_what_its_objective_is_of(shop):
    result = shop.plan(1).to_json()
    (order,) = result["orders"]
    assert order == {
        "order": "A",
        "on_time_chance": pytest.approx(1 - 0.4 * 0.5**4, abs=0.005),
        "spoiled_by": "cheap",
        "estimated": False,
        "part": "rotor",
    }
    assert result["objective_of"] == "plan_before_slack"
    assert result["protection_cost"] == pytest.approx(4 * 8 * 0.5)
    assert result["objective"] == pytest.approx(result["profit"] + result["protection_cost"])


def test_the_report_gives_the_chance_the_slack_the_cost_and_the_scorecard(shop, tmp_path):
    shop.plan(1)
    report = Report.of(shop.db, tmp_path)
    (order,) = report.rows("Customer orders")
    assert order["On-time chance"] == pytest.approx(0.975, abs=0.005) == 1 - order["Chance of being late"]
    assert order["Most likely spoilt by"] == "cheap"
    lines = {row["Part"]: row for row in report.rows("Purchase orders")}
    assert {part: row["Slack (days)"] for part, row in lines.items()} == {"rotor": 4, "frame": 0}
    assert "is late 40% of the time, by 2 days" in lines["rotor"]["Why that slack"]
    assert "needs none" in lines["frame"]["Why that slack"]
    assert "late suppliers costs $16." in report.text("Summary")
    worst = report.rows("Scorecard")[0]
    assert (worst["Supplier"], worst["On-time chance"], worst["Main risk to orders"]) == ("cheap", 0.6, 1)
    assert NO_SLACK not in report.text("Summary") + terminal_summary(shop.db)


def test_a_report_with_slack_can_be_edited_and_imported(shop, tmp_path):
    shop.plan(1)
    result = import_files(
        shop.db, [Report.of(shop.db, tmp_path).edited("Purchase orders", "PO-000001", Status="released")]
    )
    assert (result.added, result.changed, result.warnings) == (0, 1, ())
    shop.plan(2)
    assert [row["Slack (days)"] for row in Report.of(shop.db, tmp_path, 2).rows("Purchase orders")] == [4, 0]


def test_an_order_with_too_little_time_is_served_and_is_an_exception(shop):
    shop.load(orders="order,deadline | A,2026-01-08")
    run = shop.plan(1)
    assert (purchases(run, "rotor"), run.shipments[0].arrives_on) == ([("cheap", 8, 1)], day(8))
    (found,) = [finding for finding in run.exceptions if finding.order]
    assert (found.kind, found.cause, found.supplier, found.item) == ("at_risk", "late_supplier", "cheap", "rotor")
    assert "chance of 80%" in found.message and "cannot be ordered sooner" in found.reason


def test_an_overdue_order_puts_its_customer_order_at_risk(shop):
    shop.load(
        orders="order,deadline | A,2026-01-12",
        purchase_orders="number,supplier,part,quantity,ordered_on,arrives_on,status"
        " | X1,cheap,rotor,8,2026-01-01,2026-01-06,released",
    )
    run = shop.plan(8)
    assert run.orders[0].on_time_chance == pytest.approx(1 - 0.5**4, abs=0.01)
    (found,) = [finding for finding in run.exceptions if finding.kind == "at_risk"]
    assert found.number == "X1" and "2 days overdue" in found.reason


def test_a_plant_without_punctuality_is_told_once_that_it_has_no_slack(tmp_path):
    shop = shop_in_memory()
    result = shop.plan(1).to_json()
    assert [row["on_time_chance"] for row in result["orders"]] == [1, 1, 1]
    assert (result["objective_of"], result["protection_cost"], result["exceptions"]) == ("this_plan", None, [])
    report = Report.of(shop.db, tmp_path)
    assert "Scorecard" not in report.book and "Slack (days)" not in report.text("Purchase orders")
    assert sum(report.text(name).count(NO_SLACK) for name in report.book.sheetnames) == 1
    assert terminal_summary(shop.db).count(NO_SLACK) == 1


def test_a_guess_from_one_punctual_delivery_is_called_one_and_favours_that_supplier(tmp_path):
    shop = shop_in_memory()
    shop.load(deliveries="number,supplier,promised_on,received_on | D1,welder,2025-12-01,2025-12-01")
    exposed = [finding for finding in shop.plan(1).exceptions if finding.cause == "late_supplier"]
    assert exposed and all("too short a record" in finding.reason for finding in exposed)
    assert Report.of(shop.db, tmp_path).rows("Scorecard")[-1]["Supplier"] == "welder"


def test_safety_days_are_given_as_the_reason(tmp_path):
    shop = shop_in_memory()
    shop.set(safety_days=2)
    shop.plan(1)
    rows = Report.of(shop.db, tmp_path).rows("Purchase orders")
    assert {(row["Slack (days)"], row["Why that slack"]) for row in rows} == {
        (2, "The setting safety_days asks for 2.")
    }


def test_nights_leave_a_plan_with_slack_alone(shop):
    shop.night(1)
    planned = shop.ledger().purchase_orders
    for number in range(2, 61, 3):
        assert not shop.night(number).solved
        assert not [finding for finding in shop.plan(number).exceptions if finding.severity != "note"]
    assert [(row.number, row.quantity) for row in shop.ledger().purchase_orders] == [
        (row.number, row.quantity) for row in planned
    ]


@pytest.mark.parametrize(("deadline", "asked_for", "warned"), [("02-10", day(33), False), ("01-08", day(7), True)])
def test_an_order_is_brought_forward_with_its_slack_where_there_is_time(shop, deadline, asked_for, warned):
    shop.load(
        orders=f"order,deadline | A,2026-{deadline}",
        quotes="supplier,part,price,lead_time_days | fast,rotor,30,1",
        purchase_orders="number,supplier,part,quantity,ordered_on,arrives_on,status"
        " | X1,cheap,rotor,8,2026-01-01,2026-02-14,released",
    )
    (advice,) = [finding for finding in shop.plan(1).exceptions if finding.kind == "bring_forward"]
    assert (advice.day, "leaves no slack" in advice.advice) == (asked_for, warned)


def test_the_summarys_least_chance_covers_orders_that_leave_in_a_later_period(shop):
    shop.load(
        periods="period,start,end | P1,2026-01-01,2026-01-05 | P2,2026-01-06,2026-03-31",
        stock="item,quantity | drone,1",
        orders="order,customer,product,quantity,deadline | A,acme,drone,2,2026-01-08 | S,acme,drone,1,2026-01-02",
    )
    chances = {row.order: row.on_time_chance for row in shop.plan(1).orders}
    assert chances == {"S": 1, "A": pytest.approx(0.8, abs=0.01)}
    least = f"each have a chance of at least {int(chances['A'] * 1000) / 10:g}%."
    assert least in " ".join(terminal_summary(shop.db).split())
