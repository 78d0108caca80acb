"""Each resource's load against its hours, and the overtime that it costs."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from operator import attrgetter

from ..plan import Build
from ..snapshot import DisruptionKind, Resource
from .audit import TOLERANCE, Audit
from .timeline import DAY


def check_resources(audit: Audit) -> tuple[dict[str, tuple[float, ...]], float]:
    """Returns each resource's load on every day of the horizon, and the cost of the first stage's overtime."""
    snapshot = audit.snapshot
    if not snapshot.resources:
        return {}, 0.0
    days = [snapshot.as_of + n * DAY for n in range((audit.timeline.horizon_end - snapshot.as_of).days + 1)]
    working = [audit.timeline.is_working(day) for day in days]
    diaries = {row.resource: _Diary(audit, row, days) for row in snapshot.resources}
    routings: dict[str, dict[str, float]] = defaultdict(dict)
    for step in snapshot.routings:
        if step.item in audit.items.build_days:
            routings[step.item][step.resource] = step.hours / audit.items.build_days[step.item]

    for rows, firm in ((snapshot.firm.builds, True), (audit.plan.builds, False)):
        for row in sorted(rows, key=attrgetter("built_on")):
            first, last = (row.built_on - snapshot.as_of).days, (row.finished_on - snapshot.as_of).days
            busy = [day for day in range(max(0, first), min(last + 1, len(days))) if working[day]]
            routing: Mapping[str, float] = routings[row.product]
            if firm and row.daily_hours is not None:
                routing = dict(row.daily_hours)
            for resource, hours in routing.items():
                if hours > 0 and resource in diaries:
                    diaries[resource].enter(row, hours, busy, firm=firm)
    overtime = sum(diary.overtime_cost() for diary in diaries.values())
    return {resource: tuple(diary.load) for resource, diary in diaries.items()}, overtime


class _Diary:
    """One resource's hours, by day from the as-of day."""

    def __init__(self, audit: Audit, resource: Resource, days: list[date]) -> None:
        self._audit, self._resource, self._days = audit, resource, days
        self.load = [0.0] * len(days)
        self._share = [1.0] * len(days)  # of its hours, after breakdowns
        for event in audit.snapshot.disruptions:
            if event.kind == DisruptionKind.BREAKDOWN and event.resource in (None, resource.resource):
                for n, day in enumerate(days):
                    if (event.start or day) <= day <= (event.end or day):
                        self._share[n] *= event.value or 0.0

    def enter(self, row: Build, hours: float, busy: list[int], *, firm: bool) -> None:
        """Adds a build of which a unit takes these hours on each of those days."""
        name, load, share = self._resource.resource, self.load, self._share
        whole_day = self._resource.hours_per_day + self._resource.overtime_hours_per_day
        over = None
        for day in busy:
            load[day] += hours * row.quantity
            if over is None and load[day] > whole_day * share[day] + TOLERANCE:
                over = day
        if hours > whole_day + TOLERANCE and not firm:
            problem = f"needs {hours:g} hours of {name} a day for one unit, and a whole day has {whole_day:g}"
            self._audit.fault("never_fits", row, problem, item=name)
        elif over is not None:
            problem = (
                f"brings {name} to {load[over]:g} hours on {self._days[over]}, over its {whole_day * share[over]:g}"
            )
            self._audit.fault("resource_hours", row, problem, firm=firm, item=name)

    def overtime_cost(self) -> float:
        resource = self._resource
        return resource.overtime_cost_per_hour * sum(
            min(load - resource.hours_per_day * share, resource.overtime_hours_per_day * share)
            for load, share in zip(self.load[: self._audit.timeline.days], self._share, strict=False)
            if load > resource.hours_per_day * share + 1e-9
        )
