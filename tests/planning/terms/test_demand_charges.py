"""A drone costs 4 × 25 in parts and 200 to make. The horizon ends on day 9, and the order is due on day 8."""

from dataclasses import replace

import pytest

from scope3db.planning.checker import check
from scope3db.planning.plan import Plan
from scope3db.planning.snapshot import Forecast, PenaltyTier, Period
from scope3db.planning.terms import Terms
from support.drones import PLANT, plant, ship
from support.random_cases import day

TWO_PERIODS = (*PLANT.periods, Period("P2", day(10), day(19)))


def one_drone(price, **changes):
    order = replace(PLANT.orders[0], quantity=1, price=price, deadline=day(4))
    return plant(orders=(order,), opening_stock={"drone": 1}, lateness_weight=0.5, **changes)


@pytest.mark.parametrize(("price", "worth"), [(1000, 1000), (120, 300), (0, 300)])
def test_an_orders_charges_are_multiples_of_its_worth_and_its_penalty_of_its_price(price, worth):
    snapshot = one_drone(price, penalties=(PenaltyTier(1, 2),))
    late, unserved = 0.5 * worth * 1.03, 0.5 * worth * 2.06 + 0.12 * price  # 3 days late, and 6 on day 10
    demand = Terms(snapshot).demand
    (line,) = demand.orders
    assert (demand.late_charge(line, 4), demand.late_charge(line, 7)) == pytest.approx((0, late))
    assert demand.unserved_charge(line) == pytest.approx(unserved)
    assert demand.put_off_charge(line) == pytest.approx(0.5 * worth)

    statement = check(snapshot, Plan(shipments=(ship(1, 6),)))
    assert (statement.charges.total, statement.costs.penalties) == pytest.approx((late, 0.06 * price))
    assert check(snapshot, Plan()).charges.unserved == pytest.approx(unserved)
    assert check(one_drone(price, periods=TWO_PERIODS), Plan()).charges.total == pytest.approx(0.5 * worth)


def test_a_forecast_bears_one_flat_charge_on_its_price():
    snapshot = plant(
        periods=TWO_PERIODS,
        products=(replace(PLANT.products[0], price=100),),
        forecast=(Forecast("acme", "drone", "P2", 2, deadline=day(12)),),
    )
    demand = Terms(snapshot).demand
    (line,) = demand.forecasts
    assert demand.late_charge(line, 13) == demand.late_charge(line, 19) == demand.unserved_charge(line) == 100
