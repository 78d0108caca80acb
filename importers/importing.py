"""Importing files: read them all, find their tables, type their cells, and hand the whole to the database."""

import gc
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from scope3db.db import Column, Database, PlantSettings, Sheet
from scope3db.db.kinds import ColumnKind
from scope3db.errors import Scope3Error
from scope3db.grouping import grouped
from scope3db.services.importing import (
    Batch,
    Edit,
    ImportResult,
    Problem,
    apply_import,
    fold,
    saved_mappings,
    stored_currencies,
    stored_names,
)

from .catalogue import Catalogue
from .layout.headings import Mappings
from .layout.rows import DataRow, data_rows
from .layout.sheets import SheetFinder, report_tables
from .layout.table import Table
from .layout.unfolding import unfold
from .meaning.edits import TableReader
from .meaning.file_conventions import FileStyle, assume_the_usual, settle_conventions, share_date_order
from .meaning.header_checks import check_header
from .meaning.ignored import check_ignored_columns, note_hidden_rows, note_ignored_columns
from .options import tables_called, unmatched
from .reading.grid import Grid, shown
from .saved import SavedMappings, mapping_rows
from .sources import SheetGroup, Sources
from .values.conventions import Vote, date_order, decimal_mark
from .values.currencies import Currencies
from .values.text import tidy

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
    constants: Mapping[str, object] | None = None,
    create: bool = False,
    replace: bool = False,
    save_as: str | None = None,
    user: str | None = None,
    frames: Sequence[Grid] = (),
) -> ImportResult:
    """Import workbooks, CSV files and folders of them as one transaction, or raise `ImportRefused`.

    `sheet` is the table to read unnamed sheets as, or a table for each sheet's name; `columns` gives the column for
    each heading, or "" to ignore it. `decimal`, `dates` and `encoding` settle what a file itself leaves open.
    `constants` gives the value of each column that a sheet lacks. `create` adds the parts and suppliers that no sheet
    defines, and `replace` removes what the files lack of the products and suppliers that they name. `save_as` keeps
    the options but those two under a name, for later files with the same headings. `user` is the name that the
    history shows, by default the login name. `frames` is for `import_frames`.
    """
    if decimal not in (None, "point", "comma") or dates not in (None, "day-first", "month-first"):
        raise Scope3Error("decimal must be 'point' or 'comma', and dates 'day-first' or 'month-first'.")
    if save_as is not None and not (0 < len(save_as.strip()) <= 200 and save_as.isprintable()):
        raise Scope3Error("Give the mapping a name of up to 200 characters.")
    read_as, batch = tables_called(sheet), Batch(create=create, replace=replace, user=user)
    mappings = Mappings(columns or {}, {name: str(value) for name, value in (constants or {}).items()})
    conventions = {"decimal": decimal, "dates": dates, "encoding": encoding}
    is_told = bool(read_as or mappings.columns or mappings.constants)  # then the user's word goes before any saved one
    with _collector_paused():
        saved = SavedMappings([] if is_told or save_as else saved_mappings(db), batch)
        sources = Sources(batch, encoding, saved)
        for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
            sources.add(Path(path))
        sources.add_frames(frames)
        if not batch.files and not batch.problems:
            raise Scope3Error("Name at least one file or folder to import.")
        reading = BatchReader(db, batch, sources, saved)
        tables = reading.find_tables(read_as, mappings)
        reading.type_cells(decimal, dates)
        if save_as:
            rows = mapping_rows(save_as.strip(), tables, conventions) if is_told or any(conventions.values()) else []
            batch.mapping = save_as.strip(), rows
        return apply_import(db, batch, dry_run=dry_run)


def import_frames(db: Database, frames: Mapping[str, object], **options: Any) -> ImportResult:
    """Import pandas DataFrames, each under the name of its table, with the options and checks of `import_files`."""
    from .reading.frames import frame_grid  # loads pandas

    if not isinstance(frames, Mapping) or not frames:
        raise Scope3Error("Give at least one DataFrame under the name of its table, as in {'quotes': frame}.")
    grids = [frame_grid(str(name), frame) for name, frame in frames.items()]
    return import_files(db, (), sheet={grid.name: grid.name for grid in grids}, frames=grids, **options)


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


@dataclass
class _FoundTable:
    table: Table
    rows: list[DataRow]
    source: SheetGroup


