"""Exceptions about supply, the reach of the horizon, and firm rows."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from scope3db.words import count, number, on

from ..plan import Purchase, Shipment
from ..snapshot import LONGEST_HORIZON, DisruptionKind
from ..statement import Violation
from ..terms.demand import Line
from .records import Finding, FindingKind, Severity
from .shortages import describe_disruptions
from .solved_run import SolvedRun

# These breaches are told more fully by the exceptions for stores and for purchases at risk.
_STORE_RULES = ("part_storage", "finished_storage")
_DISRUPTION_RULES = ("sanction", "lane_closed", "capacity_stopped")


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
    # A run looks as far as the purchases of its own period call for, unless the calendar or three years end first.
    snapshot, due = solved.snapshot, solved.horizon.date(line.due)
    if due > snapshot.periods[-1].end:
        advice = f"Add periods up to {on(due)}."
    elif line.due - max(0, order_by) > LONGEST_HORIZON.days:
        advice = "Place the order by hand: no run looks more than three years ahead."
    else:
        return None
    return Finding(
        kind=FindingKind.BEYOND_HORIZON,
        severity=Severity.ACT
        if order_by <= solved.last_day
        else Severity.CHECK
        if order_by in solved.horizon.days
        else Severity.NOTE,
        message=f"Order {line.order} for {solved.customer(line.customer)}, due {solved.when(line.due)}, is "
        f"beyond what any run can see, and its parts must be ordered by {solved.when(order_by)}.",
        reason=f"{solved.item(part)} takes at least {count(waits[part], 'day')} from order to arrival.",
        cause="lead_time",
        advice=advice,
        cost=line.quantity * line.price,
        order=line.order,
        item=part,
        day=solved.horizon.date(order_by),
        quantity=line.quantity,
    )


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
