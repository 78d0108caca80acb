"""One sheet, filled from the top: a title, a note, then headings, tables and charts."""

import math
import textwrap
from collections.abc import Callable, Iterable
from datetime import date
from typing import Any

from xlsxwriter.utility import xl_range

from .charts import Chart
from .long_tables import LEAST_CELLS, LongTable, long_column
from .style import EDITABLE, GREY, MUTED, NAVY, PALE, RULE, Kind, Tone, number_format, widest
from .table import ReportColumn, ReportTable, Value
from .writer import WorkbookWriter

ROW_PIXELS = 20
HEADER: dict[str, Any] = {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True, "valign": "top"}
_LINE_POINTS, _TALLEST_ROW = 13, 409
_SCREEN_WIDTH = 165  # characters that a small laptop shows
_WIDEST_TEXT, _PROSE_WIDTH = 34, 58
_NARROWER = 0.92  # the text is smaller than the font that widths are measured in
_LETTER, _A4 = 1, 9
_BAR = {
    "type": "data_bar",
    "bar_color": "#A9CCE8",
    "bar_solid": True,
    "min_type": "num",
    "max_type": "num",
    "max_value": 1,
}

_Look = tuple[str, bool, bool, Tone | None, bool]  # a cell's number format, wrapping, faintness, tone and boldness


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
        self._body(header + 1, table)
        if totals:
            for index in range(len(table.cells)):
                self._total(header - 1 if main else last + 1, header + 1, index, table)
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
        for index, (column, _) in enumerate(table.cells):
            width = column.width or self._fitting_width(table, index)
            self.widths[index] = max(self.widths.get(index, 0), width)
            lines = max(lines, len(textwrap.wrap(column.header, int(self.widths[index] * 1.2))))
            self.write(row, index, column.header, **HEADER, **_alignment(column.kind, index))
        # The filter's buttons get a line of their own, where they cover no word.
        self.sheet.set_row(row, _LINE_POINTS * lines + (14 if filtered and table.rows else 4))

    def _fitting_width(self, table: ReportTable[Any], index: int) -> float:
        column, total = table.cells[index][0], table.totals[index]
        filled = table.distinct[index] if total is None else [*table.distinct[index], total]
        content = math.ceil(widest(column.kind, filled, table.currency or self.book.currency) * _NARROWER)
        if column.kind.is_text:
            content = min(content, _PROSE_WIDTH if column.kind is Kind.PROSE else _WIDEST_TEXT)
        elif column.kind is Kind.DATE:
            content = 10
        words = column.header.split() or [""]
        return min(60, max(content, *map(len, words), math.ceil(len(column.header) / 2), 4) + 2)

    def _body(self, top: int, table: ReportTable[Any]) -> None:
        """Write a short table's cells, and of a long one's only the models."""
        is_long = len(table.rows) * len(table.cells) >= LEAST_CELLS
        long_columns = []
        for index, (column, values) in enumerate(table.cells):
            style: dict[str, Any] = {"bottom": 1, "bottom_color": RULE, **_alignment(column.kind, index)}
            style["valign"] = "top" if table.has_prose else "vcenter"
            if column.editable:
                style["bg_color"] = EDITABLE
                self._allow_edits(top, index, column, len(values))
            look = self._looks(table, index)
            offsets: Iterable[int] = range(len(values))
            if is_long:
                long_columns.append(long_column(values, table.row_looks, look))
                offsets = dict.fromkeys(long_columns[-1].models.values())
            for offset in offsets:
                self.write(top + offset, index, values[offset], **style | _style(look(offset)))
            if column.bar and values:
                self.sheet.conditional_format(top, index, top + len(values) - 1, index, _BAR)
        if is_long:
            self.book.long_tables[self.sheet.name].append(LongTable(top, long_columns))

    def _looks(self, table: ReportTable[Any], index: int) -> Callable[[int], _Look]:
        """Return a function that gives the look of a column's cell, by its offset from the top."""
        (column, values), row_looks = table.cells[index], table.row_looks
        currency = table.currency or self.book.currency

        def look(offset: int) -> _Look:
            value, kind, bold = values[offset], column.kind, False
            if row_looks:
                bold, row_kind = row_looks[offset]
                kind = row_kind if row_kind and not kind.is_text else kind
            wraps, faint, tone = False, False, None
            if isinstance(value, str):
                wraps, tone = self._wraps(value, index), column.tones.get(value)
            elif value == 0 and column.kind is Kind.QUANTITY:
                faint = True
            elif column.above is not None and isinstance(value, int | float) and value > column.above + 1e-6:
                tone = Tone.BAD
            return number_format(kind, value, currency), wraps, faint, tone, bold

        return look

    def _fit_heights(self, top: int, table: ReportTable[Any]) -> None:
        """Not every spreadsheet program fits rows to wrapped text when it opens a file."""
        heights: dict[int, float] = {}
        for index, (_, values) in enumerate(table.cells):
            texts = (value for value in table.distinct[index] if isinstance(value, str) and self._wraps(value, index))
            needed: dict[Value, float] = {text: height_for(text, self.widths[index] - 2) for text in texts}
            for offset, value in enumerate(values if needed else ()):
                if value in needed:
                    heights[offset] = max(heights.get(offset, 0), needed[value])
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

    def _total(self, row: int, top: int, index: int, table: ReportTable[Any]) -> None:
        column, total = table.cells[index][0], table.totals[index]
        style: dict[str, Any] = {"bold": True, "bg_color": PALE, **_alignment(column.kind, index)}
        if total is None:
            self.write(row, index, "Total" if index == 0 else None, **style)
            return
        cell = self.book.format(
            **style, num_format=number_format(column.kind, total, table.currency or self.book.currency)
        )
        formula = f"=SUBTOTAL(109,{xl_range(top, index, top + len(table.rows) - 1, index)})"
        self.sheet.write_formula(row, index, formula, cell, total)


def height_for(text: str, width: float) -> float:
    """Estimate the points that wrapped text needs: Excel does not fit the height of merged cells."""
    characters = max(10, int(width * 1.14 / _NARROWER))
    return _LINE_POINTS * sum(len(textwrap.wrap(line, characters)) or 1 for line in text.split("\n"))


def _style(look: _Look) -> dict[str, Any]:
    pattern, wraps, faint, tone, bold = look
    return {
        "num_format": pattern,
        **({"text_wrap": True} if wraps else {}),
        **({"font_color": GREY} if faint else tone.colours if tone else {}),
        **({"bold": True, "bg_color": PALE} if bold else {}),
    }


def _alignment(kind: Kind, index: int) -> dict[str, Any]:
    if kind.is_text:
        return {"align": "left", "indent": 1 if index else 0}
    return {"align": "right"} if index else {"align": "left"}
