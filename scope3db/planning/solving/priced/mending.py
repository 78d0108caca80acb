"""Starts a re-plan from the previous plan's builds and shipments, where a change touches only what is bought."""

from dataclasses import dataclass

import numpy as np

from ...checker import check
from ...model.previous_plan import quantities_of
from ...program import Vector
from ...terms.marks import Changes
from ..fixed_handover import FixedHandoverMaster
from ..incumbent import Incumbent
from ..valuation import Candidate
from ..whole.lots import lots_kept
from ..whole.rounding import round_to_plan


@dataclass(frozen=True)
class Start:
    values: Vector  # the first stage's columns, not yet whole
    premiums: Vector  # what its quality adds to each of their gains
    candidate: Candidate | None


def mended_previous_plan(
    first_stage: FixedHandoverMaster, incumbent: Incumbent, changes: Changes, gap: float
) -> Start | None:
    """Buys the touched parts anew. None where other builds or shipments may be needed, or may serve orders better."""
    model, scope = incumbent.model, incumbent.model.scope
    if not changes.untouched.issuperset(scope.terms.materials.made):
        return None
    statement = check(scope.terms.snapshot, scope.previous)
    if statement.charges.service and not changes.only_prices:
        return None

    handover = incumbent.valuer.handover_of(scope.previous, statement).clip(min=0)
    first_stage.hold(handover, step := first_stage.step_needed(handover))
    names, columns = ("build", "dispatch"), model.first.columns
    units = quantities_of(scope.previous, scope, columns)
    as_before = np.array([units.get((name, key), 0.0) for name in names for key in columns.get(name, {})])
    with first_stage.trial(), incumbent.clock.timing("rounding"):
        first_stage.set_bounds(model.first.indices(*names), as_before, as_before)
        if (point := first_stage.solve()) is None:
            return None
        premiums, level = first_stage.premiums(), model.steps[step].level
        plan = round_to_plan(first_stage, level=level, gap=gap, kept=lots_kept(scope, changes.untouched))
    candidate = incumbent.consider(plan)
    if candidate is None or candidate.statement.charges.service > statement.charges.service * (1 + 1e-9):
        return None
    return Start(point.values[: len(handover)], premiums, candidate)
