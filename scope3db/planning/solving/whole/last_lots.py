"""Other sizes for each part's last lot. A gap is a share of the whole profit, so a slightly wrong one fits in it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from ...model.scope import Scope
from ...plan import Plan, Purchase
from ...statement import Statement
from ...terms import Terms
from .lots import Lot, lots_of, purchases_of

_NEARLY = 0.25  # of a lot: what it may lack and still be worth topping up


def without_excess(scope: Scope, plan: Plan) -> Plan:
    """Cuts each part's last lots, as far as minimums and packs allow, to the most that the horizon could use."""
    terms, kept = scope.terms, list[Lot]()
    for part, lots in lots_of(scope, plan.purchases).items():
        need = terms.need(part, scope.build_limits)
        for lot in lots:
            short = need - sum(units for day, units in terms.firm.coming[part].items() if day <= lot.arrival)
            if short > 1e-9:
                kept.append(lot._replace(units=min(lot.units, lot.offer.lot_size(short))))
                need -= kept[-1].units
    return replace(plan, purchases=purchases_of(terms, kept))


def left_to_buy(terms: Terms, part: str, builds: Mapping[str, int], lots: Iterable[Lot]) -> float:
    """Gives what these builds need of a part beyond its stock, its firm orders and these lots."""
    return terms.need(part, builds) - sum(terms.firm.coming[part].values()) - sum(lot.units for lot in lots)


def resized(scope: Scope, plan: Plan, line: Purchase, units: int) -> Plan:
    """Gives one line another quantity, and the price that goes with it."""
    [lot] = lots_of(scope, [line])[line.part]
    new = purchases_of(scope.terms, [lot._replace(units=units)] if units else [])
    return replace(plan, purchases=tuple(x for row in plan.purchases for x in (new if row == line else [row])))


def sizes_to_try(scope: Scope, plan: Plan, statement: Statement) -> list[tuple[Purchase, int]]:
    """Lists last lines, each with a quantity that may be better; those that could save most come first.

    One is all that booked orders need, for a line just short of it. A line with lots may also be cut, to what booked
    orders and forecasts need or to what the first stage uses.
    """
    terms, tries = scope.terms, []
    booked = terms.net_needs(with_forecasts=False)
    for part, lots in lots_of(scope, plan.purchases).items():
        offer, day, units = last = lots[-1]
        earlier, sizes = sum(lot.units for lot in lots[:-1]), []
        if 1e-9 < (short := booked[part] - earlier - units) <= max(1, _NEARLY * units):
            sizes.append(offer.lot_size(units + short))
        if offer.has_lots:
            used = units - min(statement.closing_stock[part][last.arrival :], default=units)
            wanted = (max(used, need - earlier) for need in (scope.expected_net_needs[part], booked[part], 0.0))
            sizes += [size for need in wanted if (size := offer.lot_size(need) if need > 1e-9 else 0) < units]
        line = offer.purchase(day, units, terms.horizon)
        stake = offer.cost(units) - offer.cost(min(units, booked[part] - earlier))
        tries += [(-stake if size < units else -np.inf, line, size) for size in dict.fromkeys(sizes)]
    return [(line, size) for _, line, size in sorted(tries, key=lambda each: each[0])]
