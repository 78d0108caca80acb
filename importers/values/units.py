"""Units and currencies, in a heading, beside a number or in its format."""

import re
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from scope3db.db import MONEY, SHEETS, Column
from scope3db.services.importing import PIECES, Measure, conversions, read_measure

from .conventions import CellError
from .currencies import CURRENCY_WORD, Codes, both, check_currency, codes_of, is_currency, with_codes
from .text import tidy, words


@dataclass(frozen=True, slots=True)
class Label:
    """What the words beside a number say."""

    factor: Decimal | None = None  # into the column's own unit
    currency: Codes = frozenset()
    measure: Measure | None = None  # what a quantity counts, or a price is for


NO_LABEL = Label()


def _factors(table: dict[str, str]) -> dict[str, Decimal]:
    return {name: Decimal(factor) for names, factor in table.items() for name in names.split()}


_PERCENT = "% percent pct percentage"
_CONVERSIONS = {
    "days": _factors(
        {
            "d day days calendarday calendardays tag tage jours días dias giorni": "1",
            "w wk wks week weeks woche wochen semaines semanas settimane": "7",
        }
    ),
    "t": conversions("mass", "t"),
    "t CO2e": _factors({"t tco2 tco2e tonnesco2e": "1", "kg kgco2 kgco2e": "0.001"}),
    "km": _factors(
        {"km kms kilometre kilometres kilometer kilometers": "1", "mi mile miles": "1.609344", "nmi": "1.852"}
    ),
    "km/h": _factors({"kmh kph kmhr kmhour": "1", "mph": "1.609344", "kn kt knot knots": "1.852"}),
    "hours": _factors({"h hr hrs hour hours": "1"})
    | dict.fromkeys(("min", "mins", "minute", "minutes"), Decimal(1) / 60)
    | dict.fromkeys(("s", "sec", "secs", "second", "seconds"), Decimal(1) / 3600),
    "seconds": _factors({"s sec secs second seconds": "1", "min mins minute minutes": "60", "h hour hours": "3600"}),
    "%": _factors({_PERCENT: "1"}),
    "share": _factors({_PERCENT: "0.01"}),
}
_WORKING_DAYS = ("workingday", "workingdays", "businessday", "businessdays", "workday", "workdays", "wd", "bd")
_UNCLEAR = {
    **dict.fromkeys(("month", "months", "mo", "mth", "mths"), "months differ in length; give days or weeks"),
    **dict.fromkeys(
        _WORKING_DAYS,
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
    "overtime_hours_per_day": {"day", "d"},
    "overtime_cost_per_hour": {"hour", "h", "hr"},
    "order_cost": {"order"},
}
_AFTER_THE_ORDER = re.compile(r"\b(a\.?r\.?o\b\.?|(after|from) (receipt of |receiving )?(the |your )?(order|po)\b)")
_TAXES = re.compile(r"\b(net|excl|ex|excluding|vat|tax|required|optional)\b\.?|[*,:](?!\d)")
_PER_WORD = re.compile(r"\b(?:per|pro|je|par|por)\b|/")
_PER_ONE = ("", "assembly", "assy", "product", "parent", "period")
_BOM_QUANTITY = SHEETS["bom"].by_name["quantity"]


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Tell whether the words name a unit, of whatever kind."""
    text = _AFTER_THE_ORDER.sub("", with_codes(text).casefold())
    name = "".join(word for word in words(text) if word not in ("in", "per"))
    named = name in _UNCLEAR or name in _EACH or any(name in table for table in _CONVERSIONS.values())
    return named or any(map(is_currency, CURRENCY_WORD.findall(text))) or _is_measure(text)


def _is_measure(text: str) -> bool:
    *counted, base = (part.strip() for part in _PER_WORD.split(text.removeprefix("in "), maxsplit=1))
    measure = read_measure(base)
    if counted:
        return measure is not None and (not counted[0] or read_measure(counted[0]) is not None)
    return measure is not None and bool(measure.unit or measure.pack)


def is_label(text: str, column: Column) -> bool:
    """Tell whether the words are nothing but a unit of this column's kind, if only one that is refused."""
    with suppress(CellError):
        return read_label(text, column, "") != NO_LABEL
    return column.unit in ("days", "t") and "".join(words(text)).removeprefix("in") in _UNCLEAR


def unit_factor(label: str, column: Column, currency: str) -> Decimal | None:
    """Return what a number with this label is multiplied by, or None where the label says nothing of its unit."""
    return plain_factor(read_label(label, column, currency), column, currency)


def plain_factor(label: Label, column: Column, currency: str) -> Decimal | None:
    """Follow a label in a column that takes neither another currency nor a part's unit."""
    check_currency(label.currency, currency)
    if label.measure not in (None, Measure(), Measure(unit=PIECES)):
        raise _misfit(f"{'per ' * (column.unit == MONEY)}{label.measure}", column, currency)
    return label.factor


@lru_cache(maxsize=4096)
def read_label(label: str, column: Column, currency: str) -> Label:
    text, codes = tidy(label).casefold(), Codes()
    if (column.name == "price" or column.unit == "units") and re.search(r"\bM\b", label):
        raise CellError(
            f"'{label}' does not fit {column.name}: M may be a thousand, a million or a metre; write m, or the number"
        )
    if column.unit == MONEY:
        text = with_codes(text).casefold()
        for word in CURRENCY_WORD.findall(text):
            if named := codes_of(word) or (Codes([currency]) if word == currency.casefold() else None):
                codes, text = both(codes, named), text.replace(word, " ", 1)
    if column.maximum == 10:
        text = re.sub(r"^(0|1)\s*(-|–|to)\s*10$|^(/|out of|of)\s*10$", "", text)
    if column.unit == "days":
        text = re.sub(r"\b(approx|about|ca|circa|max|up to|within)\b", "", _AFTER_THE_ORDER.sub("", text))
    if re.search(r"[^\w\s%/.,:*·()²³-]", text) is None:
        ignored = _FILLERS | _EACH | _PER.get(column.name, set())
        name = "".join(word for word in words(text) if word not in ignored)
        if column.name == "price" or column.unit == "units":
            if found := _measured(text, column, codes):
                return found
        elif name:
            return Label(_factor(name, label, column, currency), codes)
        if not name:
            return Label(currency=codes)
    raise _misfit(label, column, currency)


def _factor(name: str, label: str, column: Column, currency: str) -> Decimal:
    if column.name == "build_days" and (name in _WORKING_DAYS or _CONVERSIONS["days"].get(name) == 7):
        if name not in _WORKING_DAYS:
            raise CellError("give a build's time in working days")
        return Decimal(1)
    if name in _UNCLEAR:
        raise CellError(_UNCLEAR[name])
    if factor := _CONVERSIONS.get(column.unit, {}).get(name):
        return factor
    raise _misfit(label, column, currency)


def _measured(text: str, column: Column, codes: Codes) -> Label | None:
    text = " ".join(_TAXES.sub(" ", text).split()).removeprefix("in ").strip()
    counted, *rest = (part.strip() for part in _PER_WORD.split(text, maxsplit=1))
    base = read_measure(rest[0]) if rest else None
    if column.name == "price":
        if rest:
            return Label(None, codes, base) if base and counted in ("", "in") else None
        return Label(None, codes, Measure(unit=PIECES)) if read_measure(counted) == Measure(unit=PIECES) else None
    measure = read_measure(counted)
    if counted and not (measure and (measure.unit or measure.pack or counted.startswith("do"))):
        return None
    if not rest or rest[0] in _PER_ONE or base in (Measure(), Measure(unit=PIECES)):
        return Label(measure=measure)
    if column is _BOM_QUANTITY and base and base.unit in ("", PIECES) and not base.pack:  # for so many products
        return Label(1 / base.count, measure=measure)
    return None


def _misfit(label: str, column: Column, currency: str) -> CellError:
    expected = {MONEY: f"an amount in {currency}", "share": "a share or a percentage", "": "a plain number"}
    return CellError(f"'{label}' does not fit {column.name}, which is {expected.get(column.unit, 'in ' + column.unit)}")
