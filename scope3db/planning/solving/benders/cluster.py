"""Solves the scenarios on a Dask cluster. Each worker keeps its programme and bases from round to round."""

import threading
import time
import uuid
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from ...outcome import PlanningError
from ...program import ScenarioPrograms, Vector
from ...solvers import choose_solver
from ..clock import OutOfTime
from .subproblems import ScenarioSolution, ScenarioSolver

_PATIENCE = 10.0  # seconds to wait for the scheduler, and for a first worker
_ATTEMPTS = 5  # a round's, while workers keep dying

# In a worker's process: by run and share. A share that moves to another worker starts afresh there.
_kept: dict[tuple[str, int], ScenarioSolver] = {}
_kept_lock = threading.Lock()


class Cluster:
    def __init__(self, programs: ScenarioPrograms, solver: str, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise PlanningError("--cluster needs Dask: install scope3db's `cluster` extra.") from error
        try:
            self._client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError) as error:
            raise PlanningError(f"No Dask scheduler answers at {address}: {error}") from error
        self._lost = (CancelledError, distributed.KilledWorker, distributed.comm.CommClosedError)
        self._programs, self._solver, self._address = programs, solver, address
        self._run = uuid.uuid4().hex
        self._sent: Any = None
        self._homes: list[str] = []  # the worker of each share of the scenarios

    def evaluate(self, handover: Vector, seconds: float, room: Vector | None) -> list[ScenarioSolution]:
        deadline = time.monotonic() + seconds
        for _ in range(_ATTEMPTS):
            try:
                return self._round(handover, deadline, room)
            except self._lost:
                self._sent = None  # every copy of the programme may have gone with the workers
            except TimeoutError as error:
                raise OutOfTime from error
            except ImportError as error:
                raise PlanningError(f"Install this version of scope3db on every Dask worker: {error}") from error
        raise PlanningError(f"The Dask cluster at {self._address} keeps losing its workers or its scheduler.")

    def close(self) -> None:
        with suppress(OSError, *self._lost):
            self._client.run(_forget, self._run, on_error="ignore")
        self._client.close()

    def _round(self, handover: Vector, deadline: float, room: Vector | None) -> list[ScenarioSolution]:
        self._give_each_share_a_worker()
        if self._sent is None:
            [self._sent] = self._client.scatter([self._programs], broadcast=True, hash=False)
        count, shares = len(self._programs), len(self._homes)
        futures = [
            self._client.submit(
                _solve_share,
                (self._run, share),
                self._sent,
                self._solver,
                range(share, count, shares),
                handover,
                deadline - time.monotonic(),
                room,
                workers=[home],
                allow_other_workers=True,
                pure=False,
            )
            for share, home in enumerate(self._homes)
        ]
        solved = [future.result(timeout=max(0.0, deadline - time.monotonic())) for future in futures]
        return [solved[scenario % shares][scenario // shares] for scenario in range(count)]

    def _give_each_share_a_worker(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError as error:
            raise PlanningError(f"The Dask cluster at {self._address} has no worker: run `dask worker`.") from error
        threads = [worker for worker, count in sorted(self._client.nthreads().items()) for _ in range(count)]
        if not threads:
            raise CancelledError
        homes = self._homes or threads[: len(self._programs)]
        self._homes = [home if home in threads else threads[share % len(threads)] for share, home in enumerate(homes)]


def _solve_share(
    key: tuple[str, int],
    programs: ScenarioPrograms,
    solver: str,
    scenarios: range,
    handover: Vector,
    seconds: float,
    room: Vector | None,
) -> list[ScenarioSolution]:
    with _kept_lock:
        if key not in _kept:
            _kept[key] = ScenarioSolver(programs, choose_solver(solver), workers=1)
        kept = _kept[key]
    return kept.evaluate_some(scenarios, handover, seconds, room)


def _forget(run: str) -> None:
    with _kept_lock:
        for key in [key for key in _kept if key[0] == run]:
            _kept.pop(key).close()
