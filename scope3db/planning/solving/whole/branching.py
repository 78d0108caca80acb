"""Hands a small master to the solver's own branch and cut."""

from dataclasses import replace

import numpy as np

from ...model.previous_plan import quantities_of
from ...model.single_orders import order_day
from ...plan import Plan
from ...program import Vector
from ...solvers.interface import Solution
from ..clock import OutOfTime
from ..incumbent import Incumbent
from ..master import Master
from ..tree import Node, Tree
from .diving import dive
from .extraction import read_plan

# The range of a whole-number column. HiGHS takes time by the square of all ranges, and heeds no limit meanwhile.
_NARROW, _WIDEST = 100, 1000
_MOST_COLUMNS, _MOST_ENTRIES = 1500, 120_000  # whole-number columns, and entries in all


class WholeNumberSolver:
    def __init__(self, master: Master, tree: Tree, incumbent: Incumbent) -> None:
        self._master, self._tree, self._incumbent = master, tree, incumbent
        self._plans_found: set[Plan] = set()
        self._overestimate = np.inf if master.estimates else 0.0  # by the master, of the last plan that it found
        first = master.model.first
        columns = first.indices("build", "dispatch", "packs", "purchase", "receipt")
        self._wide = columns[first.program.upper[columns] > _WIDEST]
        narrow = columns[first.program.upper[columns] <= _NARROW]
        self._loose = columns[~np.isin(columns, np.intersect1d(narrow, first.indices("build", "packs")))]

    def can_hope(self) -> bool:
        """Whether the solver would get beyond its first node."""
        program = self._master.program
        held_whole = self._whole_columns(strict=False) & (program.upper > 0)
        return int(held_whole.sum()) <= _MOST_COLUMNS and int(program.matrix.nnz) <= _MOST_ENTRIES

    def solve(self, node: Node, tolerance: float, work: float) -> None:
        """Solve the node that the master is set to, and close it once that can teach nothing more."""
        master, incumbent = self._master, self._incumbent
        seconds = master.clock.remaining() * 0.95 - 2 * incumbent.evaluation_seconds  # leaves time to value a plan
        if seconds <= 0:
            raise OutOfTime
        gap = 0.9 * tolerance
        if master.estimates and incumbent.best:  # while its cuts are far from the truth, the last digit is time wasted
            gap = max(0.7 * tolerance, min(0.3 * (node.bound - incumbent.value), 2 * self._overestimate))
        program, best = replace(master.program, whole=self._whole_columns(strict=node.strict)), incumbent.best
        start = self._start_from(best.plan) if best and master.step_needed(best.handover) in node.steps else None
        with master.clock.timing("whole numbers"):
            found = master.solver.solve_whole(
                program, seconds=seconds, gap=gap, start=start, cutoff=incumbent.value + 0.9 * tolerance, work=work
            )
        master.clock.work += found.work
        self._take_in(node, found, gap, tolerance)
        if found.status == "stopped":
            raise OutOfTime

    def _take_in(self, node: Node, found: Solution, gap: float, tolerance: float) -> None:
        master, incumbent = self._master, self._incumbent
        stalled = found.bound >= node.bound - 1e-9
        node.bound = min(node.bound, found.bound)
        if found.values is None:
            return
        if not master.earns_its_extra_units(found.values, node.steps):
            self._tree.split_steps(node)
            return
        # Within the tolerance of a whole-number solver, which a pack size multiplies.
        was_whole = np.abs(found.values - found.values.round())[master.program.whole].max(initial=0) < 1e-3
        values = found.values if was_whole else self._made_whole(found.values, gap / 10)
        candidate = incumbent.consider(None if values is None else read_plan(master.model, values))
        retry = not node.strict and (candidate is None or (stalled and not was_whole))
        node.strict |= retry
        # A plan that the master values rightly, or has found before, brings no new cut.
        is_new = candidate is not None and candidate.plan not in self._plans_found
        self._overestimate = found.objective - candidate.value if candidate and is_new else 0.0
        self._plans_found |= {candidate.plan} if candidate else set()
        settled = (
            not retry
            and (was_whole or not is_new)
            and self._overestimate <= tolerance / 4
            and stalled
            and gap <= tolerance
        )
        coarse = incumbent.best is not None and not master.model.scope.exact
        node.closed = found.status == "optimal" and bool(settled or coarse)

    def _whole_columns(self, *, strict: bool) -> np.typing.NDArray[np.bool_]:
        """As few as will do. Purchases in packs are whole anyway, and the loose columns nearly always are."""
        first, whole = self._master.model.first, self._master.program.whole.copy()
        whole[[first.columns["purchase"][key] for key in first.columns.get("packs", {})]] = False
        whole[self._wide] = False
        if not strict:
            whole[self._loose] = False
        return whole

    def _start_from(self, plan: Plan) -> dict[int, float]:
        """A plan's whole numbers, for the solver to complete."""
        scope, first = self._master.model.scope, self._master.model.first
        amounts = quantities_of(plan, scope, first.columns)
        for (name, key), units in list(amounts.items()):
            if name == "purchase" and scope.exact:
                pool, offer = key
                reached = max((least for least, _ in offer.breaks if least <= units), default=0)
                ordered = offer.supplier, order_day(scope, pool, offer)
                amounts |= {("packs", key): units / offer.pack, ("placed", key): 1.0}
                amounts |= {("reached", (*key, reached)): 1.0, ("ordered", ordered): 1.0}
        won = {(row.customer, row.product): row.quantity for row in plan.extra_units}
        amounts |= {("extra", (x,)): won.get((x.customer, x.product), 0) for x in scope.terms.demand.winnable}
        names = ("build", "dispatch", "purchase", "packs", "placed", "reached", "ordered", "extra")
        return {at: amounts.get((name, key), 0.0) for name in names for key, at in first.columns.get(name, {}).items()}

    def _made_whole(self, values: Vector, gap: float) -> Vector | None:
        master = self._master
        settled = np.setdiff1d(np.flatnonzero(master.program.whole), self._loose).astype(np.int32)
        settled = np.setdiff1d(settled, master.model.first.indices("total_builds")).astype(np.int32)
        with master.trial():
            master.set_bounds(settled, values[settled].round(), values[settled].round())
            return dive(master, self._loose, gap)
