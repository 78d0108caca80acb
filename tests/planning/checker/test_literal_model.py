"""The literal model judges the solver, so it is first held to known optima and to the checker."""

import pytest

from scope3db.planning.checker import check
from support.cases import CASES, expected_objectives, load_snapshot
from support.literal import solve_literally
from support.random_cases import random_case


@pytest.mark.parametrize(
    "case", ["by-hand", "quality-limit", "mixed-1", "mixed-2", "mixed-6", "lots-3", "factory-4", "terms-2", "terms-4"]
)
def test_it_reaches_the_known_optimum(case):
    """The optima in cases/expected.csv come from a separate day-by-day extensive form, solved to a gap of 1e-6."""
    solution = solve_literally(load_snapshot(CASES / case))
    assert solution.objective == pytest.approx(expected_objectives()[case], rel=2e-6)


@pytest.mark.parametrize("seed", range(40))
def test_the_checker_passes_its_plan_and_finds_the_same_worth(seed):
    snapshot = random_case(seed)
    solution = solve_literally(snapshot, gap=0.02)
    statement = check(snapshot, solution.plan)
    assert statement.violations == ()
    assert statement.profit - statement.charges.total == pytest.approx(solution.first_stage, abs=0.01)
