"""HiGHS, through highspy."""

import math
import time
from functools import partial
from typing import Any

import highspy
import numpy as np

from ..outcome import PlanningError
from ..program import Indices, Matrix, Program, Vector
from .highs_model import DUAL_SIMPLEX, PRIMAL_SIMPLEX, Status, load, run
from .highs_sided import HighsSided
from .interface import Accuracy, LinearSolver, Reached, Solution

_ROWS_WORTH_A_START = 2000
_PARTS_WORTH_TWO_SIDES = 200
_CLEAR_ENDINGS = (Status.kOptimal, Status.kTimeLimit, Status.kInfeasible, Status.kObjectiveBound, Status.kModelEmpty)


class HighsLinear:
    def __init__(self, program: Program) -> None:
        self._highs = load(program)
        self._constant = program.constant
        worth_a_start = len(program.row_lower) >= _ROWS_WORTH_A_START and len(program.row_parts) > 0
        self._cold = program if worth_a_start else None

    def set_gains(self, columns: Indices, gains: Vector) -> None:
        self._highs.changeColsCost(len(columns), columns, -gains)

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        self._highs.changeRowBounds(row, lower, upper)

    def set_coefficient(self, row: int, column: int, value: float) -> None:
        self._highs.changeCoeff(row, column, value)

    def add_rows(self, matrix: Matrix, lower: Vector, upper: Vector) -> None:
        starts, columns = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        self._highs.addRows(len(lower), lower, upper, matrix.nnz, starts, columns, matrix.data)
        self._cold = None

    def delete_rows(self, rows: Indices) -> None:
        self._highs.deleteRows(len(rows), rows)

    def basis(self) -> object:
        return self._highs.getBasis()

    def start_from(self, basis: object) -> None:
        self._highs.clearSolver()
        self._highs.setBasis(basis)
        self._cold = None

    def solve(self, seconds: float, cutoff: float = -math.inf) -> Solution:
        highs, deadline = self._highs, time.monotonic() + seconds
        highs.setOptionValue("objective_bound", -cutoff)
        if self._cold is not None and (basis := HighsSided(self._cold).whole_basis(seconds)) is not None:
            self.start_from(basis)
            highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
        status = run(highs, deadline - time.monotonic())
        highs.setOptionValue("simplex_strategy", DUAL_SIMPLEX)
        self._cold = None
        if status not in _CLEAR_ENDINGS:
            highs.clearSolver()  # a warm start can end in numerical trouble that a cold one avoids
            status = run(highs, deadline - time.monotonic())
        if status == Status.kModelEmpty:
            return Solution("optimal", self._constant, self._constant, np.zeros(0), np.zeros(0))
        if status != Status.kOptimal:
            return _unsolved(highs, status, cutoff)
        found, objective = highs.getSolution(), -highs.getObjectiveValue()
        return Solution("optimal", objective, objective, np.array(found.col_value), -np.array(found.col_dual))


class Highs:
    name = "highs"

    def fits(self, columns: int, rows: int) -> bool:
        return True

    def load(self, program: Program, *, accuracy: Accuracy = "exact") -> LinearSolver:
        if accuracy != "exact" and program.row_parts.max(initial=0) >= _PARTS_WORTH_TWO_SIDES:
            return HighsSided(program, with_bound=accuracy == "near")
        return HighsLinear(program)

    def solve_whole(
        self,
        program: Program,
        *,
        seconds: float,
        gap: float,
        start: dict[int, float] | None = None,
        cutoff: float = -math.inf,
    ) -> Solution:
        if not program.whole.any():
            return self.load(program).solve(seconds, cutoff)
        highs = load(program, whole=True)
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_abs_gap", gap)
        if start:
            columns = np.array(list(start), dtype=np.int32)
            highs.setSolution(len(start), columns, np.array(list(start.values())))
        elif cutoff > -math.inf:  # not with a start: completing one is a solve too, and its bound would stop us
            highs.cbMipInterrupt.subscribe(partial(_stop_below, cutoff))
        status, info = run(highs, seconds), highs.getInfo()
        if status not in (Status.kOptimal, Status.kInterrupt, Status.kTimeLimit):
            return _unsolved(highs, status, cutoff)
        reached: Reached = "stopped" if status == Status.kTimeLimit else "optimal"
        bound = -info.mip_dual_bound if info.mip_node_count >= 0 else math.inf
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return Solution(reached, -math.inf, bound)
        return Solution(reached, -info.objective_function_value, bound, np.array(highs.getSolution().col_value))


def _stop_below(cutoff: float, event: Any) -> None:
    """HiGHS heeds its own option for a cut-off only in linear programmes."""
    if -event.data_out.mip_dual_bound <= cutoff:
        event.interrupt()


def _unsolved(highs: Any, status: Any, cutoff: float) -> Solution:
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kObjectiveBound):  # ours are all bounded
        return Solution("infeasible", -math.inf, cutoff)
    if status == Status.kTimeLimit:
        return Solution("stopped", -math.inf, math.inf)
    raise PlanningError(
        f"HiGHS could not solve the model ({highs.modelStatusToString(status)}). "
        "Look for a price, quantity or weight that is far too large or too small."
    )
