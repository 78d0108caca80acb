"""From a sheet's layout to plain tables, in which every row has a cell for every column."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from scope3db.services.importing import Batch, listed

from ..catalogue import Catalogue
from ..reading.grid import shown
from ..values.text import tidy
from ..values.units import is_label
from ..values.wording import is_no_entry
from .across import MATRICES
from .constants import NAMED_ONCE, labelled_values
from .headings import Heading, column_called
from .levels import with_parents
from .qualifiers import BASE_QUANTITY, CURRENCY, FROM_QUANTITY, LEVEL, POSITION
from .rows import DataRow, data_rows, is_filled, naming_columns
from .sections import Section, sections
from .table import Constant, Table

# Columns that people fill in on the first row of a group only.
_GROUPS = {
    **dict.fromkeys(("quotes", "price_breaks", "capacities"), ("supplier", "part")),
    **{"bom": ("product", "part"), "routings": ("item", "resource"), "forecast": ("customer", "product")},
    **{"orders": ("order", "product"), "purchase_orders": ("number", "part"), "stock": ("item",)},
}
_OF_THE_WHOLE_ORDER = ("customer", "supplier", "deadline", "ordered_on", "arrives_on", "status")


def unfold(table: Table, catalogue: Catalogue, batch: Batch) -> Iterator[Section]:
    _warn_of_terms_in_titles(table, catalogue, batch)
    body = _without_members_terms(table, data_rows(table, batch), catalogue)
    for section, rows in sections(table, body, catalogue, batch):
        if section.shares_rows and section.sheet.name == "quotes" and (price := section.headings.get("price")):
            rows = [row for row in rows if is_filled(row.cells[price.index])]  # the others are made, not bought
        rows = _filled_down(section, rows, batch)
        for constant in (c for c in section.constants.values() if not c.source.startswith("--")):
            cause = f"the {constant.column.name} is {shown(constant.cell)}"
            batch.notes.append(
                section.about(constant.place, cause + f", going by {constant.source}" * bool(constant.source))
            )
        for part, own_rows in _by_member(section, rows):
            whole_rows = _with_constants(part, own_rows)
            if part.sheet.name == "bom":
                whole_rows = with_parents(part, whole_rows, catalogue, batch)
            yield part, [row for row in whole_rows if _has_an_entry(part, row)] if part.members else whole_rows
    if table.members:
        names = listed([shown(member.constant.cell) for member in table.members])
        batch.notes.append(
            table.block.remark(f"each of these columns is a {table.members[0].constant.column.name}: {names}")
        )


def _warn_of_terms_in_titles(table: Table, catalogue: Catalogue, batch: Batch) -> None:
    """An optional term, such as "Valid until", may be the document's own rather than that of its rows."""
    absent = [column for column in table.sheet.columns if not column.required and not table.has(column.name)]
    columns = [column for column in absent if table.sheet.name == "quotes" and column.name != "currency"]
    for name, constant in labelled_values(table, table.title_rows, columns, catalogue).items():
        cause = f"this is not applied; if it holds for every row, add a column {name}, or give --set {name}=VALUE"
        batch.warnings.append(table.about(constant.place, cause))


def _without_members_terms(table: Table, rows: list[DataRow], catalogue: Catalogue) -> list[DataRow]:
    """In a matrix, a row such as "Lead time" gives each member one of its terms, and one with no name its unit."""
    if not table.members or not (naming := naming_columns(table)):
        return rows
    figure, data = table.sheet.by_name[MATRICES[table.sheet.name][0]], []
    for row in rows:
        label = tidy(shown(row.cells[naming[0]]))
        cells = [(member, row.cells[member.headings[figure.name].index]) for member in table.members]
        term = column_called(table.sheet, label) if label else None
        if (
            term
            and not term.column.in_key
            and not table.has(term.column.name)
            and not catalogue.code(("parts", "products"), label)
        ):
            for member, cell in cells:
                value = f"{shown(cell)} {term.unit}" if term.unit and re.fullmatch(r"[\d.,-]+", shown(cell)) else cell
                member.terms[term.column.name] = Constant(
                    term.column, value, (row.number, member.headings[figure.name].index)
                )
        elif not label and row is rows[0] and all(cell == "" or is_label(shown(cell), figure) for _, cell in cells):
            for member, cell in cells:
                heading = member.headings[figure.name]
                member.headings[figure.name] = replace(heading, remark=f"{heading.remark} {shown(cell)}".strip())
        else:
            data.append(row)
            continue
        table.rows_apart.add(row.number)
    return data


