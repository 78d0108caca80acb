"""XlsxWriter, made quick for millions of cells. Only this file knows the library's insides."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from xlsxwriter.packager import Packager
from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.workbook import Workbook
from xlsxwriter.worksheet import CellBlankTuple, CellDatetimeTuple, CellNumberTuple, CellStringTuple, Worksheet

_PLAIN = {CellStringTuple, CellNumberTuple, CellDatetimeTuple, CellBlankTuple}
_LARGE_PART = 10_000_000  # characters
_QUICK_COMPRESSION = 2


@dataclass(frozen=True)
class _Column:
    cells: dict[int, Any]  # the distinct ones, by their first row
    originals: Sequence[int]  # for each row, the one whose cell it has


class QuickSheet(Worksheet):  # type: ignore[misc]
    """Writes a table's body a row at a time, in the bytes that the library would write a cell at a time."""

    def __init__(self) -> None:
        super().__init__()
        self._bodies: dict[range, dict[int, _Column]] = defaultdict(dict)

    def repeat_cells(self, top: int, column: int, originals: Sequence[int]) -> None:
        """Fill a column downwards from `top`. Each row gets the cell of the row that `originals` gives for it."""
        rows = range(top, top + len(originals))
        cells = {row: self.table[row].pop(column) for row in set(originals)}
        self._bodies[rows][column] = _Column(cells, originals)
        texts = {row for row, cell in cells.items() if type(cell) is CellStringTuple}
        self.str_table.count += sum(map(texts.__contains__, originals)) - len(texts)
        self._check_dimensions(rows[-1], column)

    def _write_rows(self) -> None:
        for rows, columns in self._bodies.items():
            if self._stands_alone(rows, columns):
                # The library takes a row's span from its first and last cell, and hands both to `_write_cell`.
                shared = {max(columns): iter(()), min(columns): _lines(rows, columns)}
                self.table.update(dict.fromkeys(rows, shared))
            else:
                for index, column in columns.items():
                    for row, original in zip(rows, column.originals, strict=True):
                        self.table[row].setdefault(index, column.cells[original])
        super()._write_rows()

    def _stands_alone(self, rows: range, columns: dict[int, _Column]) -> bool:
        """Tell whether these rows hold nothing but one body's plain cells."""
        overlapping = sum(other.start < rows.stop and rows.start < other.stop for other in self._bodies)
        is_plain = all(_PLAIN.issuperset(map(type, column.cells.values())) for column in columns.values())
        return overlapping == 1 and is_plain and not any(map(self.table.get, rows))

    def _write_cell(self, row: int, column: int, cell: Any) -> None:
        if hasattr(cell, "__next__"):
            self.fh.write(next(cell, ""))
        else:
            super()._write_cell(row, column, cell)


def _lines(rows: range, columns: dict[int, _Column]) -> Iterator[str]:
    """Give each row's cells as XML: pieces that differ in no row, joined by the row's number."""
    order = sorted(columns)
    first, *others = (f'<c r="{xl_col_to_name(index)}' for index in order)
    pieces = [
        map(_Pieces(columns[index].cells, following).__getitem__, columns[index].originals)
        for index, following in zip(order, [*others, ""], strict=True)
    ]
    for row, *line in zip(rows, *pieces, strict=True):
        yield str(row + 1).join([first, *line])


class _Pieces(dict[int, str]):
    """A cell's XML from its row's number to the next cell's. It is made on first use, when formats get numbers."""

    def __init__(self, cells: dict[int, Any], following: str) -> None:
        self._cells, self._following = cells, following

    def __missing__(self, row: int) -> str:
        cell = self._cells[row]
        if type(cell) is CellStringTuple:
            rest = f' t="s"><v>{cell.string}</v></c>'
        else:
            rest = "/>" if type(cell) is CellBlankTuple else f"><v>{cell.number:.16G}</v></c>"
        piece = self[row] = f'" s="{cell.format._get_xf_index()}"{rest}{self._following}'
        return piece


class QuickWorkbook(Workbook):  # type: ignore[misc]
    """A workbook in memory whose very large sheets are compressed less, in a third of the time."""

    worksheet_class = QuickSheet

    def _get_packager(self) -> Any:
        self._packager = _SmallPartsPackager()
        return self._packager

    def _store_workbook(self) -> None:
        super()._store_workbook()
        if self._packager.large_parts:
            with ZipFile(self.filename, "a") as archive:
                for content, name, _ in self._packager.large_parts:
                    archive.writestr(ZipInfo(name), content.getvalue(), ZIP_DEFLATED, _QUICK_COMPRESSION)


class _SmallPartsPackager(Packager):  # type: ignore[misc]
    def _create_package(self) -> list[Any]:
        parts = super()._create_package()
        self.large_parts = [part for part in parts if part[0].tell() > _LARGE_PART]
        return [part for part in parts if part not in self.large_parts]
