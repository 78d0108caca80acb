"""Stock by day, and the stores that overflow."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from scope3db.words import count, number

from .records import Finding, FindingKind, Severity, Store
from .solved_run import SolvedRun


def stores(solved: SolvedRun) -> Iterator[Store]:
    materials, statement = solved.materials, solved.statement
    incoming: dict[str, float] = defaultdict(float)
    for item, coming in solved.terms.firm.coming.items():
        incoming[item] += sum(quantity for day, quantity in coming.items() if day <= solved.last_day)
    for purchase in solved.outcome.plan.purchases:
        if purchase.arrives_on <= statement.last_day:
            incoming[purchase.part] += purchase.quantity
    for build in solved.outcome.plan.builds:
        if build.finished_on <= statement.last_day:
            incoming[build.product] += build.quantity
    for item in (*sorted(materials.products), *sorted((*materials.parts, *materials.stocked))):
        opening, levels = materials.opening_stock[item], statement.closing_stock[item]
        yield Store(
            item=item,
            is_product=item in materials.products,
            opening=opening,
            incoming=incoming[item],
            capacity=materials.parts[item].storage_capacity if item in materials.parts else None,
            value=materials.value[item],
            holding_cost_per_day=statement.holding_cost_per_day[item],
            changes=tuple(
                (day, level)
                for day, (before, level) in enumerate(zip((opening, *levels), levels, strict=False))
                if level != before
            ),
        )


def store_findings(solved: SolvedRun) -> Iterator[Finding]:
    materials, closing = solved.materials, solved.statement.closing_stock
    for part, record in materials.parts.items():
        name = f"The store for {solved.item(part)}"
        opening = materials.opening_stock[part]
        if finding := _overflow(solved, name, record.storage_capacity, opening, closing[part]):
            yield replace(finding, item=part)
    finished = [sum(levels) for levels in zip(*(closing[product] for product in materials.products), strict=True)]
    opening = sum(materials.opening_stock[product] for product in materials.products)
    if finding := _overflow(solved, "The finished store", solved.settings.finished_storage, opening, finished):
        yield finding


def _overflow(
    solved: SolvedRun, store: str, limit: float | None, opening: float, levels: Sequence[float]
) -> Finding | None:
    peak = max(opening, *levels) if levels else opening
    if limit is None or peak <= limit + 1e-6:
        return None
    days = [day for day, level in enumerate(levels) if level > limit + 1e-6] or [0]
    if peak <= opening + 1e-6:
        cause, reason = "opening_stock", f"It already holds {number(opening)} when the plan starts."
    else:
        cause = "store_full"
        reason = "Firm orders, whole lots or stock for later orders bring in more than is taken out."
    return Finding(
        kind=FindingKind.STORE_FULL,
        severity=Severity.CHECK if cause == "opening_stock" else Severity.ACT,
        message=f"{store} holds up to {number(peak)}, against room for {number(limit)}, "
        f"on {count(len(days), 'day')} from {solved.when(days[0])}.",
        reason=reason,
        cause=cause,
        advice=f"Find room for {number(peak - limit)} more, or correct the limit.",
        day=solved.horizon.date(days[0]),
        quantity=peak - limit,
    )
