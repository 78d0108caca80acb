"""The files of an import, as groups of sheets that belong together: a workbook, or the CSV files of a folder."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from scope3db.db import SHEETS
from scope3db.services.importing import Batch, Problem

from .layout.blocks import blocks_of
from .layout.header import find_header
from .layout.naming import sheet_named
from .layout.sheets import REPORT_MARKER, REPORT_SHEETS, captioned_sheet, is_ours, report_marker
from .layout.table import Block
from .reading.files import Document, files_in, read_document
from .reading.grid import Grid, UnreadableFile, shown
from .saved import SavedMappings
from .values.text import squash, tidy

_FRAMES = Path("frames")


@dataclass
class SheetGroup:
    path: Path
    blocks: list[Block]
    layer: int
    folder: Path | None  # that was named as a whole
    report: Mapping[str, str] | None


class Sources:
    def __init__(self, batch: Batch, encoding: str | None, saved: SavedMappings) -> None:
        self.batch, self.encoding, self.saved = batch, encoding, saved
        self.all: list[SheetGroup] = []
        self.names: dict[str, str] = {}  # of each file, as the history keeps it
        self.layer = 0

    def add(self, path: Path) -> None:
        if not path.is_dir():
            self._add_sheets(path, self._grids(path, path.name), None, _marker_beside(path))
            return
        self.layer += 1  # a folder is laid over what came before it
        if not (files := files_in(path)):
            self.batch.problems.append(Problem("the folder holds no workbook or CSV file", str(path)))
        loose = []
        for file in files:
            grids = self._grids(file, f"{path.resolve().name}/{file.name}")
            if grids and grids[0][1].delimiter:
                loose += grids
            else:
                self._add_sheets(file, grids, path)
        self._add_sheets(path, loose, path)

    def add_frames(self, grids: Sequence[Grid]) -> None:
        """Add DataFrames. Each is a file of its own, as in a folder, with its header in the first row."""
        blocks = [Block(f"frame {grid.name}", grid, range(len(grid.rows))) for grid in grids]
        for block in blocks:
            self.names[block.file] = block.file
            content = repr(block.grid.rows).encode(errors="replace")
            self.batch.files.append((block.file, hashlib.sha256(content).hexdigest()))
        if blocks:
            self.all.append(SheetGroup(_FRAMES, blocks, self.layer, _FRAMES, None))

    def defined(self, home: str) -> Iterator[tuple[str, str | None]]:
        """Give the codes, with their names, in the sheets that are named after this table."""
        sheet = SHEETS[home]
        for block in (block for source in self.all for block in source.blocks if block.rows):
            table = find_header(sheet, block) if captioned_sheet(block) is sheet else None
            if table and (key := table.headings.get(sheet.key[0])):
                name = table.headings.get("name")
                for row in range(table.first_row, block.rows.stop):
                    if code := tidy(shown(table.cell(row, key.index))):
                        yield code, shown(table.cell(row, name.index)) if name else None

    def _grids(self, path: Path, name: str) -> list[tuple[str, Grid]]:
        try:
            document = self._document(path)
        except UnreadableFile as error:
            self.batch.problems.append(Problem(str(error), str(path)))
            sheet = sheet_named(path.stem)
            self.batch.unread_sheets.update([sheet.name] if sheet else SHEETS)
            return []
        self.batch.warnings += [Problem(warning, str(path)) for warning in document.warnings]
        self.names[str(path)] = name = name.encode(errors="replace").decode()
        self.batch.files.append((name, document.sha256))
        return [(str(path), grid) for grid in document.grids]

    def _document(self, path: Path) -> Document:
        """A file whose encoding is in doubt may be one that a saved mapping knows."""
        try:
            document = read_document(path, self.encoding)
        except UnreadableFile:
            if self.encoding or not (known := self.saved.decoded(path)):
                raise
            return known
        return (document.warnings and not self.encoding and self.saved.decoded(path)) or document

    def _add_sheets(
        self, path: Path, grids: list[tuple[str, Grid]], folder: Path | None, report: dict[str, str] | None = None
    ) -> None:
        if not grids:
            return
        report = report or report_marker([grid for _, grid in grids])
        blocks = []
        for file, grid in grids:
            is_plain = report or is_ours(grid)
            blocks += [Block(file, grid, range(len(grid.rows)))] if is_plain else blocks_of(file, grid)
        self.all.append(SheetGroup(path, blocks, self.layer, folder, report))


def _marker_beside(path: Path) -> dict[str, str] | None:
    """One CSV file out of a report's folder is still part of that report."""
    if path.suffix.lower() == ".csv" and squash(path.stem) in REPORT_SHEETS:
        with suppress(UnreadableFile):
            return report_marker(read_document(path.with_name(f"{REPORT_MARKER}.csv")).grids)
    return None
