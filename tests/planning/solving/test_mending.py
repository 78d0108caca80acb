"""A large plant's re-plan starts from the previous builds, but only where a change cannot call for others."""

from dataclasses import replace

import pytest

from scope3db.planning.outcome import SolveOptions
from scope3db.planning.snapshot import Quote
from scope3db.planning.solving.solve import solve
from support.workshop import MOTORS, SCREWS, TWO_PERIODS, lines, orders, workshop

ON_TIME = workshop(periods=TWO_PERIODS, orders=orders(20, 60, 150), quotes=(replace(MOTORS, pack_size=5), SCREWS))
LATE = replace(ON_TIME, quotes=(replace(MOTORS, pack_size=5, lead_time_days=30), SCREWS))


def again(before, **changes):
    """With a gap so wide that only the start decides the plan."""
    first = solve(before, exact=False)
    options = SolveOptions(gap=0.9, item_marks=first.item_marks)
    return first, solve(replace(before, **changes), options, previous=first.plan, exact=False)


@pytest.mark.parametrize("plant", [ON_TIME, LATE])
def test_a_new_price_is_paid_for_the_same_builds_and_needs_no_guide(plant):
    first, second = again(plant, quotes=(plant.quotes[0], replace(SCREWS, price=0.6)))
    assert "guide" in first.timings and "guide" not in second.timings
    assert second.plan.builds == first.plan.builds and lines(second.plan, "motor") == lines(first.plan, "motor")
    assert {row.price for row in second.plan.purchases if row.part == "screw"} == {0.6}


def test_a_cheaper_supplier_takes_over():
    _, second = again(ON_TIME, quotes=(*ON_TIME.quotes, Quote("rival", "screw", 0.49, 7)))
    assert "guide" not in second.timings and {name for name, _, _ in lines(second.plan, "screw")} == {"rival"}


def test_a_late_order_is_on_time_once_a_part_comes_sooner():
    first, second = again(LATE, quotes=ON_TIME.quotes)
    assert first.statement.charges.late > 0 == second.statement.charges.late


def test_builds_move_when_a_part_can_no_longer_come_in_time():
    first, second = again(ON_TIME, quotes=LATE.quotes)
    assert second.plan.builds != first.plan.builds and second.statement.revenue == first.statement.revenue


def test_a_cancelled_order_is_not_built():
    _, second = again(ON_TIME, orders=orders(20, 150))
    assert sum(row.quantity for row in second.plan.builds) == 10
