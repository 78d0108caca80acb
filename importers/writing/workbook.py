"""The input workbook: a guide, then a sheet per table with explained headings, formats and drop-downs."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from scope3db.db import MONEY, SETTINGS, SHEETS, Column, Row, Sheet
from scope3db.db.kinds import ColumnKind

from ..layout.headings import ACTION
from ..layout.sheets import GUIDE_SHEET
from ..reading.grid import MAX_ROWS, check_size
from . import column_help
from .pieces import pieces

_DARK, _LIGHT = "#1F3864", "#D9E2F3"
_FIRST_SERIAL_DAY = date(1900, 3, 1)  # spreadsheets disagree about earlier days
_NUMBER_FORMATS = {
    ColumnKind.CODE: "@",
    ColumnKind.TEXT: "@",
    ColumnKind.CHOICE: "@",
    ColumnKind.DATE: "yyyy-mm-dd",
    ColumnKind.WHOLE: "#,##0",
    ColumnKind.NUMBER: "General",
}
_MONEY_FORMAT = "#,##0.00####"
_SETTINGS_LIST = "setting_names"


def write_workbook(path: Path, rows: Mapping[str, Sequence[Row]]) -> None:
    sheets = sorted(SHEETS.values(), key=lambda sheet: not sheet.needed)
    with xlsxwriter.Workbook(path) as book:
        styles = _Styles(book)
        _write_guide(book, styles, sheets, [row for row in rows.get("settings", ()) if "why" in row])
        for sheet in sheets:
            for name, piece in pieces(sheet.name, rows.get(sheet.name, ()), partial(_within_limits, sheet)).items():
                _write_table(book.add_worksheet(name), styles, sheet, piece)


def _within_limits(sheet: Sheet, rows: Sequence[Row]) -> Sequence[Row]:
    check_size(sheet.name, len(rows) + 1, len(columns_to_write(sheet, rows)))
    return rows


def columns_to_write(sheet: Sheet, rows: Sequence[Row]) -> tuple[Column, ...]:
    return (*sheet.columns, ACTION) if any("action" in row for row in rows) else sheet.columns


class _Styles:
    def __init__(self, book: Any) -> None:
        self.title = book.add_format({"bold": True, "font_size": 16, "font_color": _DARK})
        self.section = book.add_format({"bold": True, "font_size": 12, "font_color": _DARK})
        looks = {
            True: {"bold": True, "font_color": "white", "bg_color": _DARK},
            False: {"italic": True, "font_color": _DARK, "bg_color": _LIGHT},
        }
        self._headings = {
            (required, side): book.add_format({**look, "align": side})
            for required, look in looks.items()
            for side in ("left", "right")
        }
        self.required = self._headings[True, "left"]
        self.wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        self._setting = book.add_format({"align": "left"})
        self._numbers = {
            code: book.add_format({"num_format": code}) for code in {*_NUMBER_FORMATS.values(), _MONEY_FORMAT}
        }

    def heading(self, column: Column) -> Any:
        side = "right" if column.kind in (ColumnKind.NUMBER, ColumnKind.WHOLE, ColumnKind.DATE) else "left"
        return self._headings[column_help.is_required(column), side]

    def of(self, sheet: Sheet, column: Column) -> Any:
        if sheet.name == "settings" and column.name == "value":
            return self._setting
        return self._numbers[_MONEY_FORMAT if column.unit == MONEY else _NUMBER_FORMATS[column.kind]]


def _write_table(page: Any, styles: _Styles, sheet: Sheet, rows: Sequence[Row]) -> None:
    columns = columns_to_write(sheet, rows)
    page.freeze_panes(1, 0)
    page.repeat_rows(0)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.set_header("&L&A")
    page.ignore_errors({"number_stored_as_text": "A1:Z1048576"})
    if sheet.needed:
        page.set_tab_color(_DARK)
    for index, column in enumerate(columns):
        style = styles.of(sheet, column)
        longest = max((len(str(row.get(column.name) or "")) for row in rows[:500]), default=0)
        least = 28 if column.kind == ColumnKind.TEXT or sheet.name == "settings" else 14
        page.set_column(index, index, min(max(len(column.name) + 3, longest + 3, least), 50), style)
        page.write_string(0, index, column.name, styles.heading(column))
        page.write_comment(0, index, column_help.explanation(column), {"width": 300, "height": 100, "font_size": 10})
        prompt = {"input_title": column.name, "input_message": column_help.explanation(column)[:255]}
        page.data_validation(1, index, MAX_ROWS - 1, index, {**_validation(sheet, column), **prompt})
        for number, row in enumerate(rows, 1):
            value = row.get(column.name)
            if column.name == "value" and "setting" in row and SETTINGS[row["setting"]].is_numeric:
                value = float(row["value"])
            _write_value(page, number, index, value, style)
            if column.name == "value" and "why" in row:
                page.write_comment(number, index, row["why"], {"width": 300, "height": 120, "font_size": 10})


def _write_value(page: Any, row: int, column: int, value: object, style: Any) -> None:
    if isinstance(value, date) and value >= _FIRST_SERIAL_DAY:
        page.write_datetime(row, column, value, style)
    elif isinstance(value, float | int):
        page.write_number(row, column, float(f"{value:.15g}"), style)
    elif value is not None:
        page.write_string(row, column, str(value), style)


def _validation(sheet: Sheet, column: Column) -> dict[str, Any]:
    """These only warn: the importer also takes '3 weeks', and codes that are in the database but not in this file."""
    warning = {"error_type": "warning", "error_message": f"Expected: {column_help.values(column)}."[:255]}
    if column.choices:
        return {"validate": "list", "source": list(column.choices), **warning}
    if sheet.name == "settings" and column.in_key:
        return {"validate": "list", "source": f"={_SETTINGS_LIST}", **warning}
    if column.refers:
        home = SHEETS[column.refers[0]]
        letter = xl_col_to_name(list(home.by_name).index(home.key[0]))
        top, whole = f"{home.name}!${letter}$2", f"{home.name}!${letter}:${letter}"
        open_list = len(column.refers) > 1 or bool(column.also) or home.name == "periods"
        source = f"=OFFSET({top},0,0,MAX(1,COUNTA({whole})-1),1)"
        return {"validate": "list", "source": source, "show_error": not open_list, **warning}
    if column.kind == ColumnKind.DATE:
        return {"validate": "date", "criteria": ">=", "value": date(1970, 1, 1), **warning}
    if column.is_numeric:
        limits = {"criteria": "between", "minimum": column.minimum or 0, "maximum": column.maximum or 1e15}
        return {"validate": "integer" if column.kind == ColumnKind.WHOLE else "decimal", **limits, **warning}
    return {"validate": "any"}


def _write_guide(book: Any, styles: _Styles, sheets: Sequence[Sheet], preset: Sequence[Row]) -> None:
    page = book.add_worksheet(GUIDE_SHEET)
    page.hide_gridlines(2)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    widths = (24, 18, 34, 62, 34)
    for index, width in enumerate(widths):
        page.set_column(index, index, width)
    page.write_string(0, 0, "scope3db input workbook", styles.title)
    intro = (
        "Fill in the sheets with a dark tab; the others are optional. Then run: scope3db import FILE",
        "Dark headings are required, pale ones optional. Point at a heading, or select a cell, to see what it takes.",
        *column_help.RULES,
    )
    page.write_column(1, 0, intro)
    row = len(intro) + 2

    def section(title: str, note: str, header: Sequence[str], lines: Sequence[Sequence[str]]) -> None:
        nonlocal row
        page.write_string(row, 0, title, styles.section)
        page.write_string(row, 1, note)
        page.write_row(row + 1, 0, header, styles.required)
        for number, line in enumerate(lines, row + 2):
            for index, text in enumerate(line):
                page.write_string(number, index, text, styles.wrapped)
            page.set_row(
                number, 15 * max(1 + len(text) // (width + 2) for text, width in zip(line, widths, strict=True))
            )
        row += len(lines) + 3

    if preset:
        lines = [
            (s["setting"], "optional", s["value"], s["why"], column_help.default_of(SETTINGS[s["setting"]]))
            for s in preset
        ]
        titles = ("Setting", "Needed", "Filled in", "Why", "Default")
        section("Starting settings", "The sheet settings starts with these. Change them to suit you.", titles, lines)
    header = ("Column", "Needed", "Values and unit", "Meaning", "Blank means")
    for sheet in sheets:
        lines = [(c.name, column_help.role(c), column_help.values(c), c.meaning, c.blank) for c in sheet.columns]
        section(sheet.name, sheet.meaning + " Needed to plan." * sheet.needed, header, lines)
        if sheet.name == "settings":
            book.define_name(_SETTINGS_LIST, f"='{GUIDE_SHEET}'!$A${row + 3}:$A${row + 2 + len(SETTINGS)}")
            lines = [
                (c.name, "optional", column_help.values(c), c.meaning, column_help.default_of(c))
                for c in SETTINGS.values()
            ]
            section("The settings", "List only those that you change.", ("Setting", *header[1:4], "Default"), lines)
