"""The exceptions that only the ledger knows of."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from scope3db.db.kinds import RowStatus
from scope3db.planning.insight.records import Finding, FindingKind, Severity
from scope3db.planning.terms.quotes import QuoteBook
from scope3db.words import number, on

from .buying_terms import terms_findings
from .calendar import calendar_warning
from .frozen_window import Freeze
from .numbering import Numbered
from .position import Position
from .receipts import received_so_far, total_quantity
from .review import Review, is_postponed
from .rows import LedgerRow, PurchaseOrder

_ANSWERS = "If they came, import the day as received_on; if not, a new arrival day or the status cancelled."


def ledger_findings(position: Position, frozen: Freeze, review: Review) -> Iterator[Finding]:
    """Give the ledger's exceptions, and the advice on open orders."""
    yield from review.advice
    yield from _late_orders(position)
    yield from _rescues(position, frozen, review)
    yield from _replanned(position, frozen, review.numbered)
    yield from _unseen_plans(position)
    yield from _unconfirmed(position)
    yield from _odd_orders(position)
    yield from _odd_builds(position)
    yield from _setbacks(position)
    yield from terms_findings(position, frozen, review.numbered)
    for short in position.shortfalls:
        yield Finding(
            FindingKind.STOCK_BELOW_ZERO,
            Severity.CHECK,
            f"Firm rows took {short.quantity:g} more {short.item} than was in stock, "
            f"beginning with {short.number} on {on(short.day)}.",
            reason="A delivery or build came later or smaller than the rows that needed it. Stock was stopped at 0.",
            advice=f"Import a count of {short.item}, and move or cancel the builds and shipments that did not happen.",
            item=short.item,
            number=short.number,
            day=short.day,
            quantity=short.quantity,
        )
    snapshot = position.snapshot
    if position.plant.sheets["periods"] and (
        warning := calendar_warning(snapshot.periods, snapshot.as_of, snapshot.settings.horizon_periods)
    ):
        last_day = snapshot.periods[-1].end
        severity = Severity.CHECK if last_day - snapshot.as_of < timedelta(30) else Severity.NOTE
        yield Finding(
            FindingKind.CALENDAR, severity, warning, advice="Import further rows of the periods sheet.", day=last_day
        )


def _about(order: PurchaseOrder, kind: FindingKind, message: str, advice: str, quantity: float) -> Finding:
    place = {"item": order.part, "supplier": order.supplier, "number": order.number}
    return Finding(kind, Severity.CHECK, message, advice=advice, day=order.arrives_on, quantity=quantity, **place)  # type: ignore[arg-type]


def _late_orders(position: Position) -> Iterator[Finding]:
    as_of = position.snapshot.as_of
    for order in position.firm.purchase_orders:
        missing = order.quantity - (order.received_quantity or 0.0)
        if count := position.doubted.get(order.number):
            message = (
                f"Did {order.number} come? {missing:g} {order.part} from {order.supplier} were due on "
                f"{on(order.arrives_on)}, and the count of {on(count.counted_on)} is short by about as many."
            )
            advice = f"The plan expects them today, and buys none in their place. {_ANSWERS}"
            yield _about(order, FindingKind.OVERDUE, message, advice, missing)
        elif order.number in position.overdue:
            message = (
                f"{order.supplier} has owed {missing:g} {order.part} of {order.number} since {on(order.arrives_on)}."
            )
            advice = f"The plan expects them today, on top of any count. {_ANSWERS}"
            if order.received_quantity:
                advice = (
                    "The plan expects them today. Import the new received_quantity, a new arrival day, "
                    "or the status received to close it short."
                )
            yield _about(order, FindingKind.OVERDUE, message, advice, missing)
        elif is_postponed(order, as_of):
            message = (
                f"{order.number} ({missing:g} {order.part} from {order.supplier}) is postponed "
                f"from {on(order.first_arrives_on or order.arrives_on)} to {on(order.arrives_on)}."
            )
            yield _about(order, FindingKind.POSTPONED, message, "The plan counts on it for the new day.", missing)


