"""What the database holds, as rows that import again."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from sqlmodel import Session

from scope3db.db import SHEETS, Database, Row, read_settings

from ..ledger.edits import firm_rows
from ..ledger.plant import read_plant
from ..ledger.position import assumed_received
from ..ledger.rows import ROW_TYPES
from .names import fold
from .staging import StagedTables


def stored_currency(db: Database) -> str:
    with db.read() as session:
        return read_settings(session).currency


def stored_codes(db: Database, sheets: Iterable[str]) -> set[str]:
    """Return the folded keys of sheets that have a single key column."""
    with db.read() as session:
        return {fold(str(key[0])) for sheet in sheets for key in StagedTables(session)[sheet]}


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
