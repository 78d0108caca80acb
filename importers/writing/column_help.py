"""The field dictionary in words, for the template and the column reference."""

from scope3db.db import MONEY, Column, PlantSettings, setting_text
from scope3db.db.kinds import ColumnKind

RULES = (
    "An import is an update. Rows are matched by their key; rows and columns that a file lacks stay as they are.",
    "A blank cell in an optional column clears it. To remove a row, add a column 'action' and put 'delete' in it.",
    "Money is in the currency of the setting 'currency', except for quotes that name another.",
)


def role(column: Column) -> str:
    if column.in_key:
        return "required key" if column.required else "optional key"
    return "required" if is_required(column) else "optional"


def is_required(column: Column) -> bool:
    return column.required and not column.blank


def values(column: Column) -> str:
    """Describe what a cell may hold, with its unit."""
    if column.choices:
        return ", ".join(column.choices)
    if column.refers:
        return f"a code from {' or '.join(column.refers)}" + "".join(f", or {code}" for code in column.also)
    if not column.is_numeric:
        return column.kind
    kind = "whole number" if column.kind == ColumnKind.WHOLE else "number"
    text = {MONEY: "money", "share": "share (0.25 or 25%)", "": kind}.get(column.unit, f"{kind}, in {column.unit}")
    if column.maximum is not None:
        lowest = f"above {column.above:g} up" if column.above is not None else f"{column.minimum:g}"
        return f"{text}, {lowest} to {column.maximum:g}"
    if column.above is not None:
        return f"{text}, above {column.above:g}"
    return f"{text}, from {column.minimum:g}" if column.minimum else text


def explanation(column: Column) -> str:
    blank = f"\nBlank: {column.blank}." if column.blank else ""
    return f"{column.meaning}\n{role(column).capitalize()}: {values(column)}.{blank}"


def default_of(setting: Column) -> str:
    value = getattr(PlantSettings, setting.name)
    return setting.blank if value is None else setting_text(value)
