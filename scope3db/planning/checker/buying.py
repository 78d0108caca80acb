"""Each purchase's terms and cost, and the suppliers' minimum values and capacity."""

import math
from collections import defaultdict
from datetime import date
from operator import attrgetter

from ..plan import Purchase
from ..snapshot import Period, Quote
from ..statement import Booking, Costs
from .audit import TOLERANCE, Audit
from .daily_terms import NO_JOURNEY, Conditions, Journey, is_eligible

BARRING_RULES = {
    "sanction": "sanction",
    "lane_closed": "lane_closed",
    "capacity": "capacity_stopped",
    "closed": "supplier_closed",
}


def check_purchases(audit: Audit) -> None:
    rows = [(row, True) for row in audit.snapshot.firm.purchases if audit.timeline.in_first_stage(row.ordered_on)]
    for row in audit.plan.purchases:
        audit.check_quantity(row)
        if audit.check_day(row, row.ordered_on):
            rows.append((row, False))

    units: dict[tuple[str, str, str, date], float] = defaultdict(float)  # rows that share these four are one purchase
    for row in audit.plan.purchases if audit.snapshot.price_breaks else ():
        units[row.supplier, row.part, row.mode, row.ordered_on] += row.quantity
    paid: set[tuple[str, date]] = set()
    for row, firm in rows:
        order = row.supplier, row.ordered_on
        day_cost = 0.0 if order in paid else audit.terms.order_cost(row.supplier)
        paid.add(order)
        together = units[row.supplier, row.part, row.mode, row.ordered_on] if units else row.quantity
        _book(audit, row, day_cost, together, firm=firm)
    _check_order_values(audit, rows)
    _check_capacity(audit)


def _book(audit: Audit, row: Purchase, day_cost: float, units: float, *, firm: bool) -> None:
    terms, day = audit.terms, row.ordered_on
    part = audit.items.parts.get(row.part)
    quote = terms.quote(row.supplier, row.part, day)
    route = terms.inbound(row.supplier, row.mode)
    conditions = terms.conditions(row.supplier, row.part, row.mode, day)
    for kind, name in conditions.barred:
        audit.fault(BARRING_RULES[kind], row, f"is ruled out by disruption {name}", firm=firm)
    if quote and part and not is_eligible(quote, part):
        audit.fault("min_quality", row, f"has quality {quote.quality:g}, under {part.min_quality:g}", firm=firm)
    if not firm:  # a buyer may agree any terms by hand
        _check_terms(audit, row, units, quote, route, conditions)

    tonnes = row.quantity * part.weight_t if part else 0.0
    freight, carbon, emissions = terms.carriage(route or NO_JOURNEY, row.mode, day, tonnes)
    costs = Costs(
        parts=row.quantity * row.price,
        ordering=day_cost + (quote.order_cost if quote else 0.0),
        inbound_freight=freight,
        inbound_carbon=carbon,
    )
    audit.bookings.append(Booking(row, 0.0, costs, emissions))


def _check_terms(
    audit: Audit, row: Purchase, units: float, quote: Quote | None, route: Journey | None, conditions: Conditions
) -> None:
    if row.part not in audit.items.stored:
        audit.fault("bought_part", row, "is not of a bought part or a scheduled sub-assembly")
    if not audit.terms.is_order_day(row.supplier, row.ordered_on):
        audit.fault("order_day", row, "falls on a weekday on which the supplier takes no orders")
    if row.arrives_on > audit.timeline.horizon_end:
        audit.fault("horizon", row, f"arrives after the horizon ends on {audit.timeline.horizon_end}")
    if route is None:
        audit.fault("lane", row, f"goes by {row.mode}, for which the supplier has no lane")
    if quote is None:
        audit.fault("quote", row, "has no quote in force")
        return
    if route:
        days = conditions.lead_time(quote, row.ordered_on) + route.days
        if (row.arrives_on - row.ordered_on).days != days:
            audit.fault("arrival", row, f"takes {days} days, so does not arrive on {row.arrives_on}")
    price = audit.terms.prices.unit_price(quote, row.ordered_on, units) * conditions.price_factor
    if not math.isclose(row.price, price, rel_tol=1e-9, abs_tol=1e-9):
        audit.fault("price", row, f"costs {price:g} a unit, not {row.price:g}")
    if quote.min_order_quantity and row.quantity < quote.min_order_quantity - TOLERANCE:
        audit.fault("min_order_quantity", row, f"is under the minimum of {quote.min_order_quantity:g}")
    if quote.pack_size and row.quantity % quote.pack_size:
        audit.fault("pack_size", row, f"is not in whole packs of {quote.pack_size}")


def _check_order_values(audit: Audit, rows: list[tuple[Purchase, bool]]) -> None:
    minimums = audit.terms.min_order_values
    rows = [pair for pair in rows if pair[0].supplier in minimums]
    values: dict[tuple[str, date], float] = defaultdict(float)
    for row, _ in rows:
        values[row.supplier, row.ordered_on] += row.quantity * row.price
    for row, firm in rows:
        value, least = values[row.supplier, row.ordered_on], minimums[row.supplier]
        if not firm and value < least - TOLERANCE:
            audit.fault("min_order_value", row, f"is in an order worth {value:g}, under the minimum of {least:g}")


def _check_capacity(audit: Audit) -> None:
    """Firm orders come first; the plan's then fill what is left, in the order of their days."""
    timeline = audit.timeline
    ordered: dict[tuple[str, str, str], float] = defaultdict(float)
    limits: dict[tuple[str, str, str], float] = {}
    periods: dict[object, Period | None] = {}
    for rows, firm in ((audit.snapshot.firm.purchases, True), (audit.plan.purchases, False)):
        for row in sorted(rows, key=attrgetter("ordered_on")):
            if row.ordered_on not in periods:
                period = timeline.period_of(row.ordered_on)
                periods[row.ordered_on] = period if period in timeline.first_stage else None
            if (period := periods[row.ordered_on]) is None:
                continue
            key = row.supplier, row.part, period.period
            if key not in limits:
                limits[key] = audit.terms.capacity(row.supplier, row.part, period)
            ordered[key] += row.quantity
            if ordered[key] > limits[key] + TOLERANCE:
                problem = f"brings period {period.period} to {ordered[key]:g}, over the capacity of {limits[key]:g}"
                audit.fault("capacity", row, problem, firm=firm)
