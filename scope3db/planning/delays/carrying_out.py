"""What becomes of a plan's days when deliveries are late and nothing is re-planned."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from graphlib import TopologicalSorter

import numpy as np
from numpy.typing import NDArray

from scope3db.grouping import grouped

from ..plan import Build, Plan
from ..snapshot import Snapshot
from ..terms.horizon import WorkingDays
from ..terms.stock import PART_WAIT, receipt_of
from .components import builds_to_start, components_of, wait_of, work_in_progress
from .draws import Consignment, Days, DelayDraws
from .stock_queue import StockQueue

_BLOCK = 2_000_000  # rows × draws that are worked on at once, to bound memory

Moves = dict[str, list[tuple[int, int, float]]]  # by item: a row's position, its planned day and its units


@dataclass(frozen=True)
class ActualDays:
    """Days from the as-of day, with a line for each of the schedule's rows and a column for each draw."""

    arrivals: Days
    builds: Days  # on which they start
    finishes: Days  # of the same builds
    shipments: Days  # of dispatch
    held_up_by: Days  # for each shipment, the position of the arrival that delayed it through any levels; else −1


@dataclass(frozen=True)
class _Store:
    """An item's builds, and the rows that wait for it."""

    builds: list[int]
    wait: int  # days from the end of a build to its first use
    queue: StockQueue | None


