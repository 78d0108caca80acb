"""The deliveries from which suppliers' punctuality is learnt."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from scope3db.db.kinds import RowStatus
from scope3db.planning.snapshot import PastDelivery

from .plant import Delivery, Sighting
from .receipts import is_unconfirmed, received_so_far
from .rows import PurchaseOrder


def past_deliveries(
    sheet: Sequence[PastDelivery],
    orders: Iterable[PurchaseOrder],
    deliveries: Iterable[Delivery],
    sightings: Mapping[str, Sighting],
    as_of: date,
) -> tuple[PastDelivery, ...]:
    """Join the sheet's deliveries and the ledger's own receipts, as far as they are known on the as-of day."""
    on_sheet = {row.number.casefold() for row in sheet}
    last = {delivery.number: delivery for delivery in deliveries}
    evidence = [row for row in sheet if row.received_on <= as_of]
    ticked_off = []
    for order in orders:
        is_complete = order.status != RowStatus.CANCELLED and received_so_far(order) and not is_unconfirmed(order)
        if not is_complete or order.number.casefold() in on_sheet:
            continue
        delivery, promised = last.get(order.number), order.first_arrives_on or order.arrives_on
        came = delivery.received_on if delivery else order.arrives_on
        is_dated = delivery is not None and delivery.given
        day = came if is_dated else min(came, order.arrives_on)  # a day that a run worked out is no proof of a delay
        if day > as_of:
            continue
        row = PastDelivery(order.number, order.supplier, promised, day, order.part)
        if is_dated or day > promised:
            evidence.append(row)
        elif not sightings[order.number].found_overdue_on and not (delivery and delivery.after_count):
            ticked_off.append(row)
    # Where no delay is ever recorded, a tick says nothing of punctuality.
    return tuple(sorted(evidence + ticked_off, key=lambda row: row.number)) if evidence else ()
