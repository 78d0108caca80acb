"""Where an order hangs on a purchase that is already placed, buys now what later runs would have to buy anyway."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from scope3db.grouping import grouped

from ...model.scope import Scope
from ...plan import Plan
from ...punctuality import Punctuality, punctuality_of
from ...terms import Terms
from ...terms.demand import Line
from ..whole.lots import Lot, lots_of, purchases_of
from .supplier_days import SupplierDays


@dataclass(frozen=True, slots=True)
class Exposure:
    """What an order under the service level lacks of a part if awaited purchases are late."""

    part: str
    day: int  # the last day of arrival
    units: float
    risk: float
    worth: float  # of the order


def with_backups(scope: Scope, plan: Plan, exposures: Iterable[Exposure], unserved: Mapping[Line, int]) -> Plan:
    """Add for each part the lot that saves most expected loss, within what booked orders have yet to be bought."""
    terms, lots = scope.terms, [lot for found in lots_of(scope, plan.purchases).values() for lot in found]
    punctuality, orders = punctuality_of(terms.snapshot), SupplierDays(scope, lots)
    to_buy = _left_to_buy(terms, plan, unserved)
    for part, exposed in grouped(exposures, lambda exposure: exposure.part).items():
        gains = {}
        for exposure in exposed:
            for offer in scope.offers[part]:
                units, spare_days = offer.lot_size(exposure.units), exposure.day - offer.arrivals.start
                if units < to_buy[part] + 1 and spare_days >= 0:
                    late = punctuality.get(offer.supplier, Punctuality()).later_than(np.array([spare_days]))[0]
                    helped = (each for each in exposed if each.day >= exposure.day and each.units <= units)
                    saved = (1 - late) * sum(each.risk * each.worth for each in helped)
                    days = [day for day in reversed(offer.order_days) if day + offer.delay <= exposure.day]
                    lot = min((Lot(offer, day, units) for day in days), key=orders.cost_of_adding)
                    gains[lot] = saved - offer.cost(units) - orders.cost_of_adding(lot)
        if max(gains.values(), default=0) > 0:
            lots.append(max(gains, key=gains.__getitem__))
            orders.count(lots[-1], 1)
    return replace(plan, purchases=purchases_of(terms, lots))


def _left_to_buy(terms: Terms, plan: Plan, unserved: Mapping[Line, int]) -> dict[str, float]:
    """Give what booked orders need of each item beyond its stock, firm rows and the plan, netted at every level."""
    materials, firm = terms.materials, terms.firm
    ordered, started, bought = Counter[str](), Counter[str](), defaultdict[str, float](float)
    for order in terms.demand.orders:
        ordered[order.product] += int(order.quantity) - unserved.get(order, 0)
    for build in plan.builds:
        started[build.product] += build.quantity
    for purchase in plan.purchases:
        bought[purchase.part] += purchase.quantity
    left: dict[str, float] = {}
    for item in dict.fromkeys((*materials.made, *materials.parts)):
        needed = ordered[item] + sum(firm.going[item].values())
        if item in materials.parts:
            needed += materials.parts[item].safety_stock
            needed += sum(each * (started[user] + left[user]) for user, each in materials.used_in[item].items())
        left[item] = max(0.0, needed - firm.supply(item) - started[item] - bought[item])
    return left
