"""Each build's cost, and the daily limit."""

from collections import Counter
from datetime import date

from ..statement import Booking, Costs
from .books import Books


def check_builds(books: Books) -> None:
    rows = [(row, True) for row in books.snapshot.firm.builds if books.timeline.in_first_stage(row.built_on)]
    for row in books.plan.builds:
        books.check_quantity(row)
        if books.check_day(row, row.built_on):
            rows.append((row, False))

    limit = books.settings.daily_build_limit
    built: Counter[date] = Counter()
    for row, firm in rows:
        product = books.materials.products.get(row.product)
        if product is None:
            books.fault("product", row, "is not of a known product", firm=firm)
            continue
        built[row.built_on] += row.quantity
        if limit is not None and built[row.built_on] > limit:
            problem = f"brings the day to {built[row.built_on]:g} units, over the limit of {limit}"
            books.fault("build_limit", row, problem, firm=firm)
        period = books.timeline.period_of(row.built_on) or books.timeline.current
        factor = books.snapshot.manufacturing_cost_factors.get((row.product, period.period), 1.0)
        costs = Costs(manufacturing=row.quantity * product.manufacturing_cost * factor)
        books.bookings.append(Booking(row, 0.0, costs, 0.0))
