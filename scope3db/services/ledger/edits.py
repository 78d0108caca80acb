"""What an imported purchase order, build or shipment means for the ledger. The importer does the writing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sqlmodel import Session

from scope3db.db import SHEETS, ReplacedRow, Row, RunRow
from scope3db.db.kinds import RowStatus, RunKind
from scope3db.errors import Scope3Error

from .plant import plan_in_force
from .rows import COLUMNS, ROW_TYPES, LedgerRow, run_rows


class FactRefused(Scope3Error):
    def __init__(self, cause: str, column: str | None = None) -> None:
        super().__init__(cause)
        self.column = column


@dataclass(frozen=True)
class _Written:
    run: RunRow
    rows: Mapping[tuple[str, str], LedgerRow]


def settle_fact(
    session: Session,
    sheet: str,
    cells: Row,
    stored: Row | None,
    *,
    delete: bool = False,
    report: Mapping[str, str] | None = None,
) -> dict[str, Any] | None:
    """Return the whole row as it should be stored, or None for no row.

    `cells` are the columns that the file has, `stored` the row that has that number now, and `report` the marker of
    the report that the file is, if it is one.
    """
    number = cells["number"]
    written = None
    if report is not None:
        source = _report_source(session, report)
        if written := source.rows.get((sheet, number.casefold())):
            cells = {name: value for name, value in cells.items() if not _same(value, getattr(written, name))}
            if not cells.keys() - {"number"} and not delete:
                return dict(stored) if stored else None
        if source.run.kind != RunKind.LIVE:
            raise FactRefused(
                f"this is the report of a {source.run.kind} (run {source.run.id}), whose rows are not real; "
                "make the change in a live run's report"
            )
    if stored is None:
        _refuse_if_replaced(session, sheet, number)
        if delete:
            return None
        if written:
            raise FactRefused(f"{number} has been removed since this report was written", "number")
        return _placed_by_hand(sheet, cells)
    return None if delete else _corrected(sheet, cells, stored)


def _placed_by_hand(sheet: str, cells: Row) -> dict[str, Any]:
    if cells.get("status") == RowStatus.PROPOSED:
        raise FactRefused("only a run proposes rows; give a row of your own the status released, or none", "status")
    row = {**dict.fromkeys(COLUMNS[sheet]), **cells, "status": cells.get("status") or RowStatus.RELEASED}
    if sheet == "purchase_orders":
        row["first_arrives_on"] = row["arrives_on"]
    return row


def _corrected(sheet: str, cells: Row, stored: Row) -> dict[str, Any]:
    edits = {name: value for name, value in cells.items() if name != "number" and not _same(value, stored[name])}
    if edits.get("status") in (
        None,
        RowStatus.PROPOSED,
    ):  # a stale copy of a sheet must not make a firm row loose again
        edits.pop("status", None)
    if edits and stored["status"] == RowStatus.PROPOSED:
        edits.setdefault("status", RowStatus.RELEASED)
    if sheet == "shipments" and edits.get("shipped_on") and "arrives_on" not in cells and stored["arrives_on"]:
        edits["arrives_on"] = stored["arrives_on"] + (edits["shipped_on"] - stored["shipped_on"])
    return {**stored, **edits}


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-12, abs_tol=1e-9)  # a spreadsheet keeps 15 digits
    return bool(one == other)


def _report_source(session: Session, report: Mapping[str, str]) -> _Written:
    number = str(report.get("run", ""))
    run = session.get(RunRow, int(number)) if number.isdecimal() and len(number) < 10 else None
    if run is None or run.token != report.get("database"):
        raise FactRefused(f"this report is of a run {number} that was not made in this database")
    return _written_by(session, run)


def _written_by(session: Session, run: RunRow) -> _Written:
    known: dict[int, _Written] = session.info.setdefault("rows written by runs", {})
    if run.id not in known:
        # The report of a replay holds all its periods.
        runs = range(run.replay, run.id + 1) if run.replay else [run.id]
        while run.replay and (later := session.get(RunRow, runs[-1] + 1)) and later.replay == run.replay:
            runs = range(run.replay, later.id + 1)
        rows: dict[tuple[str, str], LedgerRow] = {}
        for row in (row for number in runs for row in run_rows(session, number)):
            rows.setdefault((row.sheet, row.number.casefold()), row)
        known[run.id] = _Written(run, rows)
    return known[run.id]


def _refuse_if_replaced(session: Session, sheet: str, number: str) -> None:
    first = last = session.get(ReplacedRow, (sheet, number.upper()))
    if first is None or last is None:
        return
    while last.replacement and (later := session.get(ReplacedRow, (sheet, last.replacement))):
        last = later
    if first.run is None:
        story = f"{number} was dropped when an import removed what it referred to"
    elif first.replacement is None:
        story = f"{number} was dropped by run {first.run}, with no replacement"
    else:
        story = f"{number} was replaced by {first.replacement} in run {first.run}"
        if last is not first:
            story += f", and that in the end by {last.replacement}" if last.replacement else ", since dropped too"
    advice = f"edit {last.replacement} in the latest report" if last.replacement else "see the latest report"
    raise FactRefused(
        f"{story}; {advice} or, if this one was carried out, enter it under a number of your own", "number"
    )


def undo_obstacle(session: Session, sheet: str, before: Row | None, after: Row | None) -> str | None:
    """Say why a proposal may not come back: unless the plan in force counts on it, it would double another."""
    if before is None or before["status"] != RowStatus.PROPOSED:
        return None
    run = plan_in_force(session)
    if run is None:
        return None
    seen = _written_by(session, run).rows.get((sheet, before["number"].casefold()))
    if seen and seen.status != RowStatus.CANCELLED:
        compared = (name for name in SHEETS[sheet].by_name if name != "status")
        if all(_same(getattr(seen, name), before.get(name)) for name in compared):
            return None
    return f"run {run.id} has since planned around the change to {before['number']}; import the right values instead"


def drop_proposals(session: Session, sheet: str, code: str) -> None:
    """Clear the way for removing a row of `sheet`: mere proposals that name it go, and the next run plans anew."""
    connection = session.connection()
    for ledger_sheet in ROW_TYPES:
        table = SHEETS[ledger_sheet].table
        for column in SHEETS[ledger_sheet].columns:
            if sheet in column.refers:
                gone = table.delete().where(table.c[column.name] == code, table.c.status == RowStatus.PROPOSED)
                numbers = connection.execute(gone.returning(table.c.number)).scalars().all()
                session.add_all(ReplacedRow(sheet=ledger_sheet, number=number) for number in numbers)
    session.flush()


def firm_rows(session: Session, sheet: str) -> list[dict[str, Any]]:
    table = SHEETS[sheet].table
    found = session.connection().execute(table.select().where(table.c.status != RowStatus.PROPOSED)).mappings()
    return [dict(row) for row in sorted(found, key=lambda row: row["number"])]
