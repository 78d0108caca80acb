"""Drives one of the small, ordinary plants in tests/field/cases as a user would, with default settings."""

from datetime import date
from pathlib import Path

import scope3db

CASES = Path(__file__).parents[1] / "field" / "cases"


def on(month_day):
    """A day of 2027, such as "01-04"."""
    return date.fromisoformat(f"2027-{month_day}")


class Case:
    """Starts with the case's folder `1` imported into a new database in `folder`."""

    def __init__(self, name, folder):
        self.files, self.folder, self.db = CASES / name, folder, folder / "plant.sqlite"
        self.load("1")

    def load(self, path):
        return scope3db.import_files(self.files / path, db=self.db)

    def send(self, sheet, *lines):
        """Imports these lines as a CSV file."""
        file = self.folder / f"{sheet}.csv"
        file.write_text("\n".join(lines), encoding="utf-8")
        return scope3db.import_files(file, db=self.db)

    def plan(self, month_day, **flags):
        return scope3db.plan(on(month_day), db=self.db, **flags)
