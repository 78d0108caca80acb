"""Linear programmes as arrays: all that a solver or a remote worker needs."""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Indices = NDArray[np.int32]
Matrix = Any  # a SciPy CSR array

PRODUCTS = -1  # a row about builds and dispatches alone
LINKING = -2  # a row that may involve every part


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

    def copy(self) -> "Program":
        return deepcopy(self)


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

    def __len__(self) -> int:
        return len(self.probabilities)

    def of(self, scenario: int) -> Program:
        gain, lower, upper = self.program.gain.copy(), self.program.lower.copy(), self.program.upper.copy()
        gain[self.gain_columns] = self.gains[scenario]
        lower[self.bound_columns] = self.lowers[scenario]
        upper[self.bound_columns] = self.uppers[scenario]
        return replace(self.program, gain=gain, lower=lower, upper=upper)

    def mean(self) -> "ScenarioPrograms":
        """The one scenario that has the mean of every gain and bound."""
        gains, lowers, uppers = (self.probabilities @ values for values in (self.gains, self.lowers, self.uppers))
        return replace(self, probabilities=np.ones(1), gains=gains[None], lowers=lowers[None], uppers=uppers[None])
