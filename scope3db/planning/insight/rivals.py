"""The plan's other orders: when they leave, what they call for at every level, and which go ahead of an order."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scope3db.words import listing

from ..terms.demand import Line
from ..terms.stock import Levels
from .method_cache import cached_method
from .shortages import Obstacle
from .solved_run import SolvedRun


class Calls(NamedTuple):
    """What all dispatches call for. Each curve is cumulative."""

    leaving: dict[str, Levels]
    wanted: dict[str, Levels]  # the units to build, by the day of their use
    starts: dict[str, Levels]


class Rivals:
    def __init__(self, solved: SolvedRun) -> None:
        self._solved, self._materials, self._explosion = solved, solved.materials, solved.explosion
        self._days = len(solved.horizon.days)

    def calls(self, line: Line, day: int) -> Calls:
        """Moves one order to a day. Its own dispatches before that day stay too."""
        own, units = self._daily_dispatches[line.product].copy(), line.quantity
        for planned_day, planned in self._dispatches[line.order]:
            if planned_day < day:
                units -= planned
            else:
                own[planned_day] -= planned
        own[day] += units
        leaving = {item: np.cumsum(daily) for item, daily in (self._daily_dispatches | {line.product: own}).items()}
        return Calls(leaving, *self._explosion.explode(leaving, self._covered))

    def named(self, obstacle: Obstacle, line: Line, uses: Mapping[str, int]) -> Obstacle:
        """Adds the orders that use any of these items by its day."""
        until = self._explosion.last_served(uses)
        rivals = [
            str(other.order)
            for first_day, other in self._queue
            if first_day <= until.get(other.product, -1) and other is not line
        ]
        if not rivals:
            return obstacle
        first = f"The plan serves order{'s' * (len(rivals) > 1)} {listing(rivals)} ahead of it."
        return replace(obstacle, reason=f"{obstacle.reason} {first}")

    @cached_property
    def _queue(self) -> list[tuple[int, Line]]:
        """Orders with their first dispatch. Those due last lead, since they could give way most easily."""
        lines = self._solved.open_lines
        queue = [(min(rows)[0], lines[order]) for order, rows in self._dispatches.items() if rows]
        return sorted(queue, key=lambda pair: -pair[1].due)

    @cached_property
    def _dispatches(self) -> dict[str | None, list[tuple[int, float]]]:
        """By order: the plan's dispatches, and the look-ahead's as expected."""
        solved, arrivals = self._solved, self._solved.outcome.look_ahead_arrival or {}
        dispatches: dict[str | None, list[tuple[int, float]]] = {order: [] for order in solved.open_lines}
        for shipment in solved.outcome.plan.shipments:
            dispatches[shipment.order].append((solved.horizon.day(shipment.shipped_on), shipment.quantity))
        for line in solved.terms.demand.orders:
            if units := solved.left_open(line.order):
                late = solved.outcome.late_units.get(str(line.order))
                on_time = 0 if line.due <= solved.last_day else units - (late.usually if late else 0)
                if on_time > 0:
                    day = solved.supply.last_dispatch_in_time(line)
                    dispatches[line.order].append((line.due if day is None else day, on_time))
                if on_time < units and (arrival := arrivals.get(str(line.order))):
                    dispatches[line.order].append((solved.leaves_for(line, arrival), units - on_time))
        return dispatches

    @cached_property
    def _daily_dispatches(self) -> dict[str, Levels]:
        daily = {product: np.zeros(self._days) for product in (*self._materials.products, *self._materials.spares)}
        for order, dispatches in self._dispatches.items():
            for day, units in dispatches:
                daily[self._solved.open_lines[order].product][day] += units
        return daily

    @cached_method
    def _covered(self, item: str) -> Levels:
        """What need not be built: it is secured, could be bought, or is inside a stocked phantom."""
        supply = self._solved.supply
        fitted = supply.fitted(item, *self._materials.used_in.get(item, ()))
        return (supply.secured(item) + supply.buyable(item) + fitted)[: self._days]
