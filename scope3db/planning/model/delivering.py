"""Dispatches to customers, and what is charged for units that are late, put off or never sent."""

import math
from collections import defaultdict

from ..terms import Line
from .stage import Stage, Term

Dispatched = dict[str, dict[int, list[Term]]]  # by product and day


def add_delivering(stage: Stage) -> Dispatched:
    demand = stage.terms.demand
    dispatched: Dispatched = {product: defaultdict(list) for product in stage.terms.materials.products}
    for line in demand.orders if stage.first else [*demand.orders, *demand.forecasts]:
        sent, most = [], line.quantity if stage.first else math.inf
        for option in demand.dispatches(line):
            if option.day in stage.days:
                dispatch = stage.decide("dispatch", (line, option), upper=most, whole=True)
                stage.profit.append((option.margin, dispatch))
                if option.late:
                    stage.charges.append((demand.late_charge(line), dispatch))
                dispatched[line.product][option.day].append((1, dispatch))
                sent.append((1.0, dispatch))
        demand_balance(stage, line, sent)
    return dispatched


def demand_balance(stage: Stage, line: Line, sent: list[Term]) -> None:
    """Σ dispatches + left open = the line's units: ordered, handed over, or forecast plus won by quality."""
    demand = stage.terms.demand
    left_open = stage.decide("left_open", (line,))
    if stage.last:
        stage.charges.append((demand.unserved_charge(line), left_open))
    elif line.due < stage.days.stop:
        stage.charges.append((demand.late_charge(line), left_open))
    served = [*sent, (1, left_open)]

    if stage.first:
        stage.equate("demand_balance", (line,), served, line.quantity)
        stage.hand_over(("open", line), left_open)
    elif line.order is not None:
        stage.equate("demand_balance", (line,), [*served, (-1, stage.handed_over(("open", line)))])
    else:
        forecast = stage.decide("forecast", (line,))
        units = stage.scope.scenarios.demand[line]
        stage.uncertain_bounds.append((forecast, units, units))
        won = [(-1, stage.handed_over(("extra", line)))] if line in demand.winnable else []
        stage.equate("demand_balance", (line,), [*served, (-1, forecast), *won])
