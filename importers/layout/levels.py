"""Indented bills of materials, in which a row's parent is the nearest row above it of a lower level."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from scope3db.services.importing import Batch, fold

from ..catalogue import Catalogue
from ..reading.grid import Cell, shown
from ..values.text import tidy, tidy_figure
from .qualifiers import LEVEL, POSITION
from .rows import DataRow, is_filled
from .table import Constant, Table

_OUTLINE = re.compile(r"\d+(\.\d+)+\.?")
_LEVEL = re.compile(r"(?i)[.\s*+>_-]*(?:l|lvl|level)? ?(\d\d?)[.\s]*")


class _Ancestor(NamedTuple):
    depth: int
    row: int
    part: Constant


def has_levels(table: Table, *, in_columns: bool = False) -> bool:
    """With `in_columns`, tell whether each level has a column of its own that holds the codes."""
    levels = table.qualifying(LEVEL)
    if in_columns:
        return len(levels) > 1 and "part" not in table.headings
    rows = range(table.first_row, min(table.block.rows.stop, table.first_row + 2000))
    return bool(levels) or _outline_column(table) is not None or len(set(_indents(table, rows).values())) > 1


def _outline_column(table: Table) -> int | None:
    """Find a column that numbers the rows 1, 1.1, 1.2, 2."""
    for heading in table.qualifying(POSITION):
        texts = [tidy(shown(cell)) for cell in table.sample(heading.index)]
        nested = [text.rstrip(".").rpartition(".")[0] for text in texts if _OUTLINE.fullmatch(text)]
        if nested and set(nested) <= {text.rstrip(".") for text in texts}:
            return heading.index
    return None


def _indents(table: Table, rows: range | list[int]) -> dict[int, int]:
    """Measure how far each row's part is set in, by spaces, by its format, or by the sheet's grouping of rows."""
    if (part := table.headings.get("part")) is None or part.index < 0:
        return {}
    looks, found = table.grid.looks, {}
    for row in rows:
        if is_filled(cell := table.cell(row, part.index)):
            spaces = len(cell) - len(cell.lstrip()) if isinstance(cell, str) else 0
            found[row] = spaces + looks.indents.get((row, part.index), 0) * (1 if table.grid.delimiter else 2)
    if len(set(found.values())) == 1 and getattr(table.headings.get("product"), "index", -1) < 0:
        return {row: 2 * looks.outline.get(row, 0) for row in found}
    least = min(found.values(), default=0)
    return found if max(found.values(), default=0) > least + 1 else dict.fromkeys(found, 0)  # one space is a slip


def with_parents(table: Table, rows: list[DataRow], catalogue: Catalogue, batch: Batch) -> list[DataRow]:
    """Put each row's own parent in its column product, and drop the rows that only name the product at the top."""
    levels, outline = table.qualifying(LEVEL), _outline_column(table)
    indents = {} if levels or outline is not None else _indents(table, [row.number for row in rows if not row.doubt])
    if not levels and outline is None and len(set(indents.values())) < 2:
        return rows
    product, part = table.headings["product"], table.headings["part"]
    if not levels and product.index >= 0:
        parents, parts = ({tidy(shown(row.cells[heading.index])) for row in rows} for heading in (product, part))
        if parents & parts:  # the rows name their own parents
            return rows
        if outline is None or "parent" in product.text.lower():
            cause = "these rows look nested, but each goes into the product in its row; if they are, add a column level"
            batch.warnings.append(table.problem(table.header_row, part.index if outline is None else outline, cause))
            return rows
    columns = [heading.index for heading in levels] or ([] if outline is None else [outline])
    if not columns:
        cause = "rows that are indented or grouped are read as parts of the row above them"
        batch.warnings.append(table.problem(table.header_row, part.index, cause))
    return list(_Walk(table, columns, indents, catalogue, batch).rows(rows))


