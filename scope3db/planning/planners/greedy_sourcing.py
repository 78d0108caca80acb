"""The heuristic's purchases: the lowest price first, then the next when it is full or the quality floor demands it."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..terms import Terms
from ..terms.offers import Offer
from ..terms.stock import PART_WAIT, Levels, by_day, shortfall_so_far, usable_parts
from .greedy_schedule import SLACK, SupplyByDay
from .offers import OffersByPart

CapacityKey = tuple[str, str, int]  # supplier, part and period: what a capacity is of

UNLIMITED = 1e9  # units; small enough that sums of it keep their fractions


def source_of(offer: Offer) -> CapacityKey:
    return offer.supplier, offer.part, offer.period


@dataclass(slots=True, eq=False)
class GreedyLot:
    offer: Offer
    day: int
    units: int
    needed: int  # the first day on which a build takes from it

    @property
    def arrival(self) -> int:
        return self.day + self.offer.delay


def _packs_within(offer: Offer, units: float) -> float:
    return units if units == math.inf else offer.pack * (units // offer.pack)


def _rows_by(offers: list[Offer], key: Callable[[Offer], Hashable]) -> Iterable[list[int]]:
    rows = defaultdict(list)
    for row, offer in enumerate(offers):
        rows[key(offer)].append(row)
    return rows.values()


def capacities(terms: Terms, offers: OffersByPart) -> dict[CapacityKey, float]:
    sources = {source_of(offer): None for part_offers in offers.values() for offer in part_offers}
    return {source: terms.market.remaining_capacity(*source) for source in sources}


def greatest_supply(
    offers: OffersByPart, capacity: Mapping[CapacityKey, float], *, hurried: bool = True
) -> SupplyByDay:
    """Returns every supplier's whole capacity, as soon as its fastest mode, or else its cheapest, can bring it."""
    supply: dict[str, dict[int, float]] = {}
    for part, part_offers in offers.items():
        supply[part] = defaultdict(float)
        counted = set()
        for offer in sorted(part_offers, key=lambda o: (0 if hurried else o.logistics, o.arrivals.start)):
            if (source := source_of(offer)) not in counted and capacity[source] >= offer.minimum:
                counted.add(source)
                supply[part][offer.arrivals.start] += _packs_within(offer, min(capacity[source], UNLIMITED))
    return supply


class Sourcing:
    def __init__(
        self,
        terms: Terms,
        offers: OffersByPart,
        capacity: Mapping[CapacityKey, float],
        limits: Mapping[str, float],
        *,
        landed: bool,
        slack_days: int = 0,
    ) -> None:
        self._terms, self._offers, self._landed, self._slack = terms, offers, landed, slack_days
        self._left = dict(capacity)
        self._allowed = dict(limits)
        self.lots: dict[str, list[GreedyLot]] = {part: [] for part in terms.materials.parts}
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

    def lacking(self, part: str, use: Levels) -> Levels:
        """Returns what builds would have lacked of a part by each day, with the lots so far."""
        return shortfall_so_far(self._levels(part, use, by_day(self.arrivals(part), len(use))))

    def bring_forward(self, slack_days: int) -> None:
        """Gives every lot as much of this slack as it can have on the same terms."""
        self._slack = slack_days
        for lots in self.lots.values():
            for lot in lots:
                lot.day = int(self._order_days(lot.offer, np.array(lot.needed)))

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
            for lot in self.lots[part]:
                self._resize(lot, -lot.units)
            self.lots[part] = []
        self.fell_short |= not self._buy(part, for_builds, latest)
        if with_safety[-1] > for_builds[-1]:
            rest = np.zeros(len(use))
            rest[-1] = max(0.0, with_safety[-1] - sum(lot.units for lot in self.lots[part]))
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
                level += self._order(offers[index], order_days[index][n], -level, day, latest)
            if level < -SLACK:
                level, covered = 0.0, False
        return covered

    def _order_days(self, offer: Offer, needed: NDArray[np.intp]) -> NDArray[np.intp]:
        """For each day of use, the last order day that has the slack, else the first; -1 where none is in time."""
        possible, last = np.array(offer.order_days), needed - offer.delay - PART_WAIT
        with_slack = possible[np.maximum(0, np.searchsorted(possible, last - self._slack, "right") - 1)]
        return np.where(with_slack <= last, with_slack, -1)

    def _rank(self, part: str, offers: list[Offer], days: NDArray[np.intp]) -> tuple[list[list[int]], list[list[int]]]:
        """By offer and day of use, the order day (or -1); and by day of use, the offers, best first."""
        order_days = np.full((len(offers), len(days)), -1)
        waiting = np.zeros(order_days.shape)
        for row, offer in enumerate(offers):
            order_days[row] = self._order_days(offer, days)
            waiting[row] = days - order_days[row] - offer.delay
        slack_missed = np.where(order_days < 0, np.inf, np.maximum(0, PART_WAIT + self._slack - waiting))
        waiting = np.maximum(waiting, PART_WAIT + self._slack)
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

    def _room(self, offer: Offer) -> float:
        room = self._left[source_of(offer)]
        if offer.order_days[0] in self._terms.horizon.first_stage:
            room = min(room, self._allowed[offer.part])
        return _packs_within(offer, room)

    def _resize(self, lot: GreedyLot, change: int) -> None:
        lot.units += change
        self._left[source_of(lot.offer)] -= change
        if lot.day in self._terms.horizon.first_stage:
            self._allowed[lot.offer.part] -= change

    def _order(self, offer: Offer, day: int, wanted: float, needed: int, latest: dict[Offer, GreedyLot]) -> int:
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
            lot = latest[offer] = GreedyLot(offer, day, 0, needed)
            self.lots[offer.part].append(lot)
        self._resize(lot, units)
        return units

    def meet_floor(self, period: int) -> dict[CapacityKey, float]:
        """Moves units to better suppliers, cheapest gain first, and else drops poor ones. Returns what was dropped."""
        quality = self._terms.quality
        lots: dict[Offer, list[GreedyLot]] = defaultdict(list)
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
            for better in self._offers[offer.part]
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
    def _removable(lot: GreedyLot, wanted: float) -> int:
        units = max(lot.offer.pack, lot.offer.whole_packs(wanted))
        return units if lot.units - units >= lot.offer.minimum else lot.units

    def _swap(self, lot: GreedyLot, better: Offer, deficit: float) -> float:
        """Returns the quality surplus gained."""
        day = int(self._order_days(better, np.array(lot.needed)))
        if day < 0:
            return 0.0
        wanted = deficit / (self._surplus(better) - self._surplus(lot.offer))
        removed = self._removable(lot, min(wanted, self._left[source_of(better)]))
        added = better.lot_size(removed)
        gain = added * self._surplus(better) - removed * self._surplus(lot.offer)
        self._resize(lot, -removed)
        if gain <= 0 or added > self._room(better):
            self._resize(lot, removed)
            return 0.0
        self.lots[better.part].append(replacement := GreedyLot(better, day, 0, lot.needed))
        self._resize(replacement, added)
        return gain
