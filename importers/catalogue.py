"""The codes that the database and the files of an import define, for telling a name in a title from other words."""

from collections.abc import Callable, Iterable

from scope3db.db import Database
from scope3db.services.importing import fold, stored_names

from .values.text import tidy

Names = Iterable[tuple[str, str | None]]  # codes, each with its name


class Catalogue:
    def __init__(self, db: Database, in_files: Callable[[str], Names]) -> None:
        self._db, self._in_files = db, in_files
        self._codes: dict[str, dict[str, str]] = {}

    def code(self, homes: Iterable[str], text: str) -> str | None:
        """Find the code that this is, or is the name of, in one of these sheets."""
        folded = fold(tidy(text))
        return next((code for home in homes if (code := self._of(home).get(folded))), None)

    def is_any_stored(self, home: str, texts: Iterable[str]) -> bool:
        return not set(map(fold, stored_names(self._db, home))).isdisjoint(map(fold, texts))

    def _of(self, home: str) -> dict[str, str]:
        if home not in self._codes:
            rows = [*self._in_files(home), *stored_names(self._db, home).items()]
            by_name: dict[str, str] = {}
            for code, name in rows:
                if name and fold(by_name.setdefault(key := fold(tidy(name)), code)) != fold(code):
                    by_name[key] = name  # shared by two, so it is left for the import to refuse
            self._codes[home] = by_name | {fold(code): code for code, _ in rows}
        return self._codes[home]
