"""Dates, money, numbers and names as they stand in a sentence."""

from collections.abc import Iterable, Mapping
from datetime import date
from enum import StrEnum


class Word(StrEnum):
    """One of a fixed set of words. Even `repr`, which public records and fingerprints go through, shows plain text."""

    def __repr__(self) -> str:
        return repr(self.value)


def day_and_month(day: date) -> str:
    return f"{day.day} {day:%b}"


def on(day: date) -> str:
    """Write a day as in "5 Jan 2026"."""
    return f"{day_and_month(day)} {day:%Y}"


def between(first: date, last: date) -> str:
    """Write a span of days as in "5 Jan to 3 Feb 2026"."""
    if first == last:
        return on(first)
    return f"{day_and_month(first) if first.year == last.year else on(first)} to {on(last)}"


def money(amount: float) -> str:
    """Write a price or a cost without its currency, with up to four decimals if it is below 1."""
    if abs(amount) >= 10_000:
        return f"{amount:,.0f}"
    if 0 < abs(amount) < 1:
        return f"{amount:.4f}".removesuffix("0").removesuffix("0")
    return f"{amount:,.2f}"


def round_money(amount: float, sign: str) -> str:
    """Write a total after its currency's sign, with cents only if it is below 1,000 and has any."""
    decimals = 0 if abs(amount) >= 1000 or amount == round(amount) else 2
    return f"{'-' if round(amount, 2) < 0 else ''}{sign}{abs(amount):,.{decimals}f}"


def number(quantity: float) -> str:
    """Write a quantity with at most two decimals."""
    return f"{quantity:,.2f}".rstrip("0").rstrip(".")


def count(quantity: float, noun: str) -> str:
    """Write a quantity with its noun, as in "1 unit" or "1,200 units"."""
    return f"{number(quantity)} {noun}{'' if quantity == 1 else 's'}"


def percent(share: float) -> str:
    """Write a share without rounding it to all or nothing: 99.7% on time is not 100%."""
    if 0 < share < 0.01:
        return f"{max(share, 0.0001):.2%}".replace("0%", "%")
    return f"{int(share * 1000) / 1000:.1%}" if 0.99 < share < 1 else f"{share:.0%}"


def percent_rounded_down(share: float) -> str:
    """Write a share to a tenth of a point, never higher than it is."""
    return f"{int(share * 1000) / 10:g}%"


def listing(words: Iterable[str], most: int = 3) -> str:
    """Join words as in "a, b, c and 4 more"."""
    shown = list(words)
    if len(shown) > most + 1:
        shown = [*shown[:most], f"{len(shown) - most} more"]
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def named(code: str, names: Mapping[str, str]) -> str:
    """Write a name with its code in brackets, unless the two are the same."""
    name = names.get(code, code)
    return name if name.casefold() == code.casefold() else f"{name} ({code})"
