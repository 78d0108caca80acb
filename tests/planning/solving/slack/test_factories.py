"""Slack through three levels and under buying terms, judged by carrying each plan out."""

import random
from dataclasses import replace
from itertools import count

import pytest

from scope3db.planning.checker import check
from scope3db.planning.delays.chances import CarriedOut
from scope3db.planning.model.scope import Scope
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.plan import Build, Plan, Purchase, Shipment
from scope3db.planning.scenarios import make_scenarios
from scope3db.planning.snapshot import (
    BomLine,
    Disruption,
    DisruptionKind,
    Order,
    Part,
    PriceBreak,
    Product,
    Quote,
    Receipt,
    Resource,
    Routing,
    Supplier,
)
from scope3db.planning.solving.slack.final_plan import best_protected
from scope3db.planning.solving.slack.protection import Setting
from scope3db.planning.solving.solve import solve
from scope3db.planning.terms import Terms
from support.random_cases import day
from support.random_factories import random_factory
from support.random_terms import random_terms
from support.workshop import MOTORS, SCREWS, TWO_PERIODS, lines, orders, punctual, workshop

OPTIONS = SolveOptions(gap=0.002, time_limit=60, workers=1)
MILL, SHOP = Supplier("mill", on_time_percent=65, days_late=4), Supplier("shop", on_time_percent=85, days_late=3)
PARTS = (
    Part("wheel", build_days=3),
    Part("hub", build_days=4),
    *map(Part, ("axle", "bearing", "rim", "frame", "screw")),
)
RECIPES = {
    "bike": {"wheel": 2, "frame": 1, "screw": 4},
    "wheel": {"hub": 1, "rim": 1},
    "hub": {"axle": 1, "bearing": 2, "screw": 2},
}


def factory(**changes):
    """A bike takes two days, its wheels three and their hubs four. Day 0 is a Thursday."""
    prices = {"mill": {"axle": 30, "rim": 60, "frame": 400}, "shop": {"bearing": 8, "screw": 0.5}}
    plant = {
        "products": (Product("bike", 2000, build_days=2),),
        "parts": PARTS,
        "bom": tuple(BomLine(item, *line) for item, recipe in RECIPES.items() for line in recipe.items()),
        "quotes": tuple(Quote(name, *line, 7) for name, sold in prices.items() for line in sold.items()),
        "suppliers": (MILL, SHOP),
        "orders": orders(63, 84, 105),
    }
    return workshop(**plant | changes)


def planned(snapshot):
    """Gives the outcome, and the lowest on-time chance of any order."""
    outcome = solve(snapshot, OPTIONS)
    chances = CarriedOut(snapshot, outcome.plan).chances(outcome.late_chance)
    return outcome, min(each.on_time_chance for each in chances.values())


def order_days(plan, supplier):
    return {row.ordered_on for row in plan.purchases if row.supplier == supplier}


def without_delays(snapshot):
    return replace(snapshot, suppliers=tuple(replace(row, on_time_percent=None) for row in snapshot.suppliers))


def just_in_time(snapshot):
    """Builds each order on its last days, and buys for it with one order from each supplier."""
    terms, purchases, builds, shipments = Terms(snapshot), [], [], []
    for order in snapshot.orders:
        shipments.append(Shipment(order.order, "direct", order.quantity, order.due, order.due))
        ready = terms.horizon.day(order.due)
        for item, each in [("bike", 1), ("wheel", 2), ("hub", 2)]:
            start = terms.production.last_start(item, ready)
            builds.append(terms.production.build(item, each * order.quantity, start))
            ready = start - 1
        for part, each in terms.materials.bom.contents("bike").items():
            for offer in terms.market.offers(part):
                purchases.append(offer.purchase(offer.last_order_day(ready), int(each * order.quantity), terms.horizon))
    return Plan(tuple(purchases), tuple(builds), tuple(shipments))


def given_slack(snapshot, plan, previous=None, in_time=lambda: True):
    terms = Terms(snapshot)
    scope = Scope(terms, make_scenarios(terms), exact=True, previous=previous or Plan(), sourcing=None)
    _, protected, statement = best_protected(Setting(scope, plan, 1.0, in_time), check(snapshot, plan))
    assert not statement.violations
    return protected.plan


def lowest_chance(snapshot, plan):
    return min(each.on_time_chance for each in CarriedOut(snapshot, plan).chances().values())


