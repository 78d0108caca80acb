"""The search that both methods share: it works on nodes of quality steps until the best plan is within the gap."""

from dataclasses import replace

from ..model import Model
from ..outcome import Progress, Round
from ..plan import Plan
from ..solvers.interface import Solver
from .benders.subproblems import Evaluator
from .clock import Clock
from .extensive_form import extensive_form
from .incumbent import Incumbent
from .master import Master
from .step_tree import Node, StepTree
from .valuation import Candidate
from .whole.branching import WholeNumberSolver
from .whole.rounding import round_to_plan

_WORTH_A_CHANGE = 0.01  # of the gap asked for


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
        gap: float,
        first_bound: float,
        progress: Progress | None,
    ) -> None:
        self.model, self.solver, self.clock = model, solver, clock
        self._gap, self._progress = gap, progress
        self.incumbent = Incumbent(model, evaluator, clock)
        self.master = self._make_master()
        self.tree = StepTree(self.master, first_bound / model.unit)
        self._whole = WholeNumberSolver(self.master, self.tree, self.incumbent)
        self._previous: Candidate | None = None
        self.finished = False
        self.rounds: list[Round] = []
        nudges = model.first.nudges
        self._most_nudges = float(nudges[nudges > 0] @ model.first.program.upper[nudges > 0])

    def run(self) -> None:
        self._previous = self.incumbent.consider(self._previous_plan())
        self._start()
        while node := self._next_node():
            if node.whole:
                self._whole.solve(node, self._whole_gap(node), self.tolerance)
            else:
                self._work_on_relaxation(node)
            self.report()
        self.finished = True

    def choose(self) -> Candidate:
        """Return the best plan, unless one all but as good is late by less or is the previous one."""
        best, previous = self.best, self._previous
        assert best is not None
        as_good = previous and best.value - previous.value <= _WORTH_A_CHANGE * self.tolerance + 1e-6
        return previous if previous and as_good else best

    @property
    def best(self) -> Candidate | None:
        return self.incumbent.best

    @property
    def bound(self) -> float:
        """No plan has a higher objective than this, in money."""
        if self.best is None:
            return self.tree.bound * self.model.unit + self.incumbent.valuer.firm_profit
        return self.best.objective + max(0.0, self.tree.bound - self.best.value) * self.model.unit

    @property
    def tolerance(self) -> float:
        """The gap asked for is this amount in the programmes' units, and no finer than a solver can tell."""
        scale = abs(self.best.objective) / self.model.unit if self.best else abs(self.tree.bound)
        return max(self._gap * scale, 1e-8 * scale + 1e-5 + self._most_nudges)

    def within_gap(self, candidate: Candidate) -> bool:
        return self.tree.bound - candidate.value <= self.tolerance

    def report(self) -> None:
        objective = self.best.objective if self.best else None
        gap = None if objective is None else relative_gap(objective, self.bound)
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

    def _work_on_relaxation(self, node: Node) -> None:
        assert node.relaxed is not None
        step = self.master.step_needed(node.relaxed.values)
        self.master.set_steps(range(step, step + 1))
        self._round(self.master, step, node.relaxed.value)
        self._leave_relaxation(node)

    def _leave_relaxation(self, node: Node) -> None:
        # A coarse master has no single orders or exact days, so whole numbers would teach it next to nothing.
        node.whole = self.model.scope.exact or self.best is None
        node.closed = not node.whole

    def _round(self, master: Master, step: int, value: float) -> Candidate | None:
        with self.clock.timing("rounding"):
            plan = round_to_plan(master, level=self.model.steps[step].level, gap=self._gap * abs(value) / 10)
        return self.incumbent.consider(plan)

    def _whole_gap(self, node: Node) -> float:
        return self.tolerance * 0.9

    def _previous_plan(self) -> Plan | None:
        """Less any extra units that it no longer earns, since those are no rows that anyone acts on."""
        plan, quality = self.model.scope.previous, self.model.scope.terms.quality
        if plan == Plan() or self.model.scope.sourcing is not None:
            return None
        earned = quality.extra_units(quality.step_reached(plan.purchases))
        most = {(line.customer, line.product): units for line, units in earned.items()}
        won = [
            replace(row, quantity=min(row.quantity, most.get((row.customer, row.product), 0)))
            for row in plan.extra_units
        ]
        return replace(plan, extra_units=tuple(row for row in won if row.quantity))
