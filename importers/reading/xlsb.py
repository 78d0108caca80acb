"""The survey of .xlsb sheets. Record numbers and layouts are those of Microsoft's [MS-XLSB]."""

import struct
import zipfile
from collections.abc import Iterator

from xlrd.biffh import error_text_from_code

from .grid import BUILT_IN_FORMATS, NumberStyle, Survey, error_cell, number_style
from .xlsx import sheet_parts

_ROW, _FORMAT, _STYLE, _BOOK_PROPERTIES, _SHEET, _MERGE, _CELL_STYLES_BEGIN = 0, 44, 47, 153, 156, 176, 617
_FILLED_CELLS, _ERROR_CELLS = range(2, 12), (3, 11)


def survey_xlsb(archive: zipfile.ZipFile) -> Iterator[Survey]:
    parts = sheet_parts(archive, "xl/_rels/workbook.bin.rels")
    styles = _styles(archive)
    from_1904 = False
    for kind, body in _records(archive.read("xl/workbook.bin")):
        if kind == _BOOK_PROPERTIES:
            from_1904 = bool(body[0] & 1)
        elif kind == _SHEET:
            link, end = _text(body, 8)
            survey = Survey(_text(body, end)[0], counts_from_1904=from_1904)
            if link in parts:
                _scan(archive.read(parts[link]), survey, styles)
            yield survey


def _scan(content: bytes, survey: Survey, styles: list[NumberStyle | None]) -> None:
    row = 0
    for kind, body in _records(content):
        if kind == _ROW:
            (row,) = struct.unpack_from("<I", body)
        elif kind in _FILLED_CELLS:
            column, style_and_flags = struct.unpack_from("<II", body)
            survey.reach(row, column)
            index = style_and_flags & 0xFFFFFF
            if kind in _ERROR_CELLS:
                survey.faults[row, column] = error_cell(error_text_from_code.get(body[8], "#ERROR"))
            elif index < len(styles) and (style := styles[index]):
                survey.styles[row, column] = style
        elif kind == _MERGE:
            first_row, last_row, first_column, last_column = struct.unpack_from("<4I", body)
            survey.merges.append((first_row, first_column, last_row, last_column))


def _styles(archive: zipfile.ZipFile) -> list[NumberStyle | None]:
    patterns = dict(BUILT_IN_FORMATS)
    styles: list[NumberStyle | None] = []
    if "xl/styles.bin" in archive.namelist():
        for kind, body in _records(archive.read("xl/styles.bin")):
            if kind == _FORMAT:
                patterns[struct.unpack_from("<H", body)[0]] = _text(body, 2)[0]
            elif kind == _CELL_STYLES_BEGIN:  # those before it are named styles
                styles.clear()
            elif kind == _STYLE:
                styles.append(number_style(patterns.get(struct.unpack_from("<H", body, 2)[0], "")))
    return styles


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position < len(content):
        kind, position = _varying_integer(content, position)
        size, position = _varying_integer(content, position)
        yield kind, content[position : position + size]
        position += size


def _varying_integer(content: bytes, position: int) -> tuple[int, int]:
    value = 0
    for shift in (0, 7, 14, 21):
        byte = content[position]
        position += 1
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return value, position


def _text(body: bytes, position: int) -> tuple[str, int]:
    (length,) = struct.unpack_from("<i", body, position)
    end = position + 4 + 2 * max(length, 0)
    return body[position + 4 : end].decode("utf-16-le"), end
