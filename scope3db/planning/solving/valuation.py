"""What a plan is worth: its first stage by the checker, its look-ahead by the scenario programmes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..checker import check
from ..model import Model
from ..plan import Plan
from ..program import Vector
from ..snapshot import Snapshot
from ..statement import Statement
from .benders.subproblems import ScenarioSolution


@dataclass(frozen=True)
class Candidate:
    """A plan that has passed the checker."""

    plan: Plan
    statement: Statement
    objective: float  # money
    value: float  # the same as the programmes count it
    solutions: list[ScenarioSolution]
    handover: Vector  # the first stage's columns, with only those filled that the look-ahead is given


def firm_profit(snapshot: Snapshot) -> float:
    """Sum what firm rows earn, cost and are charged. They are constants, so the programmes leave it out."""
    unaided = check(snapshot, Plan())
    return sum(row.revenue - row.costs.total for row in unaided.bookings) - unaided.charges.late


class Valuer:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._terms = model.scope.terms
        self._position = {key: index for index, key in enumerate(model.handover_keys)}
        self.firm_profit = firm_profit(self._terms.snapshot)

    @property
    def most_left_out(self) -> float:
        """The most by which any plan's objective can exceed its value in the programmes."""
        scope, first = self._model.scope, self._model.first
        steered = first.indices("made_up")
        most = self._model.unit * float(first.charges[steered] @ first.program.upper[steered])
        unplaced = (
            scope.unplaced_weight(source[1]) * units
            for source, units in (scope.sourcing or {}).items()
            if scope.offers[source[1]]
        )
        return self.firm_profit + most + sum(unplaced)

    def handover_of(self, plan: Plan, statement: Statement) -> Vector:
        """Gives the first stage's columns, with only those filled that the look-ahead is given."""
        columns = np.zeros(len(self._model.first.program.gain))
        columns[self._model.handover] = self._handover(plan, statement)[0]
        return columns

    def _handover(self, plan: Plan, statement: Statement) -> tuple[Vector, float]:
        """What the plan leaves to the look-ahead, and the cost of holding what arrives ahead of its coarse slot."""
        terms, position = self._terms, self._position
        handover, early_holding = np.zeros(len(position)), 0.0
        extra_units = {(row.customer, row.product): row.quantity for row in plan.extra_units}
        for (kind, subject, *_), index in position.items():
            if kind == "stock":
                handover[index] = statement.closing_stock[subject][-1]
            elif kind == "open":
                handover[index] = statement.open_units.get(subject.order, 0)
            elif kind == "extra":
                handover[index] = extra_units.get((subject.customer, subject.product), 0)
        under_way = [build for build in plan.builds if build.finished_on > statement.last_day]
        for build in under_way:
            if (key := ("arrival", build.product, terms.horizon.day(build.finished_on))) in position:
                handover[position[key]] += build.quantity
        for resource, load in terms.resources.load(under_way).items():
            for day in terms.horizon.look_ahead if under_way else ():
                if load[day] and ("load", resource, day) in position:
                    handover[position["load", resource, day]] = load[day]
        for purchase in plan.purchases:
            if purchase.arrives_on > statement.last_day:
                layout, day = self._model.scope.layouts[purchase.part], terms.horizon.day(purchase.arrives_on)
                slot = layout.slot_of(day)
                if day > layout.slots[slot].start and ("arrival", purchase.part, slot + 1) in position:
                    slot += 1
                    days_early = layout.slots[slot].start - day
                    early_holding += days_early * purchase.quantity * terms.materials.holding_cost[purchase.part]
                if (key := ("arrival", purchase.part, slot)) in position:
                    handover[position[key]] += purchase.quantity
        return handover, early_holding

    def candidate(
        self, plan: Plan, statement: Statement, evaluate: Callable[[Vector], list[ScenarioSolution]]
    ) -> Candidate:
        """Value a checked plan; `evaluate` solves the scenarios for a handover."""
        model = self._model
        handover, early_holding = self._handover(plan, statement)
        solutions, columns = evaluate(handover), np.zeros(len(model.first.program.gain))
        columns[model.handover] = handover
        objective = statement.profit - statement.charges.total - early_holding
        if model.look_ahead:
            objective += model.unit * float(model.look_ahead.probabilities @ [each.value for each in solutions])
        value = (objective - self.firm_profit - self._steering(plan, statement)) / model.unit
        return Candidate(plan, statement, objective, value, solutions, columns)

    def _steering(self, plan: Plan, statement: Statement) -> float:
        """The weights that only the programmes know: on what firm rows lack, and on given sourcing left unbought."""
        scope = self._model.scope
        steering = sum(scope.shortfall_weight(item) * units for item, units in statement.shortfall.items())
        if scope.sourcing is not None:
            for source in self._model.first.columns.get("unplaced", {}):
                steering += scope.unplaced_weight(source[1]) * scope.sourcing[source]
            steering -= sum(scope.unplaced_weight(row.part) * row.quantity for row in plan.purchases)
        return steering
