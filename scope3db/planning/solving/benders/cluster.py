"""Solves the scenarios on a Dask cluster, and on this machine from the moment that the cluster fails."""

import logging
import pickle
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ...program import ScenarioPrograms, Vector
from ...solvers import choose_solver
from ..clock import OutOfTime
from .dask_link import ClusterFault, DaskLink
from .subproblems import ScenarioSolution, ScenarioSolver

log = logging.getLogger(__name__)

_ATTEMPTS = 3  # a round's, while workers keep dying


class Cluster:
    """Each worker thread has a share of the scenarios, and keeps its programme and bases from round to round."""

    def __init__(self, programs: ScenarioPrograms, solver: str, address: str) -> None:
        self._programs, self._solver, self._address = programs, solver, address
        self._link = DaskLink(address)
        self._shares: list[tuple[str, Any]] = []  # each one's worker, and the future that holds its `_Share`
        self._local: ScenarioSolver | None = None
        self.warnings: list[str] = []

    def evaluate(self, handover: Vector, seconds: float, room: Vector | None) -> list[ScenarioSolution]:
        deadline = time.monotonic() + seconds
        if self._local is None:
            try:
                return self._link.run(lambda client: self._round(client, handover, deadline, room), seconds)
            except ClusterFault as fault:
                self._go_on_locally(fault)
        assert self._local is not None
        return self._local.evaluate(handover, deadline - time.monotonic(), room)

    def close(self) -> None:
        self._link.close()  # the workers then drop the shares
        if self._local:
            self._local.close()

    def _go_on_locally(self, fault: ClusterFault) -> None:
        self.warnings.append(f"The Dask cluster at {self._address} {fault}. The scenarios were solved locally instead.")
        log.warning("The Dask cluster at %s %s. Going on locally.", self._address, fault)
        self._local = ScenarioSolver(self._programs, choose_solver(self._solver), None)

    async def _round(
        self, client: Any, handover: Vector, deadline: float, room: Vector | None
    ) -> list[ScenarioSolution]:
        for _ in range(_ATTEMPTS):
            try:
                await self._give_each_share_a_worker(client)
                left = deadline - time.monotonic()
                futures = [
                    client.submit(_Share.solve, share, handover, left, room, **_near(home))
                    for home, share in self._shares
                ]
                # Not `gather`, which leaves tasks behind that print tracebacks when it is called off.
                solved = [pickle.loads(await future) for future in futures]
            except self._link.losses:
                self._shares = []
                continue
            if None in solved:
                raise OutOfTime
            return [solved[scenario % len(solved)][scenario // len(solved)] for scenario in range(len(self._programs))]
        raise ClusterFault("keeps losing its workers")

    async def _give_each_share_a_worker(self, client: Any) -> None:
        threads = await self._link.threads()
        if self._shares and all(home in threads for home, _ in self._shares):
            return
        count = len(self._programs)
        homes = threads[:count]
        [programs] = await client.scatter([self._programs], workers=homes[:1], hash=False)
        self._shares = [
            (home, client.submit(_Share, programs, self._solver, range(first, count, len(homes)), **_near(home)))
            for first, home in enumerate(homes)
        ]


def _near(worker: str) -> dict[str, Any]:
    return {"workers": [worker], "allow_other_workers": True, "pure": False}


class _Share:
    """Lives on a worker as a task's result, so it goes with the run's client however that ends."""

    def __init__(self, programs: ScenarioPrograms, solver: str, scenarios: range) -> None:
        self._arguments, self._scenarios = (programs, solver, scenarios), scenarios
        self._solver = ScenarioSolver(programs, choose_solver(solver), workers=1)
        # A solver belongs to one thread, and a round that the client gave up on may still be going.
        self._thread = ThreadPoolExecutor(1, "share")

    def __reduce__(self) -> tuple[Any, ...]:
        """Moved to another worker or to disk, it starts afresh."""
        return type(self), self._arguments

    def solve(self, handover: Vector, seconds: float, room: Vector | None) -> bytes:
        """Give the solutions, or None if time ran out, as one pickle: Dask would send each small array by itself."""
        solving = self._thread.submit(self._solver.evaluate_some, self._scenarios, handover, seconds, room)
        try:
            return pickle.dumps(solving.result())
        except OutOfTime:
            return pickle.dumps(None)
