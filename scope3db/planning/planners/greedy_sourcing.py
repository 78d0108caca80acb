"""The heuristic's purchases: the lowest price first, then the next when it is full or the quality floor demands it."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..terms import Terms
from ..terms.offers import Offer
from ..terms.stock import PART_WAIT, Levels, by_day, usable_parts
from .greedy_schedule import SLACK, SupplyByDay

CapacityKey = tuple[str, str, int]  # supplier, part and period: what a capacity is of

UNLIMITED = 1e9  # units; small enough that sums of it keep their fractions


def source_of(offer: Offer) -> CapacityKey:
    return offer.supplier, offer.part, offer.period


@dataclass(slots=True, eq=False)
class Lot:
    offer: Offer
    day: int
    units: int
    needed: int  # the first day on which a build takes from it

    @property
    def arrival(self) -> int:
        return self.day + self.offer.delay


def _packs_within(offer: Offer, units: float) -> float:
    return units if units == math.inf else offer.pack * (units // offer.pack)


def capacities(terms: Terms) -> dict[CapacityKey, float]:
    sources = {source_of(offer): None for part in terms.materials.parts for offer in terms.market.offers(part)}
    return {source: terms.market.remaining_capacity(*source) for source in sources}


def greatest_supply(terms: Terms, capacity: Mapping[CapacityKey, float], *, hurried: bool = True) -> SupplyByDay:
    """Returns every supplier's whole capacity, as soon as its fastest mode, or else its cheapest, can bring it."""
    supply: dict[str, dict[int, float]] = {}
    for part in terms.materials.parts:
        supply[part] = defaultdict(float)
        counted = set()
        for offer in sorted(terms.market.offers(part), key=lambda o: (0 if hurried else o.logistics, o.arrivals.start)):
            if (source := source_of(offer)) not in counted and capacity[source] >= offer.minimum:
                counted.add(source)
                supply[part][offer.arrivals.start] += _packs_within(offer, min(capacity[source], UNLIMITED))
    return supply


