"""For each rule of the factory and of buying terms, a plant on which it binds and the optimum worked by hand."""

from dataclasses import replace

import pytest

from scope3db.planning.outcome import SolveOptions
from scope3db.planning.plan import Plan
from scope3db.planning.snapshot import (
    BomLine,
    Disruption,
    ExchangeRate,
    Order,
    Part,
    PenaltyTier,
    Period,
    PriceBreak,
    Quote,
    Receipt,
    Resource,
    ScenarioValue,
    Supplier,
)
from scope3db.planning.solving.solve import solve
from support.drones import FACTORY, PLANT, bare, buy, factory, make, plant, quotes
from support.random_cases import day

ROTOR, ARM = FACTORY["parts"]
CHEAP = PLANT.quotes[0]
SMALL_BENCH = (Resource("bench", 4, 4, 7),)


def works(**changes):
    """Rotors cost 20 and can be used from day 3. Arms must be finished by day 6, and drones by day 8."""
    return bare(factory(**{"quotes": (CHEAP,)} | changes))


def arms_at(price):
    return CHEAP, Quote("dear", "arm", price, 1)


def split_after(last, parameter="price", factor=1):
    return {
        "periods": (Period("P1", day(0), day(last)), Period("P2", day(last + 1), day(15))),
        "scenarios": (ScenarioValue("only", parameter, factor),),
    }


def breakdown(share, first, last):
    return (Disruption("fault", "breakdown", start=day(first), end=day(last), value=share),)


# Three drones earn 2,400 before their arms, and an arm costs 50 to make. An hour of overtime costs 7.
FACTORIES = {
    "all fits regular hours": (works(), 2400 - 300),
    "24 hours of work in 16": (works(resources=SMALL_BENCH), 2400 - 300 - 8 * 7),
    "the same across the stages": (works(resources=SMALL_BENCH, **split_after(5)), 2400 - 300 - 8 * 7),
    "the same in the look-ahead": (works(resources=SMALL_BENCH, **split_after(1)), 2400 - 300 - 8 * 7),
    "a longer build leaves the arms three days": (
        works(products=(replace(PLANT.products[0], build_days=3),)),
        2400 - 300 - 4 * 7,
    ),
    "a breakdown, and a daily limit that spares arms": (
        works(disruptions=breakdown(0, 3, 4), daily_build_limit=3),
        2400 - 300 - 8 * 7,
    ),
    "overtime is limited": (
        works(resources=(Resource("bench", 4, 2, 1),), disruptions=breakdown(0, 3, 4), quotes=arms_at(100)),
        2400 - 3 * 50 - 4 * 1 - 3 * 100,
    ),
    "cheaper to buy": (works(quotes=arms_at(45)), 2400 - 6 * 45),
    "cheaper to make": (works(quotes=arms_at(55)), 2400 - 300),
    "too large for a usual day": (
        works(resources=(Resource("bench", 1.9),), disruptions=breakdown(9, 0, 9), quotes=arms_at(100)),
        2400 - 6 * 100,
    ),
    "work in progress holds the bench and yields one arm": (
        works(firm=Plan(builds=(make("arm", 2, -1, 4, daily_hours=(("bench", 4),), scrapped=1),))),
        2400 - 5 * 50 - 4 * 7,
    ),
    "firm overtime is paid": (
        works(firm=Plan(builds=(make("arm", 6, -1, 0, daily_hours=(("bench", 5),)),))),
        2400 - 4 * 7,
    ),
    "a firm build of what is now a phantom takes loose parts": (
        works(
            parts=(ROTOR, Part("arm")),
            opening_stock={"arm": 3, "rotor": 4},
            orders=(*PLANT.orders, Order("SO-2", "acme", "rotor", 4, day(0), price=500)),
            firm=Plan(builds=(make("arm", 2, 1, 2),)),
            lateness_weight=0,
            penalties=(PenaltyTier(1, 10),),
        ),
        2400 + 4 * 500 * 0.7 - 6 * 20,  # so the spares wait three days
    ),
    "scenarios scale the cost of products only": (works(**split_after(1, "manufacturing_cost", 2)), 2400 - 600 - 300),
    "spares share the stock": (
        works(orders=(*PLANT.orders, Order("SO-2", "acme", "arm", 2, day(8), price=90))),
        2400 + 2 * 90 - 8 * 50,
    ),
    "a safety stock of arms, short for four days": (
        works(parts=(ROTOR, replace(ARM, safety_stock=1))),
        2400 - 7 * 50 - 4 * 0.5,
    ),
    "rotors that are dear to hold go into six arms only": (
        replace(works(opening_stock={"rotor": 40}), parts=(replace(ROTOR, holding_cost_per_day=50), works().parts[1])),
        2400 - 6 * 10 - 8 * 7 - 28 * 10 * 50,
    ),
}


