"""What the sheets say of the drone shop, whose best plan is in support/shop.py."""

import pytest

from scope3db.db import RunRow
from scope3db.importers import import_files
from scope3db.reports import terminal_summary
from scope3db.services.runs.pipeline import plan_draft
from scope3db.services.runs.views import stored_run
from scope3db.services.simulation.replay import replay_periods
from support.report_reading import Report
from support.shop import day, first

ORDERS = "order,customer,product,quantity,deadline"
# Frames take three days, so A's 2 drones arrive on day 5 at best. Each day late costs 2 × 5% × 1,000 = 100.
LATE = {"orders": f"{ORDERS} | A,acme,drone,2,2026-01-03", "penalties": "from_day,percent_per_day | 1,5"}


def test_summary(shop, tmp_path):
    run = shop.plan(1)
    report = Report.of(shop.db, tmp_path)
    assert (report.tile("On time"), report.tile("Exceptions to act on")) == (1, 0)
    assert report.tile("Expected by 9 Feb 2026") == pytest.approx(run.objective)
    for words in ("Plan as of 1 Jan 2026", "All clear", "The search reached its gap", "5 of 5 units due"):
        assert words in report.text("Summary")


def test_to_do_holds_seven_days_and_nothing_already_placed(shop, tmp_path):
    run = shop.plan(4)
    tasks = [
        (row["Day"], row["Action"], row["Item"], row["Units"]) for row in Report.of(shop.db, tmp_path).rows("To do")
    ]
    assert tasks == [
        (day(4), "Order", "rotor", 8),
        (day(6), "Order", "frame", 2),
        (day(9), "Receive", "rotor", 8),
        (day(9), "Receive", "frame", 2),
        (day(10), "Build", "drone", 2),
        (day(10), "Dispatch", "drone", 2),
    ]
    shop.load(purchase_orders=f"number,status | {first(run, 'rotor').number},released")
    assert "imported since this run" in Report.of(shop.db, tmp_path).text("Summary")
    shop.plan(4)
    report = Report.of(shop.db, tmp_path)
    assert [row["Item"] for row in report.rows("To do") if row["Action"] == "Order"] == ["frame"]


def test_a_late_order_shows_on_every_sheet_that_it_concerns(shop, tmp_path):
    shop.load(**LATE)
    shop.plan(1)
    report = Report.of(shop.db, tmp_path)
    worst = report.rows("Exceptions")[0]
    assert (worst["Priority"], worst["Cause"], worst["Item"], worst["Cost"]) == ("Act now", "Lead time", "frame", 200)
    assert report.tile("On time") == 0.6
    assert "2 days late" in report.text("Summary")
    assert report.rows("Customer orders")[0]["Outlook"] == "Late"
    assert report.rows("Shipments")[0]["Days late"] == 2
    assert "2 days late" in terminal_summary(shop.db)
    assert "welder" in terminal_summary(shop.db)


def test_sales_agrees_a_deadline_on_the_report(shop, tmp_path):
    shop.load(**LATE)
    shop.plan(1)
    report = Report.of(shop.db, tmp_path)
    (row,) = report.rows("Renegotiation")
    assert (row["Least delay (days)"], row["Greatest delay (days)"]) == (2, 4)
    assert (row["Plan reaches"], row["Plan's penalty"], row["Agreed deadline"]) == (day(5), 200, None)

    assert import_files(shop.db, [report.edited("Renegotiation", "A", Agreed_deadline=day(7))]).changed == 1
    shop.plan(1)
    report = Report.of(shop.db, tmp_path)
    (row,) = report.rows("Renegotiation")
    assert (row["Agreed deadline"], row["Plan reaches"], row["Plan's penalty"]) == (day(7), day(7), 400)
    assert report.tile("On time") == 1
    assert import_files(shop.db, [report.path]).changed == 0


