"""The entropy-weighted quality of what is ordered, its floor, and the extra units that it wins."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from ..plan import Purchase
from ..snapshot import Period
from ..statement import Violation
from .books import TOLERANCE, Books


def units_ordered_now(books: Books) -> Counter[tuple[str, str]]:
    """By customer and product, the full quantity of orders whose deadline is in the current period."""
    period = books.timeline.current
    units: Counter[tuple[str, str]] = Counter()
    for order in books.snapshot.orders:
        if period.start <= order.deadline <= period.end:
            units[order.customer, order.product] += order.quantity
    return units


def check_quality(books: Books, closing_stock: Mapping[str, Sequence[float]]) -> float | None:
    """Returns the current period's quality."""
    weights = _entropy_weights(books)
    base = books.settings.base_quality
    quality = None
    for period in books.timeline.first_stage:
        firm = _graded(books, books.snapshot.firm.purchases, period, weights)
        new = _graded(books, books.plan.purchases, period, weights)
        if period is books.timeline.current and (total := sum(weight for _, weight, _ in firm + new)):
            quality = sum(weight * grade for _, weight, grade in firm + new) / total

        margin = sum(weight * (grade - base) for _, weight, grade in firm)
        new_margin = sum(weight * (grade - base) for _, weight, grade in new)
        if min(margin, new_margin) < 0:
            margin += _stock_credit(books, period, weights, closing_stock)
        if margin < -TOLERANCE:
            message = f"Firm orders leave period {period.period}'s quality under the base of {base:g}."
            books.breaches.append(Violation("quality_floor", message))
        if new_margin + max(0.0, margin) < -TOLERANCE:
            worst = min(new, key=lambda graded: graded[1] * (graded[2] - base))[0]
            problem = f"does most to pull period {period.period}'s quality under the base of {base:g}"
            books.fault("quality_floor", worst, problem)
    _check_extra_units(books, quality)
    return quality


def _entropy_weights(books: Books) -> dict[str, float]:
    market = books.market
    divergence = {}
    for part in books.materials.bought:
        grades = [market.quality(quote) for quote in market.quotes_in_force(part, books.snapshot.as_of)]
        divergence[part] = 0.0
        if len(set(grades)) > 1:
            shares = [grade / sum(grades) for grade in grades if grade > 0]
            divergence[part] = max(0.0, 1 + sum(share * math.log(share) for share in shares) / math.log(len(grades)))
    total = sum(divergence.values())
    return {part: value / total if total else 1 / len(divergence) for part, value in divergence.items()}


def _grade(books: Books, row: Purchase) -> float:
    return books.market.quality(books.market.quote(row.supplier, row.part, row.ordered_on))


def _graded(
    books: Books, rows: Iterable[Purchase], period: Period, weights: Mapping[str, float]
) -> list[tuple[Purchase, float, float]]:
    """Each of the period's purchases that counts, with its weight and its quality."""
    return [
        (row, weights[row.part] * row.quantity, _grade(books, row))
        for row in rows
        if period.start <= row.ordered_on <= period.end and weights.get(row.part)
    ]


def _stock_credit(
    books: Books, period: Period, weights: Mapping[str, float], closing_stock: Mapping[str, Sequence[float]]
) -> float:
    snapshot, market = books.snapshot, books.market
    if period is books.timeline.current:
        counted = snapshot.opening_stock if snapshot.period_opening_stock is None else snapshot.period_opening_stock
        stock = books.materials.part_stock(counted.items())
    else:
        eve = (period.start - snapshot.as_of).days - 1
        stock = {part: closing_stock[part][eve] for part in weights}

    last: dict[str, tuple[date, float]] = {}  # of several on the last day, the best counts
    for row in snapshot.firm.purchases + books.plan.purchases:
        if row.ordered_on < period.start:
            last[row.part] = max(last.get(row.part, (date.min, 0.0)), (row.ordered_on, _grade(books, row)))

    credit = 0.0
    for part, units in stock.items():
        quotes = market.quotes_in_force(part, max(period.start, snapshot.as_of))
        grade = last[part][1] if part in last else max(map(market.quality, quotes), default=0.0)
        credit += weights[part] * units * max(0.0, grade - books.settings.base_quality)
    return credit


def _check_extra_units(books: Books, quality: float | None) -> None:
    lift = 0.0
    if quality is not None and books.timeline.look_ahead:
        lift = max(0, math.floor((quality - books.settings.base_quality + 1e-7) * 100)) / 100
    ordered = units_ordered_now(books)
    accepted: Counter[tuple[str, str]] = Counter()
    for row in books.plan.extra_units:
        if row.quantity:
            books.check_quantity(row)
        key = row.customer, row.product
        accepted[key] += row.quantity
        won = math.floor(lift * books.settings.quality_sensitivity * ordered[key] + 0.5 + 1e-9)
        if accepted[key] > won:
            books.fault("extra_units", row, f"is more than the {won} that this period's quality wins")
