"""Linear programmes as arrays: all that a solver or a remote worker needs."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Indices = NDArray[np.int32]
Matrix = Any  # a SciPy CSR array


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
    # The rows about builds and dispatches. With their columns fixed, the rest all but falls apart by part.
    product_rows: NDArray[np.intp] = field(default_factory=lambda: np.zeros(0, dtype=np.intp))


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

    def cautious(self) -> "ScenarioPrograms":
        """The one scenario with mean gains and every bound at its tightest: most demand, least capacity."""
        lowers = self.lowers.max(axis=0, keepdims=True)
        return replace(self.mean(), lowers=lowers, uppers=np.maximum(lowers, self.uppers.min(axis=0, keepdims=True)))
