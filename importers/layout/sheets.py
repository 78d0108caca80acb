"""Which table a sheet holds: by the user's word, by its name, or by its columns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from scope3db.db import SHEETS, Sheet
from scope3db.services.importing import Batch, Problem, nearest

from ..catalogue import Catalogue
from ..reading.grid import Grid, shown
from ..values.text import squash, tidy
from .across import take_members
from .constants import FROM_TAB, NAMED_ONCE, take_options, take_titles
from .guessing import LOOKALIKES, Guesser
from .header import find_header, header_too_low
from .levels import has_levels
from .naming import OWN_NAMES, is_unnamed, sheet_named
from .roles import settle_roles
from .sections import starts_with_a_caption
from .table import Block, Constant, Table

GUIDE_SHEET, PROBLEMS_SHEET, REPORT_MARKER = "How to fill this in", "Import problems", "scope3db_report"
ANY_SHEET = ""
_ORDERS = SHEETS["orders"].by_name
_RENEGOTIATION = replace(
    SHEETS["orders"],
    columns=(_ORDERS["order"], _ORDERS["agreed_deadline"], replace(_ORDERS["agreed_deadline"], name="agreed_before")),
)
REPORT_SHEETS = {squash(name): SHEETS[name] for name in ("purchase_orders", "production", "shipments")} | {
    "renegotiation": _RENEGOTIATION
}


def report_marker(grids: Sequence[Grid]) -> dict[str, str] | None:
    """Read which run a report is of, or return None if these sheets are not a report's."""
    for grid in grids:
        if squash(grid.name) == squash(REPORT_MARKER):
            return {tidy(shown(row[0])): tidy(shown(row[1])) for row in grid.rows if len(row) > 1}
    return None


def report_tables(blocks: Sequence[Block], batch: Batch) -> list[Table]:
    """Find a report's tables. Only the columns that can be edited count; all else is there to be read."""
    tables = []
    for block in blocks:
        if sheet := REPORT_SHEETS.get(squash(block.grid.name)):
            if block.grid.oversize:
                batch.problems.append(Problem(block.grid.oversize, block.file))
            elif table := find_header(sheet, block, own_names_only=True):
                table.extras = {}
                tables.append(table)
    return tables


def is_ours(grid: Grid) -> bool:
    """Tell whether this is a sheet of explanations that we wrote."""
    return squash(grid.name) in (squash(GUIDE_SHEET), squash(PROBLEMS_SHEET))


def captioned_sheet(block: Block) -> Sheet | None:
    """Return the table that a further block's first line names, or the first block's tab."""
    if block.is_first:
        return sheet_named(block.grid.name)
    texts = block.texts(next(block.filled_rows()))
    return sheet_named(*texts.values()) if len(texts) == 1 else None


