"""Multi-cut Benders decomposition, steadied so that it converges on plants with many parts.

A cut taken where a part is short prices that part at a whole product, and says nothing of the others. So the search
starts from the plan for a cautious scenario, takes its next cuts with spare stock of every part, and from then on
values a point between the best so far and the master's, striding further as that proves sound. If strides keep
failing, the master takes in the mean scenario.
"""

from dataclasses import dataclass

import numpy as np

from ...program import Vector
from ...solvers.interface import Accuracy
from ..extensive_form import extensive_form, own_columns
from ..fixed_handover import FixedHandoverMaster
from ..master import Master, Point
from ..search import Search
from ..tree import Node, climb_steps
from ..valuation import Candidate
from .master import CutMaster
from .spare_stock import SpareStock
from .subproblems import ScenarioSolution

_SHORTEST_STRIDE = 0.15  # of the way from the best point to the master's
_FEW_PARTS = 10  # with no more than these, the whole way is tried first
_FAILURES_BEFORE_SPARE_CUTS = 2  # strides in a row that lose value
_FAR_OFF = 0.025  # a gap from which a coarse model tries more spare stock, and then the slow master with the mean
_MOST_RAISES = 6
_SMALL_SCENARIOS = 6000  # columns in all


@dataclass
class _Centre:
    """The best point found at one quality step."""

    point: Point
    rounded: bool = False
    cut_with_spare: bool = False


