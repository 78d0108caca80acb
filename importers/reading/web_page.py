"""A web page as one grid: its tables one below the other, and its other lines as titles and notes between them."""

import re
from contextlib import suppress
from html.parser import HTMLParser

from scope3db.csv_format import ERROR_TEXT

from .grid import Cell, CellStyle, Grid, StyledNumber, UnreadableFile, check_size, error_cell, number_style

_LINES = ("p", "div", "br", "li", "caption", "h1", "h2", "h3", "h4", "h5", "h6")
_UNSEEN = ("script", "style", "title", "xml")
_STRIKES = ("s", "strike", "del")


def read_web_page(name: str, text: str) -> Grid | None:
    if not re.search(r"<t[dh][\s>]", text, re.IGNORECASE):
        return None
    page = _Page(name, text)
    page.feed(text)
    page.close()
    page.end_line()
    if page.open_tables:
        raise UnreadableFile("it is a web page whose table has no end, so it was not copied in full; save it again")
    return page.grid


class _Page(HTMLParser):
    def __init__(self, name: str, text: str) -> None:
        super().__init__()
        self.grid = Grid(name, [])
        sheets = " ".join(re.findall(r"<style.*?</style>", text, re.IGNORECASE | re.DOTALL))
        self.classes = dict(re.findall(r"\.([\w-]+)\s*\{([^}]*)\}", sheets))
        self.text: list[str] = []
        self.cell: dict[str, str] | None = None
        self.row_style = ""
        self.is_unseen = self.in_row = self.has_strike = False
        self.open_tables = self.width = 0
        self.spanned_to: dict[int, int] = {}  # by column, the last row that a cell above reaches

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        if tag == "table":
            self.cell = None  # a cell that holds a table only lays out the page
            self.end_line()
            self._leave_a_gap()
            self.open_tables += 1
        elif tag == "tr":
            self.end_line()
            self._start_row(attributes)
        elif tag in ("td", "th"):
            self._end_cell()
            if not self.in_row:
                self._start_row({})
            self.cell, self.has_strike = attributes, False
            self.text.clear()
        elif tag in _LINES:
            self._break_line()
        self.is_unseen |= tag in _UNSEEN
        self.has_strike |= tag in _STRIKES or "line-through" in self._style(attributes)

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._end_cell()
        elif tag in ("tr", "table"):
            self.end_line()
            self.open_tables -= tag == "table" and self.open_tables > 0
        elif tag in _LINES:
            self._break_line()
        self.is_unseen &= tag not in _UNSEEN

    def handle_data(self, data: str) -> None:
        if not self.is_unseen:
            self.text.append(data)

    def end_line(self) -> None:
        self._end_cell()
        if line := " ".join("".join(self.text).split()):
            self.grid.rows.append([line])
        self.text.clear()
        self.in_row = False

    def _break_line(self) -> None:
        if self.cell is None:
            self.end_line()
        else:
            self.text.append(" ")

    def _leave_a_gap(self) -> None:
        self.spanned_to.clear()
        if self.grid.rows and len(self.grid.rows[-1]) > 1:
            self.grid.rows.append([])

    def _style(self, attributes: dict[str, str]) -> str:
        named = (self.classes.get(name, "") for name in attributes.get("class", "").split())
        return ";".join([*named, attributes.get("style", "")])

    def _start_row(self, attributes: dict[str, str]) -> None:
        self.row_style, self.in_row = self._style(attributes), True
        hidden = "hidden" in attributes or bool(re.search(r"display:\s*none", self.row_style))
        self.grid.looks.note_row(len(self.grid.rows), hidden=hidden)
        self.grid.rows.append([])

    def _end_cell(self) -> None:
        if (cell := self.cell) is None:
            return
        row, cells = len(self.grid.rows) - 1, self.grid.rows[-1]
        while self.spanned_to.get(len(cells), -1) >= row:
            cells.append("")
        down, across = (_span(cell.get(name, "")) for name in ("rowspan", "colspan"))
        column, self.width = len(cells), max(self.width, len(cells) + across)
        check_size(self.grid.name, row + 1, self.width)
        if down > 1 or across > 1:
            self.grid.merges.append((row, column, row + down - 1, column + across - 1))
            self.spanned_to.update(dict.fromkeys(range(column, column + across), row + down - 1))
        text = re.sub(r"[ \t\r\n]+", " ", "".join(self.text)).strip(" ")
        if text.strip():
            self.grid.looks.note((row, column), CellStyle(struck=self.has_strike or "line-through" in self.row_style))
        cells += [_value(text, cell), *[""] * (across - 1)]
        self.cell = None
        self.text.clear()


def _span(text: str) -> int:
    return max(int(text), 1) if text.isdecimal() and len(text) < 7 else 1


def _value(text: str, cell: dict[str, str]) -> Cell:
    """Spreadsheet programs give a number's exact value beside the rounded one that shows."""
    exact = cell.get("x:num") or cell.get("sdval")
    if exact and (shown := re.fullmatch(r"([^\d(-]*)\d(?:[\d.,\s]*\d)?((?:[^\d/:.-]|/(?!\d+/)).*)?", text)):
        before, after = (part.replace('"', "") for part in shown.groups(""))
        is_plain = not re.search(r"\d\.\d+\.\d{4}|^0\d|[A-Za-z]{3}\W+\d+\W+\d|\d\W+[A-Za-z]{3,}\W+\d{2,4}$", text)
        with suppress(ValueError):
            if is_plain:
                style = number_style("0%" if "%" in after else f'"{before}"0.00"{after}"')
                return StyledNumber(float(exact), style) if style else float(exact)
    return error_cell(text) if ERROR_TEXT.fullmatch(text) else text
