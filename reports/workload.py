"""Each resource's load over a report's days, and which of them is the bottleneck."""

from dataclasses import dataclass
from datetime import date, timedelta

from scope3db.grouping import grouped
from scope3db.words import count, percent

from .content import Content

_BOTTLENECK = 0.8  # of its regular hours


@dataclass(frozen=True)
class ResourceDay:
    resource: str
    name: str | None
    day: date
    regular_hours: float
    overtime_limit: float
    load: float
    overtime: float
    overtime_cost: float

    @property
    def share(self) -> float | None:
        return self.load / self.regular_hours if self.regular_hours else None


@dataclass(frozen=True)
class Workload:
    resource: str
    name: str | None
    days: list[ResourceDay]  # those on which it has hours or work

    def total(self, figure: str) -> float:
        return float(sum(getattr(day, figure) for day in self.days))

    @property
    def share(self) -> float:
        """Return the load as a share of the regular hours."""
        return self.total("load") / hours if (hours := self.total("regular_hours")) else 0.0

    @property
    def full_days(self) -> int:
        return sum(0 < day.load >= day.regular_hours - 1e-6 for day in self.days)

    @property
    def is_tight(self) -> bool:
        return self.share >= _BOTTLENECK or self.total("overtime") > 0


def workloads(content: Content) -> list[Workload]:
    """List the resources, the busiest first."""
    days = [
        ResourceDay(
            row.resource,
            row.name,
            period.insight.as_of + timedelta(day),
            regular,
            limit,
            load,
            overtime,
            overtime * row.overtime_cost_per_hour,
        )
        for period in content.periods
        for row in period.insight.resources
        for day, (regular, limit, load, overtime) in enumerate(
            zip(row.regular_hours, row.overtime_limit, row.load, row.overtime, strict=True)
        )
        if regular or limit or load
    ]
    found = [Workload(code, own[0].name, own) for code, own in grouped(days, lambda day: day.resource).items()]
    return sorted(found, key=lambda workload: (-workload.share, workload.resource))


def headline(content: Content) -> str:
    """Say which resource is busiest, and what overtime costs. A plant without resources gives ""."""
    if not (loads := workloads(content)):
        return ""
    first = loads[0]
    text = (
        f"{first.name or first.resource} is the {'bottleneck' if first.is_tight else 'busiest'}, at "
        f"{percent(first.share)} of its regular hours, and full on {first.full_days} of "
        f"{count(len(first.days), 'working day')}."
    )
    if not (hours := sum(load.total("overtime") for load in loads)):
        return f"{text} No overtime is needed."
    cost = content.currency.words(round(sum(load.total("overtime_cost") for load in loads), 2))
    return f"{text} Overtime comes to {count(round(hours, 1), 'hour')} in all, for {cost}."