def test_a_buyer_edits_the_report_and_imports_it(shop, tmp_path):
    number = first(shop.plan(1), "rotor").number
    edited = Report.of(shop.db, tmp_path).edited("Purchase orders", number, Status="released", Arrives_on=day(8))
    assert import_files(shop.db, [edited]).changed == 1
    row = next(row for row in shop.ledger().purchase_orders if row.number == number)
    assert (row.status, row.arrives_on, row.quantity) == ("released", day(8), 8)


# A drone made just in time earns 1,000 - 100 to build - 4 × 20 for rotors - 50 for its frame = 770.
@pytest.mark.parametrize(
    ("line", "changes", "effect"),
    [
        ("B,acme,drone,3,2026-01-18", [], 0),
        ("B,acme,drone,3,2026-01-19", ["Moved"] * 4, 0),
        ("B,acme,drone,4,2026-01-18", ["Resized"] * 4, 770),
        ("B,acme,drone,3,2026-02-08", ["Dropped"] * 4, -3 * 770),
        ("D,acme,drone,1,2026-01-15", ["New"] * 4, 770),
    ],
)
def test_changes_since_the_previous_run(shop, tmp_path, line, changes, effect):
    before = shop.plan(1)
    shop.load(orders=f"{ORDERS} | {line}")
    after = shop.plan(1)
    report = Report.of(shop.db, tmp_path)
    assert [row["Change"] for row in report.rows("Changes")] == changes
    assert sum(row["Effect on profit"] for row in report.rows("Changes")) == pytest.approx(effect)
    difference = after.profit - before.profit
    words = f"{'rises' if difference > 0 else 'falls'} by ${abs(difference):,.0f}" if effect else "is unchanged"
    assert f"Profit from 1 Jan 2026 {words}" in report.text("Changes" if changes else "Summary")


def test_time_passing_is_no_change(shop, tmp_path):
    shop.night(1)
    shop.night(11)
    report = Report.of(shop.db, tmp_path)
    assert "Changes" not in report.book
    assert "No row has changed. Profit from 11 Jan 2026 is unchanged" in report.text("Summary")


def test_sourcing_against_the_contract_with_the_reason_for_a_dearer_quote(shop, tmp_path):
    shop.plan(1)
    shop.load(capacities="supplier,part,quantity | cheap,rotor,16")
    shop.plan(1)
    report = Report.of(shop.db, tmp_path)
    rows = {row["Supplier"]: row for row in report.rows("Sourcing")}
    cheap = [rows["cheap"][name] for name in ("Units ordered", "Contract (units)", "Against contract", "Capacity used")]
    # 5 drones need 20 rotors, all from cheap until it can supply only 16.
    assert cheap == [16, 20, -4, 1]
    assert (rows["cheap"]["Held back by"], rows["fast"]["Against contract"]) == ("Capacity", 4)


def test_a_past_run_reads_as_it_did_whatever_is_imported_later(shop, tmp_path):
    shop.load(parts="part,name | rotor,Old name")
    shop.plan(1)
    then = Report.of(shop.db, tmp_path, 1)
    shop.load(parts="part,name | rotor,New name", orders=f"{ORDERS} | B,acme,drone,9,2026-01-19")
    shop.plan(8)
    now = Report.of(shop.db, tmp_path, 1)
    for name in ("Purchase orders", "Customer orders", "Sourcing", "Stock by day", "Costs"):
        assert now.rows(name) == then.rows(name)
    assert now.rows("Purchase orders")[0]["Part name"] == "Old name"
    assert "Run 2 has replaced this plan" in now.text("Summary")


def test_a_draft_says_so_and_is_compared_with_the_plan_in_force(shop, tmp_path):
    shop.plan(1)
    shop.load(orders=f"{ORDERS} | D,acme,drone,1,2026-01-15")
    draft = plan_draft(shop.db, day(1))
    report = Report.of(shop.db, tmp_path, draft.number)
    assert "Do not place its orders" in report.text("Purchase orders")
    assert {row["Change"] for row in report.rows("Changes")} == {"New"}
    assert "Plan as of" in Report.of(shop.db, tmp_path).text("Summary")


