"""When the parts of a firm purchase order came, or are expected to."""

from collections.abc import Container, Iterable
from datetime import date

from scope3db.db.kinds import RowStatus
from scope3db.grouping import grouped

from .calendar import DAY
from .plant import Delivery
from .rows import PurchaseOrder
from .stock import Arrival


def received_so_far(order: PurchaseOrder) -> float:
    """Return what users have reported, which is nothing for an order that only counts as received by its date."""
    if order.received_quantity is not None:
        return order.received_quantity
    return order.quantity if order.status == RowStatus.RECEIVED else 0.0


def total_quantity(order: PurchaseOrder) -> float:
    """Return what the order brings in the end."""
    received = received_so_far(order)
    return received if order.status in (RowStatus.RECEIVED, RowStatus.CANCELLED) else max(order.quantity, received)


def is_partly_open(order: PurchaseOrder) -> bool:
    return (
        order.status == RowStatus.RELEASED
        and order.received_quantity is not None
        and order.received_quantity < order.quantity
    )


def overdue_numbers(orders: Iterable[PurchaseOrder], deliveries: Iterable[Delivery], as_of: date) -> frozenset[str]:
    """Find the orders of which some was still missing once their day had come. Any other counts as on time."""
    heard_on = {delivery.number: delivery.heard_on for delivery in deliveries}
    return frozenset(
        order.number
        for order in orders
        if is_partly_open(order) and order.arrives_on < as_of and order.arrives_on <= heard_on[order.number]
    )


def date_deliveries(orders: Iterable[PurchaseOrder], known: Iterable[Delivery], as_of: date) -> tuple[Delivery, ...]:
    """Give a day to each quantity reported as received, where the order's one arrival day cannot be it.

    The day is kept from then on: one that moved with every run would cross a stock count and be counted twice.
    """
    earlier = grouped(known, lambda delivery: delivery.number)
    deliveries = []
    for order in orders:
        received, is_open = received_so_far(order), is_partly_open(order)
        history = [delivery for delivery in earlier.get(order.number, ()) if delivery.received_quantity or not received]
        if not is_open and (not received or (not history and order.arrives_on <= as_of)):
            continue  # all that will come comes on the arrival day
        kept = [delivery for delivery in history if delivery.received_quantity < received]
        heard_on = as_of
        if len(kept) < len(history):  # as before, or corrected downwards
            same = history[len(kept)]
            day = same.received_on if kept else min(same.received_on, order.arrives_on)
            if same.received_quantity == received:
                heard_on = same.heard_on
        elif kept:
            day = order.arrives_on if kept[-1].heard_on < order.arrives_on < as_of else as_of - DAY
            day = max(day, kept[-1].received_on)
        else:
            # A buyer who reports a part delivery moves the arrival day on for the rest.
            first_due = order.first_arrives_on if is_open else None
            day = min(order.arrives_on, first_due or date.max, as_of - DAY)
        deliveries += [*kept, Delivery(order.number, received, day, heard_on)]
    return tuple(sorted(deliveries))


def arrivals(
    orders: Iterable[PurchaseOrder], deliveries: Iterable[Delivery], overdue: Container[str], as_of: date
) -> list[Arrival]:
    """List past and future arrivals. An overdue rest is expected today, so it is neither stock nor ordered again."""
    dated = grouped(deliveries, lambda delivery: delivery.number)
    found = []
    for order in orders:
        so_far, first_due = 0.0, order.first_arrives_on or order.arrives_on
        for delivery in dated.get(order.number, ()):
            units = delivery.received_quantity - so_far
            found.append(Arrival(order.part, units, delivery.received_on, first_due, order.number))
            so_far = delivery.received_quantity
        if (rest := total_quantity(order) - so_far) > 0:
            day = as_of if order.number in overdue else order.arrives_on
            found.append(Arrival(order.part, rest, day, first_due, order.number, (day - order.arrives_on).days))
    return found
