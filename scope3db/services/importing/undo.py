"""Taking an import back."""

from collections.abc import Iterator
from itertools import chain, islice

from scope3db.db import SHEETS, Database, Row
from scope3db.db.kinds import ColumnKind
from scope3db.errors import Scope3Error

from ..ledger.edits import undo_obstacle
from ..ledger.rows import ROW_TYPES
from .checks import check_staged
from .history import last_redo, last_to_change, record_import, stored_changes
from .names import fold
from .records import Change, ImportResult, key_text
from .references import References
from .staging import StagedTables

_MOST_OBSTACLES = 10


def undo_import(db: Database, number: int, *, dry_run: bool = False, user: str | None = None) -> ImportResult:
    """Put back the rows that an import changed. This is recorded as a new import, which can be undone in turn."""
    with db.read() if dry_run else db.write() as session:
        target = last_redo(session, number)
        changes = stored_changes(session, target)
        staged = StagedTables(session)
        _refuse(number, _changed_since(staged, changes, target))
        for change in changes:
            stored = staged[change.sheet].get(change.key, {})
            staged.put(change.sheet, change.key, change.before and {**stored, **change.before})
        references = References(staged)
        _refuse(
            number, chain(_used_since(staged, references), _removed_since(staged, references), _respelt_since(staged))
        )
        _refuse(number, (f"with later imports, {problem}" for problem in check_staged(staged, references)))
        reversed_changes = staged.all_changes()
        if dry_run:
            return ImportResult(None, reversed_changes)
        staged.save()
        return ImportResult(record_import(session, reversed_changes, user, undoes=target), reversed_changes)


def _refuse(number: int, obstacles: Iterator[str]) -> None:
    if found := list(islice(obstacles, _MOST_OBSTACLES + 1)):
        lines = found[:_MOST_OBSTACLES] + ["… and more."] * (len(found) > _MOST_OBSTACLES)
        raise Scope3Error("\n  ".join([f"Import {number} cannot be undone:", *lines]))


def _changed_since(staged: StagedTables, changes: list[Change], number: int) -> Iterator[str]:
    for change in changes:
        row = f"{change.sheet} {key_text(change.key)}"
        if not _same(staged[change.sheet].get(change.key), change.after):
            later = last_to_change(staged.session, change.sheet, change.key)
            if later != number:
                yield f"import {later} has since changed {row}; undo that first"
            elif change.sheet == "stock":
                yield f"a later run has used and dated the count of {change.key[0]}; import a new count instead"
            else:
                yield f"a later run has changed {row}"
        elif change.sheet in ROW_TYPES:
            yield from filter(None, [undo_obstacle(staged.session, change.sheet, change.before, change.after)])


def _same(stored: Row | None, recorded: Row | None) -> bool:
    if stored is None or recorded is None:
        return stored is recorded
    return all(stored[name] == value for name, value in recorded.items())


def _used_since(staged: StagedTables, references: References) -> Iterator[str]:
    for home in SHEETS:
        if removed := staged.removed(home):
            for code, users in references.users(home, (key[0] for key in removed)).items():
                sheet, key = users[0]
                later = last_to_change(staged.session, sheet, key)
                maker = f"import {later}" if later else "a later run"
                yield f"{sheet} {key_text(key)}, from {maker}, uses {code}"


def _removed_since(staged: StagedTables, references: References) -> Iterator[str]:
    for sheet in SHEETS.values():
        for key, row in staged.written(sheet.name):
            for name, _ in references.unknown(sheet.name, row):
                for home in sheet.by_name[name].refers:
                    if later := last_to_change(staged.session, home, (row[name],)):
                        yield f"import {later} has since removed {row[name]}, which {sheet.name} {key_text(key)} needs"


def _respelt_since(staged: StagedTables) -> Iterator[str]:
    """A removed code that has come back in another case must not end up there twice."""
    for sheet in (
        sheet for sheet in SHEETS.values() if sheet.columns[0].kind == ColumnKind.CODE and len(sheet.key) == 1
    ):
        restored = {fold(key[0]): key for key, _ in staged.written(sheet.name)}
        for key in staged[sheet.name] if restored else ():
            if restored.get(fold(key[0]), key) != key:
                later = last_to_change(staged.session, sheet.name, key)
                yield f"import {later} has since added {key[0]} to {sheet.name}"
