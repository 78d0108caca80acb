"""The model for large plants, forced onto small ones where the exact optimum is known."""

from statistics import median

import pytest

from scope3db.planning.checker import check
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.solving.solve import solve
from support.cases import CASES, EXAMPLES, expected_objectives, load_snapshot
from support.literal import solve_literally
from support.random_cases import random_case


@pytest.mark.parametrize(("case", "optimum"), expected_objectives().items())
def test_bound_does_not_cut_off_the_exact_optimum(case, optimum):
    outcome = solve(load_snapshot(CASES / case), exact=False)
    assert outcome.resolution == "coarse"
    assert outcome.bound >= optimum - 0.01


def test_plans_keep_every_rule_and_lose_little():
    losses = []
    for seed in range(30):
        snapshot = random_case(seed)
        outcome = solve(snapshot, exact=False)
        assert not check(snapshot, outcome.plan).violations, seed
        best, worth = solve_literally(snapshot, gap=1e-4), solve_literally(snapshot, fixed=outcome.plan)
        losses.append((best.objective - worth.objective) / max(abs(best.objective), 1))
    assert median(losses) < 0.001


def test_evtol_case_is_all_but_exact():
    outcome = solve(load_snapshot(EXAMPLES / "base", scenarios=1), SolveOptions(gap=1e-4), exact=False)
    assert outcome.objective == pytest.approx(34_176_373.35, rel=2e-4)
