"""Copies all of a database, as it was at one moment, to a new file or an empty PostgreSQL database."""

import hashlib
import os
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError, StatementError
from sqlmodel import SQLModel

from scope3db.errors import DatabaseError
from scope3db.files import make_folder, temporary_beside, write_synced

from .engine import Database, cause_of, engine_for
from .location import Location, locate
from .schema import migrate
from .sqlite import copy_pages, driver_of

_ROWS_AT_A_TIME = 500


def copy_database(source: Database, target: Location) -> dict[str, int]:
    """Copy whole or not at all, over nothing, and check the copy. Return the number of rows by table."""
    with source.read() as session:
        reading = session.connection()
        try:
            if target.file:
                _to_file(reading, source.location, target.file)
            else:
                _to_tables(reading, source.location, target)
        except (OSError, sqlite3.Error, DBAPIError, DatabaseError) as error:
            cause = (getattr(error, "strerror", None) or cause_of(error, target)).rstrip(".")
            raise DatabaseError(f"Cannot copy {source} to {target}: {cause}.") from None
        return {table.name: _count(reading, table) for table in SQLModel.metadata.sorted_tables}


def _to_file(reading: sa.Connection, source: Location, file: Path) -> None:
    # SQLite would play a journal that an earlier file has left into the new one.
    for taken in (file, Path(f"{file}-journal"), Path(f"{file}-wal")):
        if os.path.lexists(taken):
            raise DatabaseError(f"{taken.name} exists already, and a copy overwrites nothing")
    make_folder(file.parent)
    with temporary_beside(file) as temporary:
        if source.file:
            copy_pages(driver_of(reading), source.file, temporary)
        else:
            _to_tables(reading, source, locate(temporary))
        write_synced(temporary, b"")
        try:
            file.hardlink_to(temporary)  # unlike a rename, it fails if the name was taken meanwhile
        except OSError:
            if os.path.lexists(file):
                raise
            temporary.rename(file)  # this disk has no links


def _to_tables(reading: sa.Connection, source: Location, target: Location) -> None:
    tables = SQLModel.metadata.sorted_tables  # each after those that it refers to
    with engine_for(target).execution_options(writes=True).begin() as writing:
        migrate(writing, target)
        if filled := next((table.name for table in tables if _count(writing, table)), None):
            raise DatabaseError(f"it has rows in {filled} already, and a copy overwrites nothing")
        for table in tables:
            try:
                _copy_table(table, reading, writing)
            except (StatementError, ValueError, LookupError) as error:  # the last two: a cell that another tool wrote
                cause = source.without_secrets(cause_of(error, target))
                raise DatabaseError(f"in the table {table.name}, {cause}") from None


def _copy_table(table: sa.Table, reading: sa.Connection, writing: sa.Connection) -> None:
    # JSON passes as text, since Python would take its null and SQL's for the same.
    columns = (sa.column(c.name, None if isinstance(c.type, sa.JSON) else c.type) for c in table.columns)
    insert, names, sent = sa.table(table.name, *columns).insert(), table.columns.keys(), 0
    for rows in _batches(table, reading):
        writing.execute(insert, [dict(zip(names, row, strict=True)) for row in rows])
        sent += _checksum(rows)
    if sum(map(_checksum, _batches(table, writing))) != sent:
        raise DatabaseError(f"the rows of {table.name} came back changed")
    if writing.dialect.name == "postgresql" and (key := table.autoincrement_column) is not None:
        # Rows that bring their own number do not advance the sequence that numbers new ones.
        sequence = sa.func.pg_get_serial_sequence(f'"{table.name}"', key.name)
        writing.execute(sa.select(sa.func.setval(sequence, sa.func.coalesce(sa.func.max(key), 0) + 1, False)))


def _batches(table: sa.Table, connection: sa.Connection) -> Iterator[Sequence[Sequence[Any]]]:
    query = sa.select(*(sa.cast(c, sa.Text) if isinstance(c.type, sa.JSON) else c for c in table.columns))
    if any(key.column.table is table for key in table.foreign_keys):
        query = query.order_by(*table.primary_key)  # such a row refers to an earlier one
    with connection.execute(query.execution_options(yield_per=_ROWS_AT_A_TIME)) as result:
        yield from result.partitions()


def _checksum(rows: Sequence[Sequence[Any]]) -> int:
    """The same in any order of rows. Adding 0 drops the sign of a zero, which SQLite does not keep."""
    texts = (repr([cell + 0 if isinstance(cell, float) else cell for cell in row]) for row in rows)
    return sum(int.from_bytes(hashlib.sha256(text.encode()).digest()) for text in texts)


def _count(connection: sa.Connection, table: sa.Table) -> int:
    return connection.execute(sa.select(sa.func.count()).select_from(table)).scalar_one()
