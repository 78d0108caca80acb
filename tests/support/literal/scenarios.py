"""The futures that the literal model weighs."""

import math
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Scenario:
    """A factor that is left out is 1, and a demand that is left out is the forecast's mean."""

    name: str
    probability: float
    price: dict = field(default_factory=dict)  # by (supplier, part)
    capacity: dict = field(default_factory=dict)  # by (supplier, part)
    manufacturing_cost: dict = field(default_factory=dict)  # by product
    demand: dict = field(default_factory=dict)  # by (customer, product, period), in units


def sheet_scenarios(snapshot):
    """The scenarios of the snapshot's own sheet or, without one, the mean scenario."""
    if not snapshot.scenarios:
        means = {(f.customer, f.product, f.period): math.floor(f.mean + 0.5) for f in snapshot.forecast}
        return [Scenario("mean", 1.0, demand=means)]

    def values(name, parameter, **key):
        return [
            row.value
            for row in snapshot.scenarios
            if (row.scenario, row.parameter) == (name, parameter)
            and all(getattr(row, column) in (None, wanted) for column, wanted in key.items())
        ]

    weights = {row.scenario: 1.0 for row in snapshot.scenarios}
    weights |= {row.scenario: row.probability for row in snapshot.scenarios if row.probability is not None}
    sources = {(quote.supplier, quote.part) for quote in snapshot.quotes}
    return [
        Scenario(
            name,
            weight / sum(weights.values()),
            {(s, p): math.prod(values(name, "price", supplier=s, part=p)) for s, p in sources},
            {(s, p): math.prod(values(name, "capacity", supplier=s, part=p)) for s, p in sources},
            {p.product: math.prod(values(name, "manufacturing_cost", product=p.product)) for p in snapshot.products},
            {
                (f.customer, f.product, f.period): sum(units)
                for f in snapshot.forecast
                if (units := values(name, "demand", customer=f.customer, product=f.product))
            },
        )
        for name, weight in weights.items()
    ]
