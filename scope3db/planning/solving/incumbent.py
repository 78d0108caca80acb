"""The best checked plan so far, and the valuing of plans that might replace it."""

import math
from collections.abc import Callable

import numpy as np

from ..checker import check
from ..model import Model
from ..plan import Plan
from ..program import Vector
from ..statement import Statement
from .benders.subproblems import Evaluator, ScenarioSolution
from .clock import Clock
from .valuation import Candidate, Valuer


class Incumbent:
    def __init__(self, model: Model, evaluator: Evaluator | None, clock: Clock) -> None:
        self.model, self._evaluator, self._clock = model, evaluator, clock
        self.valuer = Valuer(model)
        self.best: Candidate | None = None
        self.last_checked: tuple[Plan, Statement] | None = None  # kept in case time runs out in its scenarios
        self.evaluation_seconds = 0.0  # what the last pass over the scenarios took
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

    def value_of(self, plan: Plan | None, like: Candidate | None = None) -> Candidate | None:
        """Check and value a plan. If it hands over the same as `like`, the scenarios are not solved again."""
        if plan is None:
            return None
        with self._clock.timing("checking"):
            statement = check(self.model.scope.terms.snapshot, plan)
        if statement.violations:
            return None
        self.last_checked = plan, statement

        def solutions_for(handover: Vector) -> list[ScenarioSolution]:
            known = like and np.allclose(like.handover[self.model.handover], handover, rtol=0, atol=1e-9)
            return like.solutions if like and known else self.evaluate(handover)

        return self.valuer.candidate(plan, statement, solutions_for)

    def evaluate(self, handover: Vector, room: Vector | None = None) -> list[ScenarioSolution]:
        """Solve the look-ahead in each scenario for this handover; `room` widens the stores."""
        if self._evaluator is None:
            return []
        started = self._clock.elapsed
        with self._clock.timing("scenarios"):
            solutions = self._evaluator.evaluate(np.maximum(handover, 0.0), self._clock.remaining(), room)
        self.evaluation_seconds = self._clock.elapsed - started
        self.on_evaluation(handover, solutions)
        return solutions
