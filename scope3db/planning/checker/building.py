"""Each build's days and cost, and the daily limit."""

from collections import Counter
from datetime import date

from ..plan import Build
from ..statement import Booking, Costs
from .audit import Audit


def check_builds(audit: Audit) -> None:
    items = audit.items
    rows = [(row, True) for row in audit.snapshot.firm.builds if audit.timeline.in_first_stage(row.built_on)]
    for row in audit.plan.builds:
        audit.check_quantity(row)
        if audit.check_day(row, row.built_on):
            rows.append((row, False))

    limit = audit.settings.daily_build_limit
    started: Counter[date] = Counter()
    for row, firm in rows:
        if row.product not in items.build_days and not (firm and row.product in items.phantoms):
            audit.fault("product", row, "is not of a product or a scheduled sub-assembly", firm=firm)
            continue
        if not firm:
            _check_own_row(audit, row)
        if limit is not None and row.product in items.products:
            started[row.built_on] += row.quantity
            if started[row.built_on] > limit:
                problem = f"brings the day to {started[row.built_on]:g} units, over the limit of {limit}"
                audit.fault("build_limit", row, problem, firm=firm)
        period = audit.timeline.period_of(row.built_on) or audit.timeline.current
        factor = audit.snapshot.manufacturing_cost_factors.get((row.product, period.period), 1.0)
        costs = Costs(manufacturing=row.quantity * items.manufacturing_cost(row.product) * factor)
        audit.bookings.append(Booking(row, 0.0, costs, 0.0))


def _check_own_row(audit: Audit, row: Build) -> None:
    timeline = audit.timeline
    finish = timeline.finish_of(row.built_on, audit.items.build_days[row.product])
    if row.finished_on != finish:
        audit.fault("build_days", row, f"finishes on {finish}, not on {row.finished_on}")
    if finish > timeline.horizon_end:
        audit.fault("horizon", row, f"finishes after the horizon ends on {timeline.horizon_end}")
