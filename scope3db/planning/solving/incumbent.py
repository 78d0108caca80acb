"""The best checked plan so far, and the valuing of plans that might replace it."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..checker import check
from ..model import Model
from ..plan import Plan
from ..program import Vector
from ..statement import Statement
from .benders.subproblems import Evaluator, ScenarioSolution, evaluated
from .clock import Clock
from .valuation import Candidate, Valuer

_WORK_A_ROW = 5e-5  # of checking a plan
_CUT_ERROR = 1e-5  # in the programmes' units


class Incumbent:
    def __init__(self, model: Model, evaluator: Evaluator | None, clock: Clock) -> None:
        self.model, self._evaluator, self.clock = model, evaluator, clock
        self.valuer = Valuer(model)
        self.best: Candidate | None = None
        self.last_checked: tuple[Plan, Statement] | None = None  # kept in case time runs out in its scenarios
        self.evaluation_seconds = self.evaluation_work = 0.0  # what the last pass over the scenarios took
        self._last: tuple[Vector, list[ScenarioSolution]] | None = None
        self.on_evaluation: Callable[[Vector, list[ScenarioSolution]], None] = lambda *_: None

    @property
    def value(self) -> float:
        return self.best.value if self.best else -math.inf

    def consider(self, plan: Plan | None) -> Candidate | None:
        """Check and value a plan, and keep it if it is the best so far."""
        candidate = self.value_of(plan)
        self.offer(candidate)
        return candidate

    def offer(self, candidate: Candidate | None) -> None:
        if candidate and candidate.value > self.value:
            self.best = candidate

    def value_of(self, plan: Plan | None, like: Candidate | None = None, least: float = -math.inf) -> Candidate | None:
        """Check and value a plan. If it hands over the same as `like`, the scenarios are not solved again.

        Nor are they if the cuts taken at `like` already show that the value is under `least`.
        """
        if plan is None:
            return None
        with self.clock.timing("checking"):
            statement = check(self.model.scope.terms.snapshot, plan)
        self.clock.work += _WORK_A_ROW * (len(plan.purchases) + len(plan.builds) + len(statement.closing_stock))
        if statement.violations:
            return None
        self.last_checked = plan, statement

        if like and like.solutions and least > -math.inf:
            at = like.handover[self.model.handover]

            def at_most(handover: Vector) -> list[ScenarioSolution]:
                return [
                    replace(each, value=each.bound + float(each.slopes @ (handover - at))) for each in like.solutions
                ]

            if self.valuer.candidate(plan, statement, at_most).value < least - _CUT_ERROR:
                return None

        def solutions_for(handover: Vector) -> list[ScenarioSolution]:
            known = like and np.allclose(like.handover[self.model.handover], handover, rtol=0, atol=1e-9)
            return like.solutions if like and known else self.evaluate(handover)

        return self.valuer.candidate(plan, statement, solutions_for)

    def evaluate(self, handover: Vector, room: Vector | None = None) -> list[ScenarioSolution]:
        """Solve the look-ahead in each scenario for this handover; `room` widens the stores."""
        if self._evaluator is None:
            return []
        if room is None and self._last and np.allclose(self._last[0], handover, rtol=0, atol=1e-9):
            return self._last[1]  # rounding a point often leaves its handover as it is
        started, work = self.clock.elapsed, self.clock.work
        solutions = evaluated(self._evaluator, self.clock, handover, room)
        self.evaluation_seconds, self.evaluation_work = self.clock.elapsed - started, self.clock.work - work
        self._last = None if room is not None and room.any() else (handover, solutions)
        self.on_evaluation(handover, solutions)
        return solutions
