"""Reads and edits a report as a user's Excel would show it."""

import warnings
import zipfile
from datetime import datetime

import openpyxl

from scope3db.reports import write_report
from scope3db.reports.toolkit.style import NAVY

LEFT_OUT_IF_EMPTY = ("Exceptions", "Changes", "Next period", "Customer orders", "Sourcing", "Stock", "Hedges")


class Report:
    def __init__(self, path):
        self.path = path
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*extension is not supported")  # the bars in cells
            self.book = openpyxl.load_workbook(path, data_only=True)

    @classmethod
    def of(cls, db, folder, run=None, **options):
        return cls(write_report(db, folder / f"report-{run}.xlsx", run, **options))

    def header_row(self, name):
        return next(row for row in self.book[name].iter_rows() if row[0].fill.fgColor.rgb[2:] == NAVY[1:])

    def cells(self, name):
        """The sheet's first table, as a dictionary of cells for each row."""
        header, rows = self.header_row(name), []
        for row in self.book[name].iter_rows(min_row=header[0].row + 1):
            if row[0].value in (None, "Total") or row[0].font.italic:
                break
            rows.append({title.value: cell for title, cell in zip(header, row, strict=True) if title.value})
        return rows

    def rows(self, name):
        """None of a sheet that is left out."""
        if name not in self.book:
            assert name in LEFT_OUT_IF_EMPTY
            return []
        return [{title: _plain(cell.value) for title, cell in row.items()} for row in self.cells(name)]

    def total(self, name, column):
        """The figure in the totals row, which must be that of the rows; 0 for a column that is left out."""
        header = next((cell for cell in self.header_row(name) if cell.value == column), None)
        if header is None:
            return 0.0
        shown = next(row for row in self.book[name].iter_rows() if row[0].value == "Total")[header.column - 1].value
        assert abs(shown - sum(row[column] or 0 for row in self.rows(name))) < 0.005
        return shown

    def text(self, name):
        return "\n".join(str(cell.value) for row in self.book[name].iter_rows() for cell in row if cell.value)

    def tile(self, label):
        sheet = self.book["Summary"]
        cell = next(c for row in sheet.iter_rows() for c in row if str(c.value).startswith(label))
        return sheet.cell(cell.row + 1, cell.column).value

    def parts(self):
        with zipfile.ZipFile(self.path) as archive:
            return {name: archive.read(name).decode() for name in archive.namelist()}

    def edited(self, name, key, **changes):
        """Saves a copy with cells of one row changed; `_` in a column's name stands for a space."""
        row = next(row for row in self.cells(name) if next(iter(row.values())).value == key)
        for column, value in changes.items():
            row[column.replace("_", " ")].value = value
        copy = self.path.with_name("edited.xlsx")
        self.book.save(copy)
        return copy


def _plain(value):
    return value.date() if isinstance(value, datetime) else value
