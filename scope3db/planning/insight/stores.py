"""Stock by day, the stores that overflow, and those that stay below their safety stock."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from scope3db.words import count, number

from ..snapshot import Part
from ..terms.materials import SAFETY_CHARGE
from ..terms.stock import PART_WAIT, receipt_of
from .chain import why_short
from .records import Finding, FindingKind, Severity, Store
from .shortages import Obstacle, limit_on
from .solved_run import SolvedRun
from .supply import TOLERANCE

_BRIEF = 7  # days below safety stock that are not worth a line, once it is back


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


def below_safety_stock(solved: SolvedRun) -> Iterator[Finding]:
    """Reports parts that are below their safety stock for more than a week, or still are when the period ends."""
    for part, record in solved.materials.parts.items():
        if not record.safety_stock:
            continue
        levels = np.array(solved.statement.closing_stock[part])
        days = np.flatnonzero(levels < record.safety_stock - TOLERANCE).tolist()
        stays = solved.last_day in days
        if not stays and len(days) <= _BRIEF:
            continue
        lowest = int(levels.argmin())
        until = "to the period's end" if stays else f"and is back on {solved.when(days[-1] + 1)}"
        typical = days[len(days) // 2]
        why = _why_below(solved, part, record, typical, record.safety_stock - levels[typical])
        is_coming = solved.left_over[part] > levels[-1] + TOLERANCE
        yield Finding(
            kind=FindingKind.BELOW_SAFETY_STOCK,
            severity=Severity.CHECK if stays and not is_coming else Severity.NOTE,
            message=f"{solved.item(part)} is below its safety stock of "
            f"{solved.names.measure(record.safety_stock, part)} on {count(len(days), 'day')} "
            f"from {solved.when(days[0])} {until}. Its lowest level is {number(levels[lowest])}.",
            reason=why.reason,
            cause=why.cause,
            advice=why.advice,
            item=part,
            supplier=why.supplier,
            day=solved.horizon.date(days[0]),
            quantity=float(record.safety_stock - levels[lowest]),
        )


def _why_below(solved: SolvedRun, part: str, record: Part, day: int, missing: float) -> Obstacle:
    if record.storage_capacity is not None and record.storage_capacity < record.safety_stock:
        reason = f"Its store has room for only {number(record.storage_capacity)}."
        return Obstacle("store_full", reason, "Correct storage_capacity or safety_stock.")
    added = sum(
        row.quantity
        for row in (*map(receipt_of, solved.outcome.plan.purchases), *solved.needs.planned_builds)
        if row.part == part and row.arrives_on <= solved.horizon.date(day)
    )
    usable = min(day + PART_WAIT, solved.supply.days - 1)
    needed = solved.supply.secured(part)[usable] + added + missing
    if solved.supply.obtainable(part)[usable] < needed - TOLERANCE:
        if part in solved.materials.scheduled:
            limit = why_short(solved, part, needed, usable, "builds and the safety stock need")
            return replace(limit, advice="Lift that limit if it must be filled sooner.")
        limit = limit_on(solved, part, usable)
        return replace(limit, advice="Ask the supplier to expedite.") if limit.cause == "lead_time" else limit
    if part in solved.materials.scheduled:
        reason = "It could be built sooner, but the plan has other use for the parts and hours, or finds it too dear."
        return Obstacle("trade_off", reason, "Add a build by hand if it must be filled sooner.")
    held = solved.materials.holding_cost[part] >= SAFETY_CHARGE * solved.materials.value[part]
    what, cause = ("Holding it", "holding") if held else ("Filling it sooner", "trade_off")
    reason = f"{what} costs more than the plan charges for the gap, which is {SAFETY_CHARGE:.0%} of its value a day."
    return Obstacle(cause, reason, "Order by hand if it must be filled sooner.")
