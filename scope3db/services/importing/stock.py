"""Undated stock counts. A run dates them, so the same figure sent again must not pass for a new count."""

import json
from collections import defaultdict

from sqlmodel import col, select

from scope3db.db import ImportFileRow, RowChangeRow

from .history import undone_imports
from .records import Batch, Edit
from .staging import StagedTables


class UndatedCounts:
    def __init__(self, staged: StagedTables, batch: Batch) -> None:
        self.staged, self.batch = staged, batch
        self.counted_items = {item for item, _ in staged["stock"]}
        self.has_other_sheets = sum(map(bool, batch.edits.values())) > 1
        # By item, latest first: each undated quantity, and the names of the files that it came with.
        self.earlier: dict[str, list[tuple[float, set[str]]]] = defaultdict(list)
        names = defaultdict(set)
        for file in staged.session.exec(select(ImportFileRow)):
            names[file.import_id].add(file.name)
        in_force = names.keys() - undone_imports(staged.session).keys()
        changes = select(RowChangeRow).where(RowChangeRow.sheet == "stock").order_by(col(RowChangeRow.id).desc())
        for change in staged.session.exec(changes):
            item, counted_on = json.loads(change.row_key)
            if counted_on is None and change.after and change.import_id in in_force:
                self.earlier[item].append((json.loads(change.after)["quantity"], names[change.import_id]))

    def is_repeat(self, edit: Edit) -> bool:
        item, quantity, file = edit.cells["item"], edit.cells.get("quantity"), edit.origin.name
        earlier = self.earlier[item]
        if edit.delete or edit.cells.get("counted_on") or item not in self.counted_items or not earlier:
            return False
        latest, latest_files = earlier[0]
        if quantity == latest:
            return True
        if file in latest_files:  # the cell has been typed over
            return False
        last_from_this_file = next((count for count, files in earlier if file in files), None)
        if last_from_this_file is not None:
            stale = quantity == last_from_this_file
        else:
            stale = self.has_other_sheets and any(quantity == count for count, _ in earlier)
        if stale:
            cause = f"left out: an old undated count of {item}, since replaced; if it is a new one, give its counted_on"
            self.batch.warnings.append(edit.problem("quantity", cause))
        return stale
