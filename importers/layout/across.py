"""Suppliers, products, months or price tiers across the columns."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial

from scope3db.db import Column

from ..catalogue import Catalogue
from ..reading.grid import Cell, StyledNumber, shown
from ..values.dates import firsts_of_months, is_month_name, named_days
from ..values.text import squash, tidy
from ..values.units import is_unit
from ..values.wording import is_no_bid, is_no_entry, least_of_tier
from .headings import Heading, is_heading_word, recognise
from .qualifiers import FROM_QUANTITY, qualifier_named
from .table import Constant, Member, Table

# By sheet: the column that the cells of a matrix fill, and those that may stand across.
MATRICES = {
    "quotes": ("price", ("supplier", "part")),
    "bom": ("quantity", ("product", "part")),
    "forecast": ("mean", ("period", "product", "customer")),
    "capacities": ("quantity", ("period", "supplier", "part")),
    "routings": ("hours", ("resource", "item")),
}
_SUMMARY = re.compile(
    r"(?i).*\b(totals?|sum|best|lowest|cheapest|highest|min|max|average|avg|mean|target|budget|savings?|diff\w*|delta|"
    r"spread|rank|winner|ytd|year|fy ?\d*|last|previous|old|index|no|#)\b.*|20\d\d|#"
)
_QUARTER = re.compile(r"(?i)20\d\d[-/ ]?Q[1-4]|Q[1-4][-/ ]?20\d\d")
Identify = Callable[[Cell], Cell | None]


def take_members(table: Table, catalogue: Catalogue, *, may_be_new: bool) -> None:
    """With `may_be_new`, columns of figures are members even if none of their headings is a known code."""
    if table.sheet.name in MATRICES:
        _adopt(table, _members(table, catalogue, may_be_new=may_be_new))


def _members(table: Table, catalogue: Catalogue, *, may_be_new: bool) -> list[Member]:
    figure, names = MATRICES[table.sheet.name]
    for column in (table.sheet.by_name[name] for name in names if not table.has(name)):
        identify = partial(_identify, table, column, catalogue)
        if members := _in_two_rows(table, column, identify) or _in_one_row(table, column, identify):
            return members
    if table.sheet.name == "quotes" and (members := _tiers(table)):
        return members
    is_open = may_be_new and not table.has(figure) and table.missing_key == [names[0]] == ["supplier"]
    return _strangers(table, table.sheet.by_name["supplier"], set()) if is_open else []


def _adopt(table: Table, members: list[Member]) -> None:
    indexes = {heading.index for member in members for heading in member.headings.values()}
    table.members = sorted(members, key=lambda member: member.constant.place or (0, 0))
    table.implied |= {name for member in members for name in (member.constant.column.name, *member.headings)}
    table.headings = {name: heading for name, heading in table.headings.items() if heading.index not in indexes}
    table.twins = [pair for pair in table.twins if pair[1].index not in indexes]
    table.extras = {index: text for index, text in table.extras.items() if index not in indexes}


def _identify(table: Table, column: Column, catalogue: Catalogue, cell: Cell) -> Cell | None:
    text = tidy(shown(cell))
    if code := catalogue.code(column.refers, text):
        return code
    if column.name != "period" or not text:
        return None
    if is_month_name(text):  # its year may be in a title; if not, it is refused as an unknown period
        titles = [table.grid.name, *(t for row in table.title_rows for t in table.block.texts(row).values())]
        years = set(re.findall(r"\b20\d\d\b", " ".join(titles)))
        months = [named_days(f"{name} 2000") for name in table.texts.values() if is_month_name(name)]
        return f"{text} {min(years)}" if len(years) == 1 and months == sorted(set(filter(None, months))) else text
    header = table.grid.rows[table.header_row]
    if text[0].isdigit() and (first := firsts_of_months(header[:200], from_1904=table.grid.counts_from_1904).get(cell)):
        return first
    is_day = re.fullmatch(r"\d+([-/.])\w+\1\d+( 00:00.*)?|(?i:cw|kw|wk?|week) ?\d\d?|Q[1-4]", text)
    return cell if named_days(cell) or _QUARTER.fullmatch(text) or is_day else None


def _free(table: Table) -> dict[int, Cell]:
    """Give the header's cells that head nothing so far, dates and numbers too."""
    cells = enumerate(table.grid.rows[table.header_row])
    figures = {index: cell for index, cell in cells if isinstance(cell, date | float | int | StyledNumber)}
    return dict(sorted({**figures, **table.extras}.items()))


def _heading(table: Table, index: int, text: str) -> Heading | None:
    """Read what is left of a heading beside its member's name: nothing, a unit, or a column such as "lead time"."""
    figure, text = table.sheet.by_name[MATRICES[table.sheet.name][0]], text.strip(" -–:/_,")
    bare = text.strip("()[] ")
    if heading := recognise(table.sheet, index, text, table.block.mappings) or recognise(
        table.sheet, index, bare, table.block.mappings
    ):
        return None if heading.column.in_key and heading.column.required else heading
    if qualifier := qualifier_named(table.sheet, bare):
        return Heading(index, text, qualifier, "%" * ("%" in text))
    return Heading(index, text, figure, bare) if not bare or is_unit(bare) else None


