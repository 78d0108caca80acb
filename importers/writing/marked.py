"""A copy of a refused file with its faulty cells marked and explained. Once mended, the copy itself imports."""

import io
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, time
from functools import partial
from pathlib import Path
from typing import Any

import openpyxl
import xlsxwriter
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import coordinate_to_tuple
from openpyxl.worksheet.hyperlink import Hyperlink

from scope3db.services.importing import Problem
from scope3db.words import count

from ..layout.sheets import PROBLEMS_SHEET
from ..reading.files import files_in, read_document
from ..reading.grid import Cell, FaultyCell, Grid, StyledNumber, UnreadableFile, shown
from .output import output_file

MOST_MARKS = 5000
_MOST_BYTES_TO_EDIT = 2 * 2**20  # a larger workbook is rebuilt from its values, which takes far less memory
_RED, _PALE_RED = "9C0006", "FFC7CE"
_HEADER = ("Sheet", "Cell", "Value", "What is wrong")
_WIDTHS = (22, 8, 26, 100)
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Tabs = Mapping[tuple[str | None, str | None], str]  # the copy's sheet for each file and sheet


def write_marked_copy(
    problems: Iterable[Problem],
    source: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    encoding: str | None = None,
) -> Path:
    """Write the copy as an .xlsx, whose first sheet lists the problems. A folder's files become its sheets."""
    source, out = Path(source), Path(out)
    files = files_in(source) if source.is_dir() else [source]
    own = [problem for problem in problems if problem.file in (None, str(source), *map(str, files))]
    grids = []
    for file in files:
        with suppress(UnreadableFile):
            grids += [(str(file), grid) for grid in read_document(file, encoding).grids if grid.name != PROBLEMS_SHEET]
    with output_file(out) as temporary:
        editable = grids and source.suffix.lower() in (".xlsx", ".xlsm") and source.stat().st_size < _MOST_BYTES_TO_EDIT
        if not (editable and _mark_original(source, temporary, own)):
            _rebuild(grids, temporary, own)
    return out


def _headline(problems: Sequence[Problem]) -> list[str]:
    cut = f" Only the first {MOST_MARKS:,} are shown." * (len(problems) > MOST_MARKS)
    advice = "Mend the red cells, in your own file or in this copy, and send it again."
    return [f"This file was not imported: {count(len(problems), 'problem')}", f"Nothing was stored. {advice}{cut}"]


def _line(problem: Problem, tabs: Tabs) -> list[str]:
    where = tabs.get((problem.file, problem.sheet)) or Path(problem.file or "").name
    texts = (where, problem.cell or "", (problem.value or "")[:200], problem.cause[:1].upper() + problem.cause[1:])
    return [_UNWRITABLE.sub("?", text) for text in texts]


def _line_height(line: Sequence[str]) -> int:
    return 15 * max(1 + len(text) // width for text, width in zip(line, _WIDTHS, strict=True))


def _marks(problems: Sequence[Problem], tabs: Tabs) -> dict[tuple[str, str], str]:
    causes = defaultdict(list)
    for problem in problems[:MOST_MARKS]:
        if problem.cell and (tab := tabs.get((problem.file, problem.sheet))):
            causes[tab, problem.cell].append(_line(problem, tabs)[-1])
    return {place: "\n".join(texts) for place, texts in causes.items()}


def _address(tab: str, cell: str) -> str:
    return "'{}'!{}".format(tab.replace("'", "''"), cell)


def _mark_original(source: Path, temporary: Path, problems: Sequence[Problem]) -> bool:
    """Keeps the author's layout and formulas. False if openpyxl cannot load the workbook."""
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(source.read_bytes()))
    except Exception:
        return False
    if PROBLEMS_SHEET in book.sheetnames:
        _remove_earlier_marks(book)
    for page in book.worksheets:
        page.sheet_view.tabSelected = False
    tabs: Tabs = {(str(source), name): name for name in book.sheetnames}
    for (tab, address), causes in _marks(problems, tabs).items():
        page = book[tab]
        merged = next((area for area in page.merged_cells.ranges if address in area), None)
        cell = page.cell(merged.min_row, merged.min_col) if merged else page[address]
        cell.fill, cell.comment = PatternFill("solid", fgColor=_PALE_RED), Comment(causes, "scope3db", 120, 340)
        page.sheet_properties.tabColor = _RED
    _list_with_openpyxl(book.create_sheet(PROBLEMS_SHEET, 0), problems, tabs)
    book.active = 0
    with temporary.open("wb") as file:
        book.save(file)
    return True


