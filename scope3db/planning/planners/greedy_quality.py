"""How the heuristic keeps the quality floor."""

from scope3db.grouping import grouped

from ..terms.offers import Offer
from .greedy_lots import GreedyLot, Lots, source_of
from .greedy_room import SLACK


class QualityFloor:
    def __init__(self, lots: Lots, *, landed: bool) -> None:
        self._lots, self._quality, self._landed = lots, lots.terms.quality, landed

    def meet(self, period: int, *, only_drop: bool) -> None:
        """Moves units to better suppliers, cheapest gain first, and else drops poor ones."""
        graded = (lot for lot in self._lots if lot.offer.period == period and self._quality.weights[lot.offer.part])
        by_offer = grouped(graded, lambda lot: lot.offer)
        deficit = -self._quality.floor_allowance(period) - sum(
            self._surplus(offer) * lot.units for offer, group in by_offer.items() for lot in group
        )
        if deficit <= SLACK:
            return

        swaps = [
            ((self._price(better) - self._price(offer)) / gain, better.logistics, offer, better)
            for offer in (() if only_drop else by_offer)
            for better in self._lots.offers[offer.part]
            if better.period == period and (gain := self._surplus(better) - self._surplus(offer)) > 0
        ]
        for _, _, offer, better in sorted(swaps, key=lambda swap: swap[:2]):
            for lot in reversed(by_offer[offer]):
                if deficit > SLACK and lot.units:
                    deficit -= self._swap(lot, better, deficit)

        every = (lot for group in self._lots.by_part.values() for lot in group if lot.offer.period == period)
        for lot in sorted(every, key=lambda lot: -lot.needed):
            if deficit > SLACK and (loss := -self._surplus(lot.offer)) > 0:
                self._lots.drop(lot, units := _removable(lot, deficit / loss))
                deficit -= units * loss

    def _price(self, offer: Offer) -> float:
        return offer.unit_cost if self._landed else offer.price

    def _surplus(self, offer: Offer) -> float:
        return self._quality.weights[offer.part] * (offer.quality - self._quality.base)

    def _swap(self, lot: GreedyLot, better: Offer, deficit: float) -> float:
        """Returns the quality surplus gained."""
        lots = self._lots
        if (day := lots.order_day(better, lot.needed)) < 0:
            return 0.0
        wanted = deficit / (self._surplus(better) - self._surplus(lot.offer))
        removed = _removable(lot, min(wanted, lots.capacity_left[source_of(better)]))
        added = better.lot_size(removed)
        gain = added * self._surplus(better) - removed * self._surplus(lot.offer)
        lots.resize(lot, -removed)
        if gain <= 0 or added > lots.room(better):
            lots.resize(lot, removed)
            return 0.0
        lots.add(better, day, added, lot.needed)
        return gain


def _removable(lot: GreedyLot, wanted: float) -> int:
    units = max(lot.offer.pack, lot.offer.whole_packs(wanted))
    return units if lot.units - units >= lot.offer.minimum else lot.units
