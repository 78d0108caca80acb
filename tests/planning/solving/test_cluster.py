"""A real Dask scheduler and two worker processes, on loopback."""

import os
import socket
import sys

import distributed
import pytest

from scope3db.planning.outcome import PlanningError, SolveOptions
from scope3db.planning.solving.benders import cluster
from scope3db.planning.solving.solve import solve
from support.cases import EXAMPLES, load_snapshot

SNAPSHOT = load_snapshot(EXAMPLES / "4-high-volume", scenarios=40)


@pytest.fixture
def local_cluster(tmp_path):
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            local_directory=str(tmp_path),
        ) as started,
        distributed.Client(started, set_as_default=False) as client,
    ):
        yield client


def test_run_survives_a_worker_killed_in_mid_solve(local_cluster):
    options = SolveOptions(gap=1e-4, cluster=local_cluster.scheduler.address)
    here = solve(SNAPSHOT, SolveOptions(gap=1e-4))

    def on_workers(function):
        return local_cluster.run(lambda: function(sys.modules[cluster_name]))

    cluster_name, kept = cluster.__name__, []
    undisturbed = solve(
        SNAPSHOT, options, progress=lambda _: kept.append(on_workers(lambda m: list(map(id, m._kept.values()))))
    )
    assert undisturbed.plan == here.plan
    assert kept[1] == kept[0]  # the same solver objects from round to round
    assert [len(solvers) for solvers in kept[0].values()] == [1, 1]
    assert not any(on_workers(lambda module: len(module._kept)).values())

    victim = min(local_cluster.run(os.getpid).items())

    def die_on_the_next_share(module):
        module.ScenarioSolver.evaluate_some = lambda *_: os.kill(os.getpid(), 9)

    def sabotage(round_):
        if round_.number == 1:
            local_cluster.run(lambda: die_on_the_next_share(sys.modules[cluster_name]), workers=[victim[0]])

    disturbed = solve(SNAPSHOT, options, progress=sabotage)
    assert victim[1] not in local_cluster.run(os.getpid).values()
    assert disturbed.status == "optimal" and disturbed.objective == pytest.approx(here.objective, rel=1e-4)


def test_absent_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(PlanningError, match=f"No Dask scheduler answers at {address}"):
            solve(SNAPSHOT, SolveOptions(cluster=address))
