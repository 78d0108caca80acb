"""The days that a run plans, numbered from 0 on the as-of day."""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from datetime import date, timedelta

from ..outcome import PlanningError
from ..snapshot import Order, Period, Snapshot


class Horizon:
    def __init__(self, snapshot: Snapshot, open_orders: list[Order]) -> None:
        self.as_of = snapshot.as_of
        self.periods = _periods_in_view(snapshot, open_orders)
        self.days = range(self.day(self.periods[-1].end) + 1)
        first_stage_end = self.periods[-1 if snapshot.whole_calendar else 0].end
        self.first_stage = range(self.day(first_stage_end) + 1)
        self.look_ahead = range(self.first_stage.stop, self.days.stop)
        self._period_starts = [self.day(period.start) for period in self.periods]
        self._weekdays = frozenset(snapshot.settings.working_days)
        self._closed = frozenset(snapshot.closed_days)
        self._working = [day for day in self.days if self.is_working(day)]

    def day(self, on: date) -> int:
        return (on - self.as_of).days

    def date(self, day: int) -> date:
        return self.as_of + timedelta(days=day)

    def period_index(self, day: int) -> int:
        """Returns a day's position in `periods`, where 0 is the as-of day's period."""
        return bisect_right(self._period_starts, day) - 1

    def period_days(self, index: int) -> range:
        """Returns all days of a period; those of the current one that have passed are negative."""
        return range(self._period_starts[index], self.day(self.periods[index].end) + 1)

    def is_working(self, day: int) -> bool:
        on = self.date(day)
        return on.weekday() in self._weekdays and on not in self._closed

    def working_days(self, days: range) -> list[int]:
        return self._working[bisect_left(self._working, days.start) : bisect_left(self._working, days.stop)]


def _periods_in_view(snapshot: Snapshot, open_orders: list[Order]) -> tuple[Period, ...]:
    ahead = [period for period in snapshot.periods if period.end >= snapshot.as_of]
    if not ahead or ahead[0].start > snapshot.as_of:
        raise PlanningError(f"No period holds {snapshot.as_of}: add one to the periods sheet.")
    count = len(ahead) if snapshot.whole_calendar else min(snapshot.settings.horizon_periods, len(ahead))
    usual_end = ahead[count - 1].end
    end = max([usual_end, *(order.due for order in open_orders if order.deadline <= usual_end)])
    periods = [period for period in ahead if period.start <= end]
    periods[-1] = replace(periods[-1], end=max(end, periods[-1].end))
    return tuple(periods)