class Sourcing:
    def __init__(
        self, terms: Terms, capacity: Mapping[CapacityKey, float], limits: Mapping[str, float], *, landed: bool
    ) -> None:
        self._terms, self._landed = terms, landed
        self._left = dict(capacity)
        self._allowed = dict(limits)
        self.lots: dict[str, list[Lot]] = {part: [] for part in terms.materials.parts}
        self.fell_short = False

    def cover(self, use: Mapping[str, Levels]) -> None:
        for part in self.lots:
            self._cover_part(part, use[part])

    @property
    def cost(self) -> float:
        lots = (lot for part_lots in self.lots.values() for lot in part_lots if lot.units)
        return sum(lot.offer.cost(lot.units) for lot in lots)

    def arrivals(self, part: str) -> dict[int, float]:
        units: dict[int, float] = defaultdict(float)
        for lot in self.lots[part]:
            units[lot.arrival] += lot.units
        return units

    def _cover_part(self, part: str, use: Levels) -> None:
        days = np.flatnonzero(use)
        if not days.size:
            return
        offers = self._terms.market.offers(part)
        order_days, ranking = self._rank(part, offers, days)
        receipts = by_day(self._terms.firm.coming[part], len(use))
        received = np.diff(np.cumsum(usable_parts(receipts))[days], prepend=0.0).tolist()
        level = self._terms.materials.opening_stock[part]
        latest: dict[Offer, Lot] = {}
        for n, (day, units) in enumerate(zip(days.tolist(), use[days].tolist(), strict=True)):
            level += received[n] - units
            for index in ranking[n]:
                if level > -SLACK or order_days[index][n] < 0:
                    break
                level += self._order(offers[index], order_days[index][n], -level, day, latest)
            if level < -SLACK:
                level, self.fell_short = 0.0, True

    def _rank(self, part: str, offers: list[Offer], days: NDArray[np.intp]) -> tuple[list[list[int]], list[list[int]]]:
        """By offer and day of use, the last order day in time (or -1); and by day of use, the offers, best first."""
        order_days = np.full((len(offers), len(days)), -1)
        waiting = np.zeros(order_days.shape)
        for row, offer in enumerate(offers):
            possible = np.array([-1, *offer.order_days])
            order_days[row] = possible[np.searchsorted(possible[1:], days - offer.delay - PART_WAIT, "right")]
            waiting[row] = days - order_days[row] - offer.delay
        holding = np.where(order_days < 0, np.inf, waiting * self._terms.materials.holding_cost[part])
        landed = holding + np.array([offer.unit_cost for offer in offers])[:, None]
        quoted = landed.copy() if self._landed else holding + np.array([offer.price for offer in offers])[:, None]
        rows = defaultdict(list)
        for row, offer in enumerate(offers):
            rows[source_of(offer)].append(row)
        for same_source in rows.values():  # the supplier is chosen first, and only then its mode
            quoted[same_source] = quoted[same_source].min(axis=0)
        quoted[order_days < 0] = np.inf
        return order_days.tolist(), np.lexsort((waiting, landed, quoted), axis=0).T.tolist()

    def _room(self, offer: Offer) -> float:
        room = self._left[source_of(offer)]
        if offer.order_days[0] in self._terms.horizon.first_stage:
            room = min(room, self._allowed[offer.part])
        return _packs_within(offer, room)

    def _resize(self, lot: Lot, change: int) -> None:
        lot.units += change
        self._left[source_of(lot.offer)] -= change
        if lot.day in self._terms.horizon.first_stage:
            self._allowed[lot.offer.part] -= change

    def _order(self, offer: Offer, day: int, wanted: float, needed: int, latest: dict[Offer, Lot]) -> int:
        """Adds to the offer's last lot where a new one is impossible or costs more than holding the units."""
        room = self._room(offer)
        units = int(min(room, offer.whole_packs(wanted)))
        if not units:
            return 0
        lot = latest.get(offer)
        holding = self._terms.materials.holding_cost[offer.part] * units * (day - lot.day) if lot else math.inf
        if lot is None or (day > lot.day and holding >= offer.order_cost and room >= offer.minimum):
            if room < offer.minimum:
                return 0
            units = max(units, offer.minimum)
            lot = latest[offer] = Lot(offer, day, 0, needed)
            self.lots[offer.part].append(lot)
        self._resize(lot, units)
        return units

    def meet_floor(self, period: int) -> dict[CapacityKey, float]:
        """Moves units to better suppliers, cheapest gain first, and else drops poor ones. Returns what was dropped."""
        quality = self._terms.quality
        lots: dict[Offer, list[Lot]] = defaultdict(list)
        for part_lots in self.lots.values():
            for lot in part_lots:
                if lot.offer.period == period and quality.weights[lot.offer.part]:
                    lots[lot.offer].append(lot)
        deficit = -quality.floor_allowance(period) - sum(
            self._surplus(offer) * lot.units for offer, group in lots.items() for lot in group
        )
        if deficit <= SLACK:
            return {}

        swaps = [
            ((self._price(better) - self._price(offer)) / gain, better.logistics, offer, better)
            for offer in lots
            for better in self._terms.market.offers(offer.part)
            if better.period == period and (gain := self._surplus(better) - self._surplus(offer)) > 0
        ]
        for _, _, offer, better in sorted(swaps, key=lambda swap: swap[:2]):
            for lot in reversed(lots[offer]):
                if deficit > SLACK and lot.units:
                    deficit -= self._swap(lot, better, deficit)

        dropped: dict[CapacityKey, float] = defaultdict(float)
        poor = [lot for group in self.lots.values() for lot in group if lot.offer.period == period]
        for lot in sorted(poor, key=lambda lot: -lot.needed):
            if deficit > SLACK and (loss := -self._surplus(lot.offer)) > 0:
                units = self._removable(lot, deficit / loss)
                self._resize(lot, -units)
                deficit -= units * loss
                dropped[source_of(lot.offer)] += units
                self.fell_short = True
        return dropped

    def bought(self, source: CapacityKey) -> int:
        return sum(lot.units for lot in self.lots[source[1]] if source_of(lot.offer) == source)

    def _price(self, offer: Offer) -> float:
        return offer.unit_cost if self._landed else offer.price

    def _surplus(self, offer: Offer) -> float:
        quality = self._terms.quality
        return quality.weights[offer.part] * (offer.quality - quality.base)

    @staticmethod
    def _removable(lot: Lot, wanted: float) -> int:
        units = max(lot.offer.pack, lot.offer.whole_packs(wanted))
        return units if lot.units - units >= lot.offer.minimum else lot.units

    def _swap(self, lot: Lot, better: Offer, deficit: float) -> float:
        """Returns the quality surplus gained."""
        day = next((day for day in reversed(better.order_days) if day + better.delay + PART_WAIT <= lot.needed), None)
        if day is None:
            return 0.0
        wanted = deficit / (self._surplus(better) - self._surplus(lot.offer))
        removed = self._removable(lot, min(wanted, self._left[source_of(better)]))
        added = better.lot_size(removed)
        gain = added * self._surplus(better) - removed * self._surplus(lot.offer)
        self._resize(lot, -removed)
        if gain <= 0 or added > self._room(better):
            self._resize(lot, removed)
            return 0.0
        self.lots[better.part].append(replacement := Lot(better, day, 0, lot.needed))
        self._resize(replacement, added)
        return gain
