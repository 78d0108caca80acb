"""Stock by day, and the stores that overflow."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from .records import Finding, Store
from .situation import Situation
from .words import count, number


def stores(situation: Situation) -> Iterator[Store]:
    materials, statement = situation.materials, situation.statement
    incoming: dict[str, float] = defaultdict(float)
    for item, coming in situation.terms.commitments.coming.items():
        incoming[item] += sum(quantity for day, quantity in coming.items() if day <= situation.last_day)
    for purchase in situation.outcome.plan.purchases:
        if purchase.arrives_on <= statement.last_day:
            incoming[purchase.part] += purchase.quantity
    for build in situation.outcome.plan.builds:
        incoming[build.product] += build.quantity
    for item in (*sorted(materials.products), *sorted(materials.parts)):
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


def store_findings(situation: Situation) -> Iterator[Finding]:
    materials, closing = situation.materials, situation.statement.closing_stock
    for part, record in materials.parts.items():
        name = f"The store for {situation.item(part)}"
        opening = materials.opening_stock[part]
        if finding := _overflow(situation, name, record.storage_capacity, opening, closing[part]):
            yield replace(finding, item=part)
    finished = [sum(levels) for levels in zip(*(closing[product] for product in materials.products), strict=True)]
    opening = sum(materials.opening_stock[product] for product in materials.products)
    if finding := _overflow(situation, "The finished store", situation.settings.finished_storage, opening, finished):
        yield finding


def _overflow(
    situation: Situation, store: str, limit: float | None, opening: float, levels: Sequence[float]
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
        kind="store_full",
        severity="check" if cause == "opening_stock" else "act",
        message=f"{store} holds up to {number(peak)}, against room for {number(limit)}, "
        f"on {count(len(days), 'day')} from {situation.when(days[0])}.",
        reason=reason,
        cause=cause,
        advice=f"Find room for {number(peak - limit)} more, or correct the limit.",
        day=situation.horizon.date(days[0]),
        quantity=peak - limit,
    )