def test_stock_by_day(shop, tmp_path):
    shop.plan(1)
    rows = Report.of(shop.db, tmp_path).rows("Stock by day")
    assert len(rows) == 20
    # 4 rotors a drone arrive the day before A's 2 and B's 3 are built.
    assert {row["Day"]: row["rotor"] for row in rows if row["rotor"]} == {day(9): 8, day(17): 12}


def test_risk_weighs_the_worst_tenth_by_probability(shop, tmp_path):
    rows = "calm,manufacturing_cost,0.95,1 | dear,manufacturing_cost,0.05,3"
    shop.load(scenarios=f"scenario,parameter,probability,value | {rows}")
    shop.plan(1)
    (risk,) = Report.of(shop.db, tmp_path).rows("Risk")
    # C's 2 drones cost 200 more each when dear, which is half of the worst tenth and 5% of all.
    assert risk["Highest"] - risk["Lowest"] == pytest.approx(400)
    assert risk["Mean of the worst tenth"] == pytest.approx(risk["Highest"] - 200)
    assert risk["Expected profit"] == pytest.approx(risk["Highest"] - 20)


def test_units_and_packs(shop, tmp_path):
    shop.load(quotes="supplier,part,pack_size | cheap,rotor,10", orders=f"{ORDERS} | B,acme,drone,8,2026-01-10")
    shop.load(bom="product,part,quantity | drone,rotor,4.1")
    shop.set(horizon_periods=1)
    shop.load(quotes="supplier,part,price | fast,rotor,300")
    shop.plan(1)
    (rotors,) = (row for row in Report.of(shop.db, tmp_path).rows("Purchase orders") if row["Part"] == "rotor")
    # 10 drones need 41 rotors, which takes 5 packs.
    assert (rotors["Quantity"], rotors["Packs"], rotors["Units in a pack"]) == (50, 5, 10)


def test_orders_that_lose_money_get_a_sheet(shop, tmp_path):
    shop.plan(1)
    assert "Loss-making orders" not in Report.of(shop.db, tmp_path).book
    shop.load(orders="order,price | B,200")
    shop.plan(1)
    (row,) = Report.of(shop.db, tmp_path).rows("Loss-making orders")
    # Parts are 4 × 20 + 50 and building is 100, so each of B's 3 drones loses 30 at a price of 200.
    assert (row["Order"], row["Parts"], row["Break-even price"], row["Loss on the order"]) == ("B", 130, 230, 90)
    assert row["Dearest parts in a unit"] == "rotor 80.00 and frame 50.00"


def test_a_plant_with_no_orders_still_gets_its_report(shop, tmp_path):
    shop.load(orders="order,action | A,delete | B,delete | C,delete")
    shop.plan(1)
    report = Report.of(shop.db, tmp_path)
    assert (report.tile("Profit"), report.tile("On time")) == (0, "none due")
    assert import_files(shop.db, [report.path]).changed == 0
    assert "No exceptions." in terminal_summary(shop.db)


def test_rows_placed_by_hand_cancelled_or_partly_received(shop, tmp_path):
    run = shop.plan(1)
    rotors, frames = first(run, "rotor").number, run.purchase_orders[-1].number
    shop.plan(10)
    shop.load(
        purchase_orders="number,supplier,part,quantity,ordered_on,arrives_on | 007,fast,rotor,2.5,2026-01-11,2026-01-13"
    )
    shop.load(purchase_orders=f"number,status,received_quantity | {rotors},released,6 | {frames},cancelled,")
    shop.plan(11)
    report = Report.of(shop.db, tmp_path)
    rows = {row["Number"]: row for row in report.rows("Purchase orders")}
    assert (rows["007"]["Price"], rows["007"]["Amount"], rows[frames]["Amount"]) == (None, 75, None)
    awaited = {row["Number"]: row["Units"] for row in report.rows("To do") if row["Action"] == "Receive"}
    assert (awaited[rotors], awaited["007"]) == (2, 2.5)
    assert frames not in awaited
    assert frames in [row["Number before"] for row in report.rows("Changes") if row["Change"] == "Dropped"]
    assert import_files(shop.db, [report.path]).changed == 0


