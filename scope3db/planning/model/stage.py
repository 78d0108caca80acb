"""One stage's Pyomo model while the topics add to it."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from pyomo.core import ConcreteModel, ConstraintList, Integers, Reals, VarList
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from ..program import PRODUCTS
from ..scenarios import Values
from .scope import Scope

Variable = Any  # Pyomo has no type hints
Expression = Any
Term = tuple[float, Variable]
Key = tuple[Any, ...]


def total(terms: Iterable[Term]) -> Expression:
    """Σ coefficient × variable, without the cost of operator overloading."""
    return LinearExpression([MonomialTermExpression(term) for term in terms])


class Stage:
    def __init__(self, scope: Scope, *, first: bool) -> None:
        self.scope, self.terms, self.first = scope, scope.terms, first
        horizon = scope.terms.horizon
        self.days = horizon.first_stage if first else horizon.look_ahead
        self.last = not (first and horizon.look_ahead)
        self.model = ConcreteModel("first stage" if first else "look-ahead")
        self.model.decisions = VarList()
        # Variables and constraints by name, then by key: `stage.variables["build"][product, day]`.
        self.variables: dict[str, dict[Key, Variable]] = defaultdict(dict)
        self.constraints: dict[str, dict[Key, Any]] = defaultdict(dict)
        self.subject = PRODUCTS  # what the constraints now being stated are about; large models are split by it
        self.row_parts: dict[str, list[int]] = defaultdict(list)

        # The objective is profit − charges. Nudges only settle ties, and no bound includes them.
        self.profit: list[Term] = []
        self.charges: list[Term] = []
        self.nudges: list[Term] = []
        self.constant_profit = 0.0

        # What scenarios change: (variable, the cost that a factor multiplies, factors), and (variable, lower, upper).
        self.uncertain_costs: list[tuple[Variable, float, Values]] = []
        self.uncertain_bounds: list[tuple[Variable, Values, Values]] = []

    def decide(
        self, name: str, key: Key, *, lower: float = 0.0, upper: float = math.inf, whole: bool = False
    ) -> Variable:
        """A new variable. Only the first stage is held to whole numbers."""
        variable = self.model.decisions.add()
        variable.domain = Integers if whole and self.first else Reals
        variable.lower, variable.upper = lower, upper
        self.variables[name][key] = variable
        return variable

    def require(
        self, name: str, key: Key, terms: Iterable[Term], *, at_least: float | None = None, at_most: float | None = None
    ) -> None:
        if name not in self.constraints:
            self.model.add_component(name, ConstraintList())
        self.constraints[name][key] = self.model.component(name).add((at_least, total(terms), at_most))
        self.row_parts[name].append(self.subject)

    def equate(self, name: str, key: Key, terms: Iterable[Term], value: float = 0.0) -> None:
        self.require(name, key, terms, at_least=value, at_most=value)

    def hand_over(self, key: Key, variable: Variable) -> None:
        """Make a first-stage variable known to the look-ahead."""
        if not self.last:
            self.variables["handover"][key] = variable

    def handed_over(self, key: Key) -> Variable:
        """The look-ahead's copy of a first-stage variable, which the solver fixes."""
        return self.decide("handover", key)
