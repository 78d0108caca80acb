"""One item's store as a queue: lots come in, and rows draw on them in their planned order."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .draws import Days

_CRUMB = 1e-6  # of a unit: what rounding may leave lacking


class StockQueue:
    """Works out when each row is served, given when each lot really comes.

    Lots and rows are (position, planned day, units). What a row would lack even if all came as planned holds nothing
    up, as stock stops at 0. Rows that the opening stock serves are left out of `rows`.
    """

    def __init__(
        self, opening: float, lots: Sequence[tuple[int, int, float]], rows: Sequence[tuple[int, int, float]]
    ) -> None:
        lots = sorted(lots, key=lambda lot: lot[1])
        self.lots = np.array([lot[0] for lot in lots])
        self._units = np.array([lot[2] for lot in lots], dtype=float)
        brought = np.cumsum(self._units)
        positions, days, units = map(np.array, zip(*rows, strict=True))
        in_time = np.append(0.0, brought)[np.searchsorted([lot[1] for lot in lots], days, side="right")]
        wanted = np.cumsum(units) - opening
        levels = wanted - np.maximum.accumulate(np.maximum(0.0, wanted - in_time)) - _CRUMB
        self.rows = positions[levels > 0]
        self._levels = np.maximum.accumulate(levels[levels > 0])  # what the lots must have brought for each row
        self._last_lot = np.searchsorted(brought, self._levels)

    def least_over_rows(self, days: NDArray[np.float64]) -> NDArray[np.float64]:
        """Gives, for each lot, the least of these days among the rows that wait for it; infinity where none does."""
        from_each_row_on = np.minimum.accumulate(np.append(days[self.rows], np.inf)[::-1])[::-1]
        return from_each_row_on[np.searchsorted(self._last_lot, np.arange(len(self.lots)))]

    def served(self, coming: Days, causes: int) -> Days:
        """Gives, by row and draw, the day on which enough has come, from each lot's day by draw.

        Both are packed as day × `causes` + cause, so that a maximum carries its cause along. A row's cause is that of
        the latest among the lots that were meant to serve it, though a lot from behind may have stood in.
        """
        by_draw = np.ascontiguousarray(coming.T) // causes
        order = np.argsort(by_draw, axis=1, kind="stable")
        reached = np.searchsorted(self._levels, np.cumsum(self._units[order], axis=1), side="right")
        reached[:, -1] = len(self._levels)
        days = np.take_along_axis(by_draw, order, axis=1) * causes
        served = np.repeat(days.ravel(), np.diff(reached, axis=1, prepend=0).ravel()).reshape(len(days), -1)
        return np.asarray(served.T + (np.maximum.accumulate(coming) % causes)[self._last_lot])
