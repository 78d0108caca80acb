"""What the database holds, as rows that import again."""

from functools import partial
from typing import Any

from sqlmodel import Session

from scope3db.db import SHEETS, Database, Row, read_settings

from ..ledger.edits import firm_rows
from ..ledger.plant import read_plant
from ..ledger.position import assumed_received
from ..ledger.rows import ROW_TYPES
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
                _ledger_rows(session, sheet) if sheet in ROW_TYPES else tables[sheet].values(),
                key=partial(_position, sheet),
            )
            for sheet in SHEETS
        }


def _ledger_rows(session: Session, sheet: str) -> list[dict[str, Any]]:
    """An imported order that runs count as received says so, or a new database would find it overdue."""
    rows = firm_rows(session, sheet)
    if sheet == "purchase_orders":
        assumed = assumed_received(read_plant(session))
        return [row | {"received_quantity": row["quantity"]} if row["number"] in assumed else row for row in rows]
    return rows


def _position(sheet: str, row: Row) -> list[tuple[bool, Any]]:
    names = ("start",) if sheet == "periods" else SHEETS[sheet].key
    return [(row[name] is not None, row[name]) for name in names]
