import threading
from dataclasses import replace

import highspy
import numpy as np
import pytest

from scope3db.planning.arrays import sparse
from scope3db.planning.outcome import PlanningError
from scope3db.planning.program import Program
from scope3db.planning.snapshot import BomLine, Supplier
from scope3db.planning.solvers.highs import Highs
from scope3db.planning.solvers.highs_model import load
from scope3db.planning.solving.solve import solve
from support.workshop import MOTORS, SCREWS, workshop


def at_most_three(coefficient=1.0):
    one = np.ones(1)
    return Program(one, 0.0, 0 * one, 9 * one, one < 0, sparse.csr_array([[coefficient]]), 0 * one, 3 * one)


@pytest.mark.parametrize("size", [10**7, 10**15])
@pytest.mark.parametrize("term", ["min_order_quantity", "pack_size"])
def test_a_ruinous_minimum_is_not_bought(term, size):
    assert not solve(workshop(quotes=(replace(MOTORS, **{term: size}), SCREWS))).plan.purchases


def test_a_ruinous_minimum_value_is_not_bought():
    assert not solve(workshop(suppliers=(Supplier("motors", min_order_value=1e12),))).plan.purchases


def test_a_vast_quantity_is_refused_by_name():
    with pytest.raises(PlanningError, match=r"for screw come to 1e\+15"):
        solve(workshop(bom=(BomLine("bike", "motor", 1), BomLine("bike", "screw", 1e15))))


def test_what_highs_refuses_is_an_error():
    with pytest.raises(PlanningError, match="HiGHS refused"):
        Highs().load(at_most_three(1e15))
    with pytest.raises(PlanningError, match="HiGHS refused"):
        Highs().load(at_most_three()).add_rows(sparse.csr_array([[1e15]]), np.zeros(1), np.ones(1))


def test_highs_gets_one_thread_unless_the_program_around_us_chose_otherwise():
    assert load(at_most_three()).getOptions().threads == 1
    found = []

    def after_a_pool_of_two():
        theirs = load(at_most_three())
        theirs.setOptionValue("threads", 2)
        theirs.run()
        found.append(Highs().load(at_most_three()).solve(10).objective)
        highspy.Highs.resetGlobalScheduler(True)

    thread = threading.Thread(target=after_a_pool_of_two)
    thread.start()
    thread.join()
    assert found == [3]
