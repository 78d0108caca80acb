"""The Benders master: the first stage, and an estimate of each scenario's value that cuts hold down."""

from dataclasses import replace

import numpy as np

from ...arrays import sparse
from ...model import Model
from ...program import Indices, Matrix, Vector
from ...solvers.interface import Solver
from ..clock import Clock
from ..extensive_form import extensive_form, own_columns
from ..master import Master
from .subproblems import ScenarioSolution

_IDLE_ROUNDS = 8  # a cut that has bound no solution for this long is dropped ...
_ENTRIES_WORTH_PRUNING = 200_000  # ... once all cuts together have this many coefficients


class CutMaster(Master):
    """Columns: the first stage, then the estimates, then the mean scenario's once it is taken in."""

    estimates = True

    def __init__(self, model: Model, solver: Solver, clock: Clock) -> None:
        assert model.look_ahead is not None
        self._scenarios, first = model.look_ahead, model.first.program
        count = len(self._scenarios)
        program = replace(
            first,
            gain=np.append(first.gain, self._scenarios.probabilities),
            lower=np.append(first.lower, np.full(count, -np.inf)),
            upper=np.append(first.upper, np.full(count, np.inf)),
            whole=np.append(first.whole, np.zeros(count, dtype=bool)),
            matrix=_widened(first.matrix, len(first.gain) + count),
        )
        super().__init__(model, program, solver, clock)
        self.has_mean = False
        self._first_estimate, self._first_mean = len(first.gain), len(first.gain) + count
        self._first_cut = len(first.row_lower)
        self._last_binding = np.zeros(0)  # a revision for each added row; infinite for those that must stay

    def add_cuts(self, handover: Vector, solutions: list[ScenarioSolution]) -> None:
        """estimate ≤ value + slopes · (handover − where it was valued), one for each scenario."""
        self._add(*self._cuts(handover, solutions), last_binding=self.revision + 1)

    def add_mean_cut(self, handover: Vector, solutions: list[ScenarioSolution]) -> None:
        """mean of the estimates ≤ mean of the cuts − least losses · a solution of the mean scenario.

        A cut leaves out what a scenario loses on each column that it had not used: a late unit, a part left over. The
        scenarios' solutions average to a solution of the mean scenario, so its columns may carry the least of those
        losses. One such row tells the master what any part's shortage costs; plain cuts tell it one part a round.
        """
        if first := not self.has_mean:
            self._take_in_the_mean_scenario()
        rows, upper = self._cuts(handover, solutions)
        losses = np.min([each.losses for each in solutions if each.losses is not None], axis=0).astype(float)
        losses[self._scenarios.bound_columns] = 0
        losses = losses[own_columns(self._scenarios)]
        row = self._scenarios.probabilities @ rows
        row[self._first_mean :] = np.where(losses > 1e-6, losses * (1 - 1e-6), 0)  # the margin is single precision's
        self._add(
            sparse.csr_array(row[None]),
            np.array([self._scenarios.probabilities @ upper]),
            last_binding=np.inf if first else self.revision + 1,
        )

    def start_over(self, model: Model) -> None:
        """Takes another look-ahead and other gains for the same first stage. The solver keeps its basis."""
        assert model.look_ahead is not None and not self.has_mean
        self.model, self._scenarios = model, model.look_ahead
        self.set_gains(np.arange(self._first_estimate, dtype=np.int32), model.first.program.gain)
        for row in range(self._first_cut, len(self.program.row_upper)):
            self.set_row_bounds(row, -np.inf, np.inf)
        self._last_binding[:] = -np.inf

    def prune(self, solution: Vector) -> None:
        """Note which cuts bind the solution just found, and drop those that have long bound none."""
        cuts = self.program.matrix[self._first_cut :]
        binding = self.program.row_upper[self._first_cut :] - cuts @ solution < 1e-4
        self._last_binding[binding] = np.maximum(self._last_binding[binding], self.revision)
        idle = self._last_binding < self.revision - _IDLE_ROUNDS
        if cuts.nnz > _ENTRIES_WORTH_PRUNING and idle.any():
            self.delete_rows((self._first_cut + np.flatnonzero(idle)).astype(np.int32))

    def add_rows(self, matrix: Matrix, upper: Vector) -> None:
        self._add(matrix, upper, last_binding=np.inf)

    def delete_rows(self, rows: Indices) -> None:
        super().delete_rows(rows)
        self._last_binding = np.delete(self._last_binding, rows - self._first_cut)

    def _take_in_the_mean_scenario(self) -> None:
        program, both = self.program, extensive_form(self.model, self._scenarios.mean())
        own, added = slice(self._first_estimate, None), slice(self._first_cut, None)
        count = len(both.gain[own])
        link = _widened(both.matrix[added][:, : self._first_estimate], self._first_mean)
        self.reload(
            replace(
                program,
                gain=np.append(program.gain, np.zeros(count)),
                lower=np.append(program.lower, both.lower[own]),
                upper=np.append(program.upper, both.upper[own]),
                whole=np.append(program.whole, both.whole[own]),
                matrix=sparse.block_array([[program.matrix, None], [link, both.matrix[added][:, own]]], format="csr"),
                row_lower=np.append(program.row_lower, both.row_lower[added]),
                row_upper=np.append(program.row_upper, both.row_upper[added]),
                row_parts=program.row_parts[:0],  # its gains are in a row, so its sides say nothing apart
            )
        )
        self._last_binding = np.append(self._last_binding, np.full(link.shape[0], np.inf))
        self.has_mean = True

    def _cuts(self, handover: Vector, solutions: list[ScenarioSolution]) -> tuple[Matrix, Vector]:
        slopes = np.array([solution.slopes for solution in solutions])
        slopes[np.abs(slopes) < 1e-9] = 0
        upper = np.array([solution.bound for solution in solutions]) - (slopes * handover).sum(axis=1)
        terms = sparse.hstack([sparse.csr_array(-slopes), sparse.eye_array(len(solutions))], format="csr")
        columns = np.append(self.model.handover, np.arange(self._first_estimate, self._first_mean))
        shape = (len(solutions), len(self.program.gain))
        return sparse.csr_array((terms.data, columns[terms.indices], terms.indptr), shape=shape), upper

    def _add(self, rows: Matrix, upper: Vector, last_binding: float) -> None:
        super().add_rows(rows, upper)
        self._last_binding = np.append(self._last_binding, np.full(len(upper), last_binding))


def _widened(matrix: Matrix, columns: int) -> Matrix:
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], columns))
