"""The sheets that users edit and import again. Their names and editable columns are those of the input workbook."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from scope3db.db import CANCELLED, DONE, PROPOSED, RECEIVED, RELEASED
from scope3db.services.runs.views import (
    LedgerRow,
    OrderOutlook,
    PeriodView,
    ProductionOrder,
    PurchaseOrder,
    Renegotiation,
    ShipmentOrder,
)

from .. import headlines
from ..content import IN_PLAN, Content, Entry, amount
from ..toolkit import Book, Column, Kind, Table, Value
from .tabs import EDIT

Row = TypeVar("Row", bound=LedgerRow)


def purchase_orders(book: Book, content: Content) -> None:
    shared = {first for number, first in content.documents.items() if number != first}
    table = Table[Entry[PurchaseOrder]](
        "purchase_orders",
        content.purchases,
        [
            Column("Number", lambda e: e.row.number),
            *content.supplier_columns(lambda e: e.row.supplier),
            *content.item_columns("Part", lambda e: e.row.part),
            Column("Quantity", lambda e: e.row.quantity, Kind.QUANTITY, editable=True),
            Column("Packs", lambda e: content.packs_of(e.row), Kind.QUANTITY, optional=True),
            Column("Units in a pack", lambda e: content.pack_size(e.row), Kind.QUANTITY, optional=True),
            Column("Ordered on", lambda e: e.row.ordered_on, Kind.DATE, editable=True),
            Column("Arrives on", lambda e: e.row.arrives_on, Kind.DATE, editable=True),
            Column("Mode", lambda e: e.row.mode, editable=True),
            Column("Price", lambda e: e.row.price, Kind.PRICE, editable=True),
            _status(RECEIVED),
            Column("Received quantity", lambda e: e.row.received_quantity, Kind.QUANTITY, editable=True),
            Column("Amount", amount, Kind.MONEY, total=True),
            _cost("Freight", "inbound_freight"),
            _cost("Carbon", "inbound_carbon"),
            _cost("Ordering cost", "ordering"),
            Column(
                "Prints on order",
                lambda e: first if (first := content.documents.get(e.row.number)) in shared else None,
                optional=True,
            ),
            Column("Rescue for", lambda e: e.row.rescues, optional=True),
            *_counted_in(content, content.purchases),
        ],
    )
    how = "Set the status to released once an order is placed; change a date or quantity to what the supplier confirms."
    book.page("Purchase orders", "Purchase orders", _note(content, table.rows, how), tab=EDIT).table(table)


def production(book: Book, content: Content) -> None:
    table = Table[Entry[ProductionOrder]](
        "production",
        content.builds,
        [
            Column("Number", lambda e: e.row.number),
            *content.item_columns("Product", lambda e: e.row.product),
            Column("Quantity", lambda e: e.row.quantity, Kind.QUANTITY, editable=True, total=True),
            Column("Built on", lambda e: e.row.built_on, Kind.DATE, editable=True),
            _status(DONE),
            Column("Manufacturing cost", lambda e: e.cost("manufacturing"), Kind.MONEY, total=True),
            *_counted_in(content, content.builds),
        ],
    )
    how = "Set the status to done or cancelled, or correct a day or quantity."
    book.page("Production", "Production", _note(content, table.rows, how), tab=EDIT).table(table)


def shipments(book: Book, content: Content) -> None:
    def of_order(value: Callable[[OrderOutlook], str]) -> Callable[[Entry[ShipmentOrder]], str | None]:
        return lambda e: value(order) if (order := content.orders.get(e.row.order)) else None

    def due(entry: Entry[ShipmentOrder]) -> Value:
        return order.due if (order := content.orders.get(entry.row.order)) else None

    def days_late(entry: Entry[ShipmentOrder]) -> int | None:
        order, row = content.orders.get(entry.row.order), entry.row
        if order and row.arrives_on and row.arrives_on > order.due and row.status != CANCELLED:
            return (row.arrives_on - order.due).days
        return None

    table = Table[Entry[ShipmentOrder]](
        "shipments",
        content.shipments,
        [
            Column("Number", lambda e: e.row.number),
            Column("Order", lambda e: e.row.order),
            *content.customer_columns(of_order(lambda order: order.customer)),
            *content.item_columns("Product", of_order(lambda order: order.product)),
            Column("Quantity", lambda e: e.row.quantity, Kind.QUANTITY, editable=True, total=True),
            Column("Shipped on", lambda e: e.row.shipped_on, Kind.DATE, editable=True),
            Column("Mode", lambda e: e.row.mode, editable=True),
            Column("Arrives on", lambda e: e.row.arrives_on, Kind.DATE, editable=True),
            _status(DONE),
            Column("Customer expects", due, Kind.DATE),
            Column("Days late", days_late, Kind.QUANTITY, optional=True),
            Column("Revenue", lambda e: e.revenue, Kind.MONEY, total=True),
            _cost("Freight", "outbound_freight"),
            _cost("Carbon", "outbound_carbon"),
            _cost("Penalty", "penalties"),
            *_counted_in(content, content.shipments),
        ],
    )
    how = "Set the status to done or cancelled, or correct a day or quantity."
    book.page("Shipments", "Shipments", _note(content, table.rows, how), tab=EDIT).table(table)


def renegotiation(book: Book, content: Content) -> None:
    # Of an order that is late in two periods of a replay, the first is when sales would have called.
    found: dict[str, tuple[PeriodView, Renegotiation]] = {}
    for period in content.periods:
        for row in period.insight.renegotiations:
            found.setdefault(row.order, (period, row))
    table = Table[tuple[PeriodView, Renegotiation, OrderOutlook]](
        "renegotiation",
        [(period, row, content.orders[row.order]) for period, row in found.values()],
        [
            Column("Order", lambda r: r[1].order),
            *content.period_column(lambda r: r[0]),
            Column("Customer", lambda r: content.customer(r[2].customer)),
            Column("Product", lambda r: content.item(r[2].product)),
            Column("Open units", lambda r: r[1].units, Kind.QUANTITY),
            Column("Original deadline", lambda r: r[2].deadline, Kind.DATE),
            Column("Least delay (days)", lambda r: r[1].least_delay, Kind.QUANTITY),
            Column("Greatest delay (days)", lambda r: r[1].greatest_delay, Kind.QUANTITY),
            Column("Plan reaches", lambda r: r[2].arrives_on or "no date yet", Kind.DATE),
            Column("Plan's delay (days)", lambda r: _delay(r[2]), Kind.QUANTITY),
            Column("Plan's penalty", lambda r: r[2].penalty if r[2].arrives_on else None, Kind.MONEY, total=True),
            Column("Agreed deadline", lambda r: r[2].agreed_deadline, Kind.DATE, editable=True),
            Column("Penalty at least delay", lambda r: r[1].least_penalty, Kind.ROUND_MONEY),
            Column("Penalty at greatest delay", lambda r: r[1].greatest_penalty, Kind.ROUND_MONEY),
            Column("Held up by", lambda r: headlines.cause_and_item(content, r[1].cause, r[1].item), optional=True),
            Column("Agreed before", lambda r: r[2].agreed_deadline, Kind.DATE),
        ],
    )
    note = "No order needs a new deadline."
    if table.rows:
        note = (
            "These orders miss their original deadline. The least delay takes the quickest suppliers and modes, the "
            "greatest the slowest; both leave out capacity and other orders, so promise no day before the one that the "
            "plan reaches. Penalties count from the original deadline. "
        )
        note += headlines.caution(content) or "Fill in the agreed deadline, import this file and plan again."
    book.page("Renegotiation", "Renegotiation", note, tab=EDIT).table(table)


def _delay(order: OrderOutlook) -> int | None:
    return max(0, (order.arrives_on - order.deadline).days) if order.arrives_on else None


def _status(finished: str) -> Column[Entry[Row]]:
    choices = (PROPOSED, RELEASED, finished, CANCELLED)
    return Column("Status", lambda e: e.row.status, editable=True, choices=choices, width=11)


def _cost(header: str, name: str) -> Column[Entry[Row]]:
    return Column(header, lambda e: e.cost(name), Kind.MONEY, total=True, optional=True)


def _counted_in(content: Content, entries: list[Entry[Row]]) -> list[Column[Entry[Row]]]:
    if not _has_other_days(entries):
        return content.period_column(lambda e: e.period)
    return [Column("Counts in", lambda e: e.counts_in)]


def _note(content: Content, entries: Sequence[Entry[LedgerRow]], how: str) -> str:
    caution = headlines.caution(content)
    if not entries:
        return f"There are none in this plan. {caution}".strip()
    note = caution or f"Edit the yellow cells, or add rows below, and import this file. {how}"
    if _has_other_days(entries):
        note += f' Open and recent firm rows stand at the end; filter on "{IN_PLAN}" for this plan\'s totals.'
    return note


def _has_other_days(entries: Sequence[Entry[LedgerRow]]) -> bool:
    return any(entry.counts_in not in (IN_PLAN, None) for entry in entries)
