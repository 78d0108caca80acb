"""What goes into an import and what comes out of it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from scope3db.db import SHEETS, MappingRow, Row
from scope3db.errors import Scope3Error
from scope3db.grouping import grouped
from scope3db.words import Word

from .measures import Measure

Key = tuple[Any, ...]
PROBLEMS_SHOWN = 200
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def cell_name(row: int, column: int) -> str:
    """Name a cell as a spreadsheet does: C5 for row 4 and column 2."""
    letters = ""
    while column >= 0:
        column, place = divmod(column, 26)
        letters, column = chr(65 + place) + letters, column - 1
    return f"{letters}{row + 1}"


def value_text(value: object) -> str:
    """Write a value on one line, with no character that a terminal would obey."""
    if isinstance(value, str):
        return _CONTROL.sub(lambda found: repr(found[0])[1:-1], value)
    return "blank" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def key_text(key: Key) -> str:
    return " / ".join(value_text(part) for part in key if part is not None)


@dataclass(frozen=True, slots=True)
class Problem:
    """An error, a warning or a note, with as much of its place as is known."""

    cause: str
    file: str | None = None
    sheet: str | None = None  # the tab of a workbook; a CSV file has none
    cell: str | None = None
    value: str | None = None

    @property
    def place(self) -> str:
        parts = (self.file, self.sheet and f"sheet {self.sheet}", self.cell and f"cell {self.cell}")
        return ", ".join(filter(None, parts))

    def __str__(self) -> str:
        value = self.value and repr(self.value if len(self.value) <= 60 else self.value[:59] + "…")
        return ": ".join(filter(None, (self.place, value, self.cause)))


class ImportRefused(Scope3Error):
    """Nothing was stored. `problems` holds every error that was found."""

    def __init__(self, problems: Sequence[Problem], warnings: Sequence[Problem] = ()) -> None:
        super().__init__(problems, warnings)
        self.problems = tuple(problems)
        self.warnings = tuple(warnings)

    def __str__(self) -> str:
        count = len(self.problems)
        lines = [f"Nothing was imported: {count:,} problem{'s' if count != 1 else ''}."]
        lines += [f"  {problem}" for problem in self.problems[:PROBLEMS_SHOWN]]
        if count > PROBLEMS_SHOWN:
            lines.append(f"  … and {count - PROBLEMS_SHOWN:,} more.")
        return "\n".join(lines)


@dataclass(eq=False)
class Origin:
    """One table in one file."""

    file: str
    tab: str | None
    columns: Mapping[str, int]
    problem_at: Callable[[int, int, str], Problem]  # by row, column and cause
    name: str = ""  # of the file, as the history keeps it
    layer: int = 0  # rows of a higher layer replace those of a lower one instead of conflicting with them
    report: Mapping[str, str] | None = None
    is_price_matrix: bool = False  # of suppliers against parts
    row_name: Callable[[int], str] = lambda row: str(row + 1)

    def problem(self, row: int, column: str | None, cause: str) -> Problem:
        # A column that the table does not itself have, such as a supplier in its title, has an index below 0.
        index = self.columns.get(column or "")
        if index is None:
            index = min((index for index in self.columns.values() if index >= 0), default=0)
        return self.problem_at(row, index, cause)


@dataclass(frozen=True, slots=True)
class Asides:
    """What a row says beside the values of its sheet's columns."""

    measures: Mapping[str, Measure] = field(default_factory=dict)  # what each column's figure counts, or is a price of
    line: str = ""  # under its order's number
    order_line: str = ""  # the one that a shipment serves
    position: tuple[str, ...] = ()  # such as a bin; rows of one key that differ in it add up
    version: str = ""  # rows that differ in it do not add up
    branch: int | None = None  # the row of its parent, in an indented bill of materials
    days: tuple[date, date] | None = None  # the first and last of a month that stands for a period
    void: str = ""  # a status, such as obsolete, under which the row does not count
    is_partial: bool = False  # its status says that some of it is delivered
    may_repeat: bool = False  # the layout gives the same row more than once
    description: str | None = None  # of its part


