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
        self._modes = snapshot.modes
        self._rates = {row.mode: _daily_rates(snapshot, horizon, row.mode) for row in snapshot.modes}
        self._carbon = np.array([horizon.periods[horizon.period_index(day)].carbon_price for day in horizon.days])
        self._direct = [Route(DIRECT, 0, np.zeros(len(horizon.days)))]
        self._inbound = self._routes(snapshot.supplier_lanes)
        self._outbound = self._routes(snapshot.customer_lanes)

    def from_supplier(self, supplier: str) -> list[Route]:
        return self._inbound.get(supplier, self._direct)

    def to_customer(self, customer: str) -> list[Route]:
        return self._outbound.get(customer, self._direct)

    def fastest_to(self, customer: str) -> Route:
        return min(self.to_customer(customer), key=lambda route: route.transit_days)

    def _routes(self, lanes: tuple[Lane, ...]) -> dict[str, list[Route]]:
        routes, days = defaultdict(list), transit_days(lanes, self._modes)
        for lane in sorted(lanes, key=lambda lane: lane.mode):
            cost = self._rates[lane.mode] * lane.distance_km + self._carbon * lane.emissions_per_tonne
            routes[lane.party].append(Route(lane.mode, days[lane.party][lane.mode], cost))
        return dict(routes)


def transit_days(lanes: tuple[Lane, ...], modes: tuple[Mode, ...]) -> dict[str, dict[str, int]]:
    """Returns the days by party and mode: as stated, or else by distance and speed."""
    km_a_day = {mode.mode: mode.speed_kmh * mode.hours_per_day for mode in modes}
    days: dict[str, dict[str, int]] = defaultdict(dict)
    for lane in lanes:
        days[lane.party][lane.mode] = (
            math.ceil(lane.distance_km / km_a_day[lane.mode] - 1e-9) if lane.transit_days is None else lane.transit_days
        )
    return days


def _daily_rates(snapshot: Snapshot, horizon: Horizon, mode: str) -> NDArray[np.float64]:
    rows = sorted(
        (row.valid_from or date.min, row.cost_per_tonne_km) for row in snapshot.freight_rates if row.mode == mode
    )
    rates = np.full(len(horizon.days), rows[0][1] if rows else 0.0, dtype=float)
    for valid_from, rate in rows:
        rates[max(0, horizon.day(valid_from)) :] = rate
    return rates
