"""Lot cuts and branching on totals, as a model too large for the solver's own search gets them."""

import itertools
import time

import pytest

from scope3db.planning.outcome import SolveOptions
from scope3db.planning.snapshot import Quote
from scope3db.planning.solving import effort
from scope3db.planning.solving.solve import solve
from scope3db.planning.solving.whole import narrowing
from support.cases import CASES, expected_objectives, load_snapshot
from support.workshop import SCREWS, TWO_PERIODS, lines, orders, workshop


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(narrowing, "_SMALL", 0)
    monkeypatch.setattr(narrowing, "_LAST_RESORT", 0)
    monkeypatch.setattr(effort, "_PATIENCE", 0.5)


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("case", ["lots-3", "terms-2", "terms-4", "factory-4"])
def test_no_bound_cuts_off_the_optimum(case):
    outcome = solve(load_snapshot(CASES / case), SolveOptions(gap=0, time_limit=15))
    assert outcome.objective - 0.01 <= expected_objectives()[case] <= outcome.bound + 0.01


@pytest.mark.usefixtures("as_if_large")
def test_the_waste_in_a_minimum_order_is_proved_unavoidable():
    """The relaxation buys the 10 motors that are needed, and so promises 6,000 more."""
    quotes = (Quote("motors", "motor", 400, 60, min_order_quantity=25), SCREWS)
    outcome = solve(workshop(periods=TWO_PERIODS, orders=orders(120), quotes=quotes))
    assert [units for _, units, _ in lines(outcome.plan, "motor")] == [25]
    assert outcome.rounds[2].bound > 15_000 and outcome.gap < 0.02


def test_a_search_ends_on_work_done_with_the_same_plan_on_a_slower_machine(monkeypatch):
    monkeypatch.setattr(effort, "_PATIENCE", 0.5)
    monkeypatch.setattr(effort, "_SHARE_OF_LIMIT", 0)
    snapshot, options = load_snapshot(CASES / "lots-1"), SolveOptions(gap=0, time_limit=1e9)
    quick = solve(snapshot, options)
    monkeypatch.setattr(time, "monotonic", itertools.count(step=100.0).__next__)
    slow = solve(snapshot, options)
    assert slow.seconds > 1000 and quick.stopped_because == slow.stopped_because == "stalled"
    assert (slow.plan, slow.bound) == (quick.plan, quick.bound)
