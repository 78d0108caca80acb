"""Settling a file's decimal mark and date order from everything in it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from scope3db.db.kinds import ColumnKind

from ..layout.rows import DataRow
from ..layout.table import Table
from ..reading.grid import shown
from ..values.conventions import CellError, Convention, Vote
from ..values.currencies import Currencies
from ..values.dates import date_votes, declared_order
from ..values.numbers import number_votes
from ..values.settings import setting_column
from ..values.text import tidy

Contents = Sequence[tuple[Table, list[DataRow]]]
_SAMPLE_OF_EXTRAS = 2000


@dataclass
class FileStyle:
    """How one file writes its values."""

    mark: Convention
    order: Convention
    currencies: Currencies


def settle_conventions(contents: Contents, mark: Convention, order: Convention) -> None:
    """Choose the decimal mark and date order by the strongest evidence: values, headings, then ignored columns."""
    mark.settle(_votes(contents, _number_columns, number_votes))
    order.settle(_votes(contents, _date_columns, date_votes))
    order.settle(
        Vote(choice, f"the heading '{heading.text}'")
        for table, _ in contents
        for heading in table.headings.values()
        if (choice := declared_order(heading.remark))
    )
    sample = [(table, rows[:_SAMPLE_OF_EXTRAS]) for table, rows in contents]
    for convention, vote in ((mark, partial(number_votes, only_amounts=True)), (order, date_votes)):
        if convention.choice is None:
            votes = list(_votes(sample, lambda table: list(table.extras), vote))
            convention.settle(votes if len({vote.choice for vote in votes}) == 1 else ())


def share_date_order(orders: Mapping[str, Convention]) -> None:
    """Let the files of one folder that do not show their order follow those that do, if those agree."""
    settled = {file: order for file, order in orders.items() if order.choice}
    if len({order.choice for order in settled.values()}) == 1 and not any(o.contradicted for o in settled.values()):
        file, witness = next(iter(settled.items()))
        for order in orders.values():
            order.settle([Vote(str(witness.choice), f"{witness.reason} of {Path(file).name}")])


def assume_the_usual(contents: Contents, mark: Convention) -> None:
    """Where commas part the cells, 1.375 is written as programs write it. A quoted "1,375" is still in doubt."""
    undecided = mark.choice is None and all(table.grid.delimiter == "," for table, _ in contents)
    if undecided and not any(_votes(contents, _number_columns, lambda text: ["comma"] * ("," in text))):
        mark.choice = "point"


def _number_columns(table: Table) -> list[int]:
    headings = (*table.headings.values(), *table.qualifiers)
    return [h.index for h in headings if h.column.is_numeric or h.column.name == "value"]


def _date_columns(table: Table) -> list[int]:
    return [
        heading.index
        for heading in table.headings.values()
        if heading.column.kind == ColumnKind.DATE or heading.column.refers == ("periods",)
    ]


def _is_in_words(table: Table, row: DataRow) -> bool:
    """A comma in a setting such as the address says nothing of how numbers are written."""
    if table.sheet.name != "settings" or "setting" not in table.headings:
        return False
    try:
        return not setting_column(tidy(shown(row.cells[table.headings["setting"].index])))[0].is_numeric
    except CellError:
        return False


def _votes(
    contents: Contents, columns_of: Callable[[Table], list[int]], vote: Callable[[str], list[str]]
) -> Iterator[Vote]:
    seen: set[str] = set()
    witnesses: dict[str, str] = {}
    for table, rows in contents:
        for index in columns_of(table):
            for row in rows:
                cell = row.cells[index] if index < len(row.cells) else ""
                if isinstance(cell, str) and cell not in seen and not row.doubt and not _is_in_words(table, row):
                    seen.add(cell)
                    for choice in vote(cell):
                        if choice not in witnesses:
                            where = table.problem(row.number, index, "")
                            sheet = f" of sheet {where.sheet}" if where.sheet else ""
                            witnesses[choice] = f"'{cell.strip()}' in cell {where.cell}{sheet}"
                        yield Vote(choice, witnesses[choice])
