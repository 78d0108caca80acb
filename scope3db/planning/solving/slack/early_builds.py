"""Builds earlier where a part's store has no room for its slack, which then waits as finished units."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ...model.scope import Scope
from ...plan import Plan
from ...statement import Statement
from ...terms.stock import PART_WAIT, Levels, by_day, usable_parts
from ..whole.late_builds import with_builds
from ..whole.lots import Lot, lots_of, purchases_of


def built_earlier(scope: Scope, plan: Plan, statement: Statement, days: int) -> Plan:
    """Move each build up to that many days earlier, as far as parts, the daily limit and the finished store allow."""
    terms, horizon = scope.terms, scope.terms.horizon
    count, lots = len(horizon.first_stage), lots_of(scope, plan.purchases)
    builds = {product: np.zeros(count) for product in terms.materials.products}
    for row in plan.builds:
        builds[row.product][horizon.day(row.built_on)] += row.quantity
    use = terms.firm.parts_used(builds, count)
    obtainable = {part: _obtainable(scope, part, lots.get(part, []), use[part]) for part in use}
    room = terms.materials.finished_storage - np.sum([statement.closing_stock[product] for product in builds], axis=0)
    starts_left = terms.production.free_starts_by_day(np.inf)[:count] - np.sum(list(builds.values()), axis=0)

    for row in plan.builds:
        planned, left, recipe = horizon.day(row.built_on), row.quantity, terms.materials.recipe[row.product]
        starts_left[planned] += left
        for day in horizon.working_days(range(max(0, planned - days), planned)):
            limits = [obtainable[part][day:planned].min() / each for part, each in recipe.items()]
            if (units := int(min(left, starts_left[day], room[day:planned].min(), *limits) + 1e-6)) > 0:
                builds[row.product][[day, planned]] += units, -units
                starts_left[day] -= units
                room[day:planned] -= units
                for part, each in recipe.items():
                    obtainable[part][day:planned] -= units * each
                left -= units
        starts_left[planned] -= left

    use = terms.firm.parts_used(builds, count)
    in_time = [lot for part, found in lots.items() for lot in _in_time(scope, part, found, use[part])]
    rows = Counter({(day, product): int(units[day]) for product, units in builds.items() for day in range(count)})
    return with_builds(terms, replace(plan, purchases=purchases_of(terms, in_time)), rows)


def _obtainable(scope: Scope, part: str, lots: list[Lot], use: Levels) -> Levels:
    """Give what builds would leave of a part each day, were every lot ordered on its offer's first day."""
    soonest = by_day(scope.terms.firm.coming[part], len(use))
    for lot in lots:
        soonest[lot.offer.arrivals.start :][:1] += lot.units
    return scope.terms.materials.opening_stock[part] + np.cumsum(usable_parts(soonest) - use)


def _in_time(scope: Scope, part: str, lots: list[Lot], use: Levels) -> list[Lot]:
    """Order each lot early enough for the first day that lacks it, those that can come soonest first."""
    left = _obtainable(scope, part, [], use)
    moved = []
    for lot in sorted(lots, key=lambda lot: lot.offer.arrivals.start):
        short = np.flatnonzero(left < -1e-6)
        arrival = min(lot.arrival, short[0] - PART_WAIT) if len(short) else lot.arrival
        moved.append(lot._replace(day=lot.offer.last_order_day(max(int(arrival), lot.offer.arrivals.start))))
        left[moved[-1].arrival + PART_WAIT :] += lot.units
    return moved
