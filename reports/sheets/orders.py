"""Customer orders, what serves them, and those that lose money."""

import math
from datetime import date
from functools import partial

from scope3db.planning.insight.factory_records import Allocation, AllocationSource
from scope3db.planning.insight.records import OrderOutlook, OrderState
from scope3db.services.runs.views import PeriodView
from scope3db.words import count, on

from ..allocations import numbered
from ..content import Content
from ..labels import NOTHING_DUE, STATE_TONES, STATES
from ..toolkit.book import Book
from ..toolkit.style import Kind, Tone
from ..toolkit.table import ReportColumn, ReportTable
from .tabs import UNDERSTAND

_SOURCES = {
    AllocationSource.BUILD: "Build",
    AllocationSource.PURCHASE: "Purchase",
    AllocationSource.STOCK: "Stock",
    AllocationSource.LATER: "Later run",
}


def _carried_out_chance(content: Content, order: OrderOutlook) -> float | None:
    found = content.chances.get(order.order)
    return found.on_time_chance if found and order.state != OrderState.BEYOND_HORIZON else None


def late_chance(content: Content, order: OrderOutlook) -> float | None:
    """Count late deliveries too, where suppliers can be late."""
    if not order.quantity:
        return None
    return order.late_chance if (chance := _carried_out_chance(content, order)) is None else 1 - chance


def customer_orders(book: Book, content: Content) -> None:
    on_time_chance = partial(_carried_out_chance, content)

    def main_risk(order: OrderOutlook) -> str | None:
        found = content.chances.get(order.order)
        return content.supplier(found.spoiled_by) if found and found.spoiled_by and on_time_chance(order) else None

    table = ReportTable[OrderOutlook](
        "customer_orders",
        sorted(content.orders.values(), key=lambda order: (order.due, order.order)),
        [
            *_identity(content),
            ReportColumn("Units", lambda o: o.quantity, Kind.QUANTITY, total=True),
            ReportColumn("Value", lambda o: o.quantity * o.price, Kind.MONEY, total=True),
            ReportColumn("Deadline", lambda o: o.deadline, Kind.DATE),
            ReportColumn("Agreed deadline", lambda o: o.agreed_deadline, Kind.DATE, optional=True),
            ReportColumn("Last unit arrives", lambda o: o.arrives_on, Kind.DATE),
            _state(),
            ReportColumn("Chance of being late", partial(late_chance, content), Kind.PERCENT, bar=True),
            ReportColumn("Units late", lambda o: o.late_units or None, Kind.QUANTITY, total=True, optional=True),
            ReportColumn(
                "Units left for later", lambda o: o.open_units or None, Kind.QUANTITY, total=True, optional=True
            ),
            ReportColumn("Penalty", lambda o: o.penalty or None, Kind.MONEY, total=True, optional=True),
            ReportColumn("On-time chance", on_time_chance, Kind.PERCENT, optional=True),
            ReportColumn("Most likely spoilt by", main_risk, optional=True),
        ],
    )
    note = (
        f"Where each order stands on {on(content.last.last_day)}. For units left for later, arrival and penalty are "
        "expected values, and the chance is that of the scenarios in which any unit is late or not delivered."
    )
    if content.chances:
        note += " Both chances count late deliveries too, as if the plan were carried out with no re-planning."
    book.table_page("Customer orders", "Customer orders", note, table, tab=UNDERSTAND)


