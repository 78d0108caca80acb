import pytest

from scope3db.reports import ReportError, write_report
from scope3db.services.runs.pipeline import plan_draft
from support.report_reading import Report
from support.shop import day, first


@pytest.fixture
def named(shop):
    shop.load(suppliers="supplier,name | cheap,Cheap Rotors Ltd | welder,Weld & Sons | fast,Rapid Parts")
    return shop


def _titles(report):
    return [line for line in report.text("Orders").splitlines() if line.startswith("Purchase order")]


def test_nothing_of_other_suppliers_or_of_customers_is_in_the_file(named, tmp_path):
    named.plan(1)
    report = Report.of(named.db, tmp_path, supplier="cheap")
    everything = "".join(xml for name, xml in report.parts().items() if "theme" not in name).lower()
    assert "cheap rotors ltd" in everything
    for word in ("weld", "rapid", "frame", "acme", "drone", "profit"):
        assert word not in everything
    assert report.book.sheetnames == ["Orders"]
    assert len(_titles(report)) == 2
    assert len(report.book["Orders"].row_breaks) == 1


def test_lines_for_one_day_and_mode_print_as_one_order(named, tmp_path):
    named.load(quotes="supplier,part,price,lead_time_days | cheap,frame,40.005,5")
    named.plan(1)
    report = Report.of(named.db, tmp_path, supplier="CHEAP")
    assert len(_titles(report)) == 2
    # A's 2 drones need 2 frames at 40.005 and 8 rotors at 20.
    assert [(row["Part"], row["Amount"]) for row in report.rows("Orders")] == [("frame", 80.01), ("rotor", 160)]
    assert report.total("Orders", "Amount") == 240.01
    first_two = Report.of(named.db, tmp_path).rows("Purchase orders")[:2]
    assert {row["Prints on order"] for row in first_two} == {first_two[0]["Number"]}


def test_what_was_released_or_cancelled_since_the_run_does_not_go_out_again(named, tmp_path):
    released, cancelled = (row.number for row in named.plan(1).purchase_orders if row.part == "rotor")
    named.load(purchase_orders=f"number,status | {released},released | {cancelled},cancelled")
    report = Report.of(named.db, tmp_path, supplier="Cheap Rotors Ltd")
    assert _titles(report) == [f"Purchase order {released}"]
    assert "COPY of an order already placed" in report.text("Orders")


def test_an_overdue_order_is_still_printed_as_a_copy(named, tmp_path):
    named.set(assume_received="no")
    number = first(named.plan(1), "rotor").number
    named.plan(30)
    text = Report.of(named.db, tmp_path, supplier="cheap").text("Orders")
    assert f"Purchase order {number}" in text and "COPY of an order already placed" in text


def test_only_the_plan_in_force_gives_orders(named, tmp_path):
    number = first(named.plan(4), "rotor").number
    assert "NOT AN ORDER" not in Report.of(named.db, tmp_path, supplier="cheap").text("Orders")
    draft = plan_draft(named.db, day(4))
    named.plan(4)
    for run in (1, draft.number):
        report = Report.of(named.db, tmp_path, run, supplier="cheap")
        assert number in report.text("Orders")
        assert report.text("Orders").count("NOT AN ORDER") == len(_titles(report))


@pytest.mark.parametrize(("code", "words"), [("chaep", "Did you mean 'cheap'"), ("fast", "no open orders")])
def test_a_supplier_with_nothing_to_print_is_refused(named, tmp_path, code, words):
    named.plan(1)
    with pytest.raises(ReportError, match=words):
        write_report(named.db, tmp_path / "orders.xlsx", supplier=code)
    assert list(tmp_path.iterdir()) == []


def test_a_placed_order_keeps_its_number_when_its_first_line_is_over(named, tmp_path):
    named.load(quotes="supplier,part,price,lead_time_days | cheap,frame,40,5")
    head, line = (row.number for row in named.plan(1).purchase_orders[:2])
    named.plan(5)
    named.load(purchase_orders=f"number,status,arrives_on | {head},cancelled,2026-01-05 | {line},released,2026-02-20")
    assert f"Purchase order {head}" in _titles(Report.of(named.db, tmp_path, supplier="cheap"))
    named.plan(30)
    rows = {row["Number"]: row for row in Report.of(named.db, tmp_path).rows("Purchase orders")}
    assert head not in rows and rows[line]["Prints on order"] == head
