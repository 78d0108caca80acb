"""What an imported purchase order, build or shipment means for the ledger. The importer does the writing."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sqlmodel import Session, col, select

from scope3db.db import SHEETS, ReplacedRow, Row, RunRow
from scope3db.db.kinds import RowStatus, RunKind, RunStatus
from scope3db.errors import Scope3Error

from .knock_on import price_after, with_build_days
from .plant import plan_in_force
from .rows import COLUMNS, ROW_TYPES, LedgerRow, as_columns, run_rows
from .unseen import was_withdrawn_unseen

_FINISHED = (RowStatus.RECEIVED, RowStatus.DONE)
_RUNS_SEARCHED = 30  # the run before the replacement holds the row, unless an import dropped it


class FactRefused(Scope3Error):
    def __init__(self, cause: str, column: str | None = None) -> None:
        super().__init__(cause)
        self.column = column


class FactLeftOut(FactRefused):
    """The row cannot be taken, but is no reason to refuse its file."""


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
            cells = {"number": number} | differences(cells, as_columns(written))
            if cells.keys() == {"number"} and not delete:
                return dict(stored) if stored else None
        if source.run.kind != RunKind.LIVE:
            raise FactRefused(
                f"this is the report of a {source.run.kind} (run {source.run.id}), whose rows are not real; "
                "make the change in a live run's report"
            )
        if written and stored and written.status == RowStatus.PROPOSED and stored["status"] in _FINISHED:
            # The same report, sent again, must not reopen what has been closed since.
            cells = {name: value for name, value in cells.items() if (name, value) != ("status", RowStatus.RELEASED)}
    if delete:
        return None
    row: dict[str, Any] | None
    if stored is not None:
        row = _corrected(session, sheet, cells, stored)
    elif (replaced := session.get(ReplacedRow, (sheet, number.upper()))) or written:
        row = _revived(session, sheet, cells, written or _last_written(session, replaced))
    else:
        row = _placed_by_hand(sheet, cells)
    if row and sheet == "production":
        _check_good_units(row)
    return _with_receipt(row, cells) if row and sheet == "purchase_orders" else row


def _revived(session: Session, sheet: str, cells: Row, written: LedgerRow | None) -> dict[str, Any] | None:
    """A row that has left the ledger comes back as its run wrote it, with the edits, unless it stays undone."""
    if written is None:
        if any(cells.get(c.name) is None for c in SHEETS[sheet].columns if c.required and not c.blank):
            raise FactLeftOut(f"{cells['number']} was replaced, and no run holds its cells; give the whole row")
        return None if cells.get("status") == RowStatus.PROPOSED else _placed_by_hand(sheet, cells)
    row = _corrected(session, sheet, cells, {**as_columns(written), "proposed_by": None})
    if row["status"] == RowStatus.PROPOSED and cells.get("status") != RowStatus.PROPOSED:
        row["status"] = RowStatus.RELEASED
    is_void = row["status"] == RowStatus.CANCELLED and not row.get("received_quantity")
    if is_void and was_withdrawn_unseen(session, sheet, written.number):
        return row  # or it would count as acted on when its day has passed
    return None if is_void or row["status"] == RowStatus.PROPOSED else row


def _last_written(session: Session, replaced: ReplacedRow | None) -> LedgerRow | None:
    if replaced is None:
        return None
    runs = select(RunRow).where(RunRow.kind == RunKind.LIVE, RunRow.status != RunStatus.FAILED)
    if replaced.run:
        runs = runs.where(RunRow.id < replaced.run)
    key = replaced.sheet, replaced.number.casefold()
    for run in session.exec(runs.order_by(col(RunRow.id).desc()).limit(_RUNS_SEARCHED)).all():
        if row := _written_by(session, run).rows.get(key):
            return row
    return None


def _with_receipt(row: dict[str, Any], cells: Row) -> dict[str, Any]:
    """A day of receipt says that the order came: all of it, unless a smaller quantity says otherwise."""
    if row["received_on"] is None:
        return row
    if row["received_quantity"] == 0:
        if "received_quantity" in cells:
            raise FactRefused("received_on says that it came, but received_quantity is 0", "received_on")
        row["received_quantity"] = None
    if row["status"] == RowStatus.CANCELLED:
        if row["received_quantity"] is None:
            cause = "it is cancelled, but received_on says that it came; give received_quantity, or clear received_on"
            raise FactRefused(cause, "received_on")
    elif row["received_quantity"] is None or row["received_quantity"] >= (row["quantity"] or 0):
        row["status"] = RowStatus.RECEIVED
    return row


def _check_good_units(row: Row) -> None:
    good = row["finished_quantity"]
    if good and row["status"] == RowStatus.CANCELLED:
        cause = "it is cancelled, but finished_quantity says that some were built; give the status done, or clear it"
        raise FactRefused(cause, "finished_quantity")
    if good and row["quantity"] is not None and good > row["quantity"]:
        cause = f"finished_quantity is more than the {row['quantity']} that were started; raise quantity too"
        raise FactRefused(cause, "finished_quantity")


def _placed_by_hand(sheet: str, cells: Row) -> dict[str, Any]:
    if cells.get("status") == RowStatus.PROPOSED:
        raise FactRefused("only a run proposes rows; give a row of your own the status released, or none", "status")
    row = {**dict.fromkeys(COLUMNS[sheet]), **cells, "status": cells.get("status") or RowStatus.RELEASED}
    if sheet == "purchase_orders":
        row["first_arrives_on"] = row["arrives_on"]
    return row


def _corrected(session: Session, sheet: str, cells: Row, stored: Row) -> dict[str, Any]:
    edits = differences(cells, stored)
    if edits.get("status") in (
        None,
        RowStatus.PROPOSED,
    ):  # a stale copy of a sheet must not make a firm row loose again
        edits.pop("status", None)
    if edits and stored["status"] == RowStatus.PROPOSED:
        edits.setdefault("status", RowStatus.RELEASED)
    if sheet == "shipments" and edits.get("shipped_on") and "arrives_on" not in cells and stored["arrives_on"]:
        edits["arrives_on"] = stored["arrives_on"] + (edits["shipped_on"] - stored["shipped_on"])
    elif sheet == "production" and edits:
        edits = with_build_days(session, stored, edits)
    elif sheet == "purchase_orders" and edits.get("quantity") and "price" not in edits and stored["price"]:
        edits["price"] = price_after(session, stored, edits)
    return {**stored, **edits}


def differences(cells: Row, row: Row) -> dict[str, Any]:
    """Keep the cells that say something else than the row does."""
    return {name: value for name, value in cells.items() if name != "number" and not _same(value, row.get(name))}


def _same(cell: Any, value: Any) -> bool:
    """A fraction may come back rounded: older CSV reports have eight decimals, and Excel saves CSV with ten digits."""
    if not (isinstance(cell, int | float) and isinstance(value, int | float)):
        return bool(cell == value)
    return math.isclose(cell, value, rel_tol=1e-12 if float(value).is_integer() else 6e-10, abs_tol=6e-9)


def is_untouched(session: Session, sheet: str, cells: Row, report: Mapping[str, str]) -> bool:
    """Tell whether a report's row is as its run wrote it."""
    with suppress(FactRefused):  # `settle_fact` says so
        written = _report_source(session, report).rows.get((sheet, cells.get("number", "").casefold()))
        return written is not None and not differences(cells, as_columns(written))
    return False


def report_edits(session: Session, sheet: str, cells: Row, report: Mapping[str, str]) -> tuple[RunRow, Row] | None:
    """Return a report's run, and the cells of a row that someone has filled in or changed."""
    with suppress(FactRefused):  # `settle_fact` says so
        source = _report_source(session, report)
        written = source.rows.get((sheet, cells.get("number", "").casefold()))
        return source.run, differences(cells, as_columns(written)) if written else cells
    return None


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


def undo_obstacle(session: Session, sheet: str, before: Row | None, after: Row | None) -> str | None:
    """Say why a proposal may not come back: unless the plan in force counts on it, it would double another."""
    if before is None or before["status"] != RowStatus.PROPOSED:
        return None
    run = plan_in_force(session)
    if run is None:
        return None
    seen = _written_by(session, run).rows.get((sheet, before["number"].casefold()))
    if seen and seen.status != RowStatus.CANCELLED:
        if sheet == "production":  # proposed before builds took time, it has no last day
            before = {**before, "finished_on": before.get("finished_on") or before["built_on"]}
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
