"""How far a run has to look: far enough to buy in time for every order, and to serve those that are late."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from ..outcome import PlanningError
from ..punctuality import usual_slack
from ..snapshot import LONGEST_HORIZON, Order, Period, Snapshot
from .horizon import WorkingDays
from .materials import Materials
from .orders import open_units
from .quotes import QuoteBook, is_eligible
from .stock import PART_WAIT
from .transport import transit_days

_NEVER = 10**6  # days


def periods_in_view(snapshot: Snapshot, quotes: QuoteBook, materials: Materials) -> tuple[Period, ...]:
    """Returns the horizon's periods: `horizon_periods` of them, and as many more as the open orders call for."""
    as_of, orders = snapshot.as_of, open_units(snapshot.orders, snapshot.firm.shipments)
    ahead = [period for period in snapshot.periods if period.end >= as_of]
    if not ahead or ahead[0].start > as_of:
        raise PlanningError(f"No period holds {as_of}: add one to the periods sheet.")
    usual_end = ahead[-1 if snapshot.whole_calendar else min(snapshot.settings.horizon_periods, len(ahead)) - 1].end
    end = max([usual_end, *(order.due for order in orders if order.deadline <= usual_end)])
    periods = [period for period in ahead if period.start <= end]
    periods[-1] = replace(periods[-1], end=max(end, periods[-1].end))

    further = [period for period in ahead[len(periods) :] if period.start - as_of <= LONGEST_HORIZON]
    lead_times = _LeadTimes(snapshot, quotes, materials, (ahead[0].end - as_of).days)
    timings = list(lead_times.timings(orders)) if further else []
    for period in further:
        last = (periods[-1].end - as_of).days
        if not any(starts_now if due > last else last < first_dispatch for due, starts_now, first_dispatch in timings):
            break
        periods.append(period)
    return tuple(periods)


class _LeadTimes:
    """Goes by lead times, build times and working days alone: no capacity, no disruption."""

    def __init__(self, snapshot: Snapshot, quotes: QuoteBook, materials: Materials, first_stage_end: int) -> None:
        self._snapshot, self._quotes, self._materials = snapshot, quotes, materials
        self._first_stage_end, self._working = first_stage_end, WorkingDays(snapshot)
        self._inbound = transit_days(snapshot.supplier_lanes, snapshot.modes)
        self._outbound = transit_days(snapshot.customer_lanes, snapshot.modes)
        self._slack = usual_slack(snapshot)
        self._shelf = {item: materials.opening_stock[item] for item in materials.stocked}
        self._buying: dict[str, tuple[int | None, int]] = {}
        self._coming: dict[str, list[tuple[int, float]]] = defaultdict(list)  # by item: day and units
        self._needed: dict[str, float] = defaultdict(float)
        self._take_in_firm_rows()

    def timings(self, orders: dict[Order, int]) -> Iterator[tuple[int, bool, int]]:
        """Yields each order's due day, whether work on it starts in the first stage, and its first day of dispatch.

        Stock and firm rows go to the orders in the order of their due days. The last figure is 0 for an order that
        can never be dispatched.
        """
        for order in sorted(orders, key=lambda order: (order.due, order.order)):
            due = self._day(order.due)
            dispatch = self._working.last_by(due - max(self._outbound.get(order.customer, {"": 0}).values()))
            start, ready = self._obtain(order.product, orders[order], dispatch)
            starts_now = self._working.last_by(start) <= self._first_stage_end
            yield due, starts_now, self._working.first_from(ready) if ready < _NEVER else 0

    def _obtain(self, item: str, units: float, used_on: int) -> tuple[int, int]:
        """Returns the day on which work must start for these units to be used on a day, and the first that they can."""
        materials = self._materials
        self._needed[item] += units
        if (missing := self._needed[item] - materials.opening_stock[item]) <= 1e-6:
            return used_on, 0
        wait = 0 if item in materials.products else PART_WAIT
        start, soonest = used_on, self._covered_on(item, missing)
        uncovered = min(units, missing - sum(coming for _, coming in self._coming[item])) if soonest == _NEVER else 0
        if item in materials.parts:
            slowest, delivered = self._buying_days(item)
            soonest = min(soonest, delivered)
            if uncovered and slowest is not None:
                start = used_on - wait - slowest
        if uncovered and (days := materials.build_days.get(item)):
            built_on = self._working.start_of(used_on - wait, days)
            components = [self._obtain(*need, built_on) for need in self._loose_parts(item, uncovered).items()]
            start = min(start, built_on, *(first for first, _ in components))
            if (ready := max((day for _, day in components), default=0)) < _NEVER:
                soonest = min(soonest, self._working.end_of(self._working.first_from(ready), days))
        return start, soonest + wait

    def _take_in_firm_rows(self) -> None:
        snapshot = self._snapshot
        for receipt in snapshot.receipts:
            self._coming[receipt.part].append((self._day(receipt.arrives_on), receipt.quantity))
        for build in snapshot.firm.builds:
            if build.finished_on >= snapshot.as_of:
                self._coming[build.product].append((self._day(build.finished_on), build.good_units))
            if build.built_on >= snapshot.as_of:
                for part, units in self._loose_parts(build.product, build.quantity).items():
                    self._needed[part] += units
        for coming in self._coming.values():
            coming.sort()
        products = {order.order: order.product for order in snapshot.orders}
        for shipment in snapshot.firm.shipments:
            if shipment.shipped_on >= snapshot.as_of and shipment.order in products:
                self._needed[products[shipment.order]] += shipment.quantity

    def _loose_parts(self, product: str, units: float) -> dict[str, float]:
        """Uses up stocked phantoms, and returns the components that these units need beside them."""
        needs = self._materials.bom.use_sub_assemblies(product, units, self._shelf) if units else {}
        return {part: quantity for part, quantity in needs.items() if quantity}

    def _covered_on(self, part: str, missing: float) -> int:
        for day, units in self._coming[part]:
            if (missing := missing - units) <= 1e-6:
                return day
        return _NEVER

    def _buying_days(self, part: str) -> tuple[int | None, int]:
        """Returns the days that the first stage's slowest quote takes, and the first day on which any can deliver."""
        if part not in self._buying:
            slowest, soonest = [], [_NEVER]
            for supplier, quotes in self._quotes.by_supplier(part).items():
                transit = self._inbound.get(supplier, {"": 0}).values()
                for quote in quotes:
                    first = self._working.first_from(max(0, self._day(quote.valid_from or date.min)))
                    if is_eligible(quote, self._materials.parts[part]) and first <= self._day(
                        quote.valid_to or date.max
                    ):
                        soonest.append(first + quote.lead_time_days + min(transit))
                        if first <= self._first_stage_end:
                            slowest.append(quote.lead_time_days + max(transit) + self._slack.get(supplier, 0))
            self._buying[part] = max(slowest, default=None), min(soonest)
        return self._buying[part]

    def _day(self, on: date) -> int:
        return (on - self._snapshot.as_of) // timedelta(days=1)
