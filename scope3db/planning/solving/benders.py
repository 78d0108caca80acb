"""Multi-cut Benders decomposition, steadied so that it converges on plants with many parts.

A cut taken where a part is short prices that part at a whole product, and says nothing of the others. So the search
starts from the plan for a cautious scenario, takes its next cuts with spare stock of every part, and from then on
values a point between the best so far and the master's, moving closer to the master's as that proves sound.
"""

from dataclasses import dataclass

import numpy as np

from ..program import Vector
from .cuts import CutMaster
from .extensive import extensive_form
from .master import Master, Point
from .rounding import hold_handover
from .scenario_solver import ScenarioSolution
from .search import Search
from .step_tree import Node, climb_steps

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
        # Where the handover is given, cuts would only slow the solver down.
        self._first_stage = Master(self.model, self.model.first.program, self.solver, self.clock)
        return CutMaster(self.model, self._probabilities, self.solver, self.clock)

    def _start(self) -> None:
        model = self.model
        assert model.look_ahead is not None
        guide = Master(model, extensive_form(model, model.look_ahead.cautious()), self.solver, self.clock)
        with self.clock.timing("guide"):
            point = climb_steps(guide)
        candidate = self._round(self._first_stage, point, hold=True)
        self.report()
        values = point.values[: len(model.first.program.gain)]
        # Where rounding has cost next to nothing, the plan's value will do for the point's.
        if candidate and self.master.estimate(values) - candidate.value <= self.tolerance / 4:
            start = Point(candidate.value, values)
        else:
            start = self._valued(values)
        self._centres[self.master.step_needed(values)] = _Centre(start, rounded=candidate is not None)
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
        elif not self._converged(node, centre):
            self._stride_towards(centre, target, node.relaxed.value)
        if not centre.rounded and self._worth_rounding(node, centre):
            centre.rounded = True
            if candidate := self._round(self._first_stage, centre.point, hold=True):
                self._rounding_loss = max(0.0, centre.point.value - candidate.value)
        if centre.rounded and self._converged(node, centre):
            self._leave_relaxation(node)

    def _whole_gap(self, node: Node) -> float:
        """While the cuts are far from the truth, a master solved to the last digit is time wasted."""
        return max(self.tolerance / 2, 0.3 * (node.bound - self.best_value) if self.best else 0.0)

    def _converged(self, node: Node, centre: _Centre) -> bool:
        """Whether what is left of the gap lies mostly in the whole numbers, not in the relaxation."""
        return node.bound - centre.point.value <= max(self.tolerance, self._rounding_loss) / 4

    def _worth_rounding(self, node: Node, centre: _Centre) -> bool:
        best = self.best_value
        expected = centre.point.value - self._rounding_loss
        closes_the_gap = expected >= self.tree.bound - self.tolerance
        return closes_the_gap or expected - best >= 0.5 * (node.bound - best) or self._converged(node, centre)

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

    def _near_best(self, step: int, target: Vector) -> Vector:
        """A first point at another quality step: one that hands over what the best point does."""
        model, master = self.model, self._first_stage
        best = max((centre.point for centre in self._centres.values()), key=lambda point: point.value)
        handover = best.values.copy()
        handover[model.first.indices("extra")] = target[model.first.indices("extra")]
        master.set_steps(range(step, step + 1))
        with master.trial(), self.clock.timing("master"):
            hold_handover(master, handover)
            point = master.solve()
        return target if point is None else point.values
