"""Closes in on the relaxation's optimum, steadied so that it converges on plants with many parts.

A cut taken where a part is short prices that part at a whole product, and says nothing of the others. So the first cuts
are taken with spare stock of every part. From then on a point between the best so far and the master's is valued,
striding further as that proves sound. If strides keep failing, the master takes in the mean scenario.
"""

from collections.abc import Callable
from dataclasses import dataclass

from ...program import Vector
from ..fixed_handover import FixedHandoverMaster
from ..master import Point
from ..tree import Node
from .master import CutMaster
from .spare_stock import SpareStock
from .subproblems import ScenarioSolution

_SHORTEST_STRIDE = 0.15  # of the way from the best point to the master's
_FAILURES_BEFORE_SPARE_CUTS = 2  # strides in a row that lose value


@dataclass
class Centre:
    """The best point found at one quality step."""

    point: Point
    solutions: list[ScenarioSolution]
    rounded: bool = False
    cut_with_spare: bool = False


class Strides:
    def __init__(
        self,
        master: CutMaster,
        first_stage: FixedHandoverMaster,
        evaluate: Callable[[Vector, Vector | None], list[ScenarioSolution]],
        *,
        stride: float,
        always_with_mean: bool,
    ) -> None:
        """`evaluate` solves the scenarios for a handover, with so much more room in the stores, and adds their cuts."""
        self._master, self._model, self._first_stage, self._evaluate = master, master.model, first_stage, evaluate
        self._stride, self._always_with_mean = stride, always_with_mean
        self._failures = 0
        self._spare = SpareStock(self._model)
        self._centres: dict[int, Centre] = {}

    def start_at(self, centre: Centre) -> None:
        self._centres = {self._master.step_needed(centre.point.values): centre}
        self._cut_with_spare_stock(centre.point.values, with_mean=self._always_with_mean)

    def improve(self, node: Node, is_close: Callable[[Centre], bool]) -> Centre:
        """Takes cuts on the way to a node's solution, unless the centre at its step is close enough already."""
        assert node.relaxed is not None
        self._master.prune(node.relaxed.values)
        target = node.relaxed.values[: len(self._model.first.program.gain)]
        step = max(node.steps[0], self._master.step_needed(target))
        if (centre := self._centres.get(step)) is None:
            centre = self._centres[step] = self._first_centre_at(step, target)
        elif not is_close(centre):
            self._stride_towards(centre, target, node.relaxed.value)
        return centre

    def steady(self, centre: Centre) -> None:
        """Where strides keep failing, cuts once more with spare stock, and with the mean scenario."""
        if self._failures >= _FAILURES_BEFORE_SPARE_CUTS and not (centre.cut_with_spare or self._always_with_mean):
            centre.cut_with_spare = True
            self._cut_with_spare_stock(centre.point.values, with_mean=True)

    def valued(self, values: Vector) -> Centre:
        assert self._model.look_ahead is not None
        first, solutions = self._model.first.program, self.cut_at(values[self._model.handover])
        expected = self._model.look_ahead.probabilities @ [each.value for each in solutions]
        return Centre(Point(float(first.constant + (first.gain * values).sum() + expected), values), solutions)

    def cut_at(self, handover: Vector) -> list[ScenarioSolution]:
        with_mean = self._always_with_mean and self._master.has_mean
        return self._cut(handover, 0 * self._spare.room if with_mean else None, with_mean=with_mean)

    def _cut(self, handover: Vector, room: Vector | None, *, with_mean: bool) -> list[ScenarioSolution]:
        solutions = self._evaluate(handover, room)
        if with_mean and all(each.losses is not None for each in solutions):
            self._master.add_mean_cut(handover, solutions)
        return solutions

    def _cut_with_spare_stock(self, values: Vector, *, with_mean: bool) -> None:
        self._cut(self._spare.added_to(values[self._model.handover]), self._spare.room, with_mean=with_mean)

    def _stride_towards(self, centre: Centre, target: Vector, promised: float) -> None:
        before = centre.point
        tried = self.valued(before.values + self._stride * (target - before.values))
        share_kept = (tried.point.value - before.value) / (self._stride * (promised - before.value))
        self._failures = 0 if share_kept > 0 else self._failures + 1
        if share_kept > 0:
            centre.point, centre.solutions = tried.point, tried.solutions
            centre.rounded = centre.cut_with_spare = False
        if share_kept > 0.3:
            self._stride = min(1.0, 2 * self._stride)
        elif share_kept < -0.3:
            self._stride = max(_SHORTEST_STRIDE, self._stride / 2)

    def _first_centre_at(self, step: int, target: Vector) -> Centre:
        """The master's own point while whole strides succeed; else one that hands over what the best point does."""
        best = max((centre.point for centre in self._centres.values()), key=lambda point: point.value)
        if self._stride == 1:
            if (centre := self.valued(target)).point.value >= best.value:
                return centre
            self._stride /= 2
        handover, extra = best.values.copy(), self._model.first.indices("extra")
        handover[extra] = target[extra]
        self._first_stage.hold(handover, step)
        with self._master.clock.timing("master"):
            near = self._first_stage.solve()
        return self.valued(target if near is None else near.values[: len(target)])
