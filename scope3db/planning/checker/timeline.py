"""The first stage, the horizon and the working days of a run."""

from bisect import bisect_right
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta

from ..outcome import PlanningError
from ..snapshot import LONGEST_HORIZON, Order, Period, Snapshot

DAY = timedelta(days=1)


def due_day(order: Order) -> date:
    return order.agreed_deadline or order.deadline


def open_quantities(snapshot: Snapshot) -> dict[str, int]:
    shipped: Counter[str] = Counter()
    for shipment in snapshot.firm.shipments:
        shipped[shipment.order] += shipment.quantity
    return {order.order: max(0, order.quantity - shipped[order.order]) for order in snapshot.orders}


class Timeline:
    def __init__(self, snapshot: Snapshot) -> None:
        periods = list(snapshot.periods)
        now = next((i for i, p in enumerate(periods) if p.start <= snapshot.as_of <= p.end), None)
        if now is None:
            raise PlanningError(f"No period holds the as-of day {snapshot.as_of}.")
        final = len(periods) - 1
        last = final if snapshot.whole_calendar else min(now + snapshot.settings.horizon_periods - 1, final)

        still_open = open_quantities(snapshot)
        reach = max(
            (due_day(o) for o in snapshot.orders if still_open[o.order] and o.deadline <= periods[last].end),
            default=snapshot.as_of,
        )
        while periods[last].end < reach and last < final:
            last += 1
        if periods[last].end < reach:
            periods[last] = replace(periods[last], end=reach)

        split = last + 1 if snapshot.whole_calendar else now + 1
        self.periods = periods
        self.current = periods[now]
        self.first_stage = periods[now:split]
        self.look_ahead = periods[split : last + 1]
        self.further = [p for p in periods[last + 1 :] if p.start - snapshot.as_of <= LONGEST_HORIZON]
        self.first_day = snapshot.as_of
        self.last_day = self.first_stage[-1].end
        self.horizon_end = periods[last].end
        self.days = (self.last_day - self.first_day).days + 1
        self._starts = [period.start for period in periods]
        self._weekdays = frozenset(snapshot.settings.working_days)
        self._closed = frozenset(snapshot.closed_days)

    def add_period(self) -> None:
        self.look_ahead.append(self.further.pop(0))
        self.horizon_end = self.look_ahead[-1].end

    def in_first_stage(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day

    def period_of(self, day: date) -> Period | None:
        period = self.periods[bisect_right(self._starts, day) - 1]
        return period if period.start <= day <= period.end else None

    def carbon_price(self, day: date) -> float:
        period = self.period_of(day)
        return period.carbon_price if period else 0.0

    def is_working(self, day: date) -> bool:
        return day.weekday() in self._weekdays and day not in self._closed

    def working_day_from(self, day: date) -> date:
        """Returns that day if the plant works on it, else the next working day."""
        while self._weekdays and not self.is_working(day):
            day += DAY
        return day

    def working_day_by(self, day: date) -> date:
        """Returns that day if the plant works on it, else the working day before."""
        while self._weekdays and not self.is_working(day):
            day -= DAY
        return day

    def finish_of(self, start: date, working_days: int) -> date:
        """Returns the last day of work that starts on that day."""
        for _ in range(1, working_days):
            start = self.working_day_from(start + DAY)
        return start

    def start_for(self, finish: date, working_days: int) -> date:
        """Returns the last day on which work can start and be finished by that day."""
        start = self.working_day_by(finish)
        for _ in range(1, working_days):
            start = self.working_day_by(start - DAY)
        return start
