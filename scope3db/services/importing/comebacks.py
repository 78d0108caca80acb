"""Warnings of rows that an import brings back: replaced proposals, and what was deleted, cancelled or closed."""

from collections.abc import Iterator

from scope3db.db import SHEETS, ReplacedRow, Row
from scope3db.db.kinds import RowStatus

from ..ledger.plant import plan_in_force
from ..ledger.replaced import successor, thaw_day
from ..ledger.rows import ROW_TYPES
from .history import folded_key, removals
from .records import Key, Problem, key_text
from .staging import StagedTables


def was_replaced(staged: StagedTables, sheet: str, number: str) -> bool:
    return staged.session.get(ReplacedRow, (sheet, number)) is not None


def doubled_rows(staged: StagedTables) -> Iterator[Problem]:
    """Warn of each replaced row that comes back while its replacement stands too."""
    for sheet, key, heir, fixed in _revived(staged):
        if heir and fixed:
            cause = (
                f"DOUBLED: {key[0]} is taken as carried out, but its replacement {heir} is already {fixed}, and no run "
                f"will take that back. Unless both are meant, import the status cancelled for {heir}"
            )
            yield staged.problem(sheet, key, "number", cause)


def replaced_rows(staged: StagedTables) -> Iterator[Problem]:
    """Warn of the other replaced rows that come back."""
    for sheet, key, heir, fixed in _revived(staged):
        if not heir:
            cause = f"{key[0]} is no longer in the plan, but is taken as carried out; the next run plans around it"
            yield staged.problem(sheet, key, "number", cause)
        elif not fixed:
            cause = (
                f"{key[0]} was replaced by {heir}, but is taken as carried out. Do not act on {heir}: "
                "the next run shrinks or drops it"
            )
            yield staged.problem(sheet, key, "number", cause)


def _revived(staged: StagedTables) -> Iterator[tuple[str, Key, str | None, str]]:
    """Give each with its replacement, and whether that is firm or frozen."""
    for sheet, kind in ROW_TYPES.items():
        keys = [key for key in _added(staged, sheet) if was_replaced(staged, sheet, key[0])]
        if not keys:
            continue
        live = {number: row for (number,), row in staged[sheet].items() if row["status"] != RowStatus.CANCELLED}
        thaw = thaw_day(plan_in_force(staged.session))
        for key in keys:
            heir, fixed = successor(staged.session, sheet, key[0], live), ""
            if heir and live[heir]["status"] != RowStatus.PROPOSED:
                fixed = "firm"
            elif heir and live[heir][kind.day_column] < thaw:
                fixed = "frozen"
            yield sheet, key, heir, fixed


def rows_brought_back(staged: StagedTables) -> Iterator[Problem]:
    """Warn of rows that come back after they were deleted, cancelled or closed, as from an old master workbook."""
    for sheet in (name for name in SHEETS if name != "settings"):
        added = _added(staged, sheet)
        deleted = removals(staged.session, sheet) if added else {}
        for key in added if deleted else ():
            if number := deleted.get(folded_key(key)):
                cause = f"{key_text(key)} was deleted from {sheet} by import {number}, and this file brings it back"
                yield staged.problem(sheet, key, None, cause)
        for key, row in staged.written(sheet):
            before = staged.changes[sheet][key].before
            if before and (ended := _ended(sheet, before)) and _reopens(ended, _ended(sheet, row)):
                yield staged.problem(sheet, key, None, f"{key_text(key)} was {ended}, and this file brings it back")


def _added(staged: StagedTables, sheet: str) -> list[Key]:
    return [key for key, change in staged.changes[sheet].items() if change.before is None]


def _ended(sheet: str, row: Row) -> str | None:
    if sheet == "orders":
        is_open = row["status"] in (None, "open")
        return (RowStatus.CANCELLED if row["quantity"] == 0 else None) if is_open else str(row["status"])
    status = row.get("status")
    return None if status in (RowStatus.PROPOSED, RowStatus.RELEASED) else status


def _reopens(before: str, after: str | None) -> bool:
    return after is None or (before == RowStatus.CANCELLED and after != before)
