"""XlsxWriter's worksheet, made quick for millions of cells. Only this file knows the library's insides."""

from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import CellBlankTuple, CellDatetimeTuple, CellNumberTuple, CellStringTuple, Worksheet

_ROWS_IN_A_SPAN = 16


class QuickSheet(Worksheet):  # type: ignore[misc]
    """It writes the same bytes as the library does, which a test checks."""

    def repeat_cells(self, top: int, column: int, originals: Sequence[int]) -> None:
        """Fill a column downwards from `top`. Each row gets the cell of the row that `originals` gives for it."""
        table, texts = self.table, 0
        for row, original in enumerate(originals, top):
            if row != original:
                cell = table[row][column] = table[original][column]
                texts += type(cell) is CellStringTuple
        self.str_table.count += texts
        self._check_dimensions(top + len(originals) - 1, column)

    def _write_rows(self) -> None:
        starts = [f'<c r="{xl_col_to_name(column)}' for column in range(self.dim_colmax + 1)]
        ends: dict[int, str] = {}  # by the cell's identity, which repeated cells share
        write = self.fh.write
        for row in range(self.dim_rowmin, self.dim_rowmax + 1):
            if row == self.dim_rowmin or row % _ROWS_IN_A_SPAN == 0:
                span = self._span(row - row % _ROWS_IN_A_SPAN)
            if cells := self.table.get(row):
                self._write_row(row, span, self.row_info.get(row))
                number = str(row + 1)
                for column in sorted(cells):
                    cell = cells[column]
                    if (end := ends.get(id(cell))) is None:
                        end = ends[id(cell)] = _end_of(cell)
                    if end:
                        write(f"{starts[column]}{number}{end}")
                    else:
                        self._write_cell(row, column, cell)
                write("</row>")
            elif row in self.row_info or row in self.comments:
                self._write_empty_row(row, span, self.row_info.get(row))

    def _span(self, top: int) -> str | None:
        used = set().union(*(self.table.get(row, ()) for row in range(top, top + _ROWS_IN_A_SPAN)))
        return f"{min(used) + 1}:{max(used) + 1}" if used else None


def _end_of(cell: Any) -> str:
    """Give a plain cell's XML from after its address, and nothing for a cell that is left to the library."""
    if cell.format is None:
        return ""
    kind, style = type(cell), cell.format._get_xf_index()
    if kind is CellStringTuple:
        return f'" s="{style}" t="s"><v>{cell.string}</v></c>'
    if kind is CellNumberTuple or kind is CellDatetimeTuple:
        return f'" s="{style}"><v>{cell.number:.16G}</v></c>'
    return f'" s="{style}"/>' if kind is CellBlankTuple else ""
