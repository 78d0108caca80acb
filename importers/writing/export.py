"""The template and exports, as a workbook or a folder of CSV files."""

import math
import os
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from datetime import date, timedelta
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

from scope3db.csv_format import csv_text
from scope3db.db import SHEETS, Database, Row, Sheet
from scope3db.errors import Scope3Error
from scope3db.files import write_synced
from scope3db.services.importing import exported_rows

from ..importing import import_files
from ..layout.rows import could_pass_for_no_data
from ..reading.delimited import check_text_size
from ..reading.files import check_file_size, is_importable
from ..reading.grid import MAX_CELLS, UnreadableFile
from ..reading.workbook import check_unpacked_size
from .output import output_file
from .pieces import further_pieces, pieces
from .starting_settings import STARTING_SETTINGS
from .workbook import columns_to_write, write_workbook

EXAMPLE = Path(str(files("scope3db"))) / "examples" / "base"
_CELLS_OF_THE_GUIDE = 10_000  # with room to spare


def write_template(out: str | os.PathLike[str], *, example: bool = False) -> Path:
    """Write an explained workbook with only a few settings filled in, or one that holds the eVTOL example."""
    if not example:
        settings = [{"setting": name, "value": value, "why": why} for name, (value, why) in STARTING_SETTINGS.items()]
        return _write(Path(out), {"settings": settings})
    with Database.in_memory() as db:
        import_files(db, EXAMPLE)
        return export_files(db, out)


def write_factory_example(out: str | os.PathLike[str], today: date) -> Path:
    """Write the example factory, moved by whole weeks so that its calendar begins today or within the week."""
    with Database.in_memory() as db:
        import_files(db, EXAMPLE.with_name("factory"))
        tables = exported_rows(db)
    shift = timedelta(weeks=math.ceil((today - tables["periods"][0]["start"]).days / 7))
    periods = {row["period"]: f"P{number}" for number, row in enumerate(tables["periods"], 1)}  # were named by month

    def moved(column: str, value: Any) -> object:
        return value + shift if isinstance(value, date) else periods.get(value) if column == "period" else value

    rows = {name: [{c: moved(c, value) for c, value in row.items()} for row in own] for name, own in tables.items()}
    return _write(Path(out), rows)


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
        _write_workbook(out, tables)
    elif is_importable(out) or out.is_file():
        raise Scope3Error(f"Cannot write {out}: name an .xlsx file, or a folder for CSV files.")
    else:
        _write_folder(out, tables)
    return out


def _write_workbook(out: Path, tables: Mapping[str, Sequence[Row]]) -> None:
    """The limits on a whole file are beyond what further sheets can mend."""
    cells = sum((len(rows) + 1) * len(columns_to_write(SHEETS[name], rows)) for name, rows in tables.items())
    try:
        if cells > MAX_CELLS - _CELLS_OF_THE_GUIDE:
            raise UnreadableFile(f"it would have {cells:,} cells, and the limit is {MAX_CELLS:,} with its guide")
        with output_file(out) as temporary:
            write_workbook(temporary, tables)
            check_file_size(temporary.stat().st_size)
            with zipfile.ZipFile(temporary) as archive:
                check_unpacked_size(archive)
    except UnreadableFile as error:
        cause = str(error).removesuffix("; split it")
        raise Scope3Error(
            f"{out} was not written, as it could not be imported again: {cause}. Name a folder, for CSV files."
        ) from None


def _write_folder(out: Path, tables: Mapping[str, Sequence[Row]]) -> None:
    written = set()
    with ExitStack() as outputs:  # none takes its place until all are written
        for sheet in SHEETS.values():
            for name, content in pieces(sheet.name, tables.get(sheet.name, ()), partial(_csv, sheet)).items():
                written.add(file := out / f"{name}.csv")
                write_synced(outputs.enter_context(output_file(file)), content)
    for file in (file for name in SHEETS for file in further_pieces(out, name) if file not in written):
        try:
            file.unlink()
        except OSError as error:
            raise Scope3Error(f"Remove {file}, which is of an earlier export: {error.strerror}.") from None


def _csv(sheet: Sheet, rows: Sequence[Row]) -> bytes:
    """Write a file's content, or raise `UnreadableFile` if it is too large to import."""
    names = [column.name for column in columns_to_write(sheet, rows)]
    text = csv_text([names, *(map(row.get, names) for row in rows)], exact=[True] * len(names))
    check_text_size(sheet.name, text, ",")
    content = text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel takes it for UTF-8 only with the mark
    check_file_size(len(content))
    return content
