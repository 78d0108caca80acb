"""The paper's seven cases, replayed through the ledger by every planner. One scenario keeps them quick."""

from contextlib import closing
from dataclasses import asdict
from datetime import date
from functools import cache

import pytest

from scope3db.importers import import_files
from scope3db.planning.checker import check
from scope3db.planning.outcome import SolveOptions
from scope3db.services.simulation.scratch import Scratch
from support.cases import EXAMPLES
from support.memory import in_memory

CASES = ("base", "2a-low-sensitivity", "2b-high-sensitivity", "3a-sanction", "3b-scarcity", "3c-delay", "4-high-volume")
OPTIONS = SolveOptions(solver="highs", gap=0.005, time_limit=30, workers=1)
DAY_181, DAY_361, DAY_541 = date(2026, 6, 30), date(2026, 12, 27), date(2027, 6, 25)


@cache
def replayed(case, planner):
    """Its runs, and all its rows as one plan with that plan's statement."""
    with in_memory() as db:
        for folder in dict.fromkeys([case] if case == "4-high-volume" else ["base", case]):
            import_files(db, [EXAMPLES / folder])
        with closing(Scratch.of(db)) as scratch:
            runs = scratch.replay(planner, {**asdict(OPTIONS), "scenarios": 1})
            snapshot, plan = scratch.history()
    return runs, plan, check(snapshot, plan)


def worth(statement):
    return statement.profit - statement.charges.total


@pytest.mark.parametrize("case", CASES)
def test_every_plan_passes_the_checker_and_none_beats_foresight(case):
    # Quality sensitivity plays no part in the deterministic planner's model.
    runs, _, ceiling = replayed("base" if case.startswith("2") else case, "deterministic")
    assert ceiling.violations == ()
    assert runs[0].outcome.objective == pytest.approx(worth(ceiling))
    for planner in ("3scope", "sequential", "heuristic"):
        statement = replayed(case, planner)[2]
        assert statement.violations == (), planner
        assert worth(statement) <= runs[0].outcome.bound + 1, planner
        assert worth(statement) <= worth(ceiling) * (1 + OPTIONS.gap), planner


@pytest.mark.parametrize("planner", ["3scope", "deterministic", "sequential", "heuristic"])
def test_3a_nothing_is_ordered_from_the_sanctioned_supplier_from_day_181(planner):
    def days(case):
        return [row.ordered_on for row in replayed(case, planner)[1].purchases if row.supplier == "c-s5"]

    assert max(days("3a-sanction")) < DAY_181 <= max(days("base"))


@pytest.mark.parametrize("planner", ["3scope", "sequential", "heuristic"])
def test_3b_batteries_or_aircraft_are_stocked_in_period_2_for_period_3(planner):
    def aircraft_covered(case):
        """By what is in store, or on its way, when period 2 ends."""
        third = replayed(case, planner)[0][2].snapshot
        batteries = third.opening_stock.get("battery", 0) + sum(
            r.quantity for r in third.receipts if r.part == "battery"
        )
        return third.opening_stock.get("eVTOL", 0) + batteries / 4

    assert aircraft_covered("3b-scarcity") >= 23 > 5 >= aircraft_covered("base")  # period 3 delivers 23
    purchases = replayed("3b-scarcity", planner)[1].purchases
    assert not [row for row in purchases if row.part == "battery" and DAY_361 <= row.ordered_on < DAY_541]


def test_3c_orders_are_late_and_pay_penalties():
    runs, plan, statement = replayed("3c-delay", "3scope")
    deadlines = {order.order: order.deadline for order in runs[-1].snapshot.orders}
    late = {row.order for row in plan.shipments if row.arrives_on > deadlines[row.order]}
    assert {order.split("-")[1] for order in late if order.startswith("P3")} == {"c1", "c2", "c3", "c4"}
    assert statement.costs.penalties > 1e6
    assert [run.outcome.statement.costs.penalties for run in runs[:2]] == [0, 0]
    assert sum(row.quantity for row in plan.shipments) == 111
    assert replayed("base", "3scope")[2].costs.penalties == 0
