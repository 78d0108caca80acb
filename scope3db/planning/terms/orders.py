"""How many units of customer orders are open, and how many are on time."""

from collections import Counter
from collections.abc import Iterable

from ..plan import Plan, Shipment
from ..snapshot import Order, Snapshot


def open_units(orders: Iterable[Order], shipments: Iterable[Shipment]) -> dict[Order, int]:
    """Returns the units that these shipments leave open, for each order that has any."""
    shipped: Counter[str] = Counter()
    for shipment in shipments:
        shipped[shipment.order] += shipment.quantity
    return {order: units for order in orders if (units := order.quantity - shipped[order.order]) > 0}


def units_due_and_on_time(snapshot: Snapshot, plan: Plan) -> tuple[int, int]:
    """Counts the units of the orders whose deadline is within the calendar, and those that arrive when due."""
    orders = {order.order: order for order in snapshot.orders if order.deadline <= snapshot.periods[-1].end}
    shipments = (*snapshot.firm.shipments, *plan.shipments)
    on_time = [row for row in shipments if row.order in orders and row.arrives_on <= orders[row.order].due]
    due = sum(order.quantity for order in orders.values())
    return due, due - sum(open_units(orders.values(), on_time).values())
