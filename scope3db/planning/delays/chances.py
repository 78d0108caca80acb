"""Each open order's chance of arriving on time."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from scope3db.grouping import grouped

from ..plan import Plan
from ..reliability import OrderChance
from ..snapshot import Order, Snapshot
from ..terms.orders import open_units
from .carrying_out import PendingRows
from .draws import DelayDraws
from .later_rows import still_to_buy_for, with_later_rows

MOST_DRAWS, FEWEST_DRAWS = 10_000, 1000
_WORK = 50_000_000  # a schedule's size × draws that takes about a second


class CarriedOut:
    """A plan that is carried out over sampled delays, with stand-ins for the rows that it leaves to later runs."""

    def __init__(self, snapshot: Snapshot, plan: Plan, draws: int | None = None) -> None:
        self._snapshot, self._plan = snapshot, with_later_rows(snapshot, plan)
        self._later = self._plan.shipments[len(plan.shipments) :]
        self._delays, self._draws = DelayDraws(snapshot), draws

    @cached_property
    def schedule(self) -> PendingRows:
        return PendingRows(self._snapshot, self._plan)

    @property
    def draws(self) -> int:
        return self._draws or min(MOST_DRAWS, max(FEWEST_DRAWS, _WORK // self.schedule.size))

    def sampling_error(self, chance: float) -> float:
        """Gives the standard error with which the draws measure that chance."""
        return math.sqrt(chance * (1 - chance) / self.draws)

    def chances(self, late_chance: Mapping[str, float] | None = None) -> dict[str, OrderChance]:
        """Gives the on-time chance of each order that has units yet to leave. It is 0 if planned late or not served.

        Where units are left to later runs, it is scaled by 1 − the outcome's `late_chance`.
        """
        snapshot = self._snapshot
        gone = (row for row in snapshot.firm.shipments if row.shipped_on < snapshot.as_of)
        orders = {order.order: order for order in open_units(snapshot.orders, gone)}
        in_time = (
            row
            for row in (*snapshot.firm.shipments, *self._plan.shipments)
            if row.order in orders and row.arrives_on <= orders[row.order].due
        )
        lost = open_units(orders.values(), in_time)
        hopeful = {code: order for code, order in orders.items() if order not in lost}
        can_be_late = any(each.late_chance for each in self._delays.punctuality.values())
        sampled = self._sampled(hopeful) if self._delays.punctuality and hopeful else {}
        found = {code: sampled.get(code, OrderChance(code, float(code in hopeful))) for code in orders}
        to_buy = still_to_buy_for(snapshot, self._plan) if can_be_late and self._later else set()
        for row in self._later:
            chance = found[row.order].on_time_chance
            if row.order in to_buy:
                chance = min(chance, snapshot.settings.service_level)  # which is all that later runs aim at
            chance *= max(0.0, 1 - (late_chance or {}).get(row.order, 0.0))
            found[row.order] = replace(found[row.order], on_time_chance=chance, estimated=True)
        return found

    def _sampled(self, orders: dict[str, Order]) -> dict[str, OrderChance]:
        schedule, count = self.schedule, self.draws
        shipments, last_days = schedule.shipments, schedule.last_days[:, None]
        rows = grouped((n for n, row in enumerate(shipments) if row.order in orders), lambda n: shipments[n].order)
        spoilt = {code: Counter[int]() for code in rows}  # draws by the arrival to blame
        for actual in schedule.carry_out(self._delays, count):
            for code, own in rows.items():
                days_late = actual.shipments[own] - last_days[own]
                late = np.flatnonzero(days_late.max(axis=0) > 0)
                spoilt[code].update(actual.held_up_by[own][days_late[:, late].argmax(axis=0), late].tolist())
        found = {}
        for code, times in spoilt.items():
            found[code] = OrderChance(code, (count - times.total()) / count)
            if times:
                by_supplier = grouped(sorted(times), lambda position: schedule.arrivals[position].supplier)
                worst = max(by_supplier.values(), key=lambda positions: sum(map(times.__getitem__, positions)))
                link = schedule.arrivals[max(worst, key=times.__getitem__)]
                found[code] = replace(found[code], spoiled_by=link.supplier, part=link.part)
        return found
