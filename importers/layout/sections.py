"""Captions among a table's rows. One may name the supplier or product of the rows below it, or their unit."""

import re
from collections.abc import Iterator
from itertools import groupby

from scope3db.db.kinds import ColumnKind
from scope3db.services.importing import Batch

from ..catalogue import Catalogue
from ..values.sentences import STATE
from .constants import NAMED_ONCE, labelled_values, open_column, titled_code
from .rows import DataRow, is_filled, naming_columns
from .statements import stated_beside, stated_by_names, stated_in
from .table import Constant, Stated, Table

Section = tuple[Table, list[DataRow]]
_GENERAL = re.compile(r"(?i)\W*(all|prices?|lead|currency|quantit|the following|from here)")
_SETS_APART = re.compile(
    r"(?i)\b(old|previous|superseded|archived?|history|hold|draft|not|tentative|quotes|option(s|al)|alternat\w+|spares?)\b"
)
_ABOUT_OTHER_ROWS = re.compile(r"(?i)[*†]|notes?\b|n\.b|.*\babove\b")


def starts_with_a_caption(table: Table, catalogue: Catalogue) -> bool:
    """Tell whether the first line under the header names the supplier or product that no column gives."""
    first = next(table.block.filled_rows(table.first_row), None)
    if first is None or not open_column(table) or not _is_line(table.block.texts(first)):
        return False
    return NAMED_ONCE[table.sheet.name] in _named_by(table, [first], catalogue)


def _is_line(texts: dict[int, str]) -> bool:
    """Tell whether a row is a line of text, or labels with their values, rather than cells under headings."""
    lines = list(texts.values())
    return len(lines) == 1 or (bool(lines) and (_is_label(lines[0]) or all(": " in line for line in lines)))


def _is_label(text: str) -> bool:
    return text.endswith(":") or text.lower() in ("currency", "price unit")


def _named_by(table: Table, rows: list[int], catalogue: Catalogue) -> dict[str, Constant]:
    is_open = [c for c in table.sheet.columns if c.required and not c.blank and c.name not in table.headings]
    columns = [c for c in is_open if not any(c.name in (m.constant.column.name, *m.headings) for m in table.members)]
    found = labelled_values(table, rows, columns, catalogue)
    for column in (column for column in columns if column.name == NAMED_ONCE.get(table.sheet.name)):
        if column.name not in found and (constant := titled_code(table, rows, column, catalogue)):
            found[column.name] = constant
    return found


def sections(table: Table, rows: list[DataRow], catalogue: Catalogue, batch: Batch) -> list[Section]:
    """Split the rows where a caption changes what holds for them."""
    rows = list(_Captions(table, rows, catalogue, batch).data())
    taken = {row.number for row in rows if not row.doubt}
    last, header = max(taken, default=table.header_row), table.grid.rows[table.header_row]
    gaps = [n for n in range(table.first_row, table.block.rows.stop) if n not in taken and table.grid.rows[n] != header]
    gaps = [number for number in gaps if number not in table.rows_apart]
    lines = [number for number in gaps if _is_line(table.block.texts(number))]
    notes = [*table.title_rows, *(number for number in gaps if number > last)]
    for stated in (stated_by_names(table), stated_in(table, table.block.shared_notes), stated_beside(table)):
        table.statements |= stated
    table.statements |= stated_in(table, notes)
    _doubt_marked_footnotes(table, rows)
    doubted = {row.number for row in rows if row.doubt}
    captions = [number for number in lines if number < last and number not in doubted]
    if not captions:
        return [(table, rows)]
    found: list[Section] = [(table, [])]
    lasting, set_apart = table.copy(), set(captions)
    by_number = {row.number: row for row in rows}
    for is_caption, run in groupby(sorted([*captions, *by_number]), lambda number: number in set_apart):
        if not is_caption:
            found[-1][1].extend(by_number[number] for number in run)
            continue
        part = _under(table, lasting, list(run), catalogue)
        if (part.constants, part.statements) != (found[-1][0].constants, found[-1][0].statements):
            found.append((part, []))
    return [section for section in found if section[1]] or [(table, [])]


def _under(table: Table, lasting: Table, captions: list[int], catalogue: Catalogue) -> Table:
    """Return the table as it is below these captions. `lasting` keeps what outlives the next mere caption."""
    named, stated = _named_by(table, captions, catalogue), stated_in(table, captions)
    index, text = next(iter(table.block.texts(captions[-1]).items()))
    name = NAMED_ONCE.get(table.sheet.name, "")
    if named:
        lasting.constants |= named
        lasting.statements = table.statements | stated if name in named else lasting.statements | stated
    elif _GENERAL.match(text):
        lasting.statements |= stated
    elif name in lasting.constants and lasting.constants[name] != table.constants.get(name) and STATE not in stated:
        # Among captions that are suppliers, one that is not known must not pass its rows to the one before.
        earlier = lasting.constants[name].place
        if earlier and earlier[0] + 1 != captions[0] and not re.match(r"(?i).*total|page \d", text):
            lasting.constants[name] = Constant(table.sheet.by_name[name], text, (captions[-1], index))
    for subject, statement in stated.items():
        if statement.place and _ABOUT_OTHER_ROWS.match(table.block.texts(statement.place[0])[statement.place[1]]):
            fault = "it is not clear which rows this is about; put it above the header, or give it in a column"
            stated[subject] = Stated(statement.words, statement.place, fault)
    part = lasting.copy()
    part.statements |= stated
    return part


