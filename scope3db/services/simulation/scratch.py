"""A private copy of a plant, in memory, on which periods can be played through the code that live runs use."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, replace
from datetime import date
from typing import Any, Self

from sqlalchemy import bindparam
from sqlmodel import Session, func, select

from scope3db.db import SHEETS, Database, RunRow, read_settings
from scope3db.db.kinds import RunKind, RunStatus
from scope3db.errors import AsOfError, Scope3Error
from scope3db.planning.checker import check
from scope3db.planning.outcome import Outcome, Progress
from scope3db.planning.plan import Plan
from scope3db.planning.planners.catalogue import PLANNERS, Planner
from scope3db.planning.snapshot import Period, Snapshot, due_day

from ..ledger.calendar import MOST_QUARTERS, local_time, quarter_of, quarter_period, quarter_start
from ..ledger.plan_rows import as_plan
from ..ledger.plant import INPUT_SHEETS, Cells, Plant, read_plant, read_sheet, read_sightings
from ..ledger.position import take_position
from ..ledger.receipts import is_unconfirmed, sight_orders
from ..ledger.replaced import revived_rows
from ..ledger.rows import ROW_TYPES, Rows, as_columns, read_ledger
from ..runs.decision import Request
from ..runs.pipeline import PlannedRun, run_live
from ..runs.solver_flags import SolverFlags, solve_options
from ..runs.storage import insert, table

# Rules of a single iteration, which a plan for the whole calendar is not bound by.
_RULES_OF_ONE_ITERATION = frozenset({"purchase_limit", "total_builds", "horizon", "quality_floor"})


class Scratch:
    def __init__(self, image: bytes, first_day: date, periods: tuple[Period, ...]) -> None:
        self.db = Database.in_memory(image)
        self.first_day = first_day
        self.periods = periods  # those that a replay walks

    @classmethod
    def of(cls, db: Database, first_day: date | None = None) -> Self:
        """Copy the inputs, with the stock and the imported rows that there were before any live run."""
        with db.read() as session, Database.in_memory() as copy:
            first_run = session.exec(
                select(func.min(RunRow.as_of)).where(RunRow.kind == RunKind.LIVE, RunRow.status != RunStatus.FAILED)
            ).one()
            with copy.write() as target:
                _copy_start(session, target, first_run)
            with copy.read() as target:
                plant = read_plant(target)
            first_day, periods = _calendar(plant, first_day, first_run)
            with copy.write() as target:
                _let_overdue_orders_come(target, plant, first_day)
            return cls(copy.image(), first_day, periods)

    def __reduce__(self) -> tuple[type[Self], tuple[bytes, date, tuple[Period, ...]]]:
        return type(self), (self.db.image(), self.first_day, self.periods)

    def copy(self) -> Self:
        return type(self)(self.db.image(), self.first_day, self.periods)

    def close(self) -> None:
        self.db.close()

    @property
    def run_days(self) -> list[date]:
        """List the as-of day of each period's run."""
        return [max(period.start, self.first_day) for period in self.periods]

    def rows(self, sheet: str) -> list[Cells]:
        """Read a sheet's rows, without their blank cells."""
        with self.db.read() as session:
            return read_sheet(session, sheet)

    def put(self, sheet: str, rows: Iterable[Mapping[str, Any]]) -> None:
        """Update an input sheet by key. The cells are typed and clean; only the database's own checks apply."""
        key, stored = SHEETS[sheet].key, table(sheet)
        with self.db.write() as session:
            merged = {tuple(map(row.get, key)): row for row in read_sheet(session, sheet)}
            changed: dict[tuple[Any, ...], Cells] = {}
            for row in rows:
                found = tuple(map(row.get, key))
                changed[found] = {**merged.get(found, {}), **changed.get(found, {}), **row}
            names = SHEETS[sheet].by_name
            whole = {found: {name: row.get(name) for name in names} for found, row in changed.items()}
            if updates := [{f"new_{n}": v for n, v in row.items()} for found, row in whole.items() if found in merged]:
                same_key = (stored.c[name].is_not_distinct_from(bindparam(f"new_{name}")) for name in key)
                values: Cells = {name: bindparam(f"new_{name}") for name in names}
                session.connection().execute(stored.update().where(*same_key).values(values), updates)
            insert(session, sheet, (row for found, row in whole.items() if found not in merged))

    def snapshot(self, as_of: date, *, foresight: bool = False) -> Snapshot:
        """Return what a run as of that day would start from; with `foresight`, knowing all, for the whole calendar."""
        snapshot = take_position(self._plant(), as_of, foresight=foresight).snapshot
        return self._whole_calendar(snapshot) if foresight else snapshot

    def plan(
        self,
        as_of: date,
        planner: Planner | None = None,
        flags: SolverFlags | None = None,
        *,
        progress: Progress | None = None,
        explained: bool = False,
    ) -> PlannedRun:
        request = Request(flags=flags or {}, planner=planner, progress=progress, explained=explained)
        return self.run(as_of, request)

    def run(self, as_of: date, request: Request) -> PlannedRun:
        return run_live(self.db, as_of, replace(request, kind=RunKind.LIVE, replayed=True))

    def plan_with_foresight(
        self,
        planner: Planner,
        flags: SolverFlags | None = None,
        *,
        progress: Progress | None = None,
        explained: bool = False,
    ) -> list[PlannedRun]:
        """Solve once for the whole calendar, then put that plan through the ledger period by period."""
        with self.db.write() as session:  # one model cannot follow a count that resets its stock on the way
            session.connection().execute(table("stock").delete().where(table("stock").c.counted_on > self.first_day))
            flags = (flags or SolverFlags()) | {"scenarios": None}  # with foresight nothing is sampled
            options = solve_options(flags, read_settings(session))
        whole = planner(self.snapshot(self.first_day, foresight=True), options, previous=None, progress=progress)
        if broken := whole.statement.violations:
            raise Scope3Error(f"The plan checker refused the plan: {broken[0].message}")
        runs: list[PlannedRun] = []

        def this_period(snapshot: Snapshot, *_: Any, **__: Any) -> Outcome:
            is_last = len(runs) == len(self.periods) - 1
            last_day = date.max if is_last else self.periods[len(runs)].end
            booked = sum(run.outcome.statement.profit for run in runs)
            return _share(whole, snapshot, last_day, booked, first=not runs)

        request = Request(flags=flags, planner=this_period, explained=explained, foresight=True)
        for day in self.run_days:
            runs.append(self.run(day, request))
        return runs

    def replay(
        self,
        planner: str = "3scope",
        flags: SolverFlags | None = None,
        *,
        progress: Progress | None = None,
        explained: bool = False,
        on_period: Callable[[Period], object] | None = None,
    ) -> list[PlannedRun]:
        chosen = None
        if planner != "3scope":
            if planner not in PLANNERS:
                raise Scope3Error(f"There is no planner {planner!r}; choose from {', '.join(PLANNERS)}.")
            chosen = PLANNERS[planner]
            if planner == "deterministic":
                return self.plan_with_foresight(chosen, flags, progress=progress, explained=explained)
        runs = []
        for period, day in zip(self.periods, self.run_days, strict=True):
            if on_period:
                on_period(period)
            runs.append(self.plan(day, chosen, flags, progress=progress, explained=explained))
        return runs

    def history(self) -> tuple[Snapshot, Plan]:
        """Return all that the runs have decided, as one plan for `check`, and the snapshot that it starts from."""
        snapshot, plan = whole_history(self._plant(), self.first_day)
        return self._whole_calendar(snapshot), plan

    def _plant(self) -> Plant:
        with self.db.read() as session:
            return read_plant(session)

    def _whole_calendar(self, snapshot: Snapshot) -> Snapshot:
        periods = tuple(period for period in snapshot.periods if period.start <= self.periods[-1].start)
        return replace(snapshot, periods=periods, whole_calendar=True)


