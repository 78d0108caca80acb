"""What the user says of the files. An option that matches nothing is a slip, so it is refused."""

from collections.abc import Iterator, Mapping, Sequence

from scope3db.db import SHEETS, Sheet
from scope3db.errors import Scope3Error
from scope3db.services.importing import Problem, nearest

from .layout.headings import Mappings, column_called
from .layout.naming import sheet_named
from .layout.sheets import ANY_SHEET
from .layout.table import Table


def tables_called(sheet: str | Mapping[str, str] | None) -> dict[str, Sheet]:
    requests = {ANY_SHEET: sheet} if isinstance(sheet, str) else sheet or {}
    return {name: _table_called(table) for name, table in requests.items()}


def _table_called(name: str) -> Sheet:
    if sheet := sheet_named(name):
        return sheet
    close = nearest(name, SHEETS)
    raise Scope3Error(f"There is no table '{name}'. " + (f"Did you mean {close}?" if close else ", ".join(SHEETS)))


def unmatched(sheets: Mapping[str, Sheet], mappings: Mappings, tables: Sequence[Table]) -> Iterator[Problem]:
    """Name the options that did nothing. `sheets` holds only such."""
    for name, sheet in sheets.items():
        what = f"there is no sheet '{name}'" if name else "no unnamed sheet has its key columns"
        yield Problem(f"--as {sheet.name}: {what}")
    known = [name for table in tables for name in table.sheet.by_name]

    def hint(column: str) -> str:
        close = nearest(column, known) if column and column not in known else None
        return f"; did you mean {close}?" if close else ""

    used = {source for table in tables for source in _sources_used(table, mappings)}
    for heading, column in mappings.columns.items():
        if heading not in used:
            cause = (
                f"no sheet has both the heading '{heading}' and a column '{column}'" if column else "no such heading"
            )
            yield Problem(f"--map '{heading}={column}': {cause}{hint(column)}")
    given = {constant.source for table in tables for constant in table.constants.values()}
    for column, value in mappings.constants.items():
        if not value.strip():
            yield Problem(f"--set {column}=: give a value")
        elif f"--set {column}" not in given:
            is_known = any(column_called(table.sheet, column) for table in tables)
            cause = "each sheet that takes this column has it already" if is_known else "no sheet takes such a column"
            yield Problem(f"--set {column}={value}: {cause}{'' if is_known else hint(column)}")


def _sources_used(table: Table, mappings: Mappings) -> Iterator[str]:
    headings = (*table.headings.values(), *table.qualifiers, *(twin for _, twin in table.twins))
    mapped = {heading.text for heading in headings if heading.mapped}
    for text in table.texts.values():
        source = mappings.source_for(text)
        if source is not None and (text in mapped or not mappings.columns[source]):
            yield source
