"""A programme that starts with the first stage, solved for one range of quality steps at a time."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import sparse
from ..model import Model
from ..program import LINKING, Indices, Matrix, Program, Vector
from ..solvers.interface import Accuracy, LinearSolver, Solver
from ..terms.quality import STEP
from .clock import Clock, OutOfTime
from .quality_premium import QualityByPremium, takes_a_premium

Limits = Mapping[int, tuple[float, float]]  # by first-stage column, narrower bounds than its own


@dataclass(frozen=True, slots=True)
class Point:
    """A solution in which nothing need be whole."""

    value: float
    values: Vector  # the first stage's columns come first


class Master:
    """`program` always mirrors what the linear solver holds, so that it can be solved in whole numbers too."""

    estimates = False  # whether it only estimates the scenarios

    def __init__(
        self, model: Model, program: Program, solver: Solver, clock: Clock, accuracy: Accuracy = "exact"
    ) -> None:
        self.model, self.solver, self.clock = model, solver, clock
        self.program = program.copy()
        self._accuracy = accuracy
        self.revision = 0  # rises whenever rows are added, which makes earlier solutions stale
        self._loaded: LinearSolver | None = None
        self._extra, self._purchases = model.first.indices("extra"), model.first.indices("purchase")
        self._most_extra = np.array([list(step.extra_units.values()) for step in model.steps], dtype=float)
        self._steps: range | None = None
        self._limits: Limits = {}

    def set_limits(self, limits: Limits) -> None:
        """Puts these in place of any earlier ones."""
        first = self.model.first.program
        if changed := [at for at in {**self._limits, **limits} if self._limits.get(at) != limits.get(at)]:
            lower, upper = np.array([limits.get(at, (first.lower[at], first.upper[at])) for at in changed], float).T
            self.set_bounds(np.array(changed, dtype=np.int32), lower.copy(), upper.copy())
        self._limits = limits

    def set_steps(self, steps: range) -> None:
        """Demand the quality of the lowest step and grant the units of the highest: a bound on each step between."""
        if not len(self._extra) or steps == self._steps:
            return
        self._steps, first = steps, self.model.first
        self.set_bounds(self._extra, np.zeros(len(self._extra)), self._most_extra[steps[-1]])
        for name in ("quality_step", "something_ordered"):
            row = first.rows[name][()]
            self.set_row_bounds(row, first.program.row_lower[row] if steps[0] else -math.inf, math.inf)
        if steps[0]:
            row, column = first.rows["quality_step"][()], first.columns["quality_weight"][()]
            self.program.matrix[row, column] = coefficient = -STEP * self.model.steps[steps[0]].level
            if self._loaded:
                self._loaded.set_coefficient(row, column, coefficient)

    def step_needed(self, values: Vector) -> int:
        """The lowest step that grants the extra units that a solution takes."""
        return int(np.argmax((self._most_extra >= values[self._extra] - 1e-6).all(axis=1)))

    def step_reached(self, values: Vector) -> int:
        """The highest step whose quality a solution has."""
        if not len(self._extra):
            return 0
        by_purchase, firm = self._quality_sums
        weight, surplus = by_purchase @ values[self._purchases] + firm
        if weight <= 1e-9:
            return 0
        return max(0, bisect_right(self.model.steps, surplus / weight / STEP, key=lambda step: step.level) - 1)

    @cached_property
    def _quality_sums(self) -> tuple[Matrix, Vector]:
        """The weight and the surplus of quality: what each purchase adds to them, and what firm orders do."""
        first = self.model.first
        rows = [first.rows[name][()] for name in ("quality_weight", "quality_surplus")]
        return first.program.matrix[rows][:, self._purchases], -first.program.row_lower[rows]

    def earns_its_extra_units(self, values: Vector, steps: range) -> bool:
        # At step 0 nothing need be ordered, and a sliver of one unit could have any quality.
        return self.step_needed(values) <= (max(steps[0], self.step_reached(values)) if steps[0] else 0)

    def solve(self, cutoff: float = -math.inf) -> Point | None:
        """The linear relaxation; None where it is infeasible, and perhaps where it is below the cut-off."""
        self._loaded = self._loaded or self._load()
        solution = self._loaded.solve(self.clock.remaining(), cutoff)
        self.clock.work += solution.work
        if solution.status == "stopped":
            raise OutOfTime
        return None if solution.values is None else Point(solution.objective, solution.values)

    def _load(self) -> LinearSolver:
        if takes_a_premium(self.model):
            return QualityByPremium(self.model, self.program, self.solver, self._accuracy)
        return self.solver.load(self.program, accuracy=self._accuracy)

    def premiums(self) -> Vector:
        """By first-stage column, what the rows that link the parts added to its gain in the last solve."""
        assert self._loaded is not None
        first = self.model.first.program
        duals = self._loaded.duals()[: len(first.row_parts)]
        return np.asarray(-np.where(first.row_parts == LINKING, duals, 0.0) @ first.matrix)

    def basis(self) -> object:
        """The basis of the last solve."""
        assert self._loaded is not None
        return self._loaded.basis()

    def start_from(self, basis: object) -> None:
        assert self._loaded is not None
        self._loaded.start_from(basis)

    def reload(self, program: Program) -> None:
        self.program, self._loaded = program, None
        self.revision += 1

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        self.program.lower[columns], self.program.upper[columns] = lower, upper
        if self._loaded:
            self._loaded.set_bounds(columns, lower, upper)

    def set_gains(self, columns: Indices, gains: Vector) -> None:
        self.program.gain[columns] = gains
        if self._loaded:
            self._loaded.set_gains(columns, gains)

    def settle_ties(self) -> None:
        """Adds the nudges towards late builds and the previous plan, after which the optimum is no true bound."""
        nudges = self.model.first.nudges
        columns = np.flatnonzero(nudges).astype(np.int32)
        self.set_gains(columns, self.program.gain[columns] + nudges[columns])

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        self.program.row_lower[row], self.program.row_upper[row] = lower, upper
        if self._loaded:
            self._loaded.set_row_bounds(row, lower, upper)

    def add_rows(self, matrix: Matrix, upper: Vector) -> None:
        program, lower = self.program, np.full(len(upper), -np.inf)
        self.program = replace(
            program,
            matrix=sparse.vstack([program.matrix, matrix], format="csr"),
            row_lower=np.append(program.row_lower, lower),
            row_upper=np.append(program.row_upper, upper),
            row_parts=np.append(program.row_parts, np.full(len(upper) if len(program.row_parts) else 0, LINKING)),
        )
        self.revision += 1
        if self._loaded:
            self._loaded.add_rows(matrix, lower, upper)

    def delete_rows(self, rows: Indices) -> None:
        """Only rows that `add_rows` added."""
        program = self.program
        kept = np.setdiff1d(np.arange(len(program.row_lower)), rows)
        self.program = replace(
            program,
            matrix=program.matrix[kept],
            row_lower=program.row_lower[kept],
            row_upper=program.row_upper[kept],
            row_parts=program.row_parts[: len(kept)],
        )
        if self._loaded:
            self._loaded.delete_rows(rows)

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Whatever is done to gains and bounds inside is taken back afterwards."""
        program = self.program
        gain, lower, upper = program.gain.copy(), program.lower.copy(), program.upper.copy()
        row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
        yield
        changed = np.flatnonzero((program.gain != gain) | (program.lower != lower) | (program.upper != upper))
        columns = changed.astype(np.int32)
        self.set_gains(columns, gain[columns])
        self.set_bounds(columns, lower[columns], upper[columns])
        for row in np.flatnonzero((program.row_lower != row_lower) | (program.row_upper != row_upper)):
            self.set_row_bounds(int(row), row_lower[row], row_upper[row])
