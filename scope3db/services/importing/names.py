"""When two spellings are one code, and which known name an unknown one is closest to."""

import difflib
import unicodedata
from collections.abc import Iterable, Sequence

_TYPESET = str.maketrans("‐‑–—−‘’“”", "-----''\"\"")  # what a word processor makes of hyphens and quote marks


def fold(code: str) -> str:
    return code.lower() if code.isascii() else unicodedata.normalize("NFKC", code).casefold().translate(_TYPESET)


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    spellings = {fold(candidate): candidate for candidate in known}
    close = difflib.get_close_matches(fold(name), spellings, n=1, cutoff=cutoff)
    return spellings[close[0]] if close else None


def listed(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
