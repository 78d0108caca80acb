from dataclasses import replace

import pytest

from scope3db.planning.checker import check
from scope3db.planning.plan import Plan
from scope3db.planning.snapshot import (
    BomLine,
    Capacity,
    Disruption,
    ExchangeRate,
    Forecast,
    Part,
    Period,
    PriceBreak,
    Quote,
    Supplier,
)
from scope3db.planning.terms import Terms
from support.drones import PLANT, buy, plant, quotes
from support.random_cases import day


def test_the_standing_quote_holds_again_when_a_promotion_ends():
    promotion = replace(PLANT.quotes[1], price=12, valid_from=day(2), valid_to=day(3))
    snapshot = plant(quotes=(promotion, PLANT.quotes[1]))
    prices = [30, 30, 12, 12, 30, 30, 30, 30]
    offers = Terms(snapshot).market.offers("rotor")
    assert [offer.price for offer in offers for _ in offer.order_days] == prices
    assert check(snapshot, Plan(tuple(buy("dear", 1, n, price=p) for n, p in enumerate(prices)))).violations == ()
    assert [v.rule for v in check(snapshot, Plan((buy("dear", 1, 4, price=12),))).violations] == ["price"]


def look_ahead(quote, **changes):
    """The order and the forecast need 20 rotors, whatever is in stock. Freight on one is 1."""
    usual = {
        "periods": (*PLANT.periods, Period("P2", day(10), day(19))),
        "forecast": (Forecast("acme", "drone", "P2", 2, 1),),
        "opening_stock": {"rotor": 50, "drone": 1},
        "quotes": quotes(quote)[:1],
        "capacities": (),
    }
    offers = Terms(plant(**usual | changes)).look_ahead_offers("rotor")
    return [cost for offer in offers for cost in (offer.price, offer.logistics)]


@pytest.mark.parametrize(
    ("quote", "price", "other_costs"),
    [
        ({"min_order_quantity": 20}, 20, 1),
        ({"min_order_quantity": 50}, 50, 1),
        ({"min_order_quantity": 50, "pack_size": 15}, 60, 1),
        ({"pack_size": 30}, 30, 1),
        ({"order_cost": 70}, 20, 4.5),
    ],
)
def test_the_look_ahead_spreads_a_lot_over_the_expected_need(quote, price, other_costs):
    assert look_ahead(quote) == pytest.approx([price, other_costs])


def breaks(least):
    return (PriceBreak("cheap", "rotor", least, 16),)


def cheap(**terms):
    return (Supplier("cheap", **terms),)


EUROS = (ExchangeRate("EUR", 2),)
# Nothing needs a hub, so one counts; the phantom's quote and the expired one count for nothing.
CATALOGUE = {
    "parts": (*PLANT.parts, Part("hub"), Part("bolt"), Part("kit")),
    "bom": (*PLANT.bom, BomLine("kit", "hub", 1)),
    "quotes": (
        PLANT.quotes[0],
        Quote("cheap", "hub", 100, 1),
        Quote("cheap", "bolt", 70, 1, valid_to=day(9)),
        Quote("cheap", "kit", 900, 1),
    ),
}


@pytest.mark.parametrize(
    ("quote", "changes", "price", "other_costs"),
    [
        ({}, {"price_breaks": breaks(20)}, 16, 1),
        ({}, {"price_breaks": breaks(21)}, 20, 1),
        ({"min_order_quantity": 30}, {"price_breaks": breaks(30)}, 16 * 1.5, 1),
        ({"currency": "EUR", "order_cost": 20}, {"price_breaks": breaks(5), "exchange_rates": EUROS}, 32, 2),
        ({}, {"suppliers": cheap(min_order_value=400)}, 20, 1),
        ({}, {"suppliers": cheap(min_order_value=1000), "price_breaks": breaks(5)}, 16 * 2.5, 1),
        ({"min_order_quantity": 60}, {"suppliers": cheap(min_order_value=1000)}, 20 * 3, 1),
        ({}, {"order_cost": 100, "disruptions": (Disruption("duty", "price", value=2),)}, 40, 1 + 100 * 20 / 400),
        ({}, {"suppliers": cheap(order_cost=100, min_order_value=1000), **CATALOGUE}, 20 * 2, 1 + 100 * 20 / 500),
        ({"price": 0}, {"suppliers": cheap(order_cost=100, min_order_value=1000)}, 0, 1),
    ],
)
def test_the_look_ahead_spreads_a_suppliers_terms_over_all_that_it_quotes(quote, changes, price, other_costs):
    assert look_ahead(quote, **changes) == pytest.approx([price, other_costs])


def test_the_expected_need_is_at_least_one():
    assert look_ahead({"min_order_quantity": 5, "order_cost": 7}, orders=(), forecast=()) == pytest.approx([100, 8])


@pytest.mark.parametrize(
    ("minimum", "factor", "usable"), [(10, 1, True), (11, 1, False), (10, 0.9, False), (1, 0.05, True)]
)
def test_the_look_ahead_cannot_use_a_minimum_above_the_capacity(minimum, factor, usable):
    event = Disruption("event", "capacity", value=factor)
    found = look_ahead(
        {"min_order_quantity": minimum}, capacities=(Capacity("cheap", "rotor", 10),), disruptions=(event,)
    )
    assert bool(found) == usable
