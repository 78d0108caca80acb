"""One part's risk at each of its deadlines, from its awaited purchases and its lots."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...terms.horizon import Horizon
from ..whole.lots import Lot
from .commons import Commons
from .deadlines import Deadline
from .risk import Cells, Chances, Table, risk_with, shortage_chances, with_lot

_SHARPER, _MISJUDGED = 8, 0.003  # times the cells, for a part whose risk they put off by more than this
_TRIFLE = 1e-5  # chance


class _Delivery(NamedTuple):
    units: float
    arrival: int
    consignment: int
    late: Chances


@dataclass(frozen=True, slots=True)
class Measured:
    """The risks of a set of lots, and each pair of a deadline and a delivery that no other can stand in for."""

    lots: frozenset[Lot] | None
    risks: Chances
    deadlines: NDArray[np.int64]
    consignments: NDArray[np.int64]
    late: Chances


UNMEASURED = Measured(None, np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


class PartRisk:
    def __init__(self, horizon: Horizon, part: str, deadlines: list[Deadline], commons: Commons, cells: int) -> None:
        self._commons, self._cells, self._sharp_cells = commons, cells, _SHARPER * cells
        self.needs = np.array([deadline.units for deadline in deadlines])
        self._due = np.array([deadline.day for deadline in deadlines], dtype=int)
        self._firm = [
            _Delivery(
                row.quantity,
                day,
                commons.consignment(row.supplier, horizon.day(row.ordered_on) if row.ordered_on else None, row.mode),
                self._late(row.supplier or "", day, row.days_overdue),
            )
            for row in commons.receipts[part]
            if (day := max(0, horizon.day(row.arrives_on))) < commons.days
        ]

    def late(self, lot: Lot) -> Chances:
        """Give the chance that a lot misses each deadline."""
        return self._late(lot.offer.supplier, lot.arrival)

    def late_by_arrival(self, suppliers: list[str]) -> Table:
        """Give the same by supplier, deadline and promised day."""
        days, tails = self._commons.days, np.array([self._commons.tail(name, 0)[::-1] for name in suppliers])
        return np.ascontiguousarray(sliding_window_view(tails, days, axis=1)[:, days - 1 - self._due])

    def firm_by(self, day: int) -> float:
        return sum(each.units for each in self._firm if each.arrival <= day)

    def sure_of(self, deadline: int, trifle: float) -> float:
        """Sum the awaited purchases whose chance of missing the deadline at that position is a trifle at most."""
        return sum(each.units for each in self._firm if each.late[deadline] <= trifle)

    def measure(self, lots: list[Lot]) -> Measured:
        if not len(self.needs):
            return UNMEASURED
        deliveries, cells, late = self._laid_out(lots, self._sharp_cells)
        units = np.array([each.units for each in deliveries])
        to_spare = units @ (late < 1) - self.needs
        vital, deadlines = np.nonzero((units[:, None] > to_spare + 1e-6) & (late < 1) & (late > _TRIFLE))
        consignments = np.array([each.consignment for each in deliveries])[vital]
        return Measured(frozenset(lots), shortage_chances(cells, late), deadlines, consignments, late[vital, deadlines])

    def sharpen_if_misjudged(self, believed: Chances, measured: Chances) -> None:
        """Use sharp cells from now on, if a lot that is a little short passed as enough."""
        if (measured - believed).max(initial=0) > _MISJUDGED:
            self._cells = self._sharp_cells

    def tables(self, lots: list[Lot]) -> tuple[list[int], Table, list[Table]]:
        """Give the lots' cells, the distribution of what firm orders have brought, and the risks left at each lot."""
        _, cells, late = self._laid_out(lots, self._cells)
        come, firm = np.ones((len(self.needs), 1)), len(self._firm)
        for size, chances in zip(cells.sizes[:firm], late, strict=False):
            come = with_lot(come, size, chances)
        return cells.sizes[firm:], come, cells.risks_left(late)[firm:]

    def stakes(self, lots: list[Lot]) -> dict[Lot, Chances]:
        """Give what each lot adds to each deadline's risk by missing it."""
        if not len(self.needs):
            return dict.fromkeys(lots, self.needs)
        sizes, come, left = self.tables(lots)
        stakes = {}
        for lot, size, after in zip(lots, sizes, left[1:], strict=True):
            stakes[lot] = risk_with(come, 0, after) - risk_with(come, size, after)
            come = with_lot(come, size, self.late(lot))
        return stakes

    def _laid_out(self, lots: list[Lot], most_cells: int) -> tuple[list[_Delivery], Cells, Table]:
        consignment = self._commons.consignment
        deliveries = self._firm + [
            _Delivery(lot.units, lot.arrival, consignment(lot.offer.supplier, lot.day, lot.offer.mode), self.late(lot))
            for lot in lots
        ]
        order = np.argsort([each.arrival for each in deliveries], kind="stable")
        cells = Cells([each.units for each in deliveries], order, self.needs, most_cells)
        return deliveries, cells, np.array([each.late for each in deliveries])

    def _late(self, supplier: str, arrival: int, days_overdue: int = 0) -> Chances:
        return self._commons.tail(supplier, days_overdue)[self._commons.days - arrival :].take(self._due)
