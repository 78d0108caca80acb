"""Exceptions about supply, the reach of the horizon, and firm rows."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta
from functools import cache

from scope3db.words import count, number, on

from ..plan import Purchase, Shipment
from ..snapshot import DisruptionKind
from ..statement import Violation
from ..terms.demand import Line
from ..terms.quotes import is_eligible
from .records import Finding, FindingKind, Severity
from .shortages import describe_disruptions, why_no_supplier
from .solved_run import SolvedRun

# These breaches are told more fully by the exceptions for stores and for purchases at risk.
_STORE_RULES = ("part_storage", "finished_storage")
_DISRUPTION_RULES = ("sanction", "lane_closed", "capacity_stopped")


def parts_without_supplier(solved: SolvedRun) -> Iterator[Finding]:
    terms, materials = solved.terms, solved.materials
    wanted = {product: -level for product, level in materials.opening_stock.items()}
    for line in terms.demand.orders:
        wanted[line.product] += line.quantity
    for part, users in materials.used_in.items():
        if not users or _has_eligible_quote(solved, part):
            continue
        needed = sum(each * max(0.0, wanted[product]) for product, each in users.items())
        needed += sum(terms.firm.going[part].values())
        on_hand = terms.firm.supply(part)
        yield Finding(
            kind=FindingKind.NO_SUPPLIER,
            severity=Severity.ACT if needed > on_hand + 1e-6 else Severity.NOTE,
            message=f"{solved.item(part)} has no eligible supplier. Open orders need {number(needed)}; "
            f"stock and firm orders give {number(on_hand)}.",
            reason=why_no_supplier(solved, part),
            cause="no_supplier",
            advice="Import a quote that qualifies.",
            item=part,
            quantity=max(0.0, needed - on_hand),
        )


def _has_eligible_quote(solved: SolvedRun, part: str) -> bool:
    quotes, first, last = solved.terms.quotes, solved.snapshot.as_of, solved.statement.horizon_end
    starts = (max(first, q.valid_from or first) for rows in quotes.by_supplier(part).values() for q in rows)
    return any(
        is_eligible(quote, solved.materials.parts[part])
        for day in starts
        if day <= last
        for quote in quotes.in_force(part, day)
    )


def purchases_at_risk(solved: SolvedRun) -> Iterator[Finding]:
    """Reports firm orders still to arrive from a supplier that a disruption touches between order and arrival."""
    snapshot = solved.snapshot
    awaited = {(receipt.part, receipt.arrives_on) for receipt in snapshot.receipts}
    for purchase in snapshot.firm.purchases:
        if (purchase.part, purchase.arrives_on) not in awaited:
            continue
        ordered, arrives = (solved.horizon.day(day) for day in (purchase.ordered_on, purchase.arrives_on))
        rows = []
        for event in solved.terms.disruptions.on_orders(purchase.supplier, purchase.part):
            kind, value = event.row.kind, event.row.value or 0
            if event.days.start > arrives or event.days.stop <= ordered:
                continue
            if kind != DisruptionKind.CAPACITY and not event.covers_mode(purchase.mode):
                continue
            stops = kind in (DisruptionKind.SANCTION, DisruptionKind.LANE_CLOSED) or (
                kind == DisruptionKind.CAPACITY and value == 0
            )
            slows = (kind == DisruptionKind.LEAD_TIME and value > 0) or (kind == DisruptionKind.CAPACITY and value < 1)
            # A delay that held on the order day is in the arrival date already, unless that date is too early for it.
            if stops or (
                slows
                and (event.days.start > ordered or (kind == DisruptionKind.LEAD_TIME and arrives - ordered < value))
            ):
                rows.append(event.row)
        if rows:
            yield Finding(
                kind=FindingKind.PURCHASE_AT_RISK,
                severity=Severity.CHECK,
                message=f"{purchase.number or 'A firm order'} for {number(purchase.quantity)} of "
                f"{solved.item(purchase.part)} from {solved.supplier(purchase.supplier)} is at risk; "
                f"the plan counts on it for {on(purchase.arrives_on)}.",
                reason=describe_disruptions(solved, rows),
                cause="disruption",
                advice="Ask the supplier to confirm it; import a new arrival day or cancel it if not.",
                cost=purchase.quantity * purchase.price,
                item=purchase.part,
                supplier=purchase.supplier,
                number=purchase.number,
                day=purchase.arrives_on,
                quantity=purchase.quantity,
            )


def orders_out_of_view(solved: SolvedRun) -> Iterator[Finding]:
    """Reports orders beyond the horizon whose parts must be ordered before any run will see them."""
    demand, materials = solved.terms.demand, solved.materials

    @cache
    def quickest_delay(part: str) -> int | None:
        offers = solved.terms.market.offers(part) or solved.supply.terms.market.offers(part)
        return min((offer.delay for offer in offers), default=None)

    queued: dict[str, float] = defaultdict(float)
    for line in demand.orders:
        queued[line.product] += line.quantity
    parts_queued = {
        part: sum(
            each * max(0.0, queued[product] - materials.opening_stock[product]) for product, each in users.items()
        )
        for part, users in materials.used_in.items()
    }
    for line in sorted(demand.beyond_horizon, key=lambda line: line.due):
        queued[line.product] += line.quantity
        units = min(line.quantity, queued[line.product] - materials.opening_stock[line.product])
        waits = {}
        for part, each in materials.recipe[line.product].items() if units > 0 else ():
            parts_queued[part] += each * units
            if (
                parts_queued[part] > solved.terms.firm.supply(part) + 1e-6
                and (delay := quickest_delay(part)) is not None
            ):
                waits[part] = delay
        if waits and (finding := _out_of_view(solved, line, units, waits)):
            yield finding


def _out_of_view(solved: SolvedRun, line: Line, units: float, waits: dict[str, int]) -> Finding | None:
    part = max(waits, key=waits.__getitem__)
    transit = solved.terms.transport.fastest_to(line.customer).transit_days
    order_by = line.due - transit - solved.terms.production.days_to_build(line.product, units) - waits[part]
    due_in, order_in = (_period_number(solved, day) for day in (line.due, max(0, order_by)))
    needed = due_in - order_in + 1
    if needed <= solved.settings.horizon_periods:
        return None
    advice = f"Set horizon_periods to {needed}."
    if solved.horizon.date(line.due) > solved.snapshot.periods[-1].end:
        advice = f"Add periods up to {solved.when(line.due)} and set horizon_periods to {needed}."
    return Finding(
        kind=FindingKind.BEYOND_HORIZON,
        severity=Severity.ACT if order_by <= solved.last_day else Severity.CHECK,
        message=f"Order {line.order} for {solved.customer(line.customer)}, due {solved.when(line.due)}, is "
        f"beyond the horizon, but its parts must be ordered by {solved.when(order_by)}, before it comes into view.",
        reason=f"{solved.item(part)} takes at least {count(waits[part], 'day')} from order to arrival.",
        cause="lead_time",
        advice=advice,
        cost=line.quantity * line.price,
        order=line.order,
        item=part,
        day=solved.horizon.date(order_by),
        quantity=line.quantity,
    )


def _period_number(solved: SolvedRun, day: int) -> int:
    """Counting on past the calendar's end in periods as long as its last."""
    periods, on_day = solved.snapshot.periods, solved.horizon.date(day)
    last = periods[-1]
    if on_day <= last.end:
        return sum(period.end < on_day for period in periods)
    return len(periods) + (on_day - last.end - timedelta(days=1)).days // ((last.end - last.start).days + 1)


def breaches(solved: SolvedRun) -> Iterator[Finding]:
    for breach in solved.statement.breaches:
        told = breach.rule in _DISRUPTION_RULES and isinstance(breach.row, Purchase)
        if breach.rule not in _STORE_RULES and not told:
            yield _breach(breach)
    for warning in solved.outcome.warnings:
        yield Finding(FindingKind.WARNING, Severity.NOTE, warning)


def _breach(breach: Violation) -> Finding:
    row = breach.row
    return Finding(
        kind=FindingKind.BREACH,
        severity=Severity.ACT
        if breach.rule in ("part_stock", "product_stock", "sanction", "lane_closed")
        else Severity.CHECK,
        message=breach.message,
        reason="Firm rows stay as they are; the plan works around them.",
        cause=breach.rule,
        advice="Check the row, and import the correction if it is wrong.",
        order=row.order if isinstance(row, Shipment) else None,
        item=breach.item,
        supplier=row.supplier if isinstance(row, Purchase) else None,
        number=getattr(row, "number", None),
        day=breach.day,
    )
