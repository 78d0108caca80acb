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
    """Goes by lead times and working days alone: no capacity, no disruption."""

    def __init__(self, snapshot: Snapshot, quotes: QuoteBook, materials: Materials, first_stage_end: int) -> None:
        self._snapshot, self._quotes, self._materials = snapshot, quotes, materials
        self._first_stage_end, self._working = first_stage_end, WorkingDays(snapshot)
        self._inbound = transit_days(snapshot.supplier_lanes, snapshot.modes)
        self._outbound = transit_days(snapshot.customer_lanes, snapshot.modes)
        self._slack = usual_slack(snapshot)
        self._shelf = {item: materials.opening_stock[item] for item in materials.stocked}
        self._buying: dict[str, tuple[int | None, int]] = {}
        self._receipts: dict[str, list[tuple[int, float]]] = defaultdict(list)
        for receipt in sorted(snapshot.receipts, key=lambda receipt: receipt.arrives_on):
            self._receipts[receipt.part].append((self._day(receipt.arrives_on), receipt.quantity))

    def timings(self, orders: dict[Order, int]) -> Iterator[tuple[int, bool, int]]:
        """Yields each order's due day, whether work on it starts in the first stage, and its first day of dispatch.

        Stock and firm orders go to the orders in the order of their due days. The last figure is 0 for an order that
        can never be dispatched.
        """
        finished, needed = self._after_firm_rows()
        for order in sorted(orders, key=lambda order: (order.due, order.order)):
            to_build = max(0.0, orders[order] - max(0.0, finished[order.product]))
            finished[order.product] -= orders[order]
            due = self._day(order.due)
            start = build = self._working.last_by(due - max(self._outbound.get(order.customer, {"": 0}).values()))
            ready = 0
            for part, units in self._loose_parts(order.product, to_build).items():
                needed[part] += units
                if (missing := needed[part] - self._materials.opening_stock[part]) > 1e-6:
                    (slowest, soonest), covered = self._buying_days(part), self._covered_on(part, missing)
                    ready = max(ready, min(soonest, covered) + PART_WAIT)
                    if covered == _NEVER and slowest is not None:
                        start = min(start, build - PART_WAIT - slowest)
            starts_now = self._working.last_by(start) <= self._first_stage_end
            yield due, starts_now, self._working.first_from(ready) if ready < _NEVER else 0

    def _after_firm_rows(self) -> tuple[dict[str, float], dict[str, float]]:
        """Returns the finished units that firm rows leave, and the parts that they need."""
        snapshot, materials = self._snapshot, self._materials
        finished = {product: materials.opening_stock[product] for product in materials.products}
        needed: dict[str, float] = defaultdict(float)
        for build in snapshot.firm.builds:
            if build.built_on >= snapshot.as_of:
                finished[build.product] += build.quantity
                for part, units in self._loose_parts(build.product, build.quantity).items():
                    needed[part] += units
        products = {order.order: order.product for order in snapshot.orders}
        for shipment in snapshot.firm.shipments:
            if shipment.shipped_on >= snapshot.as_of and shipment.order in products:
                finished[products[shipment.order]] -= shipment.quantity
        return finished, needed

    def _loose_parts(self, product: str, units: float) -> dict[str, float]:
        """Uses up stocked sub-assemblies, and returns the parts that these units need beside them."""
        needs = self._materials.bom.use_sub_assemblies(product, units, self._shelf) if units else {}
        return {part: quantity for part, quantity in needs.items() if quantity}

    def _covered_on(self, part: str, missing: float) -> int:
        for day, units in self._receipts.get(part, ()):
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
