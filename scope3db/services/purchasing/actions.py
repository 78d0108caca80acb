"""Releasing, changing, postponing, receiving and cancelling purchase lines. Each is an import.

A request carries a stamp of each line as the buyer saw it. The stamps are compared in the transaction that writes, so
of two requests for one line only the first counts, be they a double click or two buyers'.
"""

import hashlib
from collections.abc import Container, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

from sqlmodel import Session, col, select

from scope3db.db import SHEETS, Database, ImportFileRow, ImportRow
from scope3db.db.kinds import RowStatus
from scope3db.errors import Scope3Error
from scope3db.words import Word, listing, on

from ..importing import Batch, Edit, ImportRefused, ImportResult, Origin, Problem, apply_import
from ..importing.history import last_to_change, stored_changes, undone_imports
from ..ledger.rows import PurchaseOrder
from ..runs.days import plant_days
from .lines import SHEET, lines_numbered, needless_proposals, replacement_of

_LARGEST_FIGURE = 1e12
_YEARS = range(1970, 2200)
_TIME_TO_SEND, _MOST_TO_SEND = timedelta(days=1), 1000


class LineAction(Word):
    RELEASE = "release"
    RECEIVE = "receive"
    CHANGE = "change"
    POSTPONE = "postpone"
    CANCEL = "cancel"

    def applies_to(self, line: PurchaseOrder, doubling: Container[str] = ()) -> bool:
        """A proposal that would double an order can only be cancelled: all else releases it."""
        if line.status == RowStatus.PROPOSED:
            return self == LineAction.CANCEL if line.number in doubling else self != LineAction.RECEIVE
        return line.status == RowStatus.RELEASED and self != LineAction.RELEASE


@dataclass(frozen=True)
class LineRequest:
    """What is None stays as it is."""

    number: str
    stamp: str
    quantity: float | None = None
    price: float | None = None
    ordered_on: date | None = None
    arrives_on: date | None = None
    came: float | None = None  # in this delivery, on top of earlier ones
    received_on: date | None = None
    is_last_delivery: bool = False


class LinesChanged(Scope3Error):
    """Some lines are no longer as the buyer saw them. Nothing was stored."""

    def __init__(self, reasons: Sequence[str]) -> None:
        super().__init__(" ".join(reasons))
        self.reasons = reasons


def stamp_of(line: PurchaseOrder) -> str:
    return hashlib.sha256(repr(line).encode()).hexdigest()[:20]


def outstanding(line: PurchaseOrder) -> float:
    return max(0.0, _tidy(line.quantity - (line.received_quantity or 0)))


def act_on_lines(db: Database, user: str, action: LineAction, requests: Sequence[LineRequest]) -> ImportResult:
    """Do it to all the lines or to none. The same request again changes nothing, and gives the first one's import."""
    if not requests or len({request.number for request in requests}) < len(requests):
        raise Scope3Error("Name each line once.")
    digest = hashlib.sha256(repr((user, action, list(requests))).encode()).hexdigest()
    with db.transaction() as whole:
        with whole.read() as session:
            lines = lines_numbered(session, [request.number for request in requests])
            stale = [r.number for r in requests if r.number not in lines or stamp_of(lines[r.number]) != r.stamp]
            if stale and (first := _made_before(session, digest)):
                repeat = f"You had done this already, in import {first}, and it counts only once."
                if action == LineAction.RECEIVE:
                    repeat += " For a further delivery, open Receive again."
                elif action == LineAction.RELEASE:
                    repeat += " If the supplier has the order, do not send it again."
                return ImportResult(first, tuple(stored_changes(session, first)), (Problem(repeat),))
            if stale:
                raise LinesChanged([_what_happened(session, number, lines.get(number)) for number in stale])
            needless, today = needless_proposals(session), plant_days(session).today
        edits = {}
        for request in requests:
            line = lines[request.number]
            _check_action(action, line, needless)
            if cells := _cells(action, line, request, today):
                edits[line.number] = {"number": line.number, "part": line.part, **cells}
        if not edits:
            raise Scope3Error("Enter what came." if action == LineAction.RECEIVE else "Nothing is different.")
        try:
            return apply_import(whole, _batch(user, f"{action.capitalize()} {listing(edits)}", digest, edits))
        except ImportRefused as refusal:
            raise Scope3Error(" ".join(f"{problem}." for problem in refusal.problems)) from None


def lines_to_send(db: Database, done: ImportResult, user: str) -> list[PurchaseOrder]:
    """List the proposals that this user has lately released by an import, unless any has changed since.

    Those are still to be sent to their supplier. For anyone else, or later, they have been.
    """
    with db.read() as session:
        record = session.get_one(ImportRow, done.number)
        if record.imported_by != user or record.undoes or datetime.now(UTC) - record.imported_at > _TIME_TO_SEND:
            return []
        placed = moved_lines(done, RowStatus.PROPOSED, RowStatus.RELEASED)
        if len(placed) > _MOST_TO_SEND or any(last_to_change(session, SHEET, (n,)) != done.number for n in placed):
            return []
        return list(lines_numbered(session, placed).values())


