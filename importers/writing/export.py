"""The template and exports, as a workbook or a folder of CSV files."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path

from scope3db.csv_format import csv_text
from scope3db.db import SHEETS, Database, Row, Sheet
from scope3db.errors import Scope3Error
from scope3db.files import write_synced
from scope3db.services.importing import exported_rows

from ..importing import import_files
from ..layout.rows import could_pass_for_no_data
from ..reading.files import is_importable
from .output import output_file
from .starting_settings import STARTING_SETTINGS
from .workbook import columns_to_write, write_workbook

EXAMPLE = Path(str(files("scope3db"))) / "examples" / "base"


def write_template(out: str | os.PathLike[str], *, example: bool = False) -> Path:
    """Write an explained workbook with only a few settings filled in, or one that holds the eVTOL example."""
    if not example:
        settings = [{"setting": name, "value": value, "why": why} for name, (value, why) in STARTING_SETTINGS.items()]
        return _write(Path(out), {"settings": settings})
    with Database.in_memory() as db:
        import_files(db, EXAMPLE)
        return export_files(db, out)


def export_files(db: Database, out: str | os.PathLike[str]) -> Path:
    """Write all inputs and firm rows: to a workbook if `out` ends in .xlsx, else to a folder of CSV files."""
    tables = exported_rows(db)
    return _write(Path(out), {name: [_guarded(SHEETS[name], row) for row in rows] for name, rows in tables.items()})


def _guarded(sheet: Sheet, row: Row) -> Row:
    """An action keeps a part called Total from being taken for a totals row."""
    code = row[sheet.key[0]]
    return {**row, "action": "update"} if isinstance(code, str) and could_pass_for_no_data(code) else row


def _write(out: Path, tables: Mapping[str, Sequence[Row]]) -> Path:
    if out.suffix.lower() == ".xlsx":
        with output_file(out) as temporary:
            write_workbook(temporary, tables)
    elif is_importable(out) or out.is_file():
        raise Scope3Error(f"Cannot write {out}: name an .xlsx file, or a folder for CSV files.")
    else:
        with ExitStack() as outputs:  # none takes its place until all are written
            for sheet in SHEETS.values():
                temporary = outputs.enter_context(output_file(out / f"{sheet.name}.csv"))
                write_synced(temporary, _csv(sheet, tables.get(sheet.name, ())))
    return out


def _csv(sheet: Sheet, rows: Sequence[Row]) -> bytes:
    names = [column.name for column in columns_to_write(sheet, rows)]
    text = csv_text([names, *(map(row.get, names) for row in rows)], exact=True)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel takes it for UTF-8 only with the mark
