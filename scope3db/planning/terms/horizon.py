"""The days that a run plans, numbered from 0 on the as-of day."""

from bisect import bisect_left, bisect_right
from datetime import date, timedelta

from ..snapshot import Period, Snapshot


class WorkingDays:
    def __init__(self, snapshot: Snapshot) -> None:
        self._today, self._weekdays = snapshot.as_of.weekday(), frozenset(snapshot.settings.working_days)
        self._closed = frozenset((day - snapshot.as_of).days for day in snapshot.closed_days)

    def __contains__(self, day: int) -> bool:
        return (self._today + day) % 7 in self._weekdays and day not in self._closed

    def last_by(self, day: int) -> int:
        """Returns that day if the plant works on it, else the working day before."""
        while self._weekdays and day not in self:
            day -= 1
        return day

    def first_from(self, day: int) -> int:
        """Returns that day if the plant works on it, else the next working day."""
        while self._weekdays and day not in self:
            day += 1
        return day

    def end_of(self, start: int, days: int) -> int:
        """Returns the last day of work that takes so many working days, `start` included."""
        for _ in range(days - 1):
            start = self.first_from(start + 1)
        return start

    def start_of(self, end: int, days: int) -> int:
        """Returns the last day on which such work can start and be done by `end`."""
        for _ in range(days - 1):
            end = self.last_by(end) - 1
        return self.last_by(end)


class Horizon:
    def __init__(self, snapshot: Snapshot, periods: tuple[Period, ...]) -> None:
        self.as_of = snapshot.as_of
        self.periods = periods
        self.days = range(self.day(self.periods[-1].end) + 1)
        first_stage_end = self.periods[-1 if snapshot.whole_calendar else 0].end
        self.first_stage = range(self.day(first_stage_end) + 1)
        self.look_ahead = range(self.first_stage.stop, self.days.stop)
        self._period_starts = [self.day(period.start) for period in self.periods]
        self.working = WorkingDays(snapshot)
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
        return day in self.working

    def working_days(self, days: range) -> list[int]:
        return self._working[bisect_left(self._working, days.start) : bisect_left(self._working, days.stop)]
