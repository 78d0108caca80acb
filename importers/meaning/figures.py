"""Prices and quantities, with the currency and the unit that any part of the sheet gives them."""

import re
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

from scope3db.db import MONEY, Column
from scope3db.services.importing import ITEM_COLUMNS, PACKS, PIECES, Batch, Edit, Measure

from ..layout import qualifiers as q
from ..layout.rows import DataRow
from ..layout.statements import CAVEAT, LESS, MAKES, MONEY_IN, PRICE_PER
from ..layout.table import Table
from ..reading.grid import Cell
from ..values.conventions import CellError
from ..values.currencies import Codes, both, check_currency, codes_of
from ..values.numbers import read_labelled, within_limits
from ..values.units import NO_LABEL, Label, plain_factor, read_label
from ..values.wording import least_of_tier
from .file_conventions import FileStyle
from .header_checks import follow, heading_label
from .terms import RowTerms, price_base, with_cell

Refuse = Callable[[Edit, str, int, CellError], None]
_Figure = tuple[float | None, Measure | None, Codes]
_NO_TERMS = RowTerms()
_LEAST = ("min_order_quantity", "from_quantity")
_TIER_SIGN = re.compile(r"(?i)[+<>≤≥@]|\d ?[-–] ?\d|\b(to|from|over|above|up|more|ab)\b")


