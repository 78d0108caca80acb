"""Chooses one part's orders, with minimums, packs and order costs, for needs that are already fixed.

A forward dynamic programme in the manner of Wagner and Whitin: each state is the first need not yet covered, and keeps
only its best way there. Surplus and capacity are carried along, not enumerated, so it is quick and near the best.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

from ...program import Vector
from ...terms.offers import Offer
from .extraction import Orders

_REACHES = (0, 1, 2, 3, 5, 8, 12, 18, 27, 40, 60, 90)  # how many further needs one order may be sized for


@dataclass(frozen=True)
class PartNeeds:
    days: list[int]  # by each of these days ...
    totals: list[int]  # ... this many units must have arrived in all
    offers: list[Offer]
    capacity: dict[tuple[str, int], float]  # by supplier and period
    limit: int
    holding_cost: float
    room: Vector  # by first-stage day: how many bought units can have arrived before the store overflows
    overflow_charge: float
    surplus_value: float  # of a unit beyond the last need


class _Way(NamedTuple):
    score: float  # cost less what its surplus will save
    cost: float
    total: int
    used: dict[tuple[str, int], int]
    orders: "tuple[Offer, int, int, _Way] | None"  # offer, order day, units, and the way before


def choose_lots(needs: PartNeeds, premium: dict[Offer, float]) -> Orders:
    """`premium` is added to each offer's unit cost. Covers as many of the needs, in order, as it can."""
    count = len(needs.days)
    ways: list[_Way | None] = [_Way(0.0, 0.0, 0, {}, None), *[None] * count]
    furthest = ways[0]
    for state in range(count):
        way = ways[state]
        while way is not None:
            furthest = way
            way = _extend(needs, premium, state, way, ways)
    orders = Orders()
    way = ways[count] or furthest
    while way is not None and way.orders:
        offer, day, quantity, way = way.orders
        orders[offer, day] += quantity
    return orders


def cost_of(needs: PartNeeds, premium: dict[Offer, float], orders: Orders) -> float:
    """What `choose_lots` minimises; infinite where the orders miss a need or break a limit."""
    cost, total, covered = 0.0, 0, 0
    used = dict.fromkeys(needs.capacity, 0)
    for (offer, day), quantity in sorted(orders.items(), key=lambda order: order[0][1] + order[0][0].delay):
        used[offer.supplier, offer.period] += quantity
        late = covered < len(needs.days) and day + offer.delay > needs.days[covered]
        if late or quantity < offer.minimum or quantity % offer.pack:
            return math.inf
        cost += _order_cost(needs, offer.unit_cost + premium[offer], offer, day, total, quantity)
        total += quantity
        covered = _first_uncovered(needs, covered, total)
    if covered < len(needs.days) or total > needs.limit or any(used[key] > needs.capacity[key] for key in used):
        return math.inf
    return cost - (total - (needs.totals[-1] if needs.days else 0)) * needs.surplus_value


def _extend(
    needs: PartNeeds, premium: dict[Offer, float], state: int, way: _Way, ways: list[_Way | None]
) -> _Way | None:
    """Try each next order. Returns the best way, if any, that uses a supplier up and still falls short of this need."""
    count, due = len(needs.days), needs.days[state]
    short: _Way | None = None
    for offer in needs.offers:
        if offer.arrivals.start > due:
            continue
        source = offer.supplier, offer.period
        left = min(needs.capacity[source] - way.used.get(source, 0), needs.limit - way.total)
        if (most := int(left // offer.pack) * offer.pack) < offer.minimum:
            continue
        day, unit_cost = offer.last_order_day(due), offer.unit_cost + premium[offer]
        sizes = set()
        for reach in _REACHES if offer.order_cost or offer.minimum > 1 else (0,):
            wanted = needs.totals[min(state + reach, count - 1)] - way.total
            size = min(most, max(offer.minimum, -(-wanted // offer.pack) * offer.pack))
            # A rest below the minimum could never be ordered.
            sizes.add(most if most - size < offer.minimum and way.total + most <= needs.totals[-1] else size)
        for size in sorted(sizes):
            total = way.total + size
            cost = way.cost + _order_cost(needs, unit_cost, offer, day, way.total, size)
            reached = _first_uncovered(needs, state, total)
            if reached == count:
                score = cost - (total - needs.totals[-1]) * needs.surplus_value
            else:
                surplus = total - (needs.totals[reached - 1] if reached else 0)
                score = cost - surplus * (unit_cost + needs.holding_cost * (needs.days[-1] - needs.days[reached]))
            rival = short if reached == state else ways[reached]
            if rival is None or score < rival.score - 1e-9:
                used = {**way.used, source: way.used.get(source, 0) + size}
                better = _Way(score, cost, total, used, (offer, day, size, way))
                if reached == state:
                    short = better
                else:
                    ways[reached] = better
    return short


def _order_cost(needs: PartNeeds, unit_cost: float, offer: Offer, day: int, before: int, quantity: int) -> float:
    """Holding runs to the last need for every unit; what use takes off that is the same for all orders."""
    arrival = day + offer.delay
    held = (needs.days[-1] if needs.days else arrival) - arrival
    cost = offer.order_cost + quantity * (unit_cost + needs.holding_cost * held)
    if arrival < len(needs.room) and before + quantity > needs.room[arrival]:
        over = (before + quantity - needs.room[arrival:]).clip(0, quantity)
        cost += needs.overflow_charge * float(over.sum())
    return cost


def _first_uncovered(needs: PartNeeds, state: int, total: int) -> int:
    return bisect_right(needs.totals, total, lo=state)