class _Walk:
    def __init__(
        self, table: Table, columns: list[int], indents: dict[int, int], catalogue: Catalogue, batch: Batch
    ) -> None:
        self.table, self.columns, self.indents, self.catalogue, self.batch = table, columns, indents, catalogue, batch
        self.product, self.part = table.headings["product"].index, table.headings["part"].index
        texts = (tidy(shown(cell)) for index in columns for cell in table.sample(index, None))
        self.is_outline = len(columns) == 1 and any(
            _OUTLINE.fullmatch(text) and not text.endswith(".0") for text in texts
        )

    def rows(self, rows: list[DataRow]) -> Iterator[DataRow]:
        path: list[_Ancestor] = []
        top, top_depth = "", None
        childless: dict[int, DataRow] = {}
        for row in rows:
            if row.doubt:
                yield row
                continue
            depth = self._depth(row)
            if depth is None and self._names_its_parent(row) and not any(is_filled(row.cells[i]) for i in self.columns):
                depth = top_depth or 0
            if depth is None:
                self._refuse(row, "this is no level; give a number such as 1 or 2, or one like 1.2")
                continue
            cells = list(row.cells)
            source = self.columns[depth - 1] if self.part < 0 else self.part
            cells[self.part] = row.cells[source]
            part = Constant(self.table.headings["part"].column, cells[self.part], (row.number, source))
            self.table.sources[row.number, self.part] = part
            named = fold(tidy(shown(cells[self.product])))
            if named and named != top:  # another product, or a parent that the row names itself
                path, top, top_depth = [], named, None
            path = [ancestor for ancestor in path if ancestor.depth < depth]
            top_depth = depth if top_depth is None else top_depth
            is_skipped = path and self.columns and depth > path[-1].depth + 1
            is_root = not path and self._is_root(depth, part, top)
            if is_skipped or (not path and depth < top_depth and not is_root):
                self._refuse(row, "the levels do not nest here; list each assembly first, then its parts one deeper")
            elif path:
                cells[self.product] = path[-1].part.cell
                self.table.sources[row.number, self.product] = path[-1].part
                childless.pop(path[-1].row, None)
                yield row._replace(cells=cells, branch=path[-1].row)
            elif is_root:
                top_depth, childless[row.number] = depth, row
                self._check_root(row)
                part = part if is_filled(part.cell) else part._replace(cell=cells[self.product])
            elif is_filled(cells[self.product]):
                yield row._replace(cells=cells)
            else:
                self._refuse(
                    row, "nothing says what this goes into; put that above it at level 0, or give --set product=CODE"
                )
            path.append(_Ancestor(depth, row.number, part))
        for row in childless.values():
            cause = "left out: it stands at the top, and no row is below it"
            self.batch.warnings.append(self.table.problem(row.number, self.part, cause))

    def _names_its_parent(self, row: DataRow) -> bool:
        return self.product >= 0 and (row.number, self.product) not in self.table.sources

    def _depth(self, row: DataRow) -> int | None:
        if not self.columns:
            return self.indents.get(row.number, 0)
        if len(self.columns) > 1:
            return max((place for place, i in enumerate(self.columns, 1) if is_filled(row.cells[i])), default=None)
        text = tidy(shown(row.cells[self.columns[0]]))
        if self.is_outline:
            return (text.rstrip(".").count(".") + 1 if text != "0" else 0) if re.fullmatch(r"[\d.]+", text) else None
        if found := _LEVEL.fullmatch(text.removesuffix(".0")):
            return int(found[1])
        if not text:
            return 0 if self.catalogue.code(["products"], shown(row.cells[self.part])) else None
        return len(text.replace(" ", "")) if re.fullmatch(r"([.*+>-] ?)+", text) else None

    def _is_root(self, depth: int, part: Constant, top: str) -> bool:
        code = tidy(shown(part.cell))
        is_product = bool(self.catalogue.code(["products"], code))
        if top:  # where the product is named apart, its own parts may stand at level 0
            return fold(code) in (top, "") or (is_product and depth == 0)
        return is_product or (depth == 0 and bool(self.columns))

    def _check_root(self, row: DataRow) -> None:
        quantity = self.table.headings.get("quantity")
        cell: Cell = row.cells[quantity.index] if quantity else ""
        if quantity and not re.fullmatch(r"([01]([.,]0*)?(E\+0+| ?\D+)?|-)?", tidy_figure(shown(cell))):
            cause = "are the quantities below for one of this, or for all? Give them for one, and put 1 here"
            self.batch.problems.append(self.table.problem(row.number, quantity.index, cause))

    def _refuse(self, row: DataRow, cause: str) -> None:
        self.batch.problems.append(self.table.problem(row.number, (self.columns or [self.part])[0], cause))
