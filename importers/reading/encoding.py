"""Bytes to text. A legacy code page leaves no mark, so one is accepted only where the words then make sense."""

import codecs
import re
from collections.abc import Iterable

from .grid import UnreadableFile

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The letters beyond a-z of each language that a code page serves. One word keeps to one language.
_LATIN = {
    "cp1252": ("äöüßé", "àâæçéèêëîïôœùûü", "áéíóúüñ", "áâãàçéêíóôõú", "àèéìòù", "åäöé", "æøåé", "áðéíóúýþæö", "äöšž"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ", "äöüß"),
}
_VOWELS = {"cp1251": "аеёиоуыэюяіїє", "cp1253": "αεηιουωάέήίόύώ"}
_SIGNS = set("€£¥¢§©®™°±²³µ·×÷¼½¾ºª«»–—‘’“”„…•№\xa0\xad´")
_SIGNS_INSIDE_WORDS = set("–—’·×…\xa0\xad´°µ")
_TOKEN = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_FIX = "save it as 'CSV UTF-8', or name its encoding, as in --encoding cp1250"


def decode(content: bytes, encoding: str | None, warnings: list[str]) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), encoding) or _wide(content)
    try:
        return content.decode(encoding or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    except (LookupError, UnicodeError):
        raise UnreadableFile(f"there is no text encoding called '{encoding}'") from None
    if encoding:
        raise UnreadableFile(f"line {line} is not valid {encoding} text; {_FIX}")
    if b"\0" in content:
        raise UnreadableFile("it is neither a workbook nor a text file")
    readings = {name: text for name in (*_LATIN, *_VOWELS) if (text := _sensible_reading(content, name))}
    if not readings and (text := _sensible_reading(content, "cp1252", mixed_words=True)):
        readings = {"cp1252": text}
    if "cp1252" not in readings and len(readings) != 1:
        raise UnreadableFile(f"line {line} is not UTF-8, and its code page cannot be told for sure; {_FIX}")
    name, text = next(iter(readings.items()))
    sample = next(token for token in _TOKEN.findall(text) if not token.isascii())
    warnings.append(f"not UTF-8, so read as Windows code page {name[2:]}; if '{sample}' is misspelt, {_FIX}")
    return text


def _wide(content: bytes) -> str | None:
    """UTF-16 without a mark: every other byte of plain letters is 0."""
    start = content[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) < len(start) / 8 or min(even, odd) > len(start) / 20:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _sensible_reading(content: bytes, code_page: str, *, mixed_words: bool = False) -> str | None:
    try:
        text = content.decode(code_page)
    except UnicodeDecodeError:
        return None
    words = []
    for token in {token for token in _TOKEN.findall(text) if not token.isascii()}:
        if any(sign not in _SIGNS_INSIDE_WORDS for sign in re.findall(r"(?<=\w)[\W²³¹¼½¾ºª](?=[^\W\d])", token)):
            return None
        spaced = "".join(" " if char in _SIGNS else char for char in token)
        words += [word for word in spaced.split() if not word.isascii()]
    if code_page in _LATIN:
        alphabets = ["".join(_LATIN[code_page])] if mixed_words else _LATIN[code_page]
        return text if all(_is_latin(word, alphabets) for word in words) else None
    return text if _is_own_script(words, _VOWELS[code_page]) else None


def _is_latin(word: str, alphabets: Iterable[str]) -> bool:
    accented = [char for char in word.lower() if not char.isascii()]
    if len(accented) == len(word) > 1 or re.search(r"[a-z][À-ÞŒŠŽŸ](?![a-z]{2})|[a-z]Ÿ", word):
        return False
    return any(set(accented) <= set(alphabet) for alphabet in alphabets)


def _is_own_script(words: list[str], vowels: str) -> bool:
    letters = "".join(words).lower()
    if len(letters) < 4 or not letters.isalpha() or re.search("[a-z]", letters):
        return False
    well_cased = all(word.isupper() or word[1:] == word[1:].lower() for word in words)
    return well_cased and 0.28 <= sum(char in vowels for char in letters) / len(letters) <= 0.65
