"""Sums over the first stage's days. Branching on one settles something, as branching on a single day does not."""

import math
from collections import defaultdict
from dataclasses import dataclass

from ..terms.offers import Offer
from .stage import Key, Stage, Variable


@dataclass(frozen=True, slots=True)
class Total:
    """In a plan it is 0, or a multiple of `step` that is at least `least`."""

    name: str
    key: Key
    least: int
    step: int
    worth: float  # money: roughly the most that one more could cost

    def neighbours(self, value: float) -> tuple[int, int]:
        """Gives the nearest values at or below, and at or above, that a plan could have."""
        below, above = (
            self.step * whole for whole in (math.floor(value / self.step + 1e-6), math.ceil(value / self.step - 1e-6))
        )
        return (below if below >= self.least else 0), (max(above, self.least) if above else 0)


def add_totals(stage: Stage) -> list[Total]:
    materials, variables = stage.terms.materials, stage.variables
    totals = [Total("total_builds", key, 1, 1, materials.full_cost(key[0]) / 10) for key in variables["total_builds"]]
    if not stage.scope.exact:
        return totals

    def add(key: Key, parts: list[Variable], least: int, step: int, worth: float) -> None:
        stage.equate("total", key, [*((1, each) for each in parts), (-1, stage.decide("total", key))])
        totals.append(Total("total", key, least, step, worth))

    bought: dict[Key, dict[Key, Offer]] = defaultdict(dict)
    for pool, offer in variables["purchase"]:
        bought[offer.part,][pool, offer] = bought[offer.part, offer.supplier][pool, offer] = offer
    for key, lines in bought.items():
        offers = list(dict.fromkeys(lines.values()))
        least, step = min(o.minimum for o in offers), math.gcd(*(o.pack for o in offers))
        if least > 1 and (len(key) == 2 or len({offer.supplier for offer in offers}) > 1):
            add(("units", *key), [variables["purchase"][line] for line in lines], least, step, offers[0].unit_cost)
        if len(key) == 2 and (cost := min(offer.order_cost for offer in offers)):
            add(("lines", *key), [variables["placed"][line] for line in lines], 1, 1, cost)
    for name, worth_of in (("reached", _discount), ("ordered", _day_cost)):
        groups: dict[tuple[Key, float], list[Variable]] = defaultdict(list)
        for key, variable in variables[name].items():
            groups[worth_of(stage, key)].append(variable)
        for (key, worth), parts in groups.items():
            add((name, *key, worth), parts, 1, 1, worth)
    return totals


def _discount(stage: Stage, key: Key) -> tuple[Key, float]:
    _, offer, least = key
    quote, today = offer.quote, stage.terms.snapshot.as_of
    saving = stage.terms.quotes.price(quote, today) - stage.terms.quotes.price(quote, today, least)
    return (offer.part, offer.supplier, least), least * saving


def _day_cost(stage: Stage, key: Key) -> tuple[Key, float]:
    terms = stage.terms.market.suppliers.terms(key[0])
    return key[:1], terms.order_cost + terms.min_value / 2