def _by_member(table: Table, rows: list[DataRow]) -> Iterator[Section]:
    if not table.members:
        yield table, rows
    for member in table.members:
        part = table.copy()
        part.sources = dict(table.sources)
        part.constants[member.constant.column.name] = member.constant
        part.constants |= member.terms
        part.headings |= {name: heading for name, heading in member.headings.items() if heading.column.meaning}
        part.qualifiers += [heading for heading in member.headings.values() if not heading.column.meaning]
        yield part, rows if table.qualifying(LEVEL) else [row for row in rows if _has_an_entry(part, row)]


def _has_an_entry(table: Table, row: DataRow) -> bool:
    cell = row.cells[table.headings[MATRICES[table.sheet.name][0]].index]
    is_none = (
        table.sheet.name in ("bom", "routings", "quotes") and shown(getattr(cell, "value", cell)).strip("0.,") == ""
    )
    return not (is_none or is_no_entry(cell))


def _with_constants(table: Table, rows: list[DataRow]) -> list[DataRow]:
    """Give each constant a cell at the end of every row. Its index counts from there."""
    for name in sorted(table.implied & {NAMED_ONCE.get(table.sheet.name, ""), "part"}):
        if name not in table.headings and name not in table.constants:  # levels will fill it in
            table.constants[name] = Constant(table.sheet.by_name[name], "", (table.header_row, min(table.texts)))
    for place, (name, constant) in enumerate(table.constants.items()):
        heading = Heading(~place, name, constant.column, own_name=not constant.place)
        if constant.column.meaning:
            table.headings[name] = heading
        else:
            table.qualifiers.append(heading)
    cells = [constant.cell for constant in reversed(table.constants.values())]
    return [row._replace(cells=row.cells + cells) for row in rows] if cells else rows


def _filled_down(table: Table, rows: list[DataRow], batch: Batch) -> list[DataRow]:
    """Fill in a supplier, a product or an order number that is named once, on the first of its rows."""
    groups = [table.headings[name] for name in _GROUPS.get(table.sheet.name, ()) if name in table.headings]
    if not any(row.cells[heading.index] == "" for heading in groups for row in rows):
        return rows
    if table.sheet.name in ("quotes", "price_breaks", "capacities", "forecast"):
        groups.sort(key=lambda heading: heading.index)
    outer = groups[0]
    named = [row.cells[outer.index] for row in rows]
    # Whoever repeats the name on other rows has forgotten it here.
    is_named_once = not any(is_filled(one) and one == other for one, other in pairwise(named))
    steps = [*table.qualifying(FROM_QUANTITY), *(table.qualifying(POSITION) if table.sheet.name == "stock" else ())]
    steps += [table.headings[name] for name in ("min_order_quantity", "from_quantity") if name in table.headings]
    companions = (
        [table.headings[name] for name in _OF_THE_WHOLE_ORDER if name in table.headings]
        if len(table.sheet.key) == 1
        else []
    )
    companions += [
        *table.qualifying(BASE_QUANTITY),
        *table.qualifying(CURRENCY),
        *filter(None, [table.headings.get("currency")]),
    ]
    filled: list[DataRow] = []
    for row in rows:
        above = filled[-1] if filled and filled[-1].number + 1 == row.number and not row.doubt else None
        blank = [heading for heading in groups if not is_filled(row.cells[heading.index])]
        if above and len(blank) == len(groups) and any(is_filled(row.cells[step.index]) for step in steps):
            row = _filled_from(table, row, above, [*groups, *companions], batch)
        elif above and blank == [outer] and len(groups) + bool(table.members) > 1 and is_named_once:
            row = _filled_from(table, row, above, [outer, *companions], batch)
            if _only_names(table, above, groups):
                filled.pop()
        filled.append(row)
    return filled


def _only_names(table: Table, row: DataRow, groups: list[Heading]) -> bool:
    """Tell whether a row does nothing but open its group."""
    others = [*groups[1:], *(h for h in table.headings.values() if h.column.is_numeric and table.sheet.name != "bom")]
    return len(groups) > 1 and not table.qualifying(LEVEL) and not any(is_filled(row.cells[h.index]) for h in others)


def _filled_from(table: Table, row: DataRow, above: DataRow, headings: list[Heading], batch: Batch) -> DataRow:
    cells = list(row.cells)
    for heading in headings:
        if not is_filled(cells[index := heading.index]) and is_filled(above.cells[index]):
            cells[index] = above.cells[index]
            own = Constant(heading.column, cells[index], (above.number, index))
            table.sources[row.number, index] = table.sources.get((above.number, index), own)
    cause = f"where {headings[0].column.name} is blank, it is taken from the row above"
    batch.notes.append(table.problem(table.header_row, headings[0].index, cause))
    return row._replace(cells=cells)
