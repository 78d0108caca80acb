"""What a row says beside its figures: its status, its line, its position, its month."""

import re
from contextlib import suppress
from datetime import date
from typing import Any

from scope3db.db import SHEETS
from scope3db.services.importing import ITEM_COLUMNS, Batch, Edit

from ..layout import qualifiers as q
from ..layout.headings import Heading
from ..layout.rows import DataRow
from ..layout.table import Table
from ..reading.grid import Cell, FaultyCell, shown
from ..values.conventions import CellError
from ..values.dates import named_days, read_date, whole_month
from ..values.sentences import STATE
from ..values.statuses import RowState, read_flag, state_of, stored_status
from ..values.text import read_choice, read_text, squash, tidy, tidy_figure
from .figures import Refuse
from .file_conventions import FileStyle
from .header_checks import follow

_DESCRIPTIONS = {squash(name) for name in ("name", *SHEETS["parts"].by_name["name"].synonyms, "component description")}
_SOURCES = ("supplier", "vendor", "manufacturer")  # rows that differ in these are alternatives
_MOST_UNKNOWN_WORDS = 20


class AsideReader:
    def __init__(self, table: Table, style: FileStyle, batch: Batch) -> None:
        self.table, self.style, self.batch, self.sheet = table, style, batch, table.sheet.name
        self.own_status = table.headings.get("status")
        self.statuses = [*filter(None, [self.own_status]), *table.qualifying(q.STATUS), *table.qualifying(q.FLAG)]
        can_end = self.sheet in (*ITEM_COLUMNS, "shipments", "routings")
        self.stated = follow(table, STATE, batch, str, needed=can_end)
        positions = table.qualifying(q.POSITION)
        sources = [index for index, text in table.texts.items() if squash(text) in _SOURCES]
        self.unknown_words: set[str] = set()
        self.texts = {
            "line": [heading.index for heading in table.qualifying(q.LINE)],
            "order_line": [heading.index for heading in table.qualifying(q.ORDER_LINE)],
            "version": [*(heading.index for heading in table.qualifying(q.VERSION)), *sources] if positions else [],
        }
        self.positions = [heading.index for heading in positions]
        self.period = table.headings.get("period") if self.sheet in ("forecast", "capacities") else None
        described = (index for index, text in table.extras.items() if squash(text) in _DESCRIPTIONS)
        self.description = next(described, None) if batch.create else None
        parts = self.statuses, self.stated, *self.texts.values(), self.positions, self.period, table.shares_rows
        self.is_needed = any(parts) or self.description is not None

    def read(self, row: DataRow, edit: Edit, refuse: Refuse) -> dict[str, Any]:
        """Return the fields of the row's `Asides`, and give it its status."""
        found: dict[str, Any] = {} if row.branch is None else {"branch": row.branch}
        if not self.is_needed:
            return found
        for name, indexes in self.texts.items():
            if text := ".".join(filter(None, (_plain(row.cells[index]) for index in indexes))):
                found[name] = text
        if self.positions:
            found["position"] = tuple(_plain(row.cells[index]).casefold() for index in self.positions)
        if self.period:
            try:
                found["days"] = self._days(row.cells[self.period.index])
            except CellError as error:
                refuse(edit, "period", self.period.index, error)
        if self.description is not None and not isinstance(cell := row.cells[self.description], FaultyCell):
            with suppress(CellError):
                found["description"] = read_text(cell)
        if self.table.shares_rows:
            found["may_repeat"] = True
        if (self.statuses or self.stated) and not edit.delete:
            found |= self._status(row, edit, refuse)
        return found

    def _days(self, cell: Cell) -> tuple[date, date] | None:
        days = named_days(cell)
        if days is None and isinstance(cell, str) and re.fullmatch(r"\s*\d\d?([-/.])\d\d?\1\d{4}.*", cell):
            day = read_date(cell, SHEETS["closed_days"].by_name["date"], self.style.order)
            days = (day, day) if day else None
        return whole_month(days[0]) if days and days[0].day == 1 and self._is_monthly else days

    @property
    def _is_monthly(self) -> bool:
        """Tell whether a first of the month stands for all of it."""
        heads = [member.constant.cell for member in self.table.members if member.constant.column.name == "period"]
        if heads:
            return len(heads) > 1 and all((days := named_days(head)) and days[0].day == 1 for head in heads)
        return self.period is not None and squash(self.period.text) == "month"

    def _status(self, row: DataRow, edit: Edit, refuse: Refuse) -> dict[str, Any]:
        states: list[tuple[RowState, str]] = []
        for heading in self.statuses:
            try:
                states += filter(None, [self._state(heading, row)])
            except CellError as error:
                refuse(edit, "status", heading.index, error)
        if not states and self.stated:
            states = [(state_of(self.stated, self.sheet) or RowState.OPEN, self.stated)]
        state, word = max(states, default=(None, ""))
        if "status" in self.table.sheet.by_name:
            if state or (self.own_status and "status" not in edit.unread):
                edit.cells["status"] = stored_status(state, self.sheet) if state else None
            return {"is_partial": True} if state == RowState.PARTLY else {}
        if state == RowState.VOID and self._is_master:
            cause = f"this is {word.lower()}, but is planned with like any other while its quotes or orders are stored"
            self.batch.warnings.append(edit.problem(None, cause))
        return {"void": word.lower()} if state == RowState.VOID and not self._is_master else {}

    @property
    def _is_master(self) -> bool:
        return self.sheet in ("parts", "products", "suppliers")

    def _state(self, heading: Heading, row: DataRow) -> tuple[RowState, str] | None:
        """Return what one cell says of the row, with its word for it."""
        cell = row.cells[heading.index]
        try:
            text = _flagged(heading, cell) if heading.column is q.FLAG else tidy(shown(cell))
            if isinstance(cell, FaultyCell):
                raise CellError(cell.cause)
        except CellError:
            if self._is_master:  # the row is imported whatever it says
                return None
            raise
        if (state := state_of(text, self.sheet)) or not text or self._is_master:
            return (state, text) if state else None
        if column := self.table.sheet.by_name.get("status"):
            read_choice(text, column)
            raise CellError(f"status must be one of {', '.join(column.choices)}")
        if text not in self.unknown_words and len(self.unknown_words) < _MOST_UNKNOWN_WORDS:
            self.unknown_words.add(text)
            cause = "this status is not known, so its rows count like any other; if they should not, write obsolete"
            self.batch.warnings.append(self.table.problem(row.number, heading.index, cause))
        return None


def _flagged(heading: Heading, cell: Cell) -> str:
    """Return the status that a column of ticks gives a row, if any."""
    if "quantity" in squash(heading.text) and shown(cell).strip("0.,- "):
        raise CellError(f"this cannot be followed; take it off the quantity, and give --map '{heading.text}='")
    if not shown(cell).strip() or read_flag(cell, heading.remark) == (heading.remark == "active"):
        return ""
    return "inactive" if heading.remark == "active" else heading.remark


def _plain(cell: Cell) -> str:
    """Line 010 is line 10."""
    text = tidy_figure(shown(cell)[:50])
    is_whole = re.fullmatch(r"\d{1,15}(\.0+)?|\d(\.\d+)?E\+0\d", text, re.ASCII) and float(text).is_integer()
    return str(int(float(text))) if is_whole else text
