"""Finding a table's header, which may take two rows."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import islice

from scope3db.db import Sheet
from scope3db.db.kinds import ColumnKind
from scope3db.grouping import grouped
from scope3db.services.importing import Problem

from ..reading.grid import shown
from ..values.currencies import is_currency
from ..values.text import squash, tidy, words
from ..values.units import is_label, is_unit
from .headings import Heading, Mappings, is_heading_word, recognise
from .qualifiers import qualifier_named
from .table import Block, Table

MOST_ROWS_ABOVE_HEADER = 50
_MOST_ROWS_SEARCHED = 2000  # for a header that lies too low


def find_header(sheet: Sheet, block: Block, *, own_names_only: bool = False) -> Table | None:
    """Find the table under the header that names the most columns; of equal headers the upper one wins."""
    best, best_score = None, (0, False, False)
    mappings = Mappings() if own_names_only else block.mappings
    for number in islice(block.filled_rows(), MOST_ROWS_ABOVE_HEADER + 1):
        texts = _words_in(block, number)
        found = [heading for i, text in texts.items() if (heading := recognise(sheet, i, text, mappings))]
        if own_names_only:
            found = [heading for heading in found if heading.own_name]
        # A lone word such as "Suppliers" or "Supplier:" above a wider row with one known heading is a title.
        is_header = any(not _is_title(heading, sheet) for heading in found)
        score = len({h.column.name for h in found}), is_header, any(h.column.in_key for h in found)
        if score > best_score:
            best, best_score = _table(Table(sheet, block, number, texts), found), score
            if len(found) == len(texts) > 1 and not best.missing_required:
                break
    if best is None or own_names_only:
        return best
    stacked = (_stacked(sheet, block, upper) for upper in (best.header_row, best.header_row - 1))
    best = max([best, *filter(None, stacked)], key=_merit)
    _take_units_below(best)
    _take_units_above(best)
    return best


def header_too_low(block: Block, sheets: Collection[Sheet]) -> Problem | None:
    filled = list(islice(block.filled_rows(), _MOST_ROWS_SEARCHED))
    lower = (
        row for row in filled[MOST_ROWS_ABOVE_HEADER + 1 :] if any(map(is_heading_word, block.texts(row).values()))
    )
    for row in islice(lower, 20):
        found = (find_header(sheet, replace(block, rows=range(row, row + 1))) for sheet in sheets)
        if any(table and not table.missing_key and (len(table.headings) > 1 or not table.extras) for table in found):
            cause = f"the header is in row {row + 1}, below more than the limit of {MOST_ROWS_ABOVE_HEADER} filled rows"
            return block.remark(f"{cause}; remove some of those")
    return None


def _words_in(block: Block, row: int) -> dict[int, str]:
    cells = enumerate(block.grid.rows[row])
    return {index: text for index, cell in cells if isinstance(cell, str) and (text := tidy(cell[:200]))}


def _is_title(heading: Heading, sheet: Sheet) -> bool:
    return heading.text.endswith(":") or "_".join(words(heading.text)) in (sheet.name, *sheet.synonyms)


def _merit(table: Table) -> tuple[int, int, int]:
    named = {qualifier_named(table.sheet, text) for text in table.extras.values()} - {None}
    return len(table.headings), len(named) + len(table.qualifiers), -len(table.twins)


def _stacked(sheet: Sheet, block: Block, upper_row: int) -> Table | None:
    """Read two rows as one header, as "Lead" over "Time", or "Terms" over "Price" and "MOQ"."""
    if upper_row not in block.rows or upper_row + 1 not in block.rows:
        return None
    upper, lower = _words_in(block, upper_row), _words_in(block, upper_row + 1)
    if len(lower) < len(block.texts(upper_row + 1)) or any(
        text[0].isdigit() and not is_unit(text) for text in lower.values()
    ):
        return None  # it holds figures
    for top, left, _, right in block.grid.merges:
        if top == upper_row and left in upper:
            upper |= {index: upper[left] for index in lower if left < index <= right}

    def known(text: str) -> Heading | None:
        return recognise(sheet, 0, text, block.mappings)

    texts = {}
    for index in sorted(upper.keys() | lower.keys()):
        above, below = upper.get(index, ""), lower.get(index, "")
        above = "" if above.endswith(":") else above
        joined = f"{above} {below}".strip()
        if not (above and below) or known(joined) or qualifier_named(sheet, joined):
            texts[index] = joined
        elif (heading := known(below)) or qualifier_named(sheet, below):
            texts[index] = f"{below} ({above})" if heading and _is_unit_of(above, heading) else below
        elif (heading := known(above)) and heading.column.kind == ColumnKind.CODE:
            return None  # the lower row is data
        else:
            texts[index] = f"{above} ({below})" if heading else joined
    texts = {index: text for index, text in texts.items() if text}
    found = [heading for i, text in texts.items() if (heading := recognise(sheet, i, text, block.mappings))]
    return _table(Table(sheet, block, upper_row + 1, texts, rows_above=1), found) if upper and lower else None


def _is_unit_of(text: str, heading: Heading) -> bool:
    return heading.column.is_numeric and is_label(text.strip("()[] "), heading.column)


def _take_units_below(table: Table) -> None:
    """A second header line, which has words under the number columns and nothing under the codes."""
    row = table.header_row + 1
    if row not in table.block.rows:
        return
    below = {name: tidy(shown(table.cell(row, heading.index))) for name, heading in table.headings.items()}
    units = {name: text.strip("()[] ") for name, text in below.items() if text}
    columns = [table.headings[name].column for name in units]
    if units and all(column.kind in (ColumnKind.NUMBER, ColumnKind.WHOLE, ColumnKind.DATE) for column in columns):
        is_wordy = not any(re.match(r"\W*\d", unit) and not re.fullmatch(r"[01]\W+10", unit) for unit in units.values())
        if is_wordy and len(units) < len(below):
            table.rows_below = 1
            for name, unit in units.items():
                _add_unit(table, name, unit)


def _take_units_above(table: Table) -> None:
    row = table.header_row - table.rows_above - 1
    above = table.block.texts(row) if row in table.block.rows else {}
    units = {name: above[h.index] for name, h in table.headings.items() if _is_unit_of(above.get(h.index, ""), h)}
    # In "Currency | EUR" the second cell stands above its column only by chance.
    if units and not any(text.endswith(":") or squash(text) == "currency" for text in above.values()):
        table.rows_above += len(units) == len(above)
        for name, unit in units.items():
            _add_unit(table, name, unit.strip("()[] "))


def _add_unit(table: Table, name: str, unit: str) -> None:
    heading = table.headings[name]
    remark = heading.remark if squash(unit) == squash(heading.remark) else f"{heading.remark} {unit}"
    table.headings[name] = replace(
        heading, remark=unit if heading.remark == "each" and not is_currency(unit) else remark.strip()
    )


def _table(table: Table, found: list[Heading]) -> Table:
    own = [heading for heading in found if heading.column.meaning]
    table.qualifiers = [heading for heading in found if not heading.column.meaning]
    for name, headings in grouped(own, lambda heading: heading.column.name).items():
        rank = max(map(_rank, headings))
        first, *others = (heading for heading in headings if _rank(heading) == rank)
        table.headings[name] = first
        table.twins += [(first, other) for other in others]
    taken = {h.index for h in (*table.headings.values(), *table.qualifiers, *(twin for _, twin in table.twins))}
    mappings = table.block.mappings
    for index, text in table.texts.items():
        source = mappings.source_for(text)
        if index not in taken and (source is None or mappings.columns[source]):
            table.extras[index] = text
    return table


def _rank(heading: Heading) -> tuple[bool, bool, bool, bool]:
    """'Price (old)' and 'Price per 100' are no rivals of 'Price', but 'Price (USD)' is."""
    is_measured = heading.column.unit == "units" or bool(re.search(r"\bper (?!unit|piece|pc|each)|/ ?\d", heading.unit))
    is_clear = not heading.unit or is_unit(heading.unit)
    return heading.mapped, not heading.weak or heading.own_name, is_clear, not (heading.unit and is_measured)
