"""The table, and the supplier or product, that a title, a tab or a file is named after."""

import re
from collections.abc import Iterable
from functools import cache

from scope3db.db import SHEETS, Sheet

from ..catalogue import Catalogue
from ..values.currencies import is_currency
from ..values.dates import is_month_name
from ..values.text import squash, tidy, words

OWN_NAMES = {squash(name): sheet for name, sheet in SHEETS.items()}
_NAMES = {squash(synonym): sheet for sheet in SHEETS.values() for synonym in sheet.synonyms} | OWN_NAMES
_HINTS = (
    _NAMES
    | {squash(word): SHEETS["quotes"] for word in ("pricing", "rfq")}
    | {squash(word): SHEETS["stock"] for word in ("stocktake", "count")}
)
_UNNAMED = re.compile(r"(sheet|tabelle|feuil|feuille|hoja|foglio|blad|planilha|arkusz|list|лист|table|data|export)\d*")
# Words that may stand beside a code in a title without making it another one.
_BESIDE_A_CODE = re.compile(
    r"for|of|from|by|the|in|per|new|final|current|updated?|list|copy|draft|export|open|valid|indented|multi|level|bills?|"
    r"supplier|vendor|customer|product|assembly|parent|sales|purchase|structure|rev(ision)?\.? ?\w{1,2}|v\d+|q[1-4]|"
    r"20[1-4]\d([-./]?\d\d){0,2}|\d\d?[-./]\d\d?[-./]\d{2,4}|\(\d\)"
)
_WORD = re.compile(
    r"(?i)\brev(?:ision)?\.? ?\w{1,2}\b|20[1-4]\d(?:[-./]\d\d){1,2}|\d\d?[-./]\d\d?[-./]\d{2,4}|\(\d\)|[^\s_:()-]+"
)
_BETWEEN_NAMES = re.compile(r"\s[-–—|/&]\s|[,;()]|\band\b")


def sheet_named(name: str) -> Sheet | None:
    return _NAMES.get(squash(re.sub(r"^\W*\d+[\W_]+", "", name)))  # "2. Quotes"


def is_unnamed(name: str) -> bool:
    return bool(_UNNAMED.fullmatch(squash(name)))


def sheets_hinted(text: str) -> list[Sheet]:
    """List the tables that some of the words name, as in "PUMP BOM rev B". The longest name of each place counts."""
    parts, found, start = words(text)[:30], [], 0
    while start < len(parts):
        runs = ((end, _HINTS.get(squash(" ".join(parts[start:end])))) for end in range(start + 3, start, -1))
        start, sheet = next((run for run in runs if run[1]), (start + 1, None))
        found += [sheet] if sheet else []
    return found


@cache
def _table_words() -> set[str]:
    return {squash(word) for sheet in SHEETS.values() for name in (sheet.name, *sheet.synonyms) for word in words(name)}


def says_nothing(word: str) -> bool:
    is_usual = squash(word) in _table_words() or squash(word) in _HINTS or is_unnamed(word) or is_currency(word)
    return is_usual or bool(_BESIDE_A_CODE.fullmatch(word.lower())) or is_month_name(word)


def is_plain_name(text: str) -> bool:
    """Tell whether a tab's name is of no supplier or product in particular."""
    return all(map(says_nothing, _WORD.findall(text)))


def codes_named(text: str, homes: Iterable[str], catalogue: Catalogue) -> set[str]:
    """Find the codes that a title is about. "PUMP BOM" is about PUMP, but "PUMP XL BOM" is not."""
    text = tidy(text)
    if code := _code_within(text, homes, catalogue):
        return {code}
    return {code for part in _BETWEEN_NAMES.split(text)[:10] if (code := _code_within(part, homes, catalogue))}


def _code_within(text: str, homes: Iterable[str], catalogue: Catalogue) -> str | None:
    found = list(_WORD.finditer(text))[:20]
    telling = [place for place, word in enumerate(found) if not says_nothing(word[0])]
    if code := catalogue.code(homes, text):
        return code
    # From the most words to the fewest, as "Alder Parts" may be a name.
    starts, ends = (range(telling[0] + 1), range(len(found), telling[-1], -1)) if telling else ((), ())
    spans = (text[found[start].start() : found[end - 1].end()] for start in starts for end in ends)
    return next(
        (code for span in spans if (code := catalogue.code(homes, span.strip(" .")) or catalogue.code(homes, span))),
        None,
    )
