"""The look-ahead's scenarios: sampled, or read from the users' own sheet."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from .outcome import PlanningError
from .snapshot import Sampling, ScenarioParameter, ScenarioValue, Settings
from .terms import Terms
from .terms.demand import Line

Values = NDArray[np.float64]  # one value a scenario

LEVELS = np.arange(-3, 4)
# The normal distribution's mass below the boundary between each level and the next; the outer levels take the tails.
_BOUNDARIES = np.array([NormalDist().cdf(level + 0.5) for level in LEVELS[:-1]])
MASSES = np.diff([0.0, *_BOUNDARIES, 1.0])
_NEGLIGIBLE = 1e-4  # roulette drops a draw this much less likely than the likeliest


@dataclass(frozen=True)
class Scenarios:
    names: list[str]
    probabilities: Values
    price: dict[tuple[str, str], Values]  # factors by supplier and part
    capacity: dict[tuple[str, str], Values]
    manufacturing_cost: dict[str, Values]  # factors by product
    demand: dict[Line, Values]  # units by forecast line

    def __len__(self) -> int:
        return len(self.names)

    @property
    def effective_number(self) -> float:
        """Returns how many equally likely scenarios these weigh like."""
        return float(1 / np.sum(self.probabilities**2))

    @property
    def highest_demand(self) -> dict[Line, float]:
        return {line: float(units.max()) for line, units in self.demand.items()}


def make_scenarios(terms: Terms) -> Scenarios:
    pairs = [(supplier, part) for part in terms.materials.parts for supplier in terms.quotes.by_supplier(part)]
    if not terms.horizon.look_ahead:
        return Scenarios(["1"], np.ones(1), {}, {}, {}, {})
    return _from_sheet(terms, pairs) if terms.snapshot.scenarios else _sampled(terms, pairs)


def _sampled(terms: Terms, pairs: list[tuple[str, str]]) -> Scenarios:
    settings = terms.settings
    log_likelihood = np.zeros(settings.scenarios)

    def spread(sd: float, *key: str) -> Values:
        nonlocal log_likelihood
        if sd == 0:
            return np.zeros(settings.scenarios)
        levels = LEVELS[np.searchsorted(_BOUNDARIES, _draw_quantiles(settings, key))]
        log_likelihood = log_likelihood + np.log(MASSES[levels + 3])
        return np.array(levels * sd, dtype=float)

    def factors(sd: float, *key: str) -> Values:
        return np.maximum(0.0, 1 + spread(sd, *key))

    def units(line: Line) -> Values:
        if (row := line.forecast) is None:
            return np.zeros(settings.scenarios)
        drawn = row.mean + spread(row.sd, "demand", row.customer, row.product, row.period)
        return np.maximum(0.0, np.floor(drawn + 0.5))

    price = {pair: factors(settings.price_sd, "price", *pair) for pair in pairs}
    capacity = {pair: factors(settings.capacity_sd, "capacity", *pair) for pair in pairs}
    cost = {name: factors(settings.manufacturing_cost_sd, "cost", name) for name in terms.materials.products}
    demand = {line: units(line) for line in terms.demand.forecasts}

    drawn = [np.zeros(settings.scenarios), *price.values(), *capacity.values(), *cost.values(), *demand.values()]
    out = {
        row.supplier: _draw_quantiles(settings, ("outage", row.supplier)) < row.outage_percent / 100
        for row in terms.snapshot.suppliers
        if row.outage_percent
    }
    capacity = {pair: np.where(out.get(pair[0], False), 0.0, values) for pair, values in capacity.items()}

    _, first, repeats = np.unique(
        np.column_stack([*drawn, *out.values()]), axis=0, return_index=True, return_counts=True
    )
    weights = np.zeros(settings.scenarios)
    if settings.sampling == Sampling.ROULETTE:
        likelihood = np.exp(log_likelihood[first] - log_likelihood.max())
        # Draws that differ only in outages share their levels' weight, so that an outage's chance counts once.
        _, levels, alike = np.unique(np.column_stack(drawn), axis=0, return_inverse=True, return_counts=True)
        weights[first] = np.where(likelihood < _NEGLIGIBLE, 0, likelihood) * (repeats / alike[levels.ravel()[first]])
    else:
        weights[first] = repeats
    kept = np.flatnonzero(weights)
    return Scenarios(
        names=[str(number + 1) for number in range(len(kept))],
        probabilities=weights[kept] / weights.sum(),
        price={key: values[kept] for key, values in price.items()},
        capacity={key: values[kept] for key, values in capacity.items()},
        manufacturing_cost={key: values[kept] for key, values in cost.items()},
        demand={key: values[kept] for key, values in demand.items()},
    )


def _draw_quantiles(settings: Settings, key: tuple[str, ...]) -> Values:
    # A generator for each quantity, so that adding a quote or a forecast leaves every other draw as it was.
    generator = np.random.default_rng([settings.seed % 2**64, zlib.crc32("\0".join(key).encode(errors="replace"))])
    count = settings.scenarios
    if settings.sampling == Sampling.ROULETTE and count > 1:
        return generator.random(count)
    return generator.permutation((np.arange(count) + 0.5) / count)


def _from_sheet(terms: Terms, pairs: list[tuple[str, str]]) -> Scenarios:
    rows = terms.snapshot.scenarios
    stated = dict.fromkeys((row.scenario for row in rows), 1.0)
    stated |= {row.scenario: row.probability for row in rows if row.probability is not None}
    weights = {name: weight for name, weight in stated.items() if weight > 0}
    if not weights:
        raise PlanningError("Every scenario on the scenarios sheet has probability 0: give at least one a chance.")
    position = {name: index for index, name in enumerate(weights)}
    by_key: dict[tuple[str, str | None, str | None], list[ScenarioValue]] = {}
    for row in rows:
        if row.scenario in position:
            by_key.setdefault((row.parameter, *_KEYS[row.parameter](row)), []).append(row)

    def matching(parameter: ScenarioParameter, first: str | None, second: str) -> list[ScenarioValue]:
        keys = dict.fromkeys([(first, second), (first, None), (None, second), (None, None)])
        return [row for key in keys for row in by_key.get((parameter, *key), [])]

    def factors(parameter: ScenarioParameter, first: str | None, second: str) -> Values:
        product = np.ones(len(position))
        for row in matching(parameter, first, second):
            product[position[row.scenario]] *= row.value
        return product

    def units(line: Line) -> Values:
        found = matching(ScenarioParameter.DEMAND, line.customer, line.product) if line.forecast else []
        total = np.full(len(position), float(line.quantity))
        total[[position[row.scenario] for row in found]] = 0
        for row in found:
            total[position[row.scenario]] += row.value
        return total

    return Scenarios(
        names=list(weights),
        probabilities=np.array(list(weights.values())) / sum(weights.values()),
        price={pair: factors(ScenarioParameter.PRICE, *pair) for pair in pairs},
        capacity={pair: factors(ScenarioParameter.CAPACITY, *pair) for pair in pairs},
        manufacturing_cost={
            name: factors(ScenarioParameter.MANUFACTURING_COST, None, name) for name in terms.materials.products
        },
        demand={line: units(line) for line in terms.demand.forecasts},
    )


_KEYS: dict[ScenarioParameter, Callable[[ScenarioValue], tuple[str | None, str | None]]] = {
    ScenarioParameter.PRICE: lambda row: (row.supplier, row.part),
    ScenarioParameter.CAPACITY: lambda row: (row.supplier, row.part),
    ScenarioParameter.MANUFACTURING_COST: lambda row: (None, row.product),
    ScenarioParameter.DEMAND: lambda row: (row.customer, row.product),
}
