"""Improves one part's lots, given what each deadline's risk costs: moves a lot, merges two, or splits one."""

from typing import NamedTuple

import numpy as np

from ...model.scope import Scope
from ...program import Vector
from ..whole.lots import Lot, PartSupply
from .commons import Commons
from .deadlines import PartDemand
from .part_risk import UNMEASURED, PartRisk
from .placing import Placing
from .risk import Chances, Table, risk_with, with_lot

_MOST_LOTS = 24  # no lot is split once a part has this many


class _Move(NamedTuple):
    cost: float  # of all the lots concerned and of the risk that the part is left with
    lots: list[tuple[Lot, int]]  # each with its cells


class PartSearch:
    def __init__(self, scope: Scope, supply: PartSupply, demand: PartDemand, commons: Commons, cells: int) -> None:
        self.supply, self.deadlines, self.needed = supply, demand.deadlines, demand.needed
        if demand.topped_up_later:
            supply.limit = 0
        self._keeps_sourcing = scope.sourcing is not None
        self.placing = Placing(scope, supply, commons)
        self.risk = PartRisk(scope.terms.horizon, supply.part, self.deadlines, commons, cells)
        self.measured = UNMEASURED
        self.prices = np.zeros(len(self.deadlines))  # what a certain shortage would cost at each deadline
        self.own_share = np.ones(len(self.deadlines))  # of each deadline's risk: the rest is counted at others

    @property
    def lots(self) -> list[Lot]:
        return sorted(self.supply.lots, key=lambda lot: (lot.arrival, lot.day, lot.offer.supplier, lot.offer.mode))

    def measure(self) -> None:
        """Bring `measured` up to date with the lots."""
        if self.measured.lots != frozenset(self.supply.lots):
            self.measured = self.risk.measure(self.lots)

    def cost(self) -> float:
        return sum(map(self.supply.cost, self.supply.lots))

    def come_before(self, lot: Lot) -> float:
        """Sum the awaited purchases and the lots that are used before this one."""
        lots = (each for each in self.supply.lots if (each.arrival, each.day) < (lot.arrival, lot.day))
        return self.risk.firm_by(lot.arrival) + sum(each.units for each in lots)

    def lacking_if_late(self, position: int, trifle: float) -> float:
        """Give what a deadline lacks without the awaited purchases whose chance of missing it is above a trifle."""
        deadline = self.deadlines[position]
        planned = sum(lot.units for lot in self.supply.lots if lot.arrival <= deadline.day)
        return deadline.units - self.risk.sure_of(position, trifle) - planned

    def delay_costs(self, options: slice, stakes: Chances, late: Table) -> Vector:
        """Give what a lot's delays cost in each option, where missing each deadline costs its stake."""
        arrivals = self.placing.arrival[options]
        if not len(arrivals):
            return np.zeros(0)
        first, last = arrivals[0], arrivals[-1]
        return (stakes @ late[:, :, first : last + 1])[self.placing.supplier[options], arrivals - first]  # type: ignore[no-any-return]

    def improve(self, *, reshaping: bool, verifying: bool) -> None:
        """Go once through the lots. Only `reshaping` merges them, or splits one that would keep its supplier."""
        if not self.supply.lots or not self.deadlines:
            return
        late, lots, placing = self.risk.late_by_arrival(self.placing.suppliers), self.lots, self.placing
        sizes, come, left = self.risk.tables(lots)
        position, lot, size = 0, lots[0], sizes[0]
        while position < len(lots):
            position += 1
            placing.take_out(lot)
            move = self._moved(lot, size, come, left[position], late)
            if reshaping and position < len(lots):
                other = lots[position]
                merged = self._merged(lot, other, size + sizes[position], come, left[position + 1], late)
                if merged.cost < move.cost + placing.cost_in_place(other):
                    placing.swap([other], [merged.lots[0][0]])
                    lot, size = merged.lots[0]
                    continue
            # Another supplier may be much dearer, and needed only for the lot's first units.
            leaves = move.lots[0][0].offer.supplier != lot.offer.supplier
            if (reshaping or leaves) and len(self.supply.lots) + 1 < _MOST_LOTS:
                before = self.risk.firm_by(lot.arrival) + sum(each.units for each in lots[:position]) - lot.units
                move = min([move, *self._splits(lot, size, before, come, left[position], late)], key=lambda m: m.cost)
            for placed, cells in move.lots:
                placing.put_in(placed)
                come = with_lot(come, cells, self.risk.late(placed))
            if position < len(lots):
                lot, size = lots[position], sizes[position]
        self.measure()
        if verifying:
            self.risk.sharpen_if_misjudged(risk_with(come, 0, left[-1]), self.measured.risks)

    def _moved(self, lot: Lot, size: int, come: Table, left: Table, late: Table) -> _Move:
        cost, placed = self._best(lot, risk_with(come, 0, left), risk_with(come, size, left), late, may_stay=True)
        return _Move(cost, [(placed, size)])

    def _merged(self, lot: Lot, other: Lot, size: int, come: Table, left: Table, late: Table) -> _Move:
        if self._keeps_sourcing and (lot.offer.supplier, lot.offer.mode) != (other.offer.supplier, other.offer.mode):
            return _Move(np.inf, [])
        self.placing.take_out(other)
        move = self._moved(lot._replace(units=lot.units + other.units), size, come, left, late)
        self.placing.put_in(other)
        return move

    def _splits(self, lot: Lot, size: int, before: float, come: Table, left: Table, late: Table) -> list[_Move]:
        """Cut at the need nearest to the lot's middle. One piece stays, and the other goes where it is best."""
        needs = self.risk.needs
        inside = needs[(needs > before) & (needs < before + lot.units)] - before
        first = lot.offer.lot_size(inside[np.abs(inside - lot.units / 2).argmin()] if len(inside) else lot.units / 2)
        if lot.units - first < lot.offer.minimum or size < 2:
            return []
        first_size = min(size - 1, int(np.ceil(size * first / lot.units - 1e-9)))
        pieces = (lot._replace(units=first), first_size), (lot._replace(units=lot.units - first), size - first_size)
        stays_late = self.risk.late(lot)
        risk = {cells: risk_with(come, cells, left) for cells in (0, first_size, size - first_size, size)}
        moves = []
        for (stays, stays_size), (goes, goes_size) in (pieces, pieces[::-1]):
            without = stays_late * risk[0] + (1 - stays_late) * risk[stays_size]
            with_it = stays_late * risk[goes_size] + (1 - stays_late) * risk[size]
            self.placing.put_in(stays)
            cost, placed = self._best(goes, without, with_it, late)
            moves.append(_Move(cost + self.placing.cost_in_place(stays), [(stays, stays_size), (placed, goes_size)]))
            self.placing.take_out(stays)
        return moves

    def _best(
        self, lot: Lot, without: Chances, with_it: Chances, late: Table, may_stay: bool = False
    ) -> tuple[float, Lot]:
        """Find the best place for a lot that has been taken out, given the risks without it and with it for certain."""
        stakes, (options, costs) = self.prices * (without - with_it), self.placing.costs(lot)
        costs += self.placing.crowding_costs(options, lot, may_stay=may_stay)
        costs += self.delay_costs(options, stakes, late)
        # Where it is, it shares its risk with the rest of its order. Anywhere else it is taken to bear all of it.
        if may_stay and lot.offer.day_terms and 0 <= (own := self.placing.option(lot) - options.start) < len(costs):
            costs[own] -= (stakes * (1 - self.own_share)) @ self.risk.late(lot)
        if not len(costs) or costs[best := int(costs.argmin())] == np.inf:
            return np.inf, lot
        return float(costs[best] + self.prices @ with_it), self.placing.lot_at(options.start + best, lot.units)
