"""Seeded small cases with build times, scheduled sub-assemblies, resources and spares."""

import math
from collections import Counter
from dataclasses import replace
from datetime import timedelta

from scope3db.planning import snapshot as sheets
from scope3db.planning.plan import DIRECT, Build, Shipment

from .literal.facts import Facts
from .random_cases import Dice, random_case


def random_factory(seed, *, contradictory=False):
    """With `contradictory`, firm builds and shipments may take stock that is not there."""
    dice, snapshot = Dice(f"factory {seed}"), random_case(seed, contradictory=contradictory)
    for change in (_levels, _bought_or_made, _resources, _spares, _firm_work):
        snapshot = change(dice, snapshot)
    return snapshot if contradictory else _with_firm_rows_covered(snapshot)


def _levels(dice, snapshot):
    """A frame goes into the products, with or without a core inside it, and some phantoms come to be scheduled."""
    bom, parts, stock = list(snapshot.bom), list(snapshot.parts), dict(snapshot.opening_stock)
    for name in ("core", "frame")[dice.randint(0, 1) :]:
        inside = {parts[-1].part, dice.choice(parts).part}
        bom += [sheets.BomLine(name, part, dice.choice([0.5, 1, 1, 2])) for part in sorted(inside)]
        parts.append(
            sheets.Part(name, 0.02, None, dice.maybe(0.3, 2), dice.maybe(0.4, 3), None, dice.choice([0, 0, 1.5]))
        )
        stock[name] = dice.choice([0.0, 0.0, 1.0, 2.5])
    bom += [sheets.BomLine(row.product, "frame", dice.choice([1, 1, 2])) for row in dice.some(snapshot.products)]
    assemblies = {line.product for line in bom}
    for n, part in enumerate(parts):
        if part.part in assemblies and dice.chance({"frame": 0.85, "core": 0.8}.get(part.part, 0.3)):
            parts[n] = replace(part, build_days=dice.choice([1, 1, 2, 3]), manufacturing_cost=dice.choice([0, 15, 60]))
        elif part.part not in assemblies and dice.chance(0.5):  # or little would get built in so few days
            stock[part.part] = stock.get(part.part, 0.0) + dice.randint(4, 20)
    products = tuple(
        replace(row, price=row.price + 600, build_days=dice.choice([1, 2, 2, 3])) for row in snapshot.products
    )
    return replace(snapshot, products=products, parts=tuple(parts), bom=tuple(bom), opening_stock=stock)


def _bought_or_made(dice, snapshot):
    quotes = [
        sheets.Quote(
            row.supplier,
            part.part,
            dice.choice([60, 140, 300]),
            dice.choice([0, 2, 5, 12]),
            dice.maybe(0.7, dice.randint(75, 95) / 10),
            min_order_quantity=dice.maybe(0.2, 3),
        )
        for part in snapshot.parts
        for row in snapshot.suppliers
        if part.part in ("core", "frame") and dice.chance(0.2)
    ]
    return replace(snapshot, quotes=(*snapshot.quotes, *quotes))


def _resources(dice, snapshot):
    resources = tuple(
        sheets.Resource(name, dice.choice([4, 8, 8]), dice.choice([0, 2, 4]), dice.choice([0, 3, 40]))
        for name in ("bench", "oven")[: dice.randint(1, 2)]
    )
    routings = tuple(
        sheets.Routing(item, row.resource, dice.choice([1, 2.5, 3, 5, 9]))
        for item in Facts(snapshot).made
        for row in resources
        if dice.chance(0.7)
    )
    breakdowns = []
    for n in range(dice.choice([0, 1, 1, 2])):
        start = snapshot.as_of + timedelta(dice.randint(-1, 10))
        breakdowns.append(
            sheets.Disruption(
                f"breakdown{n}",
                "breakdown",
                start=start,
                end=start + timedelta(dice.randint(0, 3)),
                value=dice.choice([0, 0.5, 0.5, 1.5]),
                resource=dice.maybe(0.8, dice.choice(resources).resource),
            )
        )
    return replace(snapshot, resources=resources, routings=routings, disruptions=(*snapshot.disruptions, *breakdowns))


def _spares(dice, snapshot):
    facts, orders, shipments = Facts(snapshot), [], []
    for n in range(dice.choice([0, 1, 1, 2])):
        customer, deadline = dice.choice(snapshot.customers).customer, snapshot.as_of + timedelta(dice.randint(-1, 14))
        price = dice.maybe(0.8, dice.choice([20.0, 150.0, 600.0]))
        part = dice.choice([*facts.parts, *(item for item in facts.made if item in facts.parts)])
        orders.append(sheets.Order(f"spare{n}", customer, part, dice.randint(1, 4), deadline, price=price))
        if dice.chance(0.25):
            left = dice.choice(_near_days(snapshot))
            mode = next((lane.mode for lane in snapshot.customer_lanes if lane.party == customer), DIRECT)
            shipments.append(Shipment(f"spare{n}", mode, 1, left, left + timedelta(1)))
    firm = replace(snapshot.firm, shipments=(*snapshot.firm.shipments, *shipments))
    return replace(snapshot, orders=(*snapshot.orders, *orders), firm=firm)


def _near_days(snapshot):
    """The last two days, and the first stage's first few."""
    last = next(period.end for period in snapshot.periods if period.end >= snapshot.as_of)
    return [day for n in range(-2, 4) if (day := snapshot.as_of + timedelta(n)) <= last]


def _firm_work(dice, snapshot):
    """Under way or about to start; some of it late, short, on an older routing or of what is now a phantom."""
    facts = Facts(snapshot)
    builds = [replace(row, finished_on=facts.build_days(row.product, row.built_on)[-1]) for row in snapshot.firm.builds]
    for _ in range(dice.choice([0, 1, 1, 3])):
        item, start = dice.choice([*facts.made, *facts.phantoms[:1]]), dice.choice(_near_days(snapshot))
        builds.append(
            Build(
                item,
                dice.randint(1, 3),
                start,
                start + timedelta(dice.choice([0, 1, 2, 3, 4, 11])),
                daily_hours=dice.maybe(0.3, (("bench", dice.choice([1.0, 6.0])),)),
                scrapped=dice.choice([0, 0, 1]),
            )
        )
    return replace(snapshot, firm=replace(snapshot.firm, builds=tuple(builds)))


def _with_firm_rows_covered(snapshot):
    facts, taken = Facts(snapshot), Counter()
    for row in snapshot.firm.builds:
        if row.built_on >= snapshot.as_of:
            taken.update({part: units * row.quantity for part, units in facts.recipe(row.product).items()})
    for row in snapshot.firm.shipments:
        if row.shipped_on >= snapshot.as_of:
            taken[facts.lines[row.order].product] += row.quantity
    enough = {item: float(max(facts.opening[item], math.ceil(units))) for item, units in taken.items()}
    return replace(snapshot, opening_stock={**snapshot.opening_stock, **enough})
