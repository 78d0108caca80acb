"""Turns a solution of the relaxation into a whole-number plan: builds and dispatches first, then purchases."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..plan import Plan
from ..program import Indices, Vector
from .lot_sizing import LotSizer
from .master import Master, Point
from .reading import read_plan, with_purchases

_WHOLE = 1e-6
_LOT_ATTEMPTS = 4
_CAREFUL_BRANCHES = 25  # after this many, a dive stops weighing one column at a time


def round_to_plan(master: Master, point: Point, *, gap: float, hold_handover: bool) -> Plan | None:
    """`hold_handover` is for a master that knows the look-ahead only by cuts, and so only near this point."""
    model = master.model
    step = master.step_needed(point.values)
    master.set_steps(range(step, step + 1))
    obtainable: dict[str, int] = {}  # of the parts whose lots could not cover what the relaxation had planned on
    for _ in range(_LOT_ATTEMPTS):
        with master.trial():
            for part, units in obtainable.items():
                master.set_row_bounds(model.first.rows["purchase_limit"][part,], -math.inf, units)
            if hold_handover:
                _hold_handover(master, point.values)
            if (values := _dive(master, model.first.indices("build", "dispatch", "extra"))) is None:
                return None
            if not model.scope.has_lots or model.scope.sourcing is not None:
                values = _whole_purchases(master, values, gap)
                return None if values is None else read_plan(model, values)
        sizer = LotSizer(model, values, master.clock.checkpoint)
        orders = sizer.orders(model.steps[step].level)
        plan = with_purchases(model, values, orders)
        if not (short := sizer.short_of(orders)):
            break
        obtainable |= short
    return plan


def _hold_handover(master: Master, values: Vector) -> None:
    """Ask for the point's handover of parts, rounded up so that no scenario gets less by any day.

    It is asked for with a reward, not required, because rounding up can pass a supplier's capacity.
    """
    model = master.model
    held, wanted, rewards = [], [], []
    so_far: dict[str, float] = defaultdict(float)
    for (kind, item, *_), column in sorted(model.first.columns["handover"].items(), key=_stock_before_arrivals):
        if kind in ("stock", "arrival") and item in model.scope.offers:
            offers = model.scope.offers[item]
            before = math.ceil(so_far[item] - _WHOLE)
            so_far[item] += values[column]
            held.append(column)
            wanted.append(math.ceil(so_far[item] - _WHOLE) - before)
            rewards.append(2 * max((offer.unit_cost for offer in offers), default=0.0) / model.unit)
        else:
            near = values[column] + np.array([_WHOLE, -_WHOLE])
            master.set_bounds(np.array([column], dtype=np.int32), np.floor(near[:1]), np.ceil(near[1:]))
    columns = np.array(held, dtype=np.int32)
    master.set_bounds(columns, np.zeros(len(held)), np.array(wanted, dtype=float))
    master.set_gains(columns, master.program.gain[columns] + rewards)


def _stock_before_arrivals(entry: tuple[tuple[object, ...], int]) -> bool:
    return entry[0][0] != "stock"


def _dive(master: Master, columns: Indices) -> Vector | None:
    """Round one column at a time, whichever way costs less, and let the relaxation mend the rest."""
    program = master.program
    point, branches = master.solve(), 0
    while point is not None:
        fractional = columns[_is_fractional(point.values[columns])]
        if not len(fractional):
            whole = point.values[columns].round()
            master.set_bounds(columns, whole, whole)
            return point.values
        if (branches := branches + 1) > _CAREFUL_BRANCHES:
            master.set_bounds(columns, program.lower[columns], np.ceil(point.values[columns] - _WHOLE))
        chosen = fractional[: 1 if branches <= _CAREFUL_BRANCHES else 1 + len(fractional) // 4]
        lower, upper, value = program.lower[chosen], program.upper[chosen], point.values[chosen]
        ways = [(lower, np.floor(value)), (np.ceil(value), upper)]
        outcomes = []
        for way in ways:
            master.set_bounds(chosen, *way)
            outcomes.append(master.solve())
        down, up = outcomes
        point = up
        if down is not None and (up is None or down.value > up.value + 1e-7):
            master.set_bounds(chosen, *ways[0])
            point = down
    return None


def _whole_purchases(master: Master, values: Vector, gap: float) -> Vector | None:
    """With builds fixed, purchases are nearly a network flow, so a whole solution lies next to the relaxed one."""
    program = master.program
    whole = np.flatnonzero(program.whole)
    if not _is_fractional(values[whole]).any():
        return values
    for reach in (0, 1, math.inf):
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[whole] = np.maximum(lower[whole], np.floor(values[whole] + _WHOLE) - reach)
        upper[whole] = np.minimum(upper[whole], np.ceil(values[whole] - _WHOLE) + reach)
        nearby = replace(program, lower=lower, upper=upper)
        found = master.solver.solve_whole(nearby, seconds=master.clock.remaining() / 2, gap=gap)
        if found.values is not None:
            return found.values
    return None


def _is_fractional(values: Vector) -> np.typing.NDArray[np.bool_]:
    return np.abs(values - values.round()) > _WHOLE
