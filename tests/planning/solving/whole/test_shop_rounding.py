"""The rounding and the look-ahead of large factories, forced onto small ones."""

from statistics import median

import pytest

from scope3db.planning.checker import check
from scope3db.planning.model import layout
from scope3db.planning.solving.solve import solve
from scope3db.planning.solving.whole import shop_rounding
from support.cases import CASES, load_snapshot
from support.random_factories import random_factory


def test_levels_are_rounded_to_a_plan_about_as_good_as_a_dives(monkeypatch):
    plants = [random_factory(seed) for seed in range(12)]
    by_dive = [solve(plant, exact=False).objective for plant in plants]
    fixed, fix_builds = [], shop_rounding._Shop.fix_builds
    monkeypatch.setattr(shop_rounding, "MANY_FRACTIONS", 0)
    monkeypatch.setattr(shop_rounding._Shop, "fix_builds", lambda shop: fixed.append(fix_builds(shop)) or fixed[-1])
    outcomes = [solve(plant, exact=False) for plant in plants]
    assert sum(fixed) >= 12
    assert all(outcome.stopped_because != "fallback" for outcome in outcomes)
    losses = [(best - each.objective) / max(abs(best), 1) for best, each in zip(by_dive, outcomes, strict=True)]
    assert median(losses) < 0.001


def test_fewer_start_days_in_the_look_ahead_change_little(monkeypatch):
    snapshot = load_snapshot(CASES / "factory-3")
    daily = solve(snapshot, exact=False)
    monkeypatch.setattr(layout, "SUB_ASSEMBLY_STARTS", 1)
    weekly = solve(snapshot, exact=False)
    assert not check(snapshot, weekly.plan).violations
    assert weekly.bound != daily.bound and weekly.bound == pytest.approx(daily.bound, rel=0.01)
    assert weekly.objective == pytest.approx(daily.objective, rel=0.01)
