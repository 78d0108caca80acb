"""Why a search stopped, what a carried plan says of its gap, and when a night searches again."""

import json
import logging
from dataclasses import replace

import pytest

from scope3db.cli import main
from scope3db.db import Database, RunRow
from scope3db.planning.outcome import SolveStatus, StopReason
from scope3db.services.runs import decision
from scope3db.services.runs.pipeline import plan_live
from scope3db.services.runs.search_record import SearchRecord
from support.night_shift import NightShift
from support.report_reading import Report
from support.shop import SHOP, Shop, day


@pytest.fixture
def stop(monkeypatch):
    """Makes each solve end for a reason, with that much of its bound unproven."""
    solve = decision.solve

    def set_to(reason, unproven):
        def stopped(*arguments, **more):
            outcome = solve(*arguments, **more)
            status = SolveStatus.OPTIMAL if reason == StopReason.GAP_REACHED else SolveStatus.TIME_LIMIT
            bound, gap = outcome.objective + unproven, unproven / outcome.objective
            return replace(outcome, status=status, stopped_because=reason, bound=bound, gap=gap)

        monkeypatch.setattr(decision, "solve", stopped)

    return set_to


@pytest.mark.parametrize(
    ("reason", "words"), [(StopReason.STALLED, "stopped narrowing its gap"), (StopReason.TIME_LIMIT, "ran out of time")]
)
def test_every_place_gives_the_same_reason(tmp_path, stop, capsys, caplog, reason, words):
    url = str(tmp_path / "plant.sqlite")

    def printed(*command):
        main(["--db", url, *command])
        return capsys.readouterr().out

    stop(reason, 200)
    with Database.open(url, create=True) as db:
        Shop(db).load(**SHOP)
        with caplog.at_level(logging.INFO, "scope3db"):
            NightShift(url, tmp_path).tick()
        report = Report.of(db, tmp_path)
    plan = ("plan", "--as-of", "2026-01-01")
    texts = [caplog.text, report.text("Summary"), report.text("About"), *map(printed, ("runs", "status"))]
    for text in (*texts, printed(*plan)):
        assert words in text and ("out of time" in text) == (reason == StopReason.TIME_LIMIT)
    runs, status, run = (json.loads(printed(*command, "--json")) for command in (["runs"], ["status"], plan))
    assert {found["stopped_because"] for found in (*runs, status["in_force"], run)} == {reason}


@pytest.mark.parametrize(
    ("status", "bound", "warning", "reason"),
    [
        ("optimal", 1.0, "", "gap_reached"),
        ("optimal", None, "", "heuristic"),
        ("time_limit", 1.0, "Quotes for sub-assemblies are ignored", "time_limit"),
        ("time_limit", 1.0, "The search stopped before its time limit, because the gap", "stalled"),
        ("time_limit", 1.0, "Time ran out before any plan could be weighed", "fallback"),
    ],
)
def test_a_run_stored_without_a_reason_gets_one(status, bound, warning, reason):
    run = RunRow(status=status, bound=bound, search={"method": "benders", "solver": "highs", "warnings": [warning]})
    assert SearchRecord.read(run).stopped_because == reason


def test_a_carried_plan_is_optimal_only_while_it_is_within_the_gap(shop, stop):
    shop.set(gap=0.02)
    stop(StopReason.GAP_REACHED, 100)
    nights = [shop.night(n) for n in (1, 5, 11, 19)]
    assert [(run.solved, run.status) for run in nights[:3]] == [
        (True, "optimal"),
        (False, "optimal"),
        (False, "time_limit"),
    ]
    for run in nights:
        assert run.bound - run.objective == pytest.approx(100) and run.gap == pytest.approx(100 / run.objective)
    assert nights[3].solved and nights[3].reason.startswith("The plan in force is far from its gap")


def test_a_carried_objective_is_that_of_the_plan_before_its_slack(shop):
    shop.set(on_time_percent=70, days_late=2, service_level=0.9)
    start, night = shop.night(1), shop.night(2)
    assert SearchRecord.read(night).protection_cost > 0 and not night.solved
    paid = sum(row.quantity * row.price for row in shop.ledger().purchase_orders if row.ordered_on == day(1))
    assert night.objective == pytest.approx(start.objective + paid)


def test_a_night_replaces_a_fallback(shop):
    shop.night(1)
    assert plan_live(shop.db, day(1), {"time_limit": 1e-9}).stopped_because == "fallback"
    night = shop.night(2)
    assert (night.solved, night.status, night.reason) == (True, "optimal", "The plan in force is a fallback.")
    assert not shop.night(3).solved


def test_a_plant_that_cannot_reach_its_gap_tries_again_weekly_or_while_it_makes_headway(shop, stop):
    stop(StopReason.STALLED, 2000)
    shop.night(1)
    stop(StopReason.STALLED, 1000)
    assert [n for n in (2, 3, 4, 9, 10, 11) if shop.night(n).solved] == [2, 3, 10]
