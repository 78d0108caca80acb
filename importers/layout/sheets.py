"""Which table a sheet holds: by the user's word, by its name, or by its columns."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from scope3db.db import SHEETS, Sheet
from scope3db.services.importing import Batch, Problem, nearest

from ..reading.grid import Grid, shown
from ..values.text import squash, tidy
from .headings import Mappings
from .table import Table, find_table

GUIDE_SHEET, PROBLEMS_SHEET, REPORT_MARKER = "How to fill this in", "Import problems", "scope3db_report"
ANY_SHEET = ""
_OWN_NAMES = {squash(name): sheet for name, sheet in SHEETS.items()}
_NAMES = {squash(synonym): sheet for sheet in SHEETS.values() for synonym in sheet.synonyms} | _OWN_NAMES
_UNNAMED = re.compile(r"(sheet|tabelle|feuil|feuille|hoja|foglio|blad|planilha|arkusz|list|лист|table|data|export)\d*")
_ORDERS = SHEETS["orders"].by_name
_RENEGOTIATION = replace(
    SHEETS["orders"],
    columns=(_ORDERS["order"], _ORDERS["agreed_deadline"], replace(_ORDERS["agreed_deadline"], name="agreed_before")),
)
REPORT_SHEETS = {squash(name): SHEETS[name] for name in ("purchase_orders", "production", "shipments")} | {
    "renegotiation": _RENEGOTIATION
}
# A file that one table fits without these columns stays that table's, whichever other one they would make fit.
_SECONDARY = {
    "parts": ("safety_stock",),
    "suppliers": ("on_time_percent", "days_late", "outage_percent"),
    "purchase_orders": ("received_on",),
}
_DELIVERIES = SHEETS["deliveries"]  # its headings are nearly all those of purchase orders too
_CORE_SHEETS = [
    replace(sheet, columns=tuple(c for c in sheet.columns if c.name not in _SECONDARY.get(name, ())))
    for name, sheet in SHEETS.items()
    if sheet is not _DELIVERIES
]


def sheet_named(name: str) -> Sheet | None:
    return _NAMES.get(squash(re.sub(r"^\W*\d+[\W_]+", "", name)))  # "2. Quotes"


def report_marker(grids: Sequence[Grid]) -> dict[str, str] | None:
    """Read which run a report is of, or return None if these sheets are not a report's."""
    for grid in grids:
        if squash(grid.name) == squash(REPORT_MARKER):
            return {tidy(shown(row[0])): tidy(shown(row[1])) for row in grid.rows if len(row) > 1}
    return None


