"""Each build's cost, and the daily limit."""

from collections import Counter
from datetime import date

from ..statement import Booking, Costs
from .audit import Audit


def check_builds(audit: Audit) -> None:
    rows = [(row, True) for row in audit.snapshot.firm.builds if audit.timeline.in_first_stage(row.built_on)]
    for row in audit.plan.builds:
        audit.check_quantity(row)
        if audit.check_day(row, row.built_on):
            rows.append((row, False))

    limit = audit.settings.daily_build_limit
    built: Counter[date] = Counter()
    for row, firm in rows:
        product = audit.items.products.get(row.product)
        if product is None:
            audit.fault("product", row, "is not of a known product", firm=firm)
            continue
        built[row.built_on] += row.quantity
        if limit is not None and built[row.built_on] > limit:
            problem = f"brings the day to {built[row.built_on]:g} units, over the limit of {limit}"
            audit.fault("build_limit", row, problem, firm=firm)
        period = audit.timeline.period_of(row.built_on) or audit.timeline.current
        factor = audit.snapshot.manufacturing_cost_factors.get((row.product, period.period), 1.0)
        costs = Costs(manufacturing=row.quantity * product.manufacturing_cost * factor)
        audit.bookings.append(Booking(row, 0.0, costs, 0.0))
