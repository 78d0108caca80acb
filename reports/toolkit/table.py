"""A table as data, whichever file it goes to."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Generic, TypeVar

from .style import Currency, Kind, Tone

Row = TypeVar("Row")
Value = str | float | date | None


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
    def cells(self) -> list[tuple[ReportColumn[Row], list[Value]]]:
        """List the columns that are shown, each with its values."""
        filled = ((column, [column.value(row) for row in self.rows]) for column in self.columns)
        return [(column, values) for column, values in filled if not column.optional or any(values)]
