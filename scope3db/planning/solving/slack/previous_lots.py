"""Goes back to each part's previous lots, resized to its need, if they are about as good and the level holds."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ...model.scope import Scope
from ...program import Vector
from ..whole.lots import Lot, lots_of
from .commons import Commons
from .order_risks import OrderRisks
from .part_risk import Measured
from .part_search import PartSearch

AS_GOOD = 0.25  # of what a part's slack and risk cost: what the previous plan's lots may cost beyond new ones


class _Return(NamedTuple):
    """A part's return to its previous lots."""

    new_lots: list[Lot]
    measured: Measured  # of those
    changes: list[Lot]  # that it adds to or takes from orders with terms
    added_risk: Vector
    leeway: float  # the money that it may still cost


class PreviousLots:
    def __init__(self, scope: Scope, commons: Commons, risks: OrderRisks, in_time: Callable[[], bool]) -> None:
        self._scope, self._commons, self._risks, self._in_time = scope, commons, risks, in_time
        self._returns: dict[PartSearch, _Return] = {}

    def keep(self, first_costs: Mapping[PartSearch, float], prices: Vector, allowed: Vector) -> None:
        """`first_costs` are those of each part's lots before slack. `prices` and `allowed` are for each order's risk.

        Parts return one by one. What they do to suppliers' orders, quality and risk together is then put right.
        """
        previous, orders = lots_of(self._scope, self._scope.previous.purchases), self._commons.orders
        paid = {supplier: orders.paid(supplier) for supplier in orders.first_key}
        for part, first_cost in first_costs.items():
            if part.supply.part in previous and part.supply.lots and self._in_time():
                self._try(part, previous[part.supply.part], first_cost, prices)
        while self._returns:
            if not self._in_time():
                culprits = list(self._returns)
            elif not (culprits := self._against_terms(paid)):
                self._risks.update()
                too_risky = self._risks.total > allowed
                if not too_risky.any() and self._commons.is_sound():
                    return
                culprits = [max(self._returns, key=lambda part: self._returns[part].added_risk @ too_risky)]
            for part in culprits:
                self._give_up(part)
        self._risks.update()

    def _try(self, part: PartSearch, lots: list[Lot], first_cost: float, prices: Vector) -> None:
        risks, cost, measured = self._risks.caused_by(part), part.cost(), part.measured
        leeway = AS_GOOD * (max(0.0, cost - first_cost) + float(prices @ risks))
        new_lots = part.placing.take(lots)
        part.placing.take(part.supply.resized_to_need())
        leeway += self._scope.terms.settings.merge_below * (len(new_lots) - len(part.supply.lots))
        if sound := part.supply.is_sound():
            part.measure()
        added_risk = self._risks.caused_by(part) - risks
        left = max(leeway, 1e-6) - (part.cost() - cost + float(prices @ added_risk))
        self._returns[part] = _Return(new_lots, measured, _changes(new_lots, part.supply.lots), added_risk, left)
        # Lines of one order stand or fall together, so those with terms are judged by supplier.
        if not sound or (left < 0 and not self._returns[part].changes):
            self._give_up(part)

    def _against_terms(self, paid: Mapping[str, float]) -> list[PartSearch]:
        """Find a part whose return leaves an order under its minimum, or makes a supplier's orders too dear."""
        orders = self._commons.orders
        changed = {part: each.changes for part, each in self._returns.items()}
        for part, lots in changed.items():
            if any(orders.key(lot) in orders.under_minimum for lot in lots):
                return [part]
        for supplier in dict.fromkeys(lot.offer.supplier for lots in changed.values() for lot in lots):
            parts = [part for part, lots in changed.items() if any(lot.offer.supplier == supplier for lot in lots)]
            if orders.paid(supplier) - paid[supplier] > sum(self._returns[part].leeway for part in parts):
                return [min(parts, key=lambda part: self._returns[part].leeway)]
        return []

    def _give_up(self, part: PartSearch) -> None:
        given_up = self._returns.pop(part)
        part.placing.take(given_up.new_lots)
        part.measured = given_up.measured


def _changes(old: list[Lot], new: list[Lot]) -> list[Lot]:
    """List the lots with a supplier's terms that are in only one of the two."""
    return [lot for lot in (*old, *new) if lot.offer.day_terms and (lot in old) != (lot in new)]
