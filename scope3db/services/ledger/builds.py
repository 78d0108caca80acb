"""When firm builds finish, and the hours that those under way still take."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from scope3db.db.kinds import RowStatus
from scope3db.grouping import grouped
from scope3db.planning.plan import Build
from scope3db.planning.snapshot import Snapshot
from scope3db.planning.terms.horizon import WorkingDays

from .calendar import DAY
from .counts import is_about
from .designs import Design, Process, design_on
from .plant import Plant
from .rows import ProductionOrder
from .stock import Count


class FirmBuilds:
    def __init__(self, plant: Plant, inputs: Snapshot) -> None:
        self._plant, self._inputs, self._as_of = plant, inputs, inputs.as_of
        self.designs = (*plant.designs, Design.of(inputs))

    def dated(self, row: ProductionOrder, counted: Count | None = None) -> ProductionOrder:
        """Give a firm build its last day and today's status. `counted` is a count that seems to hold its units."""
        last = row.finished_on or last_day_of(self._inputs, row.built_on, self._build_days(row))
        if (counted or last > self._as_of) and row.built_on < self._as_of and self._is_just_done(row):
            last = (counted.counted_on if counted else self._as_of) - DAY
        # Of a one-day build that is released, a user has said so, and that stays.
        is_over = row.status == RowStatus.RELEASED and row.built_on < last < self._as_of
        if is_over and row.proposed_by is not None and self._plant.settings.assume_plan_executed:
            return replace(row, finished_on=last, status=RowStatus.DONE)
        return row if last == row.finished_on else replace(row, finished_on=last)

    def to_store(self, rows: Iterable[ProductionOrder]) -> tuple[ProductionOrder, ...]:
        """Choose the started builds that take time and that `dated` has changed. Stored, their past stays put."""
        stored = {row.number: row for row in self._plant.ledger.production}
        return tuple(
            row
            for row in rows
            if row.built_on < self._as_of and row.status != RowStatus.CANCELLED and row != stored[row.number]
            if max(row.last_day, stored[row.number].last_day) > row.built_on
            or self._process(row, self.designs).build_days > 1
        )

    def with_their_hours(self, rows: Iterable[ProductionOrder], builds: Iterable[Build]) -> tuple[Build, ...]:
        """Hand over the hours of the builds under way that started under another routing or build time."""
        old = {
            row.number: process.daily_hours
            for row in rows
            if row.built_on < self._as_of <= row.last_day
            if (process := self._process(row, self.designs)) != self.designs[-1].process(row.product)
        }
        return tuple(replace(row, daily_hours=old[row.number]) if row.number in old else row for row in builds)

    def counted_early(self, rows: Sequence[ProductionOrder], expected: Mapping[Count, float]) -> dict[str, Count]:
        """Find the builds during which a count of their item was over by about their units.

        `expected` is the level that each count would have found. Counts up to the first run only set the opening stock.
        """
        counts = [count for count in sorted(expected) if count.counted_on > self.designs[0].valid_from]
        lengthy = grouped((row for row in rows if row.built_on < row.last_day), lambda row: row.product)
        found: dict[str, Count] = {}
        for count in counts:
            over = count.quantity - expected[count]
            for row in sorted(lengthy[count.item], key=lambda row: (row.status != RowStatus.DONE, row.last_day)):
                if row.built_on < count.counted_on <= row.last_day and is_about(over, row.good_units):
                    found.setdefault(row.number, count)
                    break
        return found

    def _is_just_done(self, row: ProductionOrder) -> bool:
        heard = self._plant.builds_heard.get(row.number)
        return row.status == RowStatus.DONE and heard is not None and heard.last is None

    def _build_days(self, row: ProductionOrder) -> int:
        """Once a run has seen a build started, not even a change on that same day alters them."""
        heard = self._plant.builds_heard.get(row.number)
        is_seen = row.built_on < self._as_of and (heard is None or heard.first is not None)
        return self._process(row, (is_seen and self._plant.designs) or self.designs).build_days

    def _process(self, row: ProductionOrder, designs: Sequence[Design]) -> Process:
        """An imported build may have come in with its build days, after it started."""
        heard = self._plant.builds_heard.get(row.number) if row.proposed_by is None else None
        known_on: date = (heard.first or self._as_of) if heard else date.min
        return design_on(designs, max(row.built_on, known_on)).process(row.product)


def last_day_of(inputs: Snapshot, start: date, working_days: int) -> date:
    """Return the day on which a build of so many working days is finished."""
    if working_days <= 1:
        return start
    today = inputs.as_of.toordinal()
    last = today + WorkingDays(inputs).end_of(start.toordinal() - today, working_days)
    return date.fromordinal(min(last, date.max.toordinal()))
