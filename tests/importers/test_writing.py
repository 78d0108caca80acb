"""The template, exports, marked copies and the column reference."""

from datetime import date
from pathlib import Path

import openpyxl
import pytest

from scope3db.db import SETTINGS, SHEETS
from scope3db.errors import Scope3Error
from scope3db.importers import import_files
from scope3db.importers.writing.export import export_files, write_template
from scope3db.importers.writing.marked import write_marked_copy
from scope3db.importers.writing.reference import column_reference
from support.cases import CASES, EXAMPLES
from support.memory import in_memory
from support.spreadsheets import DIV_0, QUOTE, Formatted, visible_rows

AWKWARD = [
    *("=1+1", "+49 89", "-5", "@home", "'quoted", "''=x", '="7"', "#N/A", "#10 screw", "007", "1.375", "1,5", "TRUE"),
    *("2026-01-01", 'say "hi", ok;', "_x0041_", "<r>x</r>", "http://a.example", "{=A1}", "é😀\ufffe", "sep=;", "---"),
    *("Total", "Note: keep", "Grand total", "part"),
]


def rows_after(*paths):
    with in_memory() as db:
        result = import_files(db, paths)
        assert result.notes == ()
        return visible_rows(db)


@pytest.mark.parametrize("name", ["out.xlsx", "out"])
def test_an_export_imports_to_the_same_rows(any_db, tmp_path, name):
    import_files(any_db, CASES / "lots-1")
    exported = export_files(any_db, tmp_path / name)
    assert rows_after(exported) == visible_rows(any_db)
    assert import_files(any_db, exported).changes == ()


@pytest.mark.parametrize("name", ["out.xlsx", "out"])
def test_text_stays_text_and_numbers_keep_their_digits(desk, name):
    parts = [["part", "name", "action"], *([text, text, "add"] for text in AWKWARD), ["z", "two\nlines\tand\x01more"]]
    quotes = [
        [*QUOTE, "valid_from", "valid_to"],
        ["acme", "Total", 1 / 3, 1, "1900-01-01", date.max],
        ["acme", "=1+1", 1e-9, 1],
    ]
    settings = [["setting", "value"], ["lateness_weight", 1.375], ["nightly_at", "03:00"], ["working_days", "Mon-Wed"]]
    desk.load(
        {"parts": parts, "quotes": quotes, "settings": settings, "stock": [["item", "quantity"], ["Total", 1.375]]}
    )
    assert {(text, text) for text in AWKWARD} <= set(desk.rows("parts", "part", "name"))
    exported = export_files(desk.db, desk.folder / name)
    assert rows_after(exported) == visible_rows(desk.db)
    if exported.is_dir():
        cells = (exported / "parts.csv").read_text("utf-8-sig").replace('"', "").splitlines()
        assert not [line for line in cells if line.startswith(tuple("=+-@")) or ",=" in line]
    else:
        cells = [cell for row in openpyxl.load_workbook(exported)["parts"].iter_rows(max_col=2) for cell in row]
        assert {cell.data_type for cell in cells if cell.value} == {"s"}


def test_a_failed_export_leaves_nothing_behind(desk):
    (desk.folder / "taken.xlsx").mkdir()
    for name, cause in (("taken.xlsx", "Cannot write"), ("out.csv", "a folder for CSV")):
        with pytest.raises(Scope3Error, match=cause):
            export_files(desk.db, desk.folder / name)
    assert {path.name for path in desk.folder.iterdir()} <= {"taken.xlsx", "masters.xlsx"}


def test_the_example_template_is_the_base_case(tmp_path):
    assert rows_after(write_template(tmp_path / "evtol.xlsx", example=True)) == rows_after(EXAMPLES / "base")


def test_the_empty_template_changes_only_settings(desk):
    desk.load({"settings": [["setting", "value"], ["seed", 5]]})
    result = desk.load(write_template(desk.folder / "empty.xlsx"))
    assert ({change.sheet for change in result.changes}, result.notes, result.warnings) == ({"settings"}, (), ())


