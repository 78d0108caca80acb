"""A table in a grid: its header, what each heading is taken for, and what holds for all its rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from scope3db.db import Column, Sheet
from scope3db.services.importing import Origin, Problem

from ..reading.files import MARKED_SUFFIX
from ..reading.grid import Cell, Grid, shown
from ..values.text import squash, tidy
from .headings import Heading, Mappings, named_within, near_miss

Place = tuple[int, int]  # row and column
_SAMPLE = 2000


@dataclass(eq=False)
class Block:
    """The rows of a sheet that hold one table, with its titles and notes. Most sheets are one block."""

    file: str
    grid: Grid
    rows: range
    is_first: bool = True
    shared_notes: tuple[int, ...] = ()  # the rows at the top and foot of a sheet that has several
    mappings: Mappings = field(default_factory=Mappings)

    @property
    def tab(self) -> str | None:
        return None if self.grid.delimiter else self.grid.name

    @property
    def file_name(self) -> str:
        """Without its suffix. A marked copy goes by the name of its original."""
        return Path(self.file.replace(MARKED_SUFFIX, ".xlsx")).stem

    def filled_rows(self, start: int = 0) -> Iterator[int]:
        numbers = range(max(start, self.rows.start), self.rows.stop)
        return (number for number in numbers if any(cell != "" for cell in self.grid.rows[number]))

    def texts(self, row: int) -> dict[int, str]:
        """Give a row's filled cells as they show."""
        return {
            i: text for i, cell in enumerate(self.grid.rows[row]) if cell != "" and (text := tidy(shown(cell)[:500]))
        }

    def remark(self, cause: str) -> Problem:
        first = None if self.is_first else next(self.filled_rows())
        return Problem(cause, self.file, self.tab, None if first is None else f"A{first + 1}")


class Constant(NamedTuple):
    """The value of a column that the table lacks."""

    column: Column
    cell: Cell
    place: Place | None = None
    source: str = ""  # where it has no place, such as "the name of the sheet"


class Stated(NamedTuple):
    """What a title, a caption or a note says of the rows, such as "per 100"."""

    words: str  # none where it contradicts itself
    place: Place | None
    fault: str = ""  # why it cannot be followed


@dataclass
class Member:
    """A supplier, product or month that has columns of its own."""

    constant: Constant
    headings: dict[str, Heading]
    terms: dict[str, Constant] = field(default_factory=dict)  # that rows of their own give it


@dataclass
class Table:
    sheet: Sheet
    block: Block
    header_row: int  # the lower one, of a header in two rows
    texts: dict[int, str] = field(default_factory=dict)  # all the header's
    rows_above: int = 0  # that belong to the header
    rows_below: int = 0
    headings: dict[str, Heading] = field(default_factory=dict)
    twins: list[tuple[Heading, Heading]] = field(default_factory=list)
    extras: dict[int, str] = field(default_factory=dict)
    misspelt: tuple[str, ...] = ()  # required columns that an extra heading nearly names
    warned_of: set[int] = field(default_factory=set)  # extras that need no further mention
    set_aside: set[int] = field(default_factory=set)  # extras whose cells belie their heading
    qualifiers: list[Heading] = field(default_factory=list)
    unit_columns: dict[str, int] = field(default_factory=dict)  # such as "Lead time unit", by the column that it is of
    constants: dict[str, Constant] = field(default_factory=dict)
    members: list[Member] = field(default_factory=list)
    implied: set[str] = field(default_factory=set)  # columns that captions, levels or members will give
    statements: dict[str, Stated] = field(default_factory=dict)
    sources: dict[Place, Constant] = field(default_factory=dict)  # of the cells that are filled in from elsewhere
    rows_apart: set[int] = field(default_factory=set)  # those that give members their terms
    shares_rows: bool = False  # with another table, whose columns stand beside its own

    @property
    def grid(self) -> Grid:
        return self.block.grid

    @property
    def file(self) -> str:
        return self.block.file

    @property
    def tab(self) -> str | None:
        return self.block.tab

    @property
    def first_row(self) -> int:
        return self.header_row + self.rows_below + 1

    @property
    def title_rows(self) -> range:
        return range(self.block.rows.start, self.header_row - self.rows_above)

    @property
    def missing_key(self) -> list[str]:
        return [name for name in self.missing_required if name in self.sheet.key]

    @property
    def missing_required(self) -> list[str]:
        return [c.name for c in self.sheet.columns if c.required and not c.blank and not self.has(c.name)]

    def has(self, name: str) -> bool:
        return name in self.headings or name in self.constants or name in self.implied

    def qualifying(self, column: Column) -> list[Heading]:
        return [heading for heading in self.qualifiers if heading.column is column]

    def cell(self, row: int, column: int) -> Cell:
        cells = self.grid.rows[row]
        return cells[column] if 0 <= column < len(cells) else ""

    def sample(self, index: int, most: int | None = _SAMPLE) -> list[Cell]:
        """Give the first filled cells of a column, without those of lines that hold nothing else."""
        rows = (self.grid.rows[number] for number in islice(range(self.first_row, self.block.rows.stop), most))
        cells = (row[index] for row in rows if index < len(row) and len(row) - row.count("") > 1)
        return [cell for cell in cells if cell != "" and cell != self.cell(self.header_row, index)]

    def copy(self) -> "Table":
        return replace(
            self,
            headings=dict(self.headings),
            qualifiers=list(self.qualifiers),
            constants=dict(self.constants),
            statements=dict(self.statements),
        )

    def problem(self, row: int, column: int, cause: str) -> Problem:
        """Place a problem at a cell, or where that cell's value came from."""
        source = self.sources.get((row, column)) or (list(self.constants.values())[~column] if column < 0 else None)
        if source and source.place is None:
            return Problem(f"{source.source}: {cause}", self.file, self.tab, value=shown(source.cell))
        if source and source.place:
            return Problem(cause, self.file, self.tab, self.grid.cell_name(*source.place), shown(source.cell) or None)
        return Problem(
            cause, self.file, self.tab, self.grid.cell_name(row, column), shown(self.cell(row, column)) or None
        )

    def about(self, place: Place | None, cause: str) -> Problem:
        return self.problem(*place, cause) if place else Problem(cause, self.file, self.tab)

    def origin(self) -> Origin:
        columns = {heading.column.name: heading.index for heading in (*self.qualifiers, *self.headings.values())}
        across = {member.constant.column.name for member in self.members}
        is_price_matrix = self.sheet.name == "quotes" and not across.isdisjoint(("supplier", "part"))
        return Origin(
            self.file, self.tab, columns, self.problem, is_price_matrix=is_price_matrix, row_name=self.grid.row_name
        )

    def suggestions(self) -> Iterator[tuple[int, str, bool]]:
        """Yield each extra heading that may be a missing column: its index, that column, and whether it is misspelt."""
        missing = [name for name in self.sheet.by_name if not self.has(name)]
        for index, text in self.extras.items():
            if index in self.set_aside:
                continue
            close = near_miss(self.sheet, text, missing) or near_miss(self.sheet, text, self.missing_key, cutoff=0.7)
            if close and not (close == "quality" and squash(text) == "quantity"):
                yield index, close, True
            elif close := named_within(self.sheet, text, missing):
                yield index, close, False
