"""Linear programmes as arrays: all that a solver or a remote worker needs."""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import sparse

Vector = NDArray[np.float64]
Indices = NDArray[np.int32]
Matrix = Any  # a SciPy CSR array

PRODUCTS = -1  # a row about builds and dispatches alone
LINKING = -2  # a row that may involve every part
MISSING = 300.0  # where parts are solved apart: the cost of a unit that cannot be had, with the highest price at 1000


@dataclass(frozen=True)
class Program:
    """Maximise gain · x + constant, with row_lower ≤ matrix x ≤ row_upper and lower ≤ x ≤ upper."""

    gain: Vector
    constant: float
    lower: Vector
    upper: Vector
    whole: NDArray[np.bool_]
    matrix: Matrix
    row_lower: Vector
    row_upper: Vector
    # By row: the number of the one part that it is about, PRODUCTS or LINKING. Empty where that is not known.
    row_parts: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.int32))
    lazy_rows: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.int32))  # upper limits that seldom bind

    def copy(self) -> "Program":
        return deepcopy(self)

    def column_parts(self) -> Indices:
        """By column: PRODUCTS if any row about products has it, else the part whose rows do, else LINKING."""
        entry_parts = np.repeat(self.row_parts, np.diff(self.matrix.indptr))
        parts = np.full(len(self.gain), LINKING, dtype=np.int32)
        np.maximum.at(parts, self.matrix.indices, entry_parts)
        parts[self.matrix.indices[entry_parts == PRODUCTS]] = PRODUCTS
        return parts

    def block(self, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> "Program":
        return Program(
            gain=self.gain[columns],
            constant=0.0,
            lower=self.lower[columns],
            upper=self.upper[columns],
            whole=self.whole[columns],
            matrix=self.matrix[rows][:, columns].tocsr(),
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
        )

    def with_slack(self, rows: NDArray[np.intp], sign: float, cost: float | Vector) -> "Program":
        """Adds a column to each of these rows."""
        count = len(rows)
        slack = sparse.csr_array((np.full(count, sign), (rows, np.arange(count))), shape=(len(self.row_lower), count))
        return replace(
            self,
            gain=np.append(self.gain, np.full(count, -cost)),
            lower=np.append(self.lower, np.zeros(count)),
            upper=np.append(self.upper, np.full(count, np.inf)),
            whole=np.append(self.whole, np.zeros(count, dtype=bool)),
            matrix=sparse.hstack([self.matrix, slack], format="csr"),
        )


@dataclass(frozen=True)
class ScenarioPrograms:
    """The look-ahead's programme and, a row for each scenario, the gains and bounds that differ."""

    program: Program
    probabilities: Vector
    handover: Indices  # columns that the first stage fixes
    gain_columns: Indices
    gains: Vector
    bound_columns: Indices
    lowers: Vector
    uppers: Vector
    store_columns: Indices  # each is bounded by a part's store
    charges: Vector  # the part of the gains that is no cost, as positive amounts
    watched: Indices  # columns whose values the caller wants back
    drawing: Indices  # in a coarse model, the product side's columns that draw on parts

    def __len__(self) -> int:
        return len(self.probabilities)

    def of(self, scenario: int) -> Program:
        gain, lower, upper = self.program.gain.copy(), self.program.lower.copy(), self.program.upper.copy()
        gain[self.gain_columns] = self.gains[scenario]
        lower[self.bound_columns] = self.lowers[scenario]
        upper[self.bound_columns] = self.uppers[scenario]
        return replace(self.program, gain=gain, lower=lower, upper=upper)

    def vectors(self, columns: NDArray[np.intp]) -> list[Vector]:
        """Gives these columns' gains, lower and upper bounds, each with a row for each scenario."""
        vectors, program = [], self.program
        for shared, varying, values in (
            (program.gain, self.gain_columns, self.gains),
            (program.lower, self.bound_columns, self.lowers),
            (program.upper, self.bound_columns, self.uppers),
        ):
            found = np.flatnonzero(np.isin(varying, columns))
            vectors.append(np.tile(shared[columns], (len(self), 1)))
            vectors[-1][:, np.searchsorted(columns, varying[found])] = values[:, found]
        return vectors

    def mean(self) -> "ScenarioPrograms":
        """The one scenario that has the mean of every gain and bound."""
        gains, lowers, uppers = (self.probabilities @ values for values in (self.gains, self.lowers, self.uppers))
        return replace(self, probabilities=np.ones(1), gains=gains[None], lowers=lowers[None], uppers=uppers[None])