class Figures:
    """For each row, call `begin`, then the readers of its cells, then `finish`."""

    def __init__(self, table: Table, style: FileStyle, batch: Batch) -> None:
        self.table, self.style, self.batch = table, style, batch
        self.may_be_foreign = table.sheet.name in ("quotes", "price_breaks")
        self.labels: dict[str, Label] = {}  # of the headings of the columns that are read here
        self.unread: tuple[str, ...] = ()
        for heading in (*table.headings.values(), *table.qualifiers):
            column = heading.column
            is_counted = column.unit == "units" and table.sheet.name in ITEM_COLUMNS and column is not q.BASE_QUANTITY
            if is_counted or column.name == "price":
                try:
                    self.labels[column.name] = heading_label(heading, style.currencies.own)
                    if not self.may_be_foreign:
                        check_currency(self.labels[column.name].currency, style.currencies.own)
                except CellError as error:
                    self.labels.pop(column.name, None)
                    batch.problems.append(table.problem(table.header_row, heading.index, str(error)))
                    self.unread += (column.name,)
        kinds = (q.CURRENCY, q.PRICE_BASE, q.UNIT, q.DISCOUNT, q.BASE_QUANTITY)
        self.qualifiers = [heading for heading in table.qualifiers if heading.column in kinds]
        if table.sheet.name == "quotes" and "currency" in table.headings:
            self.qualifiers.insert(0, table.headings["currency"])
        self.currency_index = next((h.index for h in self.qualifiers if h.column.name == "currency"), None)
        self.stated = self._stated()
        self.terms, self.codes = _NO_TERMS, Codes()
        self.measures: dict[str, Measure] = {}

    def _stated(self) -> RowTerms:
        """Read what titles and notes say. It holds where no heading and no column says otherwise."""
        table, own, price = self.table, self.style.currencies.own, self.labels.get("price")
        base = unit = discount = makes = None
        if price:
            base = follow(table, PRICE_PER, self.batch, self._price_base, needed=self._is_open(price.measure))
            is_net = "net" in table.headings["price"].text.lower()
            discount = follow(table, LESS, self.batch, lambda words: 1 - Decimal(words[:-1]) / 100, needed=not is_net)
        if counted := next(
            (h.column for h in table.headings.values() if h.column.name in self.labels.keys() - {"price"}), None
        ):
            unit = follow(table, "units", self.batch, lambda words: read_label(words, counted, own).measure)
        if table.sheet.name == "bom" and "quantity" in self.labels and not self.labels["quantity"].factor:
            makes = follow(table, MAKES, self.batch, self._base_quantity)
        return RowTerms(self._stated_currency(), base, unit, discount, makes)

    def _is_open(self, measure: Measure | None) -> bool:
        return measure is None or (measure.count == 1 and self.table.headings["price"].remark == "each")

    def _price_base(self, words: str) -> Measure | None:
        column = self.table.sheet.by_name["price"]
        label = read_label(words, column, self.style.currencies.own)
        if self.table.sheet.name not in ITEM_COLUMNS:
            plain_factor(label, column, self.style.currencies.own)
        if self.labels["price"].measure and label.measure and label.measure.count != 1:
            raise CellError("the heading says that the price is for one; change one of the two")
        return label.measure

    def _base_quantity(self, words: str) -> Decimal | None:
        heading = replace(self.table.headings["quantity"], column=q.BASE_QUANTITY)
        return with_cell(_NO_TERMS, heading, least_of_tier(words) or words, self.style.mark, is_priced=False).makes

    def _stated_currency(self) -> Codes:
        table, own = self.table, self.style.currencies.own
        money = [h for h in table.headings.values() if h.column.unit == MONEY and h.column.name not in self.unread]
        unnamed = [h for h in money if not any(map(codes_of, h.unit.replace("/", " ").split()))]

        def checked(words: str) -> Codes:
            is_own = self.currency_index is None and not (
                self.may_be_foreign and all(h.column.name == "price" or not table.sample(h.index) for h in unnamed)
            )
            if is_own:
                check_currency(codes_of(words), own)
            return codes_of(words)

        codes = follow(table, MONEY_IN, self.batch, checked, needed=bool(unnamed), noted=lambda codes: own not in codes)
        if (caveat := table.statements.get(CAVEAT)) and "price" in self.labels:
            if not (mentioned := codes_of(caveat.words)):
                self.batch.warnings.append(table.about(caveat.place, caveat.words))
            elif own not in mentioned and not codes and unnamed and self.currency_index is None:
                cause = f"this speaks of {caveat.words}, but prices with no currency of their own are read as {own}"
                self.batch.warnings.append(table.about(caveat.place, cause))
        return codes or Codes()

    def begin(self, row: DataRow, edit: Edit, refuse: Refuse) -> None:
        self.terms, self.codes = _NO_TERMS, _NO_TERMS.currency
        for heading in self.qualifiers:
            try:
                cell = row.cells[heading.index]
                terms = with_cell(self.terms, heading, cell, self.style.mark, is_priced="price" in self.labels)
                if heading.index < 0:  # an option must not pass over what the sheet itself says
                    both(terms.currency, self.stated.currency)
                    if terms.base and self.stated.base and terms.base.count != self.stated.base.count:
                        raise CellError(f"the sheet itself says per {self.stated.base}")
                if not self.may_be_foreign:
                    check_currency(terms.currency, self.style.currencies.own)
                self.terms = terms
            except CellError as error:
                refuse(edit, heading.column.name, heading.index, error)

    def reader(self, column: Column) -> Callable[[Cell, DataRow, Edit], float | None]:
        name, work_out = column.name, self._price if column.name == "price" else self._quantity
        plain: dict[Cell, _Figure] = {}
        known: dict[RowTerms, dict[Cell, _Figure]] = {}

        def read(cell: Cell, _row: DataRow, _edit: Edit) -> float | None:
            figures = plain if self.terms is _NO_TERMS else known.setdefault(self.terms, {})
            if (figure := figures.get(cell)) is None or isinstance(cell, bool):  # as a key it equals a number
                figure = figures[cell] = work_out(column, cell)
            value, measure, codes = figure
            if measure:
                self.measures[name] = measure
            if codes:
                self.codes = codes
            return value

        return read

    def _price(self, column: Column, cell: Cell) -> _Figure:
        own, terms, heading = self.style.currencies.own, self.terms, self.labels["price"]
        if (found := read_labelled(cell, column, self.style.mark, own)) is None:
            return None, None, Codes()
        value, label = found
        codes = both(label.currency, both(heading.currency, terms.currency) or self.stated.currency)
        general = heading.measure or self.stated.base
        measure = price_base(
            label.measure, replace(terms, unit=terms.unit or self.stated.unit) if self.stated.unit else terms, general
        )
        if not self.may_be_foreign:
            check_currency(codes, own)
        if self.table.sheet.name not in ITEM_COLUMNS:
            plain_factor(Label(measure=measure), column, own)
            measure = None
        return within_limits(float(value * (terms.discount or self.stated.discount or 1)), column), measure, codes

    def _quantity(self, column: Column, cell: Cell) -> _Figure:
        if column.name in _LEAST and isinstance(cell, str) and _TIER_SIGN.search(cell):
            cell = least_of_tier(cell) or cell
        found = read_labelled(cell, column, self.style.mark, self.style.currencies.own)
        value, label = found or (None, NO_LABEL)
        if value is None:
            return None, None, Codes()
        heading = self.labels[column.name]
        makes = self.terms.makes or self.stated.makes or 1
        value = value * (label.factor or heading.factor or 1 / Decimal(makes))
        measure = label.measure
        if measure is None:
            general = heading.measure
            is_explicit = general is not None and (general.unit != PIECES or (self.terms.unit or general).count != 1)
            measure = general if is_explicit else self.terms.unit or self.stated.unit
            if measure and not is_explicit and self.table.sheet.name in ("quotes", "price_breaks"):
                measure = _of_lot(column, value, measure)
        elif measure.unit in PACKS and self.terms.unit and self.terms.unit.pack == measure.unit:
            measure = self.terms.unit  # "5 boxes" beside "box of 100"
        return within_limits(float(value), column), measure, Codes()

    def finish(self, edit: Edit, refuse: Refuse) -> dict[str, Measure]:
        """Give the row its currency, and return the measures of its figures."""
        if self.may_be_foreign and (self.codes or self.currency_index is not None) and "currency" not in edit.unread:
            codes = self.codes or self.terms.currency
            try:
                if codes or self.table.sheet.name == "quotes":
                    edit.cells["currency"] = self.style.currencies.foreign(codes) if codes else None
            except CellError as error:
                refuse(
                    edit,
                    "currency",
                    self.table.headings["price"].index if self.codes else self.currency_index or 0,
                    error,
                )
        if not self.measures:
            return {}
        measures, self.measures = self.measures, {}
        if self.table.sheet.name == "quotes":
            _settle_packs(edit, measures)
        return measures


