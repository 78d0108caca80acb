"""The heuristic's purchases: the lowest price first, then the next when it is full."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from ..terms.offers import Offer
from ..terms.stock import PART_WAIT, Levels, by_day, shortfall_so_far, usable_parts
from .greedy_lots import GreedyLot, Lots, source_of
from .greedy_room import SLACK


def _rows_by(offers: list[Offer], key: Callable[[Offer], Hashable]) -> Iterable[list[int]]:
    rows = defaultdict(list)
    for row, offer in enumerate(offers):
        rows[key(offer)].append(row)
    return rows.values()


class Sourcing:
    def __init__(self, lots: Lots, use: Mapping[str, Levels], *, landed: bool) -> None:
        """Adds to `lots` what covers this use."""
        self.lots, self._terms, self._offers, self._landed = lots, lots.terms, lots.offers, landed
        for part in lots.by_part:
            self._cover_part(part, use[part])

    def lacking(self, part: str, use: Levels) -> Levels:
        """Returns what builds would have lacked of a part by each day, with the lots so far."""
        return shortfall_so_far(self._levels(part, use, by_day(self.lots.arrivals(part), len(use))))

    def _levels(self, part: str, use: Levels, added: Levels | float = 0.0) -> Levels:
        arrivals = by_day(self._terms.firm.coming[part], len(use)) + added
        return self._terms.materials.opening_stock[part] + np.cumsum(usable_parts(arrivals) - use)

    def _cover_part(self, part: str, use: Levels) -> None:
        """Safety stock gives way where it would take the capacity that builds need."""
        levels, latest = self._levels(part, use), dict[Offer, GreedyLot]()
        for_builds = shortfall_so_far(levels)
        with_safety = np.maximum(for_builds, self._with_safety_stock(part, levels, use))
        if (with_safety > for_builds).any():
            if self._buy(part, with_safety, {}):
                return
            for lot in self.lots.by_part[part]:
                self.lots.resize(lot, -lot.units)
            self.lots.by_part[part] = []
        self.lots.fell_short |= not self._buy(part, for_builds, latest)
        if with_safety[-1] > for_builds[-1]:
            rest = np.zeros(len(use))
            rest[-1] = max(0.0, with_safety[-1] - sum(lot.units for lot in self.lots.by_part[part]))
            self._buy(part, rest, latest)

    def _with_safety_stock(self, part: str, levels: Levels, use: Levels) -> Levels:
        """What has to be bought by each day to keep as much of it as the store holds beside a day's use."""
        materials = self._terms.materials
        kept = min(materials.parts[part].safety_stock, materials.storage[part] - use.max())
        if kept <= 0 or not self._offers[part]:
            return np.zeros(len(levels))
        # A dip that firm orders will fill is not bought for.
        wanted: Levels = np.minimum(shortfall_so_far(levels - kept), max(kept - levels[-1], -levels.min()))
        wanted[: min(offer.first_usable for offer in self._offers[part])] = 0
        return wanted

    def _buy(self, part: str, so_far: Levels, latest: dict[Offer, GreedyLot]) -> bool:
        """Buys so that these running totals can be used by each day. Returns whether all could be had."""
        needs = np.diff(so_far, prepend=0.0)
        days = np.flatnonzero(needs)
        if not days.size:
            return True
        offers, level, covered = self._offers[part], 0.0, True
        order_days, ranking = self._rank(part, offers, days)
        for n, (day, units) in enumerate(zip(days.tolist(), needs[days].tolist(), strict=True)):
            level -= units
            for index in ranking[n]:
                if level > -SLACK or order_days[index][n] < 0:
                    break
                offer = offers[index]
                to_come = (
                    so_far[min(offer.arrivals[-1] + PART_WAIT, len(needs) - 1)] - so_far[day] if offer.breaks else 0
                )
                level += self._order(offer, order_days[index][n], -level, day, latest, max(0.0, to_come))
            if level < -SLACK:
                level, covered = 0.0, False
        return covered

    def _rank(self, part: str, offers: list[Offer], days: NDArray[np.intp]) -> tuple[list[list[int]], list[list[int]]]:
        """By offer and day of use, the order day (or -1); and by day of use, the offers, best first."""
        order_days = np.full((len(offers), len(days)), -1)
        waiting = np.zeros(order_days.shape)
        for row, offer in enumerate(offers):
            order_days[row] = self.lots.order_days(offer, days)
            waiting[row] = days - order_days[row] - offer.delay
        slack_missed = np.where(order_days < 0, np.inf, np.maximum(0, PART_WAIT + self.lots.slack_days - waiting))
        waiting = np.maximum(waiting, PART_WAIT + self.lots.slack_days)
        for rows in _rows_by(offers, lambda offer: (offer.supplier, offer.mode)):  # slack decides only when to order
            slack_missed[rows] = slack_missed[rows] > slack_missed[rows].min(axis=0)
        holding = np.where(order_days < 0, np.inf, waiting * self._terms.materials.holding_cost[part])
        spread = [self._terms.with_lots_spread(offer) for offer in offers]
        landed = holding + np.array([offer.unit_cost for offer in spread])[:, None]
        quoted = landed.copy() if self._landed else holding + np.array([offer.price for offer in spread])[:, None]
        for rows in _rows_by(offers, source_of):  # the supplier is chosen first, and only then its mode
            quoted[rows] = quoted[rows].min(axis=0)
        return order_days.tolist(), np.lexsort(
            (waiting, landed, quoted, slack_missed, order_days < 0), axis=0
        ).T.tolist()

    def _order(
        self, offer: Offer, day: int, wanted: float, needed: int, latest: dict[Offer, GreedyLot], to_come: float
    ) -> int:
        """Adds to the offer's last lot where a new one is impossible or costs more than holding the units.

        `to_come` is what else the offer could be asked for, which may take that lot to a break.
        """
        materials, room = self._terms.materials, self.lots.room(offer)
        units = int(min(room, offer.whole_packs(wanted)))
        if not units:
            return 0
        if lot := latest.get(offer):
            saving = offer.order_cost
            if offer.breaks and lot.units + units <= (store := materials.storage[offer.part]):
                joined = min(lot.units + min(room, units + to_come), store)
                saving += units * (offer.price_for(units) - offer.price_for(joined))
            holding = materials.holding_cost[offer.part] * units * (day - lot.day)
            if day <= lot.day or holding < saving or room < offer.minimum:
                self.lots.resize(lot, units)
                return units
        if room < offer.minimum:
            return 0
        latest[offer] = self.lots.add(offer, day, max(units, offer.minimum), needed)
        return latest[offer].units
