"""Codes, names and choices."""

import re
import unicodedata
from datetime import date, time, timedelta

from scope3db.db import Column
from scope3db.services.importing import nearest

from ..reading.grid import Cell, StyledNumber, shown
from .conventions import CellError

MAX_CODE_LENGTH = 200
MAX_TEXT_LENGTH = 32_000  # a spreadsheet's cell holds little more
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff\xad\0"))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {ord("−"): ord("-"), ord("–"): ord("-")}
_SHORT_WORDS = {"qty": "quantity", "min": "minimum", "max": "maximum", "pct": "percent", "desc": "description"}
_OTHER_WORDS = {"canceled": "cancelled", "true": "yes", "y": "yes", "1": "yes", "false": "no", "n": "no", "0": "no"}


def tidy(text: str) -> str:
    """Remove invisible characters, and leave only single plain spaces between words."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def tidy_figure(text: str) -> str:
    """Tidy the text, and make the digits and signs of East Asian keyboards plain."""
    return tidy(text if text.isascii() else text.translate(_FULL_WIDTH))


def words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", tidy(name))
    return re.findall(r"[^\W_]+|[%#$€£¥₹]", spaced.casefold())


def squash(name: str) -> str:
    """Reduce a sheet's or column's name to one form for every case, spacing, usual abbreviation and plural."""
    joined = "".join(_SHORT_WORDS.get(word, word) for word in words(name))
    return re.sub("ies$", "y", joined).removesuffix("s") if len(joined) > 3 else joined


def read_code(cell: Cell, column: Column) -> str | None:
    if isinstance(cell, str):
        code = tidy(cell)
        if "E+" in code and re.fullmatch(r"\d[.,]\d+E\+\d\d", code):
            raise CellError(
                "a spreadsheet has shortened this code to a rounded number; type it again, formatted as text"
            )
        if not code.isprintable() and re.search(r"[\x00-\x1f\x7f-\x9f]", code):
            raise CellError("the code holds an invisible control character; type it again")
        if len(code) > MAX_CODE_LENGTH:
            raise CellError(f"a code may have {MAX_CODE_LENGTH} characters at most")
        return code or None
    if isinstance(cell, date | time | timedelta) and column.name != "period":
        raise CellError("a spreadsheet has turned this code into a date or time; type it again, formatted as text")
    if isinstance(number := getattr(cell, "value", cell), float | int) and abs(number) >= 1e15:
        raise CellError("a spreadsheet keeps only 15 digits of a number; type this code again, formatted as text")
    return read_text(cell)


def read_text(cell: Cell) -> str | None:
    if isinstance(cell, StyledNumber) and not cell.style.percent:
        digits = shown(cell.value)
        return cell.style.as_code(digits) if digits.isdecimal() else digits
    text = unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", shown(cell)).replace("\0", "").replace("\xa0", " "))
    if len(text) > MAX_TEXT_LENGTH:
        raise CellError(f"a text may have {MAX_TEXT_LENGTH:,} characters at most")
    return text.strip() or None


def read_choice(cell: Cell, column: Column) -> str | None:
    if not (text := tidy(shown(cell))):
        return None
    wanted = _OTHER_WORDS.get(text.lower(), text)
    for choice in column.choices:
        if squash(choice) == squash(wanted):
            return choice
    close = nearest(text, column.choices)
    hint = f"; did you mean '{close}'?" if close else ""
    raise CellError(f"{column.name} must be one of {', '.join(column.choices)}{hint}")
