"""Why "cheap", at 20, lost to "dear", at 30, and why something is held ahead."""

from dataclasses import replace

import pytest

from scope3db.planning.insight.explanation import explain
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.snapshot import Capacity, Disruption, Lane, Part, Quote, ScenarioValue, Supplier
from scope3db.planning.solving.solve import solve
from support.drones import PLANT, quotes
from support.explained import explained, order, periods
from support.random_cases import day
from support.workshop import MOTORS, SCREWS, TWO_PERIODS, orders, punctual, workshop


def _cheap(**changes):
    return next(source for source in explained(**changes).sources if source.supplier == "cheap")


def test_the_cheapest_quote_needs_no_excuse():
    cheap = _cheap()
    assert (cheap.quantity, cheap.spend, cheap.capacity, cheap.cause) == (12, 240, None, None)


@pytest.mark.parametrize(
    ("cause", "words", "changes"),
    [
        ("capacity", "capacity of 10 is used up", {"capacities": (Capacity("cheap", "rotor", 10),)}),
        ("lead_time", "delivers on 5 Jan 2026", {"orders": (order(quantity=2, due=4),)}),
        (
            "quality",
            "6 is below the part's minimum of 7",
            {"quotes": quotes({"quality": 6}), "parts": (replace(PLANT.parts[0], min_quality=7),)},
        ),
        ("quality", "must average 8", {"quotes": quotes({"quality": 6}, {"quality": 9}), "base_quality": 8.0}),
        (
            "freight",
            "With freight and carbon",
            {"supplier_lanes": (Lane("cheap", "truck", 90_000, transit_days=1), Lane("dear", "truck", 10))},
        ),
        ("disruption", "'ban' bars", {"disruptions": (Disruption("ban", "sanction", supplier="cheap"),)}),
        ("disruption", "'tariff'", {"disruptions": (Disruption("tariff", "price", supplier="cheap", value=3),)}),
        ("disruption", "'fire'", {"disruptions": (Disruption("fire", "capacity", supplier="cheap", value=0),)}),
        ("disruption", "'jam'", {"disruptions": (Disruption("jam", "lead_time", supplier="cheap", value=9),)}),
        ("lot_size", "smallest fitting order is 100", {"quotes": quotes({"min_order_quantity": 100})}),
        ("lot_size", "charges for each order", {"quotes": quotes({"order_cost": 500.0})}),
        ("validity", "ended on 31 Dec 2025", {"quotes": quotes({"valid_to": day(-1)})}),
        ("holding", "early", {"quotes": quotes({"valid_to": day(0)}), "orders": (order(quantity=2, due=28),)}),
    ],
)
def test_why_the_cheaper_quote_was_passed_over(cause, words, changes):
    cheap = _cheap(**changes)
    assert cheap.cause == cause
    assert words in cheap.reason


def _rotors_ahead(**changes):
    insight = explained(**{"periods": periods(10, 20), "orders": (order(quantity=2, due=16),)} | changes)
    return next((hedge for hedge in insight.hedges if hedge.item == "rotor"), None)


def test_nothing_is_held_where_waiting_is_safe():
    assert _rotors_ahead(orders=(order(quantity=2, due=25),), scenarios=(ScenarioValue("calm", "price", 1),)) is None


@pytest.mark.parametrize(
    ("cause", "changes"),
    [
        ("disruption", {"disruptions": (Disruption("ban", "sanction", start=day(10)),)}),
        ("lead_time", {"orders": (order(quantity=2, due=13),)}),
        ("capacity", {"capacities": (Capacity("cheap", "rotor", 0, "P2"), Capacity("dear", "rotor", 0, "P2"))}),
        ("price", {"quotes": (*quotes(), Quote("cheap", "rotor", 29, 3, valid_from=day(10)))}),
        ("uncertainty", {"scenarios": (ScenarioValue("calm", "price", 1), ScenarioValue("spike", "price", 3))}),
    ],
)
def test_why_parts_are_bought_ahead(cause, changes):
    hedge = _rotors_ahead(**changes)
    assert (hedge.cause, hedge.quantity, hedge.for_orders) == (cause, 8, 8)


def test_the_rest_of_a_lot_is_not_called_a_hedge():
    lots = {"min_order_quantity": 20}
    hedge = _rotors_ahead(quotes=quotes(lots, lots), orders=(order(),))
    assert (hedge.cause, hedge.quantity, hedge.for_orders) == ("lot_size", 8, 0)


def test_products_are_built_ahead_of_the_build_limit():
    insight = explained(periods=periods(10, 20), orders=(order(quantity=10, due=13),))
    hedge = next(hedge for hedge in insight.hedges if hedge.is_product)
    assert (hedge.cause, hedge.quantity) == ("build_limit", 4)


def test_milestones_trace_an_order_back_to_its_first_purchase():
    first, second = explained(orders=(order(), order("SO-2", 2, 20))).orders
    assert (first.milestones.parts_ordered, first.milestones.first_built) == (day(1), day(6))
    assert (second.milestones.parts_ordered, second.milestones.first_shipped) == (day(14), day(19))


def test_parts_bought_ahead_are_traced_to_the_order_of_the_look_ahead():
    (later,) = explained(periods=periods(10, 20), orders=(order(quantity=2, due=13),)).orders
    assert (later.milestones.parts_ordered, later.milestones.first_built) == (day(7), None)


def _workshop(**changes):
    snapshot = workshop(**changes)
    return explain(snapshot, solve(snapshot, SolveOptions(workers=1, time_limit=20)))


def test_a_dearer_supplier_that_is_chosen_for_its_punctuality():
    insight = _workshop(
        quotes=(MOTORS, Quote("sure", "motor", 410, 7), SCREWS),
        suppliers=punctual(motors=(60, 14), sure=(100, 1)),
        orders=orders(20),
    )
    cheap = next(source for source in insight.sources if source.supplier == "motors")
    assert (cheap.quantity, cheap.cause) == (0, "punctuality")
    assert "on time in 60% of deliveries, against 100% for sure" in cheap.reason


@pytest.mark.parametrize(
    ("cause", "changes"),
    [
        ("slack", {"suppliers": punctual(motors=(70, 7)), "orders": orders(105)}),
        ("slack", {"safety_days": 14, "orders": orders(105)}),
        ("safety_stock", {"parts": (Part("motor", safety_stock=5), Part("screw")), "orders": orders(30)}),
        ("outage", {"suppliers": (Supplier("motors", outage_percent=40),), "orders": orders(150)}),
    ],
)
def test_stock_that_is_held_against_unreliable_supply(cause, changes):
    hedges = _workshop(periods=TWO_PERIODS, **changes).hedges
    assert [hedge.cause for hedge in hedges if hedge.item == "motor"] == [cause]
