"""Options that are saved under a name, and applied again to files with the same headings."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from scope3db.db import SHEETS, MappingRow, Sheet
from scope3db.grouping import grouped
from scope3db.services.importing import Batch

from .layout.constants import NAMED_ONCE
from .layout.header import MOST_ROWS_ABOVE_HEADER
from .layout.headings import Mappings
from .layout.naming import sheet_named
from .layout.table import Block, Table
from .reading.files import Document, read_document
from .reading.grid import UnreadableFile
from .values.dates import is_month_name
from .values.text import squash, words


def _timeless(text: str) -> str:
    """Leave out digits and months, which change from one file of a series to the next."""
    return " ".join(word for word in words(re.sub(r"\d", " ", text)) if not is_month_name(word))


def _headings(block: Block, row: int) -> str:
    # The 100 of "Price per 100" is no date.
    texts = {squash(text) if "per" in words(text) else _timeless(text) for text in block.texts(row).values()}
    return hashlib.sha256("|".join(sorted(texts - {""})).encode(errors="replace")).hexdigest()


def _source(block: Block) -> str:
    return f"{_timeless(block.file_name)}/{_timeless(block.tab or '')}".encode(errors="replace").decode()


def mapping_rows(name: str, tables: Sequence[Table], conventions: Mapping[str, str | None]) -> list[MappingRow]:
    rows = {}
    for block, found in grouped(tables, lambda table: table.block).items():
        texts, mappings = [text for table in found for text in table.texts.values()], block.mappings
        given = {constant.source for table in found for constant in table.constants.values()}
        options = {
            "tables": [table.sheet.name for table in found],
            "columns": {source: mappings.columns[source] for text in texts if (source := mappings.source_for(text))},
            "constants": {column: value for column, value in mappings.constants.items() if f"--set {column}" in given},
            **{option: value for option, value in conventions.items() if value},
        }
        key = _headings(block, found[0].header_row), _source(block)
        rows[key] = MappingRow(name=name, headings=key[0], source=key[1], options=options)
    return list(rows.values())


class SavedMappings:
    def __init__(self, rows: Sequence[MappingRow], batch: Batch) -> None:
        self.rows, self.batch = rows, batch
        self.by_headings = grouped(rows, lambda row: row.headings)
        self.applied: dict[Block, MappingRow] = {}

    def decoded(self, path: Path) -> Document | None:
        """Read a file in the encoding of a mapping that has its headings."""
        for encoding in dict.fromkeys(row.options["encoding"] for row in self.rows if "encoding" in row.options):
            with suppress(UnreadableFile):
                document = read_document(path, encoding)
                blocks = (Block(str(path), grid, range(len(grid.rows))) for grid in document.grids)
                if any(row.options.get("encoding") == encoding for block in blocks for row in self._matching(block)):
                    return document
        return None

    def apply(self, blocks: Sequence[Block]) -> None:
        """Give each block the options of the mapping that has its headings."""
        matching = {block: rows for block in blocks if self.rows and (rows := self._matching(block))}
        for block, rows in matching.items():
            own, named = _source(block), sheet_named(block.grid.name)
            has_twin = any(o is not block and o.file == block.file and matching[o] == rows for o in matching)
            if has_twin or block.grid.hidden:  # of tabs with the same headings, some may be old ones
                rows = [row for row in rows if row.source.partition("/")[2] == own.partition("/")[2]]
            rows = [row for row in rows if row.source == own] or [
                row for row in rows if named is None or named.name in row.options["tables"]
            ]
            if any(row.options != rows[0].options for row in rows):
                names = " and ".join(dict.fromkeys(f"'{row.name}'" for row in rows))
                cause = (
                    f"the saved mappings {names} have these headings; name the file as it was when its own was saved"
                )
                self.batch.problems.append(block.remark(cause))
            if rows:
                self.applied[block] = rows[0]
                block.mappings = Mappings(rows[0].options["columns"], saved_constants=rows[0].options["constants"])

    def announce(self, table: Table) -> None:
        if (row := self.applied.get(table.block)) is None:
            return
        given = {name: c for name, c in table.constants.items() if c.source.startswith("--set")}
        options = [
            *(f"--as {name}" for name in row.options["tables"][:1]),
            *(f"--map '{heading}={column}'" for heading, column in row.options["columns"].items()),
            *(f"{given[name].source}={given[name].cell}" for name in given),
            *(f"--{name} {row.options[name]}" for name in ("decimal", "dates", "encoding") if name in row.options),
        ]
        self.batch.notes.append(table.block.remark(f"read by the saved mapping '{row.name}': {' '.join(options)}"))
        if (name := NAMED_ONCE.get(table.sheet.name, "")) in given and row.source != _source(table.block):
            cause = (
                f"all rows get the {name} {given[name].cell} from the saved mapping '{row.name}', which was saved from "
                "a file of another name; if that is wrong, undo this import"
            )
            self.batch.warnings.append(table.block.remark(cause))

    def tables(self) -> dict[Block, list[Sheet]]:
        return {block: [SHEETS[name] for name in row.options["tables"]] for block, row in self.applied.items()}

    def _matching(self, block: Block) -> list[MappingRow]:
        numbers = islice(block.filled_rows(), MOST_ROWS_ABOVE_HEADER + 1)
        return next(filter(None, (self.by_headings.get(_headings(block, number)) for number in numbers)), [])