def test_a_row_added_below_the_table_is_imported(shop, tmp_path):
    shop.plan(1)
    report = Report.of(shop.db, tmp_path)
    cells = {"Number": "MINE-1", "Supplier": "fast", "Part": "rotor", "Quantity": 4}
    cells |= {"Ordered on": day(2), "Arrives on": day(3)}
    report.book["Purchase orders"].append([cells.get(cell.value) for cell in report.header_row("Purchase orders")])
    report.book.save(report.path)
    assert import_files(shop.db, [report.path]).added == 1


def test_many_exceptions_are_summed_up_by_kind(shop, tmp_path):
    lines = " | ".join(f"L{n},acme,drone,1,2026-01-03" for n in range(12))
    shop.load(orders=f"{ORDERS} | {lines}", penalties=LATE["penalties"])
    shop.load(orders="order,price | B,200")
    shop.plan(1)
    summary, text = Report.of(shop.db, tmp_path).text("Summary"), terminal_summary(shop.db)
    for words in ("Late (12)", "Penalty in all: $1,200.", "Cause of all: lead time (frame).", "Order B for 3 units"):
        assert words in summary
    assert text.count("The fastest supplier") == 1
    assert "and 3 more in the report" in text


@pytest.mark.parametrize("planner", ["3scope", "deterministic", "sequential", "heuristic"])
def test_any_run_of_a_replay_gives_all_its_periods(shop, tmp_path, planner):
    replay = replay_periods(shop.db, planner)
    report = Report.of(shop.db, tmp_path, replay.periods[1].number)
    assert report.tile("Profit, all periods") == pytest.approx(sum(run.profit for run in replay.periods))
    assert (report.total("Shipments", "Quantity"), len(report.rows("Stock by day"))) == (7, 60)
    assert "7 of 7 units" in terminal_summary(shop.db)


def test_the_timeline_runs_from_the_first_purchase_to_the_deadline(shop, tmp_path):
    shop.plan(1)
    sheet = Report.of(shop.db, tmp_path).book["Timeline"]
    cells = next(row for row in sheet.iter_rows() if row[0].value == "B")[5:]
    days = {day(4 + offset): cell for offset, cell in enumerate(cells)}  # the first purchase of all is on the 4th
    assert [when for when, cell in days.items() if cell.fill.patternType] == [day(n) for n in range(12, 19)]
    assert [when for when, cell in days.items() if cell.value == "◆"] == [day(18)]


@pytest.mark.parametrize(
    ("gap", "resolution", "words"),
    [
        (0.034, "exact", "a plan up to 3.4% ($120) better"),
        (5.0, "exact", "a much better plan"),
        (0.034, "coarse", "a plan up to 3.4% ($120) better may exist (the goal was 0%, in the coarse model"),
    ],
)
def test_a_search_that_ran_out_of_time_says_so(shop, tmp_path, gap, resolution, words):
    number = shop.plan(1).number
    with shop.db.write() as session:
        run = session.get(RunRow, number)
        run.bound = run.objective + 120
        run.status, run.gap = "time_limit", gap
        run.search = {**run.search, "stopped_because": "time_limit", "resolution": resolution}
    assert stored_run(shop.db, number).to_json()["resolution"] == resolution
    assert f"ran out of time: every rule is met, but {words}" in Report.of(shop.db, tmp_path).text("Summary")


def test_cancelled_and_closed_orders_are_not_called_on_time(shop, tmp_path):
    shop.plan(1)
    shop.load(orders="order,status,price | A,closed, | B,cancelled,1")
    run = shop.plan(11)
    report = Report.of(shop.db, tmp_path)
    rows = [(row["Units"], row["Outlook"], row["Chance of being late"]) for row in report.rows("Customer orders")]
    assert rows[:2] == [(2, "Closed", None), (0, "Cancelled", None)]
    assert "2 of 2 units due" in report.text("Summary") and "Loss-making orders" not in report.book
    assert [row["order"] for row in run.to_json()["orders"]] == ["C"] and run.exceptions == ()
