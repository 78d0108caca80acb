"""Codes: one spelling for each, and no row that names what does not exist."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from scope3db.db import SHEETS, Column, Row, Sheet
from scope3db.db.kinds import ColumnKind, RowStatus
from scope3db.grouping import grouped

from .names import fold, listed, nearest
from .records import Edit, Key
from .staging import StagedTables

_QUARTER = re.compile(r"(?P<year>\d{4})[-/ ]?Q(?P<quarter>[1-4])|Q(?P<q>[1-4])[-/ ]?(?P<y>\d{4})", re.IGNORECASE)
_MOST_COMPARISONS = 300_000  # in search of near names, so that a wholly wrong file is still refused quickly
_REFERRING = {sheet.name: [column for column in sheet.columns if column.refers] for sheet in SHEETS.values()}
# The columns whose unknown codes may be added. Those that name a product rather than a part are not among them.
CREATED_FROM = {
    home: [
        (sheet, c.name) for sheet, columns in _REFERRING.items() for c in columns if c.refers[0] == home and c.required
    ]
    for home in ("parts", "suppliers")
}
_LIKE_ENOUGH = 0.7  # at 0.6, VALVE would pass for CABLE


class References:
    def __init__(self, staged: StagedTables, unread_sheets: Collection[str] = ()) -> None:
        self.staged, self.unread_sheets = staged, unread_sheets
        self._spellings: dict[tuple[str, str], dict[str, str]] = {}
        self._causes: dict[tuple[tuple[str, ...], str], str] = {}
        self._names: dict[str, dict[str, list[Row]]] = {}
        self._comparisons = 0

    def respell(self, sheet: Sheet, edits: list[Edit]) -> None:
        """Give each code the spelling that it has in the database, or else where it first appears."""
        for column in sheet.columns:
            if column.kind == ColumnKind.CODE:
                seen: dict[str, str] = {}
                for edit in edits:
                    if (code := edit.cells.get(column.name)) is not None:
                        if code not in seen:
                            seen[code] = self._spelling(sheet, column, code)
                        edit.cells[column.name] = seen[code]

    def _spelling(self, sheet: Sheet, column: Column, code: str) -> str:
        folded = fold(code)
        if not column.refers:
            return self._known(sheet.name, column.name).setdefault(folded, code)
        for home in column.refers:
            if spelling := self._known(home, SHEETS[home].key[0]).get(folded):
                return spelling
        if len(named := self._named(column, folded)) == 1:
            return named[0]
        if self._means_quarters(column) and (found := _QUARTER.fullmatch(code)):
            return f"{found['year'] or found['y']}-Q{found['quarter'] or found['q']}"
        return folded if folded in column.also else code

    def _named(self, column: Column, folded: str) -> list[str]:
        """List the codes whose name this is."""
        for home in (home for home in column.refers if home not in self._names):
            rows = (row for row in self.staged[home].values() if row.get("name"))
            self._names[home] = grouped(rows, lambda row: fold(" ".join(row["name"].split())))
        return [row[SHEETS[home].key[0]] for home in column.refers for row in self._names[home].get(folded, ())]

    def is_new(self, sheet: Sheet, column: str, code: str) -> bool:
        """Tell whether no row has this code or name, nor had it before this import."""
        declared, folded = sheet.by_name[column], fold(code)
        homes = (*declared.refers, "products") if "parts" in declared.refers else declared.refers
        is_known = any(folded in self._known(home, SHEETS[home].key[0]) for home in homes)
        return not is_known and not self._named(declared, folded)

    def learn(self, home: str, code: str) -> None:
        self._known(home, SHEETS[home].key[0])[fold(code)] = code

    def _known(self, sheet: str, column: str) -> dict[str, str]:
        if (sheet, column) not in self._spellings:
            codes = (row[column] for row in self.staged[sheet].values())
            self._spellings[sheet, column] = {fold(code): code for code in codes if code is not None}
        return self._spellings[sheet, column]

    def _means_quarters(self, column: Column) -> bool:
        return column.refers == ("periods",) and not self.staged["periods"]

    def exists(self, column: Column, code: str) -> bool:
        for home in column.refers:
            if (code,) in self.staged[home]:
                return True
        return code in column.also or (self._means_quarters(column) and bool(_QUARTER.fullmatch(code)))

    def unknown(self, sheet: str, row: Row) -> Iterator[tuple[str, str]]:
        """Give the column and cause of each undefined code in a row. One that is being removed is left to `users`."""
        for column in _REFERRING[sheet]:
            code = row.get(column.name)
            if code is None or self.exists(column, code):
                continue
            if not any(home in self.unread_sheets or (code,) in self.staged.changes[home] for home in column.refers):
                if (column.refers, code) not in self._causes:
                    self._causes[column.refers, code] = self._why_unknown(column, code)
                yield column.name, self._causes[column.refers, code]

    def _why_unknown(self, column: Column, code: str) -> str:
        if self._means_quarters(column):
            return "unknown period; with no sheet periods, they are calendar quarters named like 2026-Q1"
        what = " or ".join(SHEETS[home].key[0] for home in column.refers)
        if named := self._named(column, fold(code)):
            return f"this is the name of {listed(named)}; give the code of the one that is meant"
        advice = f"add it to the sheet {' or '.join(column.refers)}"
        can_create = column.refers[0] in CREATED_FROM and column.required
        create = (", or give --create" + " if it is a part" * (len(column.refers) > 1)) * can_create
        if "parts" in column.refers and fold(code) in self._known("products", "product"):
            return "this is a product, and only a part can stand here"
        self._comparisons += sum(len(self.staged[home]) for home in column.refers)
        if self._comparisons > _MOST_COMPARISONS and len(self._causes) > 5:
            return f"unknown {what}; {advice}{create}"
        rows = {key[0]: row for home in column.refers for key, row in self.staged[home].items()}
        by_name = {row["name"]: known for known, row in rows.items() if row.get("name")}
        same_digits = (known for known in rows if known.lstrip("0") == code.removesuffix(".0").lstrip("0"))
        if close := next(same_digits, None) or nearest(code, [*rows, *column.also], _LIKE_ENOUGH):
            return f"unknown {what}; did you mean '{close}'? Otherwise {advice}"
        if close := nearest(code, by_name, cutoff=0.8):
            return f"unknown {what}; did you mean '{by_name[close]}', whose name is '{close}'? Otherwise {advice}"
        return f"unknown {what}; {advice}{create}"

    def users(self, home: str, codes: Iterable[str] | None = None) -> dict[str, list[tuple[str, Key]]]:
        """Find the rows that still name each code that `home` lacks. Mere proposals do not count: they go with it."""
        wanted = None if codes is None else set(codes)
        found = defaultdict(list)
        for sheet, columns in _REFERRING.items():
            for column in (column for column in columns if home in column.refers):
                for key, row in self.staged[sheet].items():
                    code = row[column.name]
                    is_wanted = code is not None and (wanted is None or code in wanted)
                    if is_wanted and row.get("status") != RowStatus.PROPOSED and not self.exists(column, code):
                        found[code].append((sheet, key))
        return found