NO_ASIDES = Asides()


@dataclass(slots=True)
class Edit:
    """A row of a file: the typed values of the columns that it has, None for a blank cell."""

    origin: Origin
    row: int
    cells: dict[str, Any]
    delete: bool = False
    unread: tuple[str, ...] = ()  # columns whose cell was refused
    asides: Asides = NO_ASIDES

    def problem(self, column: str | None, cause: str) -> Problem:
        return self.origin.problem(self.row, column, cause)


@dataclass
class Batch:
    """All that was read for one import."""

    edits: dict[str, list[Edit]] = field(default_factory=lambda: defaultdict(list))
    files: list[tuple[str, str]] = field(default_factory=list)  # name and SHA-256
    # Sheets that could not be read, so that a code missing from them proves nothing.
    unread_sheets: set[str] = field(default_factory=set)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)
    create: bool = False  # the parts and suppliers that no sheet defines
    replace: bool = False  # the stored rows of the products and suppliers named
    mapping: tuple[str, list[MappingRow]] | None = None  # to save, with its name
    user: str | None = None  # None: whoever runs this process


class ChangeKind(Word):
    ADDED = "added"
    CHANGED = "changed"
    REMOVED = "removed"


@dataclass(frozen=True, slots=True)
class Change:
    sheet: str
    key: Key
    before: Row | None
    after: Row | None

    @property
    def kind(self) -> ChangeKind:
        return (
            ChangeKind.ADDED
            if self.before is None
            else ChangeKind.REMOVED
            if self.after is None
            else ChangeKind.CHANGED
        )

    def __str__(self) -> str:
        columns = [name for name in SHEETS[self.sheet].by_name if name not in SHEETS[self.sheet].key]
        if self.before is not None and self.after is not None:
            values = ((name, self.before.get(name), self.after.get(name)) for name in columns)
            details = [f"{name} {value_text(old)} -> {value_text(new)}" for name, old, new in values if old != new]
        else:
            row = self.before or self.after or {}
            details = [f"{name} {value_text(row[name])}" for name in columns if row.get(name) is not None]
        return f"{self.kind} {key_text(self.key)}" + (f": {', '.join(details)}" if details else "")


@dataclass(frozen=True)
class ImportResult:
    number: int | None  # None for a dry run
    changes: tuple[Change, ...] = field(repr=False)
    warnings: tuple[Problem, ...] = ()
    notes: tuple[Problem, ...] = ()

    @property
    def added(self) -> int:
        return _count(self.changes, ChangeKind.ADDED)

    @property
    def changed(self) -> int:
        return _count(self.changes, ChangeKind.CHANGED)

    @property
    def removed(self) -> int:
        return _count(self.changes, ChangeKind.REMOVED)

    def summary(self, *, every_row: bool = False) -> str:
        """Describe the changes sheet by sheet, with a last line of totals."""
        title = "Dry run, nothing stored" if self.number is None else f"Import {self.number}"
        return "\n".join([*self._lines(every_row), f"{title}: {_counts(self.changes) or 'no changes'}."])

    def _lines(self, every_row: bool) -> Iterator[str]:
        by_sheet = grouped(self.changes, lambda change: change.sheet)
        for sheet, changes in by_sheet.items():
            yield f"{sheet}: {_counts(changes)}"
            # What is overwritten or lost deserves more room than what is new.
            for kind, most in ((ChangeKind.ADDED, 5), (ChangeKind.CHANGED, 50), (ChangeKind.REMOVED, 50)):
                rows = [change for change in changes if change.kind == kind]
                limit = len(rows) if every_row or len(rows) == most + 1 else most
                yield from (f"  {change}" for change in rows[:limit])
                if len(rows) > limit:
                    yield f"  ... and {len(rows) - limit:,} more {kind}"


def _count(changes: Sequence[Change], kind: ChangeKind) -> int:
    return sum(change.kind == kind for change in changes)


def _counts(changes: Sequence[Change]) -> str:
    return ", ".join(f"{n:,} {kind}" for kind in ChangeKind if (n := _count(changes, kind)))
