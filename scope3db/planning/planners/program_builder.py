"""Collects columns and rows into a programme."""

import math
from collections.abc import Iterable

import numpy as np

from ..arrays import sparse
from ..program import Program

Sum = list[tuple[int, float]]  # columns with their coefficients


class ProgramBuilder:
    def __init__(self) -> None:
        self._columns: list[tuple[float, float, float, bool]] = []
        self._bounds: list[tuple[float, float]] = []
        self._entries: Sum = []
        self._starts = [0]

    def column(self, gain: float, *, lower: float = 0.0, upper: float = math.inf, whole: bool = False) -> int:
        self._columns.append((gain, lower, upper, whole))
        return len(self._columns) - 1

    def row(self, entries: Iterable[tuple[int, float]], *, lower: float = -math.inf, upper: float = math.inf) -> int:
        self._entries += entries
        self._starts.append(len(self._entries))
        self._bounds.append((lower, upper))
        return len(self._bounds) - 1

    def program(self) -> Program:
        """Returns the programme, with money scaled so that the largest gain is 1,000."""
        gain, lower, upper, whole = np.array(self._columns, dtype=float).reshape(-1, 4).T.copy()
        row_lower, row_upper = np.array(self._bounds, dtype=float).reshape(-1, 2).T.copy()
        columns, values = np.array(self._entries, dtype=float).reshape(-1, 2).T.copy()
        matrix = sparse.csr_array((values, columns.astype(np.int32), self._starts), shape=(len(row_lower), len(gain)))
        matrix.sum_duplicates()
        gain *= 1000 / (np.abs(gain).max(initial=0.0) or 1.0)
        return Program(gain, 0.0, lower, upper, whole > 0, matrix, row_lower, row_upper)
