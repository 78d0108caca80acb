"""Exceptions about supply, the reach of the horizon, and firm rows."""

from collections.abc import Iterator
from functools import cache

from scope3db.grouping import grouped
from scope3db.words import count, on

from ..plan import Purchase, Shipment
from ..snapshot import LONGEST_HORIZON, DisruptionKind
from ..statement import Violation
from ..terms.demand import Line
from ..terms.disruptions import Event
from ..terms.stock import PART_WAIT
from .explosion import draw
from .records import Finding, FindingKind, Severity
from .shortages import describe_disruptions
from .solved_run import SolvedRun

# These breaches are told more fully by the exceptions for stores and for purchases at risk.
_STORE_RULES = ("part_storage", "finished_storage")
_DISRUPTION_RULES = ("sanction", "lane_closed", "capacity_stopped", "supplier_closed")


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
            stops = stops or (kind == DisruptionKind.CLOSED and not _allows_for(solved, purchase, event))
            # A delay that held on the order day is in the arrival date already, unless that date is too early for it.
            if stops or (
                slows
                and (event.days.start > ordered or (kind == DisruptionKind.LEAD_TIME and arrives - ordered < value))
            ):
                rows.append(event.row)
        if rows:
            units = solved.names.measure(purchase.quantity, purchase.part)
            yield Finding(
                kind=FindingKind.PURCHASE_AT_RISK,
                severity=Severity.CHECK,
                message=f"{purchase.number or 'A firm order'} for {units} of "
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


def _allows_for(solved: SolvedRun, purchase: Purchase, closure: Event) -> bool:
    """Whether an order's arrival day leaves its supplier the quoted lead time in open days."""
    ordered, arrives = (solved.horizon.day(day) for day in (purchase.ordered_on, purchase.arrives_on))
    quote = solved.terms.quotes.latest(purchase.supplier, purchase.part, purchase.ordered_on)
    routes = solved.terms.transport.from_supplier(purchase.supplier)
    leaves = arrives - max((route.transit_days for route in routes if route.mode == purchase.mode), default=0)
    closed = len(range(max(ordered + 1, closure.days.start), min(leaves + 1, closure.days.stop)))
    has_time = not closed or (quote is not None and leaves - ordered - closed >= quote.lead_time_days)
    return has_time and ordered not in closure.days


def orders_out_of_view(solved: SolvedRun) -> Iterator[Finding]:
    """Reports orders beyond the horizon whose parts must be ordered before any run will see them."""
    demand, materials = solved.terms.demand, solved.materials

    @cache
    def quickest_delay(part: str) -> int | None:
        offers = solved.terms.market.offers(part) or solved.supply.terms.market.offers(part)
        return min((offer.delay for offer in offers), default=None)

    stock = {item: solved.terms.firm.supply(item) for item in materials.rows} if demand.beyond_horizon else {}
    for item, lines in grouped(demand.orders if stock else (), lambda line: line.product).items():
        draw(materials, stock, item, sum(line.quantity for line in lines))
    for line in sorted(demand.beyond_horizon, key=lambda line: line.due):
        lacking = draw(materials, stock, line.product, line.quantity)
        waits = {
            part: delay
            for part in lacking
            if part not in materials.recipe and (delay := quickest_delay(part)) is not None
        }
        if waits and (finding := _out_of_view(solved, line, lacking[line.product], waits)):
            yield finding


def _out_of_view(solved: SolvedRun, line: Line, units: float, waits: dict[str, int]) -> Finding | None:
    leaves = line.due - solved.terms.transport.fastest_to(line.customer).transit_days
    leaves -= solved.terms.production.days_to_start(line.product, units)
    days = {part: solved.explosion.needed_on(part, line.product, leaves) - PART_WAIT - waits[part] for part in waits}
    part = min(days, key=days.__getitem__)
    order_by = days[part]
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
    row, advice = breach.row, "Check the row, and import the correction if it is wrong."
    if breach.rule == "resource_hours":
        advice = "The plan counts on it all the same. Find the hours, or import a later finished_on."
    return Finding(
        kind=FindingKind.BREACH,
        severity=Severity.ACT
        if breach.rule in ("part_stock", "product_stock", "sanction", "lane_closed", "resource_hours")
        else Severity.CHECK,
        message=breach.message,
        reason="Firm rows stay as they are; the plan works around them.",
        cause=breach.rule,
        advice=advice,
        order=row.order if isinstance(row, Shipment) else None,
        item=breach.item,
        supplier=row.supplier if isinstance(row, Purchase) else None,
        number=getattr(row, "number", None),
        day=breach.day,
    )
