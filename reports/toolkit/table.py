"""A table as data, whichever file it goes to."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Generic, TypeVar

from .style import Currency, Kind, Tone

Row = TypeVar("Row")
Value = str | float | date | None
NEGLIGIBLE = 1e-9  # a number no larger is written as 0


@dataclass(frozen=True)
class ReportColumn(Generic[Row]):
    header: str
    value: Callable[[Row], Value]
    kind: Kind = Kind.TEXT
    total: bool = False
    optional: bool = False  # left out where every cell is blank or 0
    editable: bool = False
    choices: tuple[str, ...] = ()
    tones: Mapping[str, Tone] = field(default_factory=dict)  # by the cell's text
    above: float | None = None  # a number above this is marked
    bar: bool = False  # for shares from 0 to 1
    width: int | None = None  # in characters; else as the content needs


@dataclass(frozen=True)
class ReportTable(Generic[Row]):
    name: str  # its CSV file's
    rows: Sequence[Row]
    columns: Sequence[ReportColumn[Row]]
    empty: str = "None."
    bold: Callable[[Row], bool] | None = None
    kind: Callable[[Row], Kind | None] | None = None  # for a table whose rows, not columns, have units
    currency: Currency | None = None  # where it is not the book's

    @cached_property
    def has_prose(self) -> bool:
        return any(column.kind is Kind.PROSE for column, _ in self.cells)

    @cached_property
    def row_looks(self) -> list[tuple[bool, Kind | None]] | None:
        """Say of each row whether it is bold, and the kind of its numbers. None where all rows look alike."""
        if self.bold is None and self.kind is None:
            return None
        return [(bool(self.bold and self.bold(row)), self.kind(row) if self.kind else None) for row in self.rows]

    @cached_property
    def distinct(self) -> list[list[Value]]:
        """List the different values of each column that is shown, without the blank."""
        return [[value for value in dict.fromkeys(values) if value is not None] for _, values in self.cells]

    @cached_property
    def totals(self) -> list[float | None]:
        """Add up each column that is shown, if it has a total."""
        return [
            math.fsum(value for value in values if isinstance(value, (float, int))) if column.total else None
            for column, values in self.cells
        ]

    @cached_property
    def cells(self) -> list[tuple[ReportColumn[Row], list[Value]]]:
        """List the columns that are shown, each with its values."""
        filled = ((column, list(map(column.value, self.rows))) for column in self.columns)
        return [(column, values) for column, values in filled if not column.optional or any(values)]
