"""A supplier's order cost and least value, as the coarse model meets them: with no solver to fall back on."""

from dataclasses import replace

from scope3db.planning.snapshot import Capacity, PriceBreak, Quote, Supplier
from scope3db.planning.solving.solve import solve
from support.workshop import MOTORS, SCREWS, lines, orders, workshop

ONE_SUPPLIER = (MOTORS, replace(SCREWS, supplier="motors", lead_time_days=2))


def planned(supplier, **changes):
    outcome = solve(workshop(suppliers=(supplier,), merge_below=0, **changes), exact=False)
    assert outcome.stopped_because != "fallback"
    return outcome.plan


def test_lines_share_a_day_that_has_a_cost():
    plan = planned(Supplier("motors", order_cost=20), quotes=ONE_SUPPLIER, orders=orders(30, 90))
    assert len(plan.purchases) <= 4 and len({row.ordered_on for row in plan.purchases}) == 2


def test_later_needs_come_forward_to_reach_the_least_value():
    plan = planned(Supplier("motors", min_order_value=7000), orders=orders(30, 60))
    assert lines(plan, "motor") == [("motors", 20, 29)]


def test_an_order_is_topped_up_to_the_least_value_at_the_price_of_its_break():
    plan = planned(Supplier("screws", min_order_value=30), price_breaks=(PriceBreak("screws", "screw", 50, 0.4),))
    assert [(row.quantity, row.price) for row in plan.purchases if row.part == "screw"] == [(75, 0.4)]


def test_a_dearer_supplier_wins_where_topping_up_would_cost_more():
    plan = planned(Supplier("screws", min_order_value=300), quotes=(MOTORS, SCREWS, Quote("shop", "screw", 1, 7)))
    assert lines(plan, "screw") == [("shop", 40, 99)]


def test_a_supplier_whose_least_value_is_out_of_reach_is_not_used():
    quotes, capacities = (MOTORS, SCREWS, Quote("shop", "screw", 9, 7)), (Capacity("screws", "screw", 50),)
    plan = planned(Supplier("screws", min_order_value=30), quotes=quotes, capacities=capacities)
    assert lines(plan, "screw") == [("shop", 40, 99)]


def test_topping_up_never_pulls_quality_under_the_floor():
    """A mix of the two would do, were the poor supplier's order not topped up to twenty motors."""
    quotes = (replace(MOTORS, quality=9), Quote("poor", "motor", 100, 7, quality=7), SCREWS)
    plan = planned(Supplier("poor", min_order_value=2000), quotes=quotes, base_quality=8)
    assert lines(plan, "motor") == [("motors", 10, 99)]
