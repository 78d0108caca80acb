"""Which days the horizon has to cover for the sake of long lead times and build times."""

from collections import defaultdict
from datetime import date

from ..punctuality import usual_slack
from ..snapshot import Quote, Snapshot
from .daily_terms import DailyTerms, is_eligible
from .items import Items
from .timeline import DAY, Timeline, due_day, open_quantities

NEVER = date.max


def lengthen_horizon(snapshot: Snapshot, timeline: Timeline, terms: DailyTerms, items: Items) -> None:
    """Adds periods while an order beyond the horizon needs work now, or one within it cannot leave before its end."""
    if not timeline.further:
        return
    still_open = open_quantities(snapshot)
    supply = _Supply(snapshot, timeline, terms, items)
    must_cover, once_due = snapshot.as_of, []
    for order in sorted((o for o in snapshot.orders if still_open[o.order]), key=lambda o: (due_day(o), o.order)):
        leaves = timeline.working_day_by(due_day(order) - max(terms.outbound_days(order.customer)) * DAY)
        begins, usable = supply.claim(order.product, still_open[order.order], leaves)
        if timeline.working_day_by(begins) <= timeline.last_day:
            must_cover = max(must_cover, due_day(order))
        if usable < NEVER:
            once_due.append((due_day(order), timeline.working_day_from(usable)))

    def too_short(end: date) -> bool:
        return end < must_cover or any(due <= end < first_dispatch for due, first_dispatch in once_due)

    while timeline.further and too_short(timeline.horizon_end):
        timeline.add_period()


class _Supply:
    """Hands out stock, then what firm rows bring, then what would have to be bought or built."""

    def __init__(self, snapshot: Snapshot, timeline: Timeline, terms: DailyTerms, items: Items) -> None:
        self._timeline, self._terms, self._items = timeline, terms, items
        self._slack = usual_slack(snapshot)
        self._quoted: dict[str, tuple[int | None, date]] = {}
        self._shelf = {item: snapshot.opening_stock.get(item, 0.0) for item in items.shelved}
        self._unclaimed: dict[str, float] = defaultdict(float, snapshot.opening_stock)
        self._coming: dict[str, list[tuple[date, float]]] = defaultdict(list)
        for receipt in snapshot.receipts:
            self._coming[receipt.part].append((receipt.arrives_on, receipt.quantity))
        for build in snapshot.firm.builds:
            if build.finished_on >= snapshot.as_of:
                self._coming[build.product].append((build.finished_on, build.good_units))
            if build.built_on >= snapshot.as_of:
                for part, units in items.draw(build.product, build.quantity, self._shelf).items():
                    self._unclaimed[part] -= units
        ordered = {order.order: order.product for order in snapshot.orders}
        for row in snapshot.firm.shipments:
            if row.shipped_on >= snapshot.as_of and row.order in ordered:
                self._unclaimed[ordered[row.order]] -= row.quantity

    def claim(self, item: str, units: float, used_on: date) -> tuple[date, date]:
        """Returns when work must begin for these units to be used on that day, and the first day that they can be."""
        self._unclaimed[item] -= units
        lacking = -self._unclaimed[item]
        if lacking <= 1e-6:
            return used_on, self._timeline.first_day
        wait = (item not in self._items.products) * DAY
        slowest, there = self._purchase_times(item)
        for day, coming in sorted(self._coming[item]):
            lacking -= coming
            if lacking <= 1e-6:
                return used_on, min(there, day) + wait
        begins = used_on if slowest is None else used_on - wait - slowest * DAY
        if item in self._items.build_days:
            build_begins, finished = self._build_times(item, min(units, lacking), used_on - wait)
            begins, there = min(begins, build_begins), min(there, finished)
        return begins, there + wait if there < NEVER else NEVER

    def _build_times(self, item: str, units: float, finished_by: date) -> tuple[date, date]:
        """Returns when work on the build or its components must begin, and the first day on which it can finish."""
        timeline, days = self._timeline, self._items.build_days[item]
        begins = start = timeline.start_for(finished_by, days)
        all_there = timeline.first_day
        for part, needed in self._items.draw(item, units, self._shelf).items():
            if needed:
                part_begins, usable = self.claim(part, needed, start)
                begins, all_there = min(begins, part_begins), max(all_there, usable)
        return begins, timeline.finish_of(timeline.working_day_from(all_there), days) if all_there < NEVER else NEVER

    def _purchase_times(self, item: str) -> tuple[int | None, date]:
        """Returns the most days that an order in the first stage takes, and the first day of any arrival."""
        if item not in self._quoted:
            waits, first_arrival = [], NEVER
            for quote in self._terms.all_quotes(item) if item in self._items.stored else ():
                if is_eligible(quote, self._items.parts[item]) and (day := self._first_order_day(quote)):
                    transit = self._terms.inbound_days(quote.supplier)
                    first_arrival = min(first_arrival, day + (quote.lead_time_days + min(transit)) * DAY)
                    if day <= self._timeline.last_day:
                        waits.append(quote.lead_time_days + max(transit) + self._slack.get(quote.supplier, 0))
            self._quoted[item] = max(waits, default=None), first_arrival
        return self._quoted[item]

    def _first_order_day(self, quote: Quote) -> date | None:
        day = self._timeline.working_day_from(max(self._timeline.first_day, quote.valid_from or date.min))
        return day if day <= (quote.valid_to or date.max) else None
