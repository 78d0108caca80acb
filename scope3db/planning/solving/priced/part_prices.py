"""With the builds of both stages given, each part is a small two-stage programme of its own.

Its solution says how much of the part to hand over, weighed against every scenario. Its duals say what a unit of the
part costs a build in each slot and scenario.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...arrays import sparse
from ...model import Model
from ...outcome import PlanningError
from ...program import MISSING, PRODUCTS, Program, Vector
from ...solvers.interface import LinearSolver, Solver
from ..benders.subproblems import ScenarioSolution
from ..clock import Clock, OutOfTime

# Where a part just suffices, its dual is anything from its cost to a product's price. Using a little less gives the
# cost. Using a trace where none is used gives what the first unit would cost.
_LESS, _TRACE = 1e-3, 1e-5
_PROBE = 0.03  # a part is scarce if this much more of it could not be had


@dataclass(frozen=True)
class Pricing:
    values: Vector  # the first stage's columns
    duals: Vector  # by scenario and row of the look-ahead
    used: Vector  # the same way, what the builds take
    missing: Vector  # by part, the expected units that could not be had
    scarcity: Vector  # by part and at first only, the share that could not be had of a little more in the look-ahead


@dataclass(frozen=True)
class _Bought:
    values: Vector
    duals: Vector
    missing: float
    scarcity: float
    work: float


class PartPricer:
    def __init__(self, model: Model, solver: Solver, clock: Clock, threads: int) -> None:
        assert model.look_ahead is not None
        self._model, self._solver, self._clock, self._threads = model, solver, clock, threads
        self._first, self._scenarios, self._later = model.first.program, model.look_ahead, model.look_ahead.program
        self._first_parts, self._later_parts = self._first.column_parts(), self._later.column_parts()
        self._in_first = np.full(len(self._later.gain), -1)  # by look-ahead column, the one that it is a copy of
        self._in_first[self._scenarios.handover] = model.handover
        self._draws_first, self._draws_later = _drawn_from(self._first), _drawn_from(self._later)
        scope = model.scope
        offers = ([*scope.offers[part], *scope.terms.look_ahead_offers(part)] for part in scope.offers)
        self._dearest = np.array([max((o.unit_cost for o in own), default=0.0) for own in offers]) / model.unit
        self._bases: dict[int, object] = {}
        self._parts: list[int] = np.unique(self._later.row_parts[self._later.row_parts >= 0]).tolist()

    def price(self, values: Vector, solutions: list[ScenarioSolution], premiums: Vector) -> Pricing:
        """For the builds in `values` and `solutions`. `premiums` are what the rows that link parts add to each gain."""
        first, scenarios = self._first, self._scenarios
        used_first = first.matrix @ np.where(self._first_parts == PRODUCTS, values, 0.0)
        used_later = (self._later.matrix[:, scenarios.drawing] @ np.array([each.drawn for each in solutions]).T).T

        def buy(part: int) -> _Bought:
            rows, later_rows = first.row_parts == part, self._later.row_parts == part
            used = np.append(used_first[rows], used_later[:, later_rows])
            drawing = np.append(self._draws_first[rows], np.tile(self._draws_later[later_rows], len(scenarios)))
            return self._buy(part, used, np.flatnonzero(drawing), premiums)

        values = values.copy()
        duals, (missing, scarcity) = np.zeros(used_later.shape), np.zeros((2, len(self._dearest)))
        with ThreadPoolExecutor(self._threads) as threads, self._clock.timing("pricing"):
            for part, bought in zip(self._parts, threads.map(buy, self._parts), strict=True):
                values[self._first_parts == part] = bought.values
                missing[part], scarcity[part] = bought.missing, bought.scarcity
                duals[:, self._later.row_parts == part] = bought.duals
                self._clock.work += bought.work
        return Pricing(values, duals, used_later, np.where(missing > 10 * _LESS, missing, 0.0), scarcity)

    def _buy(self, part: int, used: Vector, drawing: NDArray[np.intp], premiums: Vector) -> _Bought:
        program, columns, chances = self._both_stages(part)
        first_rows, lacking = int((self._first.row_parts == part).sum()), len(program.gain) + np.arange(len(drawing))
        used[drawing] += _TRACE - used[drawing].clip(0, _LESS)
        program.gain[: len(columns)] += premiums[columns]
        program = replace(program, row_lower=program.row_lower - used, row_upper=program.row_upper - used)
        program = program.with_slack(drawing, -1, (MISSING + 3 * self._dearest[part]) * chances[drawing])
        program.upper[lacking] = (1 + _PROBE) * np.abs(used[drawing]) + 2 * _LESS
        scale = max(self._dearest[part], 1e-4)  # a bolt's costs would vanish in the solver's tolerances
        loaded = self._solver.load(replace(program, gain=program.gain / scale))
        if priced_before := part in self._bases:
            loaded.start_from(self._bases[part])
        values, work = self._solved(loaded)
        self._bases[part] = loaded.basis()
        duals = (loaded.duals() * scale / chances)[first_rows:].reshape(len(self._scenarios), -1)

        without_traces = np.floor(100 * values[: len(columns)] + 1e-6) / 100  # or each would be rounded up to a unit
        missing = float(chances[drawing] @ values[lacking])
        if priced_before:
            return _Bought(without_traces, duals, missing, 0.0, work)

        later = drawing[(drawing >= first_rows) & (used[drawing] > _LESS)]
        for row, side in zip(later.tolist(), (program.row_upper - _PROBE * used)[later].tolist(), strict=True):
            loaded.set_row_bounds(row, side, side)
        with_more, more_work = self._solved(loaded)
        scarcity = float(chances[drawing] @ with_more[lacking]) / (1 + _PROBE * float(chances[later] @ used[later]))
        return _Bought(without_traces, duals, missing, scarcity, work + more_work)

    def _solved(self, loaded: LinearSolver) -> tuple[Vector, float]:
        solution = loaded.solve(self._clock.remaining())
        if solution.status == "stopped":
            raise OutOfTime
        if solution.values is None:
            raise PlanningError("A part cannot be priced, which no input should cause. Please report this.")
        return solution.values, solution.work

    def _both_stages(self, part: int) -> tuple[Program, NDArray[np.intp], Vector]:
        """Gives the part's extensive form, its first-stage columns, and the probability of each row."""
        scenarios, count = self._scenarios, len(self._scenarios)
        columns, later_rows = np.flatnonzero(self._first_parts == part), np.flatnonzero(self._later.row_parts == part)
        first = self._first.block(np.flatnonzero(self._first.row_parts == part), columns)
        later = np.flatnonzero(self._later_parts == part)
        own, copies = later[self._in_first[later] < 0], later[self._in_first[later] >= 0]
        places = np.append(len(columns) + np.arange(len(own)), np.searchsorted(columns, self._in_first[copies]))
        one = self._later.matrix[later_rows][:, np.append(own, copies)]
        shifts = np.arange(count)[:, None]
        indices = places[one.indices] + shifts * len(own) * (one.indices < len(own))
        starts = first.matrix.nnz + one.indptr[1:] + shifts * one.nnz
        matrix = sparse.csr_array(
            (
                np.append(first.matrix.data, np.tile(one.data, count)),
                np.append(first.matrix.indices, indices),
                np.append(first.matrix.indptr, starts),
            ),
            shape=(len(first.row_lower) + count * len(later_rows), len(columns) + count * len(own)),
        )
        gains, lowers, uppers = scenarios.vectors(own)
        program = Program(
            gain=np.append(first.gain, gains * scenarios.probabilities[:, None]),
            constant=0.0,
            lower=np.append(first.lower, lowers),
            upper=np.append(first.upper, uppers),
            whole=np.zeros(matrix.shape[1], dtype=bool),
            matrix=matrix,
            row_lower=np.append(first.row_lower, np.tile(self._later.row_lower[later_rows], count)),
            row_upper=np.append(first.row_upper, np.tile(self._later.row_upper[later_rows], count)),
        )
        chances = np.append(np.ones(len(first.row_lower)), np.repeat(scenarios.probabilities, len(later_rows)))
        return program, columns, chances


def _drawn_from(program: Program) -> NDArray[np.bool_]:
    """Marks the balances from which the product side takes something."""
    is_taken = abs(program.matrix) @ (program.column_parts() == PRODUCTS) > 0
    return np.asarray(is_taken & (program.row_lower == program.row_upper))