def with_terms(order_cost, minimums):
    """The minimums are just what one order of bikes takes, so no line can leave such a purchase."""
    suppliers = (
        replace(MILL, order_cost=order_cost, min_order_value=5800 * minimums),
        replace(SHOP, order_cost=order_cost, min_order_value=360 * minimums),
    )
    return factory(suppliers=suppliers, working_days=(0, 1, 2, 3, 4))


@pytest.mark.parametrize(("order_cost", "minimums"), [(0, False), (40, False), (0, True), (40, True)])
def test_three_levels_reach_the_service_level_and_little_more(order_cost, minimums):
    snapshot = with_terms(order_cost, minimums)
    plan = given_slack(snapshot, bare := just_in_time(snapshot))
    assert lowest_chance(snapshot, bare) < 0.8 and 0.95 <= lowest_chance(snapshot, plan) < 0.98
    assert (plan.builds, plan.shipments) == (bare.builds, bare.shipments)
    if order_cost:
        assert (len(order_days(plan, "mill")), len(order_days(plan, "shop"))) == (3, 1)


def test_the_search_stops_with_a_valid_plan_as_soon_as_time_is_up():
    snapshot, looks = with_terms(40, True), count()
    plan = given_slack(snapshot, bare := just_in_time(snapshot), in_time=lambda: next(looks) < 25)
    assert lowest_chance(snapshot, plan) > lowest_chance(snapshot, bare) and next(looks) < 30


def test_a_part_is_due_by_the_last_start_of_its_level_however_early_that_is_planned():
    """The axle's 0.35 × 0.75^d falls under the aim of 4.3% at 8 days. The hubs have to start on day 92."""
    quotes = tuple(row if row.part == "axle" else replace(row, supplier="sure") for row in factory().quotes)
    snapshot = factory(quotes=quotes, orders=orders(100))
    assert lines(planned(snapshot)[0].plan, "axle") == [("mill", 20, 91 - 8)]
    lathe = {"resources": (Resource("lathe", 80),), "routings": (Routing("hub", "lathe", 4),)}
    broken = (Disruption("D", DisruptionKind.BREAKDOWN, start=day(80), value=0, resource="lathe"),)
    outcome, chance = planned(replace(snapshot, **lathe, disruptions=broken))
    assert lines(outcome.plan, "axle") == [("mill", 20, 75)] and outcome.protection_cost == 0 and chance > 0.99


def test_hubs_under_way_need_no_axles_and_bought_ones_need_slack_of_their_own():
    snapshot = factory(
        quotes=(*factory().quotes, Quote("mill", "hub", 20, 7)),
        orders=orders(40, 100),
        firm=Plan(builds=(Build("hub", 20, day(-1), day(2)),)),
    )
    outcome, chance = planned(snapshot)
    ((_, units, arrival),) = lines(outcome.plan, "hub")
    assert chance >= 0.95 and lines(outcome.plan, "axle") == [] and units == 20 and 60 < arrival <= 95 - 8


@pytest.mark.parametrize("item", ["rim", "hub"])
def test_a_spare_gets_slack(item):
    outcome, chance = planned(factory(orders=(Order("S", "shop", item, 5, day(60), price=500),)))
    assert 0.95 <= chance < 0.98 and outcome.protection_cost > 0


def test_parts_at_the_bottom_get_slack_now_for_an_order_of_the_next_period():
    outcome, chance = planned(factory(periods=TWO_PERIODS, orders=orders(100)))
    assert chance >= 0.95 and lines(outcome.plan, "axle")[0][2] <= 91 - 8


def test_lines_that_travel_together_bear_their_risk_once():
    """Eight lines on one lorry need the 8 days that one line needs, and not the 15 of eight lorries."""
    names = [f"part{number}" for number in range(8)]
    snapshot = workshop(
        parts=tuple(map(Part, names)),
        bom=tuple(BomLine("bike", name, 1) for name in names),
        quotes=tuple(Quote("mill", name, 100, 7) for name in names),
        suppliers=(replace(MILL, order_cost=200),),
    )
    assert {row.arrives_on for row in planned(snapshot)[0].plan.purchases} == {day(99 - 8)}


def one_supplier(**terms):
    return (replace(MOTORS, supplier="mill"), replace(SCREWS, supplier="mill")), (replace(MILL, **terms),)


def test_an_order_at_its_minimum_value_moves_whole_on_an_order_day_and_around_a_closure():
    quotes, suppliers = one_supplier(min_order_value=4020, order_days="Tue")
    closure = Disruption("D", DisruptionKind.CLOSED, "mill", start=day(80), end=day(88))
    outcome, chance = planned(workshop(quotes=quotes, suppliers=suppliers, disruptions=(closure,)))
    assert chance >= 0.95 and len(order_days(outcome.plan, "mill")) == 1


