"""The heuristic's lots, and the capacities and purchase limits that they leave."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..terms import Terms
from ..terms.offers import Offer
from ..terms.stock import PART_WAIT
from .greedy_room import UNLIMITED
from .greedy_shop import SupplyByDay
from .offers import OffersByPart

CapacityKey = tuple[str, str, int]  # supplier, part and period: what a capacity is of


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


class Lots:
    def __init__(
        self,
        terms: Terms,
        offers: OffersByPart,
        capacity: Mapping[CapacityKey, float],
        limits: Mapping[str, float],
        slack_days: int = 0,
    ) -> None:
        self.terms, self.offers, self.slack_days = terms, offers, slack_days
        self.capacity_left = dict(capacity)
        self._allowed = dict(limits)
        self.by_part: dict[str, list[GreedyLot]] = {part: [] for part in terms.materials.parts}
        self.fell_short = False
        self.dropped_from: set[CapacityKey] = set()  # to keep a rule

    def __iter__(self) -> Iterator[GreedyLot]:
        return (lot for lots in self.by_part.values() for lot in lots if lot.units)

    @property
    def cost(self) -> float:
        return sum(lot.offer.cost(lot.units) for lot in self)

    def arrivals(self, part: str) -> dict[int, float]:
        units: dict[int, float] = defaultdict(float)
        for lot in self.by_part[part]:
            units[lot.arrival] += lot.units
        return units

    def bought(self, source: CapacityKey) -> int:
        return sum(lot.units for lot in self.by_part[source[1]] if source_of(lot.offer) == source)

    def room(self, offer: Offer) -> float:
        room = self.capacity_left[source_of(offer)]
        if offer.order_days[0] in self.terms.horizon.first_stage:
            room = min(room, self._allowed[offer.part])
        return _packs_within(offer, room)

    def add(self, offer: Offer, day: int, units: int, needed: int) -> GreedyLot:
        self.by_part[offer.part].append(lot := GreedyLot(offer, day, 0, needed))
        self.resize(lot, units)
        return lot

    def resize(self, lot: GreedyLot, change: int) -> None:
        lot.units += change
        self.capacity_left[source_of(lot.offer)] -= change
        if lot.day in self.terms.horizon.first_stage:
            self._allowed[lot.offer.part] -= change

    def drop(self, lot: GreedyLot, units: int) -> None:
        """Gives up units that builds count on."""
        self.resize(lot, -units)
        self.dropped_from.add(source_of(lot.offer))
        self.fell_short = True

    def order_days(self, offer: Offer, needed: NDArray[np.intp]) -> NDArray[np.intp]:
        """For each day of use, the last order day that has the slack, else the first; -1 where none is in time."""
        possible, last = np.array(offer.order_days), needed - offer.delay - PART_WAIT
        with_slack = possible[np.maximum(0, np.searchsorted(possible, last - self.slack_days, "right") - 1)]
        return np.where(with_slack <= last, with_slack, -1)

    def order_day(self, offer: Offer, needed: int) -> int:
        return int(self.order_days(offer, np.array(needed)))

    def bring_forward(self, slack_days: int) -> None:
        """Gives every lot as much of this slack as it can have on the same terms, unless a minimum value ties it."""
        self.slack_days = slack_days
        for lot in self:
            if not lot.offer.day_terms.min_value:
                lot.day = min(lot.day, self.order_day(lot.offer, lot.needed))
