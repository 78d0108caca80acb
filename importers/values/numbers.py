"""Numbers as people type them."""

import math
import re
from datetime import date, time, timedelta
from decimal import Decimal

from scope3db.db import MONEY, Column
from scope3db.db.kinds import ColumnKind

from ..reading.grid import Cell, StyledNumber
from .conventions import CellError, Convention
from .currencies import is_currency
from .text import tidy, tidy_figure
from .units import NO_LABEL, Label, is_unit, plain_factor, read_label

MAX_NUMBER = 1e15
MAX_WHOLE = 2**31 - 1
UNIT_NEEDED = Decimal("NaN")  # the factor of a heading that leaves the unit to each cell
_NUMBER = re.compile(
    r"(?P<before>[^\d]*?)(?P<digits>[.,]?\d(?:[\d.,'’ ]*\d)?)(?P<exponent>[eE][+-]?\d{1,3})?(?:[.,]-{0,2}(?!\d))?"
    r"(?P<after>(?:\D.*)?)",
    re.ASCII,
)
_STYLES = {
    choice: re.compile(
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<gap>[{group}'’ ])\d{{3}}(?:(?P=gap)\d{{3}})*{lakhs})"
        rf"(?:[{mark}](?P<part>\d+))?"
    )
    for choice, mark, group, lakhs in (("point", ".", ",", r"|[1-9]\d?(?:,\d\d)+,\d{3}"), ("comma", ",", ".", ""))
}
_PLAIN = re.compile(r"\d{1,9}(\.\d\d?)?", re.ASCII)  # most numbers, and none that is ambiguous
_NOT_A_NUMBER = "not a number; give one, or leave the cell empty if it is optional"


def _split(text: str) -> tuple[dict[str, Decimal], str]:
    """The value under each decimal mark that allows it, and the label around it."""
    found = _NUMBER.fullmatch(tidy_figure(text))
    if found is None:
        return {}, ""
    before, after, exponent = found["before"].strip(), found["after"].strip(), found["exponent"] or ""
    negative = "-" in before or after == "-" or ("(" in before and after.endswith(")"))
    label = f"{before} {after}".strip(" ()+-") if negative else f"{before.lstrip('+')} {after}".strip()
    readings = {}
    for choice, style in _STYLES.items():
        parts = style.fullmatch(found["digits"])
        if parts and not (exponent and parts["gap"]):
            digits = (re.sub(r"\D", "", parts["whole"]) or "0") + f".{parts['part'] or ''}".rstrip("0")
            readings[choice] = Decimal(f"{'-' * negative}{digits}{exponent}")
    return readings, label


def number_votes(text: str, *, only_amounts: bool = False) -> list[str]:
    """Name the decimal mark, if the text allows just one.

    Outside number columns, 1.2 may be a version and 10,12 a list.
    """
    if "." not in text and "," not in text:
        return []
    readings, label = _split(text)
    is_amount = is_currency(label) or (not label and "." in text and "," in text)
    if len(readings) != 1 or (only_amounts and not is_amount) or (label and not is_unit(label)):
        return []
    return list(readings)


def read_number(
    cell: Cell, column: Column, mark: Convention, currency: str, heading_factor: Decimal | None = None
) -> float | None:
    """Read a number in the column's own unit. A unit on the cell itself goes before that of its heading."""
    if type(cell) is float and heading_factor is None and math.isfinite(cell):
        return within_limits(cell, column)
    if (found := read_labelled(cell, column, mark, currency)) is None:
        return None
    value, label = found
    factor = plain_factor(label, column, currency) or heading_factor or Decimal(1)
    if factor is UNIT_NEEDED:
        raise CellError(f"the unit is not given; name it in the heading, as in 'Weight (kg)', or call it {column.name}")
    value *= factor
    if column.unit == "days" and factor != 1:  # a week and a half has not passed until the eleventh day
        value = value.to_integral_value("ROUND_UP")
    return within_limits(float(value), column)


def read_labelled(cell: Cell, column: Column, mark: Convention, currency: str) -> tuple[Decimal, Label] | None:
    """Read a number as it stands, and what the words or the format beside it say."""
    if isinstance(cell, str):
        if _PLAIN.fullmatch(cell) and mark.choice == "point":
            return Decimal(cell), NO_LABEL
        if not tidy(cell):
            return None
        readings, words = _split(cell)
        if not readings or re.search(r"^\W*\d|^[-–.,]", re.sub(r"^\W?\s*/ ?10+", "", words)):
            raise CellError(_NOT_A_NUMBER)
        label = read_label(words, column, currency) if words else NO_LABEL
        return mark.pick(cell, readings), label
    if isinstance(cell, StyledNumber):
        return _styled(cell, column, currency)
    if isinstance(cell, date | time | timedelta):
        raise CellError("a date or time where a number belongs; the spreadsheet may have converted what was typed")
    if isinstance(cell, bool) or not isinstance(cell, float | int) or not math.isfinite(cell):
        raise CellError(_NOT_A_NUMBER)
    return Decimal(f"{cell:.15g}"), NO_LABEL


def _styled(cell: StyledNumber, column: Column, currency: str) -> tuple[Decimal, Label]:
    value, words = Decimal(f"{cell.value:.15g}"), cell.style.label
    if cell.style.percent:
        return value * 100, read_label("%", column, currency)
    if column.unit != MONEY and is_currency(words):  # a format that was dragged across the whole table
        return value, NO_LABEL
    if cell.style.is_scaled:  # its k or M is for the figure that shows, not for the value
        words = re.sub(r"(?i)(?<![a-z])(k|m|mn|mio|tsd|thousands?|millions?)(?![a-z])", "", words)
    is_decoration = not is_unit(words) and not re.search(r"\w", words)
    return value, NO_LABEL if is_decoration else read_label(words, column, currency)


def within_limits(number: float, column: Column) -> float:
    # Spreadsheets keep 15 digits, so more would differ by format and would not survive an export.
    number = float(f"{number:.15g}") + 0.0
    if number < 0:
        raise CellError(f"{column.name} cannot be negative")
    if column.minimum is not None and number < column.minimum:
        raise CellError(f"{column.name} must be at least {column.minimum:g}")
    if column.above is not None and number <= column.above:
        raise CellError(f"{column.name} must be above {column.above:g}")
    if number > (maximum := column.maximum or (MAX_WHOLE if column.kind == ColumnKind.WHOLE else MAX_NUMBER)):
        hint = f"; for {number:g}%, add the percent sign" if column.unit == "share" and number <= 100 else ""
        raise CellError(f"{column.name} must be at most {maximum:,.0f}{hint}")
    if column.kind != ColumnKind.WHOLE:
        return number
    if not number.is_integer():
        raise CellError(f"{column.name} must be a whole number, not {number:.15g}")
    return int(number)
