"""Time can run out anywhere. A clock that runs out at its nth reading stands in for a slow machine."""

import itertools

import pytest

from scope3db.planning.checker import check
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.solving.clock import Clock, OutOfTime
from scope3db.planning.solving.solve import solve
from support.cases import CASES, expected_objectives, load_snapshot
from support.literal import solve_literally


@pytest.mark.parametrize("method", ["benders", "extensive"])
@pytest.mark.parametrize("case", ["mixed-1", "mixed-2"])
def test_any_stop_gives_a_checked_plan_and_an_honest_gap(case, method, monkeypatch):
    snapshot, optimum = load_snapshot(CASES / case), expected_objectives()[case]
    statuses = set()
    for allowed in itertools.chain([0], range(10, 400, 9)):
        readings = itertools.count()

        def remaining(_, allowed=allowed, readings=readings):
            if next(readings) >= allowed:
                raise OutOfTime
            return 60.0

        monkeypatch.setattr(Clock, "remaining", remaining)
        outcome = solve(snapshot, SolveOptions(method=method))
        assert not check(snapshot, outcome.plan).violations and outcome.plan.shipments
        assert outcome.objective <= optimum + 0.01 and outcome.bound >= optimum - 0.01
        assert outcome.gap == pytest.approx((outcome.bound - outcome.objective) / abs(outcome.objective))
        statuses.add(outcome.status)
        if outcome.status == "optimal":
            break
    assert statuses == {"time_limit", "optimal"}


def test_plan_made_with_no_time_at_all_says_so_and_understates_its_worth():
    snapshot = load_snapshot(CASES / "mixed-3")
    outcome = solve(snapshot, SolveOptions(time_limit=0))
    assert outcome.status == "time_limit" and "Raise the time limit" in outcome.warnings[-1]
    assert outcome.objective <= solve_literally(snapshot, fixed=outcome.plan).objective


def test_previous_plan_outlasts_a_run_with_no_time():
    snapshot = load_snapshot(CASES / "mixed-2")
    good = solve(snapshot).plan
    assert solve(snapshot, SolveOptions(time_limit=0), previous=good).plan == good
