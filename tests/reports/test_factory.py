"""The drone shop with frames that it builds in an oven, and rotors that it buys in euros."""

import shutil
from datetime import timedelta

import pytest

from scope3db.importers import ImportRefused, import_files
from scope3db.reports import terminal_summary, write_report
from scope3db.services.simulation.replay import replay_periods
from support.report_reading import Report
from support.shop import day, shop_in_memory

FACTORY = {
    "settings": 'setting,value | company,Drone Works | address,"1 Runway, Sampleton"',
    "products": "product,build_days | drone,2",
    "parts": "part,build_days,unit | frame,2, | tube,,m",
    "bom": "product,part,quantity | frame,tube,1.5",
    "resources": "resource,hours_per_day,overtime_hours_per_day,overtime_cost_per_hour | oven,2,4,0.25 | bench,40,,",
    "routings": "item,resource,hours | frame,oven,4 | drone,bench,2",
    "suppliers": 'supplier,address,payment_terms | cheap,"2 Rotor Row, Elsewhere",Net 30',
    "quotes": "supplier,part,price,lead_time_days,currency | cheap,rotor,17.3,5,EUR | cheap,tube,4,1,",
    "exchange_rates": "currency,valid_from,rate | EUR,,1.1 | EUR,2026-01-08,1.07",
    "production": "number,product,quantity,built_on,finished_on | W1,frame,1,2025-12-31,2026-01-01",
}


@pytest.fixture(scope="module")
def planned():
    shop = shop_in_memory()
    shop.load(**FACTORY)
    yield shop, shop.plan(1)
    shop.db.close()


@pytest.fixture(scope="module")
def report(planned, tmp_path_factory):
    return Report.of(planned[0].db, tmp_path_factory.mktemp("factory"))


def test_load_and_overtime_add_up_to_the_runs_figures(planned, report):
    shop, run = planned
    oven, bench = report.rows("Resources")
    # Four frames take 4 hours each, and W1 has one day left. Five drones take 2 each.
    assert (oven["Load (hours)"], oven["Regular hours"], bench["Load (hours)"]) == (18, 40, 10)
    assert oven["Verdict"] == "Bottleneck" and "oven is the bottleneck" in terminal_summary(shop.db)
    overtime = next(row["Total"] for row in report.rows("Costs") if row["Item"] == "Overtime")
    assert overtime == oven["Overtime cost"] == report.total("Load by day", "Overtime cost") > 0
    assert report.tile("Profit") == pytest.approx(run.profit)


def test_to_do_has_work_in_progress_and_each_builds_level_end_and_orders(report):
    builds = [row for row in report.rows("To do") if row["Action"] in ("In progress", "Build")]
    assert [(row["Action"], row["Item"], row["Level"]) for row in builds] == [
        ("In progress", "frame", 1),
        ("Build", "frame", 1),
    ]
    assert [(row["Finishes on"], row["Note"]) for row in builds] == [
        (day(1), "Started on 31 Dec 2025, for A"),
        (day(8), "For A"),
    ]
    assert {row["Unit"] for row in report.rows("To do") if row["Item"] == "tube"} == {"m"}


def test_order_supply_names_the_ledgers_rows(report):
    ledger = {row["Number"]: row for sheet in ("Production", "Purchase orders") for row in report.rows(sheet)}
    lines = [row for row in report.rows("Order supply") if row["Order"] == "A"]
    assert [(row["Item"], row["Quantity"]) for row in lines] == [
        ("drone", 2),
        ("frame", 1),
        ("frame", 1),
        ("rotor", 8),
        ("tube", 1.5),
    ]
    for line in lines:
        assert line["Item"] in ledger[line["Number"]].values()
    (choice,) = report.rows("Make or buy")
    assert (choice["Built"], choice["Cost to make"], choice["Cost to buy"]) == (4, 6, 50)


def test_an_order_prints_in_its_quotes_currency_with_addresses(planned, tmp_path):
    orders = Report.of(planned[0].db, tmp_path, supplier="cheap")
    for words in ("2 Rotor Row, Elsewhere", "Net 30", "Drone Works", "1 Runway, Sampleton"):
        assert words in orders.text("Orders")
    lines = [row for row in orders.book["Orders"].iter_rows() if row[1].value in ("rotor", "tube")]
    prices = {(row[1].value, row[4].value, row[6].value, row[6].number_format[1]) for row in lines}
    assert prices == {("rotor", None, 17.3, "€"), ("tube", "m", 4, "$")}
    assert sum(row[1].value == "rotor" for row in lines) == 2  # one at each rate


def test_it_imports_as_no_change_until_a_build_ends_late_and_short(shop, tmp_path):
    shop.load(**FACTORY)
    shop.plan(1)
    report = Report.of(shop.db, tmp_path)
    untouched = import_files(shop.db, [report.path])
    assert (untouched.added, untouched.changed) == (0, 0)
    row = next(row for row in report.rows("Production") if row["Product"] == "drone")
    later = row["Finished on"] + timedelta(2)
    import_files(shop.db, [report.edited("Production", row["Number"], Finished_on=later, Finished_quantity=1)])
    build = next(build for build in shop.ledger().production if build.number == row["Number"])
    assert (build.finished_on, build.finished_quantity, build.status) == (later, 1, "released")


def test_a_plain_plant_has_none_of_this(shop, tmp_path):
    shop.plan(1)
    report = Report.of(shop.db, tmp_path)
    assert not {"Resources", "Load by day", "Order supply", "Make or buy"} & set(report.book.sheetnames)
    assert "Overtime" not in report.text("Costs")
    assert not {"Level", "Unit", "Finishes on"} & set(report.rows("To do")[0])


def test_a_replay_adds_up_the_load_of_its_periods(shop, tmp_path):
    shop.load(**FACTORY)
    replay_periods(shop.db, "heuristic", first_day=day(1))
    report = Report.of(shop.db, tmp_path)
    assert {row["Resource"]: row["Load (hours)"] for row in report.rows("Resources")} == {"oven": 26, "bench": 14}
    drones = [(row["Order"], row["Quantity"]) for row in report.rows("Order supply") if row["Item"] == "drone"]
    assert drones == [("A", 2), ("B", 3), ("C", 2)]


def test_no_file_of_a_csv_report_changes_anything_when_it_comes_alone(planned, tmp_path):
    db, refusals = planned[0].db, {}
    for file in write_report(db, tmp_path / "report").iterdir():
        try:
            assert import_files(db, shutil.copy(file, tmp_path), dry_run=True).changes == (), file.name
        except ImportRefused as refusal:
            refusals[file.stem] = str(refusal)
        (tmp_path / file.name).unlink()
    assert "hours of many days" in refusals["resources_used"] and "purchase_orders" not in refusals
    told = {"Regular hours": "hours_per_day"}
    assert import_files(db, tmp_path / "report" / "resources_used.csv", columns=told, dry_run=True).changed == 2
