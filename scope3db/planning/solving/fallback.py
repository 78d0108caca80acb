"""Figures that need no solver, for when time runs out before the programmes give any."""

import math

import numpy as np

from ..plan import Plan
from ..scenarios import Scenarios
from ..statement import Statement
from ..terms import Terms
from ..terms.demand import Line
from ..terms.materials import LAST_SAFETY_CHARGE, SAFETY_CHARGE


def simple_bound(terms: Terms, scenarios: Scenarios) -> float:
    """Every unit that could be sold earns its best margin, less the least it could cost to make; stock is free.

    Like the programmes, it leaves out the profit of firm rows.
    """
    materials, demand = terms.materials, terms.demand
    cheapest = dict.fromkeys(materials.made, math.inf)
    for part in materials.parts:
        offers = terms.market.offers(part)
        costs = [o.lowest_price * _lowest(scenarios.price.get((o.supplier, part))) + o.logistics for o in offers]
        cheapest[part] = min(costs, default=cheapest.get(part, 0.0))
    starts = [max(0, terms.horizon.day(period.start)) for period in terms.horizon.periods]
    for item in reversed(materials.made):
        making = min(terms.production.cost(item, day) for day in starts)
        making *= _lowest(scenarios.manufacturing_cost.get(item))
        making += sum(cheapest[part] * each for part, each in materials.recipe[item].items())
        cheapest[item] = min(cheapest[item], making)
    for item in materials.stocked:
        cheapest[item] = sum(cheapest[part] * each for part, each in materials.bom.explode(item).items())
    in_hand = {item: terms.firm.supply(item) for item in materials.opening_stock}
    bound = sum(cheapest[item] * quantity for item, quantity in in_hand.items())
    won = terms.quality.extra_units(round((10 - terms.quality.base) * 100))
    for line, units in _expected_units(terms, scenarios).items():
        margins = [how.margin - how.charge for how in demand.dispatches(line)]
        worth = max(max(margins, default=-np.inf) - cheapest[line.product], -demand.unserved_charge(line))
        bound += units * worth + won.get(line, 0) * max(worth, 0.0)
    return float(bound)


def idle_objective(terms: Terms, scenarios: Scenarios, plan: Plan, statement: Statement) -> float:
    """The objective if nothing at all were done in the look-ahead: the true one is no lower."""
    objective = statement.profit - statement.charges.total
    if not (days := terms.horizon.look_ahead):
        return objective
    materials = terms.materials
    extra_units = {(row.customer, row.product): row.quantity for row in plan.extra_units}
    for line, units in _expected_units(terms, scenarios).items():
        left = units if line.order is None else statement.open_units.get(line.order, 0)
        left += extra_units.get((line.customer, line.product), 0) if line in terms.demand.winnable else 0
        objective -= left * terms.demand.unserved_charge(line)

    stock = {item: np.full(len(days), levels[-1]) for item, levels in statement.closing_stock.items()}
    arriving = [(row.part, terms.horizon.day(row.arrives_on), row.quantity) for row in plan.purchases]
    arriving += [(row.product, terms.horizon.day(row.finished_on), row.quantity) for row in plan.builds]
    arriving += [(item, *firm) for item, coming in terms.firm.coming.items() for firm in coming.items()]
    for item, day, quantity in arriving:
        if day in days:
            stock[item][day - days.start :] += quantity
    objective -= sum(materials.holding_cost[item] * levels.sum() for item, levels in stock.items())
    objective -= sum(
        materials.value[p] * (stock[p] - store).clip(min=0).sum() for p, store in materials.storage.items()
    )
    for name, part in materials.parts.items():
        short = (part.safety_stock - stock[name]).clip(min=0)
        objective -= materials.full_cost(name) * (SAFETY_CHARGE * short.sum() + LAST_SAFETY_CHARGE * short[-1])
    for name, load in statement.load.items():
        regular, extra = terms.resources.regular_hours[name], terms.resources.overtime_hours[name]
        overtime = (np.array(load) - regular).clip(0, extra)[days.start :].sum()
        objective -= terms.resources.rows[name].overtime_cost_per_hour * overtime
    finished = sum((stock[product] for product in materials.products), np.zeros(len(days)))
    lowest_value = min((materials.value[product] for product in materials.products), default=0.0)
    return float(objective - lowest_value * (finished - materials.finished_storage).clip(min=0).sum())


def _expected_units(terms: Terms, scenarios: Scenarios) -> dict[Line, float]:
    units = {line: line.quantity for line in terms.demand.orders}
    return units | {line: float(scenarios.probabilities @ values) for line, values in scenarios.demand.items()}


def _lowest(factors: np.typing.NDArray[np.float64] | None) -> float:
    return 1.0 if factors is None else min(1.0, float(factors.min()))
