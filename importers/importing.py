"""Importing files: read them all, find their tables, type their cells, and hand the whole to the database."""

import gc
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from scope3db.db import SHEETS, Column, Database, PlantSettings, Sheet
from scope3db.db.kinds import ColumnKind
from scope3db.errors import Scope3Error
from scope3db.services.importing import (
    Batch,
    Edit,
    ImportResult,
    Problem,
    apply_import,
    fold,
    nearest,
    stored_codes,
    stored_currency,
)

from .edits import FileStyle, TableReader
from .file_conventions import settle_conventions
from .header_checks import check_header, note_ignored_columns
from .layout.headings import Mappings
from .layout.rows import DataRow, data_rows
from .layout.sheets import ANY_SHEET, REPORT_MARKER, REPORT_SHEETS, SheetFinder, report_marker, sheet_named
from .layout.table import Table
from .reading.files import files_in, read_document
from .reading.grid import Grid, UnreadableFile, shown
from .values.conventions import date_order, decimal_mark
from .values.text import squash, tidy

PathLike = str | os.PathLike[str]
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day-first", "month-first"]


def import_files(
    db: Database,
    paths: PathLike | Iterable[PathLike],
    *,
    dry_run: bool = False,
    sheet: str | Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: DecimalMark | None = None,
    dates: DateOrder | None = None,
    encoding: str | None = None,
) -> ImportResult:
    """Import workbooks, CSV files and folders of them as one transaction, or raise `ImportRefused`.

    `sheet` is the table to read unnamed sheets as, or a table for each sheet's name; `columns` gives the column for
    each heading, or "" to ignore it. `decimal`, `dates` and `encoding` settle what a file itself leaves open.
    """
    if decimal not in (None, "point", "comma") or dates not in (None, "day-first", "month-first"):
        raise Scope3Error("decimal must be 'point' or 'comma', and dates 'day-first' or 'month-first'.")
    requests = {ANY_SHEET: sheet} if isinstance(sheet, str) else sheet or {}
    reading = _BatchReader({name: _table_called(table) for name, table in requests.items()}, columns or {}, encoding)
    with _collector_paused():
        for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
            reading.add(Path(path))
        reading.check_requests()
        reading.type_cells(db, decimal, dates)
        return apply_import(db, reading.batch, dry_run=dry_run)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large import makes a million objects that all stay in use; searching them for garbage only costs time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _table_called(name: str) -> Sheet:
    if sheet := sheet_named(name):
        return sheet
    close = nearest(name, SHEETS)
    raise Scope3Error(f"There is no table '{name}'. " + (f"Did you mean {close}?" if close else ", ".join(SHEETS)))


@dataclass
class _FoundTable:
    table: Table
    rows: list[DataRow]
    name: str
    layer: int
    report: Mapping[str, str] | None


