"""HiGHS, through highspy."""

import math
import time
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from ..outcome import PlanningError
from ..program import PRODUCTS, Indices, Matrix, Program, Vector
from .highs_lazy import HighsLazy
from .highs_model import (
    DUAL_SIMPLEX,
    LOOK_FOR,
    PRIMAL_SIMPLEX,
    Status,
    accepted,
    load,
    run,
    simplex_work,
    size,
    stop,
    vector,
)
from .highs_sided import HighsSided
from .interface import Accuracy, LinearSolver, Reached, Resolver, Solution

_ROWS_WORTH_A_START = 2000
_ROWS_WORTH_INTERIOR_POINTS = 8000
# With many levels of builds each simplex step is slow, and after these it is quicker to begin anew by interior points.
_STEPS_IN_A_FACTORY = 2000
_WORK_OF_INTERIOR_POINTS = 1e-5  # for each row, column and entry
_LAZY_ROWS_WORTH_LEAVING_OUT = 200
_PARTS_WORTH_TWO_SIDES = {"near": 200, "rough": 40}
_SHARE_WORTH_TWO_SIDES = 0.6  # of the rows
# Branch and cut calls back after each node and round of cuts. This is the work between, for each row, column and entry.
_WORK_A_NODE, _WORK_AT_THE_ROOT = 3.5e-7, 2e-6
_CLEAR_ENDINGS = (Status.kOptimal, Status.kTimeLimit, Status.kInfeasible, Status.kObjectiveBound, Status.kModelEmpty)


class HighsLinear:
    def __init__(self, program: Program) -> None:
        self._highs = load(program)
        self._constant = program.constant
        worth_a_start = len(program.row_lower) >= _ROWS_WORTH_A_START and len(program.row_parts) > 0
        self._cold = program if worth_a_start else None
        is_factory = (program.row_parts == PRODUCTS).sum() >= _ROWS_WORTH_INTERIOR_POINTS
        self._most_steps = _STEPS_IN_A_FACTORY if is_factory else highspy.kHighsIInf
        self._still_feasible = False  # if the last solution is, the primal simplex method goes on from it

    def set_gains(self, columns: Indices, gains: Vector) -> None:
        self._highs.changeColsCost(len(columns), columns, -gains)

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower, upper)
        self._still_feasible = False

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        self._highs.changeRowBounds(row, lower, upper)
        self._still_feasible = False

    def set_coefficient(self, row: int, column: int, value: float) -> None:
        self._highs.changeCoeff(row, column, value)
        self._still_feasible = False

    def add_rows(self, matrix: Matrix, lower: Vector, upper: Vector) -> None:
        starts, columns = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        accepted(self._highs.addRows(len(lower), lower, upper, matrix.nnz, starts, columns, matrix.data))
        self._still_feasible = False
        self._cold = None

    def delete_rows(self, rows: Indices) -> None:
        self._highs.deleteRows(len(rows), rows)

    def duals(self) -> Vector:
        return -vector(self._highs.getSolution().row_dual)

    def basis(self) -> object:
        return self._highs.getBasis()

    def start_from(self, basis: object) -> None:
        self._highs.clearSolver()
        self._highs.setBasis(basis)
        self._still_feasible = False
        self._cold = None

    def stop(self) -> None:
        stop(self._highs)

    def solve(self, seconds: float, cutoff: float = -math.inf) -> Solution:
        self._work = 0.0
        return replace(self._solve(seconds, cutoff), work=self._work)

    def _solve(self, seconds: float, cutoff: float) -> Solution:
        highs, deadline = self._highs, time.monotonic() + seconds
        highs.setOptionValue("objective_bound", -cutoff)
        if self._cold is not None and _worth_interior_points(self._cold):
            status = self._by_interior_points(deadline)
        else:
            status = self._by_simplex(deadline)
        if status == Status.kIterationLimit:
            status = self._by_interior_points(deadline)
        self._cold, self._still_feasible = None, status == Status.kOptimal
        if status not in _CLEAR_ENDINGS:
            highs.clearSolver()  # a warm start can end in numerical trouble that a cold one avoids
            status = run(highs, deadline - time.monotonic())
        if status == Status.kModelEmpty:
            return Solution("optimal", self._constant, self._constant, np.zeros(0), np.zeros(0))
        if status != Status.kOptimal:
            return _unsolved(highs, status, cutoff)
        found, objective = highs.getSolution(), -highs.getObjectiveValue()
        return Solution("optimal", objective, objective, vector(found.col_value), -vector(found.col_dual))

    def _by_simplex(self, deadline: float) -> Any:
        highs, is_feasible = self._highs, self._still_feasible
        if self._cold is not None:
            basis = HighsSided(self._cold).whole_basis(deadline - time.monotonic())
            if is_feasible := basis is not None:
                self.start_from(basis)
        highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX if is_feasible else DUAL_SIMPLEX)
        highs.setOptionValue("simplex_iteration_limit", self._most_steps)
        status = run(highs, deadline - time.monotonic())
        highs.setOptionValue("simplex_strategy", DUAL_SIMPLEX)
        highs.setOptionValue("simplex_iteration_limit", highspy.kHighsIInf)
        self._work += simplex_work(highs)
        return status

    def _by_interior_points(self, deadline: float) -> Any:
        """It ends with a basis, so the simplex method can go on from there."""
        highs = self._highs
        highs.clearSolver()
        highs.setOptionValue("solver", "ipx")
        status = run(highs, deadline - time.monotonic())
        highs.setOptionValue("solver", "simplex")
        self._work += _WORK_OF_INTERIOR_POINTS * size(highs)
        return status


