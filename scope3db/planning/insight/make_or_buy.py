"""Why a sub-assembly that has quotes is built, bought or both. The cheaper way needs no reason but its figures."""

import math
from collections.abc import Iterator

import numpy as np

from scope3db.words import count, listing, money, number

from ..plan import Build, Purchase
from .chain import too_large_for
from .factory_records import MakeOrBuy
from .prices import LeastCosts
from .shortages import Why, limit_on
from .solved_run import SolvedRun
from .supply import TOLERANCE, first_day_with


def make_or_buy(solved: SolvedRun, prices: LeastCosts) -> Iterator[MakeOrBuy]:
    for item in sorted(solved.materials.scheduled):
        builds, purchases = solved.built[item], solved.bought.get(item, [])
        if not solved.terms.quotes.by_supplier(item) or not (builds or purchases):
            continue
        built, bought = sum(row.quantity for row in builds), sum(row.quantity for row in purchases)
        own_cost, making = solved.materials.manufacturing_cost(item), sum(prices.to_make(item))
        offer = min(solved.first_stage_offers(item), key=lambda each: each.landed(built + bought), default=None)
        supplier, price = (offer.supplier, offer.landed(built + bought)) if offer else (None, None)
        if purchases:
            supplier = max(purchases, key=lambda row: row.quantity).supplier
            price = sum(row.quantity * solved.landed(row) for row in purchases) / bought
        if price is None:
            cause, reason = "no_supplier", f"It cannot be ordered in this period. {_no_offer(solved, item)}"
        else:
            figures = f"Building costs {money(making)} a unit in regular hours, and buying {money(price)}."
            if price < making:
                cause, why = _why_built(solved, item, builds, making - price)
            else:
                cause, why = _why_bought(solved, item, purchases, price - making)
            reason = " ".join(filter(None, (figures, why, "" if cause == "resource" else _overtime(solved, item))))
        yield MakeOrBuy(item, built, bought, making - own_cost, own_cost, supplier, price, cause, reason)


def _overtime(solved: SolvedRun, item: str) -> str:
    resources, added = solved.terms.resources, 0.0
    own = resources.load(solved.built[item])
    for name, daily in resources.daily_hours(item).items():
        if (
            (np.array(solved.statement.load[name]) > resources.regular_hours[name] + TOLERANCE) & (own[name] > 0)
        ).any():
            added += daily * solved.materials.build_days[item] * resources.rows[name].overtime_cost_per_hour
    return f"Some are built on days with overtime, which adds up to {money(added)} a unit." if added else ""


def _no_offer(solved: SolvedRun, item: str) -> str:
    return limit_on(solved, item, solved.last_day).reason


def _why_built(solved: SolvedRun, item: str, builds: list[Build], extra: float) -> Why:
    """Although buying is cheaper."""
    new = [row for row in builds if row in solved.outcome.plan.builds]
    if not new:
        return ("firm", "The builds were fixed before this run.") if builds else ("cheaper", "")
    units, offers = sum(row.quantity for row in new), solved.first_stage_offers(item)
    if not offers:
        return "no_supplier", f"No more can be ordered in this period. {_no_offer(solved, item)}"
    fastest = min(offers, key=lambda offer: offer.first_usable)
    if early := sum(row.quantity for row in new if solved.first_use(row) < fastest.first_usable):
        return "lead_time", (
            f"The plan builds {early:,} for needs that begin before {solved.supplier(fastest.supplier)} can deliver, "
            f"on {solved.when(fastest.arrivals.start)}."
        )
    market, planned = solved.terms.market, [row for row in solved.outcome.plan.purchases if row.part == item]
    suppliers = {offer.supplier for offer in offers}
    room = sum(market.remaining_capacity(name, item, 0) for name in suppliers) - sum(row.quantity for row in planned)
    if room < units:
        return "capacity", f"Suppliers have room for only {number(max(0, room))} more, and {units:,} are built."
    cheapest = min(offers, key=lambda offer: offer.cost(offer.lot_size(units)) + offer.day_terms.order_cost)
    lot = cheapest.lot_size(units)
    whole = max(cheapest.cost(lot), cheapest.day_terms.min_value) + cheapest.day_terms.order_cost
    if not planned and whole > units * (cheapest.landed(units) + extra):
        return "lot_size", f"For {units:,} the smallest order is {lot:,} and costs {money(whole)} in all."
    recipe = solved.materials.recipe[item]
    if paid := [part for part in recipe if not any(row.part == part for row in solved.outcome.plan.purchases)]:
        return "stock", f"The builds use {listing(map(solved.item, paid))}, of which no more has to be ordered."
    return _no_single_reason(solved, f"Buying the {units:,} built", units * extra)


def _why_bought(solved: SolvedRun, item: str, purchases: list[Purchase], extra: float) -> Why:
    """Although building is cheaper."""
    new = sorted((row for row in purchases if row in solved.new_purchases), key=lambda row: row.arrives_on)
    if not new:
        return ("firm", "The orders were placed before this run.") if purchases else ("cheaper", "")
    if obstacle := too_large_for(solved, item):
        return obstacle.cause, obstacle.reason
    units, supply, day = sum(row.quantity for row in new), solved.supply, solved.first_use(new[0])
    if day < supply.days and supply.buildable(item)[day] < 1:
        return "build_time", _too_late_to_build(solved, item, day)
    if why := _short_of_hours(solved, item, new, extra):
        return why
    return _no_single_reason(solved, f"Building the {number(units)} bought", units * extra)


def _too_late_to_build(solved: SolvedRun, item: str, day: int) -> str:
    first = first_day_with(solved.supply.buildable(item), 1)
    ready = "none can be built" if first is None else f"none that is built can be used before {solved.when(first)}"
    return f"The first that is bought is needed on {solved.when(day)}, and {ready}."


def _short_of_hours(solved: SolvedRun, item: str, new: list[Purchase], extra: float) -> Why | None:
    """Holds where the plan's other builds leave a resource too few regular hours before the purchases are used."""
    resources, days = solved.supply.terms.resources, solved.materials.build_days[item]
    for name, daily in resources.daily_hours(item).items():
        load = np.pad(solved.statement.load[name], (0, solved.supply.days - len(solved.statement.load[name])))
        free = {name: np.maximum(0.0, resources.regular_hours[name] - load)}
        room, units = solved.supply.started(item, free, daily_limit=False), 0.0
        for row in new:
            units += row.quantity
            start = solved.explosion.last_start(item, min(solved.first_use(row), solved.supply.days - 1))
            if start >= 0 and (fit := math.floor(room[start] + TOLERANCE)) < units:
                reason = (
                    f"Beside the plan's builds, {solved.resource(name)} has regular hours for {fit or 'none'} of the "
                    f"{number(units)} that would have to start by {solved.when(start)}."
                )
                resource = resources.rows[name]
                if resource.overtime_hours_per_day:
                    overtime = daily * days * resource.overtime_cost_per_hour
                    reason += f" Its {count(daily * days, 'hour')} in overtime would add {money(overtime)} a unit"
                    reason += f", and buying adds {money(extra)}."
                return "resource", reason
    return None


def _no_single_reason(solved: SolvedRun, change: str, saving: float) -> Why:
    reason = f"{change} would save at most {money(saving)}, before lots, order costs and stock"
    if saving <= (solved.outcome.gap or 0) * abs(solved.outcome.objective):
        return "gap", f"{reason}, which is within the run's gap."
    return "trade_off", f"{reason}; no single limit stands in the way."
