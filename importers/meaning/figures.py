"""Prices and quantities, with the currency and the unit that any part of the sheet gives them."""

import re
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

from scope3db.db import Column
from scope3db.services.importing import ITEM_COLUMNS, PACKS, PIECES, Batch, Edit, Measure

from ..layout import qualifiers as q
from ..layout.rows import DataRow
from ..layout.table import Table
from ..reading.grid import Cell, StyledNumber
from ..values.conventions import CellError
from ..values.currencies import Codes, both, check_currency
from ..values.numbers import read_labelled, within_limits
from ..values.units import NO_LABEL, Label, plain_factor
from ..values.wording import least_of_tier
from .file_conventions import FileStyle
from .header_checks import heading_label
from .stated import StatedTerms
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
        self.stated = StatedTerms(table, self.labels, style, batch).read(
            has_currency_column=self.currency_index is not None
        )
        self.terms, self.codes = _NO_TERMS, Codes()
        self.measures: dict[str, Measure] = {}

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

        by_format: dict[str, _Figure] = {}

        def read(cell: Cell, _row: DataRow, _edit: Edit) -> float | None:
            if name == "price" and self.terms is _NO_TERMS and type(cell) is StyledNumber:
                # Prices all differ, so it is their format that is worth remembering.
                if (pattern := cell.style.pattern) not in by_format:
                    by_format[pattern] = work_out(column, StyledNumber(1.0, cell.style))
                share, measure, codes = by_format[pattern]
                value: float | None = within_limits(cell.value * (share or 0), column)
            else:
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
        measure = price_base(label.measure or terms.base, general, terms.unit or self.stated.unit)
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
                index = self.table.headings["price"].index if self.currency_index is None else self.currency_index
                refuse(edit, "currency", index, error)
            if edit.cells.get("currency") and edit.cells.get("order_cost"):
                self._warn_of_order_cost()
        if not self.measures:
            return {}
        measures, self.measures = self.measures, {}
        if self.table.sheet.name == "quotes":
            _settle_packs(edit, measures)
        return measures

    def _warn_of_order_cost(self) -> None:
        heading = self.table.headings["order_cost"]
        if heading.text != heading.column.name and not heading.unit:  # under our own heading that is known
            cause = f"this is read in {self.style.currencies.own}, whatever the currency of the price"
            self.batch.warnings.append(self.table.problem(self.table.header_row, heading.index, cause))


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
