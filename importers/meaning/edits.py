"""A table's rows as typed edits."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

from scope3db.db import Column
from scope3db.db.kinds import ColumnKind
from scope3db.services.importing import Asides, Batch, Edit, Origin

from ..catalogue import Catalogue
from ..layout.qualifiers import FROM_QUANTITY, OPEN_QUANTITY, SHIPPED_QUANTITY
from ..layout.rows import DataRow, is_filled
from ..layout.table import Table
from ..reading.grid import Cell, FaultyCell, shown
from ..values.conventions import CellError
from ..values.currencies import currency_code
from ..values.dates import read_date, read_week
from ..values.numbers import read_number
from ..values.settings import read_setting, read_weekdays, setting_column
from ..values.text import read_choice, read_code, read_text, tidy
from ..values.units import unit_factor
from ..values.wording import is_no_bid, plain_lead_time
from .asides import AsideReader
from .figures import Figures
from .file_conventions import FileStyle
from .header_checks import LEAD_TIMES, heading_factor

_ACTIONS = {"remove": "delete", "deleted": "delete", "keep": "update", "change": "update", "new": "add"}
# What the column `value` is, by the row's kind or parameter; otherwise it is a factor.
_VALUE_UNITS = {"lead_time": "days", "demand": "units"}
Reader = Callable[[Cell, DataRow, Edit], Any]


class TableReader:
    def __init__(self, table: Table, origin: Origin, style: FileStyle, catalogue: Catalogue, batch: Batch) -> None:
        self.table, self.origin, self.style, self.batch = table, origin, style, batch
        self.currency, self.catalogue = style.currencies.own, catalogue
        self.figures, self.asides = Figures(table, style, batch), AsideReader(table, style, batch)
        self.factors: dict[str, Decimal | None] = {}
        self.unread = table.misspelt + self.figures.unread
        for name, heading in table.headings.items():
            try:
                if name in self.figures.labels:
                    self.factors[name] = None
                elif name not in self.unread:
                    self.factors[name] = heading_factor(table, heading, self.currency, batch)
            except CellError as error:
                batch.problems.append(table.problem(table.header_row, heading.index, str(error)))
                self.unread += (name,)
        # In the dictionary's order, so that a row's kind is known before its value is read.
        columns = [column for column in table.sheet.columns if column.name in self.factors]
        apart = ("status", *(["currency"] if table.sheet.name == "quotes" else []))
        headings = [table.headings[column.name] for column in columns if column.name not in apart]
        headings += [h for h in table.qualifiers if h.column in (OPEN_QUANTITY, SHIPPED_QUANTITY, FROM_QUANTITY)]
        self.readers = [(h.column.name, h.index, self._reader(h.column, h.index)) for h in headings]
        self.key_readers = [reader for reader in self.readers if reader[0] in table.sheet.key]
        self.required_key = [column.name for column in columns if column.in_key and column.required]
        self.price = table.headings.get("price") if table.sheet.name == "quotes" else None

    def edits(self, rows: list[DataRow]) -> Iterator[Edit]:
        problems = self.batch.problems
        for row in rows:
            edit = Edit(self.origin, row.number, {}, unread=self.unread)
            edit.delete = self._deletes(row, edit)
            if self.price and not edit.delete and self._offers_nothing(row, edit, self.price.index):
                continue
            before = len(problems)
            asides = self.asides.read(row, edit, self._refuse)
            if not edit.delete:
                self.figures.begin(row, edit, self._refuse)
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
            if not edit.delete and (measures := self.figures.finish(edit, self._refuse)):
                asides["measures"] = measures
            if asides:
                edit.asides = Asides(**asides)
            if edit.asides.void:  # what is wrong with it no longer matters
                del problems[before:]
            elif self.table.grid.looks.struck:
                self._check_strokes(row, edit)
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

    def _offers_nothing(self, row: DataRow, edit: Edit, index: int) -> bool:
        """Tell whether a supplier has declined to quote, in words or by leaving all its terms blank."""
        if not isinstance(price := row.cells[index], str):
            return False
        if not is_no_bid(price):
            if is_filled(price):
                return False
            filled = [h for h in self.table.headings.values() if h.index >= 0 and is_filled(row.cells[h.index])]
            is_named = any(self.catalogue.code(h.column.refers, shown(row.cells[h.index])) for h in filled)
            if not is_named or not all(h.column.in_key for h in filled):
                return False
        self.batch.notes.append(edit.problem("price", "left out, as no price is offered; any stored quote stays"))
        return True

    def _check_strokes(self, row: DataRow, edit: Edit) -> None:
        if edit.delete or edit.cells.get("status") in ("cancelled", "closed", "received", "done"):
            return
        indexes = sorted(self.origin.columns.values())
        struck = [i for i in indexes if (row.number, i) in self.table.grid.looks.struck and is_filled(row.cells[i])]
        if struck:
            undo = (
                "give it the status cancelled"
                if "status" in self.table.sheet.by_name
                else "put delete in a column action"
            )
            cause = f"this is struck through; if the row no longer holds, {undo}, and otherwise remove the stroke"
            self.batch.problems.append(self.table.problem(row.number, struck[0], cause))

    def _reader(self, column: Column, index: int) -> Reader:
        if self.table.sheet.name == "settings":
            return self._setting_name if column.in_key else self._setting_value
        if column.name in self.figures.labels:
            return self.figures.reader(column)
        if column.name == "value" or column.name in self.table.unit_columns:
            return partial(self._number_by_row, column)
        if column.name in self.unread:
            return lambda _cell, _row, _edit: None
        read = self._by_kind(column)
        known: dict[Cell, Any] = {}

        def remembered(cell: Cell, row: DataRow, _edit: Edit) -> Any:
            if isinstance(cell, bool):  # as a key it equals a number
                return read(cell)
            if cell not in known:
                known[cell] = read(self._in_plain_words(column, cell, row.number, index))
            return known[cell]

        return remembered

    def _by_kind(self, column: Column) -> Callable[[Cell], Any]:
        style, factor = self.style, self.factors[column.name]
        if column.name == "order_days":
            return read_weekdays
        if column.name == "currency":
            return lambda cell: currency_code(text) if (text := tidy(shown(cell))) else None
        by_kind: dict[ColumnKind, Callable[[Cell], Any]] = {
            ColumnKind.CODE: partial(read_code, column=column),
            ColumnKind.TEXT: read_text,
            ColumnKind.CHOICE: partial(read_choice, column=column),
            ColumnKind.DATE: partial(
                read_date, column=column, order=style.order, from_1904=self.table.grid.counts_from_1904
            ),
        }
        return by_kind.get(column.kind) or (lambda cell: read_number(cell, column, style.mark, self.currency, factor))

    def _in_plain_words(self, column: Column, cell: Cell, row: int, index: int) -> Cell:
        """Settle a range of weeks, or a calendar week, and say how."""
        if not isinstance(cell, str):
            return cell
        if column.name in LEAD_TIMES:
            cell, is_range = plain_lead_time(cell)
            if is_range:
                self.batch.notes.append(self.table.problem(row, index, "a range is read as its longer end"))
        elif column.kind == ColumnKind.DATE and "w" in cell.lower() and (day := read_week(cell, column)):
            self.batch.notes.append(self.table.problem(row, index, f"read as that week's {day:%A}, {day}"))
            return day
        return cell

    def _number_by_row(self, column: Column, cell: Cell, row: DataRow, edit: Edit) -> float | None:
        factor, heading = self.factors[column.name], self.table.headings[column.name]
        if column.name == "value":
            kind = edit.cells.get("kind") or edit.cells.get("parameter")
            column = replace(column, unit=_VALUE_UNITS.get(kind or "", "share"))
            if column.unit == "share" and shown(cell).strip().startswith("+"):
                raise CellError("give a factor, not a change: 20% more is 1.2")
        elif cell != "":
            unit = tidy(shown(row.cells[self.table.unit_columns[column.name]]))
            factor = unit_factor(re.sub(r"^1(\s|$)", "", unit), column, self.currency) or factor
            if factor is None and column.unit == "t" and not heading.own_name:
                raise CellError("the row does not give its unit")
        cell = self._in_plain_words(column, cell, row.number, heading.index)
        return read_number(cell, column, self.style.mark, self.currency, factor)

    def _setting_name(self, cell: Cell, _row: DataRow, _edit: Edit) -> str | None:
        return setting_column(text)[0].name if (text := tidy(shown(cell))) else None

    def _setting_value(self, cell: Cell, row: DataRow, edit: Edit) -> str | None:
        if "setting" not in edit.cells:
            return ""
        name = tidy(shown(row.cells[self.table.headings["setting"].index]))
        value = read_setting(name, cell, self.style.mark, self.currency)
        edit.delete = value is None  # a setting with no row has its default
        return value
