"""Which lot serves which need, first in, first out. The plan itself ties no part to an order."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import accumulate

import numpy as np

from ..plan import Build, Plan, Shipment
from ..snapshot import Receipt
from ..terms import Terms
from ..terms.orders import open_units
from ..terms.stock import PART_WAIT, Levels, receipt_of, spare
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
    row = as_receipt(lot)
    return row.arrives_on, row.ordered_on or date.min, row.number or ""


class Trace:
    """Follows each order's units back through every level. Orders that the plan leaves open take what is left."""

    def __init__(self, terms: Terms, plan: Plan) -> None:
        snapshot, self._materials = terms.snapshot, terms.materials
        builds = [row for row in (*snapshot.firm.builds, *plan.builds) if row.finished_on >= snapshot.as_of]
        self._lots: dict[str, list[Lot]] = {}
        self._ends: dict[str, list[float]] = {}
        self._queue_up([*snapshot.receipts, *map(receipt_of, plan.purchases), *builds])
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
        stretches = list(self._stretches[order])
        while stretches:
            item, (first, last) = stretches.pop()
            lots, ends = self._lots[item], self._ends[item]
            for place in range(bisect_right(ends, first + TOLERANCE), len(ends)):
                head, lot = ends[place - 1] if place else 0.0, lots[place]
                if head > last - TOLERANCE:
                    break
                start, stop = max(first, head), min(last, ends[place])
                if stop > start:
                    yield item, lot, stop - start
                    if isinstance(lot, Build):
                        low, high = (start - head) / lot.good_units, (stop - head) / lot.good_units
                        for part, (a, b) in self._components.get(lot, {}).items():
                            stretches.append((part, (a + low * (b - a), a + high * (b - a))))

    def _queue_up(self, lots: Iterable[Receipt | Build]) -> None:
        units = {item: [level] for item, level in self._materials.opening_stock.items()}
        self._lots = {item: [None] for item in units}
        for lot in sorted(lots, key=_turn):
            if (row := as_receipt(lot)).part in units:
                self._lots[row.part].append(lot)
                units[row.part].append(row.quantity)
        self._ends = {item: list(accumulate(each)) for item, each in units.items()}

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
