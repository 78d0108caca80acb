"""Multi-cut Benders decomposition: it starts from a cautious plan, strides towards the master's, and rounds."""

from ...program import Vector
from ..extensive_form import extensive_form, own_columns
from ..fixed_handover import FixedHandoverMaster
from ..master import Master, Point
from ..search import Search
from ..tree import Node
from ..valuation import Candidate
from .guide import cautious_guide
from .master import CutMaster
from .strides import Centre, Strides

_FEW_PARTS = 10  # with no more than these, the whole way is tried first
_SMALL_SCENARIOS = 6000  # columns in all


class Benders(Search):
    master: CutMaster

    def _make_master(self) -> CutMaster:
        # Where the handover is given, cuts would only slow the solver down.
        self._first_stage = FixedHandoverMaster(self.model, self.solver, self.clock)
        return CutMaster(self.model, self.solver, self.clock)

    def _start(self) -> None:
        model, few_parts = self.model, len(self.model.scope.offers) <= _FEW_PARTS
        self.incumbent.on_evaluation = self.master.add_cuts
        self._strides = Strides(
            self.master,
            self._first_stage,
            self.incumbent.evaluate,
            stride=1.0 if few_parts else 0.25,
            always_with_mean=not few_parts,
        )
        if self.previous:  # it was valued before there was a master to take its cuts
            self.master.add_cuts(self.previous.handover[model.handover], self.previous.solutions)
        guide, _ = cautious_guide(model, self.solver, self.clock)
        values = guide.values[: len(model.first.program.gain)]
        candidate = self._round_point(guide)
        self.report()
        # Without lots, rounding moves so little that the plan's value will do for the point's.
        if candidate and not model.scope.has_lots:
            start = Centre(Point(candidate.value, values), candidate.solutions)
        else:
            start = self._strides.valued(values)
        start.rounded = candidate is not None
        self._rounding_loss = max(0.0, start.point.value - candidate.value) if candidate else 0.0
        self._strides.start_at(start)
        self._try_previous_handover()

    def _try_previous_handover(self) -> None:
        """It is likely still good, and today's prices may reach it for less."""
        if self.previous and not self.options.unchanged:
            self._round_point(Point(self.previous.value, self.previous.handover))
        self.incumbent.offer(self.previous if self.best else None)

    def _work_on_relaxation(self, node: Node) -> None:
        centre = self._strides.improve(node, lambda centre: self._converged(node, centre))
        if not centre.rounded and self._worth_rounding(node, centre):
            centre.rounded = True
            if candidate := self._round_point(centre.point):
                self._rounding_loss = max(0.0, centre.point.value - candidate.value)
        if centre.rounded and self._converged(node, centre):
            self._leave_relaxation(node)
        else:
            self._strides.steady(centre)

    def _master_for_whole_numbers(self) -> Master:
        """In whole numbers each round of cuts costs a whole search, so small scenarios are cheaper to take in."""
        if not self._scenarios_are_small():
            return self.master
        master = Master(self.model, extensive_form(self.model, self.model.look_ahead), self.solver, self.clock)
        self.tree.move_to(master)
        return master

    def _scenarios_are_small(self) -> bool:
        scenarios = self.model.look_ahead
        assert scenarios is not None
        columns, rows = len(scenarios) * len(own_columns(scenarios)), len(scenarios) * len(scenarios.program.row_lower)
        first_rows, first_columns = self.model.first.program.matrix.shape
        return columns <= _SMALL_SCENARIOS and self.solver.fits(first_columns + columns, first_rows + rows)

    def _round_point(self, point: Point) -> Candidate | None:
        step = self.master.step_needed(point.values)
        self._first_stage.hold(point.values, step)
        return self._round(self._first_stage, step, point.value)

    def _cut_at(self, handover: Vector) -> object:
        return self._strides.cut_at(handover)

    def _converged(self, node: Node, centre: Centre) -> bool:
        """Whether what is left of the gap lies mostly in the whole numbers, not in the relaxation."""
        return node.bound - centre.point.value <= max(self.tolerance, self._rounding_loss) / 4

    def _worth_rounding(self, node: Node, centre: Centre) -> bool:
        expected, best = centre.point.value - self._rounding_loss, self.incumbent.value
        closes_the_gap = expected >= self.tree.bound - self.tolerance
        return closes_the_gap or expected - best >= 0.3 * (node.bound - best) or self._converged(node, centre)