def _of_lot(column: Column, value: Decimal, unit: Measure) -> Measure:
    """Beside "box of 100", a pack size of 100 counts pieces and a minimum of 5 boxes. One of 500 may be either."""
    if unit.count <= 1 or not value or value % unit.count:
        return unit
    if column.name == "pack_size":
        return Measure(unit=unit.unit)
    single, packed = f"{value:f} {unit.unit or PIECES}", f"{value * unit.count:f} {unit.unit or PIECES}"
    raise CellError(f"beside '{unit}', this may mean '{single}' or '{packed}'; write one of those")


def _settle_packs(edit: Edit, measures: dict[str, Measure]) -> None:
    """A price per box with a pack size says what the box holds, and a price per box of 100 gives a pack size."""
    price, size = measures.get("price"), edit.cells.get("pack_size")
    if price is None:
        return
    if price.unit in PACKS and size and size > 1:
        content = measures.get("pack_size", Measure())
        box = Measure(Decimal(size), "" if content.unit in PACKS else content.unit, price.unit)
        for name in [name for name, measure in measures.items() if measure.unit == price.unit]:
            measures[name] = replace(box, count=box.count * measures[name].count)
        del edit.cells["pack_size"]
        measures["pack_size"] = box
    elif price.pack and size is None and "pack_size" not in edit.unread:
        edit.cells.pop("pack_size", None)
        measures["pack_size"] = price
