"""Numbers, dates and names as they stand in a sentence."""

from collections.abc import Iterable, Mapping
from datetime import date


def on(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def money(amount: float) -> str:
    if abs(amount) >= 10_000:
        return f"{amount:,.0f}"
    if 0 < abs(amount) < 1:
        return f"{amount:.4f}".removesuffix("0").removesuffix("0")
    return f"{amount:,.2f}"


def number(quantity: float) -> str:
    return f"{quantity:,.2f}".rstrip("0").rstrip(".")


def count(quantity: float, noun: str) -> str:
    return f"{number(quantity)} {noun}{'' if quantity == 1 else 's'}"


def listing(words: Iterable[str], most: int = 3) -> str:
    """As in "a, b, c and 4 more"."""
    shown = list(words)
    if len(shown) > most + 1:
        shown = [*shown[:most], f"{len(shown) - most} more"]
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def named(code: str, names: Mapping[str, str]) -> str:
    name = names.get(code, code)
    return name if name.casefold() == code.casefold() else f"{name} ({code})"
