"""Reports sent back, and stock counts sent again."""

import openpyxl
import pytest

from scope3db.errors import Scope3Error
from scope3db.importers import ImportRefused, import_files
from scope3db.reports import write_report
from scope3db.services.importing import undo_import
from support.shop import day, write_sheets
from support.spreadsheets import said, visible_rows

pytestmark = pytest.mark.filterwarnings("ignore:.*extension is not supported")  # openpyxl, on the report's data bars


def edit(path, sheet, row, **cells):
    """Types into the report's nth row of data."""
    book = openpyxl.load_workbook(path)
    page = book[sheet]
    header = next(line for line in page.iter_rows() if line[0].value in ("Number", "Order"))
    for cell in header:
        if (name := str(cell.value).lower().replace(" ", "_")) in cells:
            page.cell(cell.row + row, cell.column, cells.pop(name))
    assert not cells
    book.save(path)
    return page.cell(header[0].row + row, 1).value


@pytest.mark.parametrize("name", ["report.xlsx", "report"])
def test_an_untouched_report_changes_nothing_and_says_nothing(shop, tmp_path, name):
    shop.plan(1)
    report = write_report(shop.db, tmp_path / name)
    shop.load(orders="order,action | B,delete")
    shop.plan(2)
    for path in (report, *report.glob("purchase*.csv")):
        result = import_files(shop.db, path)
        assert (result.changes, result.notes, result.warnings) == ((), (), ())


def test_only_the_edited_cells_of_a_report_apply(shop, tmp_path):
    shop.plan(1)
    report = write_report(shop.db, tmp_path / "report.xlsx")
    number = edit(report, "Purchase orders", 1, arrives_on="13.01.2026")
    shop.load(purchase_orders=f"number,quantity | {number},9")
    (change,) = import_files(shop.db, report).changes
    assert (change.key, change.after["arrives_on"], change.after["quantity"]) == ((number,), day(13), 9)


def test_a_bad_cell_in_a_report_is_placed(shop, tmp_path):
    shop.plan(1)
    report = write_report(shop.db, tmp_path / "report.xlsx")
    edit(report, "Purchase orders", 1, supplier="cheep")
    edit(report, "Production", 1, status="finished?")
    with pytest.raises(ImportRefused) as refusal:
        import_files(shop.db, report)
    found = [(problem.sheet, problem.value) for problem in refusal.value.problems]
    assert found == [("Production", "finished?"), ("Purchase orders", "cheep")]


def test_an_agreed_deadline_comes_back_from_the_report(shop, tmp_path):
    shop.load(orders="order,deadline | A,2026-01-02")
    shop.plan(1)
    report = write_report(shop.db, tmp_path / "report.xlsx")
    assert edit(report, "Renegotiation", 1, agreed_deadline=day(9)) == "A"
    (change,) = import_files(shop.db, report).changes
    assert str(change) == "changed A: agreed_deadline blank -> 2026-01-09"


def counts(shop):
    return [(row["counted_on"], row["quantity"]) for row in visible_rows(shop.db)["stock"]]


def test_an_undated_count_is_new_only_where_it_differs(shop):
    shop.load(stock="item,quantity | rotor,40")
    shop.plan(1)
    assert shop.load(stock="item,quantity | rotor,40").changes == ()
    shop.load(stock="item,quantity | rotor,50")
    shop.plan(2)
    assert counts(shop) == [(day(1), 40), (day(2), 50)]


def test_the_master_workbook_does_not_reset_a_later_count(shop, tmp_path):
    sheets = {"stock": "item,quantity | rotor,40", "parts": "part | rotor"}
    master, renamed = (write_sheets(tmp_path / name, **sheets) for name in ("master", "master v2"))
    import_files(shop.db, master)
    shop.plan(1)
    shop.load(stock="item,quantity | rotor,50")
    shop.plan(2)
    for path in (master, renamed):
        result = import_files(shop.db, path)
        assert result.changes == () and "counted_on" in said(result.warnings)


def test_a_weekly_count_may_return_to_an_earlier_figure(shop, tmp_path):
    for number, quantity in enumerate((40, 50, 40), 1):
        import_files(
            shop.db, write_sheets(tmp_path / "weekly", stock=f"item,quantity | rotor,{quantity}", parts="part | rotor")
        )
        shop.plan(number)
    assert counts(shop) == [(day(1), 40), (day(2), 50), (day(3), 40)]


def test_a_count_can_be_undone_until_a_run_has_dated_it(shop):
    undo_import(shop.db, shop.load(stock="item,quantity | rotor,40").number)
    number = shop.load(stock="item,quantity | rotor,40").number
    shop.plan(1)
    with pytest.raises(Scope3Error, match="run has used and dated the count of rotor"):
        undo_import(shop.db, number)
