"""Today, and the calendar of periods."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from scope3db.db import PlantSettings
from scope3db.errors import AsOfError, Scope3Error
from scope3db.planning.snapshot import LONGEST_HORIZON, Order, Period

DAY = timedelta(days=1)
_QUARTER = re.compile(r"(\d{4})-Q([1-4])")
MOST_QUARTERS = 120


def local_time(settings: PlantSettings, now: datetime | None = None) -> datetime:
    return (now or datetime.now(UTC)).astimezone(ZoneInfo(settings.timezone) if settings.timezone else None)


def quarter_of(day: date) -> int:
    return day.year * 4 + (day.month - 1) // 3


def quarter_start(quarter: int) -> date:
    return date(quarter // 4, quarter % 4 * 3 + 1, 1)


def quarter_period(quarter: int) -> Period:
    return Period(f"{quarter // 4}-Q{quarter % 4 + 1}", quarter_start(quarter), quarter_start(quarter + 1) - DAY)


def quarters(as_of: date, horizon_periods: int, due_days: Iterable[date], named: Iterable[str]) -> tuple[Period, ...]:
    """Make the calendar of a plant that states none, from the horizon, each due day and each quarter named."""
    now = quarter_of(as_of)
    wanted = [now, now + max(horizon_periods - 1, LONGEST_HORIZON.days // 91), *map(quarter_of, due_days)]
    wanted += [int(found[1]) * 4 + int(found[2]) - 1 for name in named if (found := _QUARTER.fullmatch(name))]
    last = min(max(wanted), now + MOST_QUARTERS, quarter_of(date.max) - 1)
    return tuple(map(quarter_period, range(max(min(wanted), now - MOST_QUARTERS, 4), last + 1)))


def period_of(periods: Iterable[Period], day: date) -> Period | None:
    return next((period for period in periods if period.start <= day <= period.end), None)


def calendar_holding(as_of: date, periods: Sequence[Period], open_orders: Iterable[Order]) -> tuple[Period, ...]:
    """Return the calendar, with its last period stretched to `as_of` only if an agreed deadline reaches that far."""
    if as_of < periods[0].start:
        raise AsOfError(
            f"{as_of} is before the calendar, which begins on {periods[0].start}. Plan with a later --as-of."
        )
    last = periods[-1]
    if as_of <= last.end:
        return tuple(periods)
    end = max((order.due for order in open_orders if order.deadline <= last.end), default=last.end)
    if as_of > end:
        raise Scope3Error(
            f"The calendar has run out: its last period, {last.period}, ended on {last.end}, before {as_of}. "
            "Import further rows of the periods sheet."
        )
    return (*periods[:-1], replace(last, end=end))


def calendar_warning(periods: Sequence[Period], today: date, horizon_periods: int) -> str | None:
    """Warn from the day on which the calendar cuts the horizon short, and in any case for its last 30 days."""
    last = periods[-1]
    left = sum(period.end >= today for period in periods)
    if left == 0:
        return f"The calendar ran out on {last.end}."
    if left < horizon_periods:
        return f"The calendar runs out on {last.end}: runs see only {left} of their {horizon_periods} periods."
    return f"The calendar runs out on {last.end}." if last.end - today < 30 * DAY else None
