"""The import itself: match rows by key, check the result whole, and store all of it or nothing."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from scope3db.db import SHEETS, Column, Database, Row, Sheet

from ..ledger.edits import FactLeftOut, FactRefused, differences, settle_fact
from ..ledger.rows import ROW_TYPES
from .checks import check_staged
from .comebacks import was_replaced
from .contents import spelt_out
from .conversion import adopt_units
from .creation import create_named
from .factory import excuse_unused_build_terms
from .history import record_import
from .lead_times import assume_lead_times
from .lines import LINE_COLUMNS
from .mappings import save_mapping
from .overtaken import OvertakenEdits
from .preparing import prepared_edits
from .records import Batch, Edit, ImportRefused, ImportResult, Key, Origin, Problem, key_text, value_text
from .references import References
from .replacing import remove_what_is_replaced
from .staging import StagedTables, key_of
from .stock import UndatedCounts
from .terms import drop_orphaned_breaks
from .warnings import find_warnings


def apply_import(db: Database, batch: Batch, *, dry_run: bool = False) -> ImportResult:
    """Update the database by key from a batch of rows, all of it or nothing."""
    with db.read() if dry_run else db.write() as session:
        staged = StagedTables(session)
        references = References(staged, batch.unread_sheets)
        _update(staged, references, batch, [sheet for sheet in SHEETS.values() if _defines_only(sheet)])
        if batch.create:
            create_named(staged, references, batch)
        adopt_units(staged, references, batch)
        _update(staged, references, batch, [sheet for sheet in SHEETS.values() if not _defines_only(sheet)])
        if batch.replace:
            remove_what_is_replaced(staged, batch)
        drop_orphaned_breaks(staged)
        excuse_unused_build_terms(staged, batch)
        batch.problems += check_staged(staged, references)
        if batch.problems:
            raise ImportRefused(_in_reading_order(batch.problems), _once_each(batch.warnings + batch.notes))
        batch.warnings += find_warnings(staged)
        changes, number = staged.all_changes(), None
        if not dry_run:
            staged.save()
            number = record_import(session, changes, batch.user, batch.files)
            if batch.mapping:
                batch.notes.append(save_mapping(session, *batch.mapping))
    return ImportResult(number, changes, _once_each(batch.warnings), _once_each(batch.notes))


def _defines_only(sheet: Sheet) -> bool:
    return not any(column.refers for column in sheet.columns)


def _update(staged: StagedTables, references: References, batch: Batch, sheets: list[Sheet]) -> None:
    for sheet in sheets:
        if batch.edits.get(sheet.name):
            _SheetUpdate(sheet, staged, references, batch).apply()


def _once_each(remarks: Iterable[Problem]) -> tuple[Problem, ...]:
    return tuple(dict.fromkeys(remarks))


def _may_repeat(first: Edit, second: Edit) -> bool:
    """An indented bill of materials lists a sub-assembly's parts wherever it is used."""
    return second.asides.may_repeat or first.asides.branch != second.asides.branch


def _in_reading_order(problems: Iterable[Problem]) -> list[Problem]:
    def position(problem: Problem) -> tuple[str, str, int, int, str]:
        letters, digits = re.findall(r"(\D*)(\d*)", problem.cell or "")[0]
        return problem.file or "", problem.sheet or "", int(digits or 0), len(letters), letters

    return sorted(dict.fromkeys(problems), key=position)


