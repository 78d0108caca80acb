"""What both methods share: the best plan so far, the bound, and the step from the relaxation to whole numbers."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..checker import check
from ..model import Model
from ..outcome import Progress, Round
from ..plan import Plan
from ..program import Vector
from ..solvers import Solver
from ..statement import Statement
from .benders.subproblems import Evaluator, ScenarioSolution
from .clock import Clock, OutOfTime
from .extensive_form import extensive_form
from .master import Master
from .step_tree import Node, StepTree
from .valuation import Candidate, Valuer
from .whole.late_shipments import WORTH_OF_A_DAY, days_late_are_free, hastened_plans, waiting
from .whole.rounding import finish_rounding, is_whole, loosened, round_to_plan, start_from

_FIRST_WHOLE_SOLVE = 20.0  # seconds; each one that runs out of them triples the next one's
_WORTH_MORE_TIME = 0.15  # of the gap: what a repeated, longer solve must close to earn another
_WORTH_A_CHANGE = 0.01  # of the gap asked for


def relative_gap(objective: float, bound: float) -> float:
    return max(0.0, bound - objective) / max(abs(objective), 1.0)


class Search:
    """The extensive form. Benders replaces the master and how a node's relaxation is worked on."""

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
        self._evaluator, self._gap, self._progress = evaluator, gap, progress
        self._valuer = Valuer(model)
        self.master = self._make_master()
        self.tree = StepTree(self.master, first_bound / model.unit)
        self.best: Candidate | None = None
        self._best_step = 0
        self._previous: Candidate | None = None
        self.finished = False
        self.unvalued: tuple[Plan, Statement] | None = None  # checked, but time ran out in its scenarios
        self.rounds: list[Round] = []
        self._whole_seconds = _FIRST_WHOLE_SOLVE
        self._round_seconds = 0.0
        self._overestimate = math.inf  # by the master, of the last plan that it found in whole numbers
        nudges = model.first.nudges
        self._most_nudges = float(nudges[nudges > 0] @ model.first.program.upper[nudges > 0])

    def run(self) -> None:
        self._previous = self.consider(self._previous_plan())
        self._start()
        while node := self._next_node():
            if node.whole:
                self._solve_whole(node)
            else:
                self._work_on_relaxation(node)
            self.report()
        self.finished = True

    def choose(self) -> Candidate:
        """The best plan, unless one all but as good is late by less or is the previous one."""
        best, previous = self.best, self._previous
        assert best is not None
        choice = best
        with suppress(OutOfTime):
            choice = self._hastened(best) or best
        if previous is None or self.within_gap(previous) != self.within_gap(choice):
            return choice
        no_later = choice is best or waiting(self.model, previous.plan) <= waiting(self.model, choice.plan)
        as_good = choice.value - previous.value <= _WORTH_A_CHANGE * self.tolerance + 1e-6
        return previous if as_good and no_later else choice

    @property
    def best_value(self) -> float:
        return self.best.value if self.best else -math.inf

    @property
    def bound(self) -> float:
        """In money, and on the footing of the best plan's objective."""
        if self.best is None:
            return self.tree.bound * self.model.unit + self._valuer.firm_profit
        return self.best.objective + max(0.0, self.tree.bound - self.best.value) * self.model.unit

    @property
    def tolerance(self) -> float:
        """The gap asked for, as an amount in the programmes' units, and no finer than a solver can tell."""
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

    def consider(self, plan: Plan | None) -> Candidate | None:
        """Check and value a plan, and keep it if it is the best so far."""
        if plan is None:
            return None
        with self.clock.timing("checking"):
            statement = check(self.model.scope.terms.snapshot, plan)
        if statement.violations:
            return None
        self.unvalued = plan, statement
        handover, early_holding = self._valuer.handover(plan, statement)
        candidate = self._valuer.candidate(plan, statement, self._evaluate(handover), early_holding)
        if self.best is None or candidate.value > self.best.value:
            self.best, self._best_step = candidate, self.master.step_needed(self._valuer.as_values(handover))
        return candidate

    def _make_master(self) -> Master:
        return Master(self.model, extensive_form(self.model, self.model.look_ahead), self.solver, self.clock)

    def _start(self) -> None:
        """Nothing has to happen before the first node."""

    def _next_node(self) -> Node | None:
        with self.clock.timing("master"):
            return self.tree.most_promising(self.best_value, self.tolerance)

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
        return self.consider(plan)

    def _evaluate(self, handover: Vector, *, room: Vector | None = None) -> list[ScenarioSolution]:
        if self._evaluator is None:
            return []
        started = self.clock.elapsed
        with self.clock.timing("scenarios"):
            solutions = self._evaluator.evaluate(np.maximum(handover, 0.0), self.clock.remaining(), room)
        self._round_seconds = self.clock.elapsed - started
        return solutions

    def _solve_whole(self, node: Node) -> None:
        last_chance = self.clock.remaining() * 0.95 - 2 * self._round_seconds  # leaves time to value what this finds
        if last_chance <= 0:
            raise OutOfTime
        seconds, gap = min(self._whole_seconds, last_chance), self._whole_gap(node)
        program, before = loosened(self.master, fully=not node.strict), node.bound - self.best_value
        start = start_from(self.master, self.best.plan) if self.best and self._best_step in node.steps else None
        with self.clock.timing("whole numbers"):
            found = self.solver.solve_whole(
                program, seconds=seconds, gap=gap, start=start, cutoff=self.best_value + 0.9 * self.tolerance
            )
        stalled = found.bound >= node.bound - 1e-9
        node.bound = min(node.bound, found.bound)
        if found.values is not None and not self.master.earns_its_extra_units(found.values, node.steps):
            self.tree.split(node)
        elif found.values is not None:
            was_whole = is_whole(self.master, found.values)
            candidate = self.consider(finish_rounding(self.master, found.values, gap / 10))
            retry = not node.strict and (candidate is None or (stalled and not was_whole))
            node.strict |= retry
            # Once the master values its own best plan rightly, solving it again would only repeat this.
            self._overestimate = found.objective - candidate.value if candidate else 0.0
            as_estimated = self._overestimate <= self.tolerance / 4
            settled = not retry and was_whole and as_estimated and stalled and gap <= self.tolerance
            node.closed = found.status == "optimal" and (
                settled or (self.best is not None and not self.model.scope.exact)
            )
        if found.status == "stopped":
            if seconds == last_chance:
                raise OutOfTime
            gained_little = node.bound - self.best_value > (1 - _WORTH_MORE_TIME) * before
            node.closed = gained_little and seconds > _FIRST_WHOLE_SOLVE
            self._whole_seconds *= 3

    def _whole_gap(self, node: Node) -> float:
        return self.tolerance * 0.9

    def _hastened(self, best: Candidate) -> Candidate | None:
        model = self.model
        if not days_late_are_free(model) or not (late := waiting(model, best.plan)):
            return None
        handover, _ = self._valuer.handover(best.plan, best.statement)
        proven = self.within_gap(best)
        for plan in hastened_plans(
            model, self.solver, self.clock, self._valuer.as_values(handover), self.tolerance / 10
        ):
            saved = late - waiting(model, plan) if plan else 0
            if saved > 0 and (candidate := self.consider(plan)):
                affordable = best.objective - candidate.objective <= WORTH_OF_A_DAY * saved
                if self.within_gap(candidate) if proven else affordable:
                    return candidate
        return None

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
