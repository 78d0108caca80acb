"""Inserting many rows."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from sqlalchemy import Date, Table
from sqlmodel import Session

_ROWS_PER_STATEMENT = 5000


def insert_rows(session: Session, table: Table, names: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Insert rows straight through the driver, which takes half the time of SQLAlchemy's own insert."""
    connection = session.connection()
    quoted = ", ".join(map(connection.dialect.identifier_preparer.quote, names))
    places = ", ".join(["?" if connection.dialect.paramstyle == "qmark" else "%s"] * len(names))
    days = [index for index, name in enumerate(names) if isinstance(table.c[name].type, Date)]

    def plain(row: Iterable[Any]) -> tuple[Any, ...]:
        values = list(row)
        for index in days:
            values[index] = values[index] and values[index].isoformat()
        return tuple(values)

    remaining = map(plain, rows)
    while chunk := list(islice(remaining, _ROWS_PER_STATEMENT)):
        connection.exec_driver_sql(f"INSERT INTO {table.name} ({quoted}) VALUES ({places})", chunk)
