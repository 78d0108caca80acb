"""Among plans within the gap: fewest and latest builds, then fewest lines, then the previous plan."""

from contextlib import closing
from dataclasses import replace

import pytest

from scope3db.planning.model import build_model
from scope3db.planning.model.scope import Scope
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.plan import Build, Plan
from scope3db.planning.scenarios import make_scenarios
from scope3db.planning.snapshot import Order, Part, PriceBreak, Product, Quote
from scope3db.planning.solvers import choose_solver
from scope3db.planning.solving.benders.subproblems import ScenarioSolver
from scope3db.planning.solving.clock import Clock
from scope3db.planning.solving.incumbent import Incumbent
from scope3db.planning.solving.solve import solve
from scope3db.planning.solving.whole.polishing import Polisher
from scope3db.planning.terms import Terms
from support.random_cases import day
from support.workshop import MOTORS, SCREWS, TWO_PERIODS, WORKSHOP, lines, orders, workshop

DAILY = orders(20, 21, 22, 23, units=1)  # a motor costs 0.27 a day to hold, and four screws 0.0014
BOTH_METHODS = pytest.mark.parametrize("method", ["benders", "extensive"])


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    ("merge_below", "motor_lines", "screw_lines"), [(0, 4, 4), (0.1, 4, 1), (0.4, 2, 1), (5, 1, 1)]
)
def test_lines_are_merged_while_that_costs_less_than_the_setting(merge_below, motor_lines, screw_lines, exact):
    plan = solve(workshop(orders=DAILY, merge_below=merge_below), exact=exact).plan
    assert (len(lines(plan, "motor")), len(lines(plan, "screw"))) == (motor_lines, screw_lines)


@pytest.mark.parametrize(("gap", "motor_lines"), [(1e-5, 4), (1e-4, 2), (1e-3, 1)])
def test_merging_takes_the_cheapest_first_and_stays_within_the_gap(gap, motor_lines):
    outcome = solve(workshop(orders=DAILY), SolveOptions(gap=gap))
    assert (len(lines(outcome.plan, "motor")), len(lines(outcome.plan, "screw"))) == (motor_lines, 1)
    assert outcome.status == "optimal" and 0 < outcome.gap <= gap


def test_no_line_is_merged_into_a_store_without_room():
    parts = (Part("motor"), Part("screw", storage_capacity=8))
    outcome = solve(workshop(orders=DAILY, parts=parts))
    assert [units for _, units, _ in lines(outcome.plan, "screw")] == [8, 8] and outcome.statement.charges.total == 0


def test_a_suppliers_lines_come_to_a_common_day():
    quotes = (MOTORS, replace(SCREWS, supplier="motors", lead_time_days=2))
    assert {row.ordered_on for row in solve(workshop(quotes=quotes)).plan.purchases} == {day(92)}
    assert len({row.ordered_on for row in solve(workshop(quotes=quotes, merge_below=0)).plan.purchases}) == 2


@BOTH_METHODS
@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(("due", "builds"), [(50, (Build("bike", 10, day(50), day(50)),)), (120, ())])
def test_parts_in_stock_are_built_as_late_as_can_be_whatever_the_previous_plan_did(due, builds, exact, method):
    snapshot = workshop(periods=TWO_PERIODS, orders=orders(due), opening_stock={"motor": 30, "screw": 120})
    early = Plan(builds=(Build("bike", 10, day(3), day(3)),), shipments=solve(snapshot).plan.shipments)
    for previous in (None, early):
        assert solve(snapshot, SolveOptions(method=method), previous=previous, exact=exact).plan.builds == builds


@BOTH_METHODS
@pytest.mark.parametrize("ordered", [False, True])
def test_a_cheaper_quote_is_taken_however_dear_the_dearest_product(ordered, method):
    """The saving is 2, which with the aircraft ordered is far inside the gap."""
    aircraft = (Order("B", "shop", "aircraft", 1, day(60)),) * ordered
    products = (*WORKSHOP.products, Product("aircraft", 5_000_000))
    snapshot = workshop(periods=TWO_PERIODS, products=products, orders=(*orders(50), *aircraft))
    before = solve(snapshot, SolveOptions(method=method)).plan
    cheaper = replace(snapshot, quotes=(*snapshot.quotes, Quote("rival", "screw", 0.45, 7)))
    outcome = solve(cheaper, SolveOptions(method=method), previous=before)
    assert lines(outcome.plan, "screw") == [("rival", 40, 49)]
    assert lines(outcome.plan, "motor") == lines(before, "motor")
    assert outcome.status == "optimal" and outcome.gap <= 0.001


@BOTH_METHODS
def test_merged_lines_stay_from_run_to_run(method):
    snapshot, options = workshop(periods=TWO_PERIODS, orders=orders(*range(20, 40), units=1)), SolveOptions(method)
    before = solve(snapshot, options).plan
    assert 1 < len(lines(before, "motor")) < 20
    assert solve(replace(snapshot, as_of=day(5)), options, previous=before).plan == before


@pytest.mark.parametrize("off_by", [-1, 3])
def test_a_lot_that_is_slightly_wrong_is_mended_though_the_gap_has_room_for_it(off_by):
    """The first stage must buy the slow screws. A shop has them at twenty times the price."""
    quotes = (MOTORS, replace(SCREWS, lead_time_days=60), Quote("shop", "screw", 10, 1, pack_size=5))
    snapshot = workshop(periods=TWO_PERIODS, orders=orders(120), quotes=quotes)
    right = solve(snapshot, SolveOptions(gap=0)).plan
    wrong = replace(right, purchases=tuple(replace(row, quantity=row.quantity + off_by) for row in right.purchases))
    assert lines(right, "screw") == [("screws", 40, 119)]
    assert polished(snapshot, wrong) == right


def polished(snapshot, plan):
    terms = Terms(snapshot)
    scope = Scope(terms, make_scenarios(terms), exact=True, previous=Plan(), sourcing=None)
    model = build_model(scope, lambda: None)
    with closing(ScenarioSolver(model.look_ahead, choose_solver("highs"), 1)) as evaluator:
        incumbent = Incumbent(model, evaluator, Clock(60))
        start = incumbent.consider(plan)
        polisher = Polisher(incumbent, start, start.objective)
        polisher.run(None)
    return polisher.choice.plan


def test_a_lot_bought_up_to_a_break_is_cut_where_nothing_needs_the_rest():
    breaks = (PriceBreak("motors", "motor", 20, 390),)
    snapshot = workshop(periods=TWO_PERIODS, orders=orders(50), price_breaks=breaks)
    right = solve(snapshot, SolveOptions(gap=0)).plan
    rows = (replace(row, quantity=20, price=390) if row.part == "motor" else row for row in right.purchases)
    assert lines(polished(snapshot, replace(right, purchases=tuple(rows))), "motor") == [("motors", 10, 49)]
