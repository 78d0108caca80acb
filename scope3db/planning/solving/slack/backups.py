"""Where an order hangs on a purchase that is already placed, buys now what later runs would have to buy anyway."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from scope3db.grouping import grouped

from ...model.scope import Scope
from ...plan import Plan
from ...punctuality import Punctuality, punctuality_of
from ..whole.last_lots import left_to_buy
from ..whole.lots import Lot, lots_of, purchases_of


@dataclass(frozen=True, slots=True)
class Exposure:
    """What an order under the service level lacks of a part if awaited purchases are late."""

    part: str
    day: int  # the last day of arrival
    units: float
    risk: float
    worth: float  # of the order


def with_backups(scope: Scope, plan: Plan, exposures: Iterable[Exposure]) -> Plan:
    """Add for each part the lot that saves most expected loss, within what booked orders have yet to be bought."""
    terms, lots = scope.terms, lots_of(scope, plan.purchases)
    punctuality, booked = punctuality_of(terms.snapshot), terms.build_limits({})
    for part, exposed in grouped(exposures, lambda exposure: exposure.part).items():
        to_buy = left_to_buy(terms, part, booked, lots.get(part, ()))
        gains = {}
        for exposure in exposed:
            for offer in scope.offers[part]:
                units, spare_days = offer.lot_size(exposure.units), exposure.day - offer.arrivals.start
                if units < to_buy + 1 and spare_days >= 0:
                    late = punctuality.get(offer.supplier, Punctuality()).later_than(np.array([spare_days]))[0]
                    helped = (each for each in exposed if each.day >= exposure.day and each.units <= units)
                    saved = (1 - late) * sum(each.risk * each.worth for each in helped)
                    gains[Lot(offer, offer.last_order_day(exposure.day), units)] = saved - offer.cost(units)
        if max(gains.values(), default=0) > 0:
            lots.setdefault(part, []).append(max(gains, key=gains.__getitem__))
    return replace(plan, purchases=purchases_of(terms, (lot for found in lots.values() for lot in found)))
