"""Solves a programme without the rows that seldom bind, and takes them in once a solution breaks one.

A warm solve takes few steps, so its time goes with the programme's size. Stores are nearly half of an exact one.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from ..program import Indices, Program, Vector
from .highs_model import found_in, merged_basis
from .interface import Resolver, Solution

_TOLERANCE = 1e-7
_Status = highspy.HighsBasisStatus
Load = Callable[[Program], Resolver]


@dataclass(frozen=True)
class _LazyStart:
    left_out: frozenset[int]  # the parts whose lazy rows are
    basis: Any


class HighsLazy:
    def __init__(self, program: Program, load: Load) -> None:
        self._program, self._load = program.copy(), load
        self._left_out = frozenset(program.row_parts[program.lazy_rows].tolist())
        self._loaded: dict[frozenset[int], _Smaller] = {}
        self._is_warm = False

    def set_gains(self, columns: Indices, gains: Vector) -> None:
        self._program.gain[columns] = gains
        for each in self._loaded.values():
            inside, places = found_in(each.columns, columns)
            each.solver.set_gains(places, gains[inside])

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        self._program.lower[columns], self._program.upper[columns] = lower, upper
        for each in self._loaded.values():
            inside, places = found_in(each.columns, columns)
            each.solver.set_bounds(places, lower[inside], upper[inside])

    def basis(self) -> _LazyStart:
        return _LazyStart(self._left_out, self._in_use().solver.basis())

    def start_from(self, basis: Any) -> None:
        self._left_out, self._is_warm = basis.left_out, True
        self._in_use().solver.start_from(basis.basis)

    def stop(self) -> None:
        for each in list(self._loaded.values()):
            each.solver.stop()

    def solve(self, seconds: float, cutoff: float = -math.inf) -> Solution:
        deadline, work = time.monotonic() + seconds, 0.0
        while True:
            smaller = self._in_use()
            solution = smaller.solve(deadline - time.monotonic(), cutoff)
            work += solution.work
            if solution.values is None or not (broken := smaller.broken_parts(solution.values)):
                return replace(solution, work=work)
            # Only the first solve picks parts, or each scenario might need a programme of its own.
            self._left_out = frozenset() if self._is_warm else self._left_out - broken
            larger = self._in_use()
            larger.solver.start_from(smaller.basis_for(larger))

    def _in_use(self) -> "_Smaller":
        if self._left_out not in self._loaded:
            self._loaded = self._loaded if self._is_warm else {}
            self._loaded[self._left_out] = _Smaller(self._program, self._left_out, self._load)
        return self._loaded[self._left_out]


class _Smaller:
    """A programme less some parts' lazy rows. Columns that only those have rest at their best bound."""

    def __init__(self, program: Program, left_out: frozenset[int], load: Load) -> None:
        self._program = program
        self._absent = program.lazy_rows[np.isin(program.row_parts[program.lazy_rows], list(left_out))]
        self._absent_matrix = program.matrix[self._absent]
        self.rows = np.delete(np.arange(len(program.row_lower)), self._absent)
        is_inside = np.bincount(program.matrix[self.rows].indices, minlength=len(program.gain)) > 0
        self.columns, self._resting = np.flatnonzero(is_inside), np.flatnonzero(~is_inside)
        self._makes_room = self._absent_matrix[:, self._resting].sum(axis=0) < 0
        block = program.block(self.rows, self.columns)
        self.solver = load(replace(block, constant=program.constant, row_parts=program.row_parts[self.rows]))

    def solve(self, seconds: float, cutoff: float) -> Solution:
        """Gives values and reduced gains for all of the programme's columns."""
        program, resting, solution = self._program, self._resting, self.solver.solve(seconds, cutoff)
        if solution.values is None:
            return solution
        values, reduced_gains = np.empty(len(program.gain)), program.gain.copy()
        values[resting] = np.where(self._rests_high(), program.upper[resting], program.lower[resting])
        values[self.columns], reduced_gains[self.columns] = solution.values, solution.reduced_gains
        objective = solution.objective + float((program.gain[resting] * values[resting]).sum())
        return replace(solution, objective=objective, bound=objective, values=values, reduced_gains=reduced_gains)

    def broken_parts(self, values: Vector) -> set[int]:
        is_broken = self._absent_matrix @ values > self._program.row_upper[self._absent] + _TOLERANCE
        return set(self._program.row_parts[self._absent[is_broken]].tolist())

    def basis_for(self, larger: "_Smaller") -> Any:
        others = highspy.HighsBasis()
        others.row_status = [_Status.kBasic] * (len(larger.rows) - len(self.rows))
        high = self._rests_high()[np.isin(self._resting, larger.columns)]
        others.col_status = [_Status.kUpper if each else _Status.kLower for each in high]
        rows, columns = np.searchsorted(larger.rows, self.rows), np.searchsorted(larger.columns, self.columns)
        return merged_basis(self.solver.basis(), rows, columns, others)

    def _rests_high(self) -> NDArray[np.bool_]:
        gains, uppers = self._program.gain[self._resting], self._program.upper[self._resting]
        return np.asarray(((gains > 0) | ((gains == 0) & self._makes_room)) & np.isfinite(uppers))
