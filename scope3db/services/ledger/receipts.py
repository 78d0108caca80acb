"""When the parts of a firm purchase order came, or are expected to."""

import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from datetime import date

from scope3db.db.kinds import RowStatus
from scope3db.grouping import grouped

from .calendar import DAY
from .plant import Delivery, Plant, Sighting
from .rows import PurchaseOrder
from .stock import Arrival

_NUMBERED_BY_A_RUN = re.compile(r"PO-\d{6}")


def received_so_far(order: PurchaseOrder) -> float:
    """Return what users have reported, which is nothing for an order that only counts as received by its date."""
    if order.received_quantity is not None:
        return order.received_quantity
    return order.quantity if order.status == RowStatus.RECEIVED else 0.0


def total_quantity(order: PurchaseOrder) -> float:
    """Return what the order brings in the end."""
    received = received_so_far(order)
    return received if order.status in (RowStatus.RECEIVED, RowStatus.CANCELLED) else max(order.quantity, received)


def is_unconfirmed(order: PurchaseOrder) -> bool:
    """Tell whether some of a released order has yet to be reported as received."""
    return order.status == RowStatus.RELEASED and received_so_far(order) < order.quantity


def is_partly_open(order: PurchaseOrder) -> bool:
    return is_unconfirmed(order) and order.received_quantity is not None


def looks_exported(order: PurchaseOrder) -> bool:
    """Tell whether an order has the number, mode and price that a run gives, as in another database's export."""
    return bool(_NUMBERED_BY_A_RUN.fullmatch(order.number) and order.mode and order.price is not None)


def sight_orders(plant: Plant, orders: Iterable[PurchaseOrder], as_of: date) -> dict[str, Sighting]:
    """Bring up to date what runs know of each firm order. The first to see an imported one judges if it is overdue."""
    sightings = {}
    for order in orders:
        is_past = order.arrives_on < as_of
        seen = plant.sightings.get(order.number) or Sighting(order.number)
        if order.number not in plant.sightings and order.proposed_by is None and is_past and is_unconfirmed(order):
            carried_on = plant.in_force is None and looks_exported(order)
            seen = replace(seen, found_overdue_on=None if carried_on else as_of)
        if seen.found_overdue_on and not is_past:
            seen = replace(seen, promised_again=order.arrives_on)
        sightings[order.number] = replace(seen, reported=float(received_so_far(order)))
    return sightings


def overdue_numbers(
    orders: Iterable[PurchaseOrder],
    deliveries: Iterable[Delivery],
    sightings: Mapping[str, Sighting],
    as_of: date,
    *,
    assume_received: bool,
) -> frozenset[str]:
    """Find the orders of which some was still missing once their day had come."""
    heard_on = {delivery.number: delivery.heard_on for delivery in deliveries}

    def is_known_missing(order: PurchaseOrder) -> bool:
        seen = sightings[order.number]
        if seen.found_overdue_on and order.arrives_on != seen.promised_again:
            return True
        return is_partly_open(order) and order.arrives_on <= heard_on[order.number]

    past = (order for order in orders if is_unconfirmed(order) and order.arrives_on < as_of)
    return frozenset(order.number for order in past if not assume_received or is_known_missing(order))


def date_deliveries(orders: Iterable[PurchaseOrder], known: Iterable[Delivery], as_of: date) -> tuple[Delivery, ...]:
    """Give a day to each quantity reported as received, where the order's one arrival day cannot be it.

    The day is kept from then on: one that moved with every run would cross a stock count and be counted twice.
    """
    earlier = grouped(known, lambda delivery: delivery.number)
    deliveries = []
    for order in orders:
        received, is_open = received_so_far(order), is_partly_open(order)
        history = [delivery for delivery in earlier.get(order.number, ()) if delivery.received_quantity or not received]
        if not order.received_on:  # a day that was given has been taken back
            history = [row for row in history if not row.given or row.received_quantity < received]
        if not is_open and (not received or (not history and not order.received_on and order.arrives_on <= as_of)):
            continue  # all that will come comes on the arrival day
        kept = [delivery for delivery in history if delivery.received_quantity < received]
        same = history[len(kept)] if len(kept) < len(history) else None  # as before, or corrected downwards
        heard_on = same.heard_on if same and same.received_quantity == received else as_of
        # A day that still stands from an earlier part delivery is not the day of this one.
        if order.received_on and not any(row.given and row.received_on == order.received_on for row in kept):
            kept = [replace(row, received_on=min(row.received_on, order.received_on)) for row in kept]
            latest = Delivery(order.number, received, order.received_on, heard_on, given=True)
        elif same:
            day = same.received_on if kept or same.after_count else min(same.received_on, order.arrives_on)
            latest = Delivery(order.number, received, day, heard_on, after_count=same.after_count)
        elif kept:
            day = order.arrives_on if kept[-1].heard_on < order.arrives_on < as_of else as_of - DAY
            latest = Delivery(order.number, received, max(day, kept[-1].received_on), heard_on)
        else:
            # A buyer who reports a part delivery moves the arrival day on for the rest.
            first_due = order.first_arrives_on if is_open else None
            day = min(order.arrives_on, first_due or date.max, as_of - DAY)
            latest = Delivery(order.number, received, day, heard_on)
        deliveries += [*kept, latest]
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
            late = (day - order.arrives_on).days
            found.append(Arrival(order.part, rest, day, first_due, order.number, late, is_unconfirmed(order)))
    return found
