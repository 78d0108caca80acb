"""Carrying a plan out, against chances worked out by hand."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from scope3db.planning.delays.carrying_out import PendingRows
from scope3db.planning.delays.chances import CarriedOut
from scope3db.planning.delays.draws import Consignment, DelayDraws
from scope3db.planning.delays.later_rows import with_later_rows
from scope3db.planning.plan import Build, Plan, Purchase, Shipment
from scope3db.planning.reliability import OrderChance
from scope3db.planning.snapshot import (
    BomLine,
    Order,
    Part,
    Period,
    Product,
    Receipt,
    Settings,
    Snapshot,
    Supplier,
)


def day(number):
    """Day 0 is a Monday."""
    return date(2026, 1, 5) + timedelta(number)


def plant(**changes):
    """`erratic` is more than d days late with chance 0.4 × 0.5^d, and `fair` with 0.1 × 0.5^d."""
    snapshot = Snapshot(
        as_of=day(0),
        periods=(Period("P1", day(0), day(29)), Period("P2", day(30), day(59))),
        products=(Product("cart", 100), Product("barrow", 50)),
        parts=(Part("wheel"), Part("tray")),
        bom=(BomLine("cart", "wheel", 2), BomLine("cart", "tray", 1), BomLine("barrow", "wheel", 1)),
        quotes=(),
        orders=(Order("A", "acme", "cart", 1, day(10)),),
        suppliers=(
            Supplier("erratic", on_time_percent=60, days_late=2),
            Supplier("fair", on_time_percent=90, days_late=2),
            Supplier("sure"),
        ),
    )
    return replace(snapshot, **changes)


def buy(supplier, part, units, arrival, ordered=0):
    return Purchase(supplier, part, "direct", units, day(ordered), day(arrival), 1.0)


def send(order, on, units=1):
    return Shipment(order, "direct", units, day(on), day(on))


def cart(*purchases, built=10):
    return Plan(purchases, (Build("cart", 1, day(built), day(built)),), (send("A", 10),))


def on_time_chances(snapshot, plan, late_chance=None):
    return CarriedOut(snapshot, plan).chances(late_chance)


def near(chance):
    return pytest.approx(chance, abs=0.015)


@pytest.mark.parametrize(
    ("plan", "chance", "spoiler"),
    [
        (cart(buy("erratic", "wheel", 2, 9), buy("fair", "tray", 1, 9)), 0.6 * 0.9, "erratic"),
        (cart(buy("erratic", "wheel", 2, 5), buy("fair", "tray", 1, 9)), 0.975 * 0.9, "fair"),
        (cart(buy("erratic", "wheel", 2, 7), buy("sure", "tray", 1, 7), built=8), 0.9, "erratic"),
        (cart(buy("erratic", "wheel", 2, 9), buy("erratic", "tray", 1, 9)), 0.6, "erratic"),
        (cart(buy("erratic", "wheel", 2, 9), buy("erratic", "tray", 1, 9, ordered=1)), 0.36, "erratic"),
        (cart(buy("erratic", "wheel", 2, 8), buy("fair", "wheel", 2, 9), buy("sure", "tray", 1, 9)), 0.98, "erratic"),
        (cart(buy("sure", "wheel", 2, 9), buy("sure", "tray", 1, 9)), 1, None),
    ],
    ids=["no slack", "slack", "early build", "together", "apart", "a lot stands in", "punctual"],
)
def test_chances_worked_out_by_hand(plan, chance, spoiler):
    (found,) = on_time_chances(plant(), plan).values()
    assert (found.on_time_chance, found.spoiled_by) == (near(chance), spoiler)


def test_a_build_that_slips_waits_for_a_working_day():
    orders = (Order("A", "acme", "cart", 1, day(13)),)  # a Sunday, so Friday is the last day to build
    plan = cart(buy("erratic", "wheel", 2, 9), buy("sure", "tray", 1, 9))
    weekdays = plant(orders=orders, settings=Settings(working_days=(0, 1, 2, 3, 4)))
    assert on_time_chances(plant(orders=orders), plan)["A"].on_time_chance == near(0.95)
    assert on_time_chances(weekdays, plan)["A"].on_time_chance == near(0.8)


@pytest.mark.parametrize(("days_overdue", "chance"), [(0, 0.95), (3, 0.75)])
def test_firm_rows_are_at_risk_and_overdue_ones_more(days_overdue, chance):
    snapshot = plant(
        orders=(Order("A", "acme", "cart", 1, day(2)),),
        opening_stock={"tray": 1},
        receipts=(Receipt("wheel", 2, day(0), "PO-1", "fair", "direct", day(-9), days_overdue),),
        firm=Plan(builds=(Build("cart", 1, day(2), day(2)),), shipments=(send("A", 2),)),
    )
    assert on_time_chances(snapshot, Plan())["A"].on_time_chance == near(chance)


def test_stock_of_products_and_sub_assemblies_serves_first():
    plan = cart(buy("erratic", "wheel", 2, 9), buy("sure", "tray", 1, 9))
    bom = (BomLine("cart", "axle", 1), BomLine("cart", "tray", 1), BomLine("axle", "wheel", 2))
    awaited = (Receipt("axle", 1, day(9), "PO-1", "fair", "direct", day(-1)),)
    assert on_time_chances(plant(opening_stock={"cart": 1}), plan)["A"].on_time_chance == 1
    assert on_time_chances(plant(bom=bom, opening_stock={"axle": 1}), plan)["A"].on_time_chance == 1
    assert on_time_chances(plant(bom=bom, receipts=awaited), plan)["A"] == OrderChance(
        "A", near(0.9), "fair", part="axle"
    )


@pytest.mark.parametrize("suppliers", [(), plant().suppliers])
def test_late_and_unserved_orders_have_no_chance_and_closed_ones_no_entry(suppliers):
    orders = tuple(Order(code, "acme", "cart", 1, day(10)) for code in ("kept", "late", "unserved", "closed"))
    firm = Plan(shipments=(send("closed", -1),))
    snapshot = plant(orders=orders, opening_stock={"cart": 2}, firm=firm, suppliers=suppliers)
    found = on_time_chances(snapshot, Plan(shipments=(send("kept", 10), send("late", 11))))
    assert {code: row.on_time_chance for code, row in found.items()} == {"kept": 1, "late": 0, "unserved": 0}


def test_an_order_left_to_the_look_ahead_bears_the_risk_of_what_is_bought_so_far():
    snapshot = plant(orders=(Order("A", "acme", "cart", 1, day(40)),))
    found = on_time_chances(snapshot, Plan((buy("erratic", "wheel", 2, 38),)), {"A": 0.25})
    assert found["A"] == OrderChance("A", near(0.8 * 0.75), "erratic", estimated=True, part="wheel")


def test_an_order_that_later_runs_must_buy_for_is_no_safer_than_they_aim_to_make_it():
    later = plant(orders=(Order("A", "acme", "cart", 1, day(40)),))
    assert on_time_chances(later, Plan())["A"].on_time_chance == later.settings.service_level
    assert on_time_chances(replace(later, opening_stock={"wheel": 2, "tray": 1}), Plan())["A"].on_time_chance == 1
    assert on_time_chances(replace(later, suppliers=()), Plan())["A"].on_time_chance == 1


def test_spare_days_run_to_the_first_build_that_needs_a_lot_and_to_the_last_day_in_time():
    plan = cart(buy("erratic", "wheel", 2, 3), buy("fair", "tray", 1, 6), buy("fair", "tray", 5, 6, ordered=1), built=7)
    before_build, before_late = PendingRows(plant(), plan).spare_days()
    assert (before_build.tolist(), before_late.tolist()) == ([3, 0, np.inf], [6, 3, np.inf])


def test_a_consignments_draws_depend_on_the_seed_and_on_no_other_row():
    def arrivals(snapshot, *purchases):
        return next(PendingRows(snapshot, Plan(purchases)).carry_out(DelayDraws(snapshot), 200)).arrivals[-1].tolist()

    wheels = buy("erratic", "wheel", 2, 9)
    assert arrivals(plant(), wheels) == arrivals(plant(), buy("erratic", "tray", 1, 9, ordered=1), wheels)
    assert arrivals(plant(), wheels) != arrivals(plant(settings=Settings(seed=2)), wheels)
    consignment = Consignment("erratic", day(0), "direct")
    assert (DelayDraws(plant()).of(consignment, 200) != DelayDraws(plant(), future=1).of(consignment, 200)).any()


def factory(due=10, **changes):
    """A cart takes two days and an axle, which takes three days and two wheels. The plant works Monday to Friday."""
    return plant(
        **{
            "products": (Product("cart", 100, build_days=2),),
            "parts": (Part("wheel"), Part("tray"), Part("axle", build_days=3)),
            "bom": (BomLine("cart", "axle", 1), BomLine("cart", "tray", 1), BomLine("axle", "wheel", 2)),
            "orders": (Order("A", "acme", "cart", 1, day(due)),),
            "settings": Settings(working_days=(0, 1, 2, 3, 4)),
            **changes,
        }
    )


AXLE, CART = Build("axle", 1, day(2), day(4)), Build("cart", 1, day(9), day(10))
TWO_LEVELS = Plan((buy("erratic", "wheel", 2, 1), buy("sure", "tray", 1, 1)), (AXLE, CART), (send("A", 10),))


def test_a_late_part_delays_each_level_by_working_days():
    actual = PendingRows(factory(), TWO_LEVELS).with_delays(np.array([[0, 2, 3], [0, 0, 0]]))
    assert actual.builds.tolist() == [[2, 4, 7], [9, 9, 10]]
    assert actual.finishes.tolist() == [[4, 8, 9], [10, 10, 11]]
    assert (actual.shipments.tolist(), actual.held_up_by.tolist()) == ([[10, 10, 11]], [[-1, -1, 0]])


def test_the_blame_and_the_days_in_hand_follow_the_chain():
    carried_out = CarriedOut(factory(), TWO_LEVELS)
    assert carried_out.chances()["A"] == OrderChance("A", near(0.9), "erratic", part="wheel")
    assert [days.tolist() for days in carried_out.schedule.spare_days()] == [[0, 7], [2, 7]]


@pytest.mark.parametrize(("scrapped", "chance"), [(0, 1), (1, 0.9)])
def test_work_in_progress_serves_first_unless_it_is_scrapped(scrapped, chance):
    snapshot = factory(firm=Plan(builds=(Build("axle", 1, day(-3), day(1), scrapped=scrapped),)))
    assert on_time_chances(snapshot, TWO_LEVELS)["A"].on_time_chance == near(chance)


def test_a_spare_waits_for_the_day_after_its_part_comes():
    snapshot = factory(orders=(Order("A", "acme", "wheel", 2, day(10)),))
    plan = Plan((buy("erratic", "wheel", 2, 8),), shipments=(send("A", 10, 2),))
    assert on_time_chances(snapshot, plan)["A"] == OrderChance("A", near(0.8), "erratic", part="wheel")


def test_later_runs_are_taken_to_build_every_level_just_in_time():
    plan = Plan((buy("erratic", "wheel", 2, 35), buy("sure", "tray", 1, 1)))
    later = with_later_rows(factory(due=43), plan)
    assert later.builds == (Build("cart", 1, day(42), day(43)), Build("axle", 1, day(37), day(39)))
    assert on_time_chances(factory(due=43), plan)["A"].on_time_chance == near(0.8)
    assert with_later_rows(factory(due=43, opening_stock={"axle": 1}), plan).builds == later.builds[:1]


def test_an_order_is_no_safer_than_the_level_while_a_part_at_the_bottom_is_yet_to_be_bought():
    assert on_time_chances(factory(due=43, opening_stock={"tray": 1}), Plan())["A"].on_time_chance == 0.95
    assert on_time_chances(factory(due=43, opening_stock={"tray": 1, "wheel": 2}), Plan())["A"].on_time_chance == 1
