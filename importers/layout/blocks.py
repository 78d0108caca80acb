"""Several tables on one sheet, below or beside each other."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice, pairwise

from scope3db.db import SHEETS, Sheet

from ..reading.grid import Cell, Grid
from ..values.text import squash
from .constants import NAMED_ONCE
from .header import MOST_ROWS_ABOVE_HEADER
from .headings import Mappings, is_heading_word, recognise
from .naming import sheet_named
from .table import Block

_MOST_BLOCKS = 500


def blocks_of(file: str, grid: Grid) -> list[Block]:
    whole = Block(file, grid, range(len(grid.rows)))
    if len(sides := _sides(whole)) > 1:
        found = [block for side in sides for block in _stacked(side)]
        return [replace(block, is_first=place == 0) for place, block in enumerate(found)]
    return _stacked(whole)


@lru_cache(maxsize=4096)
def _is_heading(text: str) -> bool:
    return is_heading_word(text)


def _header_words(cells: list[Cell]) -> tuple[str, ...]:
    """Return a row's words if it looks like a header. Most rows fail at their first figure."""
    texts = []
    for cell in cells:
        if not isinstance(cell, str) or cell[:1].isdigit() or cell[-5:].isdigit() or cell[-1:] == ":":
            return ()
        if cell:
            texts.append(cell[:200])
    known = sum(map(_is_heading, texts))
    return tuple(map(squash, texts)) if known >= 2 and 2 * known > len(texts) else ()


def _stacked(whole: Block) -> list[Block]:
    rows, own = whole.grid.rows, sheet_named(whole.grid.name)
    headers = dict(islice(_headers(rows), _MOST_BLOCKS))
    # All above the header of the sheet's own table is title, even if it looks like a table.
    firsts = (start for start, row in headers.items() if _names_a_table(rows[row], [own] if own else SHEETS.values()))
    first = next(firsts, 0) if len(headers) > 1 else 0
    starts = [0, *(start for start in headers if start > first)]
    if len(starts) == 1:
        return [whole]
    edges = (*islice(whole.filled_rows(), 5), *list(whole.filled_rows(len(rows) - 10))[-5:])
    shared = tuple(
        n for n in edges if len(texts := whole.texts(n)) == 1 and re.search(r"(?i)\ball\b", min(texts.values()))
    )
    spans = pairwise([*starts, len(rows)])
    return [replace(whole, rows=range(*span), is_first=not span[0], shared_notes=shared) for span in spans]


def _headers(rows: list[list[Cell]]) -> Iterator[tuple[int, int]]:
    """Give the row at which each table starts, with that of its header."""
    header: tuple[str, ...] = ()
    header_row, has_data = 0, False
    for number, cells in enumerate(rows):
        found = _header_words(cells)
        if not header and (found or (_has_a_heading(cells) and _names_a_table(cells, SHEETS.values()))):
            header, header_row = found or ("",), number
            yield 0, number
        elif found and found != header:
            start = _start_of_titles(rows, number, header_row)
            # Straight below other rows it takes more than likely words.
            if has_data and start > header_row + 1 and (start < number or _names_a_table(cells, SHEETS.values())):
                yield start, number
            header, header_row, has_data = found, number, False
        elif header and not has_data and not found:
            has_data = not _is_line(cells)


def _has_a_heading(cells: list[Cell]) -> bool:
    return any(isinstance(cell, str) and _is_heading(cell[:200]) for cell in cells)


def _start_of_titles(rows: list[list[Cell]], header_row: int, floor: int) -> int:
    """A table's titles reach up to the gap that follows the table before it."""
    start = header_row
    while start > floor + 1 and _is_line(rows[start - 1]):
        start -= 1
    gaps = (number for number in range(start, header_row) if not any(cell != "" for cell in rows[number]))
    return next(gaps, max(start, header_row - 1))


def _is_line(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    return len(filled) < 2 or str(filled[0]).endswith(":")


def _names_a_table(cells: list[Cell], sheets: Iterable[Sheet]) -> bool:
    """Tell whether these headings hold the key of one of these tables, and two of its columns at least."""
    texts = [cell.strip()[:200] for cell in cells if isinstance(cell, str) and cell.strip() and not cell.endswith(":")]
    for sheet in sheets:
        names = {heading.column.name for text in texts if (heading := recognise(sheet, 0, text, Mappings()))}
        key = {column.name for column in sheet.columns if column.in_key and column.required}
        if len(names) > 1 and names >= key - {NAMED_ONCE.get(sheet.name)}:
            return True
    return False


def _sides(whole: Block) -> list[Block]:
    """Split at an empty column, if the right-hand side has a caption or repeats a heading of the left."""
    rows = whole.grid.rows
    for number in islice(whole.filled_rows(), MOST_ROWS_ABOVE_HEADER + 1):
        texts = whole.texts(number)
        if not _header_words(rows[number]) or all(map(sheet_named, texts.values())):
            continue
        for gap, start in ((left + 1, right) for left, right in pairwise(texts) if right > left + 1):
            left_words, right_words = _header_words(rows[number][:gap]), _header_words(rows[number][start:])
            caption = whole.texts(number - 1).get(start, "") if number else ""
            is_apart = sheet_named(caption) or set(left_words) & set(right_words) or "rate" in "".join(right_words)
            if is_apart and all(
                _names_a_table(side, SHEETS.values()) for side in (rows[number][:gap], rows[number][start:])
            ):
                left = replace(whole.grid, rows=[row[:gap] for row in rows])
                right = replace(whole.grid, rows=[[*[""] * gap, *row[gap:]] for row in rows])
                return [replace(whole, grid=left), *_sides(replace(whole, grid=right))]
        break
    return [whole]
