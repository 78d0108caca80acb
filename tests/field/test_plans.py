"""What is bought, built and shipped in small, ordinary plants."""

import pytest

from support.field import Case, on


def bought(run):
    return [(row.supplier, row.part, row.quantity, row.ordered_on) for row in run.purchase_orders]


def shipped(run):
    return {row.order: row.shipped_on for row in run.shipments}


def test_nothing_is_built_for_a_cancelled_order_and_its_parts_serve_the_next(tmp_path):
    case = Case("cancelled-order", tmp_path)
    case.plan("01-04")
    case.load("2")
    assert case.plan("01-05").production == ()
    case.load("3")
    run = case.plan("02-15")
    assert (shipped(run), bought(run)) == ({"O2": on("02-25")}, [])
    assert [(row.product, row.quantity) for row in run.production] == [("B", 50)]


@pytest.mark.parametrize("name", ["overdue-order", "past-the-cap"])
def test_an_overdue_order_ships_as_soon_as_it_can(name, tmp_path):
    assert shipped(Case(name, tmp_path).plan("01-04")) == {"OLD": on("01-10"), "NEW": on("03-29")}


def test_a_free_order_is_served(tmp_path):
    run = Case("free-order", tmp_path).plan("01-04")
    assert (shipped(run), bought(run)) == ({"O1": on("01-20")}, [("S", "P", 2, on("01-14"))])


def test_the_plan_does_not_count_on_five_from_a_supplier_whose_minimum_is_a_thousand(tmp_path):
    assert bought(Case("minimum-ahead", tmp_path).plan("03-01")) == [("shop", "P", 5, on("03-10"))]


def test_a_part_that_arrives_after_the_usual_horizon_is_ordered_at_once(tmp_path):
    assert bought(Case("long-lead", tmp_path).plan("03-10")) == [("S", "P", 10, on("03-10"))]


def test_an_order_beyond_the_usual_horizon_is_bought_for_in_time(tmp_path):
    case = Case("long-lead", tmp_path)
    case.send("orders", "order,deadline", "O1,2027-07-20")
    assert bought(case.plan("03-10")) == [("S", "P", 10, on("03-21"))]


def test_the_standing_price_holds_again_after_a_promotion(tmp_path):
    (row,) = Case("promotion", tmp_path).plan("01-04").purchase_orders
    assert (row.quantity, row.price) == (10, 10)


def test_fifteen_screws_are_one_order(tmp_path):
    run = Case("daily-screws", tmp_path).plan("01-04")
    assert [row.quantity for row in run.purchase_orders if row.part == "screw"] == [15]
    assert run.status == "optimal" and run.gap <= 0.001
