"""The tables as they would be after a change. It is checked whole in memory before anything is written."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from sqlalchemy import bindparam
from sqlmodel import Session

from scope3db.db import SHEETS, PlantSettings, Row

from ..ledger.calendar import local_time
from ..ledger.edits import drop_proposals
from .bulk import insert_rows
from .records import Change, Edit, Key, Problem, key_text


def key_of(sheet: str, row: Row) -> Key:
    return tuple(map(row.get, SHEETS[sheet].key))


class StagedTables:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.changes: dict[str, dict[Key, Change]] = defaultdict(dict)
        self.edits: dict[str, dict[Key, Edit]] = defaultdict(dict)
        self._tables: dict[str, dict[Key, Row]] = {}

    def __getitem__(self, sheet: str) -> dict[Key, Row]:
        if sheet not in self._tables:
            found = self.session.connection().execute(SHEETS[sheet].table.select())
            names = tuple(found.keys())
            rows = (dict(zip(names, values, strict=True)) for values in found)
            self._tables[sheet] = {key_of(sheet, row): row for row in rows}
        return self._tables[sheet]

    def put(self, sheet: str, key: Key, row: Row | None) -> None:
        """Set or remove a row."""
        table, changes = self[sheet], self.changes[sheet]
        if (before := table.get(key)) == row:
            return
        if earlier := changes.pop(key, None):
            before = earlier.before
        if before != row:
            changes[key] = Change(sheet, key, before, row)
        if row is None:
            del table[key]
        else:
            table[key] = row

    def today(self) -> date:
        """Return the plant's day, in the time zone that it has after the change."""
        zone = self["settings"].get(("timezone",))
        return local_time(PlantSettings(timezone=zone["value"]) if zone else PlantSettings()).date()

    def touched(self, *sheets: str) -> bool:
        return any(self.changes[sheet] for sheet in sheets)

    def written(self, sheet: str) -> Iterator[tuple[Key, Row]]:
        """Give the rows that are new or changed."""
        return ((key, change.after) for key, change in self.changes[sheet].items() if change.after is not None)

    def removed(self, sheet: str) -> list[Key]:
        return [key for key, change in self.changes[sheet].items() if change.after is None]

    def all_changes(self) -> tuple[Change, ...]:
        return tuple(change for sheet in SHEETS for change in self.changes[sheet].values())

    def problem(self, sheet: str, key: Key, column: str | None, cause: str) -> Problem:
        """Make a problem, placed at the file's cell if the row came from a file."""
        edit = self.edits[sheet].get(key)
        return edit.problem(column, cause) if edit else Problem(f"{sheet} {key_text(key)}: {cause}")

    def save(self) -> None:
        for sheet in SHEETS:
            self._insert_and_update(sheet)
        for sheet in reversed(SHEETS):
            self._delete(sheet)

    def _insert_and_update(self, sheet: str) -> None:
        table, changes = SHEETS[sheet].table, self.changes[sheet].values()
        names = [column.name for column in table.columns if column.name != "id"]
        added = (change.after for change in changes if change.after and not change.before)
        insert_rows(self.session, table, names, (map(row.get, names) for row in added))
        found_by = {f"old_{column.name}": column for column in table.primary_key}
        update = table.update().where(*(column == bindparam(name) for name, column in found_by.items()))
        alike = defaultdict(list)  # one statement serves the rows whose same columns change
        for before, after in ((change.before, change.after) for change in changes):
            if before and after:
                values = {name: after.get(name) for name in names if after.get(name) != before[name]}
                alike[tuple(values)].append(values | {name: before[column.name] for name, column in found_by.items()})
        for columns, rows in alike.items():
            if columns:
                self.session.connection().execute(update, rows)

    def _delete(self, sheet: str) -> None:
        table = SHEETS[sheet].table
        gone = [change.before for change in self.changes[sheet].values() if change.before and change.after is None]
        if not gone:
            return
        if len(SHEETS[sheet].key) == 1:
            for row in gone:
                drop_proposals(self.session, sheet, row[SHEETS[sheet].key[0]])
        statement = table.delete().where(*(column == bindparam(column.name) for column in table.primary_key))
        self.session.connection().execute(statement, [{c.name: row[c.name] for c in table.primary_key} for row in gone])
