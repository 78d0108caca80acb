"""Slack against late suppliers, judged by carrying each plan out."""

import math
import random
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

import pytest

from scope3db.planning.delays.chances import CarriedOut
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.plan import Plan, Purchase
from scope3db.planning.snapshot import Capacity, Part, Quote, Receipt
from scope3db.planning.solving.solve import solve
from scope3db.planning.terms import Terms
from scope3db.planning.terms.marks import item_marks
from support.cases import CASES, load_snapshot
from support.random_cases import day, random_case
from support.workshop import MOTORS, SCREWS, TWO_PERIODS, lines, orders, punctual, workshop

ERRATIC = punctual(motors=(60, 6))
EVERY_WAY = pytest.mark.parametrize(
    ("method", "exact"), [("benders", True), ("extensive", True), ("benders", False), ("extensive", False)]
)


def chances(snapshot, outcome):
    found = CarriedOut(snapshot, outcome.plan).chances(outcome.late_chance)
    return {order: each.on_time_chance for order, each in found.items()}


def least_slack(late_chance, days_late, risk):
    """The days after which a geometric delay is no likelier than `risk`."""
    return math.ceil(math.log(risk / late_chance) / math.log(1 - 1 / days_late))


@pytest.mark.parametrize("level", [0.8, 0.95, 0.99])
def test_one_delivery_gets_the_slack_that_its_delays_call_for(level):
    outcome = solve(workshop(suppliers=ERRATIC, service_level=level))
    ((_, _, arrival),) = lines(outcome.plan, "motor")
    assert 0 <= 99 - arrival - least_slack(0.4, 6, 1 - level) <= 2
    assert lines(outcome.plan, "screw") == [("screws", 40, 99)]
    assert outcome.protection_cost == pytest.approx((99 - arrival) * 10 * 400 * 0.25 / 365)
    assert outcome.objective == pytest.approx(solve(workshop()).objective)


def test_a_cheap_part_gets_more_slack_than_a_dear_one_from_an_equally_late_supplier():
    snapshot = workshop(on_time_percent=60, days_late=6)
    outcome = solve(snapshot)
    assert lines(outcome.plan, "screw")[0][2] < lines(outcome.plan, "motor")[0][2] - 14
    assert 0.95 <= chances(snapshot, outcome)["A"] < 0.975


@EVERY_WAY
@pytest.mark.parametrize(("price", "winner"), [(404, "steady"), (440, "motors")])
def test_a_dearer_punctual_supplier_wins_where_slack_would_cost_more(price, winner, method, exact):
    """The erratic one needs 41 days of slack, which cost 11 a motor."""
    quotes = (MOTORS, SCREWS, Quote("steady", "motor", price, 7))
    snapshot = workshop(quotes=quotes, suppliers=punctual(motors=(60, 19)), periods=TWO_PERIODS, orders=orders(80))
    outcome = solve(snapshot, SolveOptions(method=method), exact=exact)
    assert {supplier for supplier, _, _ in lines(outcome.plan, "motor")} == {winner}
    assert chances(snapshot, outcome)["O80"] >= 0.95


def test_a_dearer_punctual_supplier_gets_only_the_units_that_are_urgent():
    quotes = (replace(MOTORS, lead_time_days=45, order_cost=900), SCREWS, Quote("steady", "motor", 500, 7))
    snapshot = workshop(quotes=quotes, suppliers=punctual(motors=(80, 14)), orders=orders(60, 110))
    outcome = solve(snapshot)
    assert sorted(line[:2] for line in lines(outcome.plan, "motor")) == [("motors", 10), ("steady", 10)]
    assert min(chances(snapshot, outcome).values()) >= 0.95


def test_a_punctual_supplier_gets_no_more_than_its_capacity_in_whole_packs():
    steady = Quote("steady", "motor", 401, 7, pack_size=4)
    snapshot = workshop(
        quotes=(MOTORS, SCREWS, steady),
        suppliers=punctual(motors=(60, 12)),
        capacities=(Capacity("steady", "motor", 13),),
        orders=orders(60, 80, 100, units=8),
    )
    outcome = solve(snapshot)
    assert 0 < sum(units for supplier, units, _ in lines(outcome.plan, "motor") if supplier == "steady") <= 12
    assert min(chances(snapshot, outcome).values()) >= 0.95 and not outcome.statement.violations


def test_where_time_is_short_the_order_is_served_as_safely_as_can_be_and_is_not_late():
    snapshot = workshop(suppliers=ERRATIC, orders=orders(11))
    outcome = solve(snapshot)
    assert lines(outcome.plan, "motor") == [("motors", 10, 7)]
    assert [row.arrives_on for row in outcome.plan.shipments] == [day(11)]
    assert chances(snapshot, outcome)["O11"] == pytest.approx(1 - 0.4 * (5 / 6) ** 3, abs=0.015)


