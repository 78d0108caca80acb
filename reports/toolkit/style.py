"""Colours, and how each kind of value is shown."""

import re
from collections.abc import Collection
from datetime import date
from enum import Enum, StrEnum, auto
from typing import Any

from scope3db.words import round_money

INK, MUTED, RULE = "#1F2933", "#5F6B78", "#D9DEE4"
NAVY, PALE, EDITABLE = "#1F3A5F", "#EEF3F8", "#FFFBE6"
# Okabe and Ito's hues, which stay apart for colour-blind readers; grey is for "Other".
BLUE, ORANGE, GREEN, RED, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#A6AFB8"
SERIES_COLOURS = (BLUE, ORANGE, GREEN, "#CC79A7", "#56B4E9", RED, "#6B5B95", "#8C6D31")

_SIGNS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹"}


class Tone(Enum):
    """Text colour and background."""

    GOOD = ("#14663F", "#E3F4EA")
    WARN = ("#7A4B00", "#FFF0CC")
    BAD = ("#A31515", "#FDE4E2")
    QUIET = (MUTED, "#F2F4F6")
    PLAIN = (NAVY, PALE)

    @property
    def colours(self) -> dict[str, Any]:
        return {"font_color": self.value[0], "bg_color": self.value[1]}


class Kind(StrEnum):
    TEXT = auto()
    PROSE = auto()  # wraps
    DATE = auto()
    QUANTITY = auto()  # decimals only where there are any
    DECIMAL = auto()
    PERCENT = auto()
    FINE_PERCENT = auto()
    MONEY = auto()
    ROUND_MONEY = auto()
    PRICE = auto()  # up to four decimals

    @property
    def is_text(self) -> bool:
        return self in (Kind.TEXT, Kind.PROSE)


class Currency:
    def __init__(self, code: str) -> None:
        self.code = re.sub(r'["\\;\[\]\x00-\x1f]', "", code)
        self._prefix = _SIGNS.get(self.code.upper(), f"{self.code} ")

    def pattern(self, digits: str) -> str:
        return f'"{self._prefix}"{digits};-"{self._prefix}"{digits}'

    def short_pattern(self, largest: float) -> str:
        """Return a number format in thousands or millions, for a chart's axis and labels."""
        if largest >= 1e6:
            return self.pattern('#,##0,,"M"' if largest >= 1e7 else '0.0,,"M"')
        return self.pattern('#,##0,"k"' if largest >= 1e4 else "#,##0")

    def words(self, amount: float) -> str:
        return round_money(amount, self._prefix)


def number_format(kind: Kind, value: object, currency: Currency) -> str:
    if kind is Kind.QUANTITY:
        return "#,##0.0##" if isinstance(value, float) and round(value, 3) % 1 else "#,##0"
    if kind in _MONEY_DIGITS:
        return currency.pattern(_MONEY_DIGITS[kind])
    return _FORMATS[kind]


def widest(kind: Kind, values: Collection[object], currency: Currency) -> int:
    """Estimate how many characters the widest of some values takes when shown."""
    if kind in _MONEY_DIGITS and (amounts := [value for value in values if isinstance(value, (float, int))]):
        values = [min(amounts), max(amounts), *(value for value in values if not isinstance(value, (float, int)))]
    return max((shown_width(kind, value, currency) for value in values), default=0)


def shown_width(kind: Kind, value: object, currency: Currency) -> int:
    """Estimate how many characters a value takes when shown."""
    if not isinstance(value, (float, int)):
        return 11 if isinstance(value, date) else len(str(value))
    if kind in _MONEY_DIGITS:
        return len(currency.words(round(value))) + {Kind.ROUND_MONEY: 0, Kind.MONEY: 3, Kind.PRICE: 5}[kind]
    if kind is Kind.FINE_PERCENT:
        return 8
    return len(f"{value:,.0f}") + (0 if kind is Kind.QUANTITY and value % 1 == 0 else 4)


_MONEY_DIGITS = {Kind.MONEY: "#,##0.00", Kind.ROUND_MONEY: "#,##0", Kind.PRICE: "#,##0.00##"}
_FORMATS = {
    Kind.TEXT: "General",
    Kind.PROSE: "General",
    Kind.DATE: "d mmm yyyy",
    Kind.DECIMAL: "#,##0.00",
    Kind.PERCENT: "0.0%",
    Kind.FINE_PERCENT: "0.000%",
}