def whole_history(plant: Plant, first_day: date) -> tuple[Snapshot, Plan]:
    """Split a plant into what was given on the first day and, as one plan, all that runs have decided."""
    imported = Rows.of(row for row in plant.ledger if row.proposed_by is None)
    snapshot = take_position(replace(plant, ledger=imported), first_day, foresight=True).snapshot
    decided = Rows.of(row for row in plant.ledger if row.proposed_by is not None)
    return replace(snapshot, whole_calendar=True), as_plan(decided, snapshot)


def _copy_start(source: Session, target: Session, first_run: date | None) -> None:
    """Counts and imported rows from after the first live run tell of what that history did, not of this one."""
    for sheet in INPUT_SHEETS:
        rows = [dict(row) for row in source.connection().execute(table(sheet).select()).mappings()]
        if sheet == "stock" and first_run:
            rows = [row for row in rows if row["counted_on"] and row["counted_on"] <= first_run]
            rows = [{**row, "counted_on": None} if row["dated_by_run"] else row for row in rows]
        elif sheet == "settings":
            rows = [
                row for row in rows if row["setting"] not in ("assume_plan_executed", "assume_received", "frozen_days")
            ]
        insert(target, sheet, rows)
    revived = {link.number for link in revived_rows(source)}
    by_hand = (row for row in read_ledger(source) if row.proposed_by is None and row.number not in revived)
    imported = Rows.of(row for row in by_hand if row.day <= (first_run or date.max))
    seen = read_sightings(source)
    insert(target, "order_sightings", (asdict(seen[r.number]) for r in imported.purchase_orders if r.number in seen))
    for sheet in ROW_TYPES:
        insert(target, sheet, map(as_columns, getattr(imported, sheet)))


