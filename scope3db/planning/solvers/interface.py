"""The little that the search needs from a solver."""

import math
from dataclasses import dataclass
from typing import Literal, Protocol

from ..program import Indices, Matrix, Program, Vector

# "rough": a good solution with no bound will do for a large programme, to which no rows may then be added.
Accuracy = Literal["exact", "rough"]
# "infeasible": also where nothing is above the cut-off. "stopped" is by the time limit, and "spent" by the work limit.
Reached = Literal["optimal", "near", "infeasible", "stopped", "spent"]


@dataclass(frozen=True, slots=True)
class Solution:
    status: Reached
    objective: float  # of `values`; minus infinity where there are none
    bound: float
    values: Vector | None = None
    reduced_gains: Vector | None = None  # of a linear programme: the objective's slope in each column's bound
    work: float = 0.0  # the same under any load; a unit is about a core's second


class Resolver(Protocol):
    """Holds one programme, ignores its whole numbers, and re-solves it from the last basis after each change."""

    def set_gains(self, columns: Indices, gains: Vector) -> None: ...

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None: ...

    def basis(self) -> object: ...

    def start_from(self, basis: object) -> None:
        """Forget earlier solves, so that the next depends on this basis alone."""

    def solve(self, seconds: float, cutoff: float = -math.inf) -> Solution:
        """May give up as soon as it is sure that the objective is below the cut-off."""

    def stop(self) -> None:
        """From another thread: end any solve under way."""


class LinearSolver(Resolver, Protocol):
    """Its rows can change too."""

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None: ...

    def set_coefficient(self, row: int, column: int, value: float) -> None: ...

    def add_rows(self, matrix: Matrix, lower: Vector, upper: Vector) -> None: ...

    def delete_rows(self, rows: Indices) -> None: ...

    def duals(self) -> Vector:
        """Of the last solve: the objective's slope in each row's bound."""


class Solver(Protocol):
    name: str

    def fits(self, columns: int, rows: int) -> bool:
        """Whether its licence allows a programme of that size."""

    def load(self, program: Program, *, accuracy: Accuracy = "exact") -> LinearSolver: ...

    def load_scenario(self, program: Program) -> Resolver:
        """A large one may be solved only "near": just short of its bound, with the bound's reduced gains."""

    def solve_whole(
        self,
        program: Program,
        *,
        seconds: float,
        gap: float,
        start: dict[int, float] | None = None,
        cutoff: float = -math.inf,
        work: float = math.inf,
    ) -> Solution:
        """Solve in whole numbers until the bound is within `gap`, an amount, of the best; `start` may be partial."""
