"""Every import, with its files and the rows it changed. An undo is an import too. Also the saved mappings."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON
from sqlmodel import Field, SQLModel


class ImportRow(SQLModel, table=True):
    __tablename__ = "imports"
    id: int | None = Field(default=None, primary_key=True)
    imported_at: datetime
    imported_by: str
    undoes: int | None = Field(default=None, foreign_key="imports.id", unique=True)
    added: int = 0
    changed: int = 0
    removed: int = 0


class ImportFileRow(SQLModel, table=True):
    __tablename__ = "import_files"
    id: int | None = Field(default=None, primary_key=True)
    import_id: int = Field(foreign_key="imports.id", index=True)
    name: str
    sha256: str


class RowChangeRow(SQLModel, table=True):
    """`row_key` is a JSON list; `before` and `after` are JSON objects of a whole row's filled columns."""

    __tablename__ = "row_changes"
    id: int | None = Field(default=None, primary_key=True)
    import_id: int = Field(foreign_key="imports.id", index=True)
    sheet: str
    row_key: str
    before: str | None = None
    after: str | None = None


class MappingRow(SQLModel, table=True):
    """The options with which one table was read, kept for later files with the same headings."""

    __tablename__ = "mappings"
    name: str = Field(primary_key=True)
    headings: str = Field(primary_key=True)  # a digest of them
    source: str = Field(primary_key=True)  # the name of the file and sheet, less digits
    options: dict[str, Any] = Field(sa_type=JSON)
