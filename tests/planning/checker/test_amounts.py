from dataclasses import asdict, replace
from datetime import timedelta

import pytest

from scope3db.planning.checker import check
from scope3db.planning.plan import Plan, Shipment
from scope3db.planning.snapshot import FreightRate, Order, Part, PenaltyTier, Period
from scope3db.planning.statement import Charges
from support.cases import EXAMPLES, load_snapshot
from support.drones import BEST, PLANT, build, buy, plant, quotes, ship
from support.random_cases import day

PAPER = load_snapshot(EXAMPLES / "base")
TIERS = (PenaltyTier(1, 2), PenaltyTier(2, 10))


def test_the_case_worked_by_hand():
    """The amounts are quantities times rates, worked by hand from the plant and its best plan in support/drones.py."""
    statement = check(PLANT, BEST)
    assert statement.revenue == 3000
    assert asdict(statement.costs) == pytest.approx(
        {
            "parts": 260,
            "ordering": 0,
            "inbound_freight": 11,
            "outbound_freight": 24,
            "inbound_carbon": 2.2,
            "outbound_carbon": 6,
            "manufacturing": 600,
            "part_holding": 12,
            "product_holding": 5,
            "penalties": 0,
            "overtime": 0,
        }
    )
    assert statement.profit == pytest.approx(2079.80)
    assert statement.charges == Charges()
    assert statement.closing_stock["rotor"] == (0, 0, 0, 0, 0, 4, 8, 0, 0, 0)
    assert sum(booking.emissions_t for booking in statement.bookings) == pytest.approx(0.082)
    assert statement.open_units == {"SO-1": 0}


def test_each_purchase_pays_its_order_cost_and_the_rate_of_its_day():
    rates = (FreightRate("truck", 0.1, day(2)), FreightRate("truck", 1, day(4)))
    costs = check(plant(quotes=quotes({"order_cost": 7}), freight_rates=rates), BEST).costs
    assert (costs.ordering, costs.inbound_freight) == pytest.approx((14, 10 + 10))


def test_holding_and_overflow_are_priced_at_the_mean_quote():
    snapshot = plant(parts=(Part("rotor", storage_capacity=5),), finished_storage=0, holding_rate_per_year=3.65)
    statement = check(snapshot, BEST)
    assert statement.costs.part_holding == pytest.approx(12 * 0.25)
    assert statement.charges == Charges(part_storage=3 * 25, finished_storage=4 * 25)


def test_opening_stock_raises_a_limit():
    snapshot = plant(parts=(Part("rotor", storage_capacity=5),), opening_stock={"rotor": 8})
    assert check(snapshot, Plan((buy("dear", 1, 6),))).charges.part_storage == 2 * 25


def test_lateness_costs_a_penalty_and_bears_a_charge():
    statement = check(plant(penalties=TIERS, lateness_weight=0.5), replace(BEST, shipments=(ship(2, 9),)))
    assert statement.costs.penalties == pytest.approx(2 * 120)
    assert statement.charges == Charges(late=2 * 510, unserved=510 + 500 + 120)
    assert statement.open_units == {"SO-1": 1}


def test_an_agreed_deadline_lifts_the_charge_but_not_the_penalty():
    snapshot = plant(penalties=TIERS, orders=(replace(PLANT.orders[0], deadline=day(-30), agreed_deadline=day(8)),))
    statement = check(snapshot, BEST)
    assert (statement.costs.penalties, statement.charges.total) == (3000, 0)


def test_an_order_put_off_to_the_look_ahead_bears_a_charge():
    snapshot = plant(periods=(*PLANT.periods, Period("P2", day(10), day(19))))
    assert check(snapshot, Plan()).charges == Charges(put_off=3000)


def test_firm_rows_are_booked_from_the_as_of_day_on():
    firm = Plan((buy("dear", 2, 0), buy("dear", 3, 2, price=50, mode="courier")), (build(1, 1), build(1, 2)))
    statement = check(plant(as_of=day(2), firm=firm, opening_stock={"rotor": 4}), Plan())
    assert (statement.costs.parts, statement.costs.inbound_freight, statement.costs.manufacturing) == (150, 0, 200)


def test_quality_weighs_parts_by_how_much_their_quotes_differ():
    bolts = tuple(replace(quote, part="bolt", quality=6.0) for quote in PLANT.quotes)
    snapshot = plant(parts=(*PLANT.parts, Part("bolt")), quotes=(*quotes({"quality": 7}, {"quality": 9}), *bolts))
    plan = Plan((buy("cheap", 1, 0), buy("dear", 3, 0), buy("dear", 50, 0, part="bolt")))
    assert check(snapshot, plan).quality == pytest.approx(8.5)
    assert check(snapshot, Plan(plan.purchases[2:])).quality is None


TABLE_8 = {"c1": (4, 2, 14, 1), "c2": (6, 2, 14, 1), "c3": (None, None, 20, 1), "c4": (1, 1, 1, 1)}


@pytest.mark.parametrize("customer", TABLE_8)
def test_the_papers_transit_days(customer):
    order = next(order for order in PAPER.orders if order.customer == customer)
    snapshot = replace(PAPER, opening_stock={"eVTOL": 1})

    def passes(mode, days):
        shipment = Shipment(order.order, mode, 1, order.deadline - timedelta(days), order.deadline)
        return not check(snapshot, Plan(shipments=(shipment,))).violations

    for mode, days in zip(("truck", "rail", "ship", "air"), TABLE_8[customer], strict=True):
        assert [n for n in range(22) if passes(mode, n)] == ([days] if days else [])


@pytest.mark.parametrize(
    ("units", "delay", "millions"), [(8, 52, 1.23), (7, 80, 3.12375), (4, 50, 0.555), (4, 35, 0.225)]
)
def test_the_papers_penalties(units, delay, millions):
    snapshot = replace(PAPER, orders=(Order("late", "c4", "eVTOL", units, day(10)),), opening_stock={"eVTOL": units})
    statement = check(snapshot, Plan(shipments=(Shipment("late", "rail", units, day(9 + delay), day(10 + delay)),)))
    assert statement.violations == ()
    assert statement.costs.penalties == pytest.approx(millions * 1e6)
