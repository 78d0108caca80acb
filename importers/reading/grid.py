"""A sheet as it was saved, whatever the file's format, and the limits on its size."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from scope3db.services.importing import cell_name as cell_name

MAX_FILE_BYTES = 100 * 2**20
MAX_UNPACKED_BYTES = 500 * 2**20
MAX_ROWS = 500_000
MAX_COLUMNS = 16_384
MAX_CELLS = 20_000_000


class UnreadableFile(Exception):
    """The whole file is refused; the message is the cause."""


class OversizedSheet(UnreadableFile):
    """In a workbook this refuses the file only if the sheet is needed."""


@dataclass(frozen=True, slots=True)
class NumberStyle:
    """What a number format adds to the meaning of a number."""

    pattern: str
    percent: bool
    label: str  # a currency or unit printed beside it
    mask: str | None  # for codes: the digits' places are NUL characters

    @property
    def is_scaled(self) -> bool:
        """Tell whether it shows thousands or millions."""
        return (
            bool(re.search(r"[0#],+(?![0#?,])", re.sub(r'"[^"]*"', "", self.pattern))) if "," in self.pattern else False
        )

    def as_code(self, digits: str) -> str:
        if self.mask is None:
            return digits
        places = self.mask.count("\0")
        digits = digits.zfill(places)
        spare = len(digits) - places
        fillers = iter([digits[: spare + 1], *digits[spare + 1 :]])
        return re.sub("\0", lambda _: next(fillers), self.mask)


@dataclass(frozen=True, slots=True)
class StyledNumber:
    value: float
    style: NumberStyle


@dataclass(frozen=True, slots=True)
class FaultyCell:
    """A cell that has no usable value."""

    text: str
    cause: str


# An empty cell is "".
Cell = str | float | bool | date | time | timedelta | StyledNumber | FaultyCell
Merge = tuple[int, int, int, int]  # first row, first column, last row, last column

UNSAVED_FORMULA = FaultyCell(
    "=…", "a formula with no saved result; open the file in a spreadsheet program, recalculate and save it"
)


def error_cell(text: str) -> FaultyCell:
    return FaultyCell(text, "an error cell; mend the formula or type the value")


@dataclass(frozen=True, slots=True)
class CellStyle:
    number: NumberStyle | None = None
    struck: bool = False
    indent: int = 0

    def __bool__(self) -> bool:
        return bool(self.number or self.struck or self.indent)


@dataclass
class Looks:
    """What a sheet tells its reader by its appearance."""

    struck: set[tuple[int, int]] = field(default_factory=set)
    indents: dict[tuple[int, int], int] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    outline: dict[int, int] = field(default_factory=dict)  # how deep each grouped row lies

    def note(self, place: tuple[int, int], style: CellStyle) -> None:
        if style.struck:
            self.struck.add(place)
        if style.indent:
            self.indents[place] = style.indent

    def note_row(self, row: int, *, hidden: bool, outline: int = 0) -> None:
        if hidden:
            self.hidden_rows.add(row)
        if outline:
            self.outline[row] = outline


@dataclass
class Grid:
    """Rows and columns count from 0 at A1. Rows may differ in length."""

    name: str
    rows: list[list[Cell]]
    merges: list[Merge] = field(default_factory=list)
    hidden: bool = False
    counts_from_1904: bool = False
    delimiter: str | None = None  # of a text file
    looks: Looks = field(default_factory=Looks)
    oversize: str = ""  # the limit that kept its rows from being read
    row_labels: Sequence[object] | None = None  # a DataFrame's index, for the rows below the first

    def row_name(self, row: int) -> str:
        return str(row + 1) if self.row_labels is None else repr(self.row_labels[row - 1]) if row else "header"

    def cell_name(self, row: int, column: int) -> str:
        """Name a cell as its author would look it up: C5, or [3, 'price'] in a DataFrame."""
        if self.row_labels is None:
            return cell_name(row, column)
        return f"[{self.row_name(row)}, {shown(self.rows[0][column])!r}]"


@dataclass
class Survey:
    """What a sheet's values alone do not tell."""

    name: str
    styles: dict[tuple[int, int], NumberStyle] = field(default_factory=dict)
    faults: dict[tuple[int, int], FaultyCell] = field(default_factory=dict)
    # Formula cells, each with the results that only stand in for one that was never worked out.
    formulas: dict[tuple[int, int], tuple[Cell, ...]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    counts_from_1904: bool = False
    last_row: int = 0
    last_column: int = 0
    looks: Looks = field(default_factory=Looks)
    oversize: str = ""

    @property
    def cells(self) -> int:
        return 0 if self.oversize else (self.last_row + 1) * (self.last_column + 1)

    def note(self, place: tuple[int, int], style: CellStyle) -> None:
        if style.number:
            self.styles[place] = style.number
        if style.struck or style.indent:
            self.looks.note(place, style)

    @contextmanager
    def within_limits(self) -> Iterator[None]:
        """Give up on this sheet alone if it turns out too large."""
        try:
            yield
        except OversizedSheet as error:
            self.oversize = str(error)

    def reach(self, row: int, column: int) -> None:
        """Note a filled cell. The reader allots memory for the whole rectangle up to it."""
        self.last_row, self.last_column = max(self.last_row, row), max(self.last_column, column)
        check_size(self.name, self.last_row + 1, self.last_column + 1)


def check_size(sheet: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise OversizedSheet(f"sheet '{sheet}' has more than the limit of {MAX_COLUMNS:,} columns")
    if rows > MAX_ROWS:
        raise OversizedSheet(
            f"sheet '{sheet}' has more than the limit of {MAX_ROWS:,} rows; split it, or clear stray cells far below"
        )
    if rows * columns > MAX_CELLS:
        raise OversizedSheet(
            f"sheet '{sheet}' reaches to {cell_name(rows - 1, columns - 1)}, more than the limit of {MAX_CELLS:,} "
            "cells; split it, or clear stray cells far from the table"
        )


_FORMAT_PIECE = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|((?i:general))|(.)', re.DOTALL)
BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}


@lru_cache(maxsize=1024)
def number_style(pattern: str) -> NumberStyle | None:
    """Read what a number format says about its value, or return None for one that only decorates."""
    label, mask, symbols = "", "", ""
    for piece in _FORMAT_PIECE.finditer(pattern):
        quoted, escaped, currency, general, symbol = piece.groups()
        if symbol == ";":
            break
        if general or (symbol and symbol in "0#?.,%@"):
            symbols += symbol or "#"
            mask += "\0"
        else:
            text = quoted or escaped or currency or symbol or ""
            label, mask = label + text, mask + text
    label = label.strip(" \xa0()-+")
    is_mask = set(symbols) == {"0"} and len(mask.strip()) > 1
    if not (label or is_mask or "%" in symbols) or not symbols.strip(".,@"):
        return None
    return NumberStyle(pattern, "%" in symbols, label, mask if is_mask else None)


def shown(cell: Cell) -> str:
    """Write a cell much as its author sees it."""
    match cell:
        case str():
            return cell
        case bool():
            return str(cell).upper()
        case float() | int():
            return f"{cell:.15g}"
        case StyledNumber(value, style):
            return f"{value * 100:.15g}%" if style.percent else f"{value:.15g} {style.label}".strip()
        case FaultyCell(text):
            return text
        case datetime():
            return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell)
