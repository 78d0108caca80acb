"""Plans with fewer or later builds, to be preferred wherever they are as good."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ...model.scope import Scope
from ...plan import Plan
from ...statement import Statement
from ...terms import Terms

Builds = Counter[tuple[int, str]]  # units by day and product


def builds_of(terms: Terms, plan: Plan) -> Builds:
    builds = Builds()
    for row in plan.builds:
        builds[terms.horizon.day(row.built_on), row.product] += row.quantity
    return builds


def with_builds(terms: Terms, plan: Plan, builds: Builds) -> Plan:
    rows = (terms.production.build(product, units, day) for (day, product), units in sorted((+builds).items()))
    return replace(plan, builds=tuple(rows))


def without_surplus(scope: Scope, plan: Plan, statement: Statement, products: list[str]) -> Plan:
    """Leaves to the look-ahead the builds of these products that no first-stage shipment needs."""
    builds = builds_of(scope.terms, plan)
    finished = {product: np.array(statement.closing_stock[product]) for product in products}
    for day, product in sorted(builds, reverse=True):
        if product in finished and (end := scope.terms.production.finish_day(product, day)) < len(finished[product]):
            units = int(min(builds[day, product], finished[product][end:].min()))
            builds[day, product] -= units
            finished[product][end:] -= units
    return with_builds(scope.terms, plan, builds)


def built_later(scope: Scope, plan: Plan, statement: Statement) -> Plan:
    """Moves each build as late as shipments, the daily limit and stores allow, where that adds no holding cost."""
    terms, materials, builds = scope.terms, scope.terms.materials, builds_of(scope.terms, plan)
    stock = {item: np.array(levels) for item, levels in statement.closing_stock.items()}
    starts: Counter[int] = Counter()
    for (day, item), units in builds.items():
        starts[day] += units * (item in materials.products)
    for planned, product in sorted(builds, reverse=True):
        if (
            product not in materials.products
            or materials.build_days[product] > 1
            or terms.resources.daily_hours(product)
        ):
            continue
        recipe = materials.recipe[product]
        parts_held = sum(each * materials.holding_cost[part] for part, each in recipe.items())
        if stock[product][planned] < 1 or parts_held > materials.holding_cost[product] * (1 + 1e-9):
            continue
        stored = [(part, each) for part, each in recipe.items() if materials.storage[part] < np.inf]
        for day in reversed(terms.horizon.working_days(range(planned + 1, terms.horizon.first_stage.stop))):
            span, free = slice(planned, day), terms.production.free_starts(day) - starts[day]
            if (most := min(builds[planned, product], free, stock[product][span].min())) < 1:
                continue
            room = ((materials.storage[part] - stock[part][span].max()) / each for part, each in stored)
            if (units := int(min([most, *room]) + 1e-9)) > 0:
                builds.update({(planned, product): -units, (day, product): units})
                starts.update({planned: -units, day: units})
                stock[product][span] -= units
                for part, each in stored:
                    stock[part][span] += units * each
    return with_builds(terms, plan, builds)
