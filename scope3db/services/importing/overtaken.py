"""Edits in a report that later imports have overtaken, as when it is sent again after a buyer has acted on the page."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from sqlmodel import Session, col, select

from scope3db.db import SHEETS, ImportFileRow, ImportRow, Row, RunRow
from scope3db.db.kinds import RowStatus

from ..ledger.edits import differences, report_edits
from .history import stored_changes, undone_imports
from .records import Batch, Change, Edit, value_text


@dataclass(frozen=True)
class _Step:
    """One import's change to one row."""

    number: int
    change: Change

    def sets(self, column: str) -> bool:
        before, after = self.change.before, self.change.after
        return after is not None and (before is None or before[column] != after[column])


class OvertakenEdits:
    def __init__(self, session: Session, sheet: str, batch: Batch) -> None:
        self._session, self._sheet, self._batch = session, sheet, batch
        self._key = SHEETS[sheet].key[0]
        self._steps: dict[int, Mapping[str, list[_Step]]] = {}  # by run, then by the row's number

    def cells_to_apply(self, edit: Edit, stored: Row) -> Row:
        """Leave out each edit that was stored once and changed since. Warn of a new one that meets a later change."""
        found = edit.origin.report and report_edits(self._session, self._sheet, edit.cells, edit.origin.report)
        if not found or edit.delete:
            return edit.cells
        (run, edited), cells, number = found, dict(edit.cells), stored[self._key]
        for column, value in differences(edited, stored).items():
            steps = [step for step in self._steps_since(run).get(number, ()) if step.sets(column)]
            if not steps or (column == "status" and value is None) or self._is_of_this_file(steps[-1]):
                if stored.get("status") == RowStatus.CANCELLED and "status" not in edited:
                    self._batch.warnings.append(edit.problem(self._key, f"{number} is cancelled, and stays so"))
                continue
            later = f"import {steps[-1].number} has set {column} of {number} to {value_text(stored[column])}"
            if any(not differences({column: value}, step.change.after or {}) for step in steps):
                del cells[column]
                cause = f"left out: this was stored before, and since then {later}; to go back, edit a newer report"
            elif value in (RowStatus.PROPOSED, RowStatus.RELEASED):
                continue  # these reopen only what was cancelled, which has its own warning
            else:
                cause = f"{later} since this report's run, and this overwrites it"
            self._batch.warnings.append(edit.problem(column, cause))
        return cells

    def _is_of_this_file(self, step: _Step) -> bool:
        """Whoever goes on editing one file may change their mind, and change it back."""
        names = self._session.exec(select(ImportFileRow.name).where(ImportFileRow.import_id == step.number))
        return not {name for name, _ in self._batch.files}.isdisjoint(names)

    def _steps_since(self, run: RunRow) -> Mapping[str, list[_Step]]:
        if run.id not in self._steps:
            later = select(ImportRow.id).where(ImportRow.imported_at > run.started_at, col(ImportRow.undoes).is_(None))
            undone, steps = undone_imports(self._session), defaultdict(list)
            for number in self._session.exec(later.order_by(col(ImportRow.id))).all():
                if number and number not in undone:
                    for change in stored_changes(self._session, number, self._sheet):
                        steps[change.key[0]].append(_Step(number, change))
            self._steps[run.id] = steps
        return self._steps[run.id]
