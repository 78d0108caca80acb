"""A real Dask scheduler and two workers, on loopback. A relay in front of the scheduler kills or freezes it."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress

import dask
import distributed
import pytest

from scope3db.planning.outcome import PlanningError, SolveOptions
from scope3db.planning.solving.benders import cluster, dask_link
from scope3db.planning.solving.solve import solve
from support.cases import CASES, load_snapshot

SNAPSHOT = load_snapshot(CASES / "mixed-4")
GAP = 0.1  # a few rounds are enough
MODULE = cluster.__name__


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """One worker is in this process, and one in a process of its own, which the last test kills."""
    folder = str(tmp_path_factory.mktemp("dask"))
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", local_directory=folder, **options
        ) as started,
        distributed.Client(started, set_as_default=False) as client,
    ):
        flags = ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard", f"--local-directory={folder}"]
        command = [sys.executable, "-m", "distributed.cli.dask_worker", started.scheduler_address, *flags]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as worker:
            try:
                client.wait_for_workers(2, timeout=60)
                yield client
            finally:
                worker.kill()


def other_worker(client):
    return next((address, pid) for address, pid in client.run(os.getpid).items() if pid != os.getpid())


@pytest.fixture(scope="module")
def here():
    return solve(SNAPSHOT, SolveOptions(gap=GAP))


def solve_at(address, after_first_round=lambda: None):
    waiting = [after_first_round]
    return solve(SNAPSHOT, SolveOptions(gap=GAP, cluster=address), progress=lambda _: waiting and waiting.pop()())


def test_shares_stay_on_their_workers_for_one_run(client, here, caplog):
    def shares():
        return client.run(lambda dask_worker: [id(v) for k, v in dask_worker.data.items() if k.startswith("_Share-")])

    def look(_):
        if len(seen) < 2:
            seen.append(shares())

    seen = []
    options = SolveOptions(gap=GAP, cluster=client.scheduler.address)
    assert solve(SNAPSHOT, options, progress=look).plan == here.plan
    assert seen[0] == seen[1] and [len(kept) for kept in seen[0].values()] == [1, 1]
    assert "locally" not in caplog.text
    give_up = time.monotonic() + 30
    while any(shares().values()):
        assert time.monotonic() < give_up
        time.sleep(0.02)


class Relay:
    """To its client it is the scheduler: frozen once it passes nothing on, and killed once it is closed."""

    def __init__(self, scheduler):
        self._scheduler = distributed.comm.get_address_host_port(scheduler)
        self._sockets = [socket.create_server(("127.0.0.1", 0))]
        self.address = f"tcp://127.0.0.1:{self._sockets[0].getsockname()[1]}"
        self._frozen = False
        threading.Thread(target=self._accept, daemon=True).start()

    def freeze(self):
        self._frozen = True

    def close(self):
        for each in self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                ends = self._sockets[0].accept()[0], socket.create_connection(self._scheduler)
                self._sockets += ends
                for way in (ends, ends[::-1]):
                    threading.Thread(target=self._pass_on, args=way, daemon=True).start()

    def _pass_on(self, source, target):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                if not self._frozen:
                    target.sendall(data)


@pytest.fixture
def relay(client):
    with closing(Relay(client.scheduler.address)) as relay:
        yield relay


@pytest.fixture
def lose_patience(monkeypatch):
    return lambda: monkeypatch.setattr(dask_link, "_MOST_PATIENCE", 0.2)


@pytest.mark.parametrize("fault", [Relay.close, Relay.freeze])
def test_a_run_goes_on_locally_when_the_scheduler_is_killed_or_frozen(relay, fault, here, lose_patience, caplog):
    outcome = solve_at(relay.address, lambda: (fault(relay), lose_patience()))
    assert outcome.status == "optimal" and outcome.objective == pytest.approx(here.objective, rel=GAP)
    assert caplog.text.count("Going on locally") == 1 and f"cluster at {relay.address}" in caplog.text
    assert not [record for record in caplog.records if record.exc_info and record.threadName == dask_link._THREAD]
    assert solve_at(relay.address).plan == here.plan  # as the next period of a replay would


def test_a_scheduler_that_is_frozen_from_the_start(relay, here, lose_patience, caplog):
    relay.freeze()
    lose_patience()
    outcome = solve_at(relay.address)
    assert outcome.plan == here.plan and "gave no answer" in caplog.text
    assert any("solved locally instead" in warning for warning in outcome.warnings)


def test_a_frozen_worker(client, here, lose_patience, caplog):
    _, worker = other_worker(client)
    try:
        outcome = solve_at(client.scheduler.address, lambda: (os.kill(worker, signal.SIGSTOP), lose_patience()))
    finally:
        os.kill(worker, signal.SIGCONT)
    assert outcome.objective == pytest.approx(here.objective, rel=GAP) and "gave no answer" in caplog.text


def test_a_worker_killed_in_mid_solve_is_done_without(client, here, caplog):
    address, victim = other_worker(client)

    def die_on_the_next_share():
        sys.modules[MODULE].ScenarioSolver.evaluate_some = lambda *_: os.kill(os.getpid(), 9)

    outcome = solve_at(client.scheduler.address, lambda: client.run(die_on_the_next_share, workers=[address]))
    assert victim not in client.run(os.getpid).values() and "locally" not in caplog.text
    assert outcome.status == "optimal" and outcome.objective == pytest.approx(here.objective, rel=GAP)


def test_an_address_where_nothing_listens_is_a_mistake(lose_patience, monkeypatch):
    monkeypatch.setattr(dask_link, "_answered", set())
    lose_patience()
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(PlanningError, match=f"No Dask scheduler answers at {address}"):
            solve_at(address)
