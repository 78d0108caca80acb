"""Saving a report as one file, or as a folder of CSV files."""

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any

from scope3db.csv_format import csv_text
from scope3db.errors import Scope3Error
from scope3db.files import folder_written_whole, make_folder, temporary_beside, write_synced

from .table import ReportTable


class ReportError(Scope3Error):
    """A report cannot be made or written; any earlier file is as it was."""


def save_file(
    content: bytes, path: Path, *, beside_if_locked: bool = False, placing: AbstractContextManager[None] | None = None
) -> Path:
    """Save a file whole and return its path: with `beside_if_locked`, "name (2).xlsx" while `path` is open in Excel.

    `placing` wraps the one step in which the file takes its name.
    """
    if path.is_dir():
        raise ReportError(f"{path} is a folder: name a file.")
    try:
        make_folder(path.parent)
        with temporary_beside(path) as temporary:
            write_synced(temporary, content)
            with placing or nullcontext():
                for copy in range(1, 100 if beside_if_locked else 2):
                    with suppress(PermissionError):
                        return temporary.replace(path if copy == 1 else path.with_stem(f"{path.stem} ({copy})"))
                raise ReportError(f"{path} cannot be replaced. If it is open in Excel, close it or name another file.")
    except OSError as error:
        raise ReportError(f"{path} cannot be written: {error.strerror or error}.") from error


def save_csv_folder(tables: Iterable[ReportTable[Any]], folder: Path, *, marker: str) -> Path:
    """Save a file for each table. An earlier folder is replaced only if it holds `marker` and nothing but CSV files."""
    if folder.exists() and not _is_replaceable(folder, marker):
        raise ReportError(
            f"{folder} exists and is not an earlier report: name a new folder, or a file ending in .xlsx."
        )
    try:
        with folder_written_whole(folder) as temporary:
            for table in tables:
                write_synced(temporary / f"{table.name}.csv", _as_csv(table))
    except OSError as error:
        raise ReportError(f"{folder} cannot be written: {error.strerror or error}.") from error
    return folder


def _is_replaceable(folder: Path, marker: str) -> bool:
    if not folder.is_dir():
        return False
    files = list(folder.iterdir())
    return not files or ((folder / f"{marker}.csv").exists() and all(file.suffix == ".csv" for file in files))


def _as_csv(table: ReportTable[Any]) -> bytes:
    """What an import reads again is written exactly."""
    is_read = any(column.editable for column in table.columns)
    exact = [is_read and (column.editable or column.kind.is_text) for column, _ in table.cells]
    rows = zip(*([column.header, *values] for column, values in table.cells), strict=True)
    return csv_text(rows, exact=exact).encode("utf-8-sig", errors="replace")  # the mark tells Excel that it is UTF-8
