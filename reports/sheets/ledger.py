"""The sheets that users edit and import again. Their names and editable columns are those of the input workbook."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from scope3db.db.kinds import RowStatus
from scope3db.planning.insight.records import OrderOutlook, Renegotiation
from scope3db.services.ledger.rows import LedgerRow, ProductionOrder, PurchaseOrder, ShipmentOrder
from scope3db.services.runs.views import PeriodView

from .. import headlines
from ..allocations import orders_by_build
from ..content import IN_PLAN, Content, Entry, amount
from ..reliability import SlackOf
from ..toolkit.book import Book
from ..toolkit.style import Kind
from ..toolkit.table import ReportColumn, ReportTable, Value
from .tabs import EDIT

Row = TypeVar("Row", bound=LedgerRow)


def purchase_orders(book: Book, content: Content) -> None:
    shared = {first for number, first in content.documents.items() if number != first}
    slack = SlackOf(content)
    has_slack = any(map(slack.find, content.purchases))
    table = ReportTable[Entry[PurchaseOrder]](
        "purchase_orders",
        content.purchases,
        [
            ReportColumn("Number", lambda e: e.row.number),
            *content.supplier_columns(lambda e: e.row.supplier),
            *content.item_columns("Part", lambda e: e.row.part),
            ReportColumn("Quantity", lambda e: e.row.quantity, Kind.QUANTITY, editable=True),
            content.unit_column(lambda e: e.row.part),
            ReportColumn("Packs", lambda e: content.packs_of(e.row), Kind.QUANTITY, optional=True),
            ReportColumn("Units in a pack", lambda e: content.pack_size(e.row), Kind.QUANTITY, optional=True),
            ReportColumn("Ordered on", lambda e: e.row.ordered_on, Kind.DATE, editable=True),
            ReportColumn("Arrives on", lambda e: e.row.arrives_on, Kind.DATE, editable=True),
            ReportColumn("Mode", lambda e: e.row.mode, editable=True),
            ReportColumn("Price", lambda e: e.row.price, Kind.PRICE, editable=True),
            _status(RowStatus.RECEIVED),
            ReportColumn("Received quantity", lambda e: e.row.received_quantity, Kind.QUANTITY, editable=True),
            ReportColumn("Received on", lambda e: e.row.received_on, Kind.DATE, editable=True),
            ReportColumn("Amount", amount, Kind.MONEY, total=True),
            _cost("Freight", "inbound_freight"),
            _cost("Carbon", "inbound_carbon"),
            _cost("Ordering cost", "ordering"),
            ReportColumn(
                "Prints on order",
                lambda e: first if (first := content.documents.get(e.row.number)) in shared else None,
                optional=True,
            ),
            ReportColumn("Rescue for", lambda e: e.row.rescues, optional=True),
            *_counted_in(content, content.purchases),
            *(_slack_columns(slack) if has_slack else ()),
        ],
    )
    how = "Set the status to released once an order is placed; change a date or quantity to what the supplier confirms."
    book.page("Purchase orders", "Purchase orders", _note(content, table.rows, how), tab=EDIT).table(table)


def _slack_columns(slack: SlackOf) -> list[ReportColumn[Entry[PurchaseOrder]]]:
    return [
        ReportColumn("Slack (days)", slack.days, Kind.QUANTITY),
        ReportColumn("Why that slack", slack.why, Kind.PROSE, width=84),
    ]


def production(book: Book, content: Content) -> None:
    orders, is_flat = orders_by_build(content), not any(content.levels.values())
    table = ReportTable[Entry[ProductionOrder]](
        "production",
        content.builds,
        [
            ReportColumn("Number", lambda e: e.row.number),
            *content.item_columns("Product", lambda e: e.row.product),
            content.level_column(lambda e: e.row.product),
            ReportColumn("Quantity", lambda e: e.row.quantity, Kind.QUANTITY, editable=True, total=is_flat),
            content.unit_column(lambda e: e.row.product),
            ReportColumn("Built on", lambda e: e.row.built_on, Kind.DATE, editable=True),
            ReportColumn("Finished on", lambda e: e.row.finished_on, Kind.DATE, editable=True),
            _status(RowStatus.DONE),
            ReportColumn("Finished quantity", lambda e: e.row.finished_quantity, Kind.QUANTITY, editable=True),
            ReportColumn("Manufacturing cost", lambda e: e.cost("manufacturing"), Kind.MONEY, total=True),
            ReportColumn("Goes into orders", lambda e: orders.get(e.row.number), optional=True),
            *_counted_in(content, content.builds),
        ],
    )
    how = (
        "Built on is a build's first day. Set the status to done or cancelled, or correct a day or quantity; if not "
        "all units come out good, give the finished quantity."
    )
    book.page("Production", "Production", _note(content, table.rows, how), tab=EDIT).table(table)


def shipments(book: Book, content: Content) -> None:
    def of_order(value: Callable[[OrderOutlook], str]) -> Callable[[Entry[ShipmentOrder]], str | None]:
        return lambda e: value(order) if (order := content.orders.get(e.row.order)) else None

    def due(entry: Entry[ShipmentOrder]) -> Value:
        return order.due if (order := content.orders.get(entry.row.order)) else None

    def days_late(entry: Entry[ShipmentOrder]) -> int | None:
        order, row = content.orders.get(entry.row.order), entry.row
        if order and row.arrives_on and row.arrives_on > order.due and row.status != RowStatus.CANCELLED:
            return (row.arrives_on - order.due).days
        return None

    table = ReportTable[Entry[ShipmentOrder]](
        "shipments",
        content.shipments,
        [
            ReportColumn("Number", lambda e: e.row.number),
            ReportColumn("Order", lambda e: e.row.order),
            *content.customer_columns(of_order(lambda order: order.customer)),
            *content.item_columns("Product", of_order(lambda order: order.product)),
            ReportColumn("Quantity", lambda e: e.row.quantity, Kind.QUANTITY, editable=True, total=True),
            content.unit_column(of_order(lambda order: order.product)),
            ReportColumn("Shipped on", lambda e: e.row.shipped_on, Kind.DATE, editable=True),
            ReportColumn("Mode", lambda e: e.row.mode, editable=True),
            ReportColumn("Arrives on", lambda e: e.row.arrives_on, Kind.DATE, editable=True),
            _status(RowStatus.DONE),
            ReportColumn("Customer expects", due, Kind.DATE),
            ReportColumn("Days late", days_late, Kind.QUANTITY, optional=True),
            ReportColumn("Revenue", lambda e: e.revenue, Kind.MONEY, total=True),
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
    table = ReportTable[tuple[PeriodView, Renegotiation, OrderOutlook]](
        "renegotiation",
        [(period, row, content.orders[row.order]) for period, row in found.values()],
        [
            ReportColumn("Order", lambda r: r[1].order),
            *content.period_column(lambda r: r[0]),
            ReportColumn("Customer", lambda r: content.customer(r[2].customer)),
            ReportColumn("Product", lambda r: content.item(r[2].product)),
            ReportColumn("Open units", lambda r: r[1].units, Kind.QUANTITY),
            ReportColumn("Original deadline", lambda r: r[2].deadline, Kind.DATE),
            ReportColumn("Least delay (days)", lambda r: r[1].least_delay, Kind.QUANTITY),
            ReportColumn("Greatest delay (days)", lambda r: r[1].greatest_delay, Kind.QUANTITY),
            ReportColumn("Plan reaches", lambda r: r[2].arrives_on or "no date yet", Kind.DATE),
            ReportColumn("Plan's delay (days)", lambda r: _delay(r[2]), Kind.QUANTITY),
            ReportColumn("Plan's penalty", lambda r: r[2].penalty if r[2].arrives_on else None, Kind.MONEY, total=True),
            ReportColumn("Agreed deadline", lambda r: r[2].agreed_deadline, Kind.DATE, editable=True),
            ReportColumn("Penalty at least delay", lambda r: r[1].least_penalty, Kind.ROUND_MONEY),
            ReportColumn("Penalty at greatest delay", lambda r: r[1].greatest_penalty, Kind.ROUND_MONEY),
            ReportColumn(
                "Held up by", lambda r: headlines.cause_and_item(content, r[1].cause, r[1].item), optional=True
            ),
            ReportColumn("Agreed before", lambda r: r[2].agreed_deadline, Kind.DATE),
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


def _status(finished: str) -> ReportColumn[Entry[Row]]:
    choices = (RowStatus.PROPOSED, RowStatus.RELEASED, finished, RowStatus.CANCELLED)
    return ReportColumn("Status", lambda e: e.row.status, editable=True, choices=choices, width=11)


def _cost(header: str, name: str) -> ReportColumn[Entry[Row]]:
    return ReportColumn(header, lambda e: e.cost(name), Kind.MONEY, total=True, optional=True)


def _counted_in(content: Content, entries: list[Entry[Row]]) -> list[ReportColumn[Entry[Row]]]:
    if not _has_other_days(entries):
        return content.period_column(lambda e: e.period)
    return [ReportColumn("Counts in", lambda e: e.counts_in)]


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
