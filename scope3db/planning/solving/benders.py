"""Multi-cut Benders decomposition, steadied so that it converges on plants with many parts.

A cut taken where a part is short prices that part at a whole product, and says nothing of the others. So the search
starts from the plan for a cautious scenario, takes its next cuts with spare stock of every part, and from then on
values a point between the best so far and the master's, moving closer to the master's as that proves sound.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..program import Vector
from .cuts import CutMaster
from .extensive import extensive_form
from .master import Master, Point
from .scenario_solver import ScenarioSolution
from .search import Search
from .step_tree import Node, StepTree

_SPARE_STOCK = 0.01  # of what the horizon could use
_SHORTEST_STRIDE = 0.15  # of the way from the best point to the master's


@dataclass
class _Centre:
    point: Point
    stride: float = 0.5
    rounded: bool = False


class Benders(Search):
    master: CutMaster

    def _make_master(self) -> CutMaster:
        assert self.model.look_ahead is not None
        self._probabilities = self.model.look_ahead.probabilities
        self._centres: dict[int, _Centre] = {}  # the best point found at each quality step
        self._rounding_loss = 0.0
        return CutMaster(self.model, self._probabilities, self.solver, self.clock)

    def _start(self) -> None:
        model = self.model
        assert model.look_ahead is not None
        guide = Master(model, extensive_form(model, model.look_ahead.cautious()), self.solver, self.clock)
        with self.clock.timing("guide"):
            node = StepTree(guide).most_promising()
        assert node is not None and node.relaxed is not None  # buying and building nothing is always possible
        self._round(guide, node.relaxed, hold_handover=False)
        self.report()
        values = node.relaxed.values[: len(model.first.program.gain)]
        self._centres[self.master.step_needed(values)] = _Centre(self._valued(values), rounded=True)
        self._evaluate(values[model.handover] + self._spare_stock())

    def _spare_stock(self) -> Vector:
        limits = self.model.scope.limits
        spare = [limits.get(item, 0) if kind == "stock" else 0 for kind, item, *_ in self.model.handover_keys]
        return _SPARE_STOCK * np.array(spare, dtype=float)

    def _evaluate(self, handover: Vector) -> list[ScenarioSolution]:
        solutions = super()._evaluate(handover)
        self.master.add_cuts(handover, solutions)
        return solutions

    def _valued(self, values: Vector) -> Point:
        first = self.model.first.program
        expected = self._probabilities @ [each.value for each in self._evaluate(values[self.model.handover])]
        return Point(float(first.constant + (first.gain * values).sum() + expected), values)

    def _work_on_relaxation(self, node: Node) -> None:
        assert node.relaxed is not None
        self.master.prune(node.relaxed.values)
        target = node.relaxed.values[: len(self.model.first.program.gain)]
        step = max(node.steps[0], self.master.step_needed(target))
        centre = self._centres.get(step)
        if centre is None:
            centre = self._centres[step] = _Centre(self._valued(self._near_best(step, target)))
        elif node.bound - centre.point.value > self._worth_closing(node):
            self._stride_towards(centre, target, node.relaxed.value)
        converged = node.bound - centre.point.value <= self._worth_closing(node)
        best = self.best.value if self.best else -math.inf
        expected = centre.point.value - self._rounding_loss
        closes_gap = expected >= self.tree.bound - self.tolerance
        if not centre.rounded and (converged or closes_gap or expected - best >= 0.4 * (node.bound - best)):
            centre.rounded = True
            if candidate := self._round(self.master, centre.point, hold_handover=True):
                self._rounding_loss = max(0.0, centre.point.value - candidate.value)
        if converged:
            self._leave_relaxation(node)

    def _worth_closing(self, node: Node) -> float:
        """Below this gap in the relaxation, what is left of the whole gap lies mostly in the whole numbers."""
        left = node.bound - self.best.value if self.best else 0.0
        return max(self.tolerance / 4, 0.15 * left)

    def _stride_towards(self, centre: _Centre, target: Vector, promised: float) -> None:
        before = centre.point
        point = self._valued(before.values + centre.stride * (target - before.values))
        share_kept = (point.value - before.value) / (centre.stride * (promised - before.value))
        if point.value > before.value:
            centre.point, centre.rounded = point, False
        if share_kept > 0.3:
            centre.stride = min(1.0, 2 * centre.stride)
        elif share_kept < -0.3:
            centre.stride = max(_SHORTEST_STRIDE, centre.stride / 2)

    def _near_best(self, step: int, otherwise: Vector) -> Vector:
        """A first point at another quality step: one that hands over at least the parts that the best point does."""
        model, master = self.model, self.master
        best = max((centre.point for centre in self._centres.values()), key=lambda point: point.value)
        parts = model.handover[[item in model.scope.offers for _, item, *_ in model.handover_keys]]
        master.set_steps(range(step, step + 1))
        with master.trial(), self.clock.timing("master"):
            master.set_bounds(parts, best.values[parts], best.values[parts])
            point = master.solve()
        return otherwise if point is None else point.values[: len(otherwise)]