def moved_lines(done: ImportResult, before: RowStatus, after: RowStatus) -> list[str]:
    """List the numbers of the lines that an import took from one status to the other."""
    return [
        change.key[0]
        for change in done.changes
        if change.sheet == SHEET
        and change.before
        and change.after
        and (change.before["status"], change.after["status"]) == (before, after)
    ]


def _made_before(session: Session, digest: str) -> int | None:
    same = select(ImportFileRow.import_id).where(ImportFileRow.sha256 == digest)
    number = session.exec(same.order_by(col(ImportFileRow.import_id).desc())).first()
    return None if number in undone_imports(session) else number


def _what_happened(session: Session, number: str, line: PurchaseOrder | None) -> str:
    if line is None:
        heir = replacement_of(session, number)
        return f"A new plan has replaced {number} by {heir}." if heir else f"{number} is no longer in the plan."
    came = f", with {line.received_quantity:,.15g} received" if line.received_quantity else ""
    text = f"{number} is now {line.status}: {line.quantity:,.15g} for {on(line.arrives_on)}{came}."
    if last := last_to_change(session, SHEET, (number,)):
        text += f" The last to edit it was {session.get_one(ImportRow, last).imported_by}, in import {last}."
    return text


def _check_action(action: LineAction, line: PurchaseOrder, needless: dict[str, str]) -> None:
    if not action.applies_to(line):
        raise Scope3Error(f"{line.number} is {line.status}, so you cannot {action} it.")
    if not action.applies_to(line, needless):
        raise Scope3Error(
            f"{line.number} replaced {needless[line.number]}, which has been placed after all. Placing both would "
            "double the order: plan again first."
        )


def _cells(action: LineAction, line: PurchaseOrder, request: LineRequest, today: date) -> dict[str, Any]:
    _check_ranges(request)
    released = {"status": RowStatus.RELEASED} if line.status == RowStatus.PROPOSED else {}
    match action:
        case LineAction.RELEASE:
            return released
        case LineAction.CANCEL:
            return {"status": RowStatus.CANCELLED}
        case LineAction.RECEIVE:
            return _receipt(line, request, today)
        case LineAction.POSTPONE:
            if request.arrives_on and request.arrives_on < line.arrives_on:
                raise Scope3Error(
                    f"{line.number} is due on {on(line.arrives_on)}, after that day. To bring it forward, change it."
                )
            moved = _differing(line, request, "arrives_on")
            return moved and moved | released
        case LineAction.CHANGE:
            if request.quantity == 0:
                raise Scope3Error(f"{line.number} needs a quantity above 0. To order none, cancel it.")
            if request.quantity and request.quantity < (line.received_quantity or 0):
                raise Scope3Error(f"{line.number} cannot be for less than the {line.received_quantity:,.15g} received.")
            return _differing(line, request, "quantity", "price", "ordered_on", "arrives_on") | released


def _differing(line: PurchaseOrder, request: LineRequest, *names: str) -> dict[str, Any]:
    """A price that is left alone must stay out, or it would not follow the quantity across a price break."""
    asked = {name: getattr(request, name) for name in names}
    return {name: new for name, new in asked.items() if new is not None and _tidy(new) != _tidy(getattr(line, name))}


def _receipt(line: PurchaseOrder, request: LineRequest, today: date) -> dict[str, Any]:
    closed = {"status": RowStatus.RECEIVED} if request.is_last_delivery else {}
    if not request.came:
        return closed and closed | {"received_quantity": line.received_quantity or 0.0}
    if request.came > outstanding(line):
        raise Scope3Error(
            f"Only {outstanding(line):,.15g} of {line.number} are still to come. "
            "If more came, change its quantity first."
        )
    day = request.received_on or today
    if day > today:
        raise Scope3Error(f"{line.number} cannot have come on {on(day)}, which is after today.")
    is_whole = request.came == outstanding(line)
    total = line.quantity if is_whole else _tidy((line.received_quantity or 0) + request.came)
    return {"received_quantity": total, "received_on": day} | closed


def _check_ranges(request: LineRequest) -> None:
    for figure in (request.quantity, request.price, request.came):
        if figure is not None and not 0 <= figure < _LARGEST_FIGURE:
            raise Scope3Error(f"{request.number}: {figure:g} is not between 0 and {_LARGEST_FIGURE:,.0f}.")
    for day in (request.ordered_on, request.arrives_on, request.received_on):
        if day and day.year not in _YEARS:
            raise Scope3Error(f"{request.number}: years run from {_YEARS[0]} to {_YEARS[-1]}, so {day} cannot be.")


def _tidy(value: Any) -> Any:
    """Keep the 15 digits that a form shows."""
    return float(f"{value:.15g}") if isinstance(value, float) else value


def _batch(user: str, name: str, digest: str, edits: dict[str, dict[str, Any]]) -> Batch:
    numbers = list(edits)

    def problem(row: int, _column: object, cause: str) -> Problem:
        return Problem(cause[0].upper() + cause[1:] if numbers[row] in cause.split() else f"{numbers[row]}: {cause}")

    columns = {column: index for index, column in enumerate(SHEETS[SHEET].by_name)}
    origin = Origin(name, None, columns, problem, name)
    batch = Batch(files=[(name, digest)], user=user)
    batch.edits[SHEET] = [Edit(origin, row, cells) for row, cells in enumerate(edits.values())]
    return batch