def _in_one_row(table: Table, column: Column, identify: Identify) -> list[Member]:
    members: dict[Cell, Member] = {}
    for index, cell in _free(table).items():
        parts = re.split(r"([\s()\[\]_:]+)", cell)[:15] if isinstance(cell, str) else []
        cuts = [("".join(parts[:cut]), "".join(parts[cut:])) for cut in range(len(parts) - 2, 0, -2)]
        splits = [(cell, ""), *cuts, *((after.strip("()[] _:"), before) for before, after in reversed(cuts))]
        for name, rest in splits:
            if (code := identify(name)) is not None and (heading := _heading(table, index, rest)):
                key = index if code in members and heading.column.name in members[code].headings else code
                member = members.setdefault(key, Member(Constant(column, code, (table.header_row, index)), {}))
                member.headings[heading.column.name] = replace(heading, text=shown(cell))
                break
    figure = MATRICES[table.sheet.name][0]
    found = [member for member in members.values() if figure in member.headings]
    if not found or (figure in table.headings and len(found) < 2):
        return []
    taken = {heading.index for member in found for heading in member.headings.values()}
    return found + (_strangers(table, column, taken) if column.name != "period" else [])


def _strangers(table: Table, column: Column, taken: set[int]) -> list[Member]:
    """Other columns of figures are members too, to be refused as unknown or created, rather than lost."""
    figure = table.sheet.by_name[MATRICES[table.sheet.name][0]]
    return [
        Member(Constant(column, cell, (table.header_row, index)), {figure.name: Heading(index, shown(cell), figure)})
        for index, cell in _free(table).items()
        if index not in taken and not is_heading_word(shown(cell)) and not _SUMMARY.fullmatch(shown(cell))
        if not qualifier_named(table.sheet, shown(cell)) and _holds_figures(table, index)
    ]


def _holds_figures(table: Table, index: int) -> bool:
    cells = [cell for cell in table.sample(index) if not (is_no_entry(cell) or is_no_bid(cell))]
    return bool(cells) and all(re.fullmatch(r"\W{0,3}\d[\d.,' ]*\D{0,5}", shown(cell)) for cell in cells)


def _in_two_rows(table: Table, column: Column, identify: Identify) -> list[Member]:
    """Each name in the row above the header has the columns from there to the next."""
    row, figure = table.header_row - 1, MATRICES[table.sheet.name][0]
    names = table.block.texts(row) if row in table.block.rows else {}
    if len(names) < 2 or all(identify(table.cell(row, index)) is None for index in names):
        return []
    members, lower = [], table.block.texts(table.header_row)
    for start, end in zip(names, [*list(names)[1:], max(lower) + 1], strict=True):
        headings: dict[str, Heading] = {}
        for index in (index for index in lower if start <= index < end):
            if heading := _heading(table, index, lower[index]):
                headings.setdefault(heading.column.name, heading)
        code = identify(table.cell(row, start))
        if figure in headings and (
            code is not None or not (_SUMMARY.fullmatch(names[start]) or column.name == "period")
        ):
            members.append(Member(Constant(column, names[start] if code is None else code, (row, start)), headings))
    if len(members) < 2:
        return []
    table.rows_above = 1
    owned = {heading.index for member in members for heading in member.headings.values()}
    table.qualifiers = [heading for heading in table.qualifiers if heading.index not in owned]
    return members


def _tiers(table: Table) -> list[Member]:
    price, members = table.sheet.by_name["price"], []
    for index, cell in _free(table).items():
        text = re.sub(r"(?i)\b(unit |net )?(price|cost)s?\b|\b(qty|quantity|at|for)\b|[()\[\]:]", " ", shown(cell))
        is_year = re.fullmatch(r"20[1-4]\d", text.strip())
        if not isinstance(cell, date) and not is_year and (least := least_of_tier(text)):
            constant = Constant(FROM_QUANTITY, least, (table.header_row, index))
            members.append(Member(constant, {"price": Heading(index, shown(cell), price)}))
    plain = table.headings.get("price")
    if plain and any(
        squash(member.headings["price"].text).isdecimal() and "+" not in member.headings["price"].text
        for member in members
    ):
        return []  # bare numbers beside a price may be anything
    if plain and members:
        members = [member for member in members if int(shown(member.constant.cell)) >= 5]  # not "Price 2"
        members += [Member(Constant(FROM_QUANTITY, "1", (table.header_row, plain.index)), {"price": plain})] * bool(
            members
        )
    steps = [int(shown(member.constant.cell)) for member in members]
    return members if len(members) > 1 and max(steps) >= 5 else []
