"""Files that appear whole or not at all."""

import csv
import io
import itertools
import os
import shutil
import uuid
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

from scope3db.errors import Scope3Error

from .table import Table, Value

# A spreadsheet runs a CSV cell that starts with one of these. The apostrophe is there so that the escape can be undone.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


class ReportError(Scope3Error):
    """A report cannot be made or written; any earlier file is as it was."""


def save_file(content: bytes, path: Path, *, beside_if_locked: bool = False) -> Path:
    """Returns where it went: with `beside_if_locked`, that is "name (2).xlsx" while `path` is open in Excel."""
    if path.is_dir():
        raise ReportError(f"{path} is a folder: name a file.")
    draft = _draft_beside(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _write(draft, content)
        others = (path.with_stem(f"{path.stem} ({copy})") for copy in range(2, 100 if beside_if_locked else 2))
        for target in itertools.chain([path], others):
            try:
                draft.replace(target)
            except PermissionError:
                continue
            return target
        raise ReportError(f"{path} cannot be replaced. If it is open in Excel, close it or name another file.")
    except OSError as error:
        raise ReportError(f"{path} cannot be written: {error.strerror or error}.") from error
    finally:
        if draft.exists():
            draft.unlink()


def save_csv_folder(tables: Iterable[Table[Any]], folder: Path, *, marker: str) -> Path:
    """Replaces an earlier folder only if it holds the table `marker` and nothing but CSV files."""
    if folder.exists() and not _is_replaceable(folder, marker):
        raise ReportError(
            f"{folder} exists and is not an earlier report: name a new folder, or a file ending in .xlsx."
        )
    draft, old = _draft_beside(folder), _draft_beside(folder)
    try:
        draft.mkdir(parents=True)
        for table in tables:
            _write(draft / f"{table.name}.csv", _as_csv(table))
        if folder.exists():
            folder.rename(old)
        draft.rename(folder)
    except OSError as error:
        if old.exists():
            old.rename(folder)
        raise ReportError(f"{folder} cannot be written: {error.strerror or error}.") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    shutil.rmtree(old, ignore_errors=True)
    return folder


def _is_replaceable(folder: Path, marker: str) -> bool:
    if not folder.is_dir():
        return False
    files = list(folder.iterdir())
    return not files or ((folder / f"{marker}.csv").exists() and all(file.suffix == ".csv" for file in files))


def _draft_beside(path: Path) -> Path:
    return path.absolute().parent / f".{uuid.uuid4().hex}.part"


def _write(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _as_csv(table: Table[Any]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_csv_cell(column.header) for column, _ in table.cells)
    writer.writerows(zip(*(map(_csv_cell, values) for _, values in table.cells), strict=True))
    return text.getvalue().encode("utf-8-sig", errors="replace")  # the mark tells Excel that it is UTF-8


def _csv_cell(value: Value) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    if isinstance(value, date):
        return value.isoformat()
    return f"{value + 0.0:.8f}".rstrip("0").rstrip(".")
