"""What buyers and suppliers write where a figure belongs."""

import re

from ..reading.grid import Cell
from .text import tidy, tidy_figure

_FROM_STOCK = re.compile(r"((in|ex|from|on)[- ])?stock(ed| item)?|off the shelf|immediate(ly)?|same day|ab lager")
_RANGE = re.compile(r"(?<![\d.,/-])(\d{1,3})(?: ?([a-z]+?))?? ?(?:-|~|to\b|bis\b) ?(\d{1,3})(?![\d/-]|[.,]\d)")
_NO_BID = re.compile(r"no[- ]?(bid|quote|offer|price)|n/?[bq]|not (quoted|offered|bid|bidding)|declined|cannot supply")
_NO_ENTRY = re.compile(r"[-–—/]*|n/?a|n\.a\.|none")
_TIER = re.compile(
    r"(?:(?P<below><=?|≤|up to|under|below|bis)|(?P<above>>|over|above)|>=|≥|from|ab|min\.?|@)? ?"
    r"(?P<least>\d[\d.,' ]*?)(?P<thousand>k)? ?(?:\+|(?:-|to) ?\d[\d.,' ]*k?|(?:and|or|&) (?:up|more|above|over))?"
    r"(?: ?(?:pcs?|pieces|units|off|ea)\.?)?\+?"
)


def plain_lead_time(text: str) -> tuple[str, bool]:
    """Write a lead time as a single figure, and tell whether it was the longer end of a range."""
    plain = tidy_figure(text).lower()
    if _FROM_STOCK.fullmatch(plain.strip(".")):
        return "0", False
    found = _RANGE.search(plain)
    if found and int(found[1]) < int(found[3]) and plain[found.end() :].strip().startswith((found[2] or "")[:1]):
        return plain[: found.start()] + found[3] + plain[found.end() :], True
    return text, False


def is_no_bid(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha() and bool(_NO_BID.fullmatch(tidy(cell).lower().strip(".")))


def is_no_entry(cell: Cell) -> bool:
    """Tell whether a cell of a matrix is as good as empty."""
    return isinstance(cell, str) and bool(_NO_ENTRY.fullmatch(tidy(cell).lower()))


def least_of_tier(text: str) -> str | None:
    """Return the least quantity of a price tier such as "100+" or "100-499", or None for other words."""
    if not (found := _TIER.fullmatch(tidy_figure(text).lower())):
        return None
    least = re.sub(r"[.,' ](?=\d{3}(?!\d))", "", found["least"].strip()) + "000" * bool(found["thousand"])
    if not least.isdecimal():
        return None
    return "1" if found["below"] else str(int(least) + bool(found["above"]))
