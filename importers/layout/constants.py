"""A column that the table lacks because its value is given once: by an option, in a title, or as the tab's name."""

import re
from collections.abc import Iterable, Iterator, Mapping

from scope3db.db import Column

from ..catalogue import Catalogue
from ..reading.grid import Cell, shown
from .headings import Mappings, column_called, recognise
from .naming import codes_named, is_plain_name
from .table import Constant, Place, Table

FROM_TAB, FROM_FILE = "the name of the sheet", "the name of the file"
# The column whose code a title may give without saying what it is.
NAMED_ONCE = {
    **dict.fromkeys(("quotes", "price_breaks", "capacities", "purchase_orders", "deliveries"), "supplier"),
    **dict.fromkeys(("orders", "forecast"), "customer"),
    **{"bom": "product", "routings": "item"},
}


def take_options(table: Table, constants: Mapping[str, str]) -> None:
    for name, value in constants.items():
        found = column_called(table.sheet, name)
        if found is None or table.has(found.column.name) or table.qualifying(found.column):
            continue
        column = found.column
        if column.required or not column.refers:  # a supplier for the quotes is not one for the disruptions too
            is_plain = column.is_numeric and re.fullmatch(r"\d+\.\d+", value)  # whatever the file's decimal mark
            cell = float(value) if is_plain else f"{value} {found.remark}".strip()
            table.constants[column.name] = Constant(column, cell, source=f"--set {name}")


def take_titles(table: Table, catalogue: Catalogue) -> None:
    missing = [table.sheet.by_name[name] for name in table.missing_required]
    if not missing:
        return
    table.constants |= labelled_values(table, table.title_rows, missing, catalogue)
    if not (column := open_column(table)):
        return
    tab, file = table.grid.name, table.block.file_name
    titled = titled_code(table, table.title_rows, column, catalogue)
    tabbed = _constant(column, codes_named(tab, column.refers, catalogue), FROM_TAB if tab != file else FROM_FILE)
    if titled and tabbed and titled.cell != tabbed.cell:  # a copied sheet with its old title, perhaps
        return
    filed = _constant(column, codes_named(file, column.refers, catalogue), FROM_FILE) if is_plain_name(tab) else None
    if constant := titled or (table.block.is_first and (tabbed or filed)):
        table.constants[column.name] = constant


def open_column(table: Table) -> Column | None:
    """Return the column that a bare code would stand for. In a mere update of orders it stands for none."""
    name = NAMED_ONCE.get(table.sheet.name)
    if name is None or table.has(name) or (name not in table.sheet.key and table.missing_required != [name]):
        return None
    return table.sheet.by_name[name]


def _constant(column: Column, codes: set[str], source: str) -> Constant | None:
    return Constant(column, min(codes), source=source) if len(codes) == 1 else None


def titled_code(table: Table, rows: Iterable[int], column: Column, catalogue: Catalogue) -> Constant | None:
    found: dict[str, Place] = {}
    for row in rows:
        label = ""
        for index, text in table.block.texts(row).items():
            # In "Replaces: | FAN" the code is of something else.
            if (row, index) not in table.grid.looks.struck and is_plain_name(label):
                found |= dict.fromkeys(codes_named(text, column.refers, catalogue), (row, index))
            label = text if text.endswith(":") else ""
    # A title such as "PUMP, Motor" names the product first of all.
    codes = [code for code in found if catalogue.code(column.refers[:1], code)] or list(found)
    return Constant(column, codes[0], found[codes[0]]) if len(codes) == 1 else None


def labelled_values(
    table: Table, rows: Iterable[int], columns: list[Column], catalogue: Catalogue
) -> dict[str, Constant]:
    """Find values with their column's name before them, as in "Supplier: Alder"."""
    found = {}
    for row in rows:
        for label, cell, index in _pairs(table, row):
            heading = recognise(table.sheet, 0, label, Mappings(table.block.mappings.columns))
            if heading and heading.column in columns and not heading.weak:
                codes = codes_named(shown(cell), heading.column.refers, catalogue)
                if len(codes) == 1:
                    cell = min(codes)
                elif heading.column.is_numeric and heading.unit and isinstance(cell, str | float | int):
                    cell = f"{shown(cell)} {heading.unit}"
                found[heading.column.name] = Constant(heading.column, cell, (row, index))
    return found


def _pairs(table: Table, row: int) -> Iterator[tuple[str, Cell, int]]:
    texts = [(i, text) for i, text in table.block.texts(row).items() if (row, i) not in table.grid.looks.struck]
    for place, (index, text) in enumerate(texts):
        for label, value in re.findall(r"([^:,;]+):\s+(\S.*?)(?=[,;] [^:,;]+:|$)", text):
            yield label.strip(), value, index
        if place + 1 < len(texts) and (text.endswith(":") or len(texts) == 2):
            following, value = texts[place + 1]
            if not value.endswith(":"):
                yield text, table.cell(row, following), following
