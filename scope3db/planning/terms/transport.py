"""Lanes with their transit days and daily cost."""

import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from ..plan import DIRECT
from ..snapshot import Lane, Mode, Snapshot
from .horizon import Horizon


@dataclass(frozen=True, slots=True, eq=False)
class Route:
    mode: str
    transit_days: int
    cost_per_tonne: NDArray[np.float64]  # freight and carbon, by the day it leaves


class Transport:
    def __init__(self, snapshot: Snapshot, horizon: Horizon) -> None:
        self._modes = {mode.mode: mode for mode in snapshot.modes}
        self._rates = {mode: _daily_rates(snapshot, horizon, mode) for mode in self._modes}
        self._carbon = np.array([horizon.periods[horizon.period_index(day)].carbon_price for day in horizon.days])
        self._direct = [Route(DIRECT, 0, np.zeros(len(horizon.days)))]
        self._inbound = self._routes(snapshot.supplier_lanes)
        self._outbound = self._routes(snapshot.customer_lanes)

    def from_supplier(self, supplier: str) -> list[Route]:
        return self._inbound.get(supplier, self._direct)

    def to_customer(self, customer: str) -> list[Route]:
        return self._outbound.get(customer, self._direct)

    def _routes(self, lanes: tuple[Lane, ...]) -> dict[str, list[Route]]:
        routes = defaultdict(list)
        for lane in sorted(lanes, key=lambda lane: lane.mode):
            cost = self._rates[lane.mode] * lane.distance_km + self._carbon * lane.emissions_per_tonne
            routes[lane.party].append(Route(lane.mode, transit_days(lane, self._modes[lane.mode]), cost))
        return dict(routes)


def transit_days(lane: Lane, mode: Mode) -> int:
    if lane.transit_days is not None:
        return lane.transit_days
    return math.ceil(lane.distance_km / (mode.speed_kmh * mode.hours_per_day) - 1e-9)


def _daily_rates(snapshot: Snapshot, horizon: Horizon, mode: str) -> NDArray[np.float64]:
    rows = sorted(
        (row.valid_from or date.min, row.cost_per_tonne_km) for row in snapshot.freight_rates if row.mode == mode
    )
    rates = np.full(len(horizon.days), rows[0][1] if rows else 0.0, dtype=float)
    for valid_from, rate in rows:
        rates[max(0, horizon.day(valid_from)) :] = rate
    return rates
