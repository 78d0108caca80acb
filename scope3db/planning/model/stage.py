"""One stage's variables and constraints while the topics add to them. Pyomo's kernel classes are its quickest."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from pyomo.core.kernel.constraint import linear_constraint
from pyomo.core.kernel.set_types import IntegerSet, RealSet
from pyomo.core.kernel.variable import variable as pyomo_variable

from ..program import PRODUCTS
from ..scenarios import Values
from .scope import Scope

Variable = Any  # Pyomo has no type hints
Term = tuple[float, Variable]
Key = tuple[Any, ...]


class Stage:
    def __init__(self, scope: Scope, *, first: bool) -> None:
        self.scope, self.terms, self.first = scope, scope.terms, first
        horizon = scope.terms.horizon
        self.days = horizon.first_stage if first else horizon.look_ahead
        self.last = not (first and horizon.look_ahead)
        self.decisions: list[Variable] = []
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
        variable = pyomo_variable(IntegerSet if whole and self.first else RealSet, lb=lower, ub=upper)
        self.decisions.append(variable)
        self.variables[name][key] = variable
        return variable

    def require(
        self, name: str, key: Key, terms: Iterable[Term], *, at_least: float | None = None, at_most: float | None = None
    ) -> None:
        swapped = [(variable, coefficient) for coefficient, variable in terms]
        self.constraints[name][key] = linear_constraint(terms=swapped, lb=at_least, ub=at_most)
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
