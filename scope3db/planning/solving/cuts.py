"""The Benders master: the first stage, and an estimate of each scenario's value that cuts hold down."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..model import Model
from ..program import Vector
from ..solvers import Solver
from .clock import Clock
from .extensive import handover_selector
from .master import Master
from .scenario_solver import ScenarioSolution

_IDLE_ROUNDS = 8  # a cut that has bound no solution for this long is dropped ...
_ENTRIES_WORTH_PRUNING = 200_000  # ... once all cuts together have this many coefficients


class CutMaster(Master):
    def __init__(self, model: Model, probabilities: Vector, solver: Solver, clock: Clock) -> None:
        first, count = model.first.program, len(probabilities)
        program = replace(
            first,
            gain=np.append(first.gain, probabilities),
            lower=np.append(first.lower, np.full(count, -np.inf)),
            upper=np.append(first.upper, np.full(count, np.inf)),
            whole=np.append(first.whole, np.zeros(count, dtype=bool)),
            matrix=sparse.hstack([first.matrix, sparse.csr_array((len(first.row_lower), count))], format="csr"),
        )
        super().__init__(model, program, solver, clock)
        self._selector = handover_selector(model)
        self._first_cut = len(first.row_lower)
        self._last_binding = np.zeros(0, dtype=int)  # by cut, a revision

    def add_cuts(self, handover: Vector, solutions: list[ScenarioSolution]) -> None:
        """estimate ≤ value + slopes · (handover − where it was valued), one for each scenario."""
        slopes = np.array([solution.slopes for solution in solutions])
        slopes[np.abs(slopes) < 1e-9] = 0
        values = np.array([solution.value for solution in solutions])
        rows = sparse.hstack([sparse.csr_array(-slopes) @ self._selector, sparse.eye_array(len(values))], format="csr")
        self.add_rows(rows, values - (slopes * handover).sum(axis=1))
        self._last_binding = np.append(self._last_binding, np.full(len(values), self.revision))

    def estimate(self, first_stage: Vector) -> float:
        """The most that these first-stage values can be worth, by the cuts so far."""
        program, count = self.program, len(first_stage)
        cuts = program.matrix[self._first_cut :]
        allowed = program.row_upper[self._first_cut :] - cuts[:, :count] @ first_stage
        estimates = np.full(len(program.gain) - count, np.inf)
        np.minimum.at(estimates, cuts[:, count:].indices, allowed)
        return float(program.constant + (program.gain * np.append(first_stage, estimates)).sum())

    def prune(self, solution: Vector) -> None:
        """Note which cuts bind the solution just found, and drop those that have long bound none."""
        cuts = self.program.matrix[self._first_cut :]
        slack = self.program.row_upper[self._first_cut :] - cuts @ solution
        self._last_binding[slack < 1e-4] = self.revision
        idle = self._last_binding < self.revision - _IDLE_ROUNDS
        if cuts.nnz > _ENTRIES_WORTH_PRUNING and idle.any():
            self.delete_rows((self._first_cut + np.flatnonzero(idle)).astype(np.int32))
            self._last_binding = self._last_binding[~idle]
