"""A table's rows as typed edits."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any

from scope3db.db import Column
from scope3db.db.kinds import ColumnKind
from scope3db.services.importing import Batch, Edit, Origin

from .header_checks import check_title, heading_factor
from .layout.rows import DataRow
from .layout.table import Table
from .reading.grid import Cell, FaultyCell, shown
from .values.conventions import CellError, Convention
from .values.dates import read_date
from .values.numbers import read_number
from .values.settings import currency_code, read_setting, read_weekdays, setting_column
from .values.text import read_choice, read_code, read_text, tidy
from .values.units import check_currency, unit_factor

_ACTIONS = {"remove": "delete", "deleted": "delete", "keep": "update", "change": "update", "new": "add"}
# What the column `value` is, by the row's kind or parameter; otherwise it is a factor.
_VALUE_UNITS = {"lead_time": "days", "demand": "units"}


@dataclass
class FileStyle:
    """How one file writes its values."""

    mark: Convention
    order: Convention
    currency: str


class TableReader:
    def __init__(self, table: Table, origin: Origin, style: FileStyle, batch: Batch) -> None:
        self.table, self.origin, self.style, self.batch = table, origin, style, batch
        self.factors: dict[str, Decimal | None] = {}
        self.unread = table.misspelt
        for name, heading in table.headings.items():
            try:
                self.factors[name] = heading_factor(table, heading, style.currency, batch)
            except CellError as error:
                batch.problems.append(table.problem(table.header_row, heading.index, str(error)))
                self.unread += (name,)
        check_title(table, style.currency, batch)
        # In the dictionary's order, so that a row's kind is known before its value is read.
        columns = [column for column in table.sheet.columns if column.name in self.factors]
        self.readers = [(column.name, table.headings[column.name].index, self._reader(column)) for column in columns]
        self.key_readers = [reader for reader in self.readers if reader[0] in table.sheet.key]
        self.required_key = [column.name for column in columns if column.in_key and column.required]

    def edits(self, rows: list[DataRow]) -> Iterator[Edit]:
        for row in rows:
            edit = Edit(self.origin, row.number, {}, unread=self.unread)
            edit.delete = self._deletes(row, edit)
            for name, index, read in self.key_readers if edit.delete else self.readers:
                try:
                    if isinstance(cell := row.cells[index], FaultyCell):
                        raise CellError(cell.cause)
                    edit.cells[name] = read(cell, row, edit)
                    if edit.cells[name] is None and name in self.required_key:
                        del edit.cells[name]
                        raise CellError(f"{name} is blank, but is required")
                except CellError as error:
                    self._refuse(edit, name, index, error)
            if self.table.currency_column is not None and not edit.delete:
                self._check_currency(row, edit, self.table.currency_column)
            yield edit

    def _refuse(self, edit: Edit, name: str, index: int, error: CellError) -> None:
        self.batch.problems.append(self.table.problem(edit.row, index, str(error)))
        edit.unread += (name,)

    def _deletes(self, row: DataRow, edit: Edit) -> bool:
        if (heading := self.table.headings.get("action")) is None:
            return False
        text = tidy(shown(row.cells[heading.index]))
        try:
            return read_choice(_ACTIONS.get(text.lower(), text), heading.column) == "delete"
        except CellError as error:
            self._refuse(edit, "action", heading.index, error)
            return False

    def _check_currency(self, row: DataRow, edit: Edit, index: int) -> None:
        try:
            if text := tidy(shown(row.cells[index])):
                check_currency(text, self.style.currency)
        except CellError as error:
            self._refuse(edit, "currency", index, error)

    def _reader(self, column: Column) -> Callable[[Cell, DataRow, Edit], Any]:
        style, factor = self.style, self.factors[column.name]
        if self.table.sheet.name == "settings":
            return self._setting_name if column.in_key else self._setting_value
        if column.name == "value" or column.name in self.table.unit_columns:
            return partial(self._number_by_row, column)
        if column.name == "order_days":
            return lambda cell, _row, _edit: read_weekdays(cell)
        if column.name == "currency":
            return lambda cell, _row, _edit: currency_code(text) if (text := tidy(shown(cell))) else None
        by_kind: dict[ColumnKind, Callable[[Cell], Any]] = {
            ColumnKind.CODE: partial(read_code, column=column),
            ColumnKind.TEXT: read_text,
            ColumnKind.CHOICE: partial(read_choice, column=column),
            ColumnKind.DATE: partial(
                read_date, column=column, order=style.order, from_1904=self.table.grid.counts_from_1904
            ),
        }
        read = by_kind.get(column.kind) or (lambda cell: read_number(cell, column, style.mark, style.currency, factor))
        known: dict[Cell, Any] = {}

        def remembered(cell: Cell, _row: DataRow, _edit: Edit) -> Any:
            if isinstance(cell, bool):  # as a key it equals a number
                return read(cell)
            if cell not in known:
                known[cell] = read(cell)
            return known[cell]

        return remembered

    def _number_by_row(self, column: Column, cell: Cell, row: DataRow, edit: Edit) -> float | None:
        factor = self.factors[column.name]
        if column.name == "value":
            kind = edit.cells.get("kind") or edit.cells.get("parameter")
            column = replace(column, unit=_VALUE_UNITS.get(kind or "", "share"))
            if column.unit == "share" and shown(cell).strip().startswith("+"):
                raise CellError("give a factor, not a change: 20% more is 1.2")
        elif cell != "":
            unit = tidy(shown(row.cells[self.table.unit_columns[column.name]]))
            factor = unit_factor(re.sub(r"^1(\s|$)", "", unit), column, self.style.currency) or factor
            if factor is None and column.unit == "t" and not self.table.headings[column.name].own_name:
                raise CellError("the row does not give its unit")
        return read_number(cell, column, self.style.mark, self.style.currency, factor)

    def _setting_name(self, cell: Cell, _row: DataRow, _edit: Edit) -> str | None:
        return setting_column(text)[0].name if (text := tidy(shown(cell))) else None

    def _setting_value(self, cell: Cell, row: DataRow, edit: Edit) -> str | None:
        if "setting" not in edit.cells:
            return ""
        value = read_setting(tidy(shown(row.cells[self.table.headings["setting"].index])), cell, self.style.mark)
        edit.delete = value is None  # a setting with no row has its default
        return value
