"""One sheet, filled from the top: a title, a note, then headings, tables and charts."""

import math
import textwrap
from collections.abc import Sequence
from datetime import date
from typing import Any

from xlsxwriter.utility import xl_range

from .charts import Chart
from .style import EDITABLE, GREY, MUTED, NAVY, PALE, RULE, Currency, Kind, Tone, number_format, widest
from .table import ReportColumn, ReportTable, Value
from .writer import WorkbookWriter

ROW_PIXELS = 20
HEADER: dict[str, Any] = {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True, "valign": "top"}
_LINE_POINTS, _TALLEST_ROW = 13, 409
_SCREEN_WIDTH = 165  # characters that a small laptop shows
_WIDEST_TEXT, _PROSE_WIDTH = 34, 58
_NARROWER = 0.92  # the text is smaller than the font that widths are measured in
_LETTER, _A4 = 1, 9


class Page:
    def __init__(self, book: WorkbookWriter, sheet: Any, title: str, note: str, tab: str | None) -> None:
        self.book, self.sheet = book, sheet
        self.widths: dict[int, float] = {}
        self.least_width = 100.0  # of the notes, in characters
        self.pages_wide, self.pages_tall = 1, 0  # 0: as many as it takes
        self._paragraphs: list[tuple[int, str, dict[str, Any]]] = []
        self._breaks: list[int] = []
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(_LETTER if book.currency.code in ("USD", "CAD") else _A4)
        sheet.set_margins(left=0.4, right=0.4, top=0.45, bottom=0.6)
        sheet.set_footer(f"&L&8{book.footer.replace('&', '&&')}&R&8&A, page &P of &N", {"margin": 0.3})
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        if tab:
            sheet.set_tab_color(tab)
        self.row = 0
        if title:
            self.title(title)
        if note:
            self.paragraph(note)

    def write(self, row: int, column: int, value: Value, kind: Kind = Kind.TEXT, **style: Any) -> None:
        self.book.write(self.sheet, row, column, value, kind, **style)

    def span(self, row: int, first: int, last: int, value: Value, kind: Kind = Kind.TEXT, **style: Any) -> None:
        """Write one value across several columns."""
        if last > first:
            self.sheet.merge_range(row, first, row, last, "", self.book.format(**style))
        self.write(row, first, value, kind, **style)

    def title(self, text: str) -> None:
        self.sheet.set_row(self.row, 28)
        self.write(self.row, 0, text, font_size=16, bold=True, font_color=NAVY, valign="vcenter")
        self.row += 1

    def heading(self, text: str) -> None:
        self.sheet.set_row(self.row, 27)
        self.write(self.row, 0, text, font_size=12, bold=True, font_color=NAVY)
        self.row += 1

    def paragraph(self, text: str, **style: Any) -> None:
        """Add a paragraph, which is laid out last, when the columns' widths are known."""
        self._paragraphs.append((self.row, text, {"font_color": MUTED, **style}))
        self.row += 1

    def page_break(self) -> None:
        self._breaks.append(self.row)

    def table(
        self, table: ReportTable[Any], *, main: bool = True, freeze: bool = True, frozen_columns: int = 1
    ) -> None:
        """Add a table. The main one has the filter, and its header stays in view and repeats in print.

        Its totals stand above the header, where they follow the filter and leave room for rows to be added below.
        """
        self.book.tables.append(table)
        totals = bool(table.rows) and any(column.total for column, _ in table.cells)
        header = self.row + (totals and main)
        last = header + len(table.rows)
        self._header(header, table, main)
        for index, (column, values) in enumerate(table.cells):
            self._column(header + 1, index, table, column, values)
            if totals:
                self._total(header - 1 if main else last + 1, header + 1, index, table, column, values)
        self._fit_heights(header + 1, table)
        if main and table.rows:
            self.sheet.autofilter(header, 0, last, len(table.cells) - 1)
        if main and freeze:
            self.sheet.freeze_panes(header + 1, frozen_columns)
            self.sheet.repeat_rows(header)
        self.row = last + 1 + (totals and not main)
        if not table.rows and not any(column.editable for column, _ in table.cells):
            self.paragraph(table.empty, italic=True)

    def charts(self, *charts: Chart | None, width: int = 1180, rows: int = 15) -> None:
        """Place charts side by side, sharing `width` pixels. A chart with nothing to show is left out."""
        shown = [chart for chart in charts if chart and chart.shows_anything]
        for position, chart in enumerate(shown):
            each = width // len(shown)
            self.place_chart(chart, self.row, 0, (position * each + 2, 6), (each - 8, rows * ROW_PIXELS - 10))
        if shown:
            for row in range(self.row, self.row + rows):
                self.sheet.set_row_pixels(row, ROW_PIXELS + 0.01)  # any other height than the usual is kept as it is
            self.row += rows

    def place_chart(self, chart: Chart, row: int, column: int, offset: tuple[int, int], size: tuple[int, int]) -> None:
        drawn = self.book.chart(chart)
        drawn.set_size({"width": size[0], "height": size[1]})
        place = {"x_offset": offset[0], "y_offset": offset[1], "object_position": 2, "description": chart.title}
        self.sheet.insert_chart(row, column, drawn, place)

    @property
    def pixels(self) -> int:
        """Return the width of the columns so far."""
        return int(sum(7 * width + 5 for width in self.widths.values()))

    def finish(self) -> None:
        for column, width in self.widths.items():
            self.sheet.set_column(column, column, width)
        last, width = -1, 0.0
        while width < self.least_width or (last + 1 in self.widths and width + self.widths[last + 1] < _SCREEN_WIDTH):
            last += 1
            width += self.widths.get(last, 8.43) + 0.7
        for row, text, style in self._paragraphs:
            self.sheet.set_row(row, min(_TALLEST_ROW, height_for(text, width) + 3))
            self.span(row, 0, last, text, text_wrap=True, valign="top", **style)
        self.sheet.set_h_pagebreaks(self._breaks)
        self.sheet.fit_to_pages(self.pages_wide, self.pages_tall)

    def _header(self, row: int, table: ReportTable[Any], filtered: bool) -> None:
        lines = 1
        for index, (column, values) in enumerate(table.cells):
            width = column.width or self._fitting_width(column, values, table.currency or self.book.currency)
            self.widths[index] = max(self.widths.get(index, 0), width)
            lines = max(lines, len(textwrap.wrap(column.header, int(self.widths[index] * 1.2))))
            self.write(row, index, column.header, **HEADER, **_alignment(column.kind, index))
        # The filter's buttons get a line of their own, where they cover no word.
        self.sheet.set_row(row, _LINE_POINTS * lines + (14 if filtered and table.rows else 4))

    def _fitting_width(self, column: ReportColumn[Any], values: Sequence[Value], currency: Currency) -> float:
        filled = {*values, _sum(values) if column.total else None} - {None}
        content = math.ceil(widest(column.kind, filled, currency) * _NARROWER)
        if column.kind.is_text:
            content = min(content, _PROSE_WIDTH if column.kind is Kind.PROSE else _WIDEST_TEXT)
        elif column.kind is Kind.DATE:
            content = 10
        words = column.header.split() or [""]
        return min(60, max(content, *map(len, words), math.ceil(len(column.header) / 2), 4) + 2)

    def _column(
        self, top: int, index: int, table: ReportTable[Any], column: ReportColumn[Any], values: Sequence[Value]
    ) -> None:
        style: dict[str, Any] = {"bottom": 1, "bottom_color": RULE, **_alignment(column.kind, index)}
        style["valign"] = "top" if table.has_prose else "vcenter"
        if column.editable:
            style["bg_color"] = EDITABLE
            self._allow_edits(top, index, column, len(values))
        for offset, (row, value) in enumerate(zip(table.rows, values, strict=True)):
            extra: dict[str, Any] = {}
            if isinstance(value, str):
                if self._wraps(value, index):
                    extra["text_wrap"] = True
                if tone := column.tones.get(value):
                    extra["font_color"], extra["bg_color"] = tone.value
            elif value == 0 and column.kind is Kind.QUANTITY:
                extra["font_color"] = GREY
            elif column.above is not None and isinstance(value, int | float) and value > column.above + 1e-6:
                extra["font_color"], extra["bg_color"] = Tone.BAD.value
            if table.bold and table.bold(row):
                extra |= {"bold": True, "bg_color": PALE}
            kind = column.kind if column.kind.is_text else (table.kind and table.kind(row)) or column.kind
            if table.currency:
                extra["num_format"] = number_format(kind, value, table.currency)
            self.write(top + offset, index, value, kind, **style | extra)
        if column.bar and values:
            bar = {"type": "data_bar", "bar_color": "#A9CCE8", "bar_solid": True, "min_type": "num", "max_type": "num"}
            self.sheet.conditional_format(top, index, top + len(values) - 1, index, bar | {"max_value": 1})

    def _fit_heights(self, top: int, table: ReportTable[Any]) -> None:
        """Not every spreadsheet program fits rows to wrapped text when it opens a file."""
        heights: dict[int, float] = {}
        for index, (_, values) in enumerate(table.cells):
            for offset, value in enumerate(values):
                if isinstance(value, str) and self._wraps(value, index):
                    heights[offset] = max(heights.get(offset, 0), height_for(value, self.widths[index] - 2))
        for offset, height in heights.items():
            self.sheet.set_row(top + offset, min(_TALLEST_ROW, height + 3))

    def _wraps(self, text: str, column: int) -> bool:
        return len(text) * _NARROWER > self.widths[column] - 2 or "\n" in text

    def _allow_edits(self, top: int, index: int, column: ReportColumn[Any], count: int) -> None:
        rule: dict[str, Any] | None = None
        if column.choices:
            rule = {"validate": "list", "source": list(column.choices)}
        elif column.kind is Kind.DATE:
            rule = {"validate": "date", "criteria": ">=", "value": date(1990, 1, 1), "error_message": "Enter a date."}
        elif not column.kind.is_text:
            rule = {"validate": "decimal", "criteria": ">=", "value": 0, "error_message": "Enter a number, 0 or more."}
        if rule:
            self.sheet.data_validation(top, index, top + count + 200, index, rule)

    def _total(
        self,
        row: int,
        top: int,
        index: int,
        table: ReportTable[Any],
        column: ReportColumn[Any],
        values: Sequence[Value],
    ) -> None:
        style: dict[str, Any] = {"bold": True, "bg_color": PALE, **_alignment(column.kind, index)}
        if not column.total:
            self.write(row, index, "Total" if index == 0 else None, **style)
            return
        total = _sum(values)
        cell = self.book.format(
            **style, num_format=number_format(column.kind, total, table.currency or self.book.currency)
        )
        formula = f"=SUBTOTAL(109,{xl_range(top, index, top + len(values) - 1, index)})"
        self.sheet.write_formula(row, index, formula, cell, total)


def height_for(text: str, width: float) -> float:
    """Estimate the points that wrapped text needs: Excel does not fit the height of merged cells."""
    characters = max(10, int(width * 1.14 / _NARROWER))
    return _LINE_POINTS * sum(len(textwrap.wrap(line, characters)) or 1 for line in text.split("\n"))


def _sum(values: Sequence[Value]) -> float:
    return math.fsum(value for value in values if isinstance(value, (int, float)))


def _alignment(kind: Kind, index: int) -> dict[str, Any]:
    if kind.is_text:
        return {"align": "left", "indent": 1 if index else 0}
    return {"align": "right"} if index else {"align": "left"}
