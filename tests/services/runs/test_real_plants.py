"""Re-planning with lots, calendars and sub-assemblies."""

from scope3db.planning.checker import check
from scope3db.services.simulation.scratch import whole_history
from support.shop import day, kinds, purchases

NESTED = {
    "parts": "part | arm",
    "bom": "product,part,quantity,action | drone,rotor,4,delete | drone,arm,2, | arm,rotor,2,",
}


def test_the_surplus_of_a_minimum_order_is_stock_for_later_runs(shop):
    shop.load(
        parts="part,holding_cost_per_day | rotor,0.01",
        quotes="supplier,part,min_order_quantity,pack_size | cheap,rotor,25,10 | fast,rotor,100,",
    )
    assert purchases(shop.plan(1), "rotor") == [("cheap", 30, 4)]
    assert [purchases(shop.plan(n), "rotor") for n in (11, 21, 41)] == [[], [], []]
    assert shop.stock(41) == {"rotor": 2}


def test_nights_with_lots_and_weekends_need_no_new_solve_and_add_up_to_one_plan(shop):
    shop.set(working_days="Mon Tue Wed Thu Fri", frozen_days=3)
    shop.load(
        closed_days="date | 2026-01-02",
        quotes="supplier,part,min_order_quantity,pack_size,order_cost | cheap,rotor,10,5,15 | welder,frame,,2,",
    )
    assert [n for n in range(1, 42) if shop.night(n).solved] == [1, 21, 41]
    assert all(row.day.weekday() < 5 and row.day != day(2) for row in shop.ledger())
    assert check(*whole_history(shop.plant(), day(1))).violations == ()
    assert sum(row.quantity for row in shop.ledger().shipments) == 7


def test_sub_assemblies_in_stock_are_used_once(shop):
    shop.load(**NESTED, stock="item,quantity | arm,5")
    assert purchases(shop.plan(1), "rotor") == [("cheap", 10, 12)]
    run = shop.plan(11)
    assert shop.stock(11) == {"arm": 1}
    assert purchases(run, "rotor") == [("cheap", 10, 12)]
    assert "stock_below_zero" not in kinds(shop.plan(21))
    assert shop.stock(21) == {}


def test_a_count_of_loose_parts_leaves_those_in_sub_assemblies_alone(shop):
    shop.load(**NESTED, stock="item,quantity | arm,6")
    shop.plan(1)
    shop.load(stock="item,quantity | rotor,1")
    assert purchases(shop.plan(11), "rotor") == [("cheap", 7, 12)]


def test_a_sub_assembly_that_no_build_needs_is_not_taken_apart(shop):
    shop.load(parts="part | kit | screw", bom="product,part,quantity | kit,rotor,4 | kit,screw,0.5")
    shop.load(stock="item,quantity | kit,3")
    assert purchases(shop.plan(1), "rotor") == [("cheap", 8, 4), ("cheap", 12, 12)]
    assert "stock_below_zero" not in kinds(shop.plan(11))
    assert shop.stock(11) == {"kit": 3}


def test_fractional_quantities_leave_no_dust(shop):
    shop.load(bom="product,part,quantity | drone,frame,0.2")
    assert purchases(shop.plan(1), "frame") == [("welder", 1, 6)]
    assert purchases(shop.plan(11), "frame") == []
    assert "stock_below_zero" not in kinds(shop.plan(21))
    assert shop.stock(21) == {}


def test_a_design_change_leaves_past_builds_as_they_were(shop):
    shop.plan(1)
    shop.load(bom="product,part,quantity | drone,rotor,3")
    assert purchases(shop.plan(11), "rotor") == [("cheap", 9, 12)]
    shop.plan(21)
    assert shop.stock(21) == {}
