"""Stands in for the shipments and builds that a plan leaves to later runs."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from ..plan import DIRECT, Build, Plan, Shipment
from ..snapshot import Snapshot, made_items
from ..terms.horizon import WorkingDays
from ..terms.orders import open_units
from ..terms.stock import PART_WAIT, receipt_of
from ..terms.transport import transit_days
from .components import builds_to_start, components_of, wait_of, work_in_progress

_Use = tuple[date, Build | Shipment, dict[str, float]]  # a row with its day and what it takes


def with_later_rows(snapshot: Snapshot, plan: Plan) -> Plan:
    """Adds, for each order left open, a shipment by the fastest mode and builds at every level, all just in time."""
    shipments = _last_shipments(snapshot, plan)
    plan = replace(plan, shipments=(*plan.shipments, *shipments))
    added: list[Build] | list[Shipment] = shipments
    while added:
        added = list(_last_builds(snapshot, plan, set(added)))
        plan = replace(plan, builds=(*plan.builds, *added))
    return plan


def still_to_buy_for(snapshot: Snapshot, plan: Plan) -> set[str]:
    """Gives the orders that need, at any level, a part that is neither in stock nor ordered."""
    left = defaultdict(float, snapshot.opening_stock)
    for receipt in (*snapshot.receipts, *map(receipt_of, plan.purchases)):
        left[receipt.part] += receipt.quantity
    for build in work_in_progress(snapshot):
        left[build.product] += build.good_units
    orders = set()
    for _, row, taken in _uses(snapshot, plan):
        for item, units in taken.items():
            left[item] -= units
        covered = all(left[item] > -1e-6 for item in taken)
        if isinstance(row, Build):
            left[row.product] += row.good_units * covered
        elif not covered:
            orders.add(row.order)
    return orders


def _uses(snapshot: Snapshot, plan: Plan) -> list[_Use]:
    """Lists the builds and shipments still to come, in the order in which they draw on stock."""
    builds, products = builds_to_start(snapshot, plan), {order.order: order.product for order in snapshot.orders}
    taken = zip(builds, components_of(snapshot, plan, builds), strict=True)
    uses: list[_Use] = [(row.built_on, row, components) for row, components in taken]
    uses += [
        (row.shipped_on, row, {products[row.order]: row.quantity})
        for row in (*snapshot.firm.shipments, *plan.shipments)
        if row.order in products and row.shipped_on >= snapshot.as_of
    ]
    return sorted(uses, key=lambda use: use[0])


def _first_stage_end(snapshot: Snapshot) -> date:
    ends = [period.end for period in snapshot.periods if period.end >= snapshot.as_of]
    return ends[-1 if snapshot.whole_calendar else 0]


def _last_shipments(snapshot: Snapshot, plan: Plan) -> list[Shipment]:
    """An order whose last day in time is in the first stage gets none, since the plan lets that day pass."""
    working, transit = WorkingDays(snapshot), transit_days(snapshot.customer_lanes, snapshot.modes)
    shipments = []
    for order, units in open_units(snapshot.orders, (*snapshot.firm.shipments, *plan.shipments)).items():
        days, mode = min(((days, mode) for mode, days in transit[order.customer].items()), default=(0, DIRECT))
        on = snapshot.as_of + timedelta(working.last_by((order.due - snapshot.as_of).days - days))
        if on > _first_stage_end(snapshot):
            shipments.append(Shipment(order.order, mode, units, on, on + timedelta(days)))
    return shipments


def _last_builds(snapshot: Snapshot, plan: Plan, later: set[Build | Shipment]) -> Iterator[Build]:
    """Builds what these of the plan's rows lack on their own days, where such a build is still open to a later run."""
    made, working, today = made_items(snapshot), WorkingDays(snapshot), snapshot.as_of
    moves: dict[tuple[date, str], float] = defaultdict(float)
    for receipt in (*snapshot.receipts, *(receipt_of(row) for row in plan.purchases if row.part in made)):
        moves[max(receipt.arrives_on, today) + timedelta(PART_WAIT), receipt.part] += receipt.quantity
    for build in (*work_in_progress(snapshot), *builds_to_start(snapshot, plan)):
        moves[build.finished_on + timedelta(wait_of(snapshot, build.product)), build.product] += build.good_units
    wanted = set()
    for on, row, taken in _uses(snapshot, plan):
        for item in taken.keys() & made.keys():
            moves[on, item] -= taken[item]
            if row in later:
                wanted.add((on, item))
    stock = dict(snapshot.opening_stock)
    for (on, item), units in sorted(moves.items()):
        level = stock.get(item, 0.0) + units
        if level < -1e-6 and (on, item) in wanted:
            days, missing = made[item].build_days or 1, math.ceil(-level - 1e-6)
            start = working.start_of((on - today).days - wait_of(snapshot, item), days)
            if (built_on := today + timedelta(start)) > _first_stage_end(snapshot):
                level += missing
                yield Build(item, missing, built_on, today + timedelta(working.end_of(start, days)))
        stock[item] = max(0.0, level)
