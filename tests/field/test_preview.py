"""The last days of a quarter show what the first days of the next need."""

import json

import pytest

import scope3db
from scope3db.cli import main
from support.field import Case, on
from support.report_reading import Report


@pytest.fixture
def case(tmp_path):
    return Case("quarter-end", tmp_path)


def report_of(case, **options):
    return Report(scope3db.report(case.folder / "report.xlsx", db=case.db, **options))


def test_to_do_shows_the_order_of_1_july_as_tentative(case):
    assert not case.plan("06-28").purchase_orders
    report = report_of(case)
    shown = [(row["Day"], row["Action"], row["Number"], row["Units"]) for row in report.rows("To do")]
    assert shown == [(on("07-01"), "Order (tentative)", None, 10), (on("07-04"), "Receive (tentative)", None, 10)]
    assert [row["Action"].split()[0] for row in report.rows("Next period")] == ["Order", "Receive", "Build", "Dispatch"]
    assert not report.rows("Purchase orders")


def test_the_terminal_and_the_json_show_it(case, capsys):
    command = ["--db", str(case.db), "plan", "--as-of", "2027-06-28"]
    main(command)
    printed = " ".join(capsys.readouterr().out.split())
    assert "Tentative, 1 Jul 2027: place 1 order with 1 supplier for $8,200." in printed
    assert "Nothing to order" not in printed
    main([*command, "--json", "--draft"])
    result = json.loads(capsys.readouterr().out)
    tentative = result["tentative"]
    assert list(tentative) == ["as_of", "purchase_orders", "production", "shipments"]
    assert tentative.pop("as_of") == "2027-07-01"
    assert [(row["status"], row["number"]) for rows in tentative.values() for row in rows] == [("tentative", None)] * 3
    assert result["purchase_orders"] == []


def test_time_alone_releases_nothing_tentative(case):
    case.plan("06-28")
    (order,) = case.plan("07-03").purchase_orders
    assert (order.number, order.quantity, order.ordered_on) == ("PO-000001", 10, on("07-03"))


def test_no_report_turns_tentative_rows_into_orders(case):
    case.plan("06-28")
    folder = scope3db.report(case.folder / "report", db=case.db)
    for whole in (folder, report_of(case).path):
        result = scope3db.import_files(whole, db=case.db)
        assert not (result.added or result.changed)
    for name in ("to_do.csv", "next_period.csv"):
        with pytest.raises(scope3db.ImportRefused):
            scope3db.import_files(folder / name, db=case.db)
    with pytest.raises(scope3db.Scope3Error, match="no open orders"):
        report_of(case, supplier="near")


def test_a_plain_plant_gets_only_the_sheets_with_something_to_say(case):
    case.plan("04-01")
    report = report_of(case)
    edited = ["Purchase orders", "Production", "Shipments", "Renegotiation"]
    hidden = ["scope3db_report", "Chart data"]
    assert report.book.sheetnames == ["Summary", "To do", *edited, "Customer orders", "Risk", "About", *hidden]
    links = [cell.hyperlink.location for row in report.book["Summary"].iter_rows() for cell in row if cell.hyperlink]
    assert links == ["'To do'!A1", "'Purchase orders'!A1", "'Risk'!A1"]


def test_a_csv_report_keeps_its_files_and_nothing_of_an_older_one(case):
    case.plan("06-28")
    folder = scope3db.report(case.folder / "report", db=case.db)
    assert "tentative" in (folder / "next_period.csv").read_text(encoding="utf-8")
    case.plan("07-01")
    scope3db.report(folder, db=case.db)
    for name in ("next_period", "exceptions", "hedges"):
        assert len((folder / f"{name}.csv").read_text(encoding="utf-8").splitlines()) == 1
