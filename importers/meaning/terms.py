"""What qualifies a row's price and quantities: a currency, a price base, a unit, a discount, a base quantity."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal

from scope3db.db import SHEETS
from scope3db.services.importing import PACKS, PIECES, Measure, any_measure, read_measure

from ..layout import qualifiers as q
from ..layout.headings import Heading
from ..reading.grid import Cell, FaultyCell, shown
from ..values.conventions import CellError, Convention
from ..values.currencies import CURRENCY_WORD, Codes, both, codes_of, named_currency
from ..values.numbers import read_labelled
from ..values.text import tidy
from ..values.units import NO_LABEL, is_label

_PER = re.compile(r"(?i)(per|pro|je|/)\s*(?<![a-z])|(per|pro|je)(?=\d)")


@dataclass(frozen=True, slots=True)
class RowTerms:
    currency: Codes = frozenset()
    base: Measure | None = None  # what the price is for
    unit: Measure | None = None
    discount: Decimal | None = None  # what is left of the price
    makes: Decimal | None = None  # how many of the parent the quantity is for


def with_cell(terms: RowTerms, heading: Heading, cell: Cell, mark: Convention, *, is_priced: bool) -> RowTerms:
    """Add what one qualifying cell says."""
    if isinstance(cell, FaultyCell):
        raise CellError(cell.cause)
    text = tidy(shown(cell))
    if text in ("", "-", "–"):
        return terms
    if heading.column.name == "currency":
        return replace(terms, currency=named_currency(text))
    if heading.column is q.DISCOUNT:
        return replace(terms, discount=(terms.discount or 1) * (1 - _discount(cell, heading, mark)))
    if heading.column is q.BASE_QUANTITY:
        found = read_labelled(cell, heading.column, mark, "")
        if not found or found[0] <= 0:
            raise CellError("a base quantity must be above 0")
        if "batch" in heading.text.lower() and found[0] != 1 and not heading.mapped:
            advice = "if so, head this 'Base quantity', and if not, head the quantities 'Qty per unit'"
            raise CellError(f"the quantities may be for that many; {advice}")
        return replace(terms, makes=found[0])
    if is_priced and (first := CURRENCY_WORD.match(text)) and codes_of(first[0]):  # "EUR/100"
        terms, text = replace(terms, currency=both(terms.currency, codes_of(first[0]))), text[first.end() :].strip()
        if not text:
            return terms
    return _with_measure(terms, text, is_base=heading.column is q.PRICE_BASE, is_priced=is_priced)


def _with_measure(terms: RowTerms, text: str, *, is_base: bool, is_priced: bool) -> RowTerms:
    per = _PER.match(text)
    words = text[per.end() :] if per else text
    if words == "M" and (is_base or per):
        raise CellError("this may be a thousand or a metre; write 1000 or m")
    measure = read_measure("each" if words == "E" else words)
    if measure is None:
        if is_base or not words.strip(".").isalpha() or is_label(words, SHEETS["quotes"].by_name["lead_time_days"]):
            raise CellError("this is no unit that can be followed; write it like 100, kg or box of 100")
        measure = any_measure(words)
    if is_base or per or re.fullmatch(r"[\d.,' ]+", words):
        if not is_priced and measure.count != 1:
            raise CellError("it is not clear what this does to the quantity; give the quantity in full")
        unit = terms.unit or (Measure(unit=measure.unit) if measure.unit and not is_base and not measure.pack else None)
        return replace(terms, base=measure, unit=unit)
    return replace(terms, unit=measure)


def _discount(cell: Cell, heading: Heading, mark: Convention) -> Decimal:
    if tidy(shown(cell)).lower() in ("none", "net", "nil", "n/a"):
        return Decimal(0)
    try:
        value, label = read_labelled(cell, heading.column, mark, "") or (Decimal(0), NO_LABEL)
    except CellError as error:
        raise CellError(
            f"a discount must be a percentage such as 35%, or else be taken off the price: {error}"
        ) from None
    if not (label.factor or heading.remark or value == 0):
        raise CellError("if this is a percentage, write it like 35%; an amount must be taken off the price instead")
    if not label.factor and 0 < value < 1:
        raise CellError(f"this may be {value}% or {value * 100:.0f}%; write it with a percent sign")
    if not 0 <= value < 100:
        raise CellError("a discount must be from 0% to below 100%")
    return value / 100


def price_base(own: Measure | None, general: Measure | None, unit: Measure | None) -> Measure | None:
    """Work out what a price is for, from what its row says, what its heading or a title says, and the row's unit."""
    if (base := own or general) is None:
        return unit
    if own is None and base.unit == PIECES and not (unit and (unit.count != 1 or unit.unit in PACKS)):
        base = replace(base, unit="")  # "each" at the head of a list holds for a metre too
    if base.unit or base.pack or unit is None:
        return base
    if base.count == 1 or unit.count in (1, base.count):
        return replace(unit, count=max(base.count, unit.count) if unit.count >= 1 else unit.count)
    raise CellError(f"this is both per {base} and per {unit}; give only one of the two")
