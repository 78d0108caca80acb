"""Excel 2003 XML, also called SpreadsheetML."""

import re
from datetime import datetime
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from .grid import (
    UNSAVED_FORMULA,
    Cell,
    CellStyle,
    Grid,
    OversizedSheet,
    StyledNumber,
    UnreadableFile,
    check_size,
    error_cell,
    number_style,
)
from .xls import DAMAGED

_NAMED_FORMATS = {"Percent": "0%", "Euro Currency": '0.00"€"'}  # the others only decorate


def read_xml_workbook(text: str) -> list[Grid]:
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
        styles: dict[str, CellStyle] = {}
        for node in root.iterfind("{*}Styles/{*}Style"):
            styles[_get(node, "ID")] = _style(node, styles.get(_get(node, "Parent"), CellStyle()))
        grids = [_grid(sheet, styles) for sheet in root.iterfind("{*}Worksheet")]
    except (ElementTree.ParseError, ValueError) as error:
        raise UnreadableFile(DAMAGED) from error
    if not grids:
        raise UnreadableFile("it is XML with no worksheet in it; open it in Excel and save it as .xlsx")
    return grids


def _get(node: Element | None, name: str) -> str:
    """Read an attribute in whichever namespace it is."""
    attributes = () if node is None else node.items()
    return next((value for key, value in attributes if key.rpartition("}")[2] == name), "")


def _style(node: Element, parent: CellStyle) -> CellStyle:
    pattern = _get(node.find("{*}NumberFormat"), "Format")
    is_named = re.fullmatch(r"[A-Za-z /]+", pattern)
    return CellStyle(
        number_style(_NAMED_FORMATS.get(pattern, "" if is_named else pattern)) if pattern else parent.number,
        _get(node.find("{*}Font"), "StrikeThrough") == "1" or parent.struck,
        int(_get(node.find("{*}Alignment"), "Indent") or parent.indent),
    )


def _grid(sheet: Element, styles: dict[str, CellStyle]) -> Grid:
    hidden = "Hidden" in sheet.findtext("{*}WorksheetOptions/{*}Visible", "")
    grid = Grid(_get(sheet, "Name"), [], hidden=hidden)
    try:
        _fill(grid, sheet, styles)
    except OversizedSheet as error:
        return Grid(grid.name, [], hidden=hidden, oversize=str(error))
    return grid


def _fill(grid: Grid, sheet: Element, styles: dict[str, CellStyle]) -> None:
    column_styles, last = {}, -1
    for node in sheet.iterfind("{*}Table/{*}Column"):
        first, last = _extent(node, last, "Span")
        column_styles.update(dict.fromkeys(range(first, min(last + 1, 256)), _get(node, "StyleID")))
    last_row, width = -1, 0
    for line in sheet.iterfind("{*}Table/{*}Row"):
        row, last_row = _extent(line, last_row, "Span")
        grid.looks.note_row(row, hidden=_get(line, "Hidden") == "1")
        last = -1
        for node in line.iterfind("{*}Cell"):
            column, last = _extent(node, last, "MergeAcross")
            if (down := int(_get(node, "MergeDown") or 0)) or last > column:
                grid.merges.append((row, column, row + down, last))
            name = _get(node, "StyleID") or _get(line, "StyleID") or column_styles.get(column, "")
            style = styles.get(name, CellStyle())
            if (value := _value(node, style)) != "":
                check_size(grid.name, row + 1, width := max(width, column + 1))
                grid.rows.extend([] for _ in range(row + 1 - len(grid.rows)))
                grid.rows[row].extend([""] * (column + 1 - len(grid.rows[row])))
                grid.rows[row][column] = value
                grid.looks.note((row, column), style)


def _extent(node: Element, previous: int, span: str) -> tuple[int, int]:
    """Without an index of its own, a row, column or cell follows the one before it."""
    first = max(int(_get(node, "Index") or 0) - 1, previous + 1)
    return first, first + int(_get(node, span) or 0)


def _value(node: Element, style: CellStyle) -> Cell:
    data = node.find("{*}Data")
    text, kind = "" if data is None else "".join(data.itertext()), _get(data, "Type")
    if not text:
        return UNSAVED_FORMULA if _get(node, "Formula") and kind != "String" else ""
    if kind == "Number" and re.fullmatch(r"\s*-?\d+(\.\d*)?([eE][+-]?\d+)?\s*", text):
        return StyledNumber(float(text), style.number) if style.number else float(text)
    if kind == "DateTime":
        moment = datetime.fromisoformat(text.strip())
        return moment.time() if moment.year == 1899 else moment
    return error_cell(text) if kind == "Error" else text == "1" if kind == "Boolean" else text
