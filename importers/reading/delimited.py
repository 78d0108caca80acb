"""CSV and TSV."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice

from scope3db.csv_format import ERROR_TEXT, csv_cell

from .encoding import decode
from .grid import MAX_CELLS, Cell, Grid, Looks, UnreadableFile, check_size, error_cell

DELIMITERS = "\t;,|"
_MOST_INDENTED = 5 * 2**20  # characters; a larger file is not indented by hand
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n]|$)', re.IGNORECASE)


def read_delimited(name: str, content: bytes, encoding: str | None, warnings: list[str]) -> Grid:
    text = decode(content, encoding, warnings).rstrip("\x1a")
    if "\0" in text.partition("\n")[0] or text.startswith("%PDF"):
        raise UnreadableFile("it is neither a workbook nor a text file")
    if "\0" * 64 in text:
        raise UnreadableFile("it is damaged: a stretch of it is empty bytes; export it again")
    if "\0" in text and (hole := re.search(r"[\w.]\0+[\w.]", text)):  # 1, a lost digit and 5 are not 15
        line = text.count("\n", 0, hole.start()) + 1
        raise UnreadableFile(f"it is damaged: a value on line {line} has an empty byte inside it; export it again")
    text = text.replace("\0", "")  # fixed-width exports pad with it
    text = re.sub(r"\r\r\n|\r\n?", "\n", text) if "\r" in text else text
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _likeliest_delimiter(text)
    check_text_size(name, text, delimiter)
    rows = _rows(text, delimiter)
    check_size(name, len(rows), max(map(len, rows), default=0))
    return Grid(name, rows, delimiter=delimiter, looks=Looks(indents=_indents(text, delimiter, rows)))


def check_text_size(name: str, text: str, delimiter: str) -> None:
    """Count the lines and cells before they take up memory."""
    check_size(name, text.count("\n"), 1)
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise UnreadableFile(f"it has more than the limit of {MAX_CELLS:,} cells; split it")


def _indents(text: str, delimiter: str, rows: list[list[Cell]]) -> dict[tuple[int, int], int]:
    """Count the spaces before cells, which `rows` have lost. In a bill of materials they may show its levels."""
    if len(text) > _MOST_INDENTED or (f"{delimiter} " not in text and "\n " not in text):
        return {}
    indents = {}
    with suppress(csv.Error):
        lines = csv.reader(io.StringIO(text), delimiter=delimiter)
        for row, (cells, trimmed) in enumerate(zip(lines, rows, strict=False)):
            for column, cell in enumerate(cells if len(cells) == len(trimmed) else ()):
                if cell[:1] == " ":
                    indents[row, column] = len(cell) - len(cell.lstrip(" "))
    return indents


def _likeliest_delimiter(text: str) -> str:
    """The one that splits most lines alike. Commas are common inside values, so they lose a tie."""

    def agreement(delimiter: str) -> tuple[int, int]:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            lines = csv.reader(io.StringIO(text[:100_000]), delimiter=delimiter, skipinitialspace=True)
            # A line that keeps a quote mark at a cell's edge was split at the wrong places.
            widths.update(len(row) for row in islice(lines, 200) if not any(map(_is_torn, row)))
        count, width = max(((count, width) for width, count in widths.items() if width > 1), default=(0, 0))
        return count, 0 if delimiter == "," else width

    return max(",\t;|", key=agreement)


def _is_torn(cell: str) -> bool:
    return any(f'{mark}"' in cell for mark in DELIMITERS) and '""' not in cell


def _rows(text: str, delimiter: str) -> list[list[Cell]]:
    with suppress(UnreadableFile):
        return _split(text, delimiter)
    # Spaces after a closing quote mark are harmless. Anything else there means that cells have run together.
    return _split(re.sub(f'" +(?=[{re.escape(delimiter)}\n]|$)', '"', text), delimiter)


def _split(text: str, delimiter: str) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 0
    try:
        for row in reader:
            rows.append([_special(cell) if cell and cell[0] in "'=#" else cell for cell in row])
            line = reader.line_num
    except csv.Error:
        raise UnreadableFile(
            f"a cell on line {line + 1} opens a quote mark that is not closed at its end, or is far too long"
        ) from None
    return rows


def _special(cell: str) -> Cell:
    if cell[0] == "'":
        return cell[1:] if csv_cell(cell[1:], exact=True) == cell else cell
    if cell[0] == "=":
        kept_as_text = re.fullmatch(r'="([^"]*)"', cell)
        return kept_as_text[1] if kept_as_text else cell
    return error_cell(cell) if ERROR_TEXT.fullmatch(cell.strip()) else cell
