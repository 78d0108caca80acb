"""The drone plant, solved and explained."""

from dataclasses import replace

from scope3db.planning.insight.explanation import explain
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.snapshot import Order, PenaltyTier, Period
from scope3db.planning.solving.solve import solve

from .drones import PLANT, plant
from .random_cases import day

ONE_PERCENT_A_DAY = (PenaltyTier(1, 1.0),)


def periods(*lengths):
    starts = [sum(lengths[:index]) for index in range(len(lengths))]
    return tuple(
        Period(f"P{n}", day(s), day(s + length - 1))
        for n, (s, length) in enumerate(zip(starts, lengths, strict=True), 1)
    )


def order(name="SO-1", quantity=3, due=8, **changes):
    return replace(Order(name, PLANT.orders[0].customer, "drone", quantity, day(due)), **changes)


def explained(**changes):
    """One period of 30 days and no capacity limits, unless changed."""
    usual = {"periods": periods(30), "capacities": (), "penalties": ONE_PERCENT_A_DAY, "orders": (order(),)}
    snapshot = plant(**usual | changes)
    return explain(snapshot, solve(snapshot, SolveOptions(gap=0.0, workers=1)))


def only(insight, kind):
    (finding,) = (finding for finding in insight.exceptions if finding.kind == kind)
    return finding
