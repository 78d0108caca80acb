"""A search inside a solver that would take hours ends at a work limit, and at Ctrl-C."""

import os
import signal
import threading

import numpy as np
import pytest

from scope3db.planning.arrays import sparse
from scope3db.planning.program import Program
from scope3db.planning.solvers import choose_solver


def market_split(rows=6, columns=50):
    """A small programme of a kind that branch and bound cannot settle."""
    matrix = np.random.default_rng(1).integers(0, 100, (rows, columns)).astype(float)
    halves, ones = matrix.sum(axis=1) // 2, np.ones(columns)
    return Program(ones, 0.0, 0 * ones, ones, ones > 0, sparse.csr_array(matrix), halves, halves)


def test_the_same_work_gives_the_same_bound():
    first, second = (choose_solver("highs").solve_whole(market_split(), seconds=3600, gap=0, work=0.05) for _ in "12")
    assert first.status == "spent" and (first.bound, first.work) == (second.bound, second.work)


@pytest.mark.skipif(threading.current_thread() is not threading.main_thread(), reason="only it hears signals")
@pytest.mark.parametrize("name", ["highs", "gurobi"])
def test_ctrl_c_is_heard_inside_the_solver_and_stops_it(name):
    solver = choose_solver(name)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # test runners may ignore it
    try:
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            solver.solve_whole(market_split(), seconds=3600, gap=0)
    finally:
        signal.signal(signal.SIGINT, before)
    assert solver.solve_whole(market_split(1, 12), seconds=3600, gap=0).status != "stopped"  # it waits for the first
