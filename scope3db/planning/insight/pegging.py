"""Which lot serves which need, first in, first out. The plan itself ties no part to an order."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import accumulate

import numpy as np

from scope3db.grouping import grouped

from ..plan import Build, Plan, Shipment
from ..snapshot import Receipt
from ..terms import Terms
from ..terms.orders import open_units
from ..terms.stock import PART_WAIT, Levels, spare
from .supply import TOLERANCE

Lot = Receipt | Build | None  # None is the opening stock
_Stretch = tuple[float, float]  # of an item's queue, in units from its head


@dataclass(frozen=True)
class Peg:
    needed: int  # the day on which a delivery's first unit is used; the length of the need if never
    spare: float  # how much smaller it could be without leaving any day short


def as_receipt(lot: Receipt | Build) -> Receipt:
    """Returns what a lot brings to its store, and when. A build has no supplier."""
    if isinstance(lot, Receipt):
        return lot
    return Receipt(lot.product, lot.good_units, lot.finished_on, lot.number, ordered_on=lot.built_on)


def pegs(need: Levels, receipts: Iterable[Receipt], as_of: date) -> dict[Receipt, Peg]:
    """Sets one part's deliveries against its cumulative need beyond stock. They are returned in order of arrival."""
    queue = sorted(receipts, key=_turn)
    usable = np.array([max(0, (row.arrives_on - as_of).days) + PART_WAIT for row in queue], dtype=int)
    usable = np.minimum(usable, len(need) - 1)
    units = np.array([row.quantity for row in queue], dtype=float)
    needed = need.searchsorted(units.cumsum() - units + TOLERANCE)
    left = spare(np.bincount(usable, units, len(need)).cumsum() - need)[usable].clip(0, units)
    return {row: Peg(*peg) for row, *peg in zip(queue, needed.tolist(), left.tolist(), strict=True)}


def _turn(lot: Receipt | Build) -> tuple[date, date, str]:
    if isinstance(lot, Build):
        return lot.finished_on, lot.built_on, lot.number or ""
    return lot.arrives_on, lot.ordered_on or date.min, lot.number or ""


class Trace:
    """Follows each order's units back through every level. Orders that the plan leaves open take what is left."""

    def __init__(self, terms: Terms, plan: Plan, deliveries: Mapping[str, Sequence[Receipt]]) -> None:
        snapshot, self._materials = terms.snapshot, terms.materials
        builds = [row for row in (*snapshot.firm.builds, *plan.builds) if row.finished_on >= snapshot.as_of]
        self._lots: dict[str, list[Lot]] = {}
        self._ends: dict[str, list[float]] = {}
        self._order_days: dict[str, list[date]] = {}
        built = grouped(builds, lambda row: row.product)
        for item, level in self._materials.opening_stock.items():
            self._queue_up(item, level, sorted((*deliveries.get(item, ()), *built[item]), key=_turn))
        self._taken: dict[str, float] = defaultdict(float)
        self._phantoms = {item: terms.firm.supply(item) for item in self._materials.stocked}
        self._components: dict[Build, dict[str, _Stretch]] = {}
        self._stretches: dict[str, list[tuple[str, _Stretch]]] = defaultdict(list)
        # By order: the units of each product and sub-assembly that are left to later runs to build.
        self.unbuilt: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))

        items = {order.order: order.product for order in snapshot.orders}
        shipments = (*snapshot.firm.shipments, *plan.shipments)
        takers: list[Build | Shipment] = [*builds, *(row for row in shipments if row.order in items)]
        for row in sorted(takers, key=_takes_on):
            if _takes_on(row) < snapshot.as_of:
                continue
            if isinstance(row, Build):
                needs = self._needs(row.product, row.quantity)
                self._components[row] = {part: self._take(part, units) for part, units in needs.items()}
            else:
                self._stretches[row.order].append((items[row.order], self._take(items[row.order], row.quantity)))
        left = open_units(snapshot.orders, shipments)
        for order in sorted(left, key=lambda order: order.due):
            if terms.horizon.day(order.due) in terms.horizon.days or order.due < snapshot.as_of:
                self._reserve(order.order, order.product, left[order])

    def lots(self, order: str) -> Iterator[tuple[str, Lot, float]]:
        """Yields each item that goes into an order, with a lot and the units from it. A lot may come up again."""
        for item, stretch in self._walk(order):
            for lot, start, stop in self._within(item, stretch):
                yield item, lot, stop - start

    def days(self, order: str) -> tuple[date | None, list[date]]:
        """Returns the first day on which anything in an order is ordered, and the first and last day of its builds."""
        ordered, built = date.max, []
        for item, (first, last) in self._walk(order):
            ends = self._ends[item]
            days = self._order_days[item][
                bisect_right(ends, first + TOLERANCE) : bisect_left(ends, last - TOLERANCE) + 1
            ]
            ordered = min(ordered, *days) if days else ordered
            if item in self._materials.recipe:
                lots = (lot for lot, _, _ in self._within(item, (first, last)) if isinstance(lot, Build))
                built += [day for lot in lots for day in (lot.built_on, lot.finished_on)]
        return None if ordered == date.max else ordered, built

    def _walk(self, order: str) -> list[tuple[str, _Stretch]]:
        """Part of a build takes the same part of each of its components."""
        stretches = list(self._stretches[order])
        for item, stretch in stretches:  # it grows as it is walked
            for lot, start, stop in self._within(item, stretch) if item in self._materials.recipe else ():
                if isinstance(lot, Build):
                    low, high = start / lot.good_units, stop / lot.good_units
                    components = self._components.get(lot, {}).items()
                    stretches += [
                        (part, (a + low * (b - a), a + high * (b - a))) for part, (a, b) in components if b > a
                    ]
        return stretches

    def _within(self, item: str, stretch: _Stretch) -> Iterator[tuple[Lot, float, float]]:
        """Yields the lots that a stretch falls on, with where it starts and stops in each."""
        (first, last), ends = stretch, self._ends[item]
        for place in range(bisect_right(ends, first + TOLERANCE), len(ends)):
            head = ends[place - 1] if place else 0.0
            if head > last - TOLERANCE:
                break
            if ends[place] > head:
                yield self._lots[item][place], max(first, head) - head, min(last, ends[place]) - head

    def _queue_up(self, item: str, opening: float, lots: list[Receipt | Build]) -> None:
        self._lots[item] = [None, *lots]
        self._ends[item] = list(accumulate((as_receipt(lot).quantity for lot in lots), initial=opening))
        self._order_days[item] = [
            date.max,
            *((isinstance(lot, Receipt) and lot.ordered_on) or date.max for lot in lots),
        ]

    def _take(self, item: str, units: float) -> _Stretch:
        self._taken[item] += units
        return self._taken[item] - units, self._taken[item]

    def _needs(self, item: str, units: float) -> dict[str, float]:
        if any(self._phantoms.values()):
            return self._materials.bom.use_sub_assemblies(item, units, self._phantoms)
        return {part: each * units for part, each in self._materials.bom.explode(item).items()}

    def _reserve(self, order: str, item: str, units: float) -> None:
        first, last = self._take(item, units)
        if first < self._ends[item][-1]:
            self._stretches[order].append((item, (first, last)))
        if item in self._materials.recipe and (missing := min(units, last - self._ends[item][-1])) > TOLERANCE:
            self.unbuilt[order][item] += missing
            for part, needed in self._needs(item, missing).items():
                self._reserve(order, part, needed)


def _takes_on(row: Build | Shipment) -> date:
    return row.built_on if isinstance(row, Build) else row.shipped_on
