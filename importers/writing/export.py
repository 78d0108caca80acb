"""The template and exports, as a workbook or a folder of CSV files."""

import csv
import io
import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path

from scope3db.db import SHEETS, Database, Row, Sheet
from scope3db.errors import Scope3Error
from scope3db.services.importing import exported_rows

from ..importing import import_files
from ..layout import could_pass_for_no_data
from ..reading import escaped, is_importable
from .whole import written_whole
from .workbook import columns_to_write, write_workbook

EXAMPLE = Path(str(files("scope3db"))) / "examples" / "base"


def write_template(out: str | os.PathLike[str], *, example: bool = False) -> Path:
    """An empty, explained workbook, or one that holds the eVTOL example."""
    if not example:
        return _write(Path(out), {})
    with Database.in_memory() as db:
        import_files(db, EXAMPLE)
        return export_files(db, out)


def export_files(db: Database, out: str | os.PathLike[str]) -> Path:
    """All inputs and firm rows: a workbook if `out` ends in .xlsx, else a folder of CSV files."""
    tables = exported_rows(db)
    return _write(Path(out), {name: [_guarded(SHEETS[name], row) for row in rows] for name, rows in tables.items()})


def _guarded(sheet: Sheet, row: Row) -> Row:
    """An action keeps a part called Total from being taken for a totals row."""
    code = row[sheet.key[0]]
    return {**row, "action": "update"} if isinstance(code, str) and could_pass_for_no_data(code) else row


def _write(out: Path, tables: Mapping[str, Sequence[Row]]) -> Path:
    if out.suffix.lower() == ".xlsx":
        with written_whole(out) as draft:
            write_workbook(draft, tables)
    elif is_importable(out) or out.is_file():
        raise Scope3Error(f"Cannot write {out}: name an .xlsx file, or a folder for CSV files.")
    else:
        with ExitStack() as drafts:  # none takes its place until all are written
            for sheet in SHEETS.values():
                draft = drafts.enter_context(written_whole(out / f"{sheet.name}.csv"))
                draft.write_bytes(_csv(sheet, tables.get(sheet.name, ())))
    return out


def _csv(sheet: Sheet, rows: Sequence[Row]) -> bytes:
    names = [column.name for column in columns_to_write(sheet, rows)]
    text = io.StringIO()
    csv.writer(text).writerows([names, *([_csv_cell(row.get(name)) for name in names] for row in rows)])
    # Excel takes a file for UTF-8 only if it has the mark.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _csv_cell(value: object) -> object:
    return escaped(value) if isinstance(value, str) else f"{value:.15g}" if isinstance(value, float) else value