class Highs:
    name = "highs"

    def fits(self, columns: int, rows: int) -> bool:
        return True

    def load(self, program: Program, *, accuracy: Accuracy = "exact") -> LinearSolver:
        return (
            HighsSided(program) if accuracy == "rough" and _worth_two_sides(program, "rough") else HighsLinear(program)
        )

    def load_scenario(self, program: Program) -> Resolver:
        if _worth_two_sides(program, "near"):
            return HighsSided(program, with_bound=True)
        if len(program.lazy_rows) >= max(_LAZY_ROWS_WORTH_LEAVING_OUT, len(program.row_lower) / 3):
            return HighsLazy(program, HighsLinear)
        return HighsLinear(program)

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
        if not program.whole.any():
            return self.load(program).solve(seconds, cutoff)
        deadline, highs = time.monotonic() + seconds, load(program, whole=True)
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_abs_gap", gap)
        highs.setOptionValue("mip_find_analytic_centre", False)  # it takes seconds, and heeds no limit meanwhile
        highs.setOptionValue("mip_allow_restart", False)  # each repeats the slow first node
        watch = _Watch(size(highs), cutoff, work)
        highs.cbMipInterrupt.subscribe(watch.look)
        if start and (values := _completed(program, start, seconds)) is not None:
            highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)
        status, info = run(highs, deadline - time.monotonic(), slow=True), highs.getInfo()
        if status not in (Status.kOptimal, Status.kInterrupt, Status.kTimeLimit):
            return replace(_unsolved(highs, status, cutoff), work=watch.work)
        reached: Reached = "stopped" if status == Status.kTimeLimit else "spent" if watch.work > work else "optimal"
        bound = -info.mip_dual_bound if info.mip_node_count >= 0 else math.inf
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return Solution(reached, -math.inf, bound, work=watch.work)
        values = np.array(highs.getSolution().col_value)
        return Solution(reached, -info.objective_function_value, bound, values, work=watch.work)


def _worth_two_sides(program: Program, accuracy: str) -> bool:
    many = program.row_parts.max(initial=-1) >= _PARTS_WORTH_TWO_SIDES[accuracy]
    return bool(many and (program.row_parts >= 0).mean() >= _SHARE_WORTH_TWO_SIDES)


def _worth_interior_points(program: Program) -> bool:
    return len(program.row_lower) >= _ROWS_WORTH_INTERIOR_POINTS and not _worth_two_sides(program, "near")


class _Watch:
    """Ends branch and cut at the work limit, or at the cut-off, which HiGHS itself heeds only in linear programmes."""

    def __init__(self, entries: int, cutoff: float, most_work: float) -> None:
        self._entries, self._cutoff, self._most_work = entries, cutoff, most_work
        self.work = entries * _WORK_AT_THE_ROOT

    def look(self, event: Any) -> None:
        self.work += self._entries * (_WORK_A_NODE if event.data_out.mip_node_count else _WORK_AT_THE_ROOT)
        if self.work > self._most_work or -event.data_out.mip_dual_bound <= self._cutoff:
            event.interrupt()


def _completed(program: Program, start: dict[int, float], seconds: float) -> Vector | None:
    """HiGHS would complete a partial start by a search of its own, with a time limit of its own."""
    columns, given = np.array(list(start)), np.array(list(start.values()))
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[columns], upper[columns] = np.maximum(lower[columns], given), np.minimum(upper[columns], given)
    fixed = replace(program, lower=lower, upper=upper, row_parts=program.row_parts[:0])
    values = HighsLinear(fixed).solve(seconds).values if (lower <= upper).all() else None
    return None if values is None or np.abs(values - values.round())[program.whole].max() > 1e-6 else values


def _unsolved(highs: Any, status: Any, cutoff: float) -> Solution:
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kObjectiveBound):  # ours are all bounded
        return Solution("infeasible", -math.inf, cutoff)
    if status == Status.kTimeLimit:
        return Solution("stopped", -math.inf, math.inf)
    raise PlanningError(f"HiGHS could not solve the model ({highs.modelStatusToString(status)}). {LOOK_FOR}")
