"""Units and currencies, in a heading, beside a number or in its format."""

import re
from decimal import Decimal
from functools import lru_cache

from scope3db.db import MONEY, Column

from .conventions import CellError
from .text import tidy, words

_DOLLARS = "USD CAD AUD NZD SGD HKD MXN BRL ARS CLP COP TWD"
_SIGNS = {
    **dict.fromkeys(("$", "dollar", "dollars"), _DOLLARS),
    **dict.fromkeys(("€", "euro", "euros"), "EUR"),
    **dict.fromkeys(("c$", "ca$"), "CAD"),
    **dict.fromkeys(("a$", "au$"), "AUD"),
    **dict.fromkeys(("¥", "￥"), "JPY CNY"),
    **dict.fromkeys(("元", "rmb"), "CNY"),
    **{"us$": "USD", "nz$": "NZD", "s$": "SGD", "hk$": "HKD", "r$": "BRL", "mx$": "MXN", "nt$": "TWD", "£": "GBP"},
    **{"₹": "INR", "rs": "INR PKR LKR", "₩": "KRW", "₺": "TRY", "₽": "RUB", "₴": "UAH", "₪": "ILS", "฿": "THB"},
    **{"₫": "VND", "₱": "PHP", "₦": "NGN", "zł": "PLN", "kč": "CZK", "kr": "SEK NOK DKK ISK", "fr": "CHF"},
}
CURRENCIES = {sign: codes.split() for sign, codes in _SIGNS.items()} | {
    code.lower(): [code] for code in " ".join([*_SIGNS.values(), "AED SAR QAR ZAR HUF RON BGN IDR MYR EGP KES"]).split()
}


def _factors(table: dict[str, str]) -> dict[str, Decimal]:
    return {name: Decimal(factor) for names, factor in table.items() for name in names.split()}


_PERCENT = "% percent pct percentage"
_CONVERSIONS = {
    "days": _factors({"d day days calendarday calendardays": "1", "w wk wks week weeks": "7"}),
    "t": _factors(
        {
            "t tonne tonnes mt metricton metrictons": "1",
            "kg kgs kilo kilos kilogram kilograms": "0.001",
            "g gram grams": "0.000001",
            "lb lbs pound pounds": "0.00045359237",
            "oz ounce ounces": "0.000028349523125",
        }
    ),
    "t CO2e": _factors({"t tco2 tco2e tonnesco2e": "1", "kg kgco2 kgco2e": "0.001"}),
    "km": _factors(
        {"km kms kilometre kilometres kilometer kilometers": "1", "mi mile miles": "1.609344", "nmi": "1.852"}
    ),
    "km/h": _factors({"kmh kph kmhr kmhour": "1", "mph": "1.609344", "kn kt knot knots": "1.852"}),
    "hours": _factors({"h hr hrs hour hours": "1"}),
    "seconds": _factors({"s sec secs second seconds": "1", "min mins minute minutes": "60", "h hour hours": "3600"}),
    "%": _factors({_PERCENT: "1"}),
    "share": _factors({_PERCENT: "0.01"}),
}
_UNCLEAR = {
    **dict.fromkeys(("month", "months", "mo", "mth", "mths"), "months differ in length; give days or weeks"),
    **dict.fromkeys(
        ("workingday", "workingdays", "businessday", "businessdays", "workday", "workdays", "wd", "bd"),
        "give calendar days or weeks, not working days",
    ),
    **dict.fromkeys(("ton", "tons"), "a ton has three sizes; give t, kg or lb"),
}
# Words that change nothing.
_FILLERS = {"in", "per", "required", "optional", "net", "excl", "ex", "excluding", "vat", "tax", "code", "id", "text"}
_EACH = {"unit", "units", "each", "ea", "pc", "pcs", "piece", "pieces", "stk", "x", "qty"}
_PER = {
    "carbon_price": {"t", "tonne", "co2", "co2e", "tco2", "tco2e"},
    "cost_per_tonne_km": {"t", "tonne", "km", "tkm"},
    "holding_cost_per_day": {"day", "d"},
    "percent_per_day": {"day", "d"},
    "hours_per_day": {"day", "d"},
    "order_cost": {"order"},
}
_CURRENCY_WORD = re.compile(r"[a-z]{0,2}\$|[^\W\d_]+|[^\w\s]")


def is_currency(text: str) -> bool:
    return text.casefold().strip(" .") in CURRENCIES


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Tell whether the words name a unit, of whatever kind."""
    name = "".join(word for word in words(text) if word not in ("in", "per"))
    named = name in _UNCLEAR or name in _EACH or any(name in table for table in _CONVERSIONS.values())
    return named or any(map(is_currency, _CURRENCY_WORD.findall(text.casefold())))


def check_currency(text: str, currency: str) -> None:
    name = text.casefold().strip(" .")
    if name != currency.casefold() and currency not in CURRENCIES.get(name, ()):
        raise CellError(
            f"{text} is not the plant's currency, {currency}; convert the amount, or change the setting currency"
        )


@lru_cache(maxsize=4096)
def unit_factor(label: str, column: Column, currency: str) -> Decimal | None:
    """Return what a number with this label is multiplied by, or None where the label says nothing of its unit."""
    text = tidy(label).casefold()
    if column.unit == MONEY:
        for word in _CURRENCY_WORD.findall(text):
            if is_currency(word) or word == currency.casefold():
                check_currency(word.upper(), currency)
                text = text.replace(word, " ", 1)
    if column.maximum == 10:
        text = re.sub(r"^(0|1)\s*(-|–|to)\s*10$|^(/|out of|of)\s*10$", "", text)
    if re.search(r"[^\w\s%/.,*·-]", text) is None:
        ignored = _FILLERS | _EACH | _PER.get(column.name, set())
        name = "".join(word for word in words(text) if word not in ignored)
        if not name:
            return None
        if name in _UNCLEAR:
            raise CellError(_UNCLEAR[name])
        if factor := _CONVERSIONS.get(column.unit, {}).get(name):
            return factor
    expected = {MONEY: f"an amount in {currency}", "share": "a share or a percentage", "": "a plain number"}
    raise CellError(f"'{label}' does not fit {column.name}, which is {expected.get(column.unit, 'in ' + column.unit)}")