def market(**changes):
    """Rotors cost 20 from "cheap", in two days, and 30 from "dear", in one. They must have come by day 7."""
    return bare(plant(daily_build_limit=None, **changes))


def cheap(**terms):
    return (Supplier("cheap", **terms),)


def closed_until(last):
    return (Disruption("holiday", "closed", "cheap", start=day(1), end=day(last)),)


# Three drones earn 2,400 before their 12 rotors.
MARKETS = {
    "a break worth a surplus": (market(price_breaks=(PriceBreak("dear", "rotor", 15, 10),)), 2400 - 15 * 10),
    "a break just reached": (market(price_breaks=(PriceBreak("cheap", "rotor", 12, 15),)), 2400 - 12 * 15),
    "a break not worth reaching": (market(price_breaks=(PriceBreak("cheap", "rotor", 13, 19),)), 2400 - 12 * 20),
    "a break beyond twice the need": (market(price_breaks=(PriceBreak("cheap", "rotor", 25, 1),)), 2400 - 12 * 20),
    "a rate that falls in time": (
        market(
            quotes=quotes(dear={"currency": "EUR"}),
            exchange_rates=tuple(ExchangeRate("EUR", rate, day(on)) for on, rate in ((0, 1), (6, 0.5), (7, 0.1))),
        ),
        2400 - 12 * 15,
    ),
    "two lines share an order cost": (
        market(
            parts=(ROTOR, Part("hub")),
            bom=(*PLANT.bom, BomLine("drone", "hub", 1)),
            quotes=(*PLANT.quotes, Quote("cheap", "hub", 5, 0)),
            order_cost=50,
        ),
        2400 - 12 * 20 - 3 * 5 - 50,
    ),
    "an order cost turns the choice": (market(suppliers=cheap(order_cost=121)), 2400 - 12 * 30),
    "a minimum value": (market(suppliers=cheap(min_order_value=290)), 2400 - 15 * 20),
    "a minimum value at the break's price": (
        market(suppliers=cheap(min_order_value=255), price_breaks=(PriceBreak("cheap", "rotor", 13, 18),)),
        2400 - 15 * 18,
    ),
    "a firm line has paid, and counts": (
        market(
            suppliers=cheap(order_cost=50, min_order_value=240),
            firm=Plan((buy("cheap", 2, 0),)),
            receipts=(Receipt("rotor", 2, day(4)),),
        ),
        2400 - 12 * 20 - 50,
    ),
    "an order day just in time": (market(suppliers=cheap(order_days="Tue")), 2400 - 12 * 20),
    "an order day too late": (market(suppliers=cheap(order_days="Wed")), 2400 - 12 * 30),
    "a closure that ends in time": (market(disruptions=closed_until(5)), 2400 - 12 * 20),
    "a closure a day too long": (market(disruptions=closed_until(6)), 2400 - 12 * 30),
}
CASES = FACTORIES | MARKETS


@pytest.mark.parametrize("method", ["benders", "extensive"])
@pytest.mark.parametrize(("snapshot", "optimum"), CASES.values(), ids=CASES)
def test_the_optimum_is_reached_and_proven(snapshot, optimum, method):
    outcome = solve(snapshot, SolveOptions(method=method, gap=0, workers=1))
    assert (outcome.objective, outcome.bound) == pytest.approx((optimum, optimum), abs=0.02)
