"""Where a search starts: the solution for one cautious scenario."""

import numpy as np

from ...model import Model
from ...program import Vector
from ...solvers.interface import Accuracy, Solver
from ..clock import Clock
from ..extensive_form import extensive_form, own_columns
from ..master import Master, Point
from ..tree import climb_steps


def cautious_guide(model: Model, solver: Solver, clock: Clock) -> tuple[Point, Vector]:
    """The quality step that is best in the mean scenario, planned for with high demand and the least capacity.

    Also gives the premiums that its quality puts on purchases.
    """
    with clock.timing("guide"):
        # A rough solve fails where the quality floor itself holds builds back.
        rough = None if model.scope.exact else _guide(model, solver, clock, "rough")
        guide = rough or _guide(model, solver, clock, "exact")
    assert guide is not None  # buying and building nothing is always possible
    return guide


def _guide(model: Model, solver: Solver, clock: Clock, accuracy: Accuracy) -> tuple[Point, Vector] | None:
    scenarios = model.look_ahead
    assert scenarios is not None
    master = Master(model, extensive_form(model, scenarios.mean()), solver, clock, accuracy)
    master.settle_ties()
    master.set_steps(range(1))
    on_the_mean = None
    if len(model.steps) > 1:
        if (on_the_mean := climb_steps(master)) is None:
            return None
        step, extra = master.step_needed(on_the_mean.values), model.first.indices("extra")
        master.set_steps(range(step, step + 1))
        master.set_bounds(extra, on_the_mean.values[extra], on_the_mean.values[extra])
    columns = len(model.first.program.gain) + np.searchsorted(own_columns(scenarios), scenarios.bound_columns)
    demand = scenarios.lowers.max(axis=0)
    if not model.scope.exact and demand.any():
        # With many forecasts, no scenario has the most of each: go only as far as the highest total.
        mean = scenarios.probabilities @ scenarios.lowers
        share = (scenarios.lowers.sum(axis=1).max() - mean.sum()) / max(1e-9, (demand - mean).sum())
        demand = mean + max(0.0, share) * (demand - mean)
    master.set_bounds(columns.astype(np.int32), demand, np.maximum(demand, scenarios.uppers.min(axis=0)))
    if cautious := master.solve():
        return cautious, master.premiums()
    return (on_the_mean, np.zeros(len(model.first.program.gain))) if on_the_mean else None
