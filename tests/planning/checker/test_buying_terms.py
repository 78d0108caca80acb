"""Breaks, currencies, and what a supplier asks of a day's order. Every figure is worked by hand."""

from dataclasses import replace

import pytest

from scope3db.planning.checker import check
from scope3db.planning.outcome import PlanningError
from scope3db.planning.plan import Plan
from scope3db.planning.snapshot import Disruption, ExchangeRate, PriceBreak, Supplier
from support.drones import BEST, PLANT, buy, plant, quotes
from support.random_cases import day

BREAKS = (PriceBreak("dear", "rotor", 10, 24), PriceBreak("dear", "rotor", 5, 27))
EUROS = {
    "quotes": quotes(dear={"currency": "EUR"}),
    "exchange_rates": (ExchangeRate("EUR", 2, day(4)), ExchangeRate("EUR", 1.5, day(2))),
}


def dear(**terms):
    return (Supplier("dear", **terms),)


def closed(*spans):
    return tuple(Disruption(f"shut{a}", "closed", "dear", start=day(a), end=b and day(b)) for a, b in spans)


def broken(snapshot, *purchases):
    return {violation.rule for violation in check(snapshot, Plan(purchases)).violations}


@pytest.mark.parametrize(
    ("changes", "quantity", "on", "price"),
    [
        ({"price_breaks": BREAKS}, 4, 0, 30),
        ({"price_breaks": BREAKS}, 5, 0, 27),
        ({"price_breaks": BREAKS}, 12, 0, 24),
        ({"price_breaks": (replace(BREAKS[0], valid_from=day(-9)),)}, 12, 0, 30),
        (EUROS, 1, 0, 45),
        (EUROS, 1, 3, 45),
        (EUROS, 1, 4, 60),
        (EUROS | {"currency": "EUR"}, 1, 4, 30),
        (EUROS | {"price_breaks": BREAKS, "disruptions": (Disruption("duty", "price", value=1.25),)}, 10, 4, 60),
    ],
)
def test_the_price_follows_the_quantity_and_the_days_rate(changes, quantity, on, price):
    snapshot = plant(**changes)
    for stated in (24, 27, 30, 45, 60):
        assert broken(snapshot, buy("dear", quantity, on, price=stated)) == (set() if stated == price else {"price"})


def test_rows_of_one_supplier_part_mode_and_day_reach_a_break_together():
    snapshot = plant(price_breaks=BREAKS)
    assert broken(snapshot, buy("dear", 3, 0, price=27), buy("dear", 2, 0, price=27)) == set()
    assert broken(snapshot, buy("dear", 3, 0, price=27), buy("dear", 2, 1, price=27)) == {"price"}


def test_a_parts_value_is_at_the_as_of_days_rate_and_before_breaks():
    snapshot = plant(**EUROS, price_breaks=BREAKS, as_of=day(4), parts=(replace(PLANT.parts[0], safety_stock=1),))
    assert check(snapshot, Plan()).charges.safety_stock == pytest.approx((20 + 60) / 2 * 2.06)


def test_a_currency_without_a_rate_is_named():
    with pytest.raises(PlanningError, match="no rate for EUR"):
        check(plant(quotes=EUROS["quotes"]), Plan())


def test_a_days_order_cost_is_booked_once_on_its_first_line():
    snapshot = plant(order_cost=5, suppliers=dear(order_cost=40), quotes=quotes(dear={"order_cost": 1}))
    plan = Plan((buy("dear", 1, 0), buy("dear", 1, 0), buy("dear", 1, 1), buy("cheap", 1, 0)))
    statement = check(snapshot, plan)
    assert [booking.costs.ordering for booking in statement.bookings] == [41, 1, 41, 5]
    assert statement.costs.ordering == 88
    assert check(plant(order_cost=5, suppliers=dear(order_cost=0)), BEST).costs.ordering == 10


def test_a_firm_line_has_paid_the_days_order_cost():
    snapshot = plant(suppliers=dear(order_cost=40), firm=Plan((buy("dear", 1, -1), buy("dear", 2, 0))))
    bookings = check(snapshot, Plan((buy("dear", 3, 0),))).bookings
    assert [(booking.row.quantity, booking.costs.ordering) for booking in bookings] == [(2, 40), (3, 0)]


