"""Brings late shipments forward where no penalty does.

The charge for a late unit is the same however late it is. Without a penalties sheet, the cheapest plan may therefore
keep a customer waiting for months to save pennies of holding cost.
"""

from collections.abc import Iterator

import numpy as np

from ...model import Model
from ...plan import Plan
from ...program import Vector
from ...solvers.interface import Solver
from ..benders.fixed_handover import FixedHandoverMaster
from ..clock import Clock
from .rounding import round_to_plan

WORTH_OF_A_DAY = 2e-4  # of the price: what a day sooner may cost, where the gap is out of reach anyway
_URGENCIES = (1e-3, 1e-4, 1e-5, 1e-6)  # a pretended penalty, as a share of the price a day


def days_late_are_free(model: Model) -> bool:
    return not any(tier.percent_per_day for tier in model.scope.terms.snapshot.penalties)


def waiting(model: Model, plan: Plan) -> float:
    """Σ price × days late over a plan's shipments."""
    horizon, lines = model.scope.terms.horizon, {line.order: line for line in model.scope.terms.demand.orders}
    return sum(
        row.quantity * lines[row.order].price * max(0, horizon.day(row.arrives_on) - lines[row.order].due)
        for row in plan.shipments
    )


def hastened_plans(model: Model, solver: Solver, clock: Clock, values: Vector, gap: float) -> Iterator[Plan | None]:
    """Plans with the handover of `values`, the most urgent first."""
    master = FixedHandoverMaster(model, solver, clock)
    step = master.step_needed(values)
    master.hold(values, step)
    columns = model.first.indices("dispatch")
    delays = np.array([line.price * max(0, how.arrival - line.due) for line, how in model.first.columns["dispatch"]])
    for urgency in _URGENCIES:
        master.set_gains(columns, model.first.program.gain[columns] - urgency * delays / model.unit)
        yield round_to_plan(master, level=model.steps[step].level, gap=gap)
