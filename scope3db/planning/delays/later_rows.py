"""Stands in for the shipments and builds that a plan leaves to later runs."""

import math
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta

from ..plan import DIRECT, Build, Plan, Purchase, Shipment
from ..snapshot import Receipt, Snapshot
from ..terms.bom import BillOfMaterials
from ..terms.horizon import WorkingDays
from ..terms.orders import open_units
from ..terms.transport import transit_days


def with_later_rows(snapshot: Snapshot, plan: Plan) -> Plan:
    """Adds, for each order left open, a build and a shipment by the fastest mode on the last day that is in time."""
    later = _last_shipments(snapshot, plan)
    plan = replace(plan, shipments=(*plan.shipments, *later))
    return replace(plan, builds=(*plan.builds, *_last_builds(snapshot, plan, later)))


def still_to_buy_for(snapshot: Snapshot, plan: Plan) -> dict[str, date]:
    """Gives, by product, the first day on which a build needs a part that is neither in stock nor ordered."""
    bom = BillOfMaterials(snapshot.bom, {row.product for row in snapshot.products})
    left = dict(snapshot.opening_stock)
    coming: tuple[Receipt | Purchase, ...] = (*snapshot.receipts, *plan.purchases)
    for row in coming:
        left[row.part] = left.get(row.part, 0.0) + row.quantity
    first: dict[str, date] = {}
    for build in sorted((*snapshot.firm.builds, *plan.builds), key=lambda row: row.built_on):
        if build.built_on >= snapshot.as_of:
            for part, units in bom.use_sub_assemblies(build.product, build.quantity, left).items():
                left[part] = left.get(part, 0.0) - units
                if units and left[part] < -1e-6:
                    first.setdefault(build.product, build.built_on)
    return first


def _last_shipments(snapshot: Snapshot, plan: Plan) -> list[Shipment]:
    """An order whose last day in time is in the first stage gets none, since the plan lets that day pass."""
    working, transit = WorkingDays(snapshot), transit_days(snapshot.customer_lanes, snapshot.modes)
    ends = [period.end for period in snapshot.periods if period.end >= snapshot.as_of]
    first_stage_end = ends[-1 if snapshot.whole_calendar else 0]
    shipments = []
    for order, units in open_units(snapshot.orders, (*snapshot.firm.shipments, *plan.shipments)).items():
        days, mode = min(((days, mode) for mode, days in transit[order.customer].items()), default=(0, DIRECT))
        on = snapshot.as_of + timedelta(working.last_by((order.due - snapshot.as_of).days - days))
        if on > first_stage_end:
            shipments.append(Shipment(order.order, mode, units, on, on + timedelta(days)))
    return shipments


def _last_builds(snapshot: Snapshot, plan: Plan, later: list[Shipment]) -> list[Build]:
    """Builds what those shipments lack on their own days. The plan's shipments include them."""
    products = {order.order: order.product for order in snapshot.orders}
    moves: Counter[tuple[date, str]] = Counter()
    for build in (*snapshot.firm.builds, *plan.builds):
        moves[build.finished_on, build.product] += build.quantity
    for row in (*snapshot.firm.shipments, *plan.shipments):
        if row.order in products:
            moves[row.shipped_on, products[row.order]] -= row.quantity
    wanted = {(row.shipped_on, products[row.order]) for row in later}
    stock, builds = dict(snapshot.opening_stock), []
    for (on, product), units in sorted(moves.items()):
        if on >= snapshot.as_of:
            level = stock.get(product, 0.0) + units
            if level < 0 and (on, product) in wanted:
                builds.append(Build(product, math.ceil(-level), on, on))
            stock[product] = max(0.0, level)
    return builds
