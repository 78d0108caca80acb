"""Solves a large programme with a premium on quality in place of the rows that demand it.

Those rows span every purchase, which makes each simplex step thirty times slower. With a premium the parts are apart
again, and a few quick solves find the one that gives the quality. The optimum with any premium is a true bound.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import sparse
from ..model import Model
from ..program import Indices, Matrix, Program, Vector
from ..solvers.interface import Accuracy, Solution, Solver

PARTS_WORTH_A_PREMIUM = 200
_ROWS = ("quality_weight", "quality_surplus", "quality_step", "something_ordered", "quality_floor")
_SPARE = 0.008  # points of quality that a solution may have beyond what is demanded
_TRIALS = 14
# In tenths of a usual price for a point of quality. A rough solve keeps its builds, so it has to give up sooner.
_HIGHEST = {"rough": 30.0, "exact": 1e5}


@dataclass(frozen=True)
class _Trial:
    premium: float
    values: Vector
    surplus: float  # in the row's own units ...
    points: float  # ... and in points of quality


def takes_a_premium(model: Model) -> bool:
    rows = model.first.rows
    has_rows = "quality_step" in rows or "quality_floor" in rows
    is_large = not model.scope.exact and len(model.scope.offers) >= PARTS_WORTH_A_PREMIUM
    return is_large and has_rows and len(rows.get("quality_floor", ())) <= 1


class QualityByPremium:
    """A linear solver. It holds one row at a time: a step's, which implies the floor, or else the floor's."""

    def __init__(self, model: Model, program: Program, solver: Solver, accuracy: Accuracy) -> None:
        first = model.first
        self._rows = {name: row for name in _ROWS for row in first.rows.get(name, {}).values()}
        self._lower = {row: program.row_lower[row] for row in self._rows.values()}
        self._purchases, self._gain = first.indices("purchase"), program.gain.copy()
        self._entries = {name: program.matrix[[row]].toarray()[0, self._purchases] for name, row in self._rows.items()}
        self._sums = {name: at for name in _ROWS[:2] for at in first.columns.get(name, {}).values()}
        self._level = -program.matrix[self._rows["quality_step"], self._sums["quality_weight"]] if self._sums else 0.0
        weights = model.scope.terms.quality.weights
        self._weights = np.array([weights[offer.part] * len(weights) for _, offer in first.columns.get("purchase", {})])
        self._tenth = max(1e-9, -0.1 * float(first.program.gain[self._purchases].mean()))
        self._highest, self._premium, self._paid = _HIGHEST[accuracy] * self._tenth, 0.0, np.zeros(len(self._purchases))

        is_kept = ~np.isin(np.arange(len(program.row_lower)), list(self._lower))
        matrix = (sparse.diags_array(is_kept.astype(float)) @ program.matrix).tocsr()
        matrix.eliminate_zeros()
        lower, upper = np.where(is_kept, program.row_lower, -np.inf), np.where(is_kept, program.row_upper, np.inf)
        relaxed = replace(program.copy(), matrix=matrix, row_lower=lower, row_upper=upper)
        self._loaded = solver.load(relaxed, accuracy=accuracy)

    def set_gains(self, columns: Indices, gains: Vector) -> None:
        self._gain[columns] = gains
        self._paid[np.isin(self._purchases, columns)] = 0.0
        self._loaded.set_gains(columns, gains)

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        self._loaded.set_bounds(columns, lower, upper)

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        if row in self._lower:
            self._lower[row] = lower
        else:
            self._loaded.set_row_bounds(row, lower, upper)

    def set_coefficient(self, row: int, column: int, value: float) -> None:
        assert (row, column) == (self._rows["quality_step"], self._sums["quality_weight"])
        self._level = -value

    def add_rows(self, matrix: Matrix, lower: Vector, upper: Vector) -> None:
        self._loaded.add_rows(matrix, lower, upper)

    def delete_rows(self, rows: Indices) -> None:
        self._loaded.delete_rows(rows)

    def duals(self) -> Vector:
        duals = self._loaded.duals().copy()
        for name, share in self._demand().items():
            duals[self._rows[name]] = -share * self._premium
        return duals

    def basis(self) -> object:
        return self._loaded.basis(), self._premium

    def start_from(self, basis: object) -> None:
        assert isinstance(basis, tuple)
        self._loaded.start_from(basis[0])
        self._premium = basis[1]

    def stop(self) -> None:
        self._loaded.stop()

    def solve(self, seconds: float, cutoff: float = -math.inf) -> Solution:
        """The objective is that with the premium, which is a hair above the solution's own."""
        deadline, demand = time.monotonic() + seconds, self._demand()
        row = sum((share * self._entries[name] for name, share in demand.items()), np.zeros(len(self._purchases)))
        least = sum(share * self._lower[self._rows[name]] for name, share in demand.items())
        trials: list[_Trial] = []
        premium: float | None = self._premium if demand else 0.0
        work, objective = 0.0, math.inf
        while premium is not None:
            self._pay(premium, row)
            solution = self._loaded.solve(deadline - time.monotonic())
            work, objective = work + solution.work, min(objective, solution.objective - premium * least)
            if solution.values is None:
                return replace(solution, work=work)
            if solution.status == "optimal" and objective <= cutoff:
                return Solution("infeasible", -math.inf, cutoff, work=work)
            bought = solution.values[self._purchases]
            surplus = float(row @ bought) - least
            points = surplus / max(1e-9, float(self._weights @ bought)) if abs(surplus) > 1e-9 else 0.0
            trials.append(_Trial(premium, solution.values, surplus, points))
            premium = self._next_premium(trials)
        if (values := self._feasible(trials)) is None:
            return Solution("infeasible", -math.inf, cutoff, work=work)
        for name, column in self._sums.items():
            values[column] = self._entries[name] @ values[self._purchases] - self._lower[self._rows[name]]
        return Solution(solution.status, objective, max(objective, solution.bound), values, work=work)

    def _demand(self) -> dict[str, float]:
        """Gives the rows whose sum, in these shares, must not fall below the same sum of their bounds."""
        if self._sums and self._lower[self._rows["quality_step"]] > -math.inf:
            return {"quality_surplus": 1.0, "quality_weight": -self._level}
        return {"quality_floor": 1.0} if "quality_floor" in self._rows else {}

    def _pay(self, premium: float, row: Vector) -> None:
        self._premium, paid = premium, premium * row
        if not np.array_equal(paid, self._paid):
            self._loaded.set_gains(self._purchases, self._gain[self._purchases] + paid)
            self._paid = paid

    def _next_premium(self, trials: list[_Trial]) -> float | None:
        """Widens a bracket and then narrows it by secants. None once the last trial will do, or nothing will."""
        last, (low, high) = trials[-1], _bracket(trials)
        if (last.points >= 0 and (last.points <= _SPARE or not last.premium)) or len(trials) >= _TRIALS:
            return None
        if low and high:
            share = (_SPARE / 2 - low.points) / (high.points - low.points)
            return low.premium + (high.premium - low.premium) * min(0.9, max(0.1, share))
        # Doubling a premium buys about a tenth of a point.
        factor = 2 ** min(3.0, 10 * abs(last.points - _SPARE / 2) * 1.5 ** (len(trials) - 1))
        if high:
            return last.premium / factor if last.premium / factor > self._tenth / 50 else 0.0
        if last.premium >= self._highest:
            return None
        return min(self._highest, max(last.premium, self._tenth / 10) * factor)

    @staticmethod
    def _feasible(trials: list[_Trial]) -> Vector | None:
        """The last solution if it will do; else the mix of two that has just the quality."""
        last, (low, high) = trials[-1], _bracket(trials)
        if high is None:
            return None
        if low is None or 0 <= last.points <= _SPARE:
            return last.values
        return high.values + (low.values - high.values) * high.surplus / (high.surplus - low.surplus)


def _bracket(trials: list[_Trial]) -> tuple[_Trial | None, _Trial | None]:
    """Gives the last trial that lacks quality, and the last that has it."""
    low, high = (next((t for t in reversed(trials) if (t.points >= 0) == has), None) for has in (False, True))
    return low, high
