"""What the database holds, as rows that import again."""

from functools import partial
from typing import Any

from scope3db.db import SHEETS, Database, Row, read_settings
from scope3db.db.kinds import RowStatus

from ..ledger.edits import firm_rows
from ..ledger.plant import read_plant
from ..ledger.position import assumed_received, finished_builds
from ..ledger.rows import ROW_TYPES
from .factory import released_builds_of_unbuilt_parts
from .staging import StagedTables


def stored_currencies(db: Database) -> tuple[str, set[str]]:
    """Return the plant's currency, and those that have a rate."""
    with db.read() as session:
        return read_settings(session).currency, {code for code, _ in StagedTables(session)["exchange_rates"]}


def stored_names(db: Database, sheet: str) -> dict[str, str | None]:
    """Map each code of a sheet that has a single key column to its name."""
    with db.read() as session:
        return {str(key[0]): row.get("name") for key, row in StagedTables(session)[sheet].items()}


def exported_rows(db: Database) -> dict[str, list[Row]]:
    """Return all inputs and firm rows by sheet, in an order that depends on nothing but their content."""
    with db.read() as session:
        tables = StagedTables(session)
        return {
            sheet: sorted(
                _ledger_rows(tables, sheet) if sheet in ROW_TYPES else tables[sheet].values(),
                key=partial(_position, sheet),
            )
            for sheet in SHEETS
        }


def _ledger_rows(tables: StagedTables, sheet: str) -> list[dict[str, Any]]:
    known = spelt_out(tables, sheet)
    return [{**row, **known.get(row["number"], {})} for row in firm_rows(tables.session, sheet)]


def spelt_out(tables: StagedTables, sheet: str) -> dict[str, Row]:
    """Give, by number, the cells with which an export tells a new database what only this one's runs know.

    Without them an order that counts as received would be overdue, and a finished build of a part that is no longer
    built would be refused.
    """
    if sheet == "purchase_orders":
        assumed = assumed_received(read_plant(tables.session))
        return {n: {"received_quantity": row["quantity"]} for (n,), row in tables[sheet].items() if n in assumed}
    if sheet == "production" and (numbers := released_builds_of_unbuilt_parts(tables)):
        return {n: {"status": RowStatus.DONE} for n in numbers & finished_builds(read_plant(tables.session))}
    return {}


def _position(sheet: str, row: Row) -> list[tuple[bool, Any]]:
    names = ("start",) if sheet == "periods" else SHEETS[sheet].key
    return [(row[name] is not None, row[name]) for name in names]
