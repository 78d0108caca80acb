"""Improves one part's lots, given what each deadline's risk costs: moves a lot, merges two, or splits one."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model.scope import Scope
from ..whole.lots import Lot, PartSupply
from .commons import Commons
from .deadlines import PartDemand
from .placing import Placing
from .risk import Cells, Chances, Table, risk_with, with_lot

_MOST_LOTS = 24  # no lot is split once a part has this many
_SHARPER, _MISJUDGED = 8, 0.003  # times the cells, for a part whose risk they put off by more than this


@dataclass(frozen=True, slots=True)
class _Move:
    cost: float  # of all the lots concerned and of the risk that the part is left with
    lots: list[tuple[Lot, int]]  # each with its cells


class PartSearch:
    def __init__(self, scope: Scope, supply: PartSupply, demand: PartDemand, commons: Commons, cells: int) -> None:
        terms = scope.terms
        self.supply, self.deadlines, self._most_cells = supply, demand.deadlines, cells
        self._sharp_cells = _SHARPER * cells
        self._needed = demand.needed
        self._needs = np.array([deadline.units for deadline in self.deadlines])
        self._due = np.array([deadline.day for deadline in self.deadlines], dtype=int)
        self._days = len(terms.horizon.days)
        if demand.topped_up_later:
            supply.limit = 0
        self._keeps_sourcing = scope.sourcing is not None
        self._firm: list[tuple[float, Chances]] = []  # each awaited order's units, and its chance at each deadline
        self._firm_days: list[int] = []
        for receipt in commons.receipts[supply.part]:
            if (day := max(0, terms.horizon.day(receipt.arrives_on))) < self._days:
                tail = commons.punctuality[receipt.supplier or ""].later_than(
                    np.arange(self._days), receipt.days_overdue
                )
                self._firm.append((receipt.quantity, self._late(tail, np.array([day]))[:, 0]))
                self._firm_days.append(day)
        self.risks = np.zeros(len(self.deadlines))
        self.placing = Placing(scope, supply, commons)
        every_day = np.arange(self._days)
        self._tails = {name: commons.punctuality[name].later_than(every_day) for name in self.placing.suppliers}

    def keep_safety_days(self, days: int) -> None:
        """Bring each lot forward until that many days lie before its first use, as far as its supplier and mode can."""
        so_far = 0
        for lot in sorted(self.supply.lots, key=lambda lot: lot.arrival):
            first_use = int(np.searchsorted(self._needed, so_far + self._firm_by(lot.arrival) + 1e-6))
            so_far += lot.units
            if first_use < self._days and lot.arrival >= first_use - days:
                self.placing.take_out(lot)
                costs = self.placing.costs(lot.units, like=lot, joining=True)
                short = np.where(
                    np.isfinite(costs), np.maximum(0, self.placing.arrival - (first_use - 1 - days)), np.inf
                )
                self.placing.put_in(self.placing.lot_at(int(np.lexsort((costs, short))[0]), lot.units))
        self._join_same_lines()
        self.supply.allow_no_later()

    def improve(self, prices: Chances, *, splitting: bool) -> None:
        """Go once through the lots. `prices` is what a certain shortage would cost at each deadline."""
        if not self.supply.lots or not self.deadlines:
            self.measure()
            return
        late = np.hstack([self._late(tail, np.arange(self._days)) for tail in self._tails.values()])
        lots = sorted(self.supply.lots, key=lambda lot: lot.arrival)
        cells, come, left = self._tables(lots, self._most_cells)
        sizes = cells.sizes[len(self._firm) :]
        position, (lot, size) = 0, (lots[0], sizes[0])
        while True:
            move = self._moved(lot, size, come, left[position + 1], late, prices)
            if position + 1 < len(lots):
                merged = self._merged(
                    lot, lots[position + 1], size + sizes[position + 1], come, left[position + 2], late, prices
                )
                if merged.cost < move.cost + self.placing.own_cost(lots[position + 1]):
                    self.placing.swap([lot, lots[position + 1]], [merged.lots[0][0]])
                    position, (lot, size) = position + 1, merged.lots[0]
                    continue
            if splitting and len(self.supply.lots) < _MOST_LOTS:
                before = self._firm_by(lot.arrival) + sum(each.units for each in lots[: position + 1]) - lot.units
                split = self._split(lot, size, before, come, left[position + 1], late, prices)
                move = split if split and split.cost < move.cost else move
            self.placing.swap([lot], [placed for placed, _ in move.lots])
            for placed, cells_of_it in move.lots:
                come = with_lot(come, cells_of_it, late[:, self.placing.supplier_arrival[self.placing.option(placed)]])
            position += 1
            if position == len(lots):
                break
            lot, size = lots[position], sizes[position]
        self.risks = risk_with(come, 0, left[-1])

    def measure(self) -> None:
        """Work out `risks` for the lots as they are, in sharp cells."""
        if self.deadlines:
            _, come, left = self._tables(sorted(self.supply.lots, key=lambda lot: lot.arrival), self._sharp_cells)
            self.risks = risk_with(come, 0, left[0])

    def verify(self) -> None:
        """Measure after `improve`, and use sharp cells from now on if a lot that is a little short passed as enough."""
        believed = self.risks
        self.measure()
        if (self.risks - believed).max(initial=0) > _MISJUDGED:
            self._most_cells = self._sharp_cells

    def lacking_if_late(self, position: int, trifle: float) -> float:
        """Give what a deadline lacks without the awaited purchases whose chance of missing it is above a trifle."""
        deadline = self.deadlines[position]
        sure = sum(units for units, late in self._firm if late[position] <= trifle)
        return deadline.units - sure - sum(lot.units for lot in self.supply.lots if lot.arrival <= deadline.day)

    def take(self, lots: list[Lot]) -> list[Lot]:
        """Put these lots in place of all, and return the old ones."""
        old = list(self.supply.lots)
        self.placing.swap(old, lots)
        return old

    def cost(self) -> float:
        return sum(map(self.supply.cost, self.supply.lots))

    def _moved(self, lot: Lot, size: int, come: Table, left: Table, late: Table, prices: Chances) -> _Move:
        self.placing.take_out(lot)
        risks = risk_with(come, 0, left), risk_with(come, size, left)
        cost, placed = self._best(lot, *risks, late, prices, may_stay=True)
        self.placing.put_in(lot)
        return _Move(cost, [(placed or lot, size)])

    def _merged(self, lot: Lot, other: Lot, size: int, come: Table, left: Table, late: Table, prices: Chances) -> _Move:
        if self._keeps_sourcing and (lot.offer.supplier, lot.offer.mode) != (other.offer.supplier, other.offer.mode):
            return _Move(np.inf, [])
        self.placing.take_out(other)
        self.placing.take_out(lot)
        both = lot._replace(units=lot.units + other.units)
        risks = risk_with(come, 0, left), risk_with(come, size, left)
        cost, placed = self._best(both, *risks, late, prices, may_stay=True)
        self.placing.put_in(lot)
        self.placing.put_in(other)
        return _Move(cost, [(placed or both, size)])

    def _split(
        self, lot: Lot, size: int, before: float, come: Table, left: Table, late: Table, prices: Chances
    ) -> _Move | None:
        """Cut at the need nearest to the lot's middle. One piece stays, and the other goes where it is best."""
        inside = self._needs[(self._needs > before) & (self._needs < before + lot.units)] - before
        first = lot.offer.lot_size(inside[np.abs(inside - lot.units / 2).argmin()] if len(inside) else lot.units / 2)
        if lot.units - first < lot.offer.minimum or size < 2:
            return None
        first_size = min(size - 1, int(np.ceil(size * first / lot.units - 1e-9)))
        pieces = (lot._replace(units=first), first_size), (lot._replace(units=lot.units - first), size - first_size)
        stays_late = late[:, self.placing.supplier_arrival[self.placing.option(lot)]]
        risk = {cells: risk_with(come, cells, left) for cells in (0, first_size, size - first_size, size)}
        moves = []
        self.placing.take_out(lot)
        for (stays, stays_size), (goes, goes_size) in (pieces, pieces[::-1]):
            without = stays_late * risk[0] + (1 - stays_late) * risk[stays_size]
            with_it = stays_late * risk[goes_size] + (1 - stays_late) * risk[size]
            self.placing.put_in(stays)
            cost, placed = self._best(goes, without, with_it, late, prices)
            moves.append(_Move(cost + self.placing.own_cost(stays), [(stays, stays_size), (placed or goes, goes_size)]))
            self.placing.take_out(stays)
        self.placing.put_in(lot)
        return min(moves, key=lambda move: move.cost)

    def _best(
        self, lot: Lot, without: Chances, with_it: Chances, late: Table, prices: Chances, may_stay: bool = False
    ) -> tuple[float, Lot | None]:
        """Find the best place for a lot that has been taken out, given the risks without it and with it for certain."""
        costs = self.placing.costs(lot.units, like=lot if self._keeps_sourcing else None)
        costs += self.placing.crowding_costs(lot, may_stay=may_stay)
        costs += ((prices * (without - with_it)) @ late)[self.placing.supplier_arrival]
        best = int(costs.argmin())
        cost = float(costs[best] + prices @ with_it)
        return cost, self.placing.lot_at(best, lot.units) if np.isfinite(cost) else None

    def _firm_by(self, day: int) -> float:
        return sum(units for (units, _), due in zip(self._firm, self._firm_days, strict=True) if due <= day)

    def _tables(self, lots: list[Lot], most_cells: int) -> tuple[Cells, Table, list[Table]]:
        """Give the cells, the distribution of what firm orders have brought, and the risks left at each new lot."""
        late = [chance for _, chance in self._firm]
        late += [self._late(self._tails[lot.offer.supplier], np.array([lot.arrival]))[:, 0] for lot in lots]
        sizes = [*(units for units, _ in self._firm), *(lot.units for lot in lots)]
        order = np.argsort([*self._firm_days, *(lot.arrival for lot in lots)], kind="stable")
        cells = Cells(sizes, order, self._needs, most_cells)
        come = np.ones((len(self.deadlines), 1))
        for size, (_, chance) in zip(cells.sizes, self._firm, strict=False):
            come = with_lot(come, size, chance)
        return cells, come, cells.risks_left(late)[len(self._firm) :]

    def _late(self, tail: Chances, arrivals: NDArray[np.int64]) -> Table:
        """Give the chance, by deadline and promised day, that a delivery misses it. `tail` is P(delay > days)."""
        spare_days = self._due[:, None] - arrivals
        return np.where(spare_days < 0, 1.0, tail[spare_days.clip(0, len(tail) - 1)])

    def _join_same_lines(self) -> None:
        units: Counter[Lot] = Counter()
        for lot in self.supply.lots:
            units[lot._replace(units=0)] += lot.units
        self.take([lot._replace(units=total) for lot, total in units.items()])
