"""Which days the horizon has to cover for the sake of long lead times."""

from collections import defaultdict
from datetime import date

from ..punctuality import usual_slack
from ..snapshot import Quote, Snapshot
from .daily_terms import DailyTerms, is_eligible
from .items import Items
from .timeline import DAY, Timeline, due_day, open_quantities


def lengthen_horizon(snapshot: Snapshot, timeline: Timeline, terms: DailyTerms, items: Items) -> None:
    """Adds periods while an order beyond the horizon needs work now, or one within it cannot leave before its end."""
    if not timeline.further:
        return
    still_open = open_quantities(snapshot)
    orders = sorted((o for o in snapshot.orders if still_open[o.order]), key=lambda o: (due_day(o), o.order))
    builds = [(row.product, row.quantity) for row in snapshot.firm.builds if row.built_on >= snapshot.as_of]
    shelf = {item: snapshot.opening_stock.get(item, 0.0) for item in items.shelved}
    needed: dict[str, float] = defaultdict(float)
    spoken_for: dict[str, float] = defaultdict(float)
    for product, built in builds:
        spoken_for[product] -= built
        for part, units in items.draw(product, built, shelf).items():
            needed[part] += units
    products = {order.order: order.product for order in snapshot.orders}
    for row in snapshot.firm.shipments:
        if row.shipped_on >= snapshot.as_of and row.order in products:
            spoken_for[products[row.order]] += row.quantity
    sources = _Sources(snapshot, timeline, terms, items)

    must_cover, once_due = snapshot.as_of, []
    for order in orders:
        in_stock = max(0.0, snapshot.opening_stock.get(order.product, 0.0) - spoken_for[order.product])
        spoken_for[order.product] += still_open[order.order]
        leaves = timeline.working_day_by(due_day(order) - max(terms.outbound_days(order.customer)) * DAY)
        longest, all_there = 0, snapshot.as_of - DAY
        for part, units in items.draw(order.product, max(0.0, still_open[order.order] - in_stock), shelf).items():
            needed[part] += units
            if units and (lacking := needed[part] - snapshot.opening_stock.get(part, 0.0)) > 1e-6:
                firm_day, (slowest, first_arrival) = sources.firm_cover(part, lacking), sources.quoted(part)
                all_there = max(all_there, min(firm_day, first_arrival))
                longest = max(longest, slowest if firm_day == date.max else 0)
        if timeline.working_day_by(leaves - longest * DAY) <= timeline.last_day:
            must_cover = max(must_cover, due_day(order))
        if all_there < date.max:
            once_due.append((due_day(order), timeline.working_day_from(all_there + DAY)))

    def too_short(end: date) -> bool:
        return end < must_cover or any(due <= end < first_dispatch for due, first_dispatch in once_due)

    while timeline.further and too_short(timeline.horizon_end):
        timeline.add_period()


class _Sources:
    def __init__(self, snapshot: Snapshot, timeline: Timeline, terms: DailyTerms, items: Items) -> None:
        self._timeline, self._terms, self._items = timeline, terms, items
        self._receipts: dict[str, list[tuple[date, float]]] = {}
        for receipt in snapshot.receipts:
            self._receipts.setdefault(receipt.part, []).append((receipt.arrives_on, receipt.quantity))
        self._slack = usual_slack(snapshot)
        self._quoted: dict[str, tuple[int, date]] = {}

    def firm_cover(self, part: str, lacking: float) -> date:
        """Returns the day by which firm orders have brought these units, or the end of time."""
        for day, units in sorted(self._receipts.get(part, ())):
            lacking -= units
            if lacking <= 1e-6:
                return day
        return date.max

    def quoted(self, part: str) -> tuple[int, date]:
        """Returns the most days from an order in the first stage to its use, and the first day of any arrival."""
        if part not in self._quoted:
            slowest, first_arrival = 0, date.max
            for quote in self._terms.all_quotes(part):
                if is_eligible(quote, self._items.parts[part]) and (day := self._first_order_day(quote)):
                    transit = self._terms.inbound_days(quote.supplier)
                    first_arrival = min(first_arrival, day + (quote.lead_time_days + min(transit)) * DAY)
                    if day <= self._timeline.last_day:
                        slack = self._slack.get(quote.supplier, 0)
                        slowest = max(slowest, quote.lead_time_days + max(transit) + slack + 1)
            self._quoted[part] = slowest, first_arrival
        return self._quoted[part]

    def _first_order_day(self, quote: Quote) -> date | None:
        day = self._timeline.working_day_from(max(self._timeline.first_day, quote.valid_from or date.min))
        return day if day <= (quote.valid_to or date.max) else None
