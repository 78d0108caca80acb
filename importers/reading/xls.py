"""Excel 97-2003 workbooks. Encrypted workbooks of any later kind come in the same container."""

import io

import xlrd

from .calamine import calamine_grids
from .grid import Cell, CellStyle, Grid, StyledNumber, UnreadableFile, error_cell, number_style

DAMAGED = "the workbook is damaged or was not copied in full; open it and save it again"
PROTECTED = "the workbook is protected by a password; save a copy without one"
# How these show money depends on the reader's computer, so they say nothing of the currency.
_LOCAL_MONEY_FORMATS = (5, 6, 7, 8, 42, 44)
_SECTOR = 64  # the container is made of whole ones


def read_xls(content: bytes, warnings: list[str]) -> list[Grid]:
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise UnreadableFile(PROTECTED)
    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
        styles = [_style(book, style) for style in book.xf_list]
        return [_grid(sheet, styles, book.datemode) for sheet in book.sheets()]
    except Exception as error:  # xlrd reports damage with whatever exception it runs into
        if "encrypted" in str(error):
            raise UnreadableFile(PROTECTED) from error
    # Some programs miscount their strings or styles, which only xlrd minds. One cut short is damaged for sure.
    if len(content) % _SECTOR or not (grids := calamine_grids(content)):
        raise UnreadableFile(DAMAGED)
    warnings.append(
        "only its values can be read: not units in number formats, error cells, or merged, struck or hidden cells; "
        "if it has any, open it and save it again"
    )
    return grids


def _style(book: xlrd.Book, style: xlrd.formatting.XF) -> CellStyle:
    pattern = "" if style.format_key in _LOCAL_MONEY_FORMATS else book.format_map[style.format_key].format_str
    struck = any(font.struck_out for font in book.font_list[style.font_index : style.font_index + 1])
    return CellStyle(number_style(pattern or ""), struck, style.alignment.indent_level)


def _grid(sheet: xlrd.sheet.Sheet, styles: list[CellStyle], date_mode: int) -> Grid:
    grid = Grid(
        sheet.name,
        [[_cell(cell, styles, date_mode) for cell in row] for row in sheet.get_rows()],
        [(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells],
        hidden=bool(sheet.visibility),
        counts_from_1904=bool(date_mode),
    )
    for row, about in sheet.rowinfo_map.items():
        grid.looks.note_row(row, hidden=bool(about.hidden), outline=about.outline_level)
    if any(style.struck or style.indent for style in styles):
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                if cell.value != "":
                    grid.looks.note((row, column), styles[cell.xf_index])
    return grid


def _cell(cell: xlrd.sheet.Cell, styles: list[CellStyle], date_mode: int) -> Cell:
    value: Cell = cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(value)
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_957_004:
        moment = xlrd.xldate_as_datetime(cell.value, date_mode)
        value = moment.time() if cell.value < 1 else moment
    elif cell.ctype == xlrd.XL_CELL_NUMBER and (style := styles[cell.xf_index].number):
        value = StyledNumber(cell.value, style)
    return value