def order_supply(book: Book, content: Content) -> None:
    def place(line: tuple[PeriodView, Allocation]) -> tuple[date, str, int, float, str, date]:
        period, row = line
        level = content.levels.get(row.item, math.inf)
        return content.orders[row.order].due, row.order, period.run.id, level, row.item, row.ends_on or date.min

    lines = []
    for period in content.periods:
        # A replay traces an order in the periods in which its units leave.
        leaving = {booking.party for booking in period.insight.bookings if booking.sheet == "shipments"}
        shown = leaving if content.view.is_replay else content.orders
        lines += [(period, row) for row in numbered(period) if row.order in shown]
    if not lines:
        return
    table = ReportTable[tuple[PeriodView, Allocation]](
        "order_supply",
        sorted(lines, key=place),
        [
            ReportColumn("Order", lambda r: r[1].order),
            *content.period_column(lambda r: r[0]),
            ReportColumn("Customer", lambda r: content.customer(content.orders[r[1].order].customer)),
            ReportColumn("Due", lambda r: content.orders[r[1].order].due, Kind.DATE),
            content.level_column(lambda r: r[1].item),
            *content.item_columns("Item", lambda r: r[1].item),
            ReportColumn("Quantity", lambda r: round(r[1].quantity, 6), Kind.QUANTITY),
            content.unit_column(lambda r: r[1].item),
            ReportColumn("From", lambda r: _SOURCES[r[1].source], tones={"Later run": Tone.QUIET}),
            ReportColumn("Number", lambda r: r[1].number),
            ReportColumn("Supplier", lambda r: content.supplier(r[1].supplier or ""), optional=True),
            ReportColumn("Starts or is ordered on", lambda r: r[1].starts_on, Kind.DATE),
            ReportColumn("Finishes or arrives on", lambda r: r[1].ends_on, Kind.DATE),
        ],
        bold=lambda r: r[1].item == content.orders[r[1].order].product,
    )
    note = (
        "The builds, purchases and stock that go into each order, first in, first out: the plan itself ties no part "
        "to an order. Filter on a number to see which orders depend on it. Bought components are not listed if they "
        "are already in the plant, or left for later runs to order."
    )
    if any(period.insight.allocations_cut_short for period in content.periods):
        note += " There is room only for the orders that are due first."
    book.page("Order supply", "What serves each order", note, tab=UNDERSTAND).table(table)


def loss_making(book: Book, content: Content) -> None:
    orders = [order for order in content.orders.values() if order.quantity]
    losing = [order for order in orders if order.unit_margin < -0.005]
    if not losing:
        return
    dearest = {product: parts for p in content.periods for product, parts in p.insight.dearest_parts.items()}
    table = ReportTable[OrderOutlook](
        "loss_making_orders",
        sorted(losing, key=lambda order: order.unit_margin * order.quantity),
        [
            *_identity(content),
            ReportColumn("Units", lambda o: o.quantity, Kind.QUANTITY, total=True),
            ReportColumn("Price of a unit", lambda o: o.price, Kind.MONEY),
            ReportColumn("Parts", lambda o: o.unit_cost.parts, Kind.MONEY),
            ReportColumn("Building", lambda o: o.unit_cost.manufacturing, Kind.MONEY),
            ReportColumn("Delivery", lambda o: o.unit_cost.delivery, Kind.MONEY, optional=True),
            ReportColumn("Break-even price", lambda o: o.unit_cost.total, Kind.MONEY),
            ReportColumn("Loss on a unit", lambda o: -o.unit_margin, Kind.MONEY),
            ReportColumn("Loss on the order", lambda o: -o.unit_margin * o.quantity, Kind.MONEY, total=True),
            _state(),
            ReportColumn("Dearest parts in a unit", lambda o: dearest.get(o.product), Kind.PROSE, width=52),
        ],
    )
    note = (
        f"{count(len(losing), 'order')} of {len(orders):,} cost more than they earn, even with the cheapest "
        "quote and transport for every part. The plan still delivers one where its parts are already in stock or where "
        "failing to deliver weighs more than the loss; with the setting lateness_weight at 0, money alone decides."
    )
    book.page("Loss-making orders", "Orders that lose money", note, tab=UNDERSTAND).table(table)


def _identity(content: Content) -> list[ReportColumn[OrderOutlook]]:
    return [
        ReportColumn("Order", lambda o: o.order),
        *content.customer_columns(lambda o: o.customer),
        *content.item_columns("Product", lambda o: o.product),
    ]


def _state() -> ReportColumn[OrderOutlook]:
    def outlook(order: OrderOutlook) -> str:
        # Older runs did not keep that an order was cancelled or closed, only that it had no units.
        is_empty = order.state == OrderState.ON_TIME and not order.quantity
        return NOTHING_DUE if is_empty else STATES.get(order.state, order.state)

    return ReportColumn("Outlook", outlook, tones=STATE_TONES)