@pytest.mark.parametrize("terms", [{"min_order_value": 4020}, {"order_cost": 100}])
def test_safety_days_move_an_order_whole(terms):
    quotes, suppliers = one_supplier(on_time_percent=100, **terms)
    outcome = solve(workshop(quotes=quotes, suppliers=suppliers, safety_days=5), OPTIONS)
    assert [row.arrives_on for row in outcome.plan.purchases] == [day(94), day(94)]


def test_a_lot_is_not_split_below_its_price_break():
    breaks = (PriceBreak("motors", "motor", 20, 360),)
    outcome, chance = planned(workshop(suppliers=punctual(motors=(60, 6)), orders=orders(60, 100), price_breaks=breaks))
    assert chance >= 0.95 and [(row.quantity, row.price) for row in outcome.plan.purchases if row.part == "motor"] == [
        (20, 360)
    ]


@pytest.mark.parametrize(
    ("terms", "winner"), [({}, "steady"), ({"order_cost": 100}, "motors"), ({"min_order_value": 5000}, "motors")]
)
def test_a_punctual_rival_has_to_win_with_its_terms(terms, winner):
    suppliers = (*punctual(motors=(60, 19)), Supplier("steady", **terms))
    outcome, chance = planned(workshop(quotes=(MOTORS, SCREWS, Quote("steady", "motor", 404, 7)), suppliers=suppliers))
    assert chance >= 0.95 and [line[0] for line in lines(outcome.plan, "motor")] == [winner]


@pytest.mark.parametrize(("min_value", "backup"), [(4500, [("shop", 10)]), (4501, [])])
def test_a_backup_has_to_reach_the_minimum_value(min_value, backup):
    snapshot = workshop(
        periods=TWO_PERIODS,
        suppliers=(*punctual(motors=(60, 6)), Supplier("shop", min_order_value=min_value)),
        quotes=(replace(MOTORS, lead_time_days=30), Quote("shop", "motor", 450, 3), SCREWS),
        orders=orders(30, 170),
        firm=Plan((Purchase("motors", "motor", "direct", 10, day(-1), day(29), 400, "X1"),)),
        receipts=(Receipt("motor", 10, day(29), "X1", "motors", "direct", day(-1)),),
    )
    assert [line[:2] for line in lines(planned(snapshot)[0].plan, "motor")] == backup


@pytest.mark.parametrize("hub_store", [None, 20])
def test_builds_come_earlier_only_up_to_the_level_that_has_room_and_within_their_hours(hub_store):
    stores = {"axle": 20, "hub": hub_store}
    snapshot = factory(
        parts=tuple(
            replace(row, storage_capacity=stores.get(row.part), holding_cost_per_day=0.1 + bool(row.build_days))
            for row in PARTS
        ),
        orders=orders(90, 94, 98, 102),
        resources=(Resource("lathe", 20, 10, 50),),
        routings=(Routing("hub", "lathe", 4),),
    )
    (outcome, chance), bare = planned(snapshot), solve(without_delays(snapshot), OPTIONS)
    moved = {row.product for row in set(outcome.plan.builds) - set(bare.plan.builds)}
    assert chance >= 0.95 and moved == ({"hub", "wheel"} if hub_store else {"hub"})
    assert outcome.statement.charges.total == outcome.statement.costs.overtime == 0


def test_a_new_price_from_one_supplier_leaves_anothers_orders_alone():
    snapshot = with_terms(0, True)
    before = given_slack(snapshot, just_in_time(snapshot))
    dearer = replace(
        snapshot, quotes=tuple(replace(row, price=900) if row.part == "frame" else row for row in snapshot.quotes)
    )
    plan = given_slack(dearer, just_in_time(dearer), previous=before)
    assert lowest_chance(dearer, plan) >= 0.95
    assert all(lines(plan, part) == lines(before, part) for part in ("bearing", "screw"))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("draw", [random_factory, random_terms])
def test_a_plan_with_slack_keeps_every_rule_and_stays_from_run_to_run(draw, seed):
    dice, snapshot = random.Random(seed), draw(seed)
    late = {"on_time_percent": dice.choice([60, 90]), "days_late": dice.choice([1, 3]), "safety_days": seed % 2}
    snapshot = replace(snapshot, settings=replace(snapshot.settings, **late))
    first = solve(snapshot, OPTIONS)
    assert not first.statement.violations
    assert solve(snapshot, replace(OPTIONS, unchanged=True), previous=first.plan).plan == first.plan
