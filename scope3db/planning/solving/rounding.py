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


def round_to_plan(master: Master, point: Point, *, gap: float, hold: bool) -> Plan | None:
    """`hold` is for a master that knows nothing of the look-ahead."""
    model = master.model
    step = master.step_needed(point.values)
    master.set_steps(range(step, step + 1))
    obtainable: dict[str, int] = {}  # of the parts whose lots could not cover what the relaxation had planned on
    for _ in range(_LOT_ATTEMPTS):
        with master.trial():
            for part, units in obtainable.items():
                master.set_row_bounds(model.first.rows["purchase_limit"][part,], -math.inf, units)
            if hold:
                hold_handover(master, point.values)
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


def hold_handover(master: Master, values: Vector) -> None:
    """Ask for the point's handover, with stock rounded up so that no scenario has less of it by any day.

    It is asked for with rewards, not required, because rounding can pass a supplier's capacity or undo a build.
    """
    scope, unit = master.model.scope, master.model.unit
    handover = sorted(master.model.first.columns.get("handover", {}).items(), key=lambda entry: entry[0][0] != "stock")
    terms = []
    so_far: dict[str, float] = defaultdict(float)
    for (kind, subject, *_), column in handover:
        if kind == "open":
            terms.append((math.floor(values[column] + _WHOLE), math.inf, -2 * scope.highest_price))
        elif kind == "extra":
            terms.append((round(values[column]), round(values[column]), 0.0))
        else:
            before = math.ceil(so_far[subject] - _WHOLE)
            so_far[subject] += values[column]
            wanted = math.ceil(so_far[subject] - _WHOLE) - before
            if subject in scope.offers:
                terms.append((0, wanted, 2 * max((o.unit_cost for o in scope.offers[subject]), default=0.0)))
            else:
                terms.append((0, wanted, scope.highest_price))
    columns = np.array([column for _, column in handover], dtype=np.int32)
    lower, upper, rewards = np.array(terms, dtype=float).reshape(-1, 3).T.copy()
    master.set_bounds(columns, lower, upper)
    master.set_gains(columns, master.program.gain[columns] + rewards / unit)


def _dive(master: Master, columns: Indices, careful: int = _CAREFUL_BRANCHES) -> Vector | None:
    """Round one column at a time, whichever way costs less, and let the relaxation mend the rest."""
    program = master.program
    point, branches = master.solve(), 0
    while point is not None:
        fractional = columns[_is_fractional(point.values[columns])]
        if not len(fractional):
            whole = point.values[columns].round()
            master.set_bounds(columns, whole, whole)
            return point.values
        if (branches := branches + 1) > careful:
            master.set_bounds(columns, program.lower[columns], np.ceil(point.values[columns] - _WHOLE))
        chosen = fractional[: 1 if branches <= careful else 1 + len(fractional) // 4]
        lower, upper, value = program.lower[chosen], program.upper[chosen], point.values[chosen]
        ways = [(lower, np.floor(value)), (np.ceil(value), upper)]
        outcomes: list[Point | None] = []
        for way in ways:
            master.set_bounds(chosen, *way)
            outcomes.append(master.solve(cutoff=outcomes[0].value if outcomes and outcomes[0] else -math.inf))
        down, up = outcomes
        point = up
        if down is not None and (up is None or down.value > up.value + 1e-7):
            master.set_bounds(chosen, *ways[0])
            point = down
    return None


def _whole_purchases(master: Master, values: Vector, gap: float) -> Vector | None:
    """With builds fixed, purchases are nearly a network flow, so a whole solution lies next to the relaxed one."""
    program, whole = master.program, np.flatnonzero(master.program.whole).astype(np.int32)
    if not _is_fractional(values[whole]).any():
        return values
    with master.trial():
        master.set_bounds(whole, np.floor(values[whole] + _WHOLE), np.ceil(values[whole] - _WHOLE))
        if (next_door := _dive(master, whole, careful=len(whole))) is not None:
            return next_door
    for reach in (1, math.inf):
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
