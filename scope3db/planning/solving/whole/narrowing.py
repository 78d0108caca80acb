"""Narrows the gap that whole numbers leave between the relaxation and the best plan."""

from collections.abc import Callable

import numpy as np

from ...program import Vector
from ..incumbent import Incumbent
from ..master import Master, Point
from ..tree import Node, Tree
from .branching import WholeNumberSolver
from .lot_cuts import LotCuts

_SMALL = 6000  # columns: such a master goes to the solver's own branch and cut at once
_LAST_RESORT = 3.0  # the work that it gets on a larger one, where it either ends soon or not at all
_WORTH_A_ROUND = 0.03  # of a node's gap: what a round of lot cuts must close to earn another
_WORTH_A_BRANCH = 0.02  # of a node's gap
_BRANCHING_A_ROUNDING = 2  # how much more work goes to the bound than to plans
_FIRST_BRANCHING = 0.3  # of the work before it, since the relaxation has just been rounded


class Narrower:
    """Works on a node by lot cuts, then by branching on totals, and last by the solver's own branch and cut."""

    def __init__(
        self,
        master: Master,
        tree: Tree,
        incumbent: Incumbent,
        round_point: Callable[[Point], object],
        cut_at: Callable[[Vector], object],
    ) -> None:
        """The search's method knows how to round a solution to a plan, and how to take cuts at a handover."""
        self._master, self._tree, self._incumbent = master, tree, incumbent
        self._round_point, self._cut_at = round_point, cut_at
        self.is_small = len(master.program.gain) <= _SMALL
        self._solver, self._cuts = WholeNumberSolver(master, tree, incumbent), LotCuts(master.model)
        first, self._totals = master.model.first, master.model.totals
        self._columns = np.array([first.columns[total.name][total.key] for total in self._totals], dtype=np.int32)
        self._worth = np.array([total.worth for total in self._totals]) / master.model.unit
        self._trust = np.ones(len(self._totals))  # how much of its stake each branching has brought
        self._last_resort = _LAST_RESORT
        self._next_rounding = master.clock.work * (1 + _FIRST_BRANCHING)

    def work_on(self, node: Node, tolerance: float, work: float) -> None:
        """Takes one step on the node that the master is set to."""
        assert node.relaxed is not None
        master = self._master
        if not node.tightened:
            node.tightened = True
            with master.clock.timing("lot cuts"):
                self._tighten(node, tolerance, work)
        elif self._incumbent.best is None or self.is_small:
            self._solver.solve(node, tolerance, work)
        elif master.clock.work >= self._next_rounding and not node.rounded:
            self._look_for_a_plan(node, node.relaxed, tolerance)
        elif self._branch(node, node.relaxed.values, self._least_stake(node, tolerance)):
            return
        elif not node.rounded:
            self._look_for_a_plan(node, node.relaxed, tolerance)
        elif self._solver.can_hope() and self._last_resort > 0:
            started = master.clock.work
            self._solver.solve(node, tolerance, min(work, self._last_resort))
            self._last_resort -= master.clock.work - started
        else:
            node.closed = True

    def _tighten(self, node: Node, tolerance: float, work: float) -> None:
        master, best = self._master, self._incumbent.value
        first_cut, until, point = len(master.program.row_upper), master.clock.work + work / 2, node.relaxed
        while point and point.value > best + tolerance and master.clock.work < until:
            rows, upper = self._cuts.broken_by(point.values)
            if not len(upper):
                break
            master.add_rows(rows, upper)
            before, point = point.value, master.solve(cutoff=best)
            node.bound = min(node.bound, point.value if point else best)
            if point and before - point.value < _WORTH_A_ROUND * (before - best):
                break
        if point and point is not node.relaxed:
            slack = master.program.row_upper[first_cut:] - master.program.matrix[first_cut:] @ point.values
            master.delete_rows((first_cut + np.flatnonzero(slack > 1e-6)).astype(np.int32))
            if node.bound > best + tolerance and self.is_small:
                self._round_point(point)

    def _least_stake(self, node: Node, tolerance: float) -> float:
        return max(_WORTH_A_BRANCH * (node.bound - self._incumbent.value), tolerance / 20)

    def _stakes(self, values: Vector) -> tuple[Vector, Vector, Vector]:
        """Gives each total's neighbours among the values that a plan could have, and what the higher might cost."""
        now = values[self._columns]
        sides = [total.neighbours(value) for total, value in zip(self._totals, now, strict=True)]
        below, above = np.array(sides, dtype=float).reshape(-1, 2).T
        return below, above, np.where(above > below, (above - now) * self._worth, 0.0)

    def _branch(self, node: Node, values: Vector, least_stake: float) -> bool:
        """Splits the node on the total that is furthest, in money, from what a plan could have."""
        below, above, stakes = self._stakes(values)
        if (stakes * self._trust).max(initial=0.0) < least_stake:
            return False
        at = int(np.argmax(stakes * self._trust))
        with self._master.clock.timing("branching"):
            fall = self._tree.split_column(
                node, int(self._columns[at]), below[at], above[at], cutoff=self._incumbent.value
            )
        self._trust[at] = self._trust[at] / 4 + min(1.0, fall / stakes[at]) * 3 / 4
        return True

    def _look_for_a_plan(self, node: Node, point: Point, tolerance: float) -> None:
        """Rounds a node's solution. Cuts come from that plan, and from half-way there from the best plan."""
        master, best, started = self._master, self._incumbent.best, self._master.clock.work
        assert best is not None
        self._round_point(point)
        node.rounded = True
        if master.estimates:
            handover = master.model.handover
            self._cut_at((best.handover[handover] + point.values[handover]) / 2)
            now = master.solve(cutoff=self._incumbent.value)
            node.rounded = now is None or point.value - now.value <= max(point.value - best.value, tolerance) / 20
        self._next_rounding = master.clock.work + _BRANCHING_A_ROUNDING * (master.clock.work - started)
