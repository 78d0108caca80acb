"""Small, ordinary plants whose deliveries are late and whose users send old files."""

import openpyxl
import pytest

import scope3db
from support.field import Case


def overdue(run):
    return {finding.number: finding.message for finding in run.exceptions if finding.kind == "overdue"}


def test_an_overdue_purchase_is_not_silently_replaced(tmp_path):
    case = Case("overdue-purchase", tmp_path)
    for day in ("01-04", "01-05"):
        run = case.plan(day)
        assert list(overdue(run)) == ["X1"] and not run.purchase_orders


def test_a_late_receipt_is_asked_for_and_then_counted(tmp_path):
    case = Case("late-receipt", tmp_path)
    case.plan("03-01")
    case.load("2")
    run = case.plan("03-05")
    assert overdue(run)["H1"].startswith("Did H1 come?") and not run.purchase_orders
    case.load("3")
    run = case.plan("03-08")
    assert not overdue(run) and not run.purchase_orders and sum(row.quantity for row in run.shipments) == 10


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_a_row_released_in_an_old_report_is_firm(tmp_path):
    case = Case("old-report", tmp_path)
    case.plan("03-01")
    report = scope3db.report(tmp_path / "first.xlsx", db=case.db)
    case.load("2")
    case.plan("03-02")
    book = openpyxl.load_workbook(report, data_only=True)
    line = next(line for line in book["Purchase orders"].iter_rows() if line[0].value == "PO-000001")
    next(cell for cell in line if cell.value == "proposed").value = "released"
    book.save(report)
    assert "replaced by PO-000002" in str(scope3db.import_files(report, db=case.db).warnings[0])
    assert [row.quantity for row in case.plan("03-04").purchase_orders] == [1]


def test_a_master_sent_again_names_the_deleted_order(tmp_path):
    case = Case("master-resent", tmp_path)
    case.plan("03-01")
    case.load("2")
    case.plan("03-02")
    assert ["A was deleted from orders" in str(warning) for warning in case.load("1/orders.csv").warnings] == [True]
