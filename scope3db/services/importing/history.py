"""Keeping imports, and looking them up."""

import getpass
import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

from pydantic_core import to_json
from sqlalchemy import Date, func
from sqlmodel import Session, col, select

from scope3db.db import SHEETS, Database, ImportFileRow, ImportRow, Row, RowChangeRow
from scope3db.errors import Scope3Error

from .bulk import insert_rows
from .names import fold
from .records import Change, ImportResult, Key


@dataclass(frozen=True)
class ImportRecord:
    number: int
    imported_at: datetime
    user: str
    files: tuple[tuple[str, str], ...]  # name and SHA-256
    added: int
    changed: int
    removed: int
    undoes: int | None
    undone_by: int | None


def record_import(
    session: Session,
    changes: Sequence[Change],
    user: str | None,
    files: Sequence[tuple[str, str]] = (),
    undoes: int | None = None,
) -> int:
    """Keep an import and return its number. With no `user` it is by whoever runs this process."""
    number = (session.exec(select(func.max(ImportRow.id))).one() or 0) + 1
    counts = Counter(change.kind.value for change in changes)
    name = user or _login_name()
    session.add(ImportRow(id=number, imported_at=datetime.now(UTC), imported_by=name, undoes=undoes, **counts))
    session.flush()
    session.add_all(ImportFileRow(import_id=number, name=name, sha256=sha256) for name, sha256 in files)
    insert_rows(
        session,
        RowChangeRow.metadata.tables["row_changes"],
        ("import_id", "sheet", "row_key", "before", "after"),
        ((number, c.sheet, _to_json(c.key), _row_json(c.before), _row_json(c.after)) for c in changes),
    )
    return number


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"


def _to_json(value: object) -> str:
    return to_json(value).decode()


def _row_json(row: Row | None) -> str | None:
    if row is None:
        return None
    return _to_json({name: value for name, value in row.items() if value is not None and name != "id"})


def undone_imports(session: Session) -> dict[int, int]:
    """Map each import that is taken back at present to the undo that last did so."""
    undos = _undos(session)
    chains = (_chain(undos, number) for number in undos)
    return {chain[0]: chain[-1] for chain in chains if len(chain) % 2 == 0}


def last_redo(session: Session, number: int) -> int:
    """Return the import that last made this one's changes: itself, or the undo of its undo."""
    chain = _chain(_undos(session), number)
    if len(chain) % 2 == 0:
        raise Scope3Error(f"Import {number} has already been undone, by import {chain[-1]}.")
    return chain[-1]


def _undos(session: Session) -> dict[int, int]:
    undos = select(ImportRow.undoes, ImportRow.id).where(col(ImportRow.undoes).is_not(None))
    return {target: number for target, number in session.exec(undos) if target and number}


def _chain(undos: Mapping[int, int], number: int) -> list[int]:
    """An import, its undo, the undo of that, and so on."""
    chain = [number]
    while chain[-1] in undos:
        chain.append(undos[chain[-1]])
    return chain


def list_imports(db: Database) -> list[ImportRecord]:
    """List the imports, oldest first."""
    with db.read() as session:
        files = defaultdict(list)
        for file in session.exec(select(ImportFileRow).order_by(col(ImportFileRow.id))):
            files[file.import_id].append((file.name, file.sha256))
        undone = undone_imports(session)
        return [
            ImportRecord(
                number,
                row.imported_at,
                row.imported_by,
                tuple(files[number]),
                row.added,
                row.changed,
                row.removed,
                row.undoes,
                undone.get(number),
            )
            for row in session.exec(select(ImportRow).order_by(col(ImportRow.id)))
            if (number := row.id)
        ]


def import_changes(db: Database, number: int) -> ImportResult:
    """Look up what an earlier import changed."""
    with db.read() as session:
        return ImportResult(number, tuple(stored_changes(session, number)))


def stored_changes(session: Session, number: int, only_sheet: str | None = None) -> list[Change]:
    if not 0 < number < 2**31 or session.get(ImportRow, number) is None:
        raise Scope3Error(f"There is no import {number}. `scope3db imports` lists them.")
    layouts = {
        name: {column.name: isinstance(column.type, Date) for column in sheet.table.columns if column.name != "id"}
        for name, sheet in SHEETS.items()
    }

    def row_of(sheet: str, text: str | None) -> dict[str, Any] | None:
        if text is None:
            return None
        values = json.loads(text)
        return {
            name: date.fromisoformat(values[name]) if is_date and name in values else values.get(name)
            for name, is_date in layouts[sheet].items()
        }

    changes = []
    query = select(RowChangeRow.sheet, RowChangeRow.before, RowChangeRow.after).order_by(col(RowChangeRow.id))
    if only_sheet:
        query = query.where(RowChangeRow.sheet == only_sheet)
    for sheet, old, new in session.exec(query.where(RowChangeRow.import_id == number)):
        before, after = row_of(sheet, old), row_of(sheet, new)
        changes.append(Change(sheet, tuple(map((before or after or {}).get, SHEETS[sheet].key)), before, after))
    return changes


def removals(session: Session, sheet: str) -> dict[str, int]:
    """Map the `folded_key` of each row that a file has ever deleted to the last import that did."""
    query = select(RowChangeRow.row_key, RowChangeRow.import_id).join(ImportRow).order_by(col(RowChangeRow.id))
    deleted = RowChangeRow.sheet == sheet, col(RowChangeRow.after).is_(None), col(ImportRow.undoes).is_(None)
    return {fold(key): number for key, number in session.exec(query.where(*deleted))}


def stored_key(key: Key) -> str:
    return _to_json(key)


def folded_key(key: Key) -> str:
    return fold(_to_json(key))


def last_to_change(session: Session, sheet: str, key: Key) -> int | None:
    query = select(func.max(RowChangeRow.import_id))
    return session.exec(query.where(RowChangeRow.sheet == sheet, RowChangeRow.row_key == _to_json(key))).one()
