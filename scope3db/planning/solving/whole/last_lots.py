"""Other sizes for each part's last lot. A gap is a share of the whole profit, so a slightly wrong one fits in it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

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


def sizes_to_try(scope: Scope, plan: Plan, statement: Statement) -> Iterator[tuple[Purchase, int]]:
    """Yields last lines, cheapest first, each with a quantity that may be better.

    That is all that booked orders need, for a line just short of it. It is 0 for a line with a minimum or an order cost
    that the first stage does not touch.
    """
    terms, booked = scope.terms, scope.terms.build_limits({})
    for lots in sorted(lots_of(scope, plan.purchases).values(), key=lambda lots: lots[-1].offer.cost(lots[-1].units)):
        offer, day, units = last = lots[-1]
        line, short = offer.purchase(day, units, terms.horizon), left_to_buy(terms, offer.part, booked, lots)
        if 1e-9 < short <= max(1, _NEARLY * units):
            yield line, offer.lot_size(units + short)
        if offer.has_lots and min(statement.closing_stock[offer.part][last.arrival :], default=units) >= units:
            yield line, 0
