"""Stock is never stored. It follows from the counts and from what firm rows have brought and taken since."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from scope3db.grouping import grouped
from scope3db.planning.plan import Build, Plan
from scope3db.planning.snapshot import Receipt
from scope3db.planning.terms.bom import BillOfMaterials, take
from scope3db.planning.terms.stock import receipt_of

from .designs import Design, design_on


@dataclass(frozen=True, slots=True, order=True)
class Count:
    counted_on: date
    item: str
    quantity: float


@dataclass(frozen=True, slots=True)
class Arrival:
    part: str
    quantity: float
    arrives_on: date
    first_due: date
    number: str
    days_overdue: int = 0
    assumed: bool = False  # nobody has said that it came


@dataclass(frozen=True, slots=True)
class Shortfall:
    """Firm rows took more of an item than the ledger says was there, and no count has settled it since."""

    item: str
    quantity: float
    day: date
    number: str | None


@dataclass(frozen=True)
class StockPosition:
    opening: dict[str, float]
    period_opening: dict[str, float]
    receipts: tuple[Receipt, ...]  # still to come
    builds: tuple[Build, ...]  # all firm ones; units of those under way that other rows have already taken are lost
    shortfalls: tuple[Shortfall, ...]
    expected: dict[Count, float]  # the level that each count replaced


@dataclass
class _Stockroom:
    levels: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    shortfalls: dict[str, Shortfall] = field(default_factory=dict)
    owed: dict[str, dict[date, float]] = field(default_factory=dict)  # what was lacking, by item and day

    def count(self, item: str, quantity: float) -> None:
        self.levels[item] = quantity
        self.shortfalls.pop(item, None)
        self.owed.pop(item, None)

    def net_of_debts(self, item: str, units: float, since: date) -> float:
        """Returns what a late order or build leaves after the rows that counted on it, so nothing is used twice."""
        left, owed = units, self.owed.get(item, {})
        for day, missing in owed.items():
            if day >= since:
                owed[day] -= min(left, missing)
                left -= min(left, missing)
        return left

    def finish(self, build: Build) -> None:
        self.levels[build.product] += self.net_of_debts(build.product, build.good_units, build.built_on)

    def note(self, item: str, missing: float, day: date, number: str | None) -> None:
        if missing:
            first = self.shortfalls.get(item, Shortfall(item, 0.0, day, number))
            self.shortfalls[item] = Shortfall(item, first.quantity + missing, first.day, first.number)
            owed = self.owed.setdefault(item, {})
            owed[day] = owed.get(day, 0.0) + missing

    def take_part(self, bom: BillOfMaterials, part: str, quantity: float) -> float:
        """Takes a part and returns what was lacking. A build that was done may have opened sub-assemblies for it."""
        missing = take(self.levels, part, quantity)
        for item in bom.phantoms if missing else ():
            if missing and self.levels.get(item) and (each := bom.explode(item).get(part)):
                opened = min(self.levels[item], missing / each)
                take(self.levels, item, opened)
                for inner, units in bom.explode(item).items():
                    self.levels[inner] += opened * units
                missing = take(self.levels, part, missing)
        return missing


def derive_stock(
    as_of: date,
    period_start: date,
    counts: Iterable[Count],
    arrivals: Iterable[Arrival],
    firm: Plan,
    product_of_order: Mapping[str, str],
    products: Iterable[str],
    designs: Sequence[Design],
) -> StockPosition:
    """The levels at the start of `as_of` and of its period. Stock stops at 0, as it does in the plan checker."""
    counts_on = grouped(counts, lambda row: row.counted_on)
    arrivals_on = grouped(arrivals, lambda row: row.arrives_on)
    builds_on = grouped(firm.builds, lambda row: row.built_on)
    finished_on = grouped(firm.builds, lambda row: row.finished_on)
    shipments_on = grouped(firm.shipments, lambda row: row.shipped_on)
    sold = frozenset(products)
    boms = {d.valid_from: BillOfMaterials(d.bom, sold.union(d.processes)) for d in designs} if builds_on else {}
    store = _Stockroom()
    period_opening: dict[str, float] = {}
    counted: set[str] = set()
    expected: dict[Count, float] = {}

    for day in sorted({as_of, period_start, *counts_on, *arrivals_on, *builds_on, *finished_on, *shipments_on}):
        for count in counts_on.get(day, ()):
            if day > period_start and count.item not in counted:
                # An item's first count also tells what was there, unrecorded, when the period opened.
                found = count.quantity - store.levels[count.item]
                period_opening[count.item] = period_opening.get(count.item, 0.0) + found
            counted.add(count.item)
            expected[count] = store.levels[count.item]
            store.count(count.item, count.quantity)
        if day == period_start:
            period_opening = dict(store.levels)
        if day == as_of:
            break
        # A plan waits a day before it uses a part, but a build that was in fact done on the arrival day had it.
        for arrival in arrivals_on.get(day, ()):
            store.levels[arrival.part] += store.net_of_debts(arrival.part, arrival.quantity, arrival.first_due)
        for build in finished_on.get(day, ()):
            store.finish(build)
        for build in builds_on.get(day, ()):
            bom = boms[design_on(designs, day).valid_from]
            for part, units in bom.use_sub_assemblies(build.product, build.quantity, store.levels).items():
                store.note(part, store.take_part(bom, part, units), day, build.number)
        for shipment in shipments_on.get(day, ()):
            product = product_of_order[shipment.order]
            store.note(product, take(store.levels, product, shipment.quantity), day, shipment.number)

    awaited = (arrival for day in sorted(arrivals_on) if day >= as_of for arrival in arrivals_on[day])
    purchases = {row.number: row for row in firm.purchases}
    receipts = tuple(
        replace(receipt_of(purchases[a.number]), quantity=units, arrives_on=a.arrives_on, days_overdue=a.days_overdue)
        for a in awaited
        if (units := store.net_of_debts(a.part, a.quantity, a.first_due)) > 0
    )

    def still_to_come(build: Build) -> Build:
        if not build.built_on < as_of <= build.finished_on:
            return build
        units = store.net_of_debts(build.product, build.good_units, build.built_on)
        return replace(build, scrapped=build.quantity - math.floor(units + 1e-6))

    builds, shortfalls = tuple(map(still_to_come, firm.builds)), tuple(store.shortfalls.values())
    return StockPosition(_tidy(store.levels), _tidy(period_opening), receipts, builds, shortfalls, expected)


def _tidy(levels: Mapping[str, float]) -> dict[str, float]:
    """Without the dust that fractional quantities leave, which could tip a purchase up by one."""
    return {item: round(level, 9) for item, level in sorted(levels.items()) if level > 1e-9}
