"""One order or line: its form, what the form does, and its document."""

from collections.abc import Callable, Container, Sequence

from fastapi import APIRouter, HTTPException
from starlette.responses import Response

from scope3db.db.kinds import RowStatus
from scope3db.errors import DatabaseError, Scope3Error
from scope3db.reports.outline import Outline
from scope3db.reports.supplier import order_book, usual_stamp
from scope3db.services.importing import import_changes
from scope3db.services.ledger.rows import PurchaseOrder
from scope3db.services.purchasing.actions import LineAction, LineRequest, LinesChanged, act_on_lines, lines_to_send
from scope3db.services.purchasing.lines import doubling_lines, find_lines
from scope3db.services.runs.delivery import mark_seen
from scope3db.words import listing

from ..forms import Fields
from ..rendering import download
from ..site import Notice
from ..visit import PageRequest, Visit

router = APIRouter()
_DONE = {
    LineAction.RELEASE: "Released",
    LineAction.RECEIVE: "Received",
    LineAction.CHANGE: "Changed",
    LineAction.POSTPONE: "Postponed",
    LineAction.CANCEL: "Cancelled",
}
_ENTRIES = {
    "quantity": "quantity",
    "price": "price",
    "came": "came",
    "ordered_on": "order day",
    "arrives_on": "arrival day",
    "received_on": "day of receipt",
}


@router.get("/purchase")
def purchase(visit: Visit) -> Response:
    lines = _named_lines(visit)
    possible = _possible(lines, doubling_lines(visit.db))
    return _form(visit, lines, next((a for a in possible if a == visit.query.get("do")), next(iter(possible), None)))


@router.post("/purchase/{action}")
def act(visit: Visit, action: LineAction) -> Response:
    numbers = visit.fields.all("line")
    try:
        result = act_on_lines(visit.db, visit.user.name, action, [_request(visit.fields, each) for each in numbers])
    except LinesChanged as error:
        return _form(visit, find_lines(visit.db, numbers), action, 409, error.reasons)
    except DatabaseError:
        raise
    except Scope3Error as error:
        return _form(visit, find_lines(visit.db, numbers), action, 422, [str(error)])
    text = f"{_DONE[action]} {listing(change.key[0] for change in result.changes)}."
    warnings = [str(warning) for warning in result.warnings]
    return visit.go(
        visit.back, Notice(text, result.number, warnings, bool(lines_to_send(visit.db, result, visit.user.name)))
    )


@router.get("/purchase/document")
def document(visit: Visit) -> Response:
    lines = [line for line in _named_lines(visit) if line.status != RowStatus.CANCELLED]
    doubling = doubling_lines(visit.db)
    if doubled := [line.number for line in lines if line.number in doubling and line.status == RowStatus.PROPOSED]:
        raise Scope3Error(f"{listing(doubled)} would double an order that has been placed. Plan again first.")
    plan = _plan_in_force(visit)
    # Sent without a release, a proposal could be replaced by the next plan, and so be ordered twice.
    return _document(plan, lines, lambda line: usual_stamp(plan, line) or "NOT AN ORDER: it has not been released.")


@router.get("/imports/{number}/document")
def placed_document(visit: Visit, number: int) -> Response:
    lines = lines_to_send(visit.db, import_changes(visit.db, number), visit.user.name)
    plan, own = _plan_in_force(visit), {line.number for line in lines}

    def stamp(first: PurchaseOrder) -> str:
        """A supplier who gets an order's number twice must take the second neither for a copy nor for the whole."""
        order = plan.documents.get(first.number)
        others = find_lines(visit.db, [n for n, its in plan.documents.items() if its == order and n not in own])
        placed = [line.number for line in others if line.status in (RowStatus.RELEASED, RowStatus.RECEIVED)]
        return f"These lines are in addition to {listing(placed)} of the same order." if placed else ""

    return _document(plan, lines, stamp)


def _document(plan: Outline, lines: list[PurchaseOrder], stamp: Callable[[PurchaseOrder], str]) -> Response:
    if len({line.supplier for line in lines}) != 1:
        raise HTTPException(404, "There is no such order to print. It may have changed since; Today has its document.")
    supplier, orders = lines[0].supplier, plan.order_groups(lines)
    return download(f"{orders[0][0]} {supplier}", order_book(plan, supplier, orders, stamp).save)


def _plan_in_force(visit: PageRequest) -> Outline:
    if visit.in_force is None:
        raise HTTPException(404, "There is no plan yet.")
    mark_seen(visit.db, visit.in_force.run.id)
    return visit.in_force


def _named_lines(visit: PageRequest) -> list[PurchaseOrder]:
    if lines := find_lines(visit.db, visit.query_list("line")):
        return lines
    raise HTTPException(404, "There is no such purchase line. A later plan may have replaced it.")


def _possible(lines: Sequence[PurchaseOrder], doubling: Container[str]) -> list[LineAction]:
    return [action for action in LineAction if any(action.applies_to(line, doubling) for line in lines)]


def _form(
    visit: PageRequest,
    lines: list[PurchaseOrder],
    action: LineAction | None,
    status: int = 200,
    faults: Sequence[str] = (),
) -> Response:
    """After a refusal the form holds what was entered, beside the lines as they are now."""
    plan, fields, doubling = _plan_in_force(visit), visit.fields, doubling_lines(visit.db)
    still_open = {line.number for line in lines if action and action.applies_to(line, doubling)}
    entered = {
        number: ", ".join(
            f"{label} {text}" for name, label in _ENTRIES.items() if (text := _entry(fields, name, number))
        )
        for number in fields.all("line")
        if number not in still_open
    }
    return visit.show(
        "purchase",
        status,
        plan=plan,
        lines=lines,
        action=action if still_open else None,
        possible=_possible(lines, doubling),
        faults=faults,
        has_changed=status == 409,
        entered={number: text for number, text in entered.items() if text},
        doubling=doubling,
        findings=[finding for _, finding in plan.exceptions if finding.number in {line.number for line in lines}],
    )


def _field(fields: Fields, name: str, number: str) -> str:
    """A field is one line's, or else the whole form's."""
    return f"{name}:{number}" if f"{name}:{number}" in fields else name


def _entry(fields: Fields, name: str, number: str) -> str:
    """A field that still holds what the form showed is no entry, and must not undo what another buyer has changed."""
    text = fields.text(_field(fields, name, number))
    return "" if text == fields.text(f"was:{name}:{number}") else text


def _request(fields: Fields, number: str) -> LineRequest:
    def place(name: str) -> tuple[str, str]:
        return _field(fields, name, number), f"{number}, {_ENTRIES[name]}"

    return LineRequest(
        number,
        fields.text(f"stamp:{number}"),
        quantity=fields.number(*place("quantity")),
        price=fields.number(*place("price")),
        ordered_on=fields.day(*place("ordered_on")),
        arrives_on=fields.day(*place("arrives_on")),
        came=fields.number(*place("came")),
        received_on=fields.day(*place("received_on")),
        is_last_delivery=f"last:{number}" in fields,
    )
