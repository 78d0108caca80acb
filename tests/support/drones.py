"""A plant small enough to work out by hand: drones of four rotors, two suppliers, one order."""

from dataclasses import replace

from scope3db.planning.plan import Build, Plan, Purchase, Shipment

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