def test_an_order_out_of_reach_is_not_worth_any_price():
    """Nothing can save the motors' 40%, so screws that are 1% safer are not worth 2,000."""
    quotes = (MOTORS, SCREWS, Quote("steady", "screw", 50, 7))
    outcome = solve(workshop(quotes=quotes, suppliers=punctual(motors=(60, 6), screws=(99, 2)), orders=orders(8)))
    assert lines(outcome.plan, "screw") == [("screws", 40, 7)]


@pytest.mark.parametrize(("days_overdue", "covered"), [(0, False), (3, True)])
def test_a_new_order_comes_early_to_cover_an_overdue_one(days_overdue, covered):
    """Were the open order not overdue, its 1 in 50 chance of being late would need no cover."""
    firm = Purchase("motors", "motor", "direct", 10, day(-10), day(-days_overdue), 400, "X1")
    receipt = Receipt("motor", 10, day(0), "X1", "motors", "direct", day(-10), days_overdue)
    snapshot = workshop(
        suppliers=punctual(motors=(98, 10)), orders=orders(15, 60), firm=Plan((firm,)), receipts=(receipt,)
    )
    outcome = solve(snapshot)
    ((_, units, arrival),) = lines(outcome.plan, "motor")
    assert units == 10 and (arrival < 15) == covered
    assert min(chances(snapshot, outcome).values()) >= 0.95


def test_builds_come_earlier_where_the_store_has_no_room_for_slack():
    parts = (Part("motor", storage_capacity=10), Part("screw"))
    snapshot = workshop(suppliers=ERRATIC, parts=parts, orders=orders(90, 92, 94, 96))
    outcome = solve(snapshot)
    assert min(chances(snapshot, outcome).values()) >= 0.95
    assert outcome.plan.builds[0].built_on < day(90) and outcome.statement.charges.total == 0


@EVERY_WAY
def test_a_purchase_for_the_next_period_is_placed_in_this_one_to_have_its_slack(method, exact):
    on_time = workshop(periods=TWO_PERIODS, orders=orders(100))
    assert solve(on_time, SolveOptions(method=method), exact=exact).plan.purchases == ()
    outcome = solve(replace(on_time, suppliers=ERRATIC), SolveOptions(method=method), exact=exact)
    ((_, units, arrival),) = lines(outcome.plan, "motor")
    assert units == 10 and 0 <= 99 - arrival - least_slack(0.4, 6, 0.05) <= 3


@pytest.mark.parametrize(("due", "arrival"), [(100, 94), (10, 7)])
def test_safety_days_lie_between_arrival_and_use_where_time_allows(due, arrival):
    outcome = solve(workshop(safety_days=5, orders=orders(due)))
    assert {row.arrives_on for row in outcome.plan.purchases} == {day(arrival)}
    assert [row.built_on for row in outcome.plan.builds] == [day(due)]


def test_one_parts_new_price_leaves_another_parts_lots_alone():
    snapshot = workshop(on_time_percent=75, orders=orders(60, 70, 80))
    before = solve(snapshot).plan
    dearer = replace(snapshot, quotes=(replace(MOTORS, price=410), SCREWS))
    assert lines(solve(dearer, previous=before).plan, "screw") == lines(before, "screw")


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    ("units", "last_minute", "stays"),
    [(80, False, True), (160, False, False), (80, True, False)],
    ids=["bought ahead", "doubled", "unsafe"],
)
def test_an_untouched_part_keeps_a_sound_purchase_that_a_new_search_would_not_choose(units, last_minute, stays, exact):
    snapshot = workshop(periods=TWO_PERIODS, on_time_percent=75, orders=orders(60, 170))
    first = solve(snapshot, exact=exact).plan
    motors, screws = ([row for row in first.purchases if row.part == part] for part in ("motor", "screw"))
    assert [row.quantity for row in screws] == [40]
    delay = first.builds[0].built_on - screws[0].arrives_on - timedelta(1) if last_minute else timedelta()
    line = replace(screws[0], quantity=units, ordered_on=screws[0].ordered_on + delay)
    before = replace(first, purchases=(*motors, replace(line, arrives_on=line.arrives_on + delay)))

    options = SolveOptions(item_marks=item_marks(Terms(snapshot), before))
    dearer = replace(snapshot, quotes=(replace(MOTORS, price=410), SCREWS))
    after = solve(dearer, options, previous=before, exact=exact)
    assert (lines(after.plan, "screw") == lines(before, "screw")) == stays
    assert chances(dearer, after)["O60"] >= 0.95


