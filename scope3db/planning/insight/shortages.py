"""Why a part cannot be there in time."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

from scope3db.words import count, listing, money, number, on

from ..snapshot import Disruption, DisruptionKind
from ..terms.offers import Offer
from ..terms.quotes import is_eligible
from .solved_run import SolvedRun

Why = tuple[str, str]  # a cause as a code, and in words


@dataclass(frozen=True)
class Obstacle:
    cause: str
    reason: str
    advice: str = ""
    item: str | None = None
    supplier: str | None = None


def part_shortage(solved: SolvedRun, part: str, needed: float, day: int, by_whom: str = "the order needs") -> Obstacle:
    """Explains why `needed` is more than can be on hand by `day`."""
    obstacle = limit_on(solved, part, day)
    sentences = shortfall(solved, part, needed, day, by_whom), _delivery_after(solved, part, day), obstacle.reason
    reason = " ".join(filter(None, sentences))
    obstacle = replace(obstacle, reason=reason)
    ready, usually = (supply.ready_day(part, needed) for supply in (solved.supply, solved.undisrupted_supply))
    # A disruption is the cause where it accounts for most of the wait.
    if obstacle.cause != "disruption" and ready - usually > max(0, usually - day):
        return disrupted(solved, part, ready, obstacle)
    return obstacle


def shortfall(solved: SolvedRun, item: str, needed: float, day: int, by_whom: str) -> str:
    on_hand = solved.supply.obtainable(item)[day]
    return (
        f"{solved.item(item)} is short: {by_whom} {solved.names.measure(needed, item)} by {solved.when(day)}, "
        f"and {f'at most {solved.names.measure(on_hand, item)}' if on_hand > 0 else 'none'} can be on hand by then."
    )


def disrupted(solved: SolvedRun, part: str, day: int, obstacle: Obstacle) -> Obstacle:
    """Puts an obstacle down to the disruptions that hold up an item, or anything inside it."""
    events = []
    for item in (part, *(inner for inner in solved.materials.bom.contents(part) if _is_held_up(solved, inner, day))):
        events += solved.disruptions_on(item)
        for resource in solved.terms.resources.daily_hours(item):
            events += solved.terms.disruptions.on_resource(resource)
    rows = [
        event.row
        for event in events
        if event.row.kind != DisruptionKind.PRICE
        and event.days.start < day
        and event.days.stop > solved.horizon.period_days(0)[0]
    ]
    rows.sort(key=lambda row: row.supplier != obstacle.supplier)
    is_inside = all(row.kind == DisruptionKind.BREAKDOWN for row in rows)
    remedy = "have the work done elsewhere" if is_inside else "find a supplier that the disruption does not touch"
    return replace(
        obstacle,
        cause="disruption",
        reason=f"{obstacle.reason} {describe_disruptions(solved, rows)}".strip(),
        advice=f"Agree a new deadline, or {remedy}.",
    )


def with_breakdowns(solved: SolvedRun, obstacle: Obstacle, resources: Iterable[str], day: int) -> Obstacle:
    """Adds the breakdowns that take hours of these resources by a day."""
    events = (event for name in resources for event in solved.terms.disruptions.on_resource(name))
    if rows := [event.row for event in events if event.days.start <= day and event.days.stop > 0]:
        return replace(obstacle, reason=f"{obstacle.reason} {describe_disruptions(solved, rows)}")
    return obstacle


def _is_held_up(solved: SolvedRun, part: str, day: int) -> bool:
    now, usually = (supply.obtainable(part)[: day + 1] for supply in (solved.supply, solved.undisrupted_supply))
    days = min(len(now), len(usually))
    return bool((now[:days] < usually[:days]).any())


def describe_disruptions(solved: SolvedRun, rows: Iterable[Disruption]) -> str:
    effects = [f"'{row.disruption}' {_effect(solved, row)}" for row in dict.fromkeys(rows)]
    if len(effects) > 2:
        return f"Disruption {effects[0]}; {len(effects) - 1} others act here too."
    return f"Disruption {'; '.join(effects)}."


def why_no_supplier(solved: SolvedRun, part: str) -> str:
    """Explains why a part has no eligible quote in force on any day ahead."""
    quotes = [quote for quotes in solved.terms.quotes.by_supplier(part).values() for quote in quotes]
    if not quotes:
        return "No supplier quotes for it."
    record = solved.materials.parts[part]
    eligible = [quote for quote in quotes if is_eligible(quote, record)]
    if not eligible:
        best = max(quotes, key=lambda quote: quote.quality or 0)
        return (
            f"It needs quality {record.min_quality:g}, and the best quote, from "
            f"{solved.supplier(best.supplier)}, has {best.quality:g}."
        )
    if starts := [q.valid_from for q in eligible if q.valid_from and q.valid_from > solved.snapshot.as_of]:
        return f"Its first eligible quote starts on {on(min(starts))}."
    if (end := max(quote.valid_to or date.max for quote in eligible)) < solved.snapshot.as_of:
        return f"Its last eligible quote ended on {on(end)}."
    if len(eligible) == len(quotes):
        return "No day on which its quotes hold is a working day on which its suppliers take orders."
    return f"Its eligible quotes were replaced by ones below quality {record.min_quality:g}."


def limit_on(solved: SolvedRun, part: str, day: int) -> Obstacle:
    """Names what keeps more of a part from being on hand by a day."""
    offers = solved.supply.terms.market.offers(part)
    if not offers:
        if solved.undisrupted_supply.terms.market.offers(part):
            return disrupted(solved, part, solved.supply.days, Obstacle("disruption", "", item=part))
        return Obstacle("no_supplier", why_no_supplier(solved, part), "Import a quote that qualifies.", part)
    in_time = [offer for offer in offers if offer.first_usable <= day]
    if not in_time:
        return _too_slow(solved, min(offers, key=lambda offer: offer.arrivals.start), day)
    if all(map(solved.supply.misses_min_value, in_time)):
        supplier = in_time[0].supplier
        reason = (
            f"{solved.supplier(supplier)} takes no order under {money(in_time[0].day_terms.min_value)}, and all that "
            f"it can still deliver in this period is worth {money(solved.supply.most_value(supplier))}."
        )
        return Obstacle("min_value", reason, "Ask it to waive its minimum, or add a supplier.", part, supplier)
    market = solved.supply.terms.market
    left: dict[str, float] = {}
    for supplier, period in dict.fromkeys((offer.supplier, offer.period) for offer in in_time):
        left[supplier] = left.get(supplier, 0) + market.remaining_capacity(supplier, part, period)
    largest = sorted(left, key=left.__getitem__, reverse=True)
    reason = "Capacity left at the suppliers that can deliver in time: " + listing(
        f"{solved.supplier(supplier)} {number(left[supplier])}" for supplier in largest
    )
    if all(0 < left[offer.supplier] < offer.minimum for offer in in_time):
        reason += ", less than the minimum order"
    return Obstacle("capacity", f"{reason}.", "Ask for more capacity, or add a supplier.", part, largest[0])


def _too_slow(solved: SolvedRun, fastest: Offer, day: int) -> Obstacle:
    transit, first = fastest.transit_days, fastest.order_days[0]
    takes = f"{count(fastest.delay - transit, 'day')} of lead time"
    if any(
        event.row.kind == DisruptionKind.CLOSED and first < event.days.start <= first + fastest.delay - transit
        for event in solved.terms.disruptions.on_orders(fastest.supplier, fastest.part)
    ):
        takes += ", its closure included,"
    if transit:
        takes += f" and {count(transit, 'day')} by {fastest.mode}"
    if first > 0:
        takes += f" from {solved.when(first)}, the first day it takes orders"
    reason = (
        f"The fastest supplier, {solved.supplier(fastest.supplier)}, could deliver on "
        f"{solved.when(fastest.arrivals.start)} at the earliest, after {takes.rstrip(',')}."
    )
    if weekdays := missed_order_days(solved, fastest, day):
        advice = "Ask it to take an order on another day, or agree a new deadline."
        return Obstacle("order_days", f"{reason} {weekdays}", advice, fastest.part, fastest.supplier)
    advice = "Agree a new deadline, or ask the supplier to expedite."
    return Obstacle("lead_time", reason, advice, fastest.part, fastest.supplier)


def missed_order_days(solved: SolvedRun, offer: Offer, day: int) -> str:
    """Names a supplier's weekdays, if only the wait for the first of them keeps a part from being usable by a day."""
    today, suppliers = solved.horizon.working.first_from(0), solved.terms.market.suppliers
    waits = offer.order_days[0] - today
    if (
        not waits
        or offer.first_usable - waits > day
        or suppliers.order_days(offer.supplier, range(offer.order_days[0]))
    ):
        return ""
    weekdays = next((row.order_days for row in solved.snapshot.suppliers if row.supplier == offer.supplier), None)
    return f"It takes orders only on {listing(weekdays.split(), 7)}." if weekdays else ""


