from dataclasses import replace
from datetime import date

import pytest

from scope3db.planning.insight.explanation import explain
from scope3db.planning.plan import Plan
from scope3db.planning.snapshot import Receipt
from scope3db.planning.solving.solve import solve
from support.cases import EXAMPLES, load_snapshot
from support.drones import buy
from support.explained import explained, only, order
from support.random_cases import day


def test_least_and_greatest_delay_by_hand():
    # Least: 2 days for rotors + 3 to build 5 at 2 a day + 1 to deliver - 4. Greatest: 4 days for rotors.
    insight = explained(orders=(order(quantity=5, due=4),))
    (delays,) = insight.renegotiations
    assert (delays.units, delays.least_delay, delays.greatest_delay) == (5, 2, 4)
    assert (delays.least_penalty, delays.greatest_penalty) == pytest.approx((100, 200))
    assert day(6) <= insight.orders[0].arrives_on <= day(8)


def test_parts_on_their_way_take_the_place_of_the_lead_time():
    firm = Plan((buy("cheap", 20, -3),))
    (delays,) = explained(
        orders=(order(quantity=5, due=4),), firm=firm, receipts=(Receipt("rotor", 20, day(1)),)
    ).renegotiations
    assert (delays.least_delay, delays.greatest_delay) == (1, 1)


def test_no_range_where_a_part_cannot_be_had():
    (delays,) = explained(quotes=()).renegotiations
    assert (delays.least_delay, delays.greatest_delay, delays.cause) == (None, None, "no_supplier")


def test_orders_on_time_or_declined_for_their_price_are_not_listed():
    assert explained().renegotiations == ()
    assert explained(orders=(order(price=100),), lateness_weight=0.0, penalties=()).renegotiations == ()


def test_an_agreed_order_stays_listed_with_its_penalty_but_is_not_late():
    insight = explained(orders=(order(quantity=2, due=2, agreed_deadline=day(6)),))
    assert [row.order for row in insight.renegotiations] == ["SO-1"]
    assert insight.orders[0].state == "on_time"
    assert only(insight, "renegotiated").cost == pytest.approx(2 * 1000 * 0.04)


def test_case_3c_follows_the_papers_equations():
    snapshot = load_snapshot(EXAMPLES / "base", EXAMPLES / "3c-delay", as_of=date(2026, 12, 27))
    snapshot = replace(
        snapshot,
        orders=tuple(row for row in snapshot.orders if row.order == "P3-c2-B"),
        settings=replace(snapshot.settings, scenarios=1),
    )
    (wanted,), outcome = snapshot.orders, solve(snapshot)
    insight = explain(snapshot, outcome)
    (delays,) = insight.renegotiations
    days_left = (wanted.deadline - snapshot.as_of).days
    build_days = -(-wanted.quantity // 5)
    # Batteries from c-s3: 161 days and 1 by air, then 1 by air to New York. From c-s4: the slowest of each.
    assert delays.least_delay == 161 + 1 + build_days + 1 - days_left
    slowest = next(q.lead_time_days for q in snapshot.quotes if q.supplier == "c-s4") + 185
    assert delays.greatest_delay >= slowest + build_days + 14 - days_left
    assert delays.least_delay <= (insight.orders[0].arrives_on - wanted.deadline).days <= delays.greatest_delay
    assert (delays.cause, delays.item) == ("disruption", "battery")
