"""How the sheets and headings of some files would be read, for someone who is to settle the doubtful ones."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from scope3db.db import Database, Sheet
from scope3db.services.importing import Batch, saved_mappings

from .importing import BatchReader
from .layout.headings import Mappings
from .layout.sheets import is_ours
from .layout.table import Block, Table
from .options import tables_called
from .reading.grid import shown
from .saved import SavedMappings
from .sources import Sources


@dataclass(frozen=True)
class DoubtfulHeading:
    text: str
    examples: list[str]
    guess: str | None  # the column that it may mean


@dataclass(frozen=True)
class SurveyedSheet:
    name: str  # as the option `sheet` takes it
    table: Sheet | None  # None: it is left out
    doubtful: list[DoubtfulHeading]
    lacking: list[str]  # required columns


def survey_files(
    db: Database, paths: Iterable[Path], sheet: Mapping[str, str], columns: Mapping[str, str], encoding: str | None
) -> list[SurveyedSheet]:
    """List the sheets with content. A report has none that could be read in another way."""
    batch = Batch()
    saved = SavedMappings([] if sheet or columns else saved_mappings(db), batch)
    sources = Sources(batch, encoding, saved)
    for path in paths:
        sources.add(path)
    tables = BatchReader(db, batch, sources, saved).find_tables(tables_called(sheet), Mappings(columns))
    blocks = (block for source in sources.all if not source.report for block in source.blocks)
    return [
        _surveyed(block, next((table for table in tables if table.block is block), None))
        for block in blocks
        if block.is_first and not is_ours(block.grid) and next(block.filled_rows(), None) is not None
    ]


def _surveyed(block: Block, table: Table | None) -> SurveyedSheet:
    if table is None:
        return SurveyedSheet(block.grid.name, None, [], [])
    read = {heading.index for heading in (*table.headings.values(), *table.qualifiers) if not heading.mapped}
    read -= {heading.index for twins in table.twins for heading in twins}
    read |= {heading.index for member in table.members for heading in member.headings.values()}
    read |= set(table.unit_columns.values())
    unread = {index: text for index, text in table.texts.items() if index not in read}
    table.extras = unread  # the checks have taken out those that they complained of
    guesses = {index: column for index, column, _ in table.suggestions()}
    doubtful = [
        DoubtfulHeading(text, [shown(cell)[:40] for cell in table.sample(index, 20)[:3]], guesses.get(index))
        for index, text in unread.items()
    ]
    return SurveyedSheet(block.grid.name, table.sheet, doubtful, table.missing_required)
