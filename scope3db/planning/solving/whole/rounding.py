"""Turns a solution of the relaxation into a whole-number plan: builds and dispatches first, then purchases."""

import math
from dataclasses import replace

import numpy as np

from ...plan import Plan
from ...program import Vector
from ..master import Master
from .day_gathering import Chosen
from .diving import WHOLE, dive, is_fractional
from .extraction import read_arrivals, read_plan, read_product_side
from .lot_sizing import LotSizer
from .shop_rounding import whole_factory

_LOT_ATTEMPTS = 4
_NEARBY_WORK = 60.0


def round_to_plan(master: Master, *, level: int, gap: float, kept: Chosen | None = None) -> Plan | None:
    """Round the master as it stands, which is set to the one quality step of this level.

    Where lots are sized, the `kept` ones stay as they are.
    """
    model, purchases = master.model, master.model.first.columns.get("purchase", {})
    # What sizing the lots showed that the relaxation cannot count on.
    obtainable: dict[str, int] = {}
    out_of_reach: set[str] = set()
    least_quality = -math.inf
    for _ in range(_LOT_ATTEMPTS):
        with master.trial():
            master.settle_ties()
            for part, units in obtainable.items():
                master.set_row_bounds(model.first.rows["purchase_limit"][part,], -math.inf, units)
            unusable = (
                at for (_, o), at in purchases.items() if o.supplier in out_of_reach or o.quality < least_quality
            )
            barred = np.fromiter(unusable, dtype=np.int32)
            master.set_bounds(barred, np.zeros(len(barred)), np.zeros(len(barred)))
            if (values := whole_product_side(master, gap)) is None:
                return None
            if not model.scope.has_lots or model.scope.sourcing is not None:
                values = _whole_purchases(master, values, gap)
                return None if values is None else read_plan(model, values)
        arriving = {part: units for part, units in read_arrivals(model, values).items() if part not in (kept or ())}
        sizer = LotSizer(model.scope, read_product_side(model, values), arriving, master.clock, kept)
        plan = sizer.plan(level, least_quality)
        if not (sizer.short or sizer.below_floor):
            break
        if sizer.below_floor:
            least_quality = model.scope.terms.quality.base
        elif sizer.out_of_reach <= out_of_reach:
            obtainable |= sizer.short
        out_of_reach |= sizer.out_of_reach
    return plan


def whole_product_side(master: Master, gap: float) -> Vector | None:
    """Round the builds, dispatches and extra units."""
    columns = master.model.first.indices("total_builds", "build", "dispatch", "extra")
    if (values := whole_factory(master, gap)) is not None:
        master.set_bounds(columns, values[columns].round(), values[columns].round())
        return values
    return dive(master, columns, gap)


def _whole_purchases(master: Master, values: Vector, gap: float) -> Vector | None:
    """With builds fixed, purchases are nearly a network flow, so a whole solution lies next to the relaxed one."""
    program, whole = master.program, np.flatnonzero(master.program.whole).astype(np.int32)
    if not is_fractional(values[whole]).any():
        return values
    # A dive is quicker on a small model; on a large one a solver's presolve leaves only the few fractions.
    if master.model.scope.exact:
        with master.trial():
            master.set_bounds(whole, np.floor(values[whole] + WHOLE), np.ceil(values[whole] - WHOLE))
            if (next_door := dive(master, whole, gap)) is not None:
                return next_door
    for reach in (0, 1, math.inf):
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[whole] = np.maximum(lower[whole], np.floor(values[whole] + WHOLE) - reach)
        upper[whole] = np.minimum(upper[whole], np.ceil(values[whole] - WHOLE) + reach)
        nearby = replace(program, lower=lower, upper=upper)
        found = master.solver.solve_whole(nearby, seconds=master.clock.remaining(), gap=gap, work=_NEARBY_WORK)
        master.clock.work += found.work
        if found.values is not None:
            return found.values
    return None
