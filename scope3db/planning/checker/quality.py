"""The entropy-weighted quality of what is ordered, its floor, and the extra units that it wins."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from ..plan import Purchase
from ..snapshot import Period
from ..statement import Violation
from .audit import TOLERANCE, Audit


def units_ordered_now(audit: Audit) -> Counter[tuple[str, str]]:
    """Returns, by customer and product, the full quantity of orders whose deadline is in the current period."""
    period = audit.timeline.current
    units: Counter[tuple[str, str]] = Counter()
    for order in audit.snapshot.orders:
        if period.start <= order.deadline <= period.end and order.product in audit.items.products:
            units[order.customer, order.product] += order.quantity
    return units


def check_quality(audit: Audit, closing_stock: Mapping[str, Sequence[float]]) -> float | None:
    """Returns the current period's quality."""
    weights = _entropy_weights(audit)
    base = audit.settings.base_quality
    quality = None
    for period in audit.timeline.first_stage:
        firm = _graded(audit, audit.snapshot.firm.purchases, period, weights)
        new = _graded(audit, audit.plan.purchases, period, weights)
        if period is audit.timeline.current and (total := sum(weight for _, weight, _ in firm + new)):
            quality = sum(weight * grade for _, weight, grade in firm + new) / total

        margin = sum(weight * (grade - base) for _, weight, grade in firm)
        new_margin = sum(weight * (grade - base) for _, weight, grade in new)
        if min(margin, new_margin) < 0:
            margin += _stock_credit(audit, period, weights, closing_stock)
        if margin < -TOLERANCE:
            message = f"Firm orders leave period {period.period}'s quality under the base of {base:g}."
            audit.breaches.append(Violation("quality_floor", message))
        if new_margin + max(0.0, margin) < -TOLERANCE:
            worst = min(new, key=lambda graded: graded[1] * (graded[2] - base))[0]
            problem = f"does most to pull period {period.period}'s quality under the base of {base:g}"
            audit.fault("quality_floor", worst, problem)
    _check_extra_units(audit, quality)
    return quality


def _entropy_weights(audit: Audit) -> dict[str, float]:
    terms = audit.terms
    divergence = {}
    for part in audit.items.stored:
        grades = [terms.quality(quote) for quote in terms.quotes_in_force(part, audit.snapshot.as_of)]
        divergence[part] = 0.0
        if len(set(grades)) > 1:
            shares = [grade / sum(grades) for grade in grades if grade > 0]
            divergence[part] = max(0.0, 1 + sum(share * math.log(share) for share in shares) / math.log(len(grades)))
    total = sum(divergence.values())
    return {part: value / total if total else 1 / len(divergence) for part, value in divergence.items()}


def _grade(audit: Audit, row: Purchase) -> float:
    return audit.terms.quality(audit.terms.quote(row.supplier, row.part, row.ordered_on))


def _graded(
    audit: Audit, rows: Iterable[Purchase], period: Period, weights: Mapping[str, float]
) -> list[tuple[Purchase, float, float]]:
    """Each of the period's purchases that counts, with its weight and its quality."""
    return [
        (row, weights[row.part] * row.quantity, _grade(audit, row))
        for row in rows
        if period.start <= row.ordered_on <= period.end and weights.get(row.part)
    ]


def _stock_credit(
    audit: Audit, period: Period, weights: Mapping[str, float], closing_stock: Mapping[str, Sequence[float]]
) -> float:
    snapshot, terms = audit.snapshot, audit.terms
    if period is audit.timeline.current:
        counted = snapshot.opening_stock if snapshot.period_opening_stock is None else snapshot.period_opening_stock
        stock = {part: counted.get(part, 0.0) for part in weights}
    else:
        eve = (period.start - snapshot.as_of).days - 1
        stock = {part: closing_stock[part][eve] for part in weights}

    last: dict[str, tuple[date, float]] = {}  # of several on the last day, the best counts
    for row in snapshot.firm.purchases + audit.plan.purchases:
        if row.ordered_on < period.start:
            last[row.part] = max(last.get(row.part, (date.min, 0.0)), (row.ordered_on, _grade(audit, row)))

    credit = 0.0
    for part, units in stock.items():
        quotes = terms.quotes_in_force(part, max(period.start, snapshot.as_of))
        grade = last[part][1] if part in last else max(map(terms.quality, quotes), default=0.0)
        credit += weights[part] * units * max(0.0, grade - audit.settings.base_quality)
    return credit


def _check_extra_units(audit: Audit, quality: float | None) -> None:
    lift = 0.0
    if quality is not None and audit.timeline.look_ahead:
        lift = max(0, math.floor((quality - audit.settings.base_quality + 1e-7) * 100)) / 100
    ordered = units_ordered_now(audit)
    accepted: Counter[tuple[str, str]] = Counter()
    for row in audit.plan.extra_units:
        if row.quantity:
            audit.check_quantity(row)
        key = row.customer, row.product
        accepted[key] += row.quantity
        won = math.floor(lift * audit.settings.quality_sensitivity * ordered[key] + 0.5 + 1e-9)
        if accepted[key] > won:
            audit.fault("extra_units", row, f"is more than the {won} that this period's quality wins")
