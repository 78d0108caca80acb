"""How values are written in a CSV file, so that a spreadsheet neither runs nor misreads them."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import date

# A spreadsheet runs a cell that starts with one of these. The apostrophe is there so that the escape can be undone.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
ERROR_TEXT = re.compile(
    r"#(N/A|NV|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|WERT|BEZUG|ZAHL|VALEUR|ERROR)!|(NAME|NOM)\?|#{3,})", re.IGNORECASE
)
CsvValue = str | float | date | None


def csv_text(rows: Iterable[Iterable[CsvValue]], *, exact: Sequence[bool]) -> str:
    """Write rows as the text of a CSV file. `exact` is by column; see `csv_cell`."""
    text = io.StringIO()
    cells = ([csv_cell(value, exact=is_exact) for value, is_exact in zip(row, exact, strict=True)] for row in rows)
    csv.writer(text).writerows(cells)
    return text.getvalue()


def csv_cell(value: CsvValue, *, exact: bool) -> str:
    """Write a value as a cell, with eight decimals at most and an apostrophe before text that looks like a formula.

    An `exact` cell imports again as it was: it keeps 15 digits, and text such as #N/A gets the apostrophe too.
    """
    if value is None:
        return ""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_FORMULA_STARTS) or (exact and ERROR_TEXT.fullmatch(value)) else value
    if isinstance(value, date):
        return value.isoformat()
    if exact:
        return f"{value:.15g}" if isinstance(value, float) else str(value)
    return f"{value + 0.0:.8f}".rstrip("0").rstrip(".")
