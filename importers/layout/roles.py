"""What a column is for, where its heading alone would mislead or say too little. Its cells decide."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from scope3db.db import MONEY, Column
from scope3db.db.kinds import ColumnKind
from scope3db.services.importing import read_measure

from ..catalogue import Catalogue
from ..reading.grid import shown
from ..values.statuses import is_flag, state_of
from ..values.text import squash, tidy, words
from ..values.units import is_label
from . import qualifiers as q
from .headings import Heading, column_called
from .table import Table

_CODE_HEADING = re.compile(
    r"(drawing|dwg|drg|document|doc)( \S+)?|((stock|catalog|catalogue|cat|mfr|internal|our|erp|product|model|order) )?"
    r"(no|nr|number|code|id|ref|reference|#)"
)
_ROW_NUMBER = re.compile(r"\d{1,5}(\.\d+)*")
_OF_A_COMPONENT = {"component", "components", "child", "item", "items", "line", "lines", "material", "part", "required"}
_NO_USAGE = {
    "total",
    "ext",
    "extended",
    "hand",
    "stock",
    "available",
    "scrap",
    "order",
    "ordered",
    "min",
    "uom",
    "unit",
}


def settle_roles(table: Table, catalogue: Catalogue) -> None:
    _part_or_row_number(table)
    if table.sheet.name == "parts":
        _part_or_its_material(table, catalogue)
    if table.sheet.name == "bom":
        _parent_under_a_parts_heading(table, catalogue)
        _base_beside_quantity(table)
    for name in ("status", "unit"):
        heading = table.headings.get(name)
        if heading and not heading.mapped and _is_something_else(table, heading):
            table.extras[table.headings.pop(name).index] = heading.text
    for first, twin in [pair for pair in table.twins if pair[0].column.name == "status"]:
        table.twins.remove((first, twin))
        table.extras[twin.index] = twin.text
    for index, text in sorted(table.extras.items()):
        if _qualifies(table, index, text):
            del table.extras[index]
    if not table.has("quantity") and table.qualifying(q.OPEN_QUANTITY):
        table.implied.add("quantity")


def _texts(table: Table, index: int) -> list[str]:
    return [tidy(shown(cell)) for cell in table.sample(index)]


def _counts_rows(texts: list[str]) -> bool:
    """Tell whether a column goes 1, 2, 3 or 10, 20, 30."""
    numbers = [text for text in texts if _ROW_NUMBER.fullmatch(text)]
    return len(numbers) > 0.8 * len(texts) and numbers[0].lstrip("0") in ("", "1", "10", "100", "10000")


def _move(table: Table, heading: Heading, column: Column | None) -> None:
    """Take a heading, or its twin, away from the column that it seemed to be."""
    name = heading.column.name
    rivals = [table.headings.pop(name), *(twin for first, twin in table.twins if first.column.name == name)]
    table.twins = [pair for pair in table.twins if pair[0].column.name != name]
    if others := [rival for rival in rivals if rival.index != heading.index]:
        table.headings[name] = others[0]
        table.twins += [(others[0], other) for other in others[1:]]
    if column is None:
        table.extras[heading.index] = heading.text
    elif column.meaning:
        table.headings[column.name] = replace(heading, column=column)
    else:
        table.qualifiers.append(replace(heading, column=column, remark=""))


def _part_or_row_number(table: Table) -> None:
    """Beside a part number, "Item no." numbers the rows."""
    for pair in list(table.twins):
        counters = [h for h in pair if squash(h.text).startswith("item") and _counts_rows(_texts(table, h.index))]
        if len(counters) == 1 and pair in table.twins and pair[0].column.kind == ColumnKind.CODE:
            _move(table, counters[0], q.qualifier_named(table.sheet, "pos"))


def _part_or_its_material(table: Table, catalogue: Catalogue) -> None:
    """Steel is no part, and nor are 1, 2 and 3 beside a drawing number."""
    rivals = [*filter(None, [table.headings.get("part")]), *(h for _, h in table.twins if h.column.name == "part")]
    coded = [index for index, text in table.extras.items() if _CODE_HEADING.fullmatch(" ".join(words(text)))]
    name = table.headings.get("name")
    for heading in (heading for heading in rivals if not heading.mapped):
        texts = _texts(table, heading.index)
        if squash(heading.text) == "material":
            follows_name = name is not None and name.index < heading.index
            has_rival = len(rivals) > 1 or any(index < heading.index or follows_name for index in coded)
            is_wordy = not any(re.search(r"\d", text) for text in texts)
            is_doubtful = follows_name + has_rival + is_wordy >= 2
        else:
            is_counter = texts == [str(number + 1) for number in range(len(texts))]
            is_doubtful = squash(heading.text).startswith("item") and bool(coded) and is_counter
        if texts and is_doubtful and not catalogue.is_any_stored("parts", texts):
            _move(table, heading, None)
            table.set_aside.add(heading.index)


def _parent_under_a_parts_heading(table: Table, catalogue: Catalogue) -> None:
    """Of "Item" and "Component", the one that holds products is the parent."""
    for first, _ in [pair for pair in table.twins if pair[0].column.name == "part"][:1]:
        if not table.has("product") and any(catalogue.code(["products"], text) for text in _texts(table, first.index)):
            _move(table, first, table.sheet.by_name["product"])


def _base_beside_quantity(table: Table) -> None:
    """In "Parent, Quantity, Component, Component qty", the first quantity is how many of the parent the lines make."""
    product, part, first = (table.headings.get(name) for name in ("product", "part", "quantity"))
    if not (product and part and first):
        return
    later = [(twin.index, twin.text) for one, twin in table.twins if one is first] + list(table.extras.items())
    if first.index > part.index:  # the other one may have given way to it
        for index, text in table.extras.items():
            if product.index < index < part.index and squash(text) in ("quantity", "productquantity"):
                table.qualifiers.append(Heading(index, table.extras.pop(index), q.BASE_QUANTITY))
                return
    for index, text in later if product.index < first.index < part.index and not first.mapped else ():
        said = set(words(text))
        if index > part.index and said & {"qty", "quantity"} and not said & _NO_USAGE:
            second = Heading(index, text, first.column)
            if table.extras.pop(index, None):
                table.twins.append((first, second))
            if said & _OF_A_COMPONENT:
                _move(table, first, q.BASE_QUANTITY)
            return


def _is_something_else(table: Table, heading: Heading) -> bool:
    """A "State" may be Texas, and a "Unit" that of the weight beside it."""
    if heading.column.name == "unit":
        return squash(heading.text) in ("unit", "uom") and _unit_is_of(table, heading.index) is not None
    texts = _texts(table, heading.index) if heading.weak else []
    return bool(texts) and not any(state_of(text, table.sheet.name) for text in texts)


def _unit_is_of(table: Table, index: int) -> str | None:
    """Find the column, other than a quantity or a price, whose units these cells are."""
    texts = set(_texts(table, index))
    for name, heading in table.headings.items():
        column = heading.column
        if texts and column.is_numeric and column.unit not in ("units", MONEY) and name not in table.unit_columns:
            is_open = not heading.unit and not heading.own_name
            may_be = column.unit == "days" or (heading.index == index - 1 and is_open)
            if (
                may_be
                and any(is_label(text, column) for text in texts)
                and (column.unit != "days" or not any(map(read_measure, texts)))
            ):
                return name
    return None


def _qualifies(table: Table, index: int, text: str) -> bool:
    column, word = q.qualifier_named(table.sheet, text), q.flag_word(table.sheet, text)
    if name := _unit_column_of(table, text) or (
        column in (q.UNIT, None) and squash(text) in ("unit", "uom") and _unit_is_of(table, index)
    ):
        table.unit_columns[name] = index
        return True
    if word and _is_flag_column(table, index, word, column):
        table.qualifiers.append(Heading(index, text, q.FLAG, word))
        return True
    if column is None or (table.qualifying(column) and column not in q.REPEATABLE) or not _suits(table, index, column):
        return False
    remark = "%" if re.search(r"(?i)%|percent|pct", text) else ""
    table.qualifiers.append(Heading(index, text, column, remark))
    return True


def _unit_column_of(table: Table, text: str) -> str | None:
    found = re.fullmatch(r"(.+) (units?|uom)", " ".join(words(text)))
    target = column_called(table.sheet, "lead time" if found[1] == "time" else found[1]) if found else None
    is_plain = target and target.column.unit not in ("", "units") and target.column.name != "price"
    return target.column.name if target and is_plain and target.column.name in table.headings else None


def _is_flag_column(table: Table, index: int, word: str, rival: Column | None) -> bool:
    if state_of(word, table.sheet.name) is None:
        return False
    cells = table.sample(index)
    is_counted = all(re.fullmatch(r"[\d.,]+", shown(cell)) and not re.search(r"\..*\.", shown(cell)) for cell in cells)
    may_be_a_quantity = rival is not None or table.sheet.name == "stock"
    # A cancelled quantity must not pass unseen.
    return word.startswith("cancel") or not is_counted or (not may_be_a_quantity and all(map(is_flag, cells)))


def _suits(table: Table, index: int, column: Column) -> bool:
    """Many of these headings have other meanings too."""
    texts, name = _texts(table, index), squash(table.extras[index])
    match column:
        case q.CURRENCY:
            return "currency" not in table.headings and any(h.column.unit == MONEY for h in table.headings.values())
        case q.PRICE_BASE:
            return table.has("price")
        case q.DISCOUNT:
            return table.has("price") and "net" not in words(getattr(table.headings.get("price"), "text", ""))
        case q.UNIT:
            return not texts or not all(_ROW_NUMBER.fullmatch(text) for text in texts) or table.has("price")
        case q.OPEN_QUANTITY | q.SHIPPED_QUANTITY:
            return "quantity" in name or not (
                any(re.search(r"[$€£]|^\D+$", t) for t in texts) or _is_money(table, index)
            )
        case q.BASE_QUANTITY:
            if name == "per":
                return all(_ROW_NUMBER.fullmatch(text) for text in texts)
            return "batch" not in name or not any(map(is_per_unit, table.headings.values()))
        case q.FROM_QUANTITY:
            return table.has("price") and (name not in ("quantity", "volume") or _repeats_a_quote(table))
        case q.LINE:
            return _numbers_lines(table, texts)
        case q.STATUS:
            return name != "state" or any(state_of(text, table.sheet.name) for text in texts)
    return True


def is_per_unit(heading: Heading) -> bool:
    return bool(re.search(r"(?i)\bper (unit|piece|assembly|product)|/ ?unit", heading.text))


def _is_money(table: Table, index: int) -> bool:
    """A "Balance" above the quantity, or equal to its value, is an amount."""
    others = [heading.index for name in ("quantity", "price") if (heading := table.headings.get(name))]
    for row in islice(table.block.filled_rows(table.first_row), 200) if "quantity" in table.headings else ():
        cells = [getattr(cell := table.cell(row, column), "value", cell) for column in (index, *others)]
        with suppress(ValueError):
            balance, quantity, *price = (float(shown(cell).replace(",", "")) for cell in cells)
            if balance > quantity or (
                price and price[0] != 1 and balance and abs(balance - quantity * price[0]) < 0.01
            ):
                return True
    return False


def _repeats_a_quote(table: Table) -> bool:
    """Tell whether two rows have one key, or a row leaves its key to the one above."""
    if (price := table.headings.get("price")) is None:
        return False
    indexes = [heading.index for heading in table.headings.values() if heading.column.in_key]
    rows = [row for row in table.block.filled_rows(table.first_row) if table.cell(row, price.index) != ""]
    keys = [tuple(shown(table.cell(row, index)).casefold() for index in indexes) for row in rows]
    return len(set(keys)) < len(keys) or any(not any(key) for key in keys[1:-1])


def _numbers_lines(table: Table, texts: list[str]) -> bool:
    """Not so a product line, nor a count of the sheet's rows, which changes each time it is sorted."""
    number = table.headings.get(table.sheet.key[0])
    if not all(re.search(r"\d|^\w$", text) and " " not in text for text in texts):
        return False
    counts_on = len(texts) > 1 and texts == [str(place + 1) for place in range(len(texts))]
    return not (counts_on and number and len(set(_texts(table, number.index))) > 1)
