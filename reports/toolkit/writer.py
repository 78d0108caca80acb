"""The cells, formats and chart data of a workbook being written."""

import io
import re
from collections import defaultdict
from datetime import date, datetime
from typing import Any

import xlsxwriter

from . import charts
from .files import ReportError
from .long_tables import LongTable, complete
from .style import INK, Currency, Kind, number_format
from .table import NEGLIGIBLE, ReportTable, Value

_CHART_DATA = "Chart data"
_UNWRITABLE = re.compile("[\ud800-\udfff\ufffe\uffff]")
_LONGEST_TEXT = 32_767


class WorkbookWriter:
    def __init__(self, title: str, currency: str, footer: str, created: datetime | None) -> None:
        self._content = io.BytesIO()
        font = {"font_name": "Calibri", "font_size": 11}
        self._workbook = xlsxwriter.Workbook(self._content, {"in_memory": True, "default_format_properties": font})
        self._workbook.set_properties({"title": clean(title), "author": "scope3db", "created": created})
        self._workbook.set_size(2400, 1400)
        self._workbook.set_tab_ratio(85)
        self.currency, self.footer = Currency(currency), footer
        self.tables: list[ReportTable[Any]] = []
        self.long_tables: dict[str, list[LongTable]] = defaultdict(list)  # by sheet
        self.overfull: Any = None  # the first sheet with a cell past Excel's last row or column
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}
        self._chart_data: list[list[Value]] = []  # by column

    def hidden_table(self, table: ReportTable[Any]) -> None:
        """Add a hidden sheet for programs to read, with the header in the first row and no formats."""
        self.tables.append(table)
        self._hidden_sheet(table.name, [[column.header, *values] for column, values in table.cells])

    def chart(self, chart: charts.Chart) -> Any:
        drawn = charts.draw(self._workbook, chart, _CHART_DATA, len(self._chart_data), self.currency)
        self._chart_data.append([chart.title, *chart.categories])
        self._chart_data += [[name, *values] for name, values in chart.series.items()]
        return drawn

    def format(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format({"font_color": INK, "font_size": 10, **properties})
        return self._formats[key]

    def write(self, sheet: Any, row: int, column: int, value: Value, kind: Kind = Kind.TEXT, **style: Any) -> None:
        """Write one cell. Text is always written as text: never as a formula, a link or a number."""
        if row >= sheet.xls_rowmax or column >= sheet.xls_colmax:  # XlsxWriter would drop it in silence
            self.overfull = self.overfull or sheet
        style.setdefault("num_format", number_format(kind, value, self.currency))
        if isinstance(value, str) and value:
            text = clean(value)
            if text[0] in "=+-@'":  # so that it stays text when someone edits the cell
                style["quote_prefix"] = True
            if text.startswith("<r>"):  # XlsxWriter would take this for its own markup
                sheet.write_rich_string(row, column, text[0], self.format(), text[1:], self.format(**style))
            else:
                sheet.write_string(row, column, text, self.format(**style))
        elif isinstance(value, date):
            sheet.write_datetime(row, column, value, self.format(**style))
        elif isinstance(value, int | float):
            sheet.write_number(row, column, value if abs(value) > NEGLIGIBLE else 0, self.format(**style))
        else:
            sheet.write_blank(row, column, None, self.format(**style))

    def add_sheet(self, name: str) -> Any:
        return self._workbook.add_worksheet(name)

    def close(self) -> bytes:
        """Finish the workbook and return its file's content."""
        if self._chart_data:
            self._hidden_sheet(_CHART_DATA, self._chart_data)
        self._workbook.close()
        if self.overfull:
            raise ReportError(
                f"The report was not written: its sheet {self.overfull.name} needs more than Excel's "
                f"{self.overfull.xls_rowmax:,} rows or {self.overfull.xls_colmax:,} columns. "
                "Name a folder, for CSV files."
            )
        long_tables = [self.long_tables[sheet.name] for sheet in self._workbook.worksheets()]
        return complete(self._content.getvalue(), long_tables)

    def _hidden_sheet(self, name: str, columns: list[list[Value]]) -> None:
        sheet = self.add_sheet(name)
        sheet.hide()
        for column, values in enumerate(columns):
            for row, value in enumerate(values):
                self.write(sheet, row, column, value, Kind.DATE if isinstance(value, date) else Kind.TEXT)


def clean(text: str) -> str:
    return _UNWRITABLE.sub("\ufffd", text[:_LONGEST_TEXT])
