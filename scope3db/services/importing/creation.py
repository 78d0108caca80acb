"""Adding the parts and suppliers that a sheet names and no sheet defines."""

from scope3db.db import SHEETS

from .names import listed, nearest
from .records import Batch, Edit, Problem
from .references import CREATED_FROM, References
from .staging import StagedTables

_MOST_COMPARISONS = 300_000


def create_named(staged: StagedTables, references: References, batch: Batch) -> None:
    for home in ("parts", "suppliers"):
        if home in batch.unread_sheets:
            continue
        before, created = [code for (code,) in staged[home]], dict[str, Edit]()
        for sheet, column in ((SHEETS[sheet], column) for sheet, column in CREATED_FROM[home]):
            for edit in batch.edits.get(sheet.name, ()):
                code = edit.cells.get(column)
                if code and not (edit.delete or edit.asides.void) and references.is_new(sheet, column, code):
                    name = edit.asides.description if home == "parts" else None
                    blank = dict.fromkeys(SHEETS[home].by_name)
                    staged.put(home, (code,), blank | {SHEETS[home].key[0]: code, "name": name})
                    references.learn(home, code)
                    created[code] = edit
                    if len(before) * len(created) < _MOST_COMPARISONS and (close := nearest(code, before, 0.88)):
                        batch.warnings.append(edit.problem(column, f"added to {home}, though it is much like {close}"))
        if created:
            batch.notes.append(Problem(f"added to {home}: {listed(list(created), 200)}"))