def _delivery_after(solved: SolvedRun, part: str, day: int) -> str:
    """A firm order that comes too late is often the whole story."""
    later = [row for row in solved.snapshot.receipts if row.part == part and solved.horizon.day(row.arrives_on) >= day]
    if not later:
        return ""
    first = min(later, key=lambda row: row.arrives_on)
    units = solved.names.measure(first.quantity, part)
    return f"{first.number or 'A firm order'} brings {units} on {on(first.arrives_on)}."


def _effect(solved: SolvedRun, row: Disruption) -> str:
    whom = solved.supplier(row.supplier) if row.supplier else "every supplier"
    value, resource = row.value or 0, solved.resource(row.resource) if row.resource else "every resource"
    effect = {
        DisruptionKind.SANCTION: f"bars orders from {whom}",
        DisruptionKind.CAPACITY: f"sets the capacity of {whom} to {value:.0%}",
        DisruptionKind.LEAD_TIME: f"adds {count(value, 'day')} at {whom}",
        DisruptionKind.PRICE: f"changes prices at {whom} by {value - 1:+.0%}",
        DisruptionKind.LANE_CLOSED: f"closes {f'the {row.mode} lane' if row.mode else 'all lanes'}",
        DisruptionKind.CLOSED: f"closes {whom}",
        DisruptionKind.BREAKDOWN: f"sets the hours of {resource} to {value:.0%}" if value else f"stops {resource}",
    }[row.kind]
    if row.start and row.start == row.end:
        return f"{effect} on {on(row.start)}"
    if row.start and row.start > solved.snapshot.as_of:
        effect += f" from {on(row.start)}"
    return f"{effect} until {on(row.end)}" if row.end else effect
