"""The little that the search needs from a solver."""

from dataclasses import dataclass
from typing import Literal, Protocol

from ..program import Indices, Matrix, Program, Vector


@dataclass(frozen=True, slots=True)
class Solution:
    status: Literal["optimal", "infeasible", "stopped"]
    objective: float  # of `values`; minus infinity where there are none
    bound: float
    values: Vector | None = None
    reduced_gains: Vector | None = None  # of a linear programme: the objective's slope in each column's bound


class LinearSolver(Protocol):
    """Holds one programme, ignores its whole numbers, and re-solves it from the last basis after each change."""

    def set_gains(self, columns: Indices, gains: Vector) -> None: ...

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None: ...

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None: ...

    def set_coefficient(self, row: int, column: int, value: float) -> None: ...

    def add_rows(self, matrix: Matrix, lower: Vector, upper: Vector) -> None: ...

    def delete_rows(self, rows: Indices) -> None: ...

    def basis(self) -> object: ...

    def start_from(self, basis: object) -> None:
        """Forget earlier solves, so that the next depends on this basis alone."""

    def solve(self, seconds: float) -> Solution: ...


class Solver(Protocol):
    name: str

    def load(self, program: Program) -> LinearSolver: ...

    def solve_whole(
        self, program: Program, *, seconds: float, gap: float, start: dict[int, float] | None = None
    ) -> Solution:
        """Solve in whole numbers until the bound is within `gap`, an amount, of the best; `start` may be partial."""
