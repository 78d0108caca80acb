"""Exceptions about quotes: parts that have none, the parts that wait for those, and quotes about to end."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta

from scope3db.grouping import grouped
from scope3db.words import count, listing, number, on

from ..snapshot import Quote
from ..terms.quotes import is_eligible
from ..terms.stock import PART_WAIT
from .records import Finding, FindingKind, Severity
from .shortages import Obstacle, why_no_supplier
from .solved_run import SolvedRun
from .supply import TOLERANCE

_NOTICE = 31  # days
_URGENT = 7


def parts_without_supplier(solved: SolvedRun) -> Iterator[Finding]:
    """Reports the bought parts of any product or order that have no eligible quote within the horizon."""
    for part, users in solved.materials.used_in.items():
        is_bought = (users or part in solved.materials.spares) and part not in solved.materials.scheduled
        if not is_bought or _has_eligible_quote(solved, part):
            continue
        needed = solved.needs.booked[part][solved.horizon.days[-1]] + solved.materials.opening_stock[part]
        on_hand = solved.terms.firm.supply(part)
        yield Finding(
            kind=FindingKind.NO_SUPPLIER,
            severity=Severity.ACT if needed > on_hand + TOLERANCE else Severity.NOTE,
            message=f"{solved.item(part)} has no eligible supplier. Open orders need {number(needed)}; "
            f"stock and firm orders give {number(on_hand)}.",
            reason=why_no_supplier(solved, part),
            cause="no_supplier",
            advice="Import a quote that qualifies.",
            item=part,
            quantity=max(0.0, float(needed - on_hand)),
        )


def _has_eligible_quote(solved: SolvedRun, part: str) -> bool:
    quotes, first, last = solved.terms.quotes, solved.snapshot.as_of, solved.statement.horizon_end
    rows = [quote for own in quotes.by_supplier(part).values() for quote in own]
    changes = {first, *(q.valid_from for q in rows if q.valid_from)}
    changes.update(q.valid_to + timedelta(1) for q in rows if q.valid_to and q.valid_to < last)
    return any(_eligible_on(solved, part, day) for day in changes if first <= day <= last)


def _eligible_on(solved: SolvedRun, part: str, day: date) -> list[Quote]:
    return [q for q in solved.terms.quotes.in_force(part, day) if is_eligible(q, solved.materials.parts[part])]


def waiting_parts(solved: SolvedRun, obstacles: Mapping[str, Obstacle]) -> Iterator[Finding]:
    """Reports the parts that the plan leaves unordered because another part of the same orders has no quote."""
    held = [(solved.open_lines[order], why) for order, why in obstacles.items() if why.cause == "no_supplier"]
    by_product = grouped(held, lambda pair: pair[0].product)
    for part, users in solved.materials.inside.items() if held else ():
        if part in solved.materials.scheduled:
            continue
        own = [pair for product in users for pair in by_product[product]]
        need, ordered = solved.needs.booked[part], sum(row.quantity for row in solved.deliveries[part])
        offers = solved.supply.terms.market.offers(part) if own else []
        if not offers or need[-1] <= ordered + TOLERANCE:
            continue
        units = min(float(need[-1] - ordered), sum(users[line.product] * line.quantity for line, _ in own))
        first_due = min(line.due for line, _ in own)
        needed = min(int(need.searchsorted(ordered + TOLERANCE)), max(0, first_due))
        arrival = needed - PART_WAIT
        in_time = [(offer.last_order_day(arrival), offer) for offer in offers if offer.arrivals.start <= arrival]
        soonest = min(offers, key=lambda offer: offer.arrivals.start)
        day, offer = max(in_time, key=lambda pair: pair[0], default=(soonest.order_days[0], soonest))
        orders = [str(line.order) for line, _ in own]
        deadline = f"it must be ordered by {solved.when(day)}" if in_time else "it is too late for that already"
        yield Finding(
            kind=FindingKind.WAITING,
            severity=Severity.ACT if day < _URGENT else Severity.CHECK if day <= _NOTICE else Severity.NOTE,
            message=f"{solved.item(part)} waits for a quote for "
            f"{listing(dict.fromkeys(solved.item(str(why.item)) for _, why in own))}. "
            f"For order{'s' * (len(orders) > 1)} {listing(orders)} to be on time, {deadline}.",
            reason=f"{solved.names.measure(units, part)} are needed from {solved.when(needed)}, and "
            f"{solved.supplier(offer.supplier)} takes {count(offer.delay, 'day')}. "
            "The plan buys nothing for units that it cannot build.",
            cause="lead_time",
            advice="Import the missing quote by then, or place this order by hand.",
            order=orders[0] if len(orders) == 1 else None,
            item=part,
            supplier=offer.supplier,
            day=solved.horizon.date(day),
            quantity=units,
        )


def expiring_quotes(solved: SolvedRun) -> Iterator[Finding]:
    """Reports, by supplier and day, the needed quotes that end within a month with no other of theirs to follow."""
    ending = grouped(_ending(solved), lambda pair: (pair[0].supplier, pair[0].valid_to))
    for (supplier, end), pairs in ending.items():
        assert end is not None
        parts = [quote.part for quote, _ in pairs]
        alone = [solved.item(quote.part) for quote, has_other in pairs if not has_other]
        can_build = any(part in solved.materials.scheduled for part in parts)
        quotes, ends = ("quote", "ends") if len(parts) == 1 else ("quotes", "end")
        yield Finding(
            kind=FindingKind.QUOTE_EXPIRES,
            severity=Severity.CHECK if alone else Severity.NOTE,
            message=f"The {quotes} from {solved.supplier(supplier)} for {listing(map(solved.item, parts), 8)} "
            f"{ends} on {on(end)}.",
            reason=f"After that nobody quotes for {listing(alone)}, so the plan must buy by then or go without."
            if alone
            else f"After that the plan can buy only from other suppliers{', or build' * can_build}.",
            advice="Ask for a new quote, or import a later valid_to.",
            item=parts[0] if len(parts) == 1 else None,
            supplier=supplier,
            day=end,
        )


def _ending(solved: SolvedRun) -> Iterable[tuple[Quote, bool]]:
    """Each with whether another supplier is left. A quote is needed if it is the last one, or is bought on."""
    today = solved.snapshot.as_of
    for part in solved.materials.parts:
        for quote in _eligible_on(solved, part, today):
            if quote.valid_to is None or (quote.valid_to - today).days > _NOTICE:
                continue
            after = {other.supplier for other in _eligible_on(solved, part, quote.valid_to + timedelta(1))}
            firm = sum(row.quantity for row in solved.snapshot.receipts if row.part == part)
            is_used = any(row.supplier == quote.supplier for row in solved.bought.get(part, ()))
            if (
                quote.supplier not in after
                and (is_used or not after)
                and solved.needs.foreseen[part][-1] > firm + TOLERANCE
            ):
                yield quote, bool(after) or part in solved.materials.scheduled
