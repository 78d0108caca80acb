"""Which rows under a header are data: not blank ones, repeated headers, totals or footnotes."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from scope3db.db.kinds import ColumnKind
from scope3db.services.importing import Batch

from ..reading.grid import Cell, FaultyCell, StyledNumber, shown
from ..values.text import tidy
from .table import Table

_TOTAL = re.compile(
    r"(.+ )?((grand|sub)[- ]?)?(totals?|totale|sum|summe|gesamt|gesamtsumme|average)( ?\(.*\)|:.*| for .+| \d+.*)?",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(
    r"[*†].*|# .*|(notes? -|n\.b|(generated|exported|printed|prepared) (on|by|from|at)|last updated|page \d)\b.*|"
    r"end of (list|report|table)\W*|"
    r"\(?\d+ (rows?|records?|items?)\b.*|.+: .+|(\S+ ){3,}\S+[a-z]{4}[.!]|(\S+ ){6,}.*",
    re.IGNORECASE,
)
_RULE = re.compile(r" *[-=_`~*.─]{3,} *")
_SHARED_AMOUNT = FaultyCell(
    "merged", "merged over several rows: is it for each, or for all together? Give each row its own"
)


class DataRow(NamedTuple):
    number: int
    cells: list[Cell]
    # Why the row looks like no data. It is data all the same if its code is in use, as a supplier called Total is.
    doubt: str | None = None
    branch: int | None = None  # the row of its parent, in an indented bill of materials


def could_pass_for_no_data(code: str) -> bool:
    """Tell whether a code looks like a total, a footnote or a ruled line."""
    return bool(_TOTAL.fullmatch(code) or _FOOTNOTE.fullmatch(code) or _RULE.fullmatch(code))


def data_rows(table: Table, batch: Batch) -> list[DataRow]:
    grid = table.grid
    header = grid.rows[table.header_row]
    figures = (heading for member in table.members for heading in member.headings.values())
    indexes = sorted(heading.index for heading in (*table.headings.values(), *figures))
    width = max(len(header), indexes[-1] + 1, max(table.texts, default=0) + 1)
    header = header + [""] * (width - len(header))  # the lower of two rows may be the shorter
    filled = {}
    for number in range(table.first_row, table.block.rows.stop):
        cells = grid.rows[number]
        if len(cells) > width == 1 and grid.delimiter and "date" in table.headings:  # March 25, 2027 all alone
            cells = grid.rows[number] = [", ".join(filter(None, map(shown, cells)))]
        if len(cells) != width:
            if len(cells) > width and grid.delimiter and _has_slipped(table, number, width, batch):
                continue
            cells = cells + [""] * (width - len(cells))
        if is_filled(cells[indexes[0]]) or any(is_filled(cells[index]) for index in indexes):
            filled[number] = cells
    _spread_merged_cells(table, filled)
    _look_above_and_beside(table, filled, batch)
    rows = [DataRow(number, cells) for number, cells in filled.items() if not _is_furniture(cells, header, indexes)]
    return list(_without_totals_and_footnotes(table, rows, batch))


def is_filled(cell: Cell) -> bool:
    return not isinstance(cell, str) or cell[:1].isalnum() or bool(tidy(cell))


def _is_furniture(cells: list[Cell], header: list[Cell], indexes: list[int]) -> bool:
    """The header again, as on each page of a printout, or a ruled line."""
    first = cells[indexes[0]]
    if first == header[indexes[0]]:
        return all(cells[index] == header[index] for index in indexes)
    is_ruled = isinstance(first, str) and _RULE.fullmatch(first)
    return bool(is_ruled) and all(cells[index] == "" or _RULE.fullmatch(shown(cells[index])) for index in indexes)


def _has_slipped(table: Table, number: int, width: int, batch: Batch) -> bool:
    """A line with more cells than its header has a bare delimiter inside a value, so later cells are out of place."""
    cells, delimiter = table.grid.rows[number], table.grid.delimiter
    spare = next((index for index in range(width, len(cells)) if is_filled(cells[index])), None)
    if spare is None:
        torn_number = delimiter == "," and re.search(r"\d,\d{2,3}(\.\d+)?,", ",".join(map(shown, cells)))
        neighbours = table.grid.rows[max(table.header_row + 1, number - 20) : number + 20]
        if not torn_number or not any(len(row) == width for row in neighbours):
            return False
    cause = (
        f"the line has {len(cells)} cells, but the header has {width}, so some are out of place; "
        f"put quote marks around any value with {delimiter!r} in it"
    )
    batch.problems.append(table.problem(number, width if spare is None else spare, cause))
    return True


def _spread_merged_cells(table: Table, filled: dict[int, list[Cell]]) -> None:
    columns = {heading.index: heading.column.name for heading in (*table.qualifiers, *table.headings.values())}
    for top, left, bottom, right in table.grid.merges:
        if top not in filled:
            continue
        covered = [row for row in range(top, min(bottom + 1, len(table.grid.rows))) if row in filled]
        value = filled[top][left] if left < len(filled[top]) else ""
        if (
            columns.get(left) in ("quantity", "mean", "received_quantity", "open_quantity")
            and len(covered) > 1
            and value != ""
        ):
            value = _SHARED_AMOUNT
        for row in covered:
            for index in (index for index in columns if left <= index <= right):  # some programs keep hidden values
                filled[row][index] = value if index == left else ""


def _look_above_and_beside(table: Table, filled: dict[int, list[Cell]], batch: Batch) -> None:
    if not filled:
        return

    def shape(cells: list[Cell]) -> list[int]:
        return [index for index, cell in enumerate(cells) if is_filled(cell)]

    usual = shape(next(iter(filled.values())))
    for number, cells in ((number, table.grid.rows[number]) for number in table.title_rows):
        if len(usual) > 2 and shape(cells) == usual and any(re.search(r"\d", shown(cell)) for cell in cells):
            batch.warnings.append(table.problem(number, usual[0], "left out: this row stands above the header"))
    headed = {*shape(table.grid.rows[table.header_row]), *table.texts}
    for index in set(range(len(next(iter(filled.values()))))).difference(headed):
        if any(index < len(cells) and is_filled(cells[index]) for cells in filled.values()):
            table.extras.setdefault(index, "")


def _without_totals_and_footnotes(table: Table, rows: list[DataRow], batch: Batch) -> Iterator[DataRow]:
    named = naming_columns(table)
    doubts: dict[int, str] = {}
    in_footer = True
    for row in reversed(rows):
        is_whole = len(named) > 1 and all(is_filled(row.cells[index]) for index in named)
        if not is_whole and (reason := _doubt(table, row, rows, in_footer=in_footer)):
            doubts[row.number] = reason
        else:
            in_footer = False
    for row in rows:
        if row.number not in doubts:
            yield row
        elif len(named) == 1 and is_filled(row.cells[named[0]]):
            yield row._replace(doubt=doubts[row.number])
        else:
            column = next(index for index, cell in enumerate(row.cells) if is_filled(cell))
            batch.notes.append(table.problem(row.number, column, f"left out as {doubts[row.number]}"))


def naming_columns(table: Table) -> list[int]:
    """Those that no row of data leaves blank, and no totals row fills all of."""
    columns = ((heading.index, heading.column) for heading in table.headings.values())
    return [index for index, column in columns if column.required and column.kind in (ColumnKind.CODE, ColumnKind.DATE)]


def _doubt(table: Table, row: DataRow, rows: list[DataRow], *, in_footer: bool) -> str | None:
    filled = {h.index: h.column for h in table.headings.values() if is_filled(row.cells[h.index])}
    if any(column.name == "action" for column in filled.values()):
        return None
    texts = [tidy(shown(row.cells[index])) for index in sorted(filled) if not _is_figure(row.cells[index])]
    if len(texts) > 1:
        return "a totals row" if re.fullmatch(r"(?i)(grand|sub)[- ]?total:?", texts[0]) else None
    numeric = {index for index, column in filled.items() if column.is_numeric}
    is_unnamed = not any(index in filled for index in naming_columns(table))
    labels = [tidy(shown(cell)) for cell in row.cells] if is_unnamed else texts
    if any(map(_TOTAL.fullmatch, labels)) and (is_unnamed or _labels_the_row(table, row, texts[0])):
        return "a totals row"
    if not in_footer:
        return None
    if len(texts) == len(filled) == 1:
        needs_more = len(naming_columns(table)) + len(table.constants) + len(table.implied) != 1
        return "a note" if _FOOTNOTE.fullmatch(texts[0]) or (needs_more and texts[0].count(" ") > 1) else None
    return (
        "a totals row" if is_unnamed and not texts and naming_columns(table) and _adds_up(row, rows, numeric) else None
    )


def _labels_the_row(table: Table, row: DataRow, text: str) -> bool:
    """Not so for the supplier 1001 whose name is Total."""
    codes = [tidy(shown(row.cells[index])) for index in naming_columns(table)]
    return len(codes) > 1 or codes == [text]


def _is_figure(cell: Cell) -> bool:
    if isinstance(cell, str):
        return len(cell) < 50 and bool(re.fullmatch(r"\W*[\d.,' \xa0]*\W*|=SUM.*", cell))
    return isinstance(cell, float | int | StyledNumber | FaultyCell)


def _adds_up(total: DataRow, rows: list[DataRow], indexes: set[int]) -> bool:
    """Whether a row of bare figures holds a column's sum, rather than being a row whose codes were forgotten."""

    def amount(cell: Cell) -> float:
        exact = getattr(cell, "value", cell)
        if isinstance(exact, float | int):
            return exact
        digits = re.sub(r"[^\d.,]|(?<=[1-9])[.,](?=\d{3}\b)", "", shown(cell)).replace(",", ".")
        return float(digits) if re.fullmatch(r"\d+\.?\d*", digits) else 0

    above = [row for row in rows if row.number < total.number]
    return len(above) > 1 and any(
        abs(sum(amount(row.cells[index]) for row in above) - amount(total.cells[index])) < 0.01
        for index in indexes
        if amount(total.cells[index])
    )
