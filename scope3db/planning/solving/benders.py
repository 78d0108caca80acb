"""Multi-cut Benders decomposition, steadied so that it converges on plants with many parts.

A cut taken where a part is short prices that part at a whole product, and says nothing of the others. So the search
starts from the plan for a cautious scenario, takes its next cuts with spare stock of every part, and from then on
values a point between the best so far and the master's, striding further as that proves sound. If strides keep
failing, the master takes in the mean scenario.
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
_SLIVER = 0.001  # units
_SHORTEST_STRIDE = 0.15  # of the way from the best point to the master's
_FEW_PARTS = 10  # with no more than these, the whole way is tried first
_FAILURES_BEFORE_THE_MEAN = 2  # strides in a row that lose value
_MOST_MEAN_COLUMNS = 30_000  # beyond this the mean scenario slows the master by more than it helps


@dataclass
class _Centre:
    """The best point found at one quality step."""

    point: Point
    rounded: bool = False


class Benders(Search):
    master: CutMaster

    def _make_master(self) -> CutMaster:
        return CutMaster(self.model, self.solver, self.clock)

    def _start(self) -> None:
        model = self.model
        assert model.look_ahead is not None
        self._scenarios = model.look_ahead
        # Where the handover is given, cuts would only slow the solver down.
        self._first_stage = Master(model, model.first.program, self.solver, self.clock)
        self._stride = 1.0 if len(model.scope.offers) <= _FEW_PARTS else 0.25
        self._failures = 0

        with self.clock.timing("guide"):
            guide = climb_steps(
                Master(model, extensive_form(model, self._scenarios.cautious()), self.solver, self.clock)
            )
        values = guide.values[: len(model.first.program.gain)]
        candidate = self._round(self._first_stage, guide, hold=True)
        self.report()
        # Without lots, rounding moves so little that the plan's value will do for the point's.
        start = Point(candidate.value, values) if candidate and not model.scope.has_lots else self._valued(values)
        self._centres = {self.master.step_needed(values): _Centre(start, rounded=candidate is not None)}
        self._rounding_loss = max(0.0, start.value - candidate.value) if candidate else 0.0
        self._evaluate(self._with_spare_stock(values))

    def _work_on_relaxation(self, node: Node) -> None:
        assert node.relaxed is not None
        self.master.prune(node.relaxed.values)
        target = node.relaxed.values[: len(self.model.first.program.gain)]
        step = max(node.steps[0], self.master.step_needed(target))
        centre = self._centres.get(step)
        if centre is None:
            centre = self._centres[step] = _Centre(self._first_point_at(step, target))
        elif not self._converged(node, centre):
            self._stride_towards(centre, target, node.relaxed.value)
        if not centre.rounded and self._worth_rounding(node, centre):
            centre.rounded = True
            if candidate := self._round(self._first_stage, centre.point, hold=True):
                self._rounding_loss = max(0.0, centre.point.value - candidate.value)
        if centre.rounded and self._converged(node, centre):
            self._leave_relaxation(node)
        elif self._failures >= _FAILURES_BEFORE_THE_MEAN:
            self._cut_with_the_mean(centre)

    def _whole_gap(self, node: Node) -> float:
        """While the cuts are far from the truth, a master solved to the last digit is time wasted."""
        return max(self.tolerance / 2, 0.3 * (node.bound - self.best_value) if self.best else 0.0)

    def _evaluate(self, handover: Vector, *, with_losses: bool = False) -> list[ScenarioSolution]:
        solutions = super()._evaluate(handover, with_losses=with_losses)
        self.master.add_cuts(handover, solutions)
        return solutions

    def _valued(self, values: Vector) -> Point:
        first = self.model.first.program
        expected = self._scenarios.probabilities @ [each.value for each in self._evaluate(values[self.model.handover])]
        return Point(float(first.constant + (first.gain * values).sum() + expected), values)

    def _with_spare_stock(self, values: Vector) -> Vector:
        """A little more of everything, parts above all: at 0 a slope can be as steep as the solver likes."""
        limits = self.model.scope.limits
        spare = [
            10 * _SLIVER + _SPARE_STOCK * limits.get(item, 0) if kind == "stock" else _SLIVER
            for kind, item, *_ in self.model.handover_keys
        ]
        return np.array(values[self.model.handover] + spare, dtype=float)

    def _converged(self, node: Node, centre: _Centre) -> bool:
        """Whether what is left of the gap lies mostly in the whole numbers, not in the relaxation."""
        return node.bound - centre.point.value <= max(self.tolerance, self._rounding_loss) / 4

    def _worth_rounding(self, node: Node, centre: _Centre) -> bool:
        expected, best = centre.point.value - self._rounding_loss, self.best_value
        closes_the_gap = expected >= self.tree.bound - self.tolerance
        return closes_the_gap or expected - best >= 0.3 * (node.bound - best) or self._converged(node, centre)

    def _stride_towards(self, centre: _Centre, target: Vector, promised: float) -> None:
        before = centre.point
        point = self._valued(before.values + self._stride * (target - before.values))
        share_kept = (point.value - before.value) / (self._stride * (promised - before.value))
        self._failures = 0 if share_kept > 0 else self._failures + 1
        if share_kept > 0:
            centre.point, centre.rounded = point, False
        if share_kept > 0.3:
            self._stride = min(1.0, 2 * self._stride)
        elif share_kept < -0.3:
            self._stride = max(_SHORTEST_STRIDE, self._stride / 2)

    def _cut_with_the_mean(self, centre: _Centre) -> None:
        if not self.master.has_mean and len(self._scenarios.program.gain) <= _MOST_MEAN_COLUMNS:
            handover = self._with_spare_stock(centre.point.values)
            self.master.add_mean_cut(handover, self._evaluate(handover, with_losses=True))

    def _first_point_at(self, step: int, target: Vector) -> Point:
        """The master's own while whole strides succeed; else one that hands over what the best point does."""
        model, master = self.model, self._first_stage
        best = max((centre.point for centre in self._centres.values()), key=lambda point: point.value)
        if self._stride == 1:
            if (point := self._valued(target)).value >= best.value:
                return point
            self._stride /= 2
        handover = best.values.copy()
        handover[model.first.indices("extra")] = target[model.first.indices("extra")]
        master.set_steps(range(step, step + 1))
        with master.trial(), self.clock.timing("master"):
            hold_handover(master, handover)
            near = master.solve()
        return self._valued(target if near is None else near.values)
