"""Solves the look-ahead in each scenario for a given handover, on this machine's cores."""

import os
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ...outcome import PlanningError
from ...program import Indices, ScenarioPrograms, Vector
from ...solvers.interface import Resolver, Solution, Solver
from ..clock import Clock, OutOfTime

_ROWS_WORTH_A_THREAD = 10_000  # rows times scenarios; below this, starting a thread costs more than it saves


@dataclass(frozen=True, slots=True)
class ScenarioSolution:
    value: float
    bound: float  # the same, unless the programme was solved only nearly
    slopes: Vector  # of the bound, in each handover column
    losses: NDArray[np.float32] | None  # where asked for, by column: the least that each unit of it takes off the value
    charges: float
    used: Indices  # positions among the watched columns that are not 0
    quantities: Vector
    drawn: Vector  # the values of the columns that draw on parts
    work: float


class Evaluator(Protocol):
    warnings: list[str]

    def evaluate(self, handover: Vector, seconds: float, room: Vector | None) -> list[ScenarioSolution]:
        """One solution a scenario, in order; raises OutOfTime.

        With `room` the stores are that much wider, so the values are only bounds, and losses are returned.
        """

    def close(self) -> None: ...


def evaluated(evaluator: Evaluator, clock: Clock, handover: Vector, room: Vector | None) -> list[ScenarioSolution]:
    with clock.timing("scenarios"):
        solutions = evaluator.evaluate(np.maximum(handover, 0.0), clock.remaining(), room)
    clock.work += sum(solution.work for solution in solutions)
    return solutions


class ScenarioSolver:
    """One programme a thread, re-solved with each scenario's vectors from that scenario's last basis.

    Solvers release Python's lock while they work, so threads run in parallel with nothing to start or copy. A solve
    depends only on its own basis, which makes the results the same for any number of threads.
    """

    def __init__(self, programs: ScenarioPrograms, solver: Solver, workers: int | None) -> None:
        self._programs, self._solver = programs, solver
        self._workers = min(workers or useful_threads(programs), len(programs))
        self._threads = ThreadPoolExecutor(self._workers)
        self._loaded: list[Resolver] = []
        self._bases: list[object] = []
        self.warnings: list[str] = []

    def evaluate(self, handover: Vector, seconds: float, room: Vector | None) -> list[ScenarioSolution]:
        return self.evaluate_some(range(len(self._programs)), handover, seconds, room)

    def evaluate_some(
        self, scenarios: Sequence[int], handover: Vector, seconds: float, room: Vector | None
    ) -> list[ScenarioSolution]:
        deadline = time.monotonic() + seconds
        if not self._bases:
            self._start_from_the_mean(handover, seconds)
        waiting = iter(scenarios)
        solutions: dict[int, ScenarioSolution] = {}
        work = [self._threads.submit(self._work, lp, waiting, handover, deadline, room) for lp in self._loaded[1:]]
        try:
            solutions |= self._work(self._loaded[0], waiting, handover, deadline, room)
        finally:
            list(waiting)  # after an interrupt, leave the other threads nothing more to take
        for thread in work:
            solutions |= thread.result()
        return [solutions[scenario] for scenario in scenarios]

    def close(self) -> None:
        for lp in self._loaded:
            lp.stop()
        self._threads.shutdown()

    def _start_from_the_mean(self, handover: Vector, seconds: float) -> None:
        mean = self._programs.mean().of(0)
        lower, upper = mean.lower.copy(), mean.upper.copy()
        lower[self._programs.handover] = upper[self._programs.handover] = handover
        self._loaded = [
            self._solver.load_scenario(replace(mean, lower=lower, upper=upper)) for _ in range(self._workers)
        ]
        _required(self._loaded[0].solve(seconds))
        self._mean_basis, self._mean_gains = self._loaded[0].basis(), mean.gain[self._programs.gain_columns]
        self._bases = [self._mean_basis] * len(self._programs)

    def _work(
        self, lp: Resolver, waiting: Iterator[int], handover: Vector, deadline: float, room: Vector | None
    ) -> dict[int, ScenarioSolution]:
        programs, solutions = self._programs, {}
        lp.set_bounds(programs.handover, handover, handover)
        stores = programs.program.upper[programs.store_columns] + (0 if room is None else room)
        lp.set_bounds(programs.store_columns, np.zeros(len(stores)), stores)
        for scenario in waiting:
            if time.monotonic() >= deadline:
                raise OutOfTime
            lp.set_bounds(programs.bound_columns, programs.lowers[scenario], programs.uppers[scenario])
            lp.start_from(self._bases[scenario])
            if self._bases[scenario] is self._mean_basis:
                # A basis that stays either feasible or optimal needs far fewer steps: so bounds first, then gains.
                lp.set_gains(programs.gain_columns, self._mean_gains)
                _required(lp.solve(deadline - time.monotonic()))
            lp.set_gains(programs.gain_columns, programs.gains[scenario])
            solution = lp.solve(deadline - time.monotonic())
            values, reduced_gains = _required(solution)
            self._bases[scenario] = lp.basis()
            watched = values[programs.watched]
            used = np.flatnonzero(watched > 1e-6).astype(np.int32)
            exact = solution.status == "optimal"
            charges = float((programs.charges * values).sum())
            solutions[scenario] = ScenarioSolution(
                value=solution.objective,
                bound=solution.bound,
                slopes=reduced_gains[programs.handover],
                losses=np.where(values == 0, -reduced_gains, 0).astype(np.float32)
                if exact and room is not None
                else None,
                charges=charges,
                used=used,
                quantities=watched[used],
                drawn=values[programs.drawing],
                work=solution.work,
            )
        return solutions


def _required(solution: Solution) -> tuple[Vector, Vector]:
    if solution.status == "stopped":
        raise OutOfTime
    if solution.values is None or solution.reduced_gains is None:
        raise PlanningError("A scenario has no solution, which no input should cause. Please report this.")
    return solution.values, solution.reduced_gains


def useful_threads(programs: ScenarioPrograms) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(cores, len(programs) * len(programs.program.row_lower) // _ROWS_WORTH_A_THREAD))
