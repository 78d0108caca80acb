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
# Beyond either of these, that spends all its time on its first node.
_MOST_WHOLE_COLUMNS, _MOST_ENTRIES = 1500, 120_000
_WORTH_A_ROUND = 0.03  # of a node's gap: what a round of lot cuts must close to earn another
_WORTH_A_BRANCH = 0.02  # of a node's gap


class Narrower:
    """Works on a node by lot cuts, then by branching on totals, and last by the solver's own branch and cut."""

    def __init__(
        self, master: Master, tree: Tree, incumbent: Incumbent, round_point: Callable[[Point], object]
    ) -> None:
        self._master, self._tree, self._incumbent, self._round_point = master, tree, incumbent, round_point
        self._solver, self._cuts = WholeNumberSolver(master, tree, incumbent), LotCuts(master.model)
        first, self._totals = master.model.first, master.model.totals
        self._columns = [first.columns[total.name][total.key] for total in self._totals]
        self._trust = np.ones(len(self._totals))  # how much of its stake each branching has brought

    def work_on(self, node: Node, tolerance: float, work: float) -> None:
        """Takes one step on the node that the master is set to."""
        assert node.relaxed is not None
        master, program = self._master, self._master.program
        gap = node.bound - self._incumbent.value
        if not node.tightened:
            node.tightened = True
            with master.clock.timing("lot cuts"):
                self._tighten(node, tolerance, work)
        elif self._incumbent.best is None or len(program.gain) <= _SMALL:
            self._solver.solve(node, tolerance, work)
        elif self._branch(node, node.relaxed.values, max(_WORTH_A_BRANCH * gap, tolerance / 20)):
            return
        elif not node.rounded:
            self._learn_from(node, node.relaxed, max(gap / 5, tolerance / 4))
        elif (program.whole & (program.upper > 0)).sum() <= _MOST_WHOLE_COLUMNS and program.matrix.nnz <= _MOST_ENTRIES:
            self._solver.solve(node, tolerance, work)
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
            if node.bound > best + tolerance:
                self._round_point(point)

    def _branch(self, node: Node, values: Vector, least_stake: float) -> bool:
        """Splits the node on the total that is furthest, in money, from what a plan could have."""
        sides = [total.neighbours(values[column]) for total, column in zip(self._totals, self._columns, strict=True)]
        stakes = np.array(
            [
                (above - values[column]) * total.worth / self._master.model.unit if above != below else 0.0
                for total, column, (below, above) in zip(self._totals, self._columns, sides, strict=True)
            ]
        )
        if (
            not len(stakes)
            or stakes[chosen := int(np.argmax(stakes * self._trust))] * self._trust[chosen] < least_stake
        ):
            return False
        with self._master.clock.timing("branching"):
            fall = self._tree.split_column(node, self._columns[chosen], *sides[chosen], cutoff=self._incumbent.value)
        self._trust[chosen] = (self._trust[chosen] / 3 + min(1.0, fall / stakes[chosen])) * 0.75
        return True

    def _learn_from(self, node: Node, point: Point, close_enough: float) -> None:
        """Values the node's solution, which gives cuts, and rounds it if it could lead to a better plan."""
        value = self._incumbent.value_of_point(point.values) if self._master.estimates else point.value
        node.rounded = point.value - value <= close_enough
        if value > self._incumbent.value + close_enough:
            self._round_point(Point(value, point.values))
