"""Excel 97-2003 workbooks. Encrypted workbooks of any later kind come in the same container."""

import io

import xlrd

from .grid import Cell, Grid, NumberStyle, StyledNumber, UnreadableFile, error_cell, number_style

DAMAGED = "the workbook is damaged or was not copied in full; open it and save it again"
PROTECTED = "the workbook is protected by a password; save a copy without one"
# How these show money depends on the reader's computer, so they say nothing of the currency.
_LOCAL_MONEY_FORMATS = (5, 6, 7, 8, 42, 44)


def read_xls(content: bytes) -> list[Grid]:
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise UnreadableFile(PROTECTED)
    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
        styles = [
            None
            if style.format_key in _LOCAL_MONEY_FORMATS
            else number_style(book.format_map[style.format_key].format_str or "")
            for style in book.xf_list
        ]
        return [
            Grid(
                sheet.name,
                [[_cell(cell, styles, book.datemode) for cell in row] for row in sheet.get_rows()],
                [(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells],
                hidden=bool(sheet.visibility),
                counts_from_1904=bool(book.datemode),
            )
            for sheet in book.sheets()
        ]
    except Exception as error:  # xlrd reports damage with whatever exception it runs into
        raise UnreadableFile(PROTECTED if "encrypted" in str(error) else DAMAGED) from error


def _cell(cell: xlrd.sheet.Cell, styles: list[NumberStyle | None], date_mode: int) -> Cell:
    value: Cell = cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(value)
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_957_004:
        moment = xlrd.xldate_as_datetime(cell.value, date_mode)
        value = moment.time() if cell.value < 1 else moment
    elif cell.ctype == xlrd.XL_CELL_NUMBER and (style := styles[cell.xf_index]):
        value = StyledNumber(cell.value, style)
    return value
