"""A plant small enough to work out by hand: drones of four rotors, two suppliers, one order."""

from dataclasses import replace

from scope3db.planning.plan import Build, Plan, Purchase, Shipment
from scope3db.planning.snapshot import BomLine, Part, Resource, Routing

from .cases import CASES, load_snapshot
from .random_cases import day

# 1 January (day 0) is a Thursday. Rotors take 4 days from "cheap", which can supply 10, and 2 from "dear".
# Three drones are due on day 8, a day's drive away; two can be built a day.
PLANT = load_snapshot(CASES / "by-hand")


def plant(**changes):
    """Keyword arguments replace the snapshot's fields or its settings."""
    settings = {
        name: changes.pop(name) for name in list(changes) if hasattr(PLANT.settings, name) and name != "scenarios"
    }
    return replace(PLANT, settings=replace(PLANT.settings, **settings), **changes)


def quotes(cheap=None, dear=None):
    return tuple(replace(quote, **(changes or {})) for quote, changes in zip(PLANT.quotes, (cheap, dear), strict=True))


def buy(supplier, quantity, on, **changes):
    days, price = {"cheap": (4, 20), "dear": (2, 30)}[supplier]
    return replace(Purchase(supplier, "rotor", "truck", quantity, day(on), day(on + days), price), **changes)


def build(quantity, on):
    return Build("drone", quantity, day(on), day(on))


def ship(quantity, on, **changes):
    return replace(Shipment("SO-1", "truck", quantity, day(on), day(on + 1)), **changes)


BEST = Plan(
    (buy("cheap", 4, 1), buy("cheap", 6, 2), buy("dear", 2, 4)),
    (build(1, 6), build(2, 7)),
    (ship(3, 7),),
)


# The same drones, built in two days from two arms, each of which is built in two days from two rotors.
# An arm takes 2 hours of the bench on each of its days, and a drone 1. Rotors keep their price of 25 on average.
FACTORY = {
    "products": (replace(PLANT.products[0], build_days=2),),
    "parts": (*PLANT.parts, Part("arm", 0.03, holding_cost_per_day=3, build_days=2, manufacturing_cost=10)),
    "bom": (BomLine("drone", "arm", 2), BomLine("arm", "rotor", 2)),
    "resources": (Resource("bench", 8, overtime_hours_per_day=4, overtime_cost_per_hour=7),),
    "routings": (Routing("arm", "bench", 4), Routing("drone", "bench", 2)),
    "daily_build_limit": None,
}


def factory(**changes):
    return plant(**FACTORY | changes)


def make(item, quantity, start, finish, **changes):
    return Build(item, quantity, day(start), day(finish), **changes)


def bare(snapshot):
    """With no freight, no limit on suppliers and free storage, so that an optimum can be worked out in one's head."""
    return replace(
        snapshot,
        supplier_lanes=(),
        customer_lanes=(),
        capacities=(),
        products=tuple(replace(row, holding_cost_per_day=0) for row in snapshot.products),
        parts=tuple(replace(row, holding_cost_per_day=0) for row in snapshot.parts),
    )
