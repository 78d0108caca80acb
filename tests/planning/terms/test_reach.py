"""The horizon, as the terms, the checker and the literal model each work it out."""

from dataclasses import replace

import pytest

from scope3db.planning.checker import check
from scope3db.planning.plan import Plan
from scope3db.planning.snapshot import BomLine, Lane, Part, Period, Quote, Receipt
from scope3db.planning.terms import Terms
from support.drones import FACTORY, PLANT, make, plant, quotes
from support.literal.facts import Facts
from support.random_cases import day, random_case
from support.random_factories import random_factory

CALENDAR = (*PLANT.periods, *(Period(f"P{n + 1}", day(10 * n), day(10 * n + 9)) for n in range(1, 120)))
ARMS = {"parts": (*PLANT.parts, Part("arm")), "bom": (BomLine("drone", "arm", 2), BomLine("arm", "rotor", 2))}


def ends(snapshot):
    return {Terms(snapshot).horizon.periods[-1].end, check(snapshot, Plan()).horizon_end, Facts(snapshot).end}


def due(*days):
    return tuple(replace(PLANT.orders[0], order=f"SO-{n}", deadline=day(on)) for n, on in enumerate(days))


def slow(cheap, dear=1, **more):
    return quotes({"lead_time_days": cheap, **more}, {"lead_time_days": dear})


# The first stage ends on day 9. Lanes take 2 days from "cheap", and 1 from "dear" and to the customer.
CASES = {
    "a build on the first stage's last day": (19, {"orders": due(10), "opening_stock": {"rotor": 12}}),
    "a build on the day after": (9, {"orders": due(11), "opening_stock": {"rotor": 12}}),
    "closed days move that build": (
        19,
        {"orders": due(12), "opening_stock": {"rotor": 12}, "closed_days": (day(10), day(11))},
    ),
    "the customer's slowest lane": (
        39,
        {"orders": due(35), "customer_lanes": (Lane("acme", "truck", 1, transit_days=26),)},
    ),
    "the slowest quote on the last day": (49, {"orders": due(43), "quotes": slow(30)}),
    "the slowest quote on the day after": (9, {"orders": due(44), "quotes": slow(30)}),
    "a slow quote that is not yet valid": (9, {"orders": due(43), "quotes": slow(30, valid_from=day(10))}),
    "a slow quote that is too poor": (
        9,
        {"orders": due(43), "quotes": slow(30, quality=5), "parts": (Part("rotor", min_quality=6),)},
    ),
    "stock and a firm order cover the part": (
        9,
        {
            "orders": due(43),
            "quotes": slow(30),
            "opening_stock": {"rotor": 5},
            "receipts": (Receipt("rotor", 7, day(30)),),
        },
    ),
    "an earlier order takes that stock": (
        49,
        {"orders": due(43, 8), "quotes": slow(30), "opening_stock": {"rotor": 12}},
    ),
    "finished stock covers the order": (9, {"orders": due(43), "quotes": slow(30), "opening_stock": {"drone": 3}}),
    "sub-assemblies cover it": (9, {"orders": due(43), "quotes": slow(30), "opening_stock": {"arm": 6}, **ARMS}),
    "a first dispatch on a period's last day": (29, {"quotes": slow(50, 27)}),
    "a first dispatch on the day after": (39, {"quotes": slow(50, 28)}),
    "a firm order comes sooner": (19, {"quotes": slow(50, 28), "receipts": (Receipt("rotor", 12, day(15)),)}),
    "an order that can never leave": (9, {"quotes": ()}),
    "a part with no quote that is inside stocked sub-assemblies": (
        39,
        {
            "parts": (*ARMS["parts"], Part("hub")),
            "bom": (*PLANT.bom, BomLine("drone", "arm", 1), BomLine("arm", "hub", 1)),
            "quotes": slow(50, 28),
            "opening_stock": {"arm": 3},
        },
    ),
    # In the factory a drone takes two days, and so do its arms, which can be used the day after.
    "arms to start on the last day": (19, {**FACTORY, "orders": due(13), "opening_stock": {"rotor": 12}}),
    "arms to start on the day after": (9, {**FACTORY, "orders": due(14), "opening_stock": {"rotor": 12}}),
    "rotors for arms on the last day": (49, {**FACTORY, "orders": due(46), "quotes": slow(30)}),
    "rotors for arms on the day after": (9, {**FACTORY, "orders": due(47), "quotes": slow(30)}),
    "arms under way cover it": (
        9,
        {**FACTORY, "orders": due(46), "quotes": slow(30), "firm": Plan(builds=(make("arm", 6, -1, 3),))},
    ),
    "but for one that is scrapped": (
        49,
        {**FACTORY, "orders": due(46), "quotes": slow(30), "firm": Plan(builds=(make("arm", 6, -1, 3, scrapped=1),))},
    ),
    "a slow quote for arms": (
        49,
        {**FACTORY, "orders": due(43), "quotes": (*PLANT.quotes, Quote("dear", "arm", 9, 30))},
    ),
    "three levels end on a period's last day": (29, {**FACTORY, "quotes": slow(50, 24)}),
    "three levels end on the day after": (39, {**FACTORY, "quotes": slow(50, 25)}),
    "bought arms come sooner": (19, {**FACTORY, "quotes": (*slow(50, 25), Quote("dear", "arm", 9, 10))}),
    "a drone under way until then": (29, {**FACTORY, "firm": Plan(builds=(make("drone", 3, -1, 20),))}),
    "a spare leaves the day after it comes": (
        39,
        {"orders": (replace(PLANT.orders[0], product="rotor"),), "quotes": slow(50, 28)},
    ),
    "no further than the calendar": (19, {"quotes": slow(50, 28), "periods": CALENDAR[:2]}),
    "no further than three years": (1099, {"quotes": slow(1150, 1150)}),
}


@pytest.mark.parametrize(("end", "changes"), CASES.values(), ids=CASES)
def test_the_horizon_covers_what_lead_times_call_for(end, changes):
    assert ends(plant(**{"periods": CALENDAR, "horizon_periods": 1} | changes)) == {day(end)}


@pytest.mark.parametrize("draw", [random_case, random_factory])
def test_all_three_agree_on_random_plants(draw):
    longer = 0
    for seed in range(200):
        snapshot = draw(seed, contradictory=seed % 3 == 0)
        assert len(ends(snapshot)) == 1, seed
        longer += len(Facts(snapshot).horizon) > snapshot.settings.horizon_periods
    assert longer > 25