def _rescues(position: Position, frozen: Freeze, review: Review) -> Iterator[Finding]:
    awaited = {receipt.number for receipt in position.snapshot.receipts}
    late_orders = {order.number: order for order in position.firm.purchase_orders if order.number in awaited}
    courses = {finding.number: finding.advice for finding in review.advice if finding.cause == "rescue"}
    for rows in (frozen.frozen, review.numbered.kept, review.numbered.added):
        for order in rows.purchase_orders:
            if late := late_orders.get(order.rescues or ""):
                comes = "is postponed to" if is_postponed(late, position.snapshot.as_of) else "comes only on"
                message = (
                    f"{order.number} is a rescue order: {number(order.quantity)} {order.part} from {order.supplier} "
                    f"by {on(order.arrives_on)}, because {late.number} {comes} {on(late.arrives_on)}."
                )
                stands = f"{late.number} still stands. If you cancel it with the supplier, import its status cancelled."
                finding = _about(order, FindingKind.RESCUE, message, courses.get(late.number, stands), order.quantity)
                yield replace(finding, cause="rescue")


def _odd_orders(position: Position) -> Iterator[Finding]:
    as_of, quotes = position.snapshot.as_of, QuoteBook(position.snapshot)
    for order in position.firm.purchase_orders:
        units = total_quantity(order)
        if order.received_on and order.received_on > as_of:
            message = f"{order.number} is said to have come on {on(order.received_on)}, which is after this run's day."
            advice = "The plan counts on it for that day. If the day is a slip, correct received_on."
            yield _about(order, FindingKind.UNCONFIRMED, message, advice, units)
        is_current = order.arrives_on >= position.period.start or order.number in position.overdue
        if units and is_current and order.price is None and not quotes.latest(order.supplier, order.part, order.day):
            message = f"{order.number} has no price, and {order.supplier} has no quote for {order.part}."
            advice = f"Its {units:g} units count as free in costs and profit. Import its price."
            yield _about(order, FindingKind.NO_PRICE, message, advice, units)


def _odd_builds(position: Position) -> Iterator[Finding]:
    as_of, in_force = position.snapshot.as_of, position.plant.in_force
    for row in position.firm.production:
        count = position.counted_early.get(row.number)
        if count and count.counted_on <= row.last_day >= (in_force.as_of if in_force else as_of):
            message = (
                f"Is {row.number} finished? It was to take until {on(row.last_day)}, but the count of "
                f"{on(count.counted_on)} found about {row.good_units} more {row.product} than expected."
            )
            advice = "The plan counts on its units on top of that count. If they were in it, import finished_on."
            yield _about_row(row, FindingKind.UNCONFIRMED, Severity.CHECK, message, "", advice)
        heard = position.plant.builds_heard.get(row.number)
        if row.status == RowStatus.CANCELLED and heard and (heard.first or row.proposed_by is not None):
            heard_on = heard.last or as_of
            if row.built_on < heard_on and as_of <= max(heard_on, row.last_day):
                message = (
                    f"{row.number} was cancelled after its start on {on(row.built_on)}, "
                    "so its components count as never taken."
                )
                advice = "If it did use them, import the status done with finished_quantity 0, or as many as are good."
                yield _about_row(row, FindingKind.WARNING, Severity.NOTE, message, "", advice)


def _setbacks(position: Position) -> Iterator[Finding]:
    """Name the builds that have lost units or time since the plan in force, which is only once."""
    plant = position.plant
    for row in position.firm.production:
        heard, before = plant.builds_heard.get(row.number), plant.builds_before.get(row.number)
        is_history = plant.in_force is None and row.last_day < position.period.start
        if heard is None or heard.last is not None or row.status == RowStatus.CANCELLED or is_history:
            continue
        name, lost = f"{row.number} ({row.quantity:,} {row.product})", row.quantity - row.good_units
        if lost > (before.quantity - before.good_units if before else 0):
            message = f"{name} yields {row.good_units or 'none'}: {lost:,} {'is' if lost == 1 else 'are'} scrapped."
            advice = "The plan replaces what is still needed. If the figure is a slip, correct finished_quantity."
            reason = "Their components are lost too."
            finding = _about_row(row, FindingKind.SCRAPPED, Severity.CHECK, message, reason, advice)
            yield replace(finding, day=row.last_day, quantity=lost)
        if before and row.last_day > before.last_day and row.good_units:
            message = f"{name} finishes late: on {on(row.last_day)}, not on {on(before.last_day)}."
            advice = "The plan counts on it for the new day."
            finding = _about_row(row, FindingKind.LATE_BUILD, Severity.CHECK, message, "", advice)
            yield replace(finding, day=row.last_day)


