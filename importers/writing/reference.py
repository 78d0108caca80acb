"""The column reference. To renew it: python -m scope3db.importers.writing.reference > docs/workbook.md"""

import sys
from collections.abc import Iterable, Sequence

from scope3db.db import SETTINGS, SHEETS, Sheet

from . import column_help


def column_reference() -> str:
    needed = ", ".join(f"[{name}](#{name})" for name, sheet in SHEETS.items() if sheet.needed)
    others = ", ".join(f"[{name}](#{name})" for name, sheet in SHEETS.items() if not sheet.needed)
    blocks = [
        "# The workbook",
        "<!-- Generated: python -m scope3db.importers.writing.reference > docs/workbook.md -->",
        "Each table is one sheet of a workbook, or one CSV file named after it. `scope3db template plant.xlsx` writes "
        "them all, and [Importing](importing.md) says which other spellings and layouts are read.",
        f"- Needed to plan: {needed}.\n- Optional: {others}.",
        "Rows are [updated by their key](importing.md#an-import-is-an-update). No number may be negative.",
    ]
    for sheet in sorted(SHEETS.values(), key=lambda sheet: not sheet.needed):
        blocks += _sheet_blocks(sheet)
    return "\n\n".join(blocks) + "\n"


def _sheet_blocks(sheet: Sheet) -> list[str]:
    also = f" Also read from a sheet called {', '.join(sheet.synonyms)}." if sheet.synonyms else ""
    columns = (
        (f"`{c.name}`", column_help.role(c), column_help.values(c), c.meaning, c.blank, ", ".join(c.synonyms))
        for c in sheet.columns
    )
    header = ("Column", "Needed", "Values", "Meaning", "Blank means", "Other headings")
    blocks = [f"## {sheet.name}", sheet.meaning + also, _table(header, columns)]
    if sheet.name == "settings":
        settings = (
            (f"`{c.name}`", column_help.default_of(c), column_help.values(c), c.meaning) for c in SETTINGS.values()
        )
        blocks.append(_table(("Setting", "Default", "Values", "Meaning"), settings))
    return blocks


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


if __name__ == "__main__":
    sys.stdout.buffer.write(column_reference().encode())
