"""The survey of .xlsb sheets. Record numbers and layouts are those of Microsoft's [MS-XLSB]."""

import struct
from collections.abc import Iterator

from xlrd.biffh import error_text_from_code

from .grid import BUILT_IN_FORMATS, CellStyle, Survey, error_cell, number_style
from .package import Package

_ROW, _FORMAT, _STYLE, _BOOK_PROPERTIES, _SHEET, _MERGE, _CELL_STYLES_BEGIN = 0, 44, 47, 153, 156, 176, 617
_FONT = 43
_FILLED_CELLS, _ERROR_CELLS = range(2, 12), (3, 11)


def survey_xlsb(package: Package) -> Iterator[Survey]:
    parts, styles = package.links(), _styles(package)
    from_1904 = False
    for kind, body in _records(package.read(package.workbook)):
        if kind == _BOOK_PROPERTIES:
            from_1904 = bool(body[0] & 1)
        elif kind == _SHEET:
            link, end = _text(body, 8)
            survey = Survey(_text(body, end)[0], counts_from_1904=from_1904)
            if link in parts:
                with survey.within_limits():
                    _scan(package.read(parts[link]), survey, styles)
            yield survey


def _scan(content: bytes, survey: Survey, styles: list[CellStyle]) -> None:
    row = 0
    for kind, body in _records(content):
        if kind == _ROW:
            row, flags = struct.unpack_from("<I7xB", body)
            survey.looks.note_row(row, hidden=bool(flags & 0x10), outline=flags & 7)
        elif kind in _FILLED_CELLS:
            column, style_and_flags = struct.unpack_from("<II", body)
            survey.reach(row, column)
            index = style_and_flags & 0xFFFFFF
            if kind in _ERROR_CELLS:
                survey.faults[row, column] = error_cell(error_text_from_code.get(body[8], "#ERROR"))
            elif index < len(styles) and (style := styles[index]):
                survey.note((row, column), style)
        elif kind == _MERGE:
            first_row, last_row, first_column, last_column = struct.unpack_from("<4I", body)
            survey.merges.append((first_row, first_column, last_row, last_column))


def _styles(package: Package) -> list[CellStyle]:
    patterns = dict(BUILT_IN_FORMATS)
    styles: list[CellStyle] = []
    struck: list[bool] = []
    for kind, body in _records(package.styles()):
        if kind == _FORMAT:
            patterns[struct.unpack_from("<H", body)[0]] = _text(body, 2)[0]
        elif kind == _FONT:
            struck.append(bool(body[2] & 8))
        elif kind == _CELL_STYLES_BEGIN:  # those before it are named styles
            styles.clear()
        elif kind == _STYLE:
            pattern, font, indent = struct.unpack_from("<2xHH5xB", body)
            styles.append(CellStyle(number_style(patterns.get(pattern, "")), any(struck[font : font + 1]), indent))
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