def _replanned(position: Position, frozen: Freeze, numbered: Numbered) -> Iterator[Finding]:
    lapsed = {row.number for row in position.lapsed}
    for row, successor in numbered.replaced:
        fate = f"{successor} takes its place" if successor else "nothing takes its place"
        if row.number in frozen.impossible:
            message = f"{row.number} was frozen but has become impossible; {fate}."
            yield _about_row(
                row, FindingKind.FROZEN_REPLANNED, Severity.ACT, message, frozen.impossible[row.number], ""
            )
        elif row.number in lapsed:
            advice = "If it was carried out after all, import it with the status released before acting on this plan."
            message = f"{row.number} was due on {on(row.day)} and was not confirmed; {fate}."
            forerunner = position.plant.superseded.get(row.number)
            reason = f"It stood in for {forerunner}, now firm." if forerunner else "assume_plan_executed is no."
            if row.number in position.plant.unseen.proposals:
                reason = "The plan that proposed it never reached anyone."
            yield _about_row(row, FindingKind.LAPSED, Severity.CHECK, message, reason, advice)


def _unseen_plans(position: Position) -> Iterator[Finding]:
    unseen, as_of = position.plant.unseen, position.snapshot.as_of
    assumed = [row for row in position.firm if row.proposed_by and row.status != RowStatus.CANCELLED]
    if unseen.runs:
        first, seen = unseen.runs[0], unseen.last_seen
        message = f"Run {first.id} of {on(first.as_of)} never reached anyone"
        message += ", nor did any since." if unseen.runs[1:] else "."
        reason = "What it proposed anew is not taken as placed."
        reason += f" This plan goes on from run {seen.id} of {on(seen.as_of)}, the last that did." if seen else ""
        advice = "Before acting on this plan, import as released whatever you have ordered today."
        yield Finding(FindingKind.WARNING, Severity.CHECK, message, reason, advice=advice)
    withdrawn = {row.number for row in unseen.withdrawn}
    for row in assumed:
        if row.number in withdrawn:
            reason = "A run had replaced it, but that run never reached anyone."
        elif unseen.in_doubt and unseen.last_seen and unseen.last_seen.as_of <= row.day < as_of:
            reason = f"Run {unseen.last_seen.id} may not have reached anyone in time."
        else:
            continue
        message = f"Was {row.number} carried out on {on(row.day)}? The plan takes it that it was."
        advice = "If not, import the status cancelled."
        yield _about_row(row, FindingKind.UNCONFIRMED, Severity.CHECK, message, reason, advice)


def _about_row(
    row: LedgerRow, kind: FindingKind, severity: Severity, message: str, reason: str, advice: str
) -> Finding:
    order = getattr(row, "order", None)
    return Finding(
        kind,
        severity,
        message,
        reason=reason,
        advice=advice,
        order=order,
        item=None if order else row.subject,
        supplier=getattr(row, "supplier", None),
        number=row.number,
        day=row.day,
        quantity=row.quantity,
    )


def _unconfirmed(position: Position) -> Iterator[Finding]:
    """Users who confirm everything themselves should hear of what was taken as done without them."""
    if position.plant.settings.assume_plan_executed:
        return
    as_of = position.snapshot.as_of
    numbers: dict[RowStatus, list[str]] = {RowStatus.RECEIVED: [], RowStatus.DONE: []}
    for row in position.firm:
        is_purchase = isinstance(row, PurchaseOrder)
        day: date = row.arrives_on if isinstance(row, PurchaseOrder) else getattr(row, "last_day", row.day)
        if row.status == RowStatus.RELEASED and day < as_of and row.number not in position.overdue:
            if isinstance(row, PurchaseOrder) and received_so_far(row) >= row.quantity:
                continue
            numbers[RowStatus.RECEIVED if is_purchase else RowStatus.DONE].append(row.number)
    for status, found in numbers.items():
        if found:
            listed = ", ".join(found[-8:]) + (f" and {len(found) - 8} more" if len(found) > 8 else "")
            yield Finding(
                FindingKind.UNCONFIRMED,
                Severity.CHECK,
                f"Released rows past their day count as {status}, though nobody has confirmed them: {listed}.",
                advice=f"Import the status {status}, or a new day.",
                quantity=len(found),
            )