class _BatchReader:
    def __init__(self, read_as: Mapping[str, Sheet], columns: Mapping[str, str], encoding: str | None) -> None:
        self.batch, self.encoding = Batch(), encoding
        self.mappings = Mappings(columns)
        self.finder = SheetFinder(self.batch, read_as, self.mappings)
        self.found: list[_FoundTable] = []
        self.names: dict[str, str] = {}
        self.codes: dict[tuple[str, ...], set[str]] = {}
        self.layer = 0

    def add(self, path: Path) -> None:
        if not path.is_dir():
            self._add_sheets(path, self._grids(path, path.name), self._marker_beside(path))
            return
        self.layer += 1  # a folder is laid over what came before it
        if not (files := files_in(path)):
            self.batch.problems.append(Problem("the folder holds no workbook or CSV file", str(path)))
        loose = []
        for file in files:
            grids = self._grids(file, f"{path.resolve().name}/{file.name}")
            if grids and grids[0][1].delimiter:
                loose += grids
            else:
                self._add_sheets(file, grids)
        self._add_sheets(path, loose)

    def _grids(self, path: Path, name: str) -> list[tuple[str, Grid]]:
        try:
            document = read_document(path, self.encoding)
        except UnreadableFile as error:
            self.batch.problems.append(Problem(str(error), str(path)))
            sheet = sheet_named(path.stem)
            self.batch.unread_sheets.update([sheet.name] if sheet else SHEETS)
            return []
        self.batch.warnings += [Problem(warning, str(path)) for warning in document.warnings]
        self.names[str(path)] = name = name.encode(errors="replace").decode()
        self.batch.files.append((name, document.sha256))
        return [(str(path), grid) for grid in document.grids]

    def _marker_beside(self, path: Path) -> dict[str, str] | None:
        """One CSV file out of a report's folder is still part of that report."""
        if path.suffix.lower() == ".csv" and squash(path.stem) in REPORT_SHEETS:
            with suppress(UnreadableFile):
                return report_marker(read_document(path.with_name(f"{REPORT_MARKER}.csv")).grids)
        return None

    def _add_sheets(self, source: Path, grids: list[tuple[str, Grid]], report: dict[str, str] | None = None) -> None:
        if not grids:
            return
        report = report or report_marker([grid for _, grid in grids])
        for table in self.finder.report_tables(grids) if report else self.finder.tables(str(source), grids):
            header = (tidy(shown(cell)) for cell in table.grid.rows[table.header_row])
            mapped = {heading.text for heading in table.headings.values() if heading.mapped}
            for text in header:
                request = self.mappings.source_for(text)
                if request is not None and (text in mapped or not self.mappings.columns[request]):
                    self.mappings.used.add(request)
            if check_header(table, self.batch):
                self.found.append(
                    _FoundTable(table, data_rows(table, self.batch), self.names[table.file], self.layer, report)
                )
                if not report:
                    note_ignored_columns(table, self.batch)
            else:
                self.batch.unread_sheets.add(table.sheet.name)

    def check_requests(self) -> None:
        """An option that matched nothing is a slip, and the import would not be what was asked for."""
        if not self.batch.files and not self.batch.problems:
            raise Scope3Error("Name at least one file or folder to import.")
        for name in self.finder.read_as.keys() - self.finder.used:
            what = f"there is no sheet '{name}'" if name else "no unnamed sheet has its key columns"
            self.batch.problems.append(Problem(f"--as {self.finder.read_as[name].name}: {what}"))
        for heading in (name for name in self.mappings.columns if name not in self.mappings.used):
            column = self.mappings.columns[heading]
            known = [name for found in self.found for name in found.table.sheet.by_name]
            close = nearest(column, known) if column and column not in known else None
            cause = (
                f"no sheet has both the heading '{heading}' and a column '{column}'" if column else "no such heading"
            )
            self.batch.problems.append(
                Problem(f"--map '{heading}={column}': {cause}" + (f"; did you mean {close}?" if close else ""))
            )

    def type_cells(self, db: Database, decimal: str | None, dates: str | None) -> None:
        by_file = defaultdict(list)
        for found in self.found:
            by_file[found.table.file].append((found.table, found.rows))
        currency = stored_currency(db)
        styles = {file: FileStyle(decimal_mark(decimal), date_order(dates), currency) for file in by_file}
        for file, contents in by_file.items():
            settle_conventions(contents, styles[file].mark, styles[file].order)
        # Settings come first, for the currency.
        for found in sorted(self.found, key=lambda found: found.table.sheet.name != "settings"):
            style = styles[found.table.file]
            style.currency = currency
            for edit in self._edits(db, found, style):
                self.batch.edits[found.table.sheet.name].append(edit)
                if edit.cells.get("setting") == "currency" and not edit.unread:
                    currency = edit.cells.get("value") or PlantSettings.currency
        for file, style in styles.items():
            for convention in (style.mark, style.order):
                if convention.decided and convention.reason and not convention.reason.startswith("--"):
                    text, meaning = convention.decided
                    if text.strip() != meaning:
                        cause = f"'{text.strip()}' is read as {meaning}, going by {convention.reason}"
                        self.batch.notes.append(Problem(cause, file))

    def _edits(self, db: Database, found: _FoundTable, style: FileStyle) -> Iterable[Edit]:
        table = found.table
        origin = replace(table.origin(), name=found.name, layer=found.layer, report=found.report)
        rows = [row for row in found.rows if not row.doubt or self._is_data_after_all(db, table, row)]
        edits = TableReader(table, origin, style, self.batch).edits(rows)
        if "agreed_before" not in table.sheet.by_name:
            return edits
        # A report's renegotiation sheet: only what sales has filled in counts.
        return [edit for edit in edits if edit.cells.pop("agreed_before", None) != edit.cells.get("agreed_deadline")]

    def _is_data_after_all(self, db: Database, table: Table, row: DataRow) -> bool:
        """A row that looks like a total or a note is data if its code is stored, or stands in another sheet."""
        heading = next(
            h
            for h in table.headings.values()
            if h.column.required and h.column.kind in (ColumnKind.CODE, ColumnKind.DATE)
        )
        homes = heading.column.refers or (table.sheet.name,)
        if homes not in self.codes:
            self.codes[homes] = stored_codes(db, homes) | {
                fold(tidy(shown(other.cells[elsewhere.index])))
                for found in self.found
                for elsewhere in found.table.headings.values()
                if not set(homes).isdisjoint(_homes(found.table, elsewhere.column))
                for other in found.rows
                if not other.doubt
            }
        if fold(tidy(shown(row.cells[heading.index]))) in self.codes[homes]:
            return True
        cause = f"left out as {row.doubt}; if it is data, add a column action and put add in this row"
        self.batch.notes.append(table.problem(row.number, heading.index, cause))
        return False


def _homes(table: Table, column: Column) -> tuple[str, ...]:
    return (table.sheet.name,) if table.sheet.key == (column.name,) else column.refers
