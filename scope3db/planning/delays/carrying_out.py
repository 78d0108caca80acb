"""What becomes of a plan's days when deliveries are late and nothing is re-planned."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from ..plan import Plan
from ..snapshot import Snapshot
from ..terms.bom import BillOfMaterials
from ..terms.horizon import WorkingDays
from ..terms.stock import PART_WAIT, receipt_of
from .draws import Consignment, Days, DelayDraws
from .stock_queue import StockQueue

_BLOCK = 2_000_000  # rows × draws that are worked on at once, to bound memory

Moves = dict[str, list[tuple[int, int, float]]]  # by item: a row's position, its planned day and its units


@dataclass(frozen=True)
class ActualDays:
    """Days from the as-of day, with a line for each of the schedule's rows and a column for each draw."""

    arrivals: Days
    builds: Days
    shipments: Days  # of dispatch
    held_up_by: Days  # for a shipment that left after its planned day, a position in the schedule's `suppliers`


class PendingRows:
    """The rows still to come, firm ones included. Builds and shipments are by day, then firm first, then as listed."""

    def __init__(self, snapshot: Snapshot, plan: Plan) -> None:
        self._snapshot, self._working = snapshot, WorkingDays(snapshot)
        self._products = {order.order: order.product for order in snapshot.orders}
        self.arrivals = [*snapshot.receipts, *map(receipt_of, plan.purchases)]
        builds = (row for row in (*snapshot.firm.builds, *plan.builds) if row.built_on >= snapshot.as_of)
        self.builds = sorted(builds, key=lambda row: row.built_on)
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
        self.suppliers = list(dict.fromkeys((None, *(row.supplier for row in self.arrivals))))

        arriving: Moves = defaultdict(list)
        built: Moves = defaultdict(list)
        shipped: Moves = defaultdict(list)
        for position, row in enumerate(self.arrivals):
            arriving[row.part].append((position, self.day(row.arrives_on) + PART_WAIT, row.quantity))
        for position, build in enumerate(self.builds):
            built[build.product].append((position, self.day(build.finished_on), build.quantity))
        for position, sent in enumerate(self.shipments):
            shipped[self._products[sent.order]].append((position, self.day(sent.shipped_on), sent.quantity))
        self._parts = self._queues(arriving, self._use_of_parts(arriving))
        self._finished = self._queues(built, shipped)

    @property
    def size(self) -> int:
        """Measures the work of one draw, in figures to be worked out. A lot counts more, as it is drawn and sorted."""
        queued = sum(len(queue.rows) + 4 * len(queue.lots) for queue in (*self._parts, *self._finished))
        return 1 + queued + 2 * len(self.arrivals) + len(self.builds) + len(self.shipments)

    def day(self, on: date) -> int:
        return max(0, (on - self._snapshot.as_of).days)

    def spare_days(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Gives the days by which each arrival may be late before a build waits, and before a shipment is late for it.

        Lots are taken first in, first out. The days are infinite where no build, or no shipment, waits for it.
        """
        last_days = np.array([self._working.last_by(day) for day in self.last_days.tolist()], dtype=float)
        last_builds = _least_over_rows(self._finished, last_days, len(self.builds))
        planned_builds = np.array([self.day(row.built_on) for row in self.builds], dtype=float)
        usable = np.array([self.day(row.arrives_on) + PART_WAIT for row in self.arrivals])
        return (
            _least_over_rows(self._parts, planned_builds, len(usable)) - usable,
            _least_over_rows(self._parts, np.maximum(last_builds, planned_builds), len(usable)) - usable,
        )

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
        """Gives the actual days, from the delay of each arrival in each draw."""
        causes = len(self.suppliers)
        position = {supplier: index for index, supplier in enumerate(self.suppliers)}
        arrivals = _column([self.day(row.arrives_on) for row in self.arrivals]) + delays
        usable = (arrivals + PART_WAIT) * causes + _column([position[row.supplier] for row in self.arrivals])
        builds = self._wait_for(self._parts, usable, [row.built_on for row in self.builds])
        shipments = self._wait_for(self._finished, builds, [row.shipped_on for row in self.shipments])
        return ActualDays(arrivals, builds // causes, shipments // causes, shipments % causes)

    def _wait_for(self, queues: list[StockQueue], coming: Days, planned_on: list[date]) -> Days:
        """Moves each row that has to wait for these queues to the first working day on which it is served."""
        causes = len(self.suppliers)
        planned = _column([self.day(on) for on in planned_on])
        ready = np.repeat(planned * causes, coming.shape[1], axis=1)
        for queue in queues:
            ready[queue.rows] = np.maximum(ready[queue.rows], queue.served(coming[queue.lots], causes))
        days, cause = np.divmod(ready, causes)
        working = np.array([self._working.first_from(day) for day in range(days.max(initial=0) + 1)])
        return np.where(days > planned, working[days] * causes + cause, planned * causes)

    def _use_of_parts(self, arriving: Moves) -> Moves:
        """A build takes the stocked sub-assemblies that the plan meant it to, and loose parts for the rest."""
        snapshot = self._snapshot
        bom = BillOfMaterials(snapshot.bom, {row.product for row in snapshot.products})
        stock = {item: snapshot.opening_stock.get(item, 0.0) for item in bom.phantoms}
        awaited = sorted(((day, item, units) for item in stock for _, day, units in arriving[item]), reverse=True)
        use: Moves = defaultdict(list)
        for position, build in enumerate(self.builds):
            day = self.day(build.built_on)
            while awaited and awaited[-1][0] <= day:
                _, item, units = awaited.pop()
                stock[item] += units
            if before := {item: level for item, level in stock.items() if level}:
                needs = bom.use_sub_assemblies(build.product, build.quantity, stock)
                needs |= {item: level - stock[item] for item, level in before.items()}
            else:
                needs = {part: each * build.quantity for part, each in bom.explode(build.product).items()}
            for item, units in needs.items():
                if units > 0:
                    use[item].append((position, day, units))
        return use

    def _queues(self, lots: Moves, rows: Moves) -> list[StockQueue]:
        opening = self._snapshot.opening_stock
        queues = (StockQueue(opening.get(item, 0.0), lots[item], rows[item]) for item in rows if lots[item])
        return [queue for queue in queues if len(queue.rows)]


def _least_over_rows(queues: list[StockQueue], days: NDArray[np.float64], lots: int) -> NDArray[np.float64]:
    least = np.full(lots, np.inf)
    for queue in queues:
        least[queue.lots] = queue.least_over_rows(days)
    return least


def _column(values: Sequence[int]) -> Days:
    return np.array(values, dtype=np.int64).reshape(-1, 1)