def _remove_earlier_marks(book: Any) -> None:
    for tab, address in book[PROBLEMS_SHEET].iter_rows(min_row=5, max_col=2, values_only=True):
        if tab in book.sheetnames and re.fullmatch(r"[A-Z]{1,2}[1-9]\d*", str(address)):
            cell, book[tab].sheet_properties.tabColor = book[tab][address], None
            if cell.comment:
                cell.comment, cell.fill = None, PatternFill()
    del book[PROBLEMS_SHEET]


def _list_with_openpyxl(page: Any, problems: Sequence[Problem], tabs: Tabs) -> None:
    page["A1"], page["A2"] = _headline(problems)
    page["A1"].font = Font("Calibri", bold=True, size=14, color=_RED)
    for index, (title, width) in enumerate(zip(_HEADER, _WIDTHS, strict=True), 1):
        page.cell(4, index, title).font = Font("Calibri", 11, bold=True)
        page.column_dimensions["ABCD"[index - 1]].width = width
    for row, problem in enumerate(problems[:MOST_MARKS], 5):
        line = _line(problem, tabs)
        page.row_dimensions[row].height = _line_height(line)
        for index, text in enumerate(line, 1):
            cell = page.cell(row, index, text)
            cell.data_type, cell.alignment = "s", Alignment(wrap_text=True, vertical="top")
        if problem.cell:
            link = page.cell(row, 2)
            link.hyperlink = Hyperlink(link.coordinate, location=_address(line[0], problem.cell))
            link.font = Font("Calibri", 11, color="0563C1", underline="single")
    page.freeze_panes = "A5"
    page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
    page.sheet_properties.pageSetUpPr.fitToPage = True


def _rebuild(grids: Sequence[tuple[str, Grid]], temporary: Path, problems: Sequence[Problem]) -> None:
    tabs: dict[tuple[str | None, str | None], str] = {}
    for file, grid in grids:
        name = re.sub(r"[\[\]:*?/\\]", "_", _UNWRITABLE.sub("?", grid.name))[:31].strip("'") or "Sheet"
        if name.lower() in (taken.lower() for taken in (*tabs.values(), PROBLEMS_SHEET)):
            name = f"{name[:25]} ({len(tabs)})"
        tabs[file, None if grid.delimiter else grid.name] = name
    marks = _marks(problems, tabs)
    from_1904 = any(grid.counts_from_1904 for _, grid in grids)
    with xlsxwriter.Workbook(temporary, {"date_1904": from_1904, "nan_inf_to_errors": True}) as book:
        _list_with_xlsxwriter(book, problems, tabs)
        copier = _Copier(book)
        for (_, grid), tab in zip(grids, tabs.values(), strict=True):
            copier.copy(grid, tab, {cell: causes for (where, cell), causes in marks.items() if where == tab})


