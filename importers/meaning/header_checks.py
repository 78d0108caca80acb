"""What is wrong with a table's header, and which units its headings and titles give."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import TypeVar

from scope3db.services.importing import Batch

from ..layout.constants import NAMED_ONCE
from ..layout.header import header_too_low
from ..layout.headings import Heading
from ..layout.table import Table
from ..reading.grid import shown
from ..values.conventions import CellError
from ..values.numbers import UNIT_NEEDED
from ..values.text import words
from ..values.units import NO_LABEL, Label, is_unit, plain_factor, read_label, unit_factor

LEAD_TIMES = ("lead_time_days", "transit_days")
Value = TypeVar("Value")


def check_header(table: Table, batch: Batch) -> bool:
    """Report the header's faults, and return whether the table's rows can be told apart at all."""
    row = table.header_row
    if table.missing_key and (too_low := header_too_low(table.block, [table.sheet])):
        batch.problems.append(too_low)
        return False
    for first, second in table.twins:
        cause = (
            f"both this{_example(table, second)} and '{first.text}' in {table.grid.cell_name(row, first.index)}"
            f"{_example(table, first)} mean {first.column.name}; remove or rename the one that does not"
        )
        cause += f", or name the right one with --map 'HEADING={first.column.name}'" * (first.text != second.text)
        batch.problems.append(table.problem(row, second.index, cause))
    if hours := _hours_of_a_span(table):
        cause = (
            "beside a load, these look like the hours of many days, as in a report; "
            f"if they are those of one day, give --map '{hours.text}=hours_per_day'"
        )
        batch.problems.append(table.problem(row, hours.index, cause))
    suggested = []
    for index, name, is_misspelt in list(table.suggestions()):
        advice = f"did you mean '{name}'? If so, give --map '{table.extras[index]}={name}'"
        # A new name must keep any unit that the heading has.
        advice += ", or rename it" * (is_misspelt and not re.search(r"\d|[(\[/]|\bper\b", table.extras[index]))
        suggested.append(index)
        if name in (table.missing_required if is_misspelt else table.missing_key):
            batch.problems.append(table.problem(row, index, f"unknown column, and {name} is missing; {advice}"))
            table.misspelt += (name,)
            del table.extras[index]
        elif not table.shares_rows:
            batch.warnings.append(table.problem(row, index, f"column ignored; {advice}"))
            table.warned_of.add(index)
    if absent := [name for name in table.missing_key if name not in table.misspelt]:
        others = ", ".join(f"'{text}'" for i, text in list(table.extras.items())[:12] if i not in table.set_aside)
        cause = f"{table.sheet.name} needs the column {' and '.join(absent)}"
        if absent == [NAMED_ONCE.get(table.sheet.name)]:
            cause += f"; if all rows have the same {absent[0]}, give --set {absent[0]}=CODE"
        cause += f"; if one of {others} is that column, rename it or give --map 'HEADING={absent[0]}'" if others else ""
        for index in sorted(table.set_aside):
            cause += f"; '{table.extras[index]}' does not seem to hold {absent[0]} codes"
        first_cell = min([*table.extras, *suggested, *(h.index for h in table.headings.values())], default=0)
        batch.problems.append(table.problem(row, first_cell, cause))
    return not table.missing_key


def _hours_of_a_span(table: Table) -> Heading | None:
    hours = table.headings.get("hours_per_day") if table.sheet.name == "resources" else None
    if hours is None or hours.mapped or {"day", "daily"}.intersection(words(hours.text)):
        return None
    return hours if any("load" in words(text) for text in table.extras.values()) else None


def _example(table: Table, heading: Heading) -> str:
    return "".join(f" (which holds {shown(cell)[:30]})" for cell in table.sample(heading.index, 20)[:1])


def heading_label(heading: Heading, currency: str) -> Label:
    """Read a heading's unit. One that cannot be followed, or any other remark, raises `CellError`."""
    column = heading.column
    if not heading.unit:
        return NO_LABEL
    escape = f"if it means just {column.name}, rename it or give --map '{heading.text}={column.name}'"
    if not column.is_numeric:
        raise CellError(f"'{heading.unit}' may change what the column means; {escape}")
    try:
        return read_label(heading.unit, column, currency)
    except CellError as error:
        # Mapping the heading would be no way out of a unit.
        is_a_unit = is_unit(heading.unit) or heading.mapped or re.search(r"(?i)\bper\b|000|thousand|/", heading.unit)
        raise CellError(str(error) if is_a_unit else f"{error}; {escape}") from None


def heading_factor(table: Table, heading: Heading, currency: str, batch: Batch) -> Decimal | None:
    """Return what the unit in the heading, or else in a title, multiplies by."""
    column = heading.column
    factor = plain_factor(heading_label(heading, currency), column, currency)
    if factor is not None or (heading.own_name and not heading.mapped):
        return factor
    if column.name in LEAD_TIMES or column.unit in ("t", "km") or column.name == "hours":
        factor = follow(
            table, column.unit, batch, lambda words: unit_factor(words, column, currency), noted=lambda f: f != 1
        )
    if factor is None and not heading.own_name and column.name not in table.unit_columns:
        if column.unit == "t":  # kilograms are as likely as tonnes
            return UNIT_NEEDED
        if column.unit in ("km", "km/h") or (column.name == "hours" and "hour" not in heading.text.lower()):
            cause = f"no unit is named, so bare numbers are read as {column.unit}"
            batch.warnings.append(table.problem(table.header_row, heading.index, cause))
    return factor


def follow(
    table: Table,
    subject: str,
    batch: Batch,
    read: Callable[[str], Value],
    *,
    needed: bool = True,
    noted: Callable[[Value], object] = bool,
) -> Value | None:
    """Read what a title or a note says on a subject, and say that it is followed, or refuse it."""
    if not needed or (statement := table.statements.get(subject)) is None:
        return None
    try:
        value, fault = read(statement.words) if statement.words else None, ""
    except CellError as error:
        value, fault = None, str(error)
    # What changes nothing, such as the plant's own currency, may hold for whichever rows it likes.
    if fault or (statement.fault and (value is None or noted(value))):
        batch.problems.append(table.about(statement.place, statement.fault or fault))
        return None
    if value is not None and noted(value):
        source = "" if statement.place else " in the name of the file or sheet"
        batch.notes.append(table.about(statement.place, f"'{statement.words}'{source} is applied to the rows"))
    return value