@pytest.mark.parametrize("units", [99, 101])
def test_a_small_change_of_demand_resizes_one_lot_and_moves_none(units):
    snapshot = workshop(on_time_percent=75, orders=orders(40, 70, 100, units=100))
    before = solve(snapshot).plan
    changed = replace(snapshot, orders=(*snapshot.orders[:2], replace(snapshot.orders[2], quantity=units)))
    *kept, (supplier, last, arrival) = lines(before, "motor")
    assert kept and lines(solve(changed, previous=before).plan, "motor") == [
        *kept,
        (supplier, last + units - 100, arrival),
    ]


def test_where_time_is_short_a_cheap_part_is_not_ordered_day_after_day_as_insurance():
    outcome = solve(workshop(suppliers=punctual(screws=(60, 6)), orders=orders(9, 10, 11, 12, 13)))
    assert lines(outcome.plan, "screw") == [("screws", 200, 7)]


def test_a_lot_for_a_later_period_gets_slack_though_later_runs_must_buy_for_orders_before_it():
    quotes = (replace(MOTORS, lead_time_days=120), Quote("shop", "motor", 600, 1), SCREWS)
    snapshot = workshop(periods=TWO_PERIODS, suppliers=ERRATIC, quotes=quotes, orders=orders(110, 170))
    ((supplier, units, arrival),) = lines(solve(snapshot).plan, "motor")
    assert (supplier, units) == ("motors", 10) and 169 - arrival >= least_slack(0.4, 6, 0.05)


@pytest.mark.parametrize(("later_orders", "backup"), [((), []), ((170,), [("shop", 10)])])
def test_what_later_orders_need_anyway_is_bought_now_to_back_up_an_awaited_purchase(later_orders, backup):
    awaited = Purchase("motors", "motor", "direct", 10, day(-1), day(29), 400, "X1")
    snapshot = workshop(
        periods=TWO_PERIODS,
        suppliers=ERRATIC,
        quotes=(replace(MOTORS, lead_time_days=30), Quote("shop", "motor", 450, 3), SCREWS),
        orders=orders(30, *later_orders),
        firm=Plan((awaited,)),
        receipts=(Receipt("motor", 10, day(29), "X1", "motors", "direct", day(-1)),),
    )
    outcome = solve(snapshot)
    assert [line[:2] for line in lines(outcome.plan, "motor")] == backup
    assert chances(snapshot, outcome)["O30"] == pytest.approx(1 if backup else 0.6, abs=0.02)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("dues", [(30, 170), (100, 170)])
def test_no_backup_is_bought_for_orders_that_cannot_be_delivered(dues, exact):
    """There are screws for the first order only, or for neither."""
    awaited = Purchase("motors", "motor", "direct", 10, day(-1), day(dues[0] - 1), 400, "X1")
    screws = (Receipt("screw", 40, day(1), "X2", "screws", "direct", day(-1)),) * (dues[0] == 30)
    snapshot = workshop(
        periods=TWO_PERIODS,
        suppliers=ERRATIC,
        quotes=(replace(MOTORS, lead_time_days=120), Quote("shop", "motor", 450, 20)),
        orders=orders(*dues),
        firm=Plan((awaited,)),
        receipts=(Receipt("motor", 10, awaited.arrives_on, "X1", "motors", "direct", day(-1)), *screws),
    )
    outcome = solve(snapshot, exact=exact)
    assert outcome.late_units["O170"].unserved == 10
    assert outcome.plan.purchases == ()


def test_a_plant_of_thirty_parts_meets_the_level_for_less_than_half_of_what_equal_slack_costs():
    """Without slack it earns 7,537,527, and with the 64 days on every part that the level takes, 6,949,155."""
    snapshot = load_snapshot(CASES / "late-1")
    outcome = solve(snapshot)
    assert min(chances(snapshot, outcome).values()) >= 0.95
    assert outcome.statement.profit >= (7_537_527 + 6_949_155) / 2
    days = sorted((row.supplier, row.part, row.ordered_on.toordinal()) for row in outcome.plan.purchases)
    next_day = [b for a, b in pairwise(days) if a[:2] == b[:2] and b[2] - a[2] == 1]
    assert len(next_day) <= len(days) / 50, "safety that rests on two days' orders being late independently"


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_with_slack_keeps_every_rule_and_stays_from_run_to_run(seed):
    dice, snapshot = random.Random(seed), random_case(seed)
    late = {"on_time_percent": dice.choice([60, 90]), "days_late": dice.choice([1, 3]), "safety_days": seed % 2}
    snapshot = replace(snapshot, settings=replace(snapshot.settings, **late))
    options = SolveOptions(gap=0.005, time_limit=30, workers=1)
    first = solve(snapshot, options, exact=seed % 3 > 0)
    again = solve(snapshot, replace(options, unchanged=True), previous=first.plan, exact=seed % 3 > 0)
    assert again.plan == first.plan and not first.statement.violations