def _list_with_xlsxwriter(book: Any, problems: Sequence[Problem], tabs: Tabs) -> None:
    page = book.add_worksheet(PROBLEMS_SHEET)
    title, advice = _headline(problems)
    wrapped = book.add_format({"text_wrap": True, "valign": "top"})
    link = book.add_format({"font_color": "#0563C1", "underline": 1, "valign": "top"})
    page.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 14, "font_color": f"#{_RED}"}))
    page.write_string(1, 0, advice)
    page.write_row(3, 0, _HEADER, book.add_format({"bold": True}))
    for index, width in enumerate(_WIDTHS):
        page.set_column(index, index, width)
    for row, problem in enumerate(problems[:MOST_MARKS], 4):
        line = _line(problem, tabs)
        page.set_row(row, _line_height(line))
        for index, text in enumerate(line):
            page.write_string(row, index, text, wrapped)
        if problem.cell:
            page.write_url(row, 1, f"internal:{_address(line[0], problem.cell)}", link, problem.cell)
    page.freeze_panes(4, 0)
    page.set_landscape()
    page.fit_to_pages(1, 0)


class _Copier:
    def __init__(self, book: Any) -> None:
        self.book = book
        self.formats: dict[tuple[str, bool, bool, int], Any] = {}

    def copy(self, grid: Grid, tab: str, marks: Mapping[str, str]) -> None:
        page = self.book.add_worksheet(tab)
        page.set_column(0, 30, 16)
        if grid.hidden:
            page.hide()
        for row in grid.looks.hidden_rows | grid.looks.outline.keys():
            page.set_row(
                row, options={"hidden": row in grid.looks.hidden_rows, "level": grid.looks.outline.get(row, 0)}
            )
        for top, left, bottom, right in grid.merges:
            with suppress(xlsxwriter.exceptions.OverlappingRange):
                if (top, left) != (bottom, right):
                    page.merge_range(top, left, bottom, right, "")
        marked = {}
        for address, causes in marks.items():
            row, column = coordinate_to_tuple(address)
            marked[row - 1, column - 1] = causes
            page.write_blank(row - 1, column - 1, None, self._format("General", True))
            page.write_comment(row - 1, column - 1, causes, {"author": "scope3db", "width": 340, "height": 120})
            page.set_tab_color(f"#{_RED}")
        plain_points = _has_plain_points(grid)
        steps = {width: step for step, width in enumerate(sorted(set(grid.looks.indents.values())), 1)}
        for row, cells in enumerate(grid.rows):
            for column, cell in enumerate(cells):
                if plain_points and isinstance(cell, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d\d[1-9]", cell):
                    cell = float(cell)
                if cell != "":
                    place = row, column
                    indent = steps.get(grid.looks.indents.get(place, 0), 0)
                    style = partial(
                        self._format, is_marked=place in marked, struck=place in grid.looks.struck, indent=indent
                    )
                    self._write(page, place, cell, style)

    def _write(self, page: Any, place: tuple[int, int], cell: Cell, style: Callable[[str], Any]) -> None:
        if isinstance(cell, StyledNumber):
            page.write_number(*place, cell.value, style(cell.style.pattern))
        elif isinstance(cell, date | time):
            pattern = "hh:mm" if isinstance(cell, time) else "yyyy-mm-dd" + " hh:mm" * isinstance(cell, datetime)
            page.write_datetime(*place, cell, style(pattern))
        elif isinstance(cell, float | int):
            page.write(*place, cell, style("General"))
        elif isinstance(cell, FaultyCell):  # it must stay an error until someone mends it, also in a column of names
            page.write_formula(*place, "=NA()", style("General"), "#N/A")
        else:
            page.write_string(*place, shown(cell), style("@"))

    def _format(self, pattern: str, is_marked: bool, struck: bool = False, indent: int = 0) -> Any:
        if (key := (pattern, is_marked, struck, indent)) not in self.formats:
            colours = {"bg_color": f"#{_PALE_RED}"} if is_marked else {}
            looks = {"num_format": pattern, "font_strikeout": struck, "indent": indent}
            self.formats[key] = self.book.add_format(looks | colours)
        return self.formats[key]


def _has_plain_points(grid: Grid) -> bool:
    """1.375 needs no evidence in a comma-separated file, but would as text in a workbook."""
    texts = (cell for row in grid.rows for cell in row if isinstance(cell, str))
    return grid.delimiter == "," and not any(re.search(r"\d,\d", text) for text in texts)
