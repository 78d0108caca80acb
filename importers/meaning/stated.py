"""The terms that titles and notes give. They hold where no heading, column or cell says otherwise."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from scope3db.db import MONEY
from scope3db.services.importing import ITEM_COLUMNS, PIECES, Batch, Measure

from ..layout.qualifiers import BASE_QUANTITY
from ..layout.roles import is_per_unit
from ..layout.table import Table
from ..values.conventions import CellError
from ..values.currencies import Codes, check_currency, codes_of
from ..values.sentences import CAVEAT, LESS, MAKES, MENTION, MONEY_IN, PRICE_PER
from ..values.text import words
from ..values.units import Label, plain_factor, read_label
from ..values.wording import least_of_tier
from .file_conventions import FileStyle
from .header_checks import follow
from .terms import RowTerms, with_cell


def _changes_something(measure: Measure | None) -> bool:
    return measure not in (None, Measure(), Measure(unit=PIECES))


class StatedTerms:
    def __init__(self, table: Table, labels: Mapping[str, Label], style: FileStyle, batch: Batch) -> None:
        """`labels` holds what the headings of the price and the quantities say."""
        self.table, self.labels, self.style, self.batch = table, labels, style, batch
        self.own = style.currencies.own

    def read(self, *, has_currency_column: bool) -> RowTerms:
        table, batch, terms = self.table, self.batch, RowTerms(self._currency(has_currency_column))
        if price := self.labels.get("price"):
            heading = table.headings["price"]
            is_open = price.measure is None or heading.remark == "each"
            base = follow(table, PRICE_PER, batch, self._price_base, needed=is_open, noted=_changes_something)
            discount = follow(table, LESS, batch, _what_is_left, needed="net" not in words(heading.text))
            terms = replace(terms, base=base, discount=discount)
            for subject, stated in table.statements.items():
                if subject.startswith(CAVEAT) and not (base and "per" in stated.words):
                    batch.warnings.append(table.about(stated.place, stated.words))
        if self.labels.keys() - {"price"}:
            terms = replace(terms, unit=follow(table, "units", batch, self._unit, noted=_changes_something))
        if table.sheet.name == "bom" and (label := self.labels.get("quantity")):
            is_open = not label.factor and not is_per_unit(table.headings["quantity"])
            makes = follow(table, MAKES, batch, self._base_quantity, needed=is_open, noted=lambda makes: makes != 1)
            terms = replace(terms, makes=makes)
        return terms

    def _price_base(self, text: str) -> Measure | None:
        column = self.table.sheet.by_name["price"]
        label = read_label(text, column, self.own)
        if self.table.sheet.name not in ITEM_COLUMNS:
            plain_factor(label, column, self.own)
        if self.labels["price"].measure and label.measure and label.measure.count != 1:
            raise CellError("the heading says that the price is for one; change one of the two")
        return label.measure

    def _unit(self, text: str) -> Measure | None:
        return read_label(text, BASE_QUANTITY, self.own).measure

    def _base_quantity(self, text: str) -> Decimal | None:
        heading = replace(self.table.headings["quantity"], column=BASE_QUANTITY, mapped=True)
        return with_cell(RowTerms(), heading, least_of_tier(text) or text, self.style.mark, is_priced=False).makes

    def _currency(self, has_column: bool) -> Codes:
        table, own = self.table, self.own
        money = (heading for heading in table.headings.values() if heading.column.unit == MONEY)
        unnamed = [heading for heading in money if not any(map(codes_of, heading.unit.replace("/", " ").split()))]
        is_quoted = table.sheet.name in ("quotes", "price_breaks")
        # Only a quote's price may be in another currency.
        must_be_own = [h for h in unnamed if not is_quoted or (h.column.name != "price" and table.sample(h.index))]

        def checked(text: str) -> Codes:
            if must_be_own and not has_column:
                check_currency(codes_of(text), own)
            return codes_of(text)

        codes = follow(table, MONEY_IN, self.batch, checked, needed=bool(unnamed), noted=lambda codes: own not in codes)
        for subject, stated in table.statements.items() if unnamed and not (codes or has_column) else ():
            if subject.startswith(MENTION) and own not in codes_of(stated.words):
                cause = f"this speaks of {stated.words}, but amounts with no currency of their own are read as {own}"
                self.batch.warnings.append(table.about(stated.place, cause))
        return codes or Codes()


def _what_is_left(percentage: str) -> Decimal:
    if (share := Decimal(percentage.removesuffix("%")) / 100) >= 1:
        raise CellError("a discount must be below 100%")
    return 1 - share
