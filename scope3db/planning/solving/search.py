"""The search that both methods share: it works on nodes of quality steps until the best plan is within the gap."""

import math
from contextlib import suppress
from functools import cached_property

from ..model import Model
from ..outcome import Progress, Round, SolveOptions
from ..plan import Plan
from ..program import Vector
from ..solvers.interface import Solver
from ..terms.marks import Changes, changes_since
from .benders.subproblems import Evaluator
from .clock import Clock, OutOfTime
from .effort import Effort
from .extensive_form import extensive_form
from .incumbent import Incumbent
from .master import Master, Point
from .tree import Node, Tree
from .valuation import Candidate
from .whole.lot_sizing import earning_its_extra_units
from .whole.narrowing import Narrower
from .whole.polishing import Polisher
from .whole.rounding import round_to_plan
from .whole.steadiness import Steadier

_LEFT_FOR_MERGING = 0.05  # of the gap asked, so that the cheapest lines can always be merged


def relative_gap(objective: float, bound: float) -> float:
    return max(0.0, bound - objective) / max(abs(objective), 1.0)


class Search:
    """Solves the extensive form. Benders replaces the master and how a node's relaxation is worked on."""

    def __init__(
        self,
        model: Model,
        solver: Solver,
        evaluator: Evaluator | None,
        clock: Clock,
        options: SolveOptions,
        first_bound: float,
        progress: Progress | None,
    ) -> None:
        self.model, self.solver, self.clock, self.options = model, solver, clock, options
        self._gap, self._marks, self._progress = options.gap, options.item_marks, progress
        self.incumbent = Incumbent(model, evaluator, clock)
        self.master = self._make_master()
        self.tree = Tree(self.master, first_bound / model.unit)
        self._narrower: Narrower | None = None
        self._effort = Effort(clock, options)
        self.previous: Candidate | None = None
        self.finished = self.kept_lines = False
        self.rounds: list[Round] = []

    def run(self) -> None:
        """Search until the best plan is within the gap, or more work would teach too little."""
        self.previous = self.incumbent.value_of(self._previous_plan())
        try:
            self._start()
            while node := self._next_node():
                if node.whole and self._narrower is None:
                    master = self._master_for_whole_numbers()
                    self._narrower = Narrower(master, self.tree, self.incumbent, self._round_point, self._cut_at)
                    continue
                if (work := self._work_left(node)) <= 0:
                    break
                if node.whole and self._narrower:
                    self._narrower.work_on(node, self.tolerance, work)
                else:
                    self._work_on_relaxation(node)
                # Only now, or a previous plan within the gap would end the search before any new price was seen.
                self.incumbent.offer(self.previous if self.best else None)
                self.report()
            self.finished = True
        finally:
            self.incumbent.offer(self.previous)

    def choose(self, *, merging: bool) -> Candidate:
        """Return the best plan, or one within the gap asked that is simpler or more like the previous one."""
        best = self.best
        assert best is not None
        asked = self._gap * abs(best.objective) / (1 + self._gap)
        distance = self.bound - best.objective
        least = self.bound - asked if distance <= asked else best.objective - _LEFT_FOR_MERGING * asked
        previous = self.previous
        if (
            self.options.unchanged
            and merging
            and previous
            and (best.value - previous.value) * self.model.unit <= best.objective - least
        ):
            return previous
        polisher = Polisher(self.incumbent, best, least + 0.01 * (best.objective - least))
        with suppress(OutOfTime), self.clock.timing("polishing"):
            polisher.run(previous, with_lines=merging)
        choice = polisher.choice
        if untouched := self.changes.untouched:
            with suppress(OutOfTime), self.clock.timing("steadying"):
                choice = Steadier(self.incumbent, choice, self.solver, with_lines=merging).steadied(untouched, asked)
        self.kept_lines = choice is not polisher.choice
        return choice

    @cached_property
    def changes(self) -> Changes:
        scope = self.model.scope
        if not self._marks or scope.sourcing is not None:
            return Changes()
        return changes_since(self._marks, scope.terms, scope.previous)

    @property
    def best(self) -> Candidate | None:
        return self.incumbent.best

    @property
    def bound(self) -> float:
        """No plan has a higher objective than this, in money."""
        if self.best is None:
            return self.tree.bound * self.model.unit + self.incumbent.valuer.most_left_out
        return self.best.objective + max(0.0, self.tree.bound - self.best.value) * self.model.unit

    @property
    def tolerance(self) -> float:
        """The gap asked for is this amount in the programmes' units, and no finer than a solver can tell."""
        scale = abs(self.best.objective) / self.model.unit if self.best else abs(self.tree.bound)
        merging = self.model.scope.terms.settings.merge_below > 0
        return max(self._gap * scale * (1 - _LEFT_FOR_MERGING * merging), 1e-9 * scale + 1e-5)

    def report(self) -> None:
        objective = self.best.objective if self.best else None
        gap = None if objective is None else relative_gap(objective, self.bound)
        self._effort.note(gap)
        self.rounds.append(Round(len(self.rounds) + 1, objective, self.bound, gap, self.clock.elapsed))
        if self._progress:
            self._progress(self.rounds[-1])

    def _make_master(self) -> Master:
        return Master(self.model, extensive_form(self.model, self.model.look_ahead), self.solver, self.clock)

    def _start(self) -> None:
        """Nothing has to happen before the first node."""

    def _next_node(self) -> Node | None:
        with self.clock.timing("master"):
            return self.tree.most_promising(self.incumbent.value, self.tolerance)

    def _work_left(self, node: Node) -> float:
        """The relaxation comes to an end by itself, and without a plan there is no giving up."""
        if self.best is None or not (node.whole or self.options.rough):
            return math.inf
        return self._effort.work_left(small=bool(self._narrower and self._narrower.is_small))

    def _work_on_relaxation(self, node: Node) -> None:
        assert node.relaxed is not None
        self._round_point(node.relaxed)
        self._leave_relaxation(node)

    def _round_point(self, point: Point) -> Candidate | None:
        step = self.master.step_needed(point.values)
        self.master.set_steps(range(step, step + 1))
        return self._round(self.master, step, point.value)

    def _leave_relaxation(self, node: Node) -> None:
        # A coarse master has no single orders or exact days, so whole numbers would teach it next to nothing.
        node.whole = self.model.scope.exact or self.best is None
        node.closed = not node.whole

    def _round(self, master: Master, step: int, value: float) -> Candidate | None:
        with self.clock.timing("rounding"):
            plan = round_to_plan(master, level=self.model.steps[step].level, gap=self._gap * abs(value) / 10)
        return self.incumbent.consider(plan)

    def _cut_at(self, handover: Vector) -> object:
        return self.incumbent.evaluate(handover)

    def _master_for_whole_numbers(self) -> Master:
        return self.master

    def _previous_plan(self) -> Plan | None:
        """Less any extra units that it no longer earns, since those are no rows that anyone acts on."""
        scope = self.model.scope
        if scope.previous == Plan() or scope.sourcing is not None:
            return None
        return earning_its_extra_units(scope, scope.previous)