class Benders(Search):
    master: CutMaster

    def _make_master(self) -> CutMaster:
        master = CutMaster(self.model, self.solver, self.clock)
        self.incumbent.on_evaluation = master.add_cuts
        return master

    def _start(self) -> None:
        model = self.model
        assert model.look_ahead is not None
        self._scenarios = model.look_ahead
        # Where the handover is given, cuts would only slow the solver down.
        self._first_stage = FixedHandoverMaster(model, self.solver, self.clock)
        few_parts = len(model.scope.offers) <= _FEW_PARTS
        self._stride = 1.0 if few_parts else 0.25
        self._failures = 0
        self._spare = SpareStock(model)
        self._always_with_mean = model.scope.exact and not few_parts

        with self.clock.timing("guide"):
            # A rough solve fails where the quality floor itself holds builds back.
            guide = self._guide("rough") or self._guide("exact")
        assert guide is not None  # buying and building nothing is always possible
        values = guide.values[: len(model.first.program.gain)]
        candidate = self._round_point(guide)
        self.report()
        # Without lots, rounding moves so little that the plan's value will do for the point's.
        start = Point(candidate.value, values) if candidate and not model.scope.has_lots else self._valued(values)
        self._centres = {self.master.step_needed(values): _Centre(start, rounded=candidate is not None)}
        self._rounding_loss = max(0.0, start.value - candidate.value) if candidate else 0.0
        self._cut_with_spare_stock(values, with_mean=self._always_with_mean)
        # The previous plan's handover is likely still good, and today's prices may reach it for less.
        if self.previous and not self._unchanged:
            self._round_point(Point(self.previous.value, self.previous.handover))
        self.incumbent.offer(self.previous if self.best else None)

    def _guide(self, accuracy: Accuracy) -> Point | None:
        """The quality step that is best in the mean scenario, planned for with most demand and least capacity."""
        model, scenarios = self.model, self._scenarios
        master = Master(model, extensive_form(model, scenarios.mean()), self.solver, self.clock, accuracy)
        master.settle_ties()
        if (on_the_mean := climb_steps(master)) is None:
            return None
        step, extra = master.step_needed(on_the_mean.values), model.first.indices("extra")
        master.set_steps(range(step, step + 1))
        master.set_bounds(extra, on_the_mean.values[extra], on_the_mean.values[extra])
        columns = len(model.first.program.gain) + np.searchsorted(own_columns(scenarios), scenarios.bound_columns)
        most_demand = scenarios.lowers.max(axis=0)
        master.set_bounds(columns.astype(np.int32), most_demand, np.maximum(most_demand, scenarios.uppers.min(axis=0)))
        return master.solve() or on_the_mean

    def _work_on_relaxation(self, node: Node) -> None:
        assert node.relaxed is not None
        self.master.prune(node.relaxed.values)
        target = node.relaxed.values[: len(self.model.first.program.gain)]
        step = max(node.steps[0], self.master.step_needed(target))
        centre = self._centres.get(step)
        if centre is None:
            centre = self._centres[step] = _Centre(self._first_point_at(step, target))
        elif self._far_off(node, centre) and not self.model.scope.exact and self._spare.raises < _MOST_RAISES:
            self._spare.raise_towards(target[self.model.handover], centre.point.values[self.model.handover])
            self._cut_with_spare_stock(centre.point.values, with_mean=False)
        elif not self._converged(node, centre):
            self._stride_towards(centre, target, node.relaxed.value)
        if not centre.rounded and self._worth_rounding(node, centre):
            centre.rounded = True
            if candidate := self._round_point(centre.point):
                self._rounding_loss = max(0.0, centre.point.value - candidate.value)
        if centre.rounded and self._converged(node, centre):
            self._leave_relaxation(node)
        elif self._failures >= _FAILURES_BEFORE_SPARE_CUTS and not (centre.cut_with_spare or self._always_with_mean):
            centre.cut_with_spare = True
            with_mean = self.model.scope.exact or self._far_off(node, centre)
            self._cut_with_spare_stock(centre.point.values, with_mean=with_mean)

    def _master_for_whole_numbers(self) -> Master:
        """In whole numbers each round of cuts costs a whole search, so small scenarios are cheaper to take in."""
        if not self._scenarios_are_small():
            return self.master
        master = Master(self.model, extensive_form(self.model, self._scenarios), self.solver, self.clock)
        self.tree.move_to(master)
        return master

    def _scenarios_are_small(self) -> bool:
        columns = len(self._scenarios) * len(own_columns(self._scenarios))
        rows = len(self._scenarios) * len(self._scenarios.program.row_lower)
        first_rows, first_columns = self.model.first.program.matrix.shape
        small = self.model.scope.exact and columns <= _SMALL_SCENARIOS
        return small and self.solver.fits(first_columns + columns, first_rows + rows)

    def _round_point(self, point: Point) -> Candidate | None:
        step = self.master.step_needed(point.values)
        self._first_stage.hold(point.values, step)
        return self._round(self._first_stage, step, point.value)

    def _valued(self, values: Vector) -> Point:
        first, solutions = self.model.first.program, self._cut_at(values[self.model.handover])
        expected = self._scenarios.probabilities @ [each.value for each in solutions]
        return Point(float(first.constant + (first.gain * values).sum() + expected), values)

    def _cut_at(self, handover: Vector) -> list[ScenarioSolution]:
        with_mean = self._always_with_mean and self.master.has_mean
        return self._evaluate(handover, 0 * self._spare.room if with_mean else None, with_mean=with_mean)

    def _evaluate(self, handover: Vector, room: Vector | None, *, with_mean: bool) -> list[ScenarioSolution]:
        solutions = self.incumbent.evaluate(handover, room)
        if with_mean and all(each.losses is not None for each in solutions):
            self.master.add_mean_cut(handover, solutions)
        return solutions

    def _far_off(self, node: Node, centre: _Centre) -> bool:
        return node.bound - centre.point.value > max(_FAR_OFF * abs(centre.point.value), self.tolerance)

    def _converged(self, node: Node, centre: _Centre) -> bool:
        """Whether what is left of the gap lies mostly in the whole numbers, not in the relaxation."""
        return node.bound - centre.point.value <= max(self.tolerance, self._rounding_loss) / 4

    def _worth_rounding(self, node: Node, centre: _Centre) -> bool:
        expected, best = centre.point.value - self._rounding_loss, self.incumbent.value
        closes_the_gap = expected >= self.tree.bound - self.tolerance
        return closes_the_gap or expected - best >= 0.3 * (node.bound - best) or self._converged(node, centre)

    def _stride_towards(self, centre: _Centre, target: Vector, promised: float) -> None:
        before = centre.point
        point = self._valued(before.values + self._stride * (target - before.values))
        share_kept = (point.value - before.value) / (self._stride * (promised - before.value))
        self._failures = 0 if share_kept > 0 else self._failures + 1
        if share_kept > 0:
            centre.point, centre.rounded, centre.cut_with_spare = point, False, False
        if share_kept > 0.3:
            self._stride = min(1.0, 2 * self._stride)
        elif share_kept < -0.3:
            self._stride = max(_SHORTEST_STRIDE, self._stride / 2)

    def _cut_with_spare_stock(self, values: Vector, *, with_mean: bool) -> None:
        self._evaluate(self._spare.added_to(values[self.model.handover]), self._spare.room, with_mean=with_mean)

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
        master.hold(handover, step)
        with self.clock.timing("master"):
            near = master.solve()
        return self._valued(target if near is None else near.values[: len(target)])
