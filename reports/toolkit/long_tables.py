"""Completes the long tables of a finished workbook, because XlsxWriter takes many seconds for a million cells.

Of the cells in a column that look alike, XlsxWriter writes only the first: their model. The others are copies of its
XML with their own number or code, so formats, dates and the escaping of text all remain XlsxWriter's work.
"""

import io
import math
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, repeat
from zipfile import ZIP_DEFLATED, ZipFile

from xlsxwriter.utility import xl_col_to_name

from .table import NEGLIGIBLE, Value

LEAST_CELLS = 5_000  # of a long table

_CODE = re.compile(r"\w[\w./-]{0,99}")
_ROW = re.compile(r'<row r="(\d+)"(?: spans="[\d:]+")?([^>]*?)(?:/>|>(.*?)</row>)')
_CELL = re.compile(r'<c r="([A-Z]+)\d+"([^>]*?)(/>|><v>[^<]*</v></c>)')
_COUNTS = re.compile(r' count="\d+" uniqueCount="\d+"')
_TEXTS = "xl/sharedStrings.xml"
_COMPRESSION = 4  # a tenth larger than the usual 6, in less than half the time


@dataclass(frozen=True)
class LongColumn:
    """Cells are known by their offset from the top."""

    values: Sequence[Value]
    firsts: Sequence[int]  # for each cell, the first that has the same value and look
    models: Mapping[int, int]  # for each of those, its model


@dataclass(frozen=True)
class LongTable:
    """A table's body. It starts in the first column, and has its rows to itself."""

    top: int
    columns: Sequence[LongColumn]


def long_column(
    values: Sequence[Value], row_looks: Sequence[Hashable] | None, look: Callable[[int], Hashable]
) -> LongColumn:
    """Find the models of a column. `look` takes an offset, and depends on that cell's value and row look alone."""
    equal: dict[Hashable, int] = {}
    firsts = list(map(equal.setdefault, zip(values, row_looks, strict=True) if row_looks else values, count()))
    alike: dict[Hashable, int] = {}
    models = {}
    for first in equal.values():
        value = values[first]
        models[first] = alike.setdefault((isinstance(value, str), look(first)), first) if _is_plain(value) else first
    last = len(values) - 1
    firsts[last] = models[last] = last  # so that XlsxWriter knows how far the sheet reaches
    return LongColumn(values, firsts, models)


def _is_plain(value: Value) -> bool:
    """Tell whether a value goes into the file as it stands."""
    if isinstance(value, str):
        return "_x" not in value and _CODE.fullmatch(value) is not None  # _x000D_ is Excel's own escape
    return isinstance(value, (float, int)) and NEGLIGIBLE < abs(value) < math.inf


def complete(workbook: bytes, tables: Sequence[Sequence[LongTable]]) -> bytes:
    """Return a workbook with the cells that its long tables lack. `tables` has those of each sheet, from the top."""
    if not any(tables):
        return workbook
    by_part = {f"xl/worksheets/sheet{number}.xml": found for number, found in enumerate(tables, 1) if found}
    completed = io.BytesIO()
    with ZipFile(io.BytesIO(workbook)) as old, ZipFile(completed, "w", ZIP_DEFLATED, compresslevel=_COMPRESSION) as new:

        def write(part: str, pieces: Iterable[str]) -> None:
            with io.TextIOWrapper(new.open(part, "w"), encoding="utf-8", newline="") as file:
                file.writelines(pieces)

        for part in old.infolist():
            if part.filename not in (*by_part, _TEXTS):
                new.writestr(part, old.read(part))
        texts = _SharedTexts(old.read(_TEXTS).decode())
        for name, found in by_part.items():
            write(name, _sheet(old.read(name).decode(), found, texts))
        write(_TEXTS, texts.xml())
    return completed.getvalue()


class _SharedTexts:
    """The workbook's list of texts, to which cells refer by index."""

    def __init__(self, xml: str) -> None:
        self._xml, self._written = xml, xml.count("<si>")
        self._added: dict[str, int] = {}

    def index(self, code: str) -> int:
        return self._added.setdefault(code, self._written + len(self._added))

    def xml(self) -> Iterator[str]:
        yield _COUNTS.sub("", self._xml[: self._xml.rindex("</sst>")], count=1)  # they are optional
        yield from (f"<si><t>{code}</t></si>" for code in self._added)
        yield "</sst>"


def _sheet(xml: str, tables: Sequence[LongTable], texts: _SharedTexts) -> Iterator[str]:
    rows, done = {int(row[1]) - 1: row for row in _ROW.finditer(xml)}, 0
    for table in tables:
        length = len(table.columns[0].values)
        written = {offset: rows[table.top + offset] for offset in range(length) if table.top + offset in rows}
        yield xml[done : written[0].start()]
        yield from _rows(table, written, texts)
        done = written[length - 1].end()
    yield xml[done:]


def _rows(table: LongTable, written: Mapping[int, re.Match[str]], texts: _SharedTexts) -> Iterator[str]:
    letters = [xl_col_to_name(index) for index in range(len(table.columns))]
    models: dict[str, dict[int, tuple[str, str]]] = {letter: {} for letter in letters}
    for offset, row in written.items():
        for letter, attributes, content in _CELL.findall(row[3] or ""):
            models[letter][offset] = attributes, content
    # Each piece runs from one cell's row number to the next cell's, so that number alone joins them into a row.
    ends = [*(f'<c r="{letter}' for letter in letters[1:]), "</row>"]
    columns = map(_pieces, table.columns, models.values(), ends, repeat(texts))
    for offset, pieces in enumerate(zip(*columns, strict=True)):
        number, height = str(table.top + offset + 1), written[offset][2] if offset in written else ""
        yield f'<row r="{number}"{height}><c r="A{number}{number.join(pieces)}'


def _pieces(column: LongColumn, written: Mapping[int, tuple[str, str]], end: str, texts: _SharedTexts) -> Iterator[str]:
    pieces = {}
    for first, model in column.models.items():
        value, (attributes, content) = column.values[first], written[model]
        if first != model:
            content = f"><v>{texts.index(value) if isinstance(value, str) else format(value, '.16G')}</v></c>"
        pieces[first] = f'"{attributes}{content}{end}'
    return map(pieces.__getitem__, column.firsts)
