"""Saved mappings: how files with certain headings are to be read."""

from collections.abc import Sequence

from sqlmodel import Session, col, delete, select

from scope3db.db import Database, MappingRow

from .records import Problem


def saved_mappings(db: Database) -> list[MappingRow]:
    with db.read() as session:
        rows = session.exec(select(MappingRow).order_by(col(MappingRow.name)))
        return [MappingRow(**row.model_dump()) for row in rows]


def save_mapping(session: Session, name: str, rows: Sequence[MappingRow]) -> Problem:
    """Put these rows in the place of all that has this name, and return a note that says so."""
    session.connection().execute(delete(MappingRow).where(col(MappingRow.name) == name))
    session.add_all(rows)
    if rows:
        return Problem(f"saved as the mapping '{name}', which files with the same headings will be read by")
    return Problem(f"no option was given, so there is now no mapping '{name}'")
