"""A plant with time to spare: one product of a dear motor and a cheap screw, each a week from its own supplier."""

from dataclasses import replace

from scope3db.planning.snapshot import BomLine, Order, Part, Period, Product, Quote, Settings, Snapshot, Supplier

from .random_cases import day

MOTORS, SCREWS = Quote("motors", "motor", 400, 7), Quote("screws", "screw", 0.5, 7)
WORKSHOP = Snapshot(
    as_of=day(0),
    periods=(Period("P1", day(0), day(119)),),
    products=(Product("bike", 2000),),
    parts=(Part("motor"), Part("screw")),
    bom=(BomLine("bike", "motor", 1), BomLine("bike", "screw", 4)),
    quotes=(MOTORS, SCREWS),
    orders=(Order("A", "shop", "bike", 10, day(100)),),
    settings=Settings(scenarios=3),
)
TWO_PERIODS = (Period("P1", day(0), day(89)), Period("P2", day(90), day(179)))


def workshop(**changes):
    """Keyword arguments replace the snapshot's fields or its settings."""
    settings = {name: changes.pop(name) for name in list(changes) if hasattr(WORKSHOP.settings, name)}
    return replace(WORKSHOP, settings=replace(WORKSHOP.settings, **settings), **changes)


def orders(*due_days, units=10):
    return tuple(Order(f"O{due}", "shop", "bike", units, day(due)) for due in due_days)


def punctual(**figures):
    """For each supplier named, its on_time_percent and days_late."""
    return tuple(Supplier(name, on_time_percent=percent, days_late=late) for name, (percent, late) in figures.items())


def lines(plan, part):
    """A part's purchases as (supplier, units, arrival day)."""
    return [(row.supplier, row.quantity, (row.arrives_on - day(0)).days) for row in plan.purchases if row.part == part]
