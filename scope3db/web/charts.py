"""The geometry of charts. Places are in percent of the plot, so that one drawing suits every width."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from scope3db.planning.insight.records import OrderOutlook
from scope3db.reports.sheets.timeline import steps_of
from scope3db.words import day_and_month

_MOST_TICKS = 5


@dataclass(frozen=True)
class DayAxis:
    first: date
    last: date

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def day_width(self) -> float:
        return round(100 / self.days, 2)

    @property
    def each_day(self) -> list[date]:
        return [self.first + timedelta(day) for day in range(self.days)]

    def x(self, day: date, into: float = 0.0) -> float:
        """Place the start of a day, or a share of the way `into` it."""
        return round(min(max(100 * ((day - self.first).days + into) / self.days, 0), 100), 2)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        days = self.each_day
        if self.days > 75:
            marks = [(day, f"{day:%b %Y}" if self.days > 400 else f"{day:%b}") for day in days if day.day == 1]
        else:
            marks = [(day, day_and_month(day)) for day in days if self.days < 14 or day.weekday() == 0]
        step = max(1, math.ceil(len(marks) / _MOST_TICKS))
        return [(self.x(day), label) for day, label in marks[::step] if self.x(day) < 90]


@dataclass(frozen=True)
class LevelAxis:
    top: float
    step: float

    @classmethod
    def up_to(cls, highest: float) -> "LevelAxis":
        highest = max(highest, 1.0)
        power = 10.0 ** math.floor(math.log10(highest / 4))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * 4 >= highest)
        return cls(step * math.ceil(highest / step), step)

    def y(self, level: float) -> float:
        return round(100 - 100 * level / self.top, 2)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        levels = (self.step * count for count in range(round(self.top / self.step) + 1))
        return [(self.y(level), _short(level)) for level in levels]


def _short(level: float) -> str:
    return f"{level / 1e6:g}M" if level >= 1e6 else f"{level / 1e3:g}k" if level >= 1e4 else f"{level:,g}"


def step_line(levels: Sequence[float], axis: LevelAxis) -> str:
    """Give the path of a level that holds for each day."""
    path = [f"M0 {axis.y(levels[0])}"]
    for day in range(1, len(levels)):
        if levels[day] != levels[day - 1]:
            path.append(f"H{100 * day / len(levels):.2f}V{axis.y(levels[day])}")
    return "".join(path) + "H100"


def timeline_axis(orders: Sequence[OrderOutlook], as_of: date) -> DayAxis:
    """Span the orders' steps, but let no far-off day squeeze the rest."""
    days = [as_of]
    for order in orders:
        days += filter(
            None, (order.due, order.arrives_on, order.milestones.parts_ordered, order.milestones.first_built)
        )
    return DayAxis(max(min(days), as_of - timedelta(366)), min(max(days), as_of + timedelta(3 * 366)) + timedelta(2))


def timeline_bars(order: OrderOutlook, last_day: date, axis: DayAxis) -> list[tuple[str, date, date, float, float]]:
    """Give each step's name, days, left edge and width, in the order of painting."""
    return [
        (name, first, min(last, axis.last), axis.x(first), round(axis.x(last, 1) - axis.x(first), 2))
        for name, (first, last) in reversed(steps_of(order, last_day).items())
    ]
