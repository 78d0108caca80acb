"""A changed input moves only what it must."""

from dataclasses import replace

import pytest

from scope3db.planning.plan import Plan
from scope3db.planning.snapshot import Order
from scope3db.planning.solving.solve import solve
from support.cases import EXAMPLES, load_snapshot
from support.drones import BEST, PLANT, build, buy, plant, quotes
from support.random_cases import day

# As cheap as BEST: the two dear rotors go into the first drone instead of the last.
AS_GOOD = replace(BEST, purchases=(buy("cheap", 2, 1), buy("cheap", 8, 2), buy("dear", 2, 3)))


@pytest.mark.parametrize("previous", [BEST, AS_GOOD])
def test_equally_good_plan_is_kept(previous):
    assert solve(PLANT, previous=previous).plan == previous


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("previous", [BEST, AS_GOOD])
def test_new_order_leaves_the_earlier_rows_alone(previous, exact):
    more = plant(orders=(*PLANT.orders, Order("SO-2", "acme", "drone", 1, day(9))))
    plan = solve(more, previous=previous, exact=exact).plan
    assert set(plan.purchases) == {*previous.purchases, buy("dear", 4, 5)}


def test_better_price_does_move_the_plan():
    plan = solve(plant(quotes=quotes(dear={"price": 15})), previous=BEST).plan
    assert {row.supplier for row in plan.purchases} == {"dear"}


def test_one_parts_price_moves_no_other_parts_orders():
    snapshot = load_snapshot(EXAMPLES / "base", scenarios=5, quality_sensitivity=0)  # quality would tie the parts
    before = solve(snapshot).plan
    dearer = tuple(replace(q, price=30_000) if q.supplier == "c-s5" else q for q in snapshot.quotes)
    after = solve(replace(snapshot, quotes=dearer), previous=before).plan
    assert (after.builds, after.shipments) == (before.builds, before.shipments)
    assert {row.part for row in set(after.purchases) ^ set(before.purchases)} == {"battery"}


def test_parts_are_bought_for_a_firm_build_that_lacks_them():
    outcome = solve(plant(orders=(), firm=Plan(builds=(build(2, 8),))))
    assert sum(row.quantity for row in outcome.plan.purchases) == 8
    assert not any(outcome.statement.shortfall.values()) and outcome.status == "optimal"


def test_firm_build_that_no_order_can_supply_in_time_does_not_stop_the_plan():
    outcome = solve(plant(firm=Plan(builds=(build(1, 0),))))
    assert outcome.statement.shortfall["rotor"] == 4 and outcome.status == "optimal"
    assert sum(row.quantity for row in outcome.plan.shipments) == 3 and outcome.gap < 1e-3