def _let_overdue_orders_come(session: Session, plant: Plant, first_day: date) -> None:
    """Nobody reports receipts in a replay, so an overdue order comes when the first plan expects it."""
    orders, stored = plant.ledger.purchase_orders, table("purchase_orders")
    seen = sight_orders(plant, orders, first_day)
    for order in orders:
        if seen[order.number].found_overdue_on and is_unconfirmed(order) and order.arrives_on < first_day:
            moved = stored.update().where(stored.c.number == order.number).values(arrives_on=first_day)
            session.connection().execute(moved)


def _calendar(plant: Plant, first_day: date | None, first_run: date | None) -> tuple[date, tuple[Period, ...]]:
    periods = sorted((Period(**cells) for cells in plant.sheets["periods"]), key=lambda period: period.start)
    if periods:
        first_day = first_day or periods[0].start
        if not periods[0].start <= first_day <= periods[-1].end:
            raise AsOfError(f"{first_day} is outside the calendar, {periods[0].start} to {periods[-1].end}.")
        return first_day, tuple(period for period in periods if period.end >= first_day)
    today = local_time(plant.settings).date()
    due = [due_day(order["deadline"], order.get("agreed_deadline")) for order in plant.sheets["orders"]] or [today]
    # Quarters have no beginning of their own: start early enough for the first order to be in view with time to spare.
    first_day = first_day or first_run or min(today, quarter_start(quarter_of(min(due)) - 1))
    quarters = range(quarter_of(first_day), quarter_of(max(first_day, *due)) + 1)
    return first_day, tuple(map(quarter_period, quarters[:MOST_QUARTERS]))


def _share(whole: Outcome, snapshot: Snapshot, last_day: date, booked: float, *, first: bool) -> Outcome:
    """One period's rows of a whole-calendar plan. Its objective is what that plan has yet to earn."""
    plan = Plan(
        tuple(row for row in whole.plan.purchases if snapshot.as_of <= row.ordered_on <= last_day),
        tuple(row for row in whole.plan.builds if snapshot.as_of <= row.built_on <= last_day),
        tuple(row for row in whole.plan.shipments if snapshot.as_of <= row.shipped_on <= last_day),
    )
    far_sighted = replace(snapshot.settings, horizon_periods=len(snapshot.periods))
    statement = check(replace(snapshot, settings=far_sighted), plan)
    violations = tuple(found for found in statement.violations if found.rule not in _RULES_OF_ONE_ITERATION)
    return replace(
        whole,
        plan=plan,
        statement=replace(statement, violations=violations),
        objective=whole.objective - booked,
        bound=None if whole.bound is None else whole.bound - booked,
        seconds=whole.seconds if first else 0.0,
        rounds=whole.rounds if first else (),
        timings=whole.timings if first else {},
    )