class PendingRows:
    """The rows still to come, firm ones included. Builds and shipments are by day, then firm first, then as listed.

    Work in progress is not among the builds, since nothing can delay it. Queues number their lots as builds, arrivals
    and work in progress, and their rows as builds and shipments.
    """

    def __init__(self, snapshot: Snapshot, plan: Plan) -> None:
        self._snapshot, self._working = snapshot, WorkingDays(snapshot)
        self._products = {order.order: order.product for order in snapshot.orders}
        self.arrivals = [*snapshot.receipts, *map(receipt_of, plan.purchases)]
        self.builds, self._under_way = builds_to_start(snapshot, plan), work_in_progress(snapshot)
        shipments = (row for row in (*snapshot.firm.shipments, *plan.shipments) if row.order in self._products)
        self.shipments = sorted(
            (row for row in shipments if row.shipped_on >= snapshot.as_of), key=lambda row: row.shipped_on
        )
        due = {order.order: order.due for order in snapshot.orders}
        spare = [max(timedelta(0), due[row.order] - row.arrives_on) for row in self.shipments]
        # On which each shipment can leave and be no later than due, or than planned.
        self.last_days = np.array(
            [self.day(row.shipped_on + days) for row, days in zip(self.shipments, spare, strict=True)], dtype=np.int64
        )
        self._planned = self._column([*(b.built_on for b in self.builds), *(s.shipped_on for s in self.shipments)])
        self._finishes = self._column([row.finished_on for row in self.builds])
        self._build_days = np.array(list(map(self._working_days_of, self.builds)), dtype=np.int64)
        self._usable = np.vstack(
            [
                self._column([row.finished_on for row in self.builds]) + self._waits(self.builds),
                self._column([row.arrives_on for row in self.arrivals]) + PART_WAIT,
                self._column([row.finished_on for row in self._under_way]) + self._waits(self._under_way),
            ]
        )
        self._arriving = slice(len(self.builds), len(self.builds) + len(self.arrivals))
        self._stores = self._stores_from_the_bottom(components_of(snapshot, plan, self.builds))

    @property
    def size(self) -> int:
        """Measures the work of one draw, in figures to be worked out. A lot counts more, as it is drawn and sorted."""
        queued = sum(len(each.queue.rows) + 4 * len(each.queue.lots) for each in self._stores if each.queue)
        return 1 + queued + 2 * len(self.arrivals) + len(self.builds) + len(self.shipments)

    def day(self, on: date) -> int:
        return max(0, (on - self._snapshot.as_of).days)

    def spare_days(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Gives the days by which each arrival may be late before a row waits, and before a shipment is late for it.

        Lots are taken first in, first out. The days are infinite where no row, or no shipment, waits for it.
        """
        planned = self._planned[:, 0].astype(float)
        last_days = planned.copy()
        last_days[len(self.builds) :] = [self._working.last_by(day) for day in self.last_days.tolist()]
        first_use, last_use = np.full((2, len(self._usable)), np.inf)
        for store in reversed(self._stores):
            if queue := store.queue:
                first_use[queue.lots] = queue.least_over_rows(planned)
                last_use[queue.lots] = queue.least_over_rows(np.maximum(planned, last_days))
            for build in store.builds:
                end, days = last_use[build] - store.wait, self._build_days[build]
                last_days[build] = self._working.start_of(int(end), days) if end < np.inf else end
        usable = self._usable[self._arriving, 0]
        return first_use[self._arriving] - usable, last_use[self._arriving] - usable

    def carry_out(self, draws: DelayDraws, count: int) -> Iterator[ActualDays]:
        """Yields the actual days in that many draws, a block of draws at a time."""
        delays = np.empty((len(self.arrivals), count), dtype=np.int16)
        first: dict[tuple[Consignment, int], int] = {}
        for position, row in enumerate(self.arrivals):
            consignment = Consignment(row.supplier, row.ordered_on, row.mode)
            same = first.setdefault((consignment, row.days_overdue), position)
            delays[position] = draws.of(consignment, count, row.days_overdue) if same == position else delays[same]
        block = 1 + _BLOCK // (1 + len(self.arrivals) + len(self.builds) + len(self.shipments))
        for start in range(0, count, block):
            yield self.with_delays(delays[:, start : start + block].astype(np.int64))

    def with_delays(self, delays: Days) -> ActualDays:
        """Gives the actual days, from the delay of each arrival in each draw.

        Days are packed with their causes as `StockQueue.served` has them. Cause 0 is none, and the rest are arrivals.
        """
        causes, count = 1 + len(self.arrivals), delays.shape[1]
        arrivals = self._usable[self._arriving] - PART_WAIT + delays
        usable = np.repeat(self._usable * causes, count, axis=1)
        usable[self._arriving] += delays * causes + np.arange(1, causes)[:, None]
        ready, finishes = np.repeat(self._planned * causes, count, axis=1), np.repeat(self._finishes, count, axis=1)
        working = self._working_days_beyond(int(arrivals.max(initial=0)))
        next_working = np.searchsorted(working, np.arange(working[-1] + 1))

        def actual(rows: list[int] | slice) -> tuple[Days, Days]:
            days, cause = np.divmod(ready[rows], causes)
            waited = days > self._planned[rows]
            return np.where(waited, working[next_working[days]], days), cause * waited

        for store in self._stores:
            if own := store.builds:
                starts, cause = actual(own)
                ends = working[next_working[starts] + self._build_days[own, None] - 1]
                finishes[own] = np.maximum(finishes[own], ends * (starts > self._planned[own]))
                usable[own] = (finishes[own] + store.wait) * causes + cause
            if queue := store.queue:
                ready[queue.rows] = np.maximum(ready[queue.rows], queue.served(usable[queue.lots], causes))
        (days, cause), builds = actual(slice(None)), len(self.builds)
        return ActualDays(arrivals, days[:builds], finishes, days[builds:], cause[builds:] - 1)

    def _stores_from_the_bottom(self, components: list[dict[str, float]]) -> list[_Store]:
        """Puts every item after all that goes into it. Within a day, builds draw on a part before spares do."""
        lots: Moves = defaultdict(list)
        rows: Moves = defaultdict(list)
        order = TopologicalSorter[str]()
        usable, planned = self._usable[:, 0].tolist(), self._planned[:, 0].tolist()
        coming = [
            *((row.product, row.good_units) for row in self.builds),
            *((row.part, row.quantity) for row in self.arrivals),
            *((row.product, row.good_units) for row in self._under_way),
        ]
        for position, (item, units) in enumerate(coming):
            order.add(item, *components[position] if position < len(components) else ())
            if units > 0:
                lots[item].append((position, usable[position], units))
        sent = [{self._products[row.order]: float(row.quantity)} for row in self.shipments]
        for position, taken in sorted(enumerate(components + sent), key=lambda row: planned[row[0]]):
            for item, units in taken.items():
                rows[item].append((position, planned[position], units))

        builds, stores = grouped(range(len(self.builds)), lambda n: self.builds[n].product), []
        for item in order.static_order():
            opening = self._snapshot.opening_stock.get(item, 0.0)
            queue = StockQueue(opening, lots[item], rows[item]) if lots[item] and rows[item] else None
            waited_for = queue if queue and len(queue.rows) else None
            stores.append(_Store(builds[item], wait_of(self._snapshot, item), waited_for))
        return stores

    def _working_days_of(self, build: Build) -> int:
        """Goes by the row's own dates, since a firm build may have another build time than today's."""
        days = range(self.day(build.built_on), self.day(build.finished_on) + 1)
        return max(1, sum(day in self._working for day in days))

    def _working_days_beyond(self, last_arrival: int) -> Days:
        """Lists the working days until the longest chain of builds could have ended."""
        last = max(last_arrival + PART_WAIT, self._usable.max(initial=0), self._planned.max(initial=0))
        days = [day for day in range(last) if self._working.first_from(day) == day]
        chain = sum(self._build_days[store.builds].max() + 1 for store in self._stores if store.builds)
        for _ in range(chain + 1):
            days.append(last := self._working.first_from(last))
            last += 1
        return np.array(days)

    def _waits(self, builds: Sequence[Build]) -> Days:
        return np.array([wait_of(self._snapshot, row.product) for row in builds], dtype=np.int64).reshape(-1, 1)

    def _column(self, dates: Sequence[date]) -> Days:
        return np.array(list(map(self.day, dates)), dtype=np.int64).reshape(-1, 1)