class SheetFinder:
    def __init__(self, batch: Batch, read_as: Mapping[str, Sheet], mappings: Mappings) -> None:
        self.batch, self.read_as, self.mappings = batch, read_as, mappings
        self.used: set[str] = set()

    def report_tables(self, grids: Sequence[tuple[str, Grid]]) -> list[Table]:
        """Find a report's tables. Only the columns that can be edited count; all else is there to be read."""
        tables = []
        for file, grid in grids:
            sheet = REPORT_SHEETS.get(squash(grid.name))
            if sheet and (table := find_table(sheet, grid, file, Mappings({}), own_names_only=True)):
                table.extras, table.unit_columns, table.currency_column = {}, {}, None
                tables.append(table)
        return tables

    def tables(self, source: str, grids: Sequence[tuple[str, Grid]]) -> list[Table]:
        """Find the tables among the sheets of one workbook, or the files of one folder."""
        ours = (squash(GUIDE_SHEET), squash(PROBLEMS_SHEET))
        filled = [(file, grid) for file, grid in grids if squash(grid.name) not in ours and _has_content(grid)]
        named = {sheet.name for file, grid in filled if (sheet := self._named(file, grid))}
        problems_before = len(self.batch.problems)
        tables, ignored = [], []
        for file, grid in filled:
            if (grid.oversize and not named - {getattr(sheet_named(grid.name), "name", "")}) or (
                grid.oversize and sheet_named(grid.name)
            ):
                self.batch.problems.append(Problem(grid.oversize, file))
            elif table := self._table(file, grid, named, alone=len(filled) == 1):
                tables.append(table)
            else:
                close = nearest(grid.name, SHEETS, cutoff=0.75) if not sheet_named(grid.name) else None
                ignored.append(f"'{grid.name}'" + (f" (did you mean {close}?)" if close else ""))
        if len(self.batch.problems) > problems_before:
            return tables
        if not tables:
            cause = f"no table is recognised in {', '.join(ignored)}" if ignored else "it holds no data"
            advice = f"; name the sheet or file after its table, or give --as TABLE: {', '.join(SHEETS)}"
            self.batch.problems.append(Problem(cause + advice * bool(ignored), source))
        elif ignored:
            self.batch.notes.append(Problem(f"sheets ignored: {', '.join(ignored)}", source))
        return tables

    def _table(self, file: str, grid: Grid, named: set[str], *, alone: bool) -> Table | None:
        if (request := self._request_for(file, grid, alone=alone)) is not None:
            self.used.add(request)
            return self._as(self.read_as[request], file, grid)
        if sheet := self._named(file, grid):
            table = find_table(sheet, grid, file, self.mappings)
            # A sheet called "Calendar" or "Options" may well be something else.
            if squash(grid.name) in _OWN_NAMES or (table and (not table.missing_key or len(table.headings) > 1)):
                if grid.hidden:
                    self.batch.warnings.append(_about(file, grid, "this hidden sheet is imported too"))
                return self._as(sheet, file, grid)
        return None if grid.hidden else self._by_columns(file, grid, named, alone=alone)

    def _named(self, file: str, grid: Grid) -> Sheet | None:
        """A sheet called "deliveries" may hold those to customers."""
        sheet = sheet_named(grid.name)
        if sheet is not _DELIVERIES:
            return sheet

        def merit(sheet: Sheet) -> int:
            table = find_table(sheet, grid, file, self.mappings)
            return len(table.headings) if table else 0

        return max(_DELIVERIES, SHEETS["shipments"], key=merit)

    def _request_for(self, file: str, grid: Grid, *, alone: bool) -> str | None:
        for name in self.read_as:
            if name != ANY_SHEET and squash(name) in (squash(grid.name), squash(file.rpartition("/")[2])):
                return name
        if ANY_SHEET not in self.read_as:
            return None
        table = find_table(self.read_as[ANY_SHEET], grid, file, self.mappings)
        fits = table and not table.missing_key and not sheet_named(grid.name) and not grid.hidden
        return ANY_SHEET if alone or fits else None

    def _as(self, sheet: Sheet, file: str, grid: Grid) -> Table:
        table = find_table(sheet, grid, file, self.mappings)
        if table is None:
            first = next(number for number, row in enumerate(grid.rows) if any(cell != "" for cell in row))
            extras = {index: text for index, cell in enumerate(grid.rows[first]) if (text := tidy(shown(cell)))}
            table = Table(sheet, grid, file, first, extras=extras)
        return table

    def _by_columns(self, file: str, grid: Grid, named: set[str], *, alone: bool) -> Table | None:
        fitting = self._fitting(file, grid)
        if not fitting:
            return None
        names = " or ".join(table.sheet.name for table in fitting)
        # Beside properly named sheets, "Old prices" is more likely a leftover than a second helping.
        if not alone and named and (fitting[0].sheet.name in named or not _UNNAMED.fullmatch(squash(grid.name))):
            cause = (
                f"left out, though its columns fit {names}; to import it, rename it or give --as '{grid.name}=TABLE'"
            )
            self.batch.warnings.append(_about(file, grid, cause))
            return None
        if len(fitting) > 1:
            cause = f"its columns fit {names}; name the sheet or file after its table, or give --as TABLE"
            self.batch.problems.append(_about(file, grid, cause))
            self.batch.unread_sheets.update(table.sheet.name for table in fitting)
            return None
        self.batch.notes.append(_about(file, grid, f"read as {names}, by its columns"))
        return fitting[0]

    def _fitting(self, file: str, grid: Grid) -> list[Table]:
        fitting = self._best_of(_CORE_SHEETS, file, grid)
        if len(fitting) == 1:
            fitting = [self._as(SHEETS[fitting[0].sheet.name], file, grid)]
        else:
            fitting = self._best_of((sheet for sheet in SHEETS.values() if sheet is not _DELIVERIES), file, grid)
        history = find_table(_DELIVERIES, grid, file, self.mappings)
        if not history or history.missing_required or history.missing_key:
            return fitting
        is_best = all(table.missing_required and len(table.headings) < len(history.headings) for table in fitting)
        return [history] if is_best else fitting

    def _best_of(self, sheets: Iterable[Sheet], file: str, grid: Grid) -> list[Table]:
        """The table that explains the most headings, and any that needs a heading which that one leaves out."""
        found = (find_table(sheet, grid, file, self.mappings) for sheet in sheets)
        candidates = [
            table
            for table in found
            if table and not table.missing_key and (len(table.headings) >= 3 or len(table.headings) > len(table.extras))
        ]
        if not candidates:
            return []

        def merit(table: Table) -> tuple[int, bool, int]:
            own_names = sum(heading.own_name for heading in table.headings.values())
            return len(table.headings), not table.missing_required, own_names == len(table.headings)

        best = max(candidates, key=merit)

        def is_rival(table: Table) -> bool:
            needed = (heading.index for heading in table.headings.values() if heading.column.required)
            is_whole = not table.missing_required and table.header_row == best.header_row
            return merit(table) == merit(best) or (is_whole and any(index in best.extras for index in needed))

        return [best, *(table for table in candidates if table is not best and is_rival(table))]


def _has_content(grid: Grid) -> bool:
    return bool(grid.oversize) or any(tidy(shown(cell)) for row in grid.rows for cell in row)


def _about(file: str, grid: Grid, cause: str) -> Problem:
    return Problem(cause, file, None if grid.delimiter else grid.name)