def test_the_minimum_value_is_of_a_days_lines_after_breaks_and_without_freight():
    snapshot = plant(suppliers=dear(min_order_value=150))
    assert broken(snapshot, buy("dear", 5, 0)) == broken(snapshot, buy("dear", 2, 0), buy("dear", 3, 0)) == set()
    assert broken(snapshot, buy("dear", 5, 0), buy("dear", 4, 1), buy("cheap", 2, 1)) == {"min_order_value"}
    assert broken(replace(snapshot, price_breaks=BREAKS), buy("dear", 5, 0, price=27)) == {"min_order_value"}
    assert broken(plant(suppliers=dear(min_order_value=150.1)), buy("dear", 5, 0)) == {"min_order_value"}


def test_firm_lines_count_towards_the_minimum_value_and_are_not_held_to_it():
    snapshot = plant(suppliers=dear(min_order_value=150), firm=Plan((buy("dear", 1, 0, price=90),)))
    assert check(snapshot, Plan()).breaches == ()
    assert broken(snapshot, buy("dear", 2, 0)) == set()
    assert broken(snapshot, buy("dear", 1, 0)) == {"min_order_value"}


def test_orders_go_only_on_order_days_and_the_lead_time_runs_on_all():
    snapshot = plant(suppliers=dear(order_days="Mon Fri"))
    assert [on for on in range(8) if not broken(snapshot, buy("dear", 1, on))] == [1, 4]
    assert broken(snapshot, buy("dear", 1, 0)) == {"order_day"}


def test_a_closed_supplier_takes_no_orders_and_a_firm_one_is_a_breach():
    snapshot = plant(disruptions=closed((2, 3)), firm=Plan((buy("dear", 1, 2),)))
    assert broken(snapshot, buy("dear", 1, 3), buy("cheap", 1, 2)) == {"supplier_closed"}
    assert [breach.rule for breach in check(snapshot, Plan()).breaches] == ["supplier_closed"]


@pytest.mark.parametrize(
    ("lead_time", "events", "arrivals"),
    [
        (2, closed((4, 5)), [4]),
        (2, closed((3, 4)), [6]),
        (2, closed((2, 3), (3, 4), (6, 6)), [8]),
        (2, closed((2, 6), (3, 4), (-5, -1)), [9]),
        (0, closed((2, 5)), [2]),
        (1, (*closed((3, 4)), Disruption("slow", "lead_time", value=1)), [6]),
        (2, closed((3, None)), []),
    ],
)
def test_a_lead_time_counts_only_open_days_and_transit_counts_all(lead_time, events, arrivals):
    snapshot = plant(quotes=quotes(dear={"lead_time_days": lead_time}), disruptions=events)
    assert [on for on in range(10) if not broken(snapshot, buy("dear", 1, 1, arrives_on=day(on)))] == arrivals


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"price_breaks": (PriceBreak("dear", "rotor", 24, 29), PriceBreak("dear", "rotor", 25, 28))}, 12 + 24),
        ({"price_breaks": BREAKS, "quotes": quotes(dear={"min_order_quantity": 11, "pack_size": 2})}, 12 + 13),
        ({"suppliers": dear(min_order_value=610)}, 12 + 21),
        ({"suppliers": dear(min_order_value=610), "price_breaks": (PriceBreak("dear", "rotor", 99, 10),)}, 12 + 61),
        ({"suppliers": dear(min_order_value=600), **EUROS}, 12 + 14),
        ({"suppliers": dear(min_order_value=600, order_days="Mon"), **EUROS}, 12 + 10),
        ({"suppliers": dear(min_order_value=600), "disruptions": closed((0, 3)), **EUROS}, 12 + 10),
        ({"suppliers": dear(min_order_value=600), "disruptions": (Disruption("x", "price", end=day(1), value=0),)}, 32),
    ],
)
def test_the_purchase_limit_allows_for_breaks_and_minimum_values(changes, limit):
    snapshot = plant(**changes)
    assert "purchase_limit" not in broken(snapshot, buy("cheap", limit, 0))
    assert "purchase_limit" in broken(snapshot, buy("cheap", limit + 1, 0))
