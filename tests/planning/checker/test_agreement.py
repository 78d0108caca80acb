"""Benders, the extensive form and the literal model on seeded random cases. Set SEEDS=500 for a longer search."""

import os
from dataclasses import replace

import pytest

from scope3db.planning.checker import check
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.solving.solve import solve
from support.literal import solve_literally
from support.random_cases import random_case
from support.random_factories import random_factory
from support.random_terms import random_terms

SEEDS = range(int(os.environ.get("SEEDS", "24")))
# Some factories take minutes to prove, so only a longer search takes their seeds as they come.
QUICK = {random_factory: (1, 2, 5, 7, 8, 11, 15, 17, 18, 20), random_terms: (1, 2, 3, 5, 6, 10, 11, 16, 17, 18)}
CASES = [(random_case, seed) for seed in SEEDS]
CASES += [(draw, seed) for draw, quick in QUICK.items() for seed in (SEEDS if "SEEDS" in os.environ else quick)]
METHODS = ("benders", "extensive")
GAP = 1e-5


def unmerged(snapshot):
    """Merging lines would give up part of the gap."""
    return replace(snapshot, settings=replace(snapshot.settings, merge_below=0))


@pytest.mark.parametrize(("draw", "seed"), CASES)
def test_all_three_agree(draw, seed):
    snapshot = unmerged(draw(seed))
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


@pytest.mark.parametrize(("draw", "seed"), [(draw, seed) for draw, seed in CASES if seed < len(SEEDS) // 3])
def test_both_methods_agree_where_firm_rows_take_stock_that_is_not_there(draw, seed):
    snapshot = unmerged(draw(seed, contradictory=True))
    benders, extensive = (
        solve(snapshot, SolveOptions(method=method, solver="highs", gap=GAP, time_limit=60, workers=1))
        for method in METHODS
    )
    assert check(snapshot, benders.plan).violations == check(snapshot, extensive.plan).violations == ()
    assert benders.objective == pytest.approx(extensive.objective, rel=2 * GAP, abs=0.02)
