"""Brings lots forward until `safety_days` lie before their first use, as far as their suppliers and modes can."""

from collections.abc import Callable

import numpy as np

from ...program import Vector
from ...terms.stock import PART_WAIT
from ..whole.lots import Lot
from .commons import Commons
from .part_search import PartSearch
from .whole_orders import WholeOrders

_DAY_SHORT = 1e9  # money: more than any move costs


def keep_safety_days(parts: list[PartSearch], commons: Commons, days: int, checkpoint: Callable[[], None]) -> None:
    """Whole orders go first, so that lines only leave theirs where it cannot come early enough."""

    def shortfall_costs(part: PartSearch, lot: Lot, options: slice) -> tuple[Vector, Vector]:
        days_short = np.maximum(0, part.placing.arrival[options] - _last_arrival(part, lot, days))
        costs = np.where(part.placing.same_way(options, lot), _DAY_SHORT * days_short, np.inf)
        return costs, costs

    whole = WholeOrders(parts, commons)
    for order in whole.each():
        checkpoint()
        if any(lot.arrival > _last_arrival(part, lot, days) for part, lot in order):
            any(whole.carry_out(order, lots) for lots in whole.moves(order, shortfall_costs))
    for part in parts:
        checkpoint()
        placing = part.placing
        for offer, day, _ in part.lots:
            lot = next(lot for lot in part.supply.lots if (lot.offer, lot.day) == (offer, day))
            if lot.arrival > _last_arrival(part, lot, days):
                placing.take_out(lot)
                options, costs = placing.costs(lot, joining=True)
                costs += shortfall_costs(part, lot, options)[0]
                moved = placing.lot_at(options.start + int(costs.argmin()), lot.units)
                others = placing.take([*part.supply.lots, moved])
                if not placing.is_sound():  # joining can reach a price break, and so lower an order's value
                    placing.take([*others, lot])
        part.supply.allow_no_later()


def _last_arrival(part: PartSearch, lot: Lot, days: int) -> int:
    """Give the last day of arrival that leaves that many days before the lot's first use, if it has one."""
    first_use = int(part.needed.searchsorted(part.come_before(lot) + 1e-6))
    return first_use - PART_WAIT - days if first_use < len(part.needed) else first_use
