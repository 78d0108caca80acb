"""Benders, the extensive form and the literal model on seeded random cases. Set SEEDS=500 for a longer search."""

import os
from dataclasses import replace

import pytest

from scope3db.planning.checker import check
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.solving.solve import solve
from support.literal import solve_literally
from support.random_cases import random_case

SEEDS = range(int(os.environ.get("SEEDS", "24")))
METHODS = ("benders", "extensive")
GAP = 1e-5


def unmerged(snapshot):
    """Merging lines would give up part of the gap."""
    return replace(snapshot, settings=replace(snapshot.settings, merge_below=0))


@pytest.mark.parametrize("seed", SEEDS)
def test_all_three_agree(seed):
    snapshot = unmerged(random_case(seed))
    best = solve_literally(snapshot)
    assert check(snapshot, best.plan).violations == ()
    slack = 0.02 + 2 * GAP * abs(best.objective)
    for method in METHODS:
        outcome = solve(snapshot, SolveOptions(method=method, solver="highs", gap=GAP, time_limit=60, workers=1))
        assert outcome.objective == pytest.approx(best.objective, abs=slack), method
        assert outcome.bound >= best.objective - 0.02, method
        worth = solve_literally(snapshot, fixed=outcome.plan)
        assert outcome.objective == pytest.approx(worth.objective, abs=0.02), method
        statement = outcome.statement
        assert statement.profit - statement.charges.total == pytest.approx(worth.first_stage, abs=0.02), method


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 3])
def test_both_methods_agree_where_firm_rows_take_stock_that_is_not_there(seed):
    snapshot = unmerged(random_case(seed, contradictory=True))
    benders, extensive = (
        solve(snapshot, SolveOptions(method=method, solver="highs", gap=GAP, time_limit=60, workers=1))
        for method in METHODS
    )
    assert check(snapshot, benders.plan).violations == check(snapshot, extensive.plan).violations == ()
    assert benders.objective == pytest.approx(extensive.objective, rel=2 * GAP, abs=0.02)