def test_the_template_explains_marks_and_guides(tmp_path):
    book = openpyxl.load_workbook(write_template(tmp_path / "empty.xlsx"))
    for name, sheet in SHEETS.items():
        assert [cell.value for cell in book[name][1]] == list(sheet.by_name)
        assert all(sheet.by_name[cell.value].meaning in cell.comment.text for cell in book[name][1])
    quotes = {cell.value: cell for cell in book["quotes"][1]}
    assert "in days" in quotes["lead_time_days"].comment.text
    assert (quotes["price"].font.b, quotes["quality"].font.b) == (True, False)
    formats = [book["quotes"].column_dimensions[letter].number_format for letter in "ACE"]
    assert formats == ["@", "yyyy-mm-dd", "#,##0"]
    lists = [rule.formula1 for rule in book["disruptions"].data_validations.dataValidation if rule.type == "list"]
    assert "lane_closed" in lists[0] and "suppliers!" in lists[1]
    ((guide, cells),) = book.defined_names["setting_names"].destinations
    assert [cell.value for (cell,) in book[guide][cells.replace("$", "")]] == list(SETTINGS)


def test_the_column_reference_is_current():
    stored = (Path(__file__).parents[2] / "docs" / "workbook.md").read_text("utf-8")
    assert stored == column_reference(), "run: python -m scope3db.importers.writing.reference > docs/workbook.md"


def marked_cells(path):
    book = openpyxl.load_workbook(path)
    found = {
        (page.title, cell.coordinate): cell for page in book for row in page.iter_rows() for cell in row if cell.comment
    }
    assert all(cell.fill.fgColor.rgb.endswith("FFC7CE") for cell in found.values())
    return book, {place: cell.comment.text for place, cell in found.items()}


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_marked_copy_explains_each_cell_and_imports_once_mended(desk, kind):
    rows = [["Prices"], QUOTE, [Formatted(7, "000"), "rotor", "=TBD", 5], [None, "fram", 2, DIV_0]]
    sheets = {"suppliers": [["supplier"], ["007"]], "Price list": rows}
    source = desk.book(sheets, f"plant.{kind}", merges={"Price list": [(2, 0, 3, 0)]})
    original = source.read_bytes()
    copy = write_marked_copy(desk.refused(source), source, desk.folder / "copy.xlsx")
    book, marks = marked_cells(copy)
    assert source.read_bytes() == original
    assert list(marks) == [("Price list", "C3"), ("Price list", "B4"), ("Price list", "D4")]
    assert "did you mean 'frame'" in marks["Price list", "B4"]
    listed = book.worksheets[0]
    assert [cell.value for cell in listed[5]][:3] == ["Price list", "C3", "=TBD"] and listed["C5"].data_type == "s"
    book["Price list"]["C3"], book["Price list"]["D4"] = 1, 6
    book.save(copy)
    book, marks = marked_cells(write_marked_copy(desk.refused(copy), copy, copy))
    assert list(marks) == [("Price list", "B4")]
    book["Price list"]["B4"] = "frame"
    book.save(copy)
    assert desk.load(copy).notes == ()
    assert desk.rows("quotes", *QUOTE) == [("007", "frame", 2, 6), ("007", "rotor", 1, 5)]


def test_a_folder_of_csv_files_is_marked_as_one_workbook(desk):
    desk.csv("in/parts", "part,weight_t | 007,1.375")
    source = desk.csv("in/quotes", "supplier,part,price,lead_time_days | acme,007,9").parent
    copy = write_marked_copy(desk.refused(source), source, desk.folder / "copy.xlsx")
    book, marks = marked_cells(copy)
    assert list(marks) == [("quotes", "D2")]
    book["quotes"]["D2"] = 5
    book.save(copy)
    desk.load(copy)
    assert desk.rows("parts", "part", "weight_t")[0] == ("007", 1.375)


def test_an_unreadable_file_still_gets_its_explanation(desk):
    source = desk.csv("plant.xlsx", "junk")
    book, _ = marked_cells(write_marked_copy(desk.refused(source), source, desk.folder / "copy.xlsx"))
    assert "damaged" in book.active["D5"].value
