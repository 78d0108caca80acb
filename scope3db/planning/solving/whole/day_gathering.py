"""Gathers a supplier's lots on fewer days, where each day has a cost or must reach a least value."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from scope3db.grouping import grouped

from ...terms import Terms
from ...terms.offers import Offer
from ...terms.suppliers import DayTerms
from .lots import Lot, joined, value_of
from .part_needs import PartNeeds

Chosen = dict[str, list[Lot]]  # by part
_SLIVER = 1e-6  # money


class DayGathering:
    def __init__(self, terms: Terms, needs: Mapping[str, PartNeeds], kept: Iterable[Lot]) -> None:
        """The `kept` lots stay as they are. Like firm ones, they have paid for their days."""
        self._suppliers, self._needs = terms.market.suppliers, needs
        self._kept_value: dict[tuple[str, int], float] = defaultdict(float)
        for lot in kept:
            self._kept_value[lot.offer.supplier, lot.day] += value_of(lot)
        self._paid: dict[str, set[int]] = defaultdict(set)
        firm = ((row.supplier, terms.horizon.day(row.ordered_on)) for row in terms.snapshot.firm.purchases)
        for supplier, day in (*firm, *self._kept_value):
            if day >= 0:
                self._paid[supplier].add(day)
        self._by_day: dict[tuple[str, str, str], dict[int, Offer]] = {}

    def paid_days(self, supplier: str) -> set[int]:
        return self._paid[supplier]

    def terms_on(self, supplier: str, day: int) -> DayTerms:
        terms = self._suppliers.terms_on(supplier, day)
        kept = self._kept_value.get((supplier, day))
        return terms if kept is None else DayTerms(0.0, max(0.0, terms.min_value - kept))

    def cost(self, chosen: Chosen) -> float:
        """Gives what the days of these lots cost; infinite if one lacks its least value."""
        cost = 0.0
        by_day = grouped((lot for lots in chosen.values() for lot in lots), lambda lot: (lot.offer.supplier, lot.day))
        for (supplier, day), lots in by_day.items():
            terms = self.terms_on(supplier, day)
            cost += terms.order_cost if sum(map(value_of, lots)) >= terms.min_value - _SLIVER else math.inf
        return cost

    def lacks_value(self, lot: Lot, chosen: Chosen) -> bool:
        """Whether the day of one of these lots falls short of its supplier's least value."""
        if not (least := self.terms_on(lot.offer.supplier, lot.day).min_value):
            return False
        lots = (x for own in chosen.values() for x in own if (x.offer.supplier, x.day) == (lot.offer.supplier, lot.day))
        return sum(map(value_of, lots)) < least - _SLIVER

    def gathered(self, supplier: str, chosen: Chosen) -> Chosen | None:
        """Brings the supplier's lots to its best days, and tops up those that lack value. None if that cannot be done.

        A dynamic programme over its days in order: each run of days is ordered on the first of them.
        """
        by_day = grouped((x for lots in chosen.values() for x in lots if x.offer.supplier == supplier), lambda x: x.day)
        days = sorted({*by_day, *self._paid[supplier]})
        best: list[tuple[float, list[list[Lot]]]] = [(0.0, []), *[(math.inf, [])] * len(days)]
        for first in range(len(days)):
            if best[first][0] < math.inf:
                runs = self._runs(supplier, days[first:], by_day, chosen)
                for after, (cost, lots) in enumerate(runs, first + 1):
                    if best[first][0] + cost < best[after][0] - _SLIVER:
                        best[after] = best[first][0] + cost, [*best[first][1], lots]
        if best[-1][0] == math.inf:
            return None
        result = {part: [lot for lot in lots if lot.offer.supplier != supplier] for part, lots in chosen.items()}
        for lots in best[-1][1]:
            for lot in lots:
                result[lot.offer.part].append(lot)
        for lots in filter(None, best[-1][1]):
            if (topped := self._topped_up(lots, result)) is None:
                return None
            for old, new in zip(lots, topped[1], strict=True):
                result[old.offer.part][result[old.offer.part].index(old)] = new
        return result

    def _runs(
        self, supplier: str, days: list[int], by_day: Mapping[int, list[Lot]], chosen: Chosen
    ) -> Iterator[tuple[float, list[Lot]]]:
        """Yields the added cost and the lots when one, two or more of these days are ordered on the first."""
        terms, usual = self.terms_on(supplier, days[0]), self._suppliers.terms(supplier)
        lots: list[Lot] = []
        alone = keeping = 0.0
        for day in days:
            moved = [(lot, self._on_day(lot, days[0])) for lot in by_day.get(day, ())]
            if not all(new for _, new in moved):
                return
            sooner = sum(self._kept_longer(old, new, chosen) for old, new in moved if new)
            own_costs = usual.order_cost + sum(old.offer.order_cost for old, _ in moved)
            if sooner > own_costs + usual.min_value:  # more than a day of their own could cost
                return
            keeping, alone = keeping + sooner, alone + sum(old.offer.cost(old.units) for old, _ in moved)
            lots = joined([*lots, *(new for _, new in moved if new)])
            topped = self._topped_up(lots, chosen) if lots else (0.0, [])
            together = sum(lot.offer.cost(lot.units) for lot in lots) + terms.order_cost * bool(lots)
            yield (math.inf if topped is None else together - alone + keeping + topped[0]), lots

    def _on_day(self, lot: Lot, day: int) -> Lot | None:
        """The same lot ordered on an earlier day, if that has terms as good in all but cost."""
        own = lot.offer
        if (way := (own.supplier, own.part, own.mode)) not in self._by_day:
            alike = (o for o in self._needs[own.part].offers if (o.supplier, o.part, o.mode) == way)
            self._by_day[way] = {each: offer for offer in alike for each in offer.order_days}
        new = self._by_day[way].get(day)
        if new is None or new.quality < own.quality or new.period != own.period or new.lot_size(lot.units) != lot.units:
            return None
        return Lot(new, day, lot.units) if day + new.delay <= lot.arrival else None

    def _kept_longer(self, old: Lot, new: Lot, chosen: Chosen) -> float:
        needs = self._needs[old.offer.part]
        if needs.room[0] >= needs.limit:
            return old.units * needs.holding_cost * (old.arrival - new.arrival)
        before = sum(lot.units for lot in chosen[old.offer.part] if lot.arrival < old.arrival)
        return float(needs.keeping(new.arrival, before, old.units) - needs.keeping(old.arrival, before, old.units))

    def _topped_up(self, lots: list[Lot], chosen: Chosen) -> tuple[float, list[Lot]] | None:
        """Brings a day's lots to the least value, and gives the waste and those lots; None if it is out of reach."""
        least = self.terms_on(lots[0].offer.supplier, lots[0].day).min_value
        lots, waste, raised = list(lots), 0.0, set()
        while (lacking := least - sum(map(value_of, lots))) > _SLIVER:
            tries = [
                (self._waste(lot, larger, chosen) / min(lacking, gain), index, larger)
                for index, lot in enumerate(lots)
                if lot.offer.part not in raised
                for larger in [self._enlarged(lot, lacking, chosen)]
                if (gain := value_of(larger) - value_of(lot)) > 0
            ]
            if not tries:
                return None
            _, index, larger = min(tries)
            waste += self._waste(lots[index], larger, chosen)
            lots[index] = larger
            raised.add(larger.offer.part)
        return waste, lots

    def _enlarged(self, lot: Lot, by_value: float, chosen: Chosen) -> Lot:
        """The smallest lot that is worth that much more, or else the largest that limits allow."""
        offer, wanted, units = lot.offer, value_of(lot) + by_value, lot.units
        most = lot.units + int(self._needs[offer.part].left(chosen[offer.part], offer) // offer.pack) * offer.pack
        while units < most and 0 < units * offer.price_for(units) < wanted - _SLIVER:  # a break takes value away again
            units = min(most, max(units + offer.pack, offer.whole_packs(wanted / offer.price_for(units))))
        return lot._replace(units=units)

    def _waste(self, lot: Lot, larger: Lot, chosen: Chosen) -> float:
        needs, more = self._needs[lot.offer.part], larger.units - lot.units
        bought = sum(each.units for each in chosen[lot.offer.part])
        worth = needs.surplus_worth(bought + more) - needs.surplus_worth(bought)
        return float(
            lot.offer.cost(larger.units) - lot.offer.cost(lot.units) + needs.keeping(lot.arrival, bought, more) - worth
        )
