"""A table in a grid: its header row, and what each heading is taken for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

from scope3db.db import MONEY, Sheet
from scope3db.db.kinds import ColumnKind
from scope3db.grouping import grouped
from scope3db.services.importing import Origin, Problem, cell_name

from ..reading.grid import Cell, Grid, shown
from ..values.text import squash, tidy, words
from ..values.units import is_unit
from .headings import Heading, Mappings, named_within, near_miss, recognise

MOST_ROWS_ABOVE_HEADER = 50
_CURRENCY_HEADINGS = {squash(name) for name in ("currency", "currency code", "price currency", "ccy", "curr", "cur")}
_PRICE_BASIS_HEADINGS = {squash(name) for name in ("per", "price per", "price basis", "price quantity")}


@dataclass
class Table:
    sheet: Sheet
    grid: Grid
    file: str
    header_row: int
    headings: dict[str, Heading] = field(default_factory=dict)
    twins: list[tuple[Heading, Heading]] = field(default_factory=list)
    extras: dict[int, str] = field(default_factory=dict)
    has_units_row: bool = False
    misspelt: tuple[str, ...] = ()  # required columns that an extra heading nearly names
    # Columns that qualify another one in each row: its currency or its unit.
    currency_column: int | None = None
    unit_columns: dict[str, int] = field(default_factory=dict)

    @property
    def tab(self) -> str | None:
        return None if self.grid.delimiter else self.grid.name

    @property
    def missing_key(self) -> list[str]:
        return [name for name in self.missing_required if name in self.sheet.key]

    @property
    def missing_required(self) -> list[str]:
        return [c.name for c in self.sheet.columns if c.required and not c.blank and c.name not in self.headings]

    def cell(self, row: int, column: int) -> Cell:
        cells = self.grid.rows[row]
        return cells[column] if column < len(cells) else ""

    def problem(self, row: int, column: int, cause: str) -> Problem:
        return Problem(cause, self.file, self.tab, cell_name(row, column), shown(self.cell(row, column)) or None)

    def origin(self) -> Origin:
        columns = {name: heading.index for name, heading in self.headings.items()}
        return Origin(self.file, self.tab, columns, lambda row, column: shown(self.cell(row, column)))

    def suggestions(self) -> Iterator[tuple[int, str, bool]]:
        """Yield each extra heading that may be a missing column: its index, that column, and whether it is misspelt."""
        missing = [name for name in self.sheet.by_name if name not in self.headings]
        for index, text in self.extras.items():
            close = near_miss(self.sheet, text, missing) or near_miss(self.sheet, text, self.missing_key, cutoff=0.7)
            if close and not (close == "quality" and squash(text) == "quantity"):
                yield index, close, True
            elif close := named_within(self.sheet, text, missing):
                yield index, close, False


def find_table(
    sheet: Sheet, grid: Grid, file: str, mappings: Mappings, *, own_names_only: bool = False
) -> Table | None:
    """Find the table under the header that names the most columns; of equal headers the upper one wins."""
    best, best_score = None, (0, False)
    filled = ((number, row) for number, row in enumerate(grid.rows) if any(cell != "" for cell in row))
    for number, row in islice(filled, MOST_ROWS_ABOVE_HEADER + 1):
        texts = {i: text for i, cell in enumerate(row) if isinstance(cell, str) and (text := tidy(cell[:200]))}
        found = [heading for i, text in texts.items() if (heading := recognise(sheet, i, text, mappings))]
        if own_names_only:
            found = [heading for heading in found if heading.own_name]
        # A lone word such as "Suppliers" above a wider row with one known heading is a title.
        score = (len({heading.column.name for heading in found}), any(not _is_plural(h, sheet) for h in found))
        if score > best_score:
            best, best_score = _table(Table(sheet, grid, file, number), found, texts, mappings), score
            if len(found) == len(texts) > 1 and not best.missing_required:
                break
    if best and not own_names_only:
        _take_units_row(best)
    return best


def _take_units_row(table: Table) -> None:
    """A second header line, which has words under the number columns and nothing under the codes."""
    row = table.header_row + 1
    if row == len(table.grid.rows):
        return
    below = {name: tidy(shown(table.cell(row, heading.index))) for name, heading in table.headings.items()}
    units = {name: text.strip("()[] ") for name, text in below.items() if text}
    columns = [table.headings[name].column for name in units]
    if units and all(column.kind in (ColumnKind.NUMBER, ColumnKind.WHOLE, ColumnKind.DATE) for column in columns):
        is_wordy = not any(re.match(r"\W*\d", unit) and not re.fullmatch(r"[01]\W+10", unit) for unit in units.values())
        if is_wordy and len(units) < len(below):
            table.has_units_row = True
            for name, unit in units.items():
                heading = table.headings[name]
                remark = heading.remark if squash(unit) == squash(heading.remark) else f"{heading.remark} {unit}"
                table.headings[name] = replace(heading, remark=remark.strip())


def _is_plural(heading: Heading, sheet: Sheet) -> bool:
    return "_".join(words(heading.text)) in (sheet.name, *sheet.synonyms)


def _table(table: Table, found: list[Heading], texts: dict[int, str], mappings: Mappings) -> Table:
    rivals = grouped(found, lambda heading: heading.column.name)
    for name, headings in rivals.items():
        rank = max(map(_rank, headings))
        first, *others = (heading for heading in headings if _rank(heading) == rank)
        table.headings[name] = first
        table.twins += [(first, other) for other in others]
    taken = {heading.index for heading in (*table.headings.values(), *(twin for _, twin in table.twins))}
    for index, text in texts.items():
        if index not in taken and not _is_ignored_by_request(text, mappings) and not _qualifies(table, index, text):
            table.extras[index] = text
    return table


def _rank(heading: Heading) -> tuple[bool, bool, bool]:
    """'Price (old)' is no rival of 'Price', but 'Price (USD)' is."""
    return heading.mapped, not heading.weak or heading.own_name, not heading.unit or is_unit(heading.unit)


def _is_ignored_by_request(text: str, mappings: Mappings) -> bool:
    source = mappings.source_for(text)
    return source is not None and not mappings.columns[source]


def _qualifies(table: Table, index: int, text: str) -> bool:
    name = squash(text)
    if name in _CURRENCY_HEADINGS and any(heading.column.unit == MONEY for heading in table.headings.values()):
        table.currency_column = index
        return True
    for column in (heading.column for heading in table.headings.values()):
        names = (column.name, *column.synonyms) if column.unit not in ("", "units") else ()
        is_basis = column.name == "price" and name in _PRICE_BASIS_HEADINGS
        if is_basis or any(name == squash(f"{own} {suffix}") for own in names for suffix in ("unit", "uom")):
            table.unit_columns[column.name] = index
            return True
    return False
