"""The delays of one sampled future: what they do to a planner's rows, and what foresight knows of them."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from scope3db.planning.delays.carrying_out import PendingRows
from scope3db.planning.delays.draws import Consignment, DelayDraws
from scope3db.planning.plan import DIRECT, Plan
from scope3db.planning.snapshot import Disruption, DisruptionKind, Receipt, Snapshot
from scope3db.planning.terms import Terms
from scope3db.planning.terms.horizon import WorkingDays
from scope3db.planning.terms.transport import transit_days

_MOST_FUTURES = 2**32  # keeps a future's further draws apart from the other futures'


class LateSuppliers:
    """A supplier, order day and mode has one delay in each draw of a future, whoever places the order."""

    def __init__(self, snapshot: Snapshot, future: int, draw: int = 0) -> None:
        self._snapshot = snapshot
        # Suppliers behave as their whole history shows, though a planner sees only what has happened by its day.
        self._draws = DelayDraws(replace(snapshot, as_of=date.max), future + draw * _MOST_FUTURES)

    def __bool__(self) -> bool:
        return bool(self._draws.punctuality)

    def as_lead_times(self) -> Iterator[Disruption]:
        """Yields the delay of every order that could be placed, as a disruption for the planner with foresight."""
        snapshot = self._snapshot
        working, modes = WorkingDays(snapshot), transit_days(snapshot.supplier_lanes, snapshot.modes)
        span = range((snapshot.periods[-1].end - snapshot.as_of).days + 1)
        days = [snapshot.as_of + timedelta(day) for day in span if day in working]
        for number, supplier in enumerate(sorted({quote.supplier for quote in snapshot.quotes})):
            for mode in modes[supplier] or (None,):
                for day in days:
                    if delay := self._draws.of(Consignment(supplier, day, mode or DIRECT), 1)[0]:
                        name, kind = f"~delay/{number}/{mode}/{day}", DisruptionKind.LEAD_TIME
                        yield Disruption(name, kind, supplier, mode=mode, start=day, end=day, value=float(delay))

    def foreseen(self, snapshot: Snapshot) -> Snapshot:
        """Moves awaited receipts to their real days, but for those that firm rows, which cannot move, may need."""
        terms = Terms(snapshot)

        def seen(row: Receipt) -> Receipt:
            if terms.firm.going[row.part] if row.part in terms.materials.parts else terms.firm.builds:
                return row
            return replace(row, arrives_on=row.arrives_on + timedelta(self._delay(row)))

        return replace(snapshot, receipts=tuple(map(seen, snapshot.receipts)))

    def carried_out(self, snapshot: Snapshot, plan: Plan, *, foreseen: bool) -> tuple[Snapshot, Plan]:
        """Gives all rows on their real days, as firm rows and a plan, in a calendar stretched to hold the last of them.

        The purchases of a plan that has `foreseen` its delays are on their real days already.
        """
        schedule, firm, awaited = PendingRows(snapshot, plan), snapshot.firm, len(snapshot.receipts)
        delays = [0 if foreseen and n >= awaited else self._delay(row) for n, row in enumerate(schedule.arrivals)]
        actual = schedule.with_delays(np.array(delays, dtype=np.int64).reshape(-1, 1))
        came, built, finished, left = (
            [snapshot.as_of + timedelta(day) for day in days[:, 0].tolist()]
            for days in (actual.arrivals, actual.builds, actual.finishes, actual.shipments)
        )
        # By identity, since two rows can be equal and yet wait for different parts.
        day_of = dict(zip(map(id, (*schedule.builds, *schedule.shipments)), (*built, *left), strict=True))
        end_of = dict(zip(map(id, schedule.builds), finished, strict=True))

        def moved(rows: Plan) -> Plan:
            builds = (
                replace(row, built_on=day_of[id(row)], finished_on=end_of[id(row)]) if id(row) in end_of else row
                for row in rows.builds
            )
            shipments = (
                replace(row, shipped_on=on, arrives_on=on + (row.arrives_on - row.shipped_on))
                for row in rows.shipments
                for on in [day_of.get(id(row), row.shipped_on)]
            )
            return replace(rows, builds=tuple(builds), shipments=tuple(shipments))

        receipts = (replace(row, arrives_on=on) for row, on in zip(snapshot.receipts, came[:awaited], strict=True))
        purchases = (replace(row, arrives_on=on) for row, on in zip(plan.purchases, came[awaited:], strict=True))
        *earlier, last = snapshot.periods
        periods = (*earlier, replace(last, end=max([last.end, *came, *finished, *left])))
        return (
            replace(snapshot, periods=periods, firm=moved(firm), receipts=tuple(receipts)),
            replace(moved(plan), purchases=tuple(purchases)),
        )

    def _delay(self, row: Receipt) -> int:
        return int(self._draws.of(Consignment(row.supplier, row.ordered_on, row.mode), 1, row.days_overdue)[0])