class BatchReader:
    def __init__(self, db: Database, batch: Batch, sources: Sources, saved: SavedMappings) -> None:
        self.db, self.batch, self.sources, self.saved = db, batch, sources, saved
        self.catalogue = Catalogue(db, sources.defined)
        self.found: list[_FoundTable] = []
        self.codes: dict[tuple[str, ...], set[str]] = {}

    def find_tables(self, read_as: Mapping[str, Sheet], mappings: Mappings) -> list[Table]:
        """Find each table's rows, and return the tables other than those of reports."""
        blocks = [block for source in self.sources.all if not source.report for block in source.blocks]
        for block in blocks:
            block.mappings = mappings
        self.saved.apply(blocks)
        finder, tables = SheetFinder(self.batch, read_as, self.saved.tables(), self.catalogue), []
        for source in self.sources.all:
            if source.report:
                found = report_tables(source.blocks, self.batch)
            else:
                tables += (found := finder.tables(str(source.path), source.blocks))
            for table in found:
                self._add(table, source)
        if tables or not self.batch.problems:
            unused = {name: sheet for name, sheet in read_as.items() if name not in finder.used}
            self.batch.problems += unmatched(unused, mappings, tables)
        return tables

    def _add(self, table: Table, source: SheetGroup) -> None:
        self.saved.announce(table)
        if not check_header(table, self.batch):
            self.batch.unread_sheets.add(table.sheet.name)
        elif source.report:
            self.found.append(_FoundTable(table, data_rows(table, self.batch), source))
            table.extras = {}
        else:
            parts = [_FoundTable(*part, source) for part in unfold(table, self.catalogue, self.batch)]
            self.found += parts
            note_ignored_columns(table, self.batch)
            note_hidden_rows(table, [row for part in parts for row in part.rows], self.batch)

    def type_cells(self, decimal: str | None, dates: str | None) -> None:
        currencies = Currencies(*stored_currencies(self.db))
        styles = self._styles(decimal, dates, currencies)
        # Settings and rates come first, for the currencies.
        for found in sorted(self.found, key=lambda found: found.table.sheet.name not in ("settings", "exchange_rates")):
            name = found.table.sheet.name
            edits = self._edits(found, styles[found.table.file], currencies.own)
            self.batch.edits[name] += edits
            if name == "exchange_rates":
                currencies.rated = {*currencies.rated, *(edit.cells.get("currency", "") for edit in edits)}
            for edit in edits if name == "settings" else ():
                if edit.cells.get("setting") == "currency" and not edit.unread:
                    currencies.own = edit.cells.get("value") or PlantSettings.currency
        for file, style in styles.items():
            for convention in (style.mark, style.order):
                if convention.decided and convention.reason and not convention.reason.startswith("--"):
                    text, meaning = convention.decided
                    if text.strip() != meaning:
                        cause = f"'{text.strip()}' is read as {meaning}, going by {convention.reason}"
                        self.batch.notes.append(Problem(cause, file))

    def _styles(self, decimal: str | None, dates: str | None, currencies: Currencies) -> dict[str, FileStyle]:
        by_file = grouped(self.found, lambda found: found.table.file)
        contents = {file: [(found.table, found.rows) for found in by_file[file]] for file in by_file}
        styles = {file: FileStyle(decimal_mark(decimal), date_order(dates), currencies) for file in by_file}
        for file, style in styles.items():
            settle_conventions(contents[file], style.mark, style.order)
            for row in filter(None, (self.saved.applied.get(table.block) for table, _ in contents[file])):
                for convention, option in ((style.mark, "decimal"), (style.order, "dates")):
                    choices = filter(None, [row.options.get(option)])
                    convention.settle(Vote(choice, f"--{option} {choice} of the saved mapping") for choice in choices)
            assume_the_usual(contents[file], style.mark)
        for folder, files in grouped(by_file, lambda file: by_file[file][0].source.folder).items():
            if folder:
                share_date_order({file: styles[file].order for file in files})
        return styles

    def _edits(self, found: _FoundTable, style: FileStyle, currency: str) -> list[Edit]:
        table, origin = found.table, found.table.origin()
        origin.name, origin.layer, origin.report = (
            self.sources.names[table.file],
            found.source.layer,
            found.source.report,
        )
        rows = [row for row in found.rows if not row.doubt or self._is_data_after_all(table, row)]
        check_ignored_columns(table, rows, currency, self.batch)
        edits = list(TableReader(table, origin, style, self.catalogue, self.batch).edits(rows))
        if "agreed_before" not in table.sheet.by_name:
            return edits
        # A report's renegotiation sheet: only what sales has filled in counts.
        return [edit for edit in edits if edit.cells.pop("agreed_before", None) != edit.cells.get("agreed_deadline")]

    def _is_data_after_all(self, table: Table, row: DataRow) -> bool:
        """A row that looks like a total or a note is data if its code is stored, or stands in another sheet."""
        heading = next(
            h
            for h in table.headings.values()
            if h.column.required and h.column.kind in (ColumnKind.CODE, ColumnKind.DATE)
        )
        homes = heading.column.refers or (table.sheet.name,)
        if homes not in self.codes:
            self.codes[homes] = {fold(code) for home in homes for code in stored_names(self.db, home)} | {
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
