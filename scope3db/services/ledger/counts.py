"""What stock counts say of deliveries whose day nobody has given: whether they had come by then."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from scope3db.grouping import grouped

from .plant import Delivery, Plant, Sighting
from .rows import PurchaseOrder
from .stock import Arrival, Count

_ABOUT = 0.2  # the share of a delivery by which a count's shortage may differ from it


@dataclass(frozen=True)
class Reconciled:
    deliveries: tuple[Delivery, ...]
    doubted: Mapping[str, Count]  # by order: it passed for received, but this count lacks it


def reconcile(
    plant: Plant,
    orders: Iterable[PurchaseOrder],
    sightings: Mapping[str, Sighting],
    deliveries: Sequence[Delivery],
    arrivals: Iterable[Arrival],
    expected: Mapping[Count, float],
    as_of: date,
) -> Reconciled:
    """Doubt the unconfirmed orders that counts lack, and date after a count the receipts reported since that it lacks.

    `expected` is the level that each count would have found, had all come as `arrivals` says.
    """
    latest = {delivery.number: delivery for delivery in deliveries}
    news = {order.number for order in orders if _is_news(plant, order, sightings[order.number], latest)}
    undated = {  # of several deliveries of an order, the last
        (arrival.number, arrival.assumed): arrival
        for arrival in arrivals
        if (not sightings[arrival.number].settled if arrival.assumed else arrival.number in news)
    }
    counts = grouped(sorted(expected), lambda count: count.item)
    dated, doubted = list(deliveries), {}
    for part, found in grouped(undated.values(), lambda arrival: arrival.part).items():
        lacked, missing = _walk(found, counts.get(part, []), expected, sightings)
        for arrival, count in lacked.items():
            if not arrival.assumed:
                if old := latest.get(arrival.number):
                    dated.remove(old)
                delivery = old or Delivery(arrival.number, sightings[arrival.number].reported, as_of, as_of)
                dated.append(replace(delivery, received_on=count.counted_on, after_count=True))
            elif arrival in missing:
                doubted[arrival.number] = count
    return Reconciled(tuple(sorted(dated)), doubted)


def is_about(difference: float, units: float) -> bool:
    """Tell whether that many units would explain the difference that a count found."""
    return units > 0 and abs(difference - units) <= _ABOUT * units


def _is_news(plant: Plant, order: PurchaseOrder, now: Sighting, latest: Mapping[str, Delivery]) -> bool:
    """Tell whether a receipt has been reported with no day since the last run, and since its part was last counted."""
    before = plant.sightings.get(order.number)
    if before is None and order.proposed_by is None:
        return False  # it came in with its receipt, as history
    if now.reported <= (before.reported if before else 0) or (order.number in latest and latest[order.number].given):
        return False
    imports = plant.last_imports
    return imports.get((order.sheet, order.number), 0) > imports.get(("stock", order.part), 0)


def _walk(
    arrivals: Sequence[Arrival],
    counts: Sequence[Count],
    expected: Mapping[Count, float],
    sightings: Mapping[str, Sighting],
) -> tuple[dict[Arrival, Count], list[Arrival]]:
    """Find the last count that lacked each of a part's arrivals, and the arrivals that no count has shown since."""
    waiting = sorted(arrivals, key=lambda arrival: arrival.arrives_on, reverse=True)
    lacked: dict[Arrival, Count] = {}
    missing: list[Arrival] = []
    for count in counts:
        short = expected[count] - count.quantity
        fresh = [arrival for arrival in waiting if arrival.arrives_on < count.counted_on]
        waiting = waiting[: len(waiting) - len(fresh)]
        for arrival in list(missing):
            if -short >= arrival.quantity / 2 and not _was_overdue(arrival, count, sightings):
                missing.remove(arrival)
                short += arrival.quantity
        known = [arrival for arrival in fresh if _was_overdue(arrival, count, sightings)]
        short -= sum(arrival.quantity for arrival in known)
        missing += known + _lacking([arrival for arrival in fresh if arrival not in known], short)
        lacked |= dict.fromkeys(missing, count)
    return lacked, missing


def _was_overdue(arrival: Arrival, count: Count, sightings: Mapping[str, Sighting]) -> bool:
    return not arrival.assumed and count.counted_on <= (sightings[arrival.number].found_overdue_on or date.min)


def _lacking(arrivals: Sequence[Arrival], short: float) -> list[Arrival]:
    """Choose the arrivals that explain a shortage: one alone or the latest few, and rather those nobody confirmed."""
    for pool in ([arrival for arrival in arrivals if arrival.assumed], list(arrivals)):
        groups = [[arrival] for arrival in pool] + [pool[:size] for size in range(2, len(pool) + 1)]
        totals = [(sum(arrival.quantity for arrival in group), group) for group in groups]
        if near := [(abs(short - total), group) for total, group in totals if is_about(short, total)]:
            return min(near, key=lambda found: found[0])[1]
    lacking = []
    for arrival in arrivals:  # one that is known to have come is taken to be on the likelier side of the count
        if not arrival.assumed and short > arrival.quantity / 2:
            lacking.append(arrival)
            short -= arrival.quantity
    return lacking
