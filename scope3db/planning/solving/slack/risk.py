"""The chance that too little of one part has come by each of its deadlines, when deliveries are late independently.

The quantity that has come is a sum of lots, each there or not, so its distribution is a convolution. The risk is linear
in any one lot's chance of being late. Going through the lots in order, with the distribution of those before and the
risk left by those after, therefore prices every other day and supplier for a lot at once.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.float64]  # a row for each deadline, a column for each number of cells that may have come
Chances = NDArray[np.float64]  # one for each deadline

_NEGLIGIBLE = 1e-7  # chance


class Cells:
    """Measures lots in whole cells, so that tables stay small. A need that the first lots just meet is still met."""

    def __init__(self, lots: Sequence[float], order: NDArray[np.int64], needs: NDArray[np.float64], most: int) -> None:
        """`order` lists the lots' positions by day of arrival."""
        units = np.append(0.0, np.cumsum(np.array(lots)[order]))
        whole = not (units % 1).any()
        scale = min(most / units[-1], 1.0 if whole else np.inf)
        sizes = np.maximum(1, np.diff((units * scale).round())).astype(int)
        self.sizes: list[int] = sizes[np.argsort(order)].tolist()
        self.needs = np.ceil(np.interp(needs, units, np.append(0, sizes.cumsum())) - 1e-6)
        self.count = sum(self.sizes) + 1

    def risks_left(self, late: Table) -> list[Table]:
        """For each lot, and after the last, give the risk of a shortage by how much of the lots before it has come."""
        left = [(np.arange(self.count) < self.needs[:, None]).astype(float)]
        for size, chance in zip(reversed(self.sizes), late[::-1], strict=True):
            after = left[-1]
            left.append(after[:, size:] + chance[:, None] * (after[:, :-size] - after[:, size:]))
        return left[::-1]


def with_lot(come: Table, size: int, late: Chances) -> Table:
    """Add a lot to the distribution of what has come."""
    missing = come * late[:, None]
    more = np.zeros((len(come), come.shape[1] + size))
    more[:, :-size] = missing
    more[:, size:] += come - missing
    return more


def risk_with(come: Table, size: int, left: Table) -> Chances:
    """Give the risk if `size` cells come for certain, between the lots counted in `come` and those in `left`."""
    return np.einsum("ij,ij->i", come, left[:, size : size + come.shape[1]])  # type: ignore[no-any-return]


def shortage_chances(cells: Cells, late: Table) -> Chances:
    """Give the risks alone, from each lot's chance of missing each deadline. Deadlines have to be in order of day.

    It counts missing cells, up to those that can be spared, and only at deadlines for which a lot is in doubt.
    """
    sizes = np.array(cells.sizes)
    to_spare = (sizes @ (late < 1) - cells.needs).astype(int)
    width = max(0, to_spare.max()) + 1
    missing = np.zeros((len(to_spare), width))
    missing[:, 0] = 1.0
    firsts, stops = (late >= 1).sum(axis=1).tolist(), (late > _NEGLIGIBLE).sum(axis=1).tolist()
    for size, chances, first, stop in zip(cells.sizes, late, firsts, stops, strict=True):
        if first < stop:
            rows = missing[first:stop]
            lost = rows * chances[first:stop, None]
            rows -= lost
            rows[:, size:] += lost[:, :-size]
    return np.asarray(1 - (missing * (np.arange(width) <= to_spare[:, None])).sum(axis=1)).clip(0, 1)