class _SheetUpdate:
    def __init__(self, sheet: Sheet, staged: StagedTables, references: References, batch: Batch) -> None:
        self.sheet, self.staged, self.references, self.batch = sheet, staged, references, batch
        self.new_row = {c.name: getattr(c.default, "arg", None) for c in sheet.table.columns if c.name != "id"}
        self.required = [column for column in sheet.columns if column.required]
        self.lacking: dict[tuple[Origin, str], list[Edit]] = defaultdict(list)
        self.repeats: list[Problem] = []
        self.overtaken = OvertakenEdits(staged.session, sheet.name, batch)

    def apply(self) -> None:
        name = self.sheet.name
        self._match_by_key(prepared_edits(self.sheet, self.staged, self.references, self.batch))
        if name == "quotes":
            self.batch.warnings += assume_lead_times(self.staged)
        counts = UndatedCounts(self.staged, self.batch) if name == "stock" else None
        for key, edit in self.staged.edits[name].items():
            if counts and counts.is_repeat(edit):
                continue
            try:
                row = self._updated(edit, self.staged[name].get(key))
            except FactLeftOut as omission:
                self.batch.warnings.append(edit.problem("number", f"left out: {omission}"))
                continue
            except FactRefused as refusal:
                self.batch.problems.append(edit.problem(refusal.column, str(refusal)))
                continue
            self.staged.put(name, key, row)
            if row is not None and key in self.staged.changes[name]:
                self._check_row(edit, row)
        self._report_once_each()

    def _match_by_key(self, edits: list[Edit]) -> None:
        name, by_key = self.sheet.name, self.staged.edits[self.sheet.name]
        for edit in edits:
            number = edit.cells.get("number", "") if name in ROW_TYPES else ""
            if number != number.upper() and was_replaced(self.staged, name, number.upper()):
                edit.cells["number"] = number.upper()  # as its run spelt it
            if edit.unread and (name in ROW_TYPES or not set(edit.unread).isdisjoint(self.sheet.key)):
                self.batch.problems += [edit.problem(*found) for found in self.references.unknown(name, edit.cells)]
            elif (first := by_key.setdefault(key := key_of(name, edit.cells), edit)) is not edit:
                by_key[key] = self._combined(key, first, edit)

    def _combined(self, key: Key, first: Edit, second: Edit) -> Edit:
        differing = [name for name, value in second.cells.items() if first.cells.get(name, value) != value]
        where = first.problem(differing[0] if differing else None, "").place
        if second.origin.layer > first.origin.layer:
            if differing or first.delete != second.delete:
                self.batch.notes.append(second.problem(next(iter(differing), None), f"replaces {where}"))
        elif first.delete != second.delete:
            self.batch.problems.append(second.problem(None, f"{key_text(key)} is both deleted and kept; see {where}"))
        elif differing:
            cause = f"{key_text(key)} is given twice, and {where} has {differing[0]} "
            cause += value_text(first.cells[differing[0]])
            if self.sheet.name in LINE_COLUMNS and not second.asides.line:
                cause += "; if they are two lines of one order, number them in a column line"
            self.batch.problems.append(second.problem(differing[0], cause))
        elif first.origin is second.origin and not (first.unread or second.unread or _may_repeat(first, second)):
            self.repeats.append(
                second.problem(None, f"the row repeats row {first.origin.row_name(first.row)} and counts only once")
            )
        return Edit(
            second.origin,
            second.row,
            first.cells | second.cells,
            second.delete,
            first.unread + second.unread,
            second.asides,
        )

    def _updated(self, edit: Edit, stored: Row | None) -> Row | None:
        cells = self.overtaken.cells_to_apply(edit, stored) if stored else edit.cells
        if self.sheet.name in ROW_TYPES:
            session, report = self.staged.session, edit.origin.report
            if stored and report is None and self._repeats_an_export(edit, stored):
                return stored
            row = settle_fact(session, self.sheet.name, cells, stored, delete=edit.delete, report=report)
            if row and stored is None and was_replaced(self.staged, self.sheet.name, row["number"]):
                for column, _ in self.references.unknown(self.sheet.name, row):
                    if report or column not in edit.cells:
                        raise FactLeftOut(f"{row['number']} is for the {column} {row[column]}, which has been removed")
            return row
        if not edit.delete:
            return {**(stored or self.new_row), **cells}
        if stored is None and "action" in edit.origin.columns and self.sheet.name != "settings":
            self.batch.warnings.append(edit.problem(None, "there is no such row to delete"))
        return None

    def _repeats_an_export(self, edit: Edit, stored: Row) -> bool:
        """An export spells out what runs only assume. Sent back whole, it tells nothing new."""
        if edit.delete or edit.cells.keys() != self.sheet.by_name.keys():
            return False
        if not differences(edit.cells, stored):
            return True
        return not differences(edit.cells, {**stored, **self._spelt_out.get(stored["number"], {})})

    @cached_property
    def _spelt_out(self) -> dict[str, Row]:
        return spelt_out(self.staged, self.sheet.name)

    def _check_row(self, edit: Edit, row: Row) -> None:
        blank: list[Column] = [column for column in self.required if row[column.name] is None]
        for column in blank:
            if column.name in edit.cells:
                self.batch.problems.append(edit.problem(column.name, f"{column.name} is blank, but is required"))
            elif column.name not in edit.unread:
                self.lacking[edit.origin, column.name].append(edit)
        if not blank and not edit.unread:
            for rule in self.sheet.rules:
                if not rule.holds(row):
                    self.batch.problems.append(edit.problem(rule.column, rule.cause))

    def _report_once_each(self) -> None:
        for (_, column), edits in self.lacking.items():
            others = f" and {len(edits) - 1:,} more are" if len(edits) > 1 else " is"
            cause = f"this row{others} new, so the sheet needs the column {column}"
            cause += f"; if all rows have the same, give --set {column}=VALUE"
            cause += f"; if it has another heading, give --map 'HEADING={column}'"
            self.batch.problems.append(edits[0].problem(None, cause))
        self.batch.warnings += self.repeats[:10]
        if len(self.repeats) > 10:
            self.batch.warnings.append(
                Problem(f"{len(self.repeats) - 10:,} more rows of {self.sheet.name} are repeats")
            )
