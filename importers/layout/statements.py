"""What a title, a caption or a footnote says of a table's figures, as in "All prices in EUR per 100"."""

import re
from collections.abc import Iterable
from itertools import pairwise

from scope3db.services.importing import read_measure

from ..reading.grid import shown
from ..values.currencies import codes_of
from ..values.sentences import BY_ROW, CAVEAT, MENTION, MONEY_IN, PRICE_PER, claims_in
from .table import Place, Stated, Table

_SIDE_NOTE = re.compile(r"(?i)\W*(all|notes?|prices|lead times|quantities)\b\W+\w+\W+\w.*")


def stated_by_names(table: Table) -> dict[str, Stated]:
    """Read the names of the file and the tab, such as "Prices EUR". A file called "closed" may be anything."""
    found: dict[str, Stated] = {}
    for name in (table.block.file_name, table.tab) if table.block.is_first else ():
        text, own = re.sub("[_-]", " ", name or ""), dict[str, Stated]()
        if name == table.tab or not re.fullmatch(r"\w+( [\d ]+)?", text):
            _add(own, text, table.sheet.name, None)
        found |= {subject: said for subject, said in own.items() if not said.fault and " " not in subject}
    return found


def stated_in(table: Table, rows: Iterable[int]) -> dict[str, Stated]:
    found: dict[str, Stated] = {}
    for row in rows:
        texts = {i: text for i, text in table.block.texts(row).items() if (row, i) not in table.grid.looks.struck}
        for index, text in texts.items():
            # Beside other cells, a lone word may be the value of any label, or a legend's.
            if len(texts) == 1 or " " in text:
                _add(found, text, table.sheet.name, (row, index))
        for (index, label), (_, value) in pairwise(texts.items()):
            _add(found, f"{label.rstrip(':')}: {value}", table.sheet.name, (row, index))
    return found


def stated_beside(table: Table) -> dict[str, Stated]:
    """Read the notes that stand to one side of the table, in no column of it."""
    found: dict[str, Stated] = {}
    for index, heading in table.extras.items():
        rows = range(table.header_row, min(table.header_row + (1 if heading else 100), table.block.rows.stop))
        for row in (row for row in rows if (row, index) not in table.grid.looks.struck):
            if _SIDE_NOTE.fullmatch(text := shown(table.cell(row, index))[:500]):
                _add(found, text, table.sheet.name, (row, index))
    return found


def _add(found: dict[str, Stated], text: str, sheet: str, place: Place | None) -> None:
    for subject, words, fault in claims_in(text, sheet):
        if subject in (MENTION, CAVEAT):  # there may be several
            found.setdefault(f"{subject} {words}", Stated(words, place))
        elif not _agree(subject, (earlier := found.setdefault(subject, Stated(words, place, fault))).words, words):
            cause = f"the sheet says both '{earlier.words}' and '{words}'; {BY_ROW}"
            found[subject] = Stated("", place, cause) if earlier.words else earlier


def _agree(subject: str, one: str, other: str) -> bool:
    if subject == MONEY_IN:
        return bool(codes_of(one) & codes_of(other)) or one == other
    if subject == PRICE_PER:
        counts = (read_measure(words.removeprefix("per ")) for words in (one, other))
        return len({measure and measure.count for measure in counts}) == 1
    return one.lower().split()[:1] == other.lower().split()[:1]  # "weeks" and "weeks ARO"
