"""Solves a large programme nearly, as a product side and a part side, with a true bound on what that leaves out.

Each build column touches every part, so a simplex step on the whole is slow. Yet most parts never hold a build back:
to the product side they are just a price. So the *core* is the product side plus the few parts that do, the *rest*
buys every part for the core's builds, and the rest's duals are the prices. The rest's solution is feasible; the core's
optimum at those prices is a Lagrangian bound. Parts whose cost strays from their price join the core until both meet.
"""

import itertools
import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..program import LINKING, MISSING, PRODUCTS, Indices, Matrix, Program, Vector
from .highs_model import EITHER_SIMPLEX, Status, found_in, load, merged_basis, run, stop, vector
from .interface import Solution

_MISSING_QUALITY = (
    3.0  # far less than a missing part costs, so that a quality out of reach shows as such and not as missing parts
)
_CLOSE_ENOUGH = 1e-3  # of the objective
_PASSES = 3  # after these, any feasible solution will do
_BATCH = 8  # parts that join a small core at once


class _Stopped(Exception):
    def __init__(self, status: Any) -> None:
        self.status = status


@dataclass(frozen=True)
class _Start:
    core_parts: tuple[int, ...]
    core_basis: Any
    rest_basis: Any
    duals: Vector


class HighsSided:
    def __init__(self, program: Program, *, with_bound: bool = False) -> None:
        self._with_bound = with_bound
        self._program = program = program.copy()
        matrix, row_parts = program.matrix, program.row_parts
        self._column_parts = program.column_parts()

        self._rest_rows = np.flatnonzero(row_parts != PRODUCTS)
        part_side = matrix[self._rest_rows]
        self._rest_columns = np.union1d(part_side.indices, np.flatnonzero(self._column_parts != PRODUCTS))
        self._given = np.flatnonzero(self._column_parts[self._rest_columns] == PRODUCTS).astype(np.int32)
        uses_builds = np.diff(part_side[:, self._rest_columns[self._given]].indptr) > 0
        self._elastic = np.flatnonzero(uses_builds & (row_parts[self._rest_rows] >= 0))
        floors = np.flatnonzero((row_parts == LINKING)[self._rest_rows] & np.isinf(program.row_upper[self._rest_rows]))
        rest = program.block(self._rest_rows, self._rest_columns).with_slack(self._elastic, -1, MISSING)
        self._rest = load(rest.with_slack(floors, 1, _MISSING_QUALITY))
        self._duals = np.zeros(len(row_parts))
        self._load_core(())

    def set_gains(self, columns: Indices, gains: Vector) -> None:
        self._program.gain[columns] = gains
        inside, places = found_in(self._rest_columns, columns)
        self._rest.changeColsCost(len(places), places, -gains[inside])

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        self._program.lower[columns], self._program.upper[columns] = lower, upper
        inside, places = found_in(self._rest_columns, columns)
        self._rest.changeColsBounds(len(places), places, lower[inside], upper[inside])

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        """Only of a row that links the parts, as with `set_coefficient`."""
        self._rest.changeRowBounds(np.searchsorted(self._rest_rows, row), lower, upper)

    def set_coefficient(self, row: int, column: int, value: float) -> None:
        self._program.matrix[row, column] = value
        self._rest.changeCoeff(
            np.searchsorted(self._rest_rows, row), np.searchsorted(self._rest_columns, column), value
        )

    def add_rows(self, matrix: Matrix, lower: Vector, upper: Vector) -> None:
        raise NotImplementedError("A programme solved in two sides keeps its rows.")

    def delete_rows(self, rows: Indices) -> None:
        raise NotImplementedError("A programme solved in two sides keeps its rows.")

    def basis(self) -> _Start:
        return _Start(self._core_parts, self._core.getBasis(), self._rest.getBasis(), self._duals)

    def duals(self) -> Vector:
        """Of the rest's rows alone."""
        return self._duals

    def start_from(self, basis: Any) -> None:
        self._load_core(basis.core_parts)
        self._core.setBasis(basis.core_basis)
        self._rest.clearSolver()
        self._rest.setBasis(basis.rest_basis)
        self._duals = basis.duals

    def stop(self) -> None:
        stop(self._core)
        stop(self._rest)

    def solve(self, seconds: float, cutoff: float = -math.inf) -> Solution:
        """Infeasible also where the core's builds leave no way to meet the rows that link the parts."""
        deadline = time.monotonic() + seconds
        try:
            if self._with_bound:
                return self._solve(deadline)
            values = self._feasible(deadline)[1]
            return Solution("near", self._objective(values), math.inf, values)
        except _Stopped as stopped:
            timed_out = stopped.status == Status.kTimeLimit
            return Solution("stopped" if timed_out else "infeasible", -math.inf, math.inf)

    def whole_basis(self, seconds: float) -> Any | None:
        """A feasible basis of the undivided programme, close to the best: the core's, and that of all else given it."""
        deadline, program = time.monotonic() + seconds, self._program
        try:
            values = self._feasible(deadline)[0]
        except _Stopped:
            return None
        rows = np.setdiff1d(np.arange(len(program.row_lower)), self._core_rows)
        columns = np.setdiff1d(np.arange(len(program.gain)), self._core_columns)
        taken = program.matrix[rows][:, self._core_columns] @ values
        others = program.block(rows, columns)
        outside = load(replace(others, row_lower=others.row_lower - taken, row_upper=others.row_upper - taken))
        if run(outside, deadline - time.monotonic()) != Status.kOptimal:
            return None
        return merged_basis(self._core.getBasis(), self._core_rows, self._core_columns, outside.getBasis())

    def _feasible(self, deadline: float) -> tuple[Vector, Vector]:
        """The core's solution with the other parts free, and the whole solution, once no part is missing."""
        while True:
            values, _ = self._solve_core(self._program.gain, deadline)
            solution, self._duals, missing = self._solve_rest(values, deadline)
            if not missing.any():
                return values, solution
            self._add_to_core(missing)

    def _solve(self, deadline: float) -> Solution:
        program = self._program
        best = Solution("near", -math.inf, math.inf)
        priced_at: Vector | None = None  # the solution that the duals belong to; at first they are an earlier solve's
        for attempt in itertools.count():
            adjusted = (
                program.gain - np.where(np.isin(program.row_parts, self._core_parts), 0, self._duals) @ program.matrix
            )
            values, core_reduced = self._solve_core(adjusted, deadline)
            if priced_at is not None:
                # The rest's objective, plus what the core gains at the rest's prices by moving away from its solution.
                moved = values - priced_at[self._core_columns]
                bound = self._objective(priced_at) + float((adjusted[self._core_columns] * moved).sum())
                if bound < best.bound:
                    reduced = adjusted.copy()
                    reduced[self._core_columns] = core_reduced
                    best = replace(best, bound=bound, reduced_gains=reduced)
                if best.bound - best.objective <= _CLOSE_ENOUGH * abs(best.bound) or attempt >= _PASSES:
                    break
            solution, duals, missing = self._solve_rest(values, deadline)
            if missing.any():
                self._add_to_core(missing)
                continue
            if priced_at is not None:
                self._add_to_core(self._strays(solution - priced_at, adjusted))
            priced_at, self._duals = solution, duals
            if (objective := self._objective(solution)) > best.objective:
                best = replace(best, objective=objective, values=solution)
        return replace(best, bound=max(best.bound, best.objective))

    def _objective(self, solution: Vector) -> float:
        return self._program.constant + float((self._program.gain * solution).sum())

    def _strays(self, change: Vector, adjusted: Vector) -> Vector:
        """By part, how much more a change of solution cost than its prices said."""
        own = self._column_parts >= 0
        return np.bincount(self._column_parts[own], -(adjusted * change)[own]).astype(float)

    def _solve_core(self, adjusted: Vector, deadline: float) -> tuple[Vector, Vector]:
        columns, program = self._core_columns, self._program
        everything = np.arange(len(columns), dtype=np.int32)
        self._core.changeColsCost(len(columns), everything, -adjusted[columns])
        self._core.changeColsBounds(len(columns), everything, program.lower[columns], program.upper[columns])
        found = _solved(self._core, deadline)
        return vector(found.col_value), -vector(found.col_dual)

    def _solve_rest(self, core_values: Vector, deadline: float) -> tuple[Vector, Vector, Vector]:
        """The whole solution with the core's builds, its duals, and by part the units that could not be had."""
        solution, row_parts = np.zeros(len(self._program.gain)), self._program.row_parts
        solution[self._core_columns] = core_values
        given = solution[self._rest_columns[self._given]]
        self._rest.changeColsBounds(len(given), self._given, given, given)
        # The core has shown that its own parts can be had, whatever they cost.
        in_core = np.isin(row_parts[self._rest_rows[self._elastic]], self._core_parts)
        slacks = (len(self._rest_columns) + np.arange(len(in_core))).astype(np.int32)
        self._rest.changeColsBounds(len(slacks), slacks, np.zeros(len(slacks)), np.where(in_core, 1e-6, np.inf))
        found = _solved(self._rest, deadline)
        solution[self._rest_columns], slack, low = np.split(
            vector(found.col_value), len(self._rest_columns) + np.array([0, len(slacks)])
        )
        if (low > 1e-7).any():
            raise _Stopped(Status.kInfeasible)
        duals = np.zeros(len(row_parts))
        duals[self._rest_rows] = -vector(found.row_dual)
        missing = np.bincount(row_parts[self._rest_rows[self._elastic]], slack, minlength=row_parts.max() + 1)
        missing[list(self._core_parts)] = 0
        return solution, duals, np.where(missing > 1e-7, missing, 0.0)

    def _load_core(self, parts: tuple[int, ...]) -> None:
        self._core_parts = parts
        self._core_rows = _in_order(self._program.row_parts, (PRODUCTS, *parts))
        self._core_columns = _in_order(self._column_parts, (PRODUCTS, *parts))
        self._core = load(self._program.block(self._core_rows, self._core_columns))
        self._core.setOptionValue("simplex_strategy", EITHER_SIMPLEX)  # new prices leave its basis feasible

    def _add_to_core(self, urgency: Vector) -> None:
        urgency, most = urgency.copy(), max(_BATCH, len(self._core_parts) // 4)
        urgency[list(self._core_parts)] = 0
        parts = tuple(part for part in np.argsort(-urgency, kind="stable")[:most].tolist() if urgency[part] > 1e-7)
        if not parts:
            return
        rows, columns = _in_order(self._program.row_parts, parts), _in_order(self._column_parts, parts)
        self._core_parts += parts
        self._core_rows, self._core_columns = np.append(self._core_rows, rows), np.append(self._core_columns, columns)
        added = self._program.block(rows, self._core_columns)
        self._core.addVars(len(columns), self._program.lower[columns], self._program.upper[columns])
        starts, entries = added.matrix.indptr.astype(np.int32), added.matrix.indices.astype(np.int32)
        self._core.addRows(
            len(rows), added.row_lower, added.row_upper, len(entries), starts, entries, added.matrix.data
        )


def _solved(highs: Any, deadline: float) -> Any:
    if (status := run(highs, deadline - time.monotonic())) != Status.kOptimal:
        raise _Stopped(status)
    return highs.getSolution()


def _in_order(labels: NDArray[Any], wanted: tuple[int, ...]) -> NDArray[np.intp]:
    return np.concatenate([np.flatnonzero(labels == label) for label in wanted])
