"""Several lines under one order number. Each is a row of its own, whose key is like SO-1/2."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from scope3db.db import SHEETS
from scope3db.grouping import grouped

from .comebacks import was_replaced
from .names import fold, listed
from .records import Batch, Edit
from .staging import StagedTables

# By sheet, the columns that tell one line from another: what it is of, whose it is, and its day.
LINE_COLUMNS = {
    "orders": ("product", "customer", "deadline"),
    "purchase_orders": ("part", "supplier", "arrives_on"),
    "deliveries": ("part", "supplier", "received_on"),
    "shipments": ("order", "shipped_on", "shipped_on"),
}
_OF_ONE_LINE = ("quantity", "price", "received_quantity", "open_quantity", "shipped_quantity")


def _line_key(number: str, line: str) -> str:
    return f"{number}/{line}"


def _stored_lines(staged: StagedTables, sheet: str) -> dict[str, dict[str, str]]:
    """Map each folded number to its lines, and those to their keys."""
    lines: dict[str, dict[str, str]] = defaultdict(dict)
    for (key,) in staged[sheet]:
        number, slash, line = key.rpartition("/")
        if slash:
            lines[fold(number)][fold(line)] = key
    return lines


def find_order_lines(edits: list[Edit], staged: StagedTables, batch: Batch) -> None:
    """Point each shipment to the line of the order that it serves."""
    stored = _stored_lines(staged, "orders")
    for edit in edits:
        number, line = edit.cells.get("order"), edit.asides.order_line
        lines = stored.get(fold(number or ""), {})
        if line and fold(line) in lines:
            edit.cells["order"] = lines[fold(line)]
        elif lines and (number,) not in staged["orders"]:
            if len(lines) == 1 and not line:
                (edit.cells["order"],) = lines.values()
            else:
                cause = f"name one of its lines, here or in a column order line: {listed(sorted(lines.values()))}"
                batch.problems.append(edit.problem("order", cause))
                edit.unread += ("order",)
                del edit.cells["order"]


class OrderLines:
    def __init__(self, sheet: str, staged: StagedTables, batch: Batch) -> None:
        self.sheet, self.staged, self.batch = sheet, staged, batch
        self.key, (self.item, self.party, self.day) = SHEETS[sheet].key[0], LINE_COLUMNS[sheet]
        self.rows, self.stored_lines = staged[sheet], _stored_lines(staged, sheet)

    def keyed(self, edits: list[Edit]) -> list[Edit]:
        """Give each edit the key of its line. One for a whole order becomes one for each line."""
        keyed = [edit for edit in edits if edit.origin.report or self.key not in edit.cells]
        others = (edit for edit in edits if not edit.origin.report and self.key in edit.cells)
        by_number = grouped(others, lambda edit: edit.cells[self.key])
        for number, rows in by_number.items():
            stored = {
                line: key for line, key in self.stored_lines.get(fold(number), {}).items() if key not in by_number
            }
            numbered = sorted((edit for edit in rows if edit.asides.line), key=lambda edit: _rank(edit.asides.line))
            found = [*self._numbered(number, numbered, stored), *self._unnumbered(number, rows, stored)]
            keyed += [
                edit if key == number else replace(edit, cells=edit.cells | {self.key: key}) for edit, key in found
            ]
        return keyed

    def _numbered(self, number: str, edits: list[Edit], stored: dict[str, str]) -> Iterator[tuple[Edit, str]]:
        # The order may have been stored before its lines had numbers.
        free = [key for key in (number, *stored.values()) if (key,) in self.rows and self._has_no_line(number, key)]
        first = min((*(fold(edit.asides.line) for edit in edits), *stored), key=_rank, default="")
        keys = dict(stored)
        for edit in edits:
            if (line := fold(edit.asides.line)) not in keys:
                is_first = line == first and bool(re.fullmatch(r"10*(\.1)?", line))
                if same := next((key for key in free if self._is_same_line(edit, key, is_first=is_first)), None):
                    free.remove(same)
                elif is_first and (number,) not in self.rows and was_replaced(self.staged, self.sheet, number.upper()):
                    same = number
                keys[line] = same or _line_key(number, edit.asides.line)
            yield edit, keys[line]
        if free and (new := [edit for edit in edits if (keys[fold(edit.asides.line)],) not in self.rows]):
            cause = f"this is added beside {free[0]}, which has no line number; if they are one line, delete that"
            self.batch.warnings.append(new[0].problem(self.key, cause))

    def _has_no_line(self, number: str, key: str) -> bool:
        return key in (number, _line_key(number, self.rows[key,][self.item]))

    def _is_same_line(self, edit: Edit, key: str, *, is_first: bool) -> bool:
        row = self.rows[key,]
        if is_first:
            return bool(edit.cells.get(self.item, row[self.item]) == row[self.item])
        named_after_item = key != edit.cells[self.key]
        columns = (self.item,) if named_after_item else (self.item, self.day, "quantity")
        return all(edit.cells.get(column) == row.get(column) for column in columns)

    def _unnumbered(self, number: str, rows: list[Edit], stored: dict[str, str]) -> Iterator[tuple[Edit, str]]:
        edits, whole = [edit for edit in rows if not edit.asides.line], self.rows.get((number,))
        for edit in edits:
            item = edit.cells.get(self.item)
            beside = [other for other in edits if other.origin.file == edit.origin.file] if len(edits) > 1 else edits
            is_one_order = len({other.cells.get(self.party) for other in beside} - {None}) <= 1
            has_others = is_one_order and any(other.cells.get(self.item) not in (None, item) for other in beside)
            same = [key for key in stored.values() if item in (None, self.rows[key,][self.item])]
            if whole and item in (None, whole[self.item]):
                if item is None and stored:
                    cause = f"this changes {number} alone, not its other lines: {listed(sorted(stored.values()))}"
                    self.batch.warnings.append(edit.problem(self.key, cause))
                yield edit, number
            elif len(same) == 1 or (same and item is None and edit.cells.keys().isdisjoint(_OF_ONE_LINE)):
                yield from ((edit, key) for key in same)
            elif same:
                cause = f"{number} has the lines {listed(sorted(same))}; say which this is, in a column line"
                self.batch.problems.append(edit.problem(self.key, cause))
            elif item and (has_others or stored):
                yield edit, _line_key(number, item)
            else:
                if whole and whole[self.item]:
                    cause = (
                        f"{number} was for {whole[self.item]}, which this replaces; if it is a further line, "
                        "undo this import and give it a column line"
                    )
                    self.batch.warnings.append(edit.problem(self.item, cause))
                yield edit, number


def _rank(line: str) -> list[int]:
    return [int(digits[:18]) for digits in re.findall(r"\d+", line)] if line[:1].isdigit() else [10**18]