class SheetFinder:
    def __init__(
        self, batch: Batch, read_as: Mapping[str, Sheet], saved_as: Mapping[Block, list[Sheet]], catalogue: Catalogue
    ) -> None:
        self.batch, self.read_as, self.saved_as, self.catalogue = batch, read_as, saved_as, catalogue
        self.used: set[str] = set()
        self.guesser = Guesser(self._find, catalogue)

    def tables(self, source: str, blocks: Sequence[Block]) -> list[Table]:
        """Find the tables among the sheets of one workbook, or the files of one folder."""
        filled = [block for block in blocks if not is_ours(block.grid) and _has_content(block)]
        named = {sheet.name for block in filled if block.is_first and (sheet := self._named(block))}
        alone = sum(block.is_first for block in filled) == 1
        problems_before = len(self.batch.problems)
        tables: list[Table] = []
        left_out = []
        for block in filled:
            if block.is_first:
                found = self._tables(block, named, alone=alone)
            else:
                found = self._further(block, [t.sheet for t in tables if (t.file, t.tab) == (block.file, block.tab)])
            tables += _sharing(found)
            left_out += [block] * (block.is_first and not found)
        ignored = []
        for block in left_out:
            if table := self._like_its_neighbours(block, tables):
                tables.append(table)
            elif block.grid.oversize and (not tables or not named):
                self.batch.problems += [Problem(block.grid.oversize, block.file)] * (not tables)
                self.batch.warnings += [block.remark(f"left out: {block.grid.oversize}")] * bool(tables)
            else:
                ignored.append(block)
        if len(self.batch.problems) == problems_before:
            self._name_ignored(source, ignored, has_tables=bool(tables))
        return tables

    def _name_ignored(self, source: str, blocks: list[Block], *, has_tables: bool) -> None:
        def described(name: str) -> str:
            close = nearest(name, SHEETS, cutoff=0.75) if not sheet_named(name) else None
            return f"'{name}'" + (f" (did you mean {close}?)" if close else "")

        ignored = ", ".join(described(block.grid.name) for block in blocks)
        if not has_tables:
            too_low = next(filter(None, (header_too_low(block, SHEETS.values()) for block in blocks)), None)
            cause = f"no table is recognised in {ignored}" if ignored else "it holds no data"
            advice = f"; name the sheet or file after its table, or give --as TABLE: {', '.join(SHEETS)}"
            self.batch.problems.append(too_low or Problem(cause + advice * bool(ignored), source))
        elif ignored:
            self.batch.notes.append(Problem(f"sheets ignored: {ignored}", source))

    def _find(self, sheet: Sheet, block: Block, *, is_certain: bool = False) -> Table | None:
        """Find the header, and all that stands in for the columns that it lacks."""
        if table := find_header(sheet, block):
            take_options(table, block.mappings.constants)
            take_members(table, self.catalogue, may_be_new=is_certain and self.batch.create)
            settle_roles(table, self.catalogue)
            take_titles(table, self.catalogue)
            if (name := NAMED_ONCE.get(sheet.name)) and not table.has(name):
                is_indented = sheet.name == "bom" and has_levels(table)
                table.implied |= {name} if is_indented or starts_with_a_caption(table, self.catalogue) else set()
            take_options(table, block.mappings.saved_constants)
            if sheet.name == "bom" and has_levels(table, in_columns=True):
                table.implied.add("part")
        return table

    def _tables(self, block: Block, named: set[str], *, alone: bool) -> list[Table]:
        request = self._request_for(block, alone=alone)
        self.used |= {request} if request is not None else set()
        asked = [self.read_as[request]] if request is not None else self.saved_as.get(block, [])
        sheet = self._named(block)
        if block.grid.oversize:
            if needed := asked or ([sheet] if sheet else []):
                self.batch.problems.append(Problem(block.grid.oversize, block.file))
                self.batch.unread_sheets.update(sheet.name for sheet in needed)
            return []
        if asked:
            return [self._as(sheet, block) for sheet in asked]
        if sheet:
            table = self._as(sheet, block)
            # A sheet called "Calendar" or "Options" may well be something else.
            header = find_header(sheet, block) or table
            is_likely = not table.missing_key or len(header.headings) > 1 or header_too_low(block, [sheet])
            if squash(block.grid.name) in OWN_NAMES or is_likely:
                if block.grid.hidden:
                    self.batch.warnings.append(block.remark("this hidden sheet is imported too"))
                return [table]
        return [] if block.grid.hidden else self._by_columns(block, named if not alone else set())

    def _further(self, block: Block, above: list[Sheet]) -> list[Table]:
        """Read a second table on a sheet, unless the sheet as a whole is left out."""
        if not above:
            return []
        if asked := self.saved_as.get(block) or list(filter(None, [captioned_sheet(block)])):
            tables = [self._as(sheet, block) for sheet in asked]
        else:
            tables, is_sure = self.guesser.fitting(block)
            again = self._as(above[0], block)
            if not again.missing_key and all(len(again.headings) >= len(table.headings) for table in tables):
                tables, is_sure = [again], True
            if not is_sure:
                cause = "a further table starts here, and is left out; to import it, put its table's name above it"
                self.batch.warnings.append(block.remark(cause))
                return []
        self.batch.notes.append(block.remark(f"a further table starts here, and is read as {tables[0].sheet.name}"))
        return tables

    def _like_its_neighbours(self, block: Block, tables: list[Table]) -> Table | None:
        """Where other tabs are named after their supplier or product, this one's is merely unknown."""
        for other in tables if not block.grid.hidden else ():
            for name, constant in other.constants.items():
                table = self._find(other.sheet, block) if constant.source == FROM_TAB else None
                if table and table.missing_key == [name] and table.headings.keys() == other.headings.keys():
                    table.constants[name] = Constant(constant.column, block.grid.name, source=FROM_TAB)
                    return table
        return None

    def _named(self, block: Block) -> Sheet | None:
        """A sheet called "deliveries" may hold those to customers."""
        sheet = sheet_named(block.grid.name)
        if sheet is not SHEETS["deliveries"]:
            return sheet

        def merit(sheet: Sheet) -> int:
            table = find_header(sheet, block)
            return len(table.headings) if table else 0

        return max(SHEETS["deliveries"], SHEETS["shipments"], key=merit)

    def _request_for(self, block: Block, *, alone: bool) -> str | None:
        grid = block.grid
        for name in self.read_as:
            if name != ANY_SHEET and squash(name) in (squash(grid.name), squash(block.file.rpartition("/")[2])):
                return name
        if ANY_SHEET not in self.read_as:
            return None
        table = None if alone else self._find(self.read_as[ANY_SHEET], block)
        fits = table and not table.missing_key and not sheet_named(grid.name) and not grid.hidden
        return ANY_SHEET if alone or fits else None

    def _as(self, sheet: Sheet, block: Block) -> Table:
        if table := self._find(sheet, block, is_certain=True):
            return table
        first = next(block.filled_rows())
        return Table(sheet, block, first, block.texts(first), extras=block.texts(first))

    def _by_columns(self, block: Block, named: set[str]) -> list[Table]:
        fitting, is_sure = self.guesser.fitting(block)
        if not fitting:
            return []
        names, best = [table.sheet.name for table in fitting], fitting[0]
        is_someones = is_sure and any(constant.source == FROM_TAB for constant in best.constants.values())
        is_someones = is_someones and bool(
            self.catalogue.code(("suppliers", "products", "parts", "customers"), block.grid.name)
        )
        # Beside properly named sheets, "Old prices" is more likely a leftover than a second helping.
        if named and not is_someones and (names[0] in named or not is_unnamed(block.grid.name)):
            cause = f"left out, though its columns fit {' or '.join(names)}; to import it, rename it or give "
            self.batch.warnings.append(block.remark(f"{cause}--as '{block.grid.name}=TABLE'"))
            return []
        if is_sure:
            self.batch.notes.append(block.remark(f"read as {' and '.join(names)}, by its columns"))
            return fitting
        names += LOOKALIKES.get(names[0], ()) if len(names) == 1 else ()
        doubt = f"its columns fit {' or '.join(names)}" if len(names) > 1 else f"it may or may not hold {names[0]}"
        self.batch.problems.append(block.remark(f"{doubt}; name the sheet or file after its table, or give --as TABLE"))
        self.batch.unread_sheets.update(names)
        return []


def _sharing(tables: list[Table]) -> list[Table]:
    """Two tables in the same rows ignore only what neither reads."""
    taken = {heading.index for table in tables for heading in (*table.headings.values(), *table.qualifiers)}
    for table in tables if len(tables) > 1 else ():
        table.shares_rows = True
        table.extras = {index: text for index, text in table.extras.items() if index not in taken}
    return tables


def _has_content(block: Block) -> bool:
    return bool(block.grid.oversize) or any(block.texts(row) for row in block.filled_rows())
