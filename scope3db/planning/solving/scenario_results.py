"""What the scenarios say about the chosen plan."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

import numpy as np

from ..model import Model
from ..outcome import LateUnits, Outcome, ScenarioResult
from ..terms.demand import Line
from .valuation import Candidate


def with_outlook(outcome: Outcome, model: Model, candidate: Candidate) -> Outcome:
    terms, scenarios = model.scope.terms, model.scope.scenarios
    count = len(scenarios)
    late: dict[Line, np.typing.NDArray[np.bool_]] = {line: np.zeros(count, bool) for line in terms.demand.orders}
    last_arrival: dict[Line, np.typing.NDArray[np.float64]] = defaultdict(lambda: np.full(count, -np.inf))
    penalty: dict[Line, float] = defaultdict(float)
    for scenario, solution in enumerate(candidate.solutions):
        for position, quantity in zip(solution.used.tolist(), solution.quantities.tolist(), strict=True):
            line, how = model.watched[position]
            arrival = np.inf if how is None else how.arrival
            last_arrival[line][scenario] = max(last_arrival[line][scenario], arrival)
            late[line][scenario] |= arrival > line.due
            if how is not None and arrival > line.deadline:
                penalty[line] += scenarios.probabilities[scenario] * quantity * terms.demand.penalty(line, int(arrival))

    lines = {line.order: line for line in terms.demand.orders}
    for shipment in (*terms.snapshot.firm.shipments, *candidate.plan.shipments):
        if shipment.order in lines and terms.horizon.day(shipment.arrives_on) > lines[shipment.order].due:
            late[lines[shipment.order]][:] = True
    if not candidate.solutions:
        for line in late:
            late[line] |= candidate.statement.open_units.get(str(line.order), 0) > 0

    arrivals: dict[str, date] = {}
    for line, days in last_arrival.items():
        if np.isfinite(day := _median(model, days)):
            arrivals[str(line.order)] = terms.horizon.date(int(day))
    return replace(
        outcome,
        look_ahead=tuple(
            ScenarioResult(name, float(chance), (each.value + each.charges) * model.unit, each.charges * model.unit)
            for name, chance, each in zip(scenarios.names, scenarios.probabilities, candidate.solutions, strict=False)
        ),
        late_chance={
            str(line.order): min(1.0, float(scenarios.probabilities @ is_late)) for line, is_late in late.items()
        },
        look_ahead_arrival=arrivals,
        late_units={str(line.order): units for line, units in late_units(model, candidate).items()},
        look_ahead_penalty={str(line.order): float(amount) for line, amount in penalty.items()},
    )


def late_units(model: Model, candidate: Candidate) -> dict[Line, LateUnits]:
    """Count, for each order that has any, the units that the look-ahead delivers late or never."""
    count = len(model.scope.scenarios)
    missed: dict[Line, np.typing.NDArray[np.float64]] = defaultdict(lambda: np.zeros((2, count)))  # late, unserved
    for scenario, solution in enumerate(candidate.solutions):
        for position, quantity in zip(solution.used.tolist(), solution.quantities.tolist(), strict=True):
            line, how = model.watched[position]
            if how is None or how.arrival > line.due:
                missed[line][:, scenario] += quantity, quantity * (how is None)
    found = {}
    for line, units in missed.items():
        late, unserved = np.ceil(units - 1e-6)  # the look-ahead builds fractions
        found[line] = LateUnits(int(_median(model, late)), int(late.max()), int(_median(model, unserved)))
    return found


def _median(model: Model, values: np.typing.NDArray[np.float64]) -> float:
    return float(np.quantile(values, 0.5, weights=model.scope.scenarios.probabilities, method="inverted_cdf"))
