"""What is wrong with a table's header, and what in it is ignored."""

import re
from decimal import Decimal

from scope3db.db import MONEY
from scope3db.services.importing import Batch, Problem, cell_name

from .layout.headings import Heading
from .layout.table import Table
from .reading.grid import shown
from .values.conventions import CellError
from .values.numbers import UNIT_NEEDED
from .values.units import check_currency, is_currency, is_unit, unit_factor

_CURRENCY_NOTE = re.compile(
    r"(?i:prices?|amounts?|costs?|values?|currency)\b.{0,20}?\b(?:in\b|:)?\s*([A-Z]{3}\b|[$€£¥])"
)


def check_header(table: Table, batch: Batch) -> bool:
    """Report the header's faults, and return whether the table's rows can be told apart at all."""
    row = table.header_row
    for first, second in table.twins:
        cause = (
            f"both this and '{first.text}' in {cell_name(row, first.index)} mean {first.column.name}; "
            f"remove or rename one, or leave it out with --map '{second.text}='"
        )
        batch.problems.append(table.problem(row, second.index, cause))
    suggested = []
    for index, name, is_misspelt in list(table.suggestions()):
        advice = f"did you mean '{name}'? Rename it, or give --map '{table.extras.pop(index)}={name}'"
        suggested.append(index)
        if name in (table.missing_required if is_misspelt else table.missing_key):
            batch.problems.append(table.problem(row, index, f"unknown column, and {name} is missing; {advice}"))
            table.misspelt += (name,)
        else:
            batch.warnings.append(table.problem(row, index, f"column ignored; {advice}"))
    if absent := [name for name in table.missing_key if name not in table.misspelt]:
        others = ", ".join(f"'{text}'" for text in list(table.extras.values())[:12])
        cause = f"{table.sheet.name} needs the column {' and '.join(absent)}"
        cause += f", which is not among {others}; rename one, or give --map 'HEADING={absent[0]}'" if others else ""
        first_cell = min(
            [*table.extras, *suggested, *(heading.index for heading in table.headings.values())], default=0
        )
        batch.problems.append(table.problem(row, first_cell, cause))
    return not table.missing_key


def note_ignored_columns(table: Table, batch: Batch) -> None:
    if table.extras:
        names = (
            f"'{text}'" if text else f"column {cell_name(0, index)[:-1]} (no heading)"
            for index, text in sorted(table.extras.items())
        )
        batch.notes.append(Problem(f"columns ignored: {', '.join(names)}", table.file, table.tab))


def heading_factor(table: Table, heading: Heading, currency: str, batch: Batch) -> Decimal | None:
    """Return what the heading's unit multiplies by. A unit or remark that cannot be followed raises `CellError`."""
    column = heading.column
    escape = f"if it means just {column.name}, rename it or give --map '{heading.text}={column.name}'"
    if not column.is_numeric:
        if heading.unit:
            raise CellError(f"'{heading.unit}' may change what the column means; {escape}")
        return None
    try:
        factor = unit_factor(heading.unit, column, currency) if heading.unit else None
    except CellError as error:
        raise CellError(str(error) if is_unit(heading.unit) else f"{error}; {escape}") from None
    if factor is None and not heading.own_name and column.name not in table.unit_columns:
        if column.unit == "t":  # kilograms are as likely as tonnes
            return UNIT_NEEDED
        if column.unit in ("km", "km/h"):
            cause = f"no unit is named, so bare numbers are read as {column.unit}"
            batch.warnings.append(table.problem(table.header_row, heading.index, cause))
    return factor


def check_title(table: Table, currency: str, batch: Batch) -> None:
    """Refuse a line above the header, such as 'All prices in EUR', that names another currency than the plant's."""
    money = [heading for heading in table.headings.values() if heading.column.unit == MONEY]
    if table.currency_column is not None or all(heading.unit for heading in money):
        return
    for number, cells in enumerate(table.grid.rows[: table.header_row]):
        texts = {index: shown(cell) for index, cell in enumerate(cells) if cell != ""}
        found = _CURRENCY_NOTE.search(" ".join(texts.values()))
        if found and is_currency(found[1]):
            try:
                check_currency(found[1], currency)
            except CellError as error:
                batch.problems.append(table.problem(number, min(texts), str(error)))