def _doubt_marked_footnotes(table: Table, rows: list[DataRow]) -> None:
    """A footnote with a star is about the cells that have one."""
    for subject, statement in table.statements.items():
        mark = table.block.texts(statement.place[0])[statement.place[1]][0] if statement.place else ""
        if mark in ("*", "†") and any(
            isinstance(cell, str) and mark in cell for row in rows if not row.doubt for cell in row.cells
        ):
            fault = "it holds only for the marked cells; write it in those cells, and remove this line"
            table.statements[subject] = statement._replace(fault=fault)


class _Captions:
    def __init__(self, table: Table, rows: list[DataRow], catalogue: Catalogue, batch: Batch) -> None:
        self.table, self.rows, self.catalogue, self.batch = table, rows, catalogue, batch
        self.columns = {heading.index: heading.column for heading in table.headings.values()}
        self.merged = {(top, left) for top, left, bottom, right in table.grid.merges if right > left and top == bottom}
        self.defines_codes = not any(column.refers for column in table.sheet.columns if column.required)

    def data(self) -> Iterator[DataRow]:
        """Give the rows that are no captions, and note the others."""
        lines = {
            place: texts
            for place, row in enumerate(self.rows)
            if place + 1 < len(self.rows) or any(map(_is_label, map(str, row.cells)))
            if not row.doubt and len(row.cells) - row.cells.count("") <= 4 and self._may_be_a_line(row)
            if _is_line(texts := self.table.block.texts(row.number)) and not self._is_merged_into(row, texts)
        }
        # In a list of codes, a lone word is a caption only where all such words stand apart.
        stand_apart = all(self._follows_a_gap(place) and place + 1 not in lines for place in lines)
        stand_apart = stand_apart and any(lines) and len(self.table.texts) > 1
        for place, row in enumerate(self.rows):
            if place not in lines:
                yield row
                continue
            index, text = next(iter(lines[place].items()))
            if self.defines_codes:
                is_code = len(lines[place]) == 1 and naming_columns(self.table) == [index]
                is_likely = (
                    is_code and stand_apart and not re.search(r"\d", text) and self.table.sheet.name != "settings"
                )
                if is_code and ((row.number, index) in self.merged or (is_likely and len(lines) > 1)):
                    row = row._replace(doubt="a caption")
                elif is_likely:
                    cause = "this is imported as a code; if it is a caption, put delete for it in a column action"
                    self.batch.warnings.append(self.table.problem(row.number, index, cause))
                yield row
            elif self._is_caption(place, index, text):
                if _SETS_APART.search(text):
                    cause = "the rows below this caption count like any other; if they should not, add a column status"
                    self.batch.warnings.append(self.table.problem(row.number, index, cause))
                self.batch.notes.append(self.table.problem(row.number, index, "passed over as a caption"))
            else:
                yield row

    def _may_be_a_line(self, row: DataRow) -> bool:
        filled = [cell for cell in row.cells if cell != ""]
        return isinstance(filled[0], str) and (len(filled) == 1 or ":" in filled[0] or _is_label(filled[0]))

    def _is_merged_into(self, row: DataRow, texts: dict[int, str]) -> bool:
        return sum(map(is_filled, row.cells)) > len(texts)

    def _follows_a_gap(self, place: int) -> bool:
        return place == 0 or self.rows[place - 1].number + 1 < self.rows[place].number

    def _is_caption(self, place: int, index: int, text: str) -> bool:
        table, column, row = self.table, self.columns.get(index), self.rows[place]
        if _is_label(text) or ": " in text or (row.number, index) in self.merged:
            return True
        if sum(column.required for column in self.columns.values()) + bool(table.members) < 2:
            return False  # such a row is whole
        if column is None or column.kind != ColumnKind.CODE:
            return not re.search(r"\d", text) or " " in text
        if column.required and not any(is_filled(below.cells[index]) for below in self.rows[place + 1 : place + 2]):
            return False  # it is named once for the rows below
        if self.catalogue.code(column.refers, text):
            is_parent = self._follows_a_gap(place) and table.sheet.name == "bom" and "product" not in table.headings
            return is_parent and ("product" in table.implied or place > 0)
        return bool(_named_by(table, [row.number], self.catalogue)) or not re.search(r"\d", text) or " " in text
