"""Each open order's chance of arriving on time."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from scope3db.grouping import grouped

from ..plan import DIRECT, Build, Plan, Shipment
from ..snapshot import Order, Snapshot
from ..terms.horizon import WorkingDays
from ..terms.orders import open_units
from ..terms.transport import transit_days
from .carrying_out import PendingRows
from .draws import DelayDraws

MOST_DRAWS, FEWEST_DRAWS = 10_000, 1000
_WORK = 50_000_000  # a schedule's size × draws that takes about a second


@dataclass(frozen=True, slots=True)
class OrderChance:
    order: str
    on_time_chance: float
    spoiled_by: str | None = None  # the supplier that most often makes it late; None where no delay does
    estimated: bool = False  # some of its units are left to later runs


def on_time_chances(
    snapshot: Snapshot, plan: Plan, late_chance: Mapping[str, float] | None = None, draws: int | None = None
) -> dict[str, OrderChance]:
    """Gives the on-time chance of each order that has units yet to leave. It is 0 if planned late or not served.

    Units that are left to later runs are taken to be built and sent on the last day that is in time. Purchases placed
    so far are at risk for them and later ones are not, and the result is scaled by 1 − the outcome's `late_chance`.
    """
    gone = (row for row in snapshot.firm.shipments if row.shipped_on < snapshot.as_of)
    orders = {order.order: order for order in open_units(snapshot.orders, gone)}
    left = open_units(orders.values(), (*snapshot.firm.shipments, *plan.shipments))
    later = _last_shipments(snapshot, left)
    plan = replace(plan, shipments=(*plan.shipments, *later))
    in_time = (
        row
        for row in (*snapshot.firm.shipments, *plan.shipments)
        if row.order in orders and row.arrives_on <= orders[row.order].due
    )
    lost = open_units(orders.values(), in_time)
    hopeful = {code: order for code, order in orders.items() if order not in lost}

    delays, sampled = DelayDraws(snapshot), {}
    if delays.punctuality and hopeful:
        schedule = PendingRows(snapshot, replace(plan, builds=(*plan.builds, *_last_builds(snapshot, plan, later))))
        count = draws or min(MOST_DRAWS, max(FEWEST_DRAWS, _WORK // schedule.size))
        sampled = _sampled(schedule, hopeful, delays, count)
    found = {code: sampled.get(code, OrderChance(code, float(code in hopeful))) for code in orders}
    for code in (row.order for row in later):
        chance = found[code].on_time_chance * max(0.0, 1 - (late_chance or {}).get(code, 0.0))
        found[code] = replace(found[code], on_time_chance=chance, estimated=True)
    return found


def _sampled(schedule: PendingRows, orders: dict[str, Order], delays: DelayDraws, count: int) -> dict[str, OrderChance]:
    shipments = schedule.shipments
    rows = grouped((n for n, row in enumerate(shipments) if row.order in orders), lambda n: shipments[n].order)
    last_days = {
        code: np.array(
            [[schedule.day(shipments[n].shipped_on + (orders[code].due - shipments[n].arrives_on))] for n in own]
        )
        for code, own in rows.items()
    }
    spoilt = {code: np.zeros(len(schedule.suppliers), dtype=np.int64) for code in rows}
    for actual in schedule.carry_out(delays, count):
        for code, own in rows.items():
            days_late = actual.shipments[own] - last_days[code]
            late = np.flatnonzero(days_late.max(axis=0) > 0)
            causes = actual.held_up_by[own][days_late[:, late].argmax(axis=0), late]
            spoilt[code] += np.bincount(causes, minlength=len(schedule.suppliers))
    return {
        code: OrderChance(code, (count - int(times.sum())) / count, schedule.suppliers[times.argmax()])
        for code, times in spoilt.items()
    }


def _last_shipments(snapshot: Snapshot, left: dict[Order, int]) -> list[Shipment]:
    """Sends what the plan leaves by the fastest mode on the last day in time, where that is after the first stage."""
    working, transit = WorkingDays(snapshot), transit_days(snapshot.customer_lanes, snapshot.modes)
    ends = [period.end for period in snapshot.periods if period.end >= snapshot.as_of]
    first_stage_end = ends[-1 if snapshot.whole_calendar else 0]
    shipments = []
    for order, units in left.items():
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
                builds.append(Build(product, int(np.ceil(-level)), on))
            stock[product] = max(0.0, level)
    return builds
