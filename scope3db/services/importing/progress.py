"""How much of an order is still open, as an ERP system's list gives it."""

from collections import Counter
from datetime import date

from scope3db.db import Row
from scope3db.db.kinds import RowStatus

from ..ledger.plant import plan_in_force
from .names import listed
from .records import Batch, Edit, Problem, value_text
from .staging import StagedTables, key_of

_OPEN, _SHIPPED = "open_quantity", "shipped_quantity"


def follow_open_quantities(sheet: str, edits: list[Edit], staged: StagedTables, batch: Batch) -> None:
    reduced: list[str] = []
    dispatched = _dispatched(staged) if sheet == "orders" and any(map(_tells_progress, edits)) else Counter()
    for edit in edits:
        key = key_of(sheet, edit.cells)
        stored = staged[sheet].get(key, {})
        left, shipped = edit.cells.pop(_OPEN, None), edit.cells.pop(_SHIPPED, None)
        ordered = edit.cells.get("quantity")
        if left is None and shipped and (whole := ordered or stored.get("quantity")):
            left = max(whole - shipped, 0)
        if left is None or edit.delete or edit.unread:
            if edit.asides.is_partial and shipped is None and edit.cells.get("received_quantity") is None:
                batch.warnings.append(edit.problem("status", _quantity_missing(sheet)))
        elif ordered is not None and left > ordered:
            cause = f"more is open than the {value_text(ordered)} ordered"
            batch.problems.append(edit.problem(_OPEN, cause))
        elif sheet == "purchase_orders":
            _follow_receipt(edit, left, stored, batch)
        elif left != int(left):
            batch.problems.append(edit.problem(_OPEN, "the open quantity must be a whole number"))
        elif _follow_shipping(edit, int(left), dispatched[key[0]], stored):
            reduced.append(key[0])
    if reduced:
        cause = f"units that were shipped apart from this plan are taken off the quantity of {listed(reduced)}"
        batch.notes.append(Problem(cause, edits[0].origin.file, edits[0].origin.tab))


def _tells_progress(edit: Edit) -> bool:
    return _OPEN in edit.cells or _SHIPPED in edit.cells


def _quantity_missing(sheet: str) -> str:
    if sheet == "orders":
        return "the quantity that has been shipped is missing, so all of it is planned for; add a column open quantity"
    return "the quantity that has come is missing, so all of it is still expected; add a column received_quantity"


def _follow_receipt(edit: Edit, left: float, stored: Row, batch: Batch) -> None:
    cells = edit.cells
    if cells.get("quantity") is None:
        cells["quantity"] = max(stored.get("quantity") or 0, left + (cells.get("received_quantity") or 0))
    came = float(f"{cells['quantity'] - left:.15g}")
    if cells.get("status") == RowStatus.CANCELLED and not left:  # nothing is open, but that does not say that it came
        return
    if (given := cells.get("received_quantity")) is not None:
        if given > came + 1e-9 and left:
            cause = f"{value_text(given)} received and {value_text(left)} open are more than the quantity ordered"
            batch.problems.append(edit.problem(_OPEN, cause))
        elif given < came - 1e-9 and left:  # the rest has been called off
            cells["quantity"] = given + left
    elif came or stored.get("received_quantity"):
        cells["received_quantity"] = came
    if not left and cells.get("status") in (None, RowStatus.RELEASED):
        cells["status"] = RowStatus.RECEIVED


def _follow_shipping(edit: Edit, left: int, dispatched: int, stored: Row) -> bool:
    """An order's quantity includes what the ledger has shipped, but nothing else that has left."""
    cells, ordered = edit.cells, edit.cells.get("quantity")
    if not left:
        cells["status"] = cells.get("status") if cells.get("status") == "cancelled" else "closed"
        cells["quantity"] = stored.get("quantity", 0) if ordered is None else ordered
        return False
    cells["quantity"] = left + dispatched if ordered is None else min(ordered, left + dispatched)
    if "status" not in cells and stored.get("status") == "closed":
        cells["status"] = None
    return ordered is not None and cells["quantity"] < ordered


def _dispatched(staged: StagedTables) -> Counter[str]:
    run = plan_in_force(staged.session)
    today = max(staged.today(), run.as_of if run else date.min)
    units: Counter[str] = Counter()
    for row in staged["shipments"].values():
        if row["status"] == RowStatus.DONE or (row["status"] != RowStatus.CANCELLED and row["shipped_on"] <= today):
            units[row["order"]] += row["quantity"]
    return units
