"""A finished plan's purchases as lots that can be moved to other days without changing any build."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from ...model.scope import Scope
from ...plan import Build, Purchase
from ...statement import Statement
from ...terms import Terms
from ...terms.offers import Offer
from ...terms.stock import by_day, spare


class Lot(NamedTuple):
    offer: Offer
    day: int  # on which it is ordered
    units: int

    @property
    def arrival(self) -> int:
        return self.day + self.offer.delay


def lots_of(scope: Scope, purchases: Iterable[Purchase]) -> dict[str, list[Lot]]:
    """Group purchases by part, in order of arrival. A part is left out if one of its offers is gone or has changed."""
    lots: dict[str, list[Lot]] = {}
    changed = set()
    for row in sorted(purchases, key=lambda row: row.arrives_on):
        if lot := _lot_of(scope, row):
            lots.setdefault(row.part, []).append(lot)
        else:
            changed.add(row.part)
    return {part: found for part, found in lots.items() if part not in changed}


def lots_kept(scope: Scope, untouched: Collection[str]) -> dict[str, list[Lot]]:
    """Give the previous plan's lots of these parts, unless an offer of theirs is gone or has changed."""
    lots, bought = lots_of(scope, scope.previous.purchases), {row.part for row in scope.previous.purchases}
    return {p: lots.get(p, []) for p in scope.offers if p in untouched and (p in lots or p not in bought)}


def _lot_of(scope: Scope, row: Purchase) -> Lot | None:
    day, delay, units = (
        scope.terms.horizon.day(row.ordered_on),
        (row.arrives_on - row.ordered_on).days,
        int(row.quantity),
    )
    for offer in scope.offers.get(row.part, ()):
        if (offer.supplier, offer.mode, offer.delay) == (row.supplier, row.mode, delay) and day in offer.order_days:
            same = offer.price_for(units) == row.price and offer.lot_size(units) == units
            return Lot(offer, day, units) if same else None
    return None


def value_of(lot: Lot) -> float:
    """Give what a lot counts towards a minimum order value."""
    return lot.units * lot.offer.price_for(lot.units)


def joined(lots: Iterable[Lot]) -> list[Lot]:
    """Make one lot of those that have the same offer and day."""
    orders: Counter[tuple[Offer, int]] = Counter()
    for lot in lots:
        orders[lot.offer, lot.day] += lot.units
    return [Lot(offer, day, units) for (offer, day), units in orders.items()]


def purchases_of(terms: Terms, lots: Iterable[Lot]) -> tuple[Purchase, ...]:
    """Turn lots into a plan's rows, one for each offer and day."""
    rows = (offer.purchase(day, units, terms.horizon) for offer, day, units in joined(lots))
    return tuple(sorted(rows, key=lambda row: (row.ordered_on, row.supplier, row.mode, row.part)))


class PartSupply:
    """One part's lots. They may change as long as no day has less than at first, and no limit is passed."""

    def __init__(self, scope: Scope, statement: Statement, part: str, lots: Iterable[Lot]) -> None:
        terms = scope.terms
        self.part, self.holding_cost = part, terms.materials.holding_cost[part]
        self.lots = list(lots)
        self._days = len(terms.horizon.days)
        self.limit = scope.limits[part] - sum(lot.units for lot in self.lots)  # what more may be bought
        self.capacity = {
            (offer.supplier, offer.period): terms.market.remaining_capacity(offer.supplier, part, offer.period)
            for offer in scope.offers[part]
        }
        arriving = by_day(terms.firm.coming[part], self._days)
        for lot in self.lots:
            self.capacity[lot.offer.supplier, lot.offer.period] -= lot.units
            arriving[lot.arrival] += lot.units
        for row in (booking.row for booking in statement.bookings) if part in terms.materials.scheduled else ():
            if isinstance(row, Build) and row.product == part and row not in terms.snapshot.firm.builds:
                arriving[terms.horizon.day(row.finished_on)] += row.quantity
        # The look-ahead's use is unknown, so its stock is taken at the most that it can be.
        closing = statement.closing_stock[part]
        stock = np.append(closing, closing[-1] + arriving[len(closing) :].cumsum())
        self._room = np.maximum(0.0, terms.materials.storage[part] - stock)
        self._ahead = np.zeros(self._days)  # units that have arrived by each day beyond those that must have
        self._held = np.zeros(self._days)  # how many of those have to stay, for now

    def add(self, lot: Lot) -> None:
        self.lots.append(lot)
        self._count(lot, lot.units)

    def remove(self, lot: Lot) -> None:
        self.lots.remove(lot)
        self._count(lot, -lot.units)

    def replace_all(self, lots: Iterable[Lot]) -> list[Lot]:
        """Put these lots in place of all, and return the old ones."""
        old = list(self.lots)
        for lot in old:
            self.remove(lot)
        for lot in lots:
            self.add(lot)
        return old

    def allow_no_later(self) -> None:
        """From now on no day may have less than it has with the present lots."""
        self._ahead[:] = 0

    def hold(self) -> None:
        """As `allow_no_later`, but only until `release`."""
        self._held = self._ahead.copy()

    def release(self) -> None:
        self._held[:] = 0

    def room(self) -> np.typing.NDArray[np.float64]:
        """Give the most units that could arrive on each day without the store overflowing then or later."""
        return spare(self._room) + 1e-6

    def first_short_day(self) -> int:
        """Give the day by which more must arrive, or the day after the horizon if nothing is missing."""
        short = self._ahead < self._held - 1e-6
        return first if short[first := int(short.argmax())] else self._days

    def resized_to_need(self) -> list[Lot]:
        """Give the lots with what is missing added to the last one in time, and any excess cut from the last ones."""
        lots, ahead = sorted(self.lots, key=lambda lot: lot.arrival), self._ahead.copy()

        def resize(index: int, units: float) -> None:
            lot = lots[index]
            lots[index] = lot._replace(units=lot.offer.lot_size(units) if units > 1e-6 else 0)
            ahead[lot.arrival :] += lots[index].units - lot.units

        for index, until in enumerate([*(lot.arrival for lot in lots[1:]), self._days] if lots else []):
            resize(index, lots[index].units - ahead[lots[index].arrival : until].min(initial=0))
        for index in reversed(range(len(lots))):
            resize(index, lots[index].units - ahead[lots[index].arrival :].min())
        return [lot for lot in lots if lot.units]

    def fits_store(self) -> bool:
        return bool(self._room.min() > -1e-6)

    def is_sound(self) -> bool:
        return (
            min(self.limit, *self.capacity.values()) >= 0 and self.fits_store() and self.first_short_day() == self._days
        )

    def cost(self, lot: Lot) -> float:
        """Give what a lot costs if held to the horizon's end. What use takes off that is the same for any lots."""
        held = self.holding_cost * (self._days - lot.arrival)
        return lot.offer.cost(lot.units) + lot.units * held

    def _count(self, lot: Lot, units: int) -> None:
        self.limit -= units
        self.capacity[lot.offer.supplier, lot.offer.period] -= units
        self._ahead[lot.arrival :] += units
        self._room[lot.arrival :] -= units
