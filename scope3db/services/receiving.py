"""When the parts of a firm purchase order came, or are expected to."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from scope3db.db import CANCELLED, RECEIVED, RELEASED
from scope3db.planning.snapshot import Receipt

from .days import DAY
from .plant import Delivery
from .rows import PurchaseOrder


def received_so_far(order: PurchaseOrder) -> float:
    """What users have reported, which is nothing for an order that only counts as received by its date."""
    if order.received_quantity is not None:
        return order.received_quantity
    return order.quantity if order.status == RECEIVED else 0.0


def total_quantity(order: PurchaseOrder) -> float:
    """What the order brings in the end."""
    received = received_so_far(order)
    return received if order.status in (RECEIVED, CANCELLED) else max(order.quantity, received)


def is_overdue(order: PurchaseOrder, as_of: date) -> bool:
    """Past its day, and users have said that some of it has not come."""
    known = order.received_quantity
    return order.status == RELEASED and known is not None and known < order.quantity and order.arrives_on < as_of


def date_deliveries(orders: Iterable[PurchaseOrder], known: Iterable[Delivery], as_of: date) -> tuple[Delivery, ...]:
    """Give a day to each quantity reported as received, where the order's one arrival day cannot be it.

    The day is kept from then on: one that moved with every run would cross a stock count and be counted twice.
    """
    earlier: dict[str, list[Delivery]] = defaultdict(list)
    for delivery in known:
        earlier[delivery.number].append(delivery)
    deliveries = []
    for order in orders:
        received = received_so_far(order)
        if not received:
            continue
        history = earlier.get(order.number, [])
        kept = [delivery for delivery in history if delivery.received_quantity < received]
        is_open = order.status == RELEASED and received < order.quantity
        if not kept and not is_open and not history and order.arrives_on <= as_of:
            continue  # all that will come came on the arrival day
        if len(kept) < len(history):  # as before, or corrected downwards
            day = history[len(kept)].received_on
            if not kept:
                day = min(day, order.arrives_on)
        elif kept:
            day = order.arrives_on if kept[-1].received_on < order.arrives_on < as_of else as_of - DAY
            day = max(day, kept[-1].received_on)
        else:
            # A buyer who reports a part delivery moves the arrival day on for the rest.
            first_due = order.first_arrives_on if is_open else None
            day = min(order.arrives_on, first_due or date.max, as_of - DAY)
        deliveries += [*kept, Delivery(order.number, received, day)]
    return tuple(sorted(deliveries))


def arrivals(orders: Iterable[PurchaseOrder], deliveries: Iterable[Delivery], as_of: date) -> list[Receipt]:
    """Past and future. An overdue rest is expected today, so that it is neither counted as stock nor ordered again."""
    dated: dict[str, list[Delivery]] = defaultdict(list)
    for delivery in deliveries:
        dated[delivery.number].append(delivery)
    receipts = []
    for order in orders:
        so_far = 0.0
        for delivery in dated.get(order.number, ()):
            receipts.append(Receipt(order.part, delivery.received_quantity - so_far, delivery.received_on))
            so_far = delivery.received_quantity
        if (rest := total_quantity(order) - so_far) > 0:
            receipts.append(Receipt(order.part, rest, as_of if is_overdue(order, as_of) else order.arrives_on))
    return receipts
