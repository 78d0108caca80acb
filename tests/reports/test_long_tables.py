"""A long table is completed from model cells, and must come out as if XlsxWriter had written every cell."""

import io
import math
import random
import re
from datetime import date
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook
from python_calamine import CalamineWorkbook

from scope3db.importers import import_files
from scope3db.reports import ReportError, report_workbook, write_report
from scope3db.reports.toolkit import page
from scope3db.reports.toolkit.book import Book
from scope3db.reports.toolkit.style import Kind, Tone
from scope3db.reports.toolkit.table import ReportColumn, ReportTable

CODES = ["PO-1", "PO-2", "007", "1E5", "late", "Größe_3", "a/b.c", "x" * 60, "y" * 60, "z" * 40_000]
AWKWARD = ["=1+1", "-5", "'a", "<r>a</r>", "<si>", "a & b", "a_x0041_", " a", "a ", "a\n", "a\nb", "a\x07", "a\ud800"]
NUMBERS = [0, 0.0, 1e-12, 1, 1.0, 2, 2.5, 1 / 3, -7, -0.25, 99, 101, 123_456.789, 3e-7, math.nan]
OTHERS = [None, "", date(2026, 1, 1), date(2026, 1, 2)]


def cells(workbook):
    """Read each sheet's reach, heights and cells, and its values again with the importer's reader."""
    found = {}
    for sheet in load_workbook(io.BytesIO(workbook)):
        found[sheet.title] = sheet.dimensions, {number: row.height for number, row in sheet.row_dimensions.items()}
        found[sheet.title, "values"] = (
            CalamineWorkbook.from_filelike(io.BytesIO(workbook)).get_sheet_by_name(sheet.title).to_python()
        )
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            found[sheet.title, cell.coordinate] = cell.value, cell.data_type, cell.style_id
    with ZipFile(io.BytesIO(workbook)) as parts:
        found["styles"] = parts.read("xl/styles.xml")
        found["reach"] = [re.findall(b"<dimension .*?>", parts.read(name)) for name in sorted(parts.namelist())]
    return found


def both_ways(monkeypatch, make):
    for least in (math.inf, 1):
        monkeypatch.setattr(page, "LEAST_CELLS", least)
        yield cells(make())


def test_any_values_come_out_as_if_written_one_by_one(monkeypatch):
    draw = random.Random(0)
    values = CODES + AWKWARD + NUMBERS + OTHERS
    rows = [[draw.choice(values) for _ in Kind] for _ in range(70)] + [["PO-1"] * len(Kind)] * 3
    columns = [
        ReportColumn(kind.name, lambda row, i=index: row[i], kind, tones={"late": Tone.BAD}, above=100, width=12)
        for index, kind in enumerate(Kind)
    ]
    plain = ReportTable("plain", rows, columns)
    varied = ReportTable(
        "varied",
        rows,
        columns,
        bold=lambda row: row[0] in CODES,
        kind=lambda row: Kind.MONEY if row[1] in CODES else None,
    )

    def make():
        book = Book("Title", "EUR")
        book.page("No table", "Title")
        two = book.page("Two", "Title", "A note")
        two.table(plain, main=False)
        two.heading("Between")
        two.table(varied)
        two.paragraph("Below")
        book.page("One", "").table(ReportTable("one", rows[:1], columns))
        return book.content()

    one_by_one, completed = both_ways(monkeypatch, make)
    assert completed == one_by_one


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_a_report_of_long_tables_is_the_same_and_imports_as_no_change(shop, monkeypatch, tmp_path):
    run = shop.plan(1)
    one_by_one, completed = both_ways(monkeypatch, lambda: report_workbook(shop.db, run.number))
    assert completed == one_by_one
    result = import_files(shop.db, [write_report(shop.db, tmp_path / "report.xlsx")])
    assert (result.added, result.changed) == (0, 0)


def test_only_a_few_cells_of_a_long_table_are_written_one_by_one(monkeypatch):
    given = []
    write = Book.write
    monkeypatch.setattr(Book, "write", lambda *cell, **style: given.append(write(*cell, **style)))
    book = Book("Title", "USD")
    columns = [ReportColumn("Number", "PO-{}".format), ReportColumn("Amount", lambda n: n + 0.5, Kind.MONEY)]
    book.page("Long", "").table(ReportTable("long", range(page.LEAST_CELLS), columns))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(book.content()))
    assert workbook.get_sheet_by_name("Long").to_python()[1:] == [[f"PO-{n}", n + 0.5] for n in range(page.LEAST_CELLS)]
    assert len(given) < 10


def test_a_long_table_past_excels_last_row_refuses_the_workbook(monkeypatch):
    monkeypatch.setattr(page, "LEAST_CELLS", 1)
    book = Book("Title", "USD")
    long = book.page("Long", "")
    long.sheet.xls_rowmax = 10  # a million rows take long to write
    long.table(ReportTable("long", range(1, 11), [ReportColumn("Number", float, Kind.QUANTITY)]))
    with pytest.raises(ReportError, match="sheet Long needs more than Excel's 10 rows"):
        book.content()
