"""Dispatches to customers, and what is charged for units that are late, put off or never sent."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import groupby

from ..terms.demand import Dispatch, Line
from .stage import Stage, Term

Dispatched = dict[str, dict[int, list[Term]]]  # by item and day


def add_delivering(stage: Stage) -> Dispatched:
    demand = stage.terms.demand
    dispatched: Dispatched = defaultdict(lambda: defaultdict(list))
    for line in demand.orders if stage.first else [*demand.orders, *demand.forecasts]:
        sent, most = [], line.quantity if stage.first else math.inf
        for option in _options(stage, line):
            dispatch = stage.decide("dispatch", (line, option), upper=most, whole=True)
            stage.profit.append((option.margin, dispatch))
            if option.late:
                stage.charges.append((option.charge, dispatch))
            dispatched[line.product][option.day].append((1, dispatch))
            sent.append((1.0, dispatch))
        demand_balance(stage, line, sent)
    return dispatched


def _options(stage: Stage, line: Line) -> list[Dispatch]:
    """A coarse look-ahead has one late dispatch a week, worth as much as the best of that week's."""
    options = [option for option in stage.terms.demand.dispatches(line) if option.day in stage.days]
    if stage.first or stage.scope.exact:
        return options
    holding_cost = stage.terms.materials.holding_cost[line.product]
    weeks = groupby((option for option in options if option.late), key=lambda option: option.day // 7)
    weekly = []
    for *earlier, last in (list(week) for _, week in weeks):
        sooner = (replace(each, margin=each.margin + holding_cost * (last.day - each.day)) for each in earlier)
        best = max([*sooner, last], key=lambda each: each.margin - each.charge)
        weekly.append(replace(last, margin=best.margin, charge=best.charge))
    return [*(option for option in options if not option.late), *weekly]


def demand_balance(stage: Stage, line: Line, sent: list[Term]) -> None:
    """Σ dispatches + left open = the line's units: ordered, handed over, or forecast plus won by quality."""
    demand = stage.terms.demand
    left_open = stage.decide("left_open", (line,))
    if stage.last:
        stage.charges.append((demand.unserved_charge(line), left_open))
    elif line.due < stage.days.stop:
        stage.charges.append((demand.put_off_charge(line), left_open))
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
