"""A change to one part leaves the other parts' lines alone, unless moving them gains more than the gap."""

from dataclasses import replace

import pytest

from scope3db.planning.outcome import SolveOptions
from scope3db.planning.snapshot import BomLine, Part, Quote, Resource, Routing
from scope3db.planning.solving.solve import solve
from scope3db.planning.terms import Terms
from scope3db.planning.terms.marks import item_marks
from scope3db.services.ledger.plan_rows import as_plan
from scope3db.services.ledger.position import take_position
from support.shop import day, shop_in_memory
from support.workshop import MOTORS, SCREWS, WORKSHOP, lines, orders, workshop

PLANT = workshop(orders=orders(20, 60))
SLOW_SCREWS = replace(PLANT, quotes=(MOTORS, replace(SCREWS, lead_time_days=22)))


def again(before, changed, **options):
    first = solve(before)
    return first.plan, solve(changed, SolveOptions(item_marks=first.item_marks, **options), previous=first.plan)


@pytest.mark.parametrize("method", ["benders", "extensive"])
def test_motors_stay_when_late_screws_hold_the_builds_back(method):
    """Motors that came three days later would save 8, and the gap is 11."""
    before, outcome = again(PLANT, SLOW_SCREWS, method=method)
    assert outcome.plan.builds != before.builds and lines(outcome.plan, "motor") == lines(before, "motor")


def test_they_move_where_that_gains_more_than_the_gap():
    before, outcome = again(PLANT, SLOW_SCREWS, gap=1e-5)
    assert [arrival for _, _, arrival in lines(outcome.plan, "motor")] == [22, 59] and outcome.plan != before


def test_a_run_says_when_kept_lines_take_it_beyond_the_gap():
    """Merging the screws has already spent some of the gap."""
    _, outcome = again(PLANT, SLOW_SCREWS, gap=7.5e-4)
    assert (outcome.status, outcome.stopped_because) == ("time_limit", "kept_lines") and 7.5e-4 < outcome.gap < 15e-4


def test_the_part_that_changed_is_bought_afresh_for_a_gain_far_inside_the_gap():
    before, outcome = again(PLANT, replace(PLANT, quotes=(*PLANT.quotes, Quote("rival", "screw", 0.49, 7))))
    assert {supplier for supplier, _, _ in lines(outcome.plan, "screw")} == {"rival"}
    assert lines(outcome.plan, "motor") == lines(before, "motor")


def test_a_cancelled_order_is_not_bought_for_however_wide_the_gap():
    _, outcome = again(PLANT, replace(PLANT, orders=orders(20)), gap=0.9)
    assert [sum(units for _, units, _ in lines(outcome.plan, part)) for part in ("motor", "screw")] == [10, 40]


def test_marks_change_with_a_parts_own_facts_and_not_as_the_plan_is_carried_out():
    shop = shop_in_memory()
    with shop.db:
        shop.plan(1)

        def marks(number):
            snapshot = shop.snapshot(number)
            return item_marks(Terms(snapshot), pending_plan(shop, number))

        first = marks(1)
        assert marks(9) == marks(12) == first
        shop.load(stock="item,quantity,counted_on | frame,7,2026-01-12")
        assert {item for item, mark in marks(12).items() if mark != first[item]} == {"frame"}


def pending_plan(shop, number):
    position = take_position(shop.plant(), day(number))
    return as_plan(position.pending, position.snapshot)


@pytest.mark.parametrize(("merge_below", "builds"), [(0, 2), (5, 1)])
def test_small_builds_of_a_sub_assembly_are_joined(merge_below, builds):
    factory = workshop(
        parts=(*WORKSHOP.parts, Part("hub", build_days=2, holding_cost_per_day=0.1)),
        bom=(BomLine("bike", "motor", 1), BomLine("bike", "hub", 1), BomLine("hub", "screw", 4)),
        resources=(Resource("bench", 8),),
        routings=(Routing("hub", "bench", 1),),
        orders=orders(20, 24, units=1),
        opening_stock={"screw": 8},
        merge_below=merge_below,
    )
    assert sum(row.product == "hub" for row in solve(factory).plan.builds) == builds
