"""Text stays text, and files appear whole or not at all."""

import csv
import os
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from scope3db.cli import main
from scope3db.errors import Scope3Error
from scope3db.importers import import_files
from scope3db.reports import ReportError, terminal_summary, write_report
from scope3db.reports.toolkit.book import Book
from scope3db.reports.toolkit.charts import Chart
from scope3db.reports.toolkit.table import ReportColumn, ReportTable
from support.report_reading import Report
from support.shop import SHOP, Shop

AWKWARD = [
    "=1+1",
    "{=SUM(A1)}",
    "+49 30",
    "-5",
    "@home",
    "'quoted",
    "007",
    "1E5",
    "https://example.com",
    "<r>not markup</r>",
    "a & b <c>",
    "Sheet!A1",
    "_x0041_",
    "two\nlines",
    "bell\x07",
]


def test_any_text_reads_back_as_the_same_text(tmp_path):
    book = Book("Title", 'odd";currency')
    page = book.page("Texts", "Title")
    page.table(ReportTable("texts", [*AWKWARD, "bad\ufffe\ud800"], [ReportColumn("Text", str)]))
    page.charts(Chart("Chart", "column", AWKWARD, {text: [1.0] * len(AWKWARD) for text in AWKWARD[:3]}))
    path = book.save(tmp_path / "texts.xlsx")
    rows = CalamineWorkbook.from_path(path).get_sheet_by_name("Texts").to_python()
    assert [row[0] for row in rows[2:]] == [*AWKWARD, "bad\ufffd\ufffd"]
    assert not any(
        "<f" in xml or "hyperlink" in xml for name, xml in Report(path).parts().items() if "worksheets" in name
    )


@pytest.fixture
def awkward(shop):
    shop.load(
        suppliers="supplier,name | =cmd,=HYPERLINK(1) | 007,-dash",
        quotes="supplier,part,price,lead_time_days | =cmd,rotor,1,5 | 007,frame,1,3",
        customers="customer,name | acme,\x1b[2Jwiped",
        orders="order,deadline | A,2026-01-02",
    )
    shop.plan(1)
    return shop


def test_awkward_codes_survive_the_workbook_and_its_import(awkward, tmp_path):
    report = Report.of(awkward.db, tmp_path)
    assert {("=cmd", "=HYPERLINK(1)"), ("007", "-dash")} <= {
        (row["Supplier"], row["Supplier name"]) for row in report.rows("Purchase orders")
    }
    assert import_files(awkward.db, [report.path]).changed == 0
    assert "wiped" in terminal_summary(awkward.db)
    assert "\x1b" not in terminal_summary(awkward.db)


def test_csv_holds_no_formula_and_imports_as_no_change(awkward, tmp_path):
    folder = write_report(awkward.db, tmp_path / "report")
    cells = {
        cell
        for file in folder.iterdir()
        for row in csv.reader(file.read_text("utf-8-sig").splitlines())
        for cell in row
    }
    assert {"'=cmd", "'-dash", "007", "2026-01-01"} <= cells
    assert not any(cell.startswith(("=", "+", "@")) for cell in cells)
    result = import_files(awkward.db, [folder])
    assert (result.added, result.changed) == (0, 0)


def test_a_folder_is_replaced_only_if_it_is_an_earlier_report(shop, tmp_path):
    shop.plan(1)
    folder = write_report(shop.db, tmp_path / "report")
    assert write_report(shop.db, folder) == folder
    (folder / "notes.txt").write_text("mine")
    with pytest.raises(ReportError, match="not an earlier report"):
        write_report(shop.db, folder)
    assert (folder / "notes.txt").exists()
    assert list(tmp_path.iterdir()) == [folder]


def test_a_failed_write_leaves_the_earlier_file(shop, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    shop.plan(1)
    out = tmp_path / "report.xlsx"
    out.write_text("yesterday")
    monkeypatch.setattr(os, "fsync", full_disk)
    for target in (out, tmp_path / "folder"):
        with pytest.raises(ReportError, match="No space left"):
            write_report(shop.db, target)
    assert out.read_text() == "yesterday"
    assert list(tmp_path.iterdir()) == [out]


def test_a_file_that_is_open_in_excel(shop, tmp_path, monkeypatch):
    def replace(self, target, usual=Path.replace):
        if target == out:
            raise PermissionError(13, "Access is denied")
        return usual(self, target)

    shop.plan(1)
    out = tmp_path / "report.xlsx"
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(ReportError, match="open in Excel"):
        write_report(shop.db, out)
    assert write_report(shop.db, out, beside_if_locked=True).name == "report (2).xlsx"
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize(("row", "column"), [(1_048_575, 0), (0, 16_383)])
def test_a_cell_past_excels_last_refuses_the_workbook(tmp_path, row, column):
    def book_with_a_cell_at(*place):
        book = Book("Title", "USD")
        book.page("Long", "").write(*place, 1.0)
        return book

    with pytest.raises(ReportError, match=r"sheet Long needs more than Excel's 1,048,576 rows.*Name a folder"):
        book_with_a_cell_at(row + bool(row), column + bool(column)).save(tmp_path / "long.xlsx")
    assert not list(tmp_path.iterdir())
    if column:  # a million empty rows take long to write
        assert book_with_a_cell_at(row, column).save(tmp_path / "wide.xlsx").exists()


def test_there_must_be_a_run(shop, tmp_path):
    with pytest.raises(Scope3Error, match="nothing to report yet"):
        write_report(shop.db, tmp_path / "report.xlsx")
    for number in (7, 10**30):
        with pytest.raises(Scope3Error, match=f"no run {number}"):
            write_report(shop.db, tmp_path / "report.xlsx", number)


def test_the_command_on_both_databases(any_db, any_url, tmp_path, capsys):
    shop = Shop(any_db)
    shop.load(**SHOP)
    run = shop.plan(1)
    out = tmp_path / "new folder" / "report.xlsx"
    assert main(["--db", any_url, "report", "--out", str(out)]) == 0
    assert Report(out).tile("Profit") == pytest.approx(run.profit)
    assert main(["--db", any_url, "report", "--out", str(tmp_path / "report.pdf")]) == 1
    assert "ending in .xlsx" in capsys.readouterr().err
