"""One part with an order cost, against Wagner and Whitin's dynamic programme."""

import random

import pytest

from scope3db.planning.snapshot import BomLine, Order, Part, Period, Product, Quote, Supplier
from scope3db.planning.solving.solve import solve
from support.random_cases import day
from support.workshop import workshop


def least_cost(demand, order_cost, holding_cost):
    best = [0.0]
    for stop in range(1, len(demand) + 1):
        held = [sum(nights * units for nights, units in enumerate(demand[start:stop], 1)) for start in range(stop)]
        best.append(min(best[start] + order_cost + holding_cost * held[start] for start in range(stop)))
    return best[-1]


@pytest.mark.parametrize("charged_by", ["quote", "supplier"])
@pytest.mark.parametrize(("days", "price"), [(12, 60), (45, 100_000), (70, 60)])
def test_the_least_cost_is_found_and_proved_whatever_the_revenue(days, price, charged_by):
    dice = random.Random(days)
    demand, order_cost = [dice.randint(1, 60) for _ in range(days)], dice.randint(100, 500)
    outcome = solve(
        workshop(
            periods=(Period("P", day(0), day(days)),),
            products=(Product("bike", price, holding_cost_per_day=0.5),),
            parts=(Part("motor", holding_cost_per_day=0.5),),
            bom=(BomLine("bike", "motor", 1),),
            quotes=(Quote("motors", "motor", 10, 0, order_cost=order_cost * (charged_by == "quote")),),
            suppliers=(Supplier("motors", order_cost=order_cost * (charged_by == "supplier")),),
            orders=tuple(Order(f"O{due}", "shop", "bike", units, day(due)) for due, units in enumerate(demand, 1)),
        )
    )
    costs = outcome.statement.costs
    assert costs.ordering + costs.part_holding + costs.product_holding == least_cost(demand, order_cost, 0.5)
    assert outcome.status == "optimal"
