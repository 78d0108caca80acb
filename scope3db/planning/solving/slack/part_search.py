"""Improves one part's lots, given what each deadline's risk costs: moves a lot, merges two, or splits one."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model.scope import Scope
from ..whole.lots import Lot, PartSupply
from .commons import Commons
from .deadlines import PartDemand
from .risk import Cells, Chances, Table, risk_with, with_lot

_MOST_LOTS = 24  # no lot is split once a part has this many
# Orders of a part that go to one supplier within days are late together in real life, whatever the model says. So a
# lot is crowded only where a store or a capacity forces it, and is then charged as if it were held for longer.
_CROWDED_DAYS, _CROWDING_CHARGE = 5, 30  # days
_SHARPER, _MISJUDGED = 10, 0.001  # times the cells, for a part whose risk they put off by more than this


@dataclass(frozen=True, slots=True)
class _Move:
    cost: float  # of all the lots concerned and of the risk that the part is left with
    lots: list[tuple[Lot, int]]  # each with its cells


class PartSearch:
    def __init__(self, scope: Scope, supply: PartSupply, demand: PartDemand, commons: Commons, cells: int) -> None:
        terms = scope.terms
        self.supply, self.deadlines, self._commons, self._most_cells = supply, demand.deadlines, commons, cells
        self._sharp_cells = _SHARPER * cells
        self._needed, self._line_cost = demand.needed, commons.line_cost
        self._needs = np.array([deadline.units for deadline in self.deadlines])
        self._due = np.array([deadline.day for deadline in self.deadlines], dtype=int)
        self._days = len(terms.horizon.days)
        if demand.topped_up_later:
            supply.limit = 0
        self._keeps_sourcing = scope.sourcing is not None
        self._firm: list[
            tuple[float, Chances]
        ] = []  # each awaited order's units, and its chance of missing each deadline
        self._firm_days: list[int] = []
        for receipt in commons.receipts[supply.part]:
            if (day := max(0, terms.horizon.day(receipt.arrives_on))) < self._days:
                tail = commons.punctuality[receipt.supplier or ""].later_than(
                    np.arange(self._days), receipt.days_overdue
                )
                self._firm.append((receipt.quantity, self._late(tail, np.array([day]))[:, 0]))
                self._firm_days.append(day)
        self.risks = np.zeros(len(self.deadlines))

        # Every way of placing a lot, as arrays: an option is an offer and an order day.
        self._offers = offers = scope.offers[supply.part] if supply.lots else []
        self._suppliers = list(dict.fromkeys(offer.supplier for offer in offers))
        self._tails = [commons.punctuality[supplier].later_than(np.arange(self._days)) for supplier in self._suppliers]
        counts = [len(offer.order_days) for offer in offers]
        self._first_option = dict(zip(offers, np.cumsum([0, *counts]).tolist(), strict=False))
        self._offer = np.repeat(np.arange(len(offers)), counts)
        self._day = np.array([day for offer in offers for day in offer.order_days], dtype=int)
        self._arrival = self._day + np.repeat([offer.delay for offer in offers], counts).astype(int)
        supplier = np.repeat([self._suppliers.index(offer.supplier) for offer in offers], counts).astype(int)
        self._column, self._supplier_day = supplier * self._days + self._arrival, supplier * self._days + self._day
        ways = [(offer.supplier, offer.mode) for offer in offers]
        self._way = np.repeat([ways.index(way) for way in ways], counts)
        held = supply.holding_cost * (self._days - self._arrival)
        self._unit_cost = np.repeat([offer.unit_cost for offer in offers], counts) + held
        self._taken = np.bincount([self._option(lot) for lot in supply.lots], minlength=len(self._day))
        self._quality = np.array([commons.quality_of(offer) for offer in offers])

    def keep_safety_days(self, days: int) -> None:
        """Bring each lot forward until that many days lie before its first use, as far as its supplier and mode can."""
        so_far = 0
        for lot in sorted(self.supply.lots, key=lambda lot: lot.arrival):
            first_use = int(np.searchsorted(self._needed, so_far + self._firm_by(lot.arrival) + 1e-6))
            so_far += lot.units
            if first_use < self._days and lot.arrival >= first_use - days:
                self._take_out(lot)
                costs = self._costs(lot.units, like=lot, joining=True)
                short = np.where(np.isfinite(costs), np.maximum(0, self._arrival - (first_use - 1 - days)), np.inf)
                self._put_in(self._lot_at(int(np.lexsort((costs, short))[0]), lot.units))
        self._join_same_lines()
        self.supply.allow_no_later()

    def join_crowded_lots(self) -> None:
        """Join each lot to an earlier one within days of it, wherever the limits allow."""
        for lot in sorted(self.supply.lots, key=lambda lot: lot.day):
            for earlier in (each for each in self._neighbours(lot) if each.day < lot.day):
                both = earlier._replace(units=earlier.offer.lot_size(earlier.units + lot.units))
                self._swap([earlier, lot], [])
                if np.isfinite(self._costs(both.units, like=None)[self._option(both)]):
                    self._put_in(both)
                    break
                self._swap([], [earlier, lot])

    def improve(self, prices: Chances, *, splitting: bool) -> None:
        """Go once through the lots. `prices` is what a certain shortage would cost at each deadline."""
        if not self.supply.lots or not self.deadlines:
            self.measure()
            return
        late = np.hstack([self._late(tail, np.arange(self._days)) for tail in self._tails])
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
                if merged.cost < move.cost + self._own_cost(lots[position + 1]):
                    self._swap([lot, lots[position + 1]], [merged.lots[0][0]])
                    position, (lot, size) = position + 1, merged.lots[0]
                    continue
            if splitting and len(self.supply.lots) < _MOST_LOTS:
                before = self._firm_by(lot.arrival) + sum(each.units for each in lots[: position + 1]) - lot.units
                split = self._split(lot, size, before, come, left[position + 1], late, prices)
                move = split if split and split.cost < move.cost else move
            self._swap([lot], [placed for placed, _ in move.lots])
            for placed, cells_of_it in move.lots:
                come = with_lot(come, cells_of_it, late[:, self._column[self._option(placed)]])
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

    def take(self, lots: list[Lot]) -> list[Lot]:
        """Put these lots in place of all, and return the old ones."""
        old = list(self.supply.lots)
        self._swap(old, lots)
        return old

    def cost(self) -> float:
        return sum(map(self.supply.cost, self.supply.lots))

    def _moved(self, lot: Lot, size: int, come: Table, left: Table, late: Table, prices: Chances) -> _Move:
        self._take_out(lot)
        risks = risk_with(come, 0, left), risk_with(come, size, left)
        cost, placed = self._best(lot, *risks, late, prices, may_crowd=bool(self._neighbours(lot)))
        self._put_in(lot)
        return _Move(cost, [(placed or lot, size)])

    def _merged(self, lot: Lot, other: Lot, size: int, come: Table, left: Table, late: Table, prices: Chances) -> _Move:
        if self._keeps_sourcing and (lot.offer.supplier, lot.offer.mode) != (other.offer.supplier, other.offer.mode):
            return _Move(np.inf, [])
        self._take_out(other)
        self._take_out(lot)
        both = lot._replace(units=lot.units + other.units)
        risks = risk_with(come, 0, left), risk_with(come, size, left)
        cost, placed = self._best(both, *risks, late, prices, may_crowd=bool(self._neighbours(lot)))
        self._put_in(lot)
        self._put_in(other)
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
        stays_late = late[:, self._column[self._option(lot)]]
        risk = {cells: risk_with(come, cells, left) for cells in (0, first_size, size - first_size, size)}
        moves = []
        self._take_out(lot)
        for (stays, stays_size), (goes, goes_size) in (pieces, pieces[::-1]):
            without = stays_late * risk[0] + (1 - stays_late) * risk[stays_size]
            with_it = stays_late * risk[goes_size] + (1 - stays_late) * risk[size]
            self._put_in(stays)
            cost, placed = self._best(goes, without, with_it, late, prices)
            moves.append(_Move(cost + self._own_cost(stays), [(stays, stays_size), (placed or goes, goes_size)]))
            self._take_out(stays)
        self._put_in(lot)
        return min(moves, key=lambda move: move.cost)

    def _best(
        self, lot: Lot, without: Chances, with_it: Chances, late: Table, prices: Chances, may_crowd: bool = False
    ) -> tuple[float, Lot | None]:
        """Find the best place for a lot that has been taken out, given the risks without it and with it for certain."""
        costs = self._costs(lot.units, like=lot if self._keeps_sourcing else None)
        charge = lot.units * self.supply.holding_cost * _CROWDING_CHARGE if may_crowd else np.inf
        costs[self._crowded_options()] += charge
        costs += ((prices * (without - with_it)) @ late)[self._column]
        best = int(costs.argmin())
        cost = float(costs[best] + prices @ with_it)
        return cost, self._lot_at(best, lot.units) if np.isfinite(cost) else None

    def _costs(self, units: int, like: Lot | None, joining: bool = False) -> NDArray[np.float64]:
        """Give each option's cost, infinite where it breaks a limit or does not go by `like`'s supplier and mode."""
        supply, offers = self.supply, self._offers
        sizes = np.array([offer.lot_size(units) for offer in offers])
        fits = (self._commons.quality_to_spare + sizes[:, None] * self._quality > -1e-9).all(axis=1)
        fixed = [
            offer.order_cost or self._line_cost
            if fit
            and size <= min(supply.limit, supply.capacity[offer.supplier, offer.period])
            and (like is None or (offer.supplier, offer.mode) == (like.offer.supplier, like.offer.mode))
            else np.inf
            for offer, size, fit in zip(offers, sizes.tolist(), fits.tolist(), strict=True)
        ]
        size = sizes[self._offer]
        lines = np.concatenate([self._commons.lines[supplier] for supplier in self._suppliers])
        costs = (
            np.array(fixed)[self._offer] + size * self._unit_cost + self._line_cost * (lines == 0)[self._supplier_day]
        )
        costs[(self._arrival > supply.first_short_day()) | (supply.room()[self._arrival] < size)] = np.inf
        if not joining:  # lines of one supplier, mode and day come together, so they are one lot
            costs[self._taken > 0] = np.inf
        return costs  # type: ignore[no-any-return]

    def _neighbours(self, lot: Lot) -> list[Lot]:
        """List the part's lots that go the same way as this one within days of it, if that supplier can be late."""
        way = lot.offer.supplier, lot.offer.mode
        near = (each for each in self.supply.lots if abs(each.day - lot.day) <= _CROWDED_DAYS)
        can_be_late = self._commons.punctuality[lot.offer.supplier].late_chance
        return [each for each in near if can_be_late and (each.offer.supplier, each.offer.mode) == way]

    def _crowded_options(self) -> NDArray[np.bool_]:
        crowded = np.zeros(len(self._day), bool)
        for lot in self.supply.lots:
            if self._commons.punctuality[lot.offer.supplier].late_chance:
                same_way = self._way == self._way[self._option(lot)]
                crowded |= same_way & (np.abs(self._day - lot.day) <= _CROWDED_DAYS)
        return crowded

    def _firm_by(self, day: int) -> float:
        return sum(units for (units, _), due in zip(self._firm, self._firm_days, strict=True) if due <= day)

    def _own_cost(self, lot: Lot) -> float:
        alone = self._commons.lines[lot.offer.supplier][lot.day] == 1
        crowding = (len(self._neighbours(lot)) > 1) * lot.units * self.supply.holding_cost * _CROWDING_CHARGE
        return self.supply.cost(lot) + crowding + self._line_cost * (int(not lot.offer.order_cost) + int(alone))

    def _tables(self, lots: list[Lot], most_cells: int) -> tuple[Cells, Table, list[Table]]:
        """Give the cells, the distribution of what firm orders have brought, and the risks left at each new lot."""
        tails = dict(zip(self._suppliers, self._tails, strict=True))
        late = [chance for _, chance in self._firm]
        late += [self._late(tails[lot.offer.supplier], np.array([lot.arrival]))[:, 0] for lot in lots]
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

    def _option(self, lot: Lot) -> int:
        return int(self._first_option[lot.offer]) + bisect_left(lot.offer.order_days, lot.day)

    def _lot_at(self, option: int, units: int) -> Lot:
        offer = self._offers[self._offer[option]]
        return Lot(offer, int(self._day[option]), offer.lot_size(units))

    def _swap(self, old: list[Lot], new: list[Lot]) -> None:
        for lot in old:
            self._take_out(lot)
        for lot in new:
            self._put_in(lot)

    def _take_out(self, lot: Lot) -> None:
        self.supply.remove(lot)
        self._commons.count(lot, -1)
        self._taken[self._option(lot)] -= 1

    def _put_in(self, lot: Lot) -> None:
        self.supply.add(lot)
        self._commons.count(lot, 1)
        self._taken[self._option(lot)] += 1
