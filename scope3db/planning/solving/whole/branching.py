"""Solves the master in whole numbers, for when no rounded plan is within the gap."""

import math
from dataclasses import replace

import numpy as np

from ...model.previous_plan import quantities_of
from ...plan import Plan
from ...program import Vector
from ...solvers.interface import Solution
from ..clock import OutOfTime
from ..incumbent import Incumbent
from ..master import Master
from ..step_tree import Node, StepTree
from .extraction import read_plan
from .rounding import dive

_FIRST_SOLVE = 20.0  # seconds; each solve that runs out of them triples the next one's
_WORTH_MORE_TIME = 0.15  # of the gap: what a repeated, longer solve must close to earn another


class WholeNumberSolver:
    def __init__(self, master: Master, tree: StepTree, incumbent: Incumbent) -> None:
        self.master, self._tree, self._incumbent = master, tree, incumbent
        self._seconds = _FIRST_SOLVE
        self._plans_found: set[Plan] = set()
        self.overestimate = math.inf  # by the master, of the last plan that it found

    def solve(self, node: Node, gap: float, tolerance: float) -> None:
        """Solve a node to `gap`, and close it once that can teach nothing more."""
        master, incumbent = self.master, self._incumbent
        master.set_steps(node.steps)
        last_chance = master.clock.remaining() * 0.95 - 2 * incumbent.evaluation_seconds  # leaves time to value a plan
        if last_chance <= 0:
            raise OutOfTime
        seconds, before = min(self._seconds, last_chance), node.bound - incumbent.value
        program, best = replace(master.program, whole=self._whole_columns(node)), incumbent.best
        start = self._start_from(best.plan) if best and master.step_needed(best.handover) in node.steps else None
        with master.clock.timing("whole numbers"):
            found = master.solver.solve_whole(
                program, seconds=seconds, gap=gap, start=start, cutoff=incumbent.value + 0.9 * tolerance
            )
        self._take_in(node, found, gap, tolerance)
        if found.status == "stopped":
            if seconds == last_chance:
                raise OutOfTime
            gained_little = node.bound - incumbent.value > (1 - _WORTH_MORE_TIME) * before
            node.closed = gained_little and seconds > _FIRST_SOLVE
            self._seconds *= 3

    def _take_in(self, node: Node, found: Solution, gap: float, tolerance: float) -> None:
        master, incumbent = self.master, self._incumbent
        stalled = found.bound >= node.bound - 1e-9
        node.bound = min(node.bound, found.bound)
        if found.values is None:
            return
        if not master.earns_its_extra_units(found.values, node.steps):
            self._tree.split(node)
            return
        # Within the tolerance of a whole-number solver, which a pack size multiplies.
        was_whole = np.abs(found.values - found.values.round())[master.program.whole].max(initial=0) < 1e-3
        values = found.values if was_whole else self._with_whole_purchases(found.values, gap / 10)
        candidate = incumbent.consider(None if values is None else read_plan(master.model, values))
        retry = not node.strict and (candidate is None or (stalled and not was_whole))
        node.strict |= retry
        # A plan that the master values rightly, or has found before, brings no new cut.
        is_new = candidate is not None and candidate.plan not in self._plans_found
        self.overestimate = found.objective - candidate.value if candidate and is_new else 0.0
        self._plans_found |= {candidate.plan} if candidate else set()
        settled = (
            not retry
            and (was_whole or not is_new)
            and self.overestimate <= tolerance / 4
            and stalled
            and gap <= tolerance
        )
        coarse = incumbent.best is not None and not master.model.scope.exact
        node.closed = found.status == "optimal" and bool(settled or coarse)

    def _whole_columns(self, node: Node) -> np.typing.NDArray[np.bool_]:
        """As few as will do, since HiGHS is slow with many that have a wide range.

        Purchases in packs are whole anyway, and the other purchases and the receipts nearly always are.
        """
        first, whole = self.master.model.first, self.master.program.whole.copy()
        whole[[first.columns["purchase"][key] for key in first.columns.get("packs", {})]] = False
        if not node.strict:
            whole[first.indices("purchase", "receipt")] = False
        return whole

    def _start_from(self, plan: Plan) -> dict[int, float]:
        """A plan's builds, dispatches and lots, for the solver to complete."""
        model = self.master.model
        start = dict.fromkeys(model.first.indices("build", "dispatch", "packs", "placed").tolist(), 0.0)
        for (name, key), quantity in quantities_of(plan, model.scope, model.first.columns).items():
            amounts = {"packs": quantity / key[1].pack, "placed": 1.0} if name == "purchase" else {name: quantity}
            for kind, amount in amounts.items():
                if (column := model.first.columns.get(kind, {}).get(key)) in start:
                    start[column] = amount
        return start

    def _with_whole_purchases(self, values: Vector, gap: float) -> Vector | None:
        master = self.master
        bought = master.model.first.indices("purchase", "receipt")
        settled = np.setdiff1d(np.flatnonzero(master.program.whole), bought).astype(np.int32)
        with master.trial():
            master.set_bounds(settled, values[settled].round(), values[settled].round())
            return dive(master, bought, gap)
