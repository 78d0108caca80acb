"""Stock of every part and product, day by day."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from ..plan import Build, Plan, Shipment
from ..snapshot import Part
from ..statement import Violation
from .audit import TOLERANCE, Audit

Draw = tuple[Build | Shipment, float, bool]  # the row, the units that it takes, and whether it is firm


@dataclass(slots=True)
class Movements:
    """One item's comings and goings, by day from the as-of day. A day's firm draws come first."""

    additions: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    draws: dict[int, list[Draw]] = field(default_factory=lambda: defaultdict(list))


@dataclass(frozen=True, slots=True)
class Stock:
    closing: dict[str, tuple[float, ...]]
    shortfall: dict[str, float]
    part_holding: float
    product_holding: float
    part_storage: float
    finished_storage: float
    safety_stock: float


def check_stores(audit: Audit) -> Stock:
    items, snapshot = audit.items, audit.snapshot
    opening = snapshot.opening_stock
    closing: dict[str, tuple[float, ...]] = {}
    shortfall: dict[str, float] = {}
    firm_alone = None
    for item, movements in _movements(audit, audit.plan).items():
        closing[item], missing = _walk(audit, item, opening.get(item, 0.0), movements)
        for row, units, firm in missing:
            rule = "product_stock" if item in items.products else "part_stock"
            audit.fault(rule, row, f"lacks {units:g} {item}", firm=firm, item=item)
        if short := _firm_total(missing):
            shortfall[item] = short
            firm_alone = firm_alone or _movements(audit, Plan())
            excused = _firm_total(_walk(audit, item, opening.get(item, 0.0), firm_alone[item])[1])
            if short > excused + TOLERANCE:
                _blame_plan(audit, item, movements, missing, short - excused)

    def holding(codes: Iterable[str]) -> float:
        return sum((items.holding[item] * sum(closing[item]) for item in codes), 0.0)

    part_storage = sum(
        items.value[code] * _overflow(audit, code, part.storage_capacity, opening.get(code, 0.0), closing[code])
        for code, part in items.stored.items()
    )
    finished_storage = min((items.value[product] for product in items.products), default=0.0) * _overflow(
        audit,
        None,
        audit.settings.finished_storage,
        sum(opening.get(product, 0.0) for product in items.products),
        map(sum, zip(*(closing[product] for product in items.products), strict=True)),
    )
    below_safety = sum(_below_safety(audit, part, closing[code]) for code, part in items.stored.items())
    held = holding([*items.stored, *items.shelved]), holding(items.products)
    return Stock(closing, shortfall, *held, part_storage, finished_storage, below_safety)


def _below_safety(audit: Audit, part: Part, levels: tuple[float, ...]) -> float:
    if not part.safety_stock:
        return 0.0
    short = [max(0.0, part.safety_stock - level) for level in levels]
    at_the_end = 0.0 if audit.timeline.look_ahead else 2 * short[-1]
    return audit.items.full_cost[part.part] * (sum(short) / 100 + at_the_end)


def _movements(audit: Audit, plan: Plan) -> dict[str, Movements]:
    items, snapshot = audit.items, audit.snapshot
    movements = {item: Movements() for item in [*items.stored, *items.shelved, *items.products]}

    def offset(day: date) -> int:
        return (day - snapshot.as_of).days

    arrivals = [(row.part, row.quantity, row.arrives_on) for row in snapshot.receipts]
    arrivals += [(row.part, row.quantity, row.arrives_on) for row in plan.purchases]
    arrivals += [(row.product, row.good_units, row.finished_on) for row in snapshot.firm.builds]
    arrivals += [
        (row.product, row.good_units, row.finished_on) for row in plan.builds if row.built_on >= snapshot.as_of
    ]
    for item, quantity, arrives_on in arrivals:
        if item in movements and arrives_on >= snapshot.as_of:
            movements[item].additions[offset(arrives_on)] += quantity
    builds = [(row, True) for row in snapshot.firm.builds] + [(row, False) for row in plan.builds]
    shelf, shelved_until = {item: snapshot.opening_stock.get(item, 0.0) for item in items.shelved}, 0
    for build, firm in sorted(builds, key=lambda pair: pair[0].built_on):
        if audit.timeline.in_first_stage(build.built_on):
            day = offset(build.built_on)
            for item in shelf:
                shelf[item] += sum(
                    units for on, units in movements[item].additions.items() if shelved_until <= on < day
                )
            before, shelved_until = dict(shelf), day
            taken = items.draw(build.product, build.quantity, shelf)
            if shelf:  # a build that a phantom spares a part can still be to blame for the lack of it
                taken = dict.fromkeys(items.recipe(build.product), 0.0) | taken
                taken |= {item: before[item] - shelf[item] for item in shelf}
            for item, units in taken.items():
                movements[item].draws[day].append((build, units, firm))
    for rows, firm in ((snapshot.firm, True), (plan, False)):
        for shipment in rows.shipments:
            if (order := audit.orders.get(shipment.order)) and order.product not in items.phantoms:
                draws = movements[order.product].draws[offset(shipment.shipped_on)]
                draws.append((shipment, shipment.quantity, firm))
                draws.sort(key=lambda draw: not draw[2])
    return movements


def _walk(audit: Audit, item: str, level: float, movements: Movements) -> tuple[tuple[float, ...], list[Draw]]:
    """Closing stock, and what each row lacked. A product can leave on the day it is finished; a part waits a day."""
    same_day = item in audit.items.products
    additions, draws = movements.additions, movements.draws
    closing: list[float] = []
    missing: list[Draw] = []
    days = audit.timeline.days
    for day in sorted(day for day in additions.keys() | draws.keys() if 0 <= day < days):
        closing += [level] * (day - len(closing))
        if same_day and day in additions:
            level += additions[day]
        for row, units, firm in draws.get(day, ()):
            if units > level + TOLERANCE:
                missing.append((row, units - level, firm))
            level = level - units if level > units + 1e-9 else 0.0
        if not same_day and day in additions:
            level += additions[day]
        closing.append(level)
    return tuple(closing + [level] * (days - len(closing))), missing


def _firm_total(missing: list[Draw]) -> float:
    return sum(units for _, units, firm in missing if firm)


def _blame_plan(audit: Audit, item: str, movements: Movements, missing: list[Draw], units: float) -> None:
    """A shortfall bears no charge, so a plan that caused one would get its stock for nothing."""
    starved = [row for row, _, firm in missing if firm][-1]
    culprit = None
    for day in sorted(day for day in movements.draws if day >= 0):
        for row, _, firm in movements.draws[day]:
            if row is starved and culprit:
                audit.fault("reserved_stock", culprit, f"takes {units:g} {item} that firm rows need later", item=item)
                return
            if not firm:
                culprit = row


def _overflow(audit: Audit, part: str | None, limit: float | None, opening: float, levels: Iterable[float]) -> float:
    """Unit-days above the limit of a part's store, or of the store for finished units."""
    if limit is None:
        return 0.0
    if opening > limit + TOLERANCE:
        message = f"Opening stock of {part or 'finished units'} is {opening:g}, over the store's limit of {limit:g}."
        rule = "part_storage" if part else "finished_storage"
        audit.breaches.append(Violation(rule, message, item=part, day=audit.snapshot.as_of))
    limit = max(limit, opening)
    return sum((level - limit for level in levels if level > limit + 1e-9), 0.0)
