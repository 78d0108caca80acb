"""A past run as its report shows it, read from the database alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property

from sqlmodel import Session, col, func, select

from scope3db.db import ContractRow, Database, ImportRow, RunDocumentRow, RunExceptionRow, RunRow
from scope3db.db.kinds import RunKind, RunStatus
from scope3db.errors import Scope3Error
from scope3db.planning.insight.records import Booked, Finding, Insight

from ..ledger.order_documents import document_numbers, read_document_numbers
from ..ledger.pairing import Pair, read_pairs
from ..ledger.plant import latest_run, plan_in_force
from ..ledger.rows import PurchaseOrder, Rows, read_ledger, run_rows
from .insight_document import unpack_insight
from .results import Run, finished_run
from .search_record import SearchRecord
from .tentative import Tentative, read_preview

_LARGEST_NUMBER = 2**31 - 1


@dataclass(frozen=True)
class PeriodView:
    run: RunRow
    search: SearchRecord
    insight: Insight
    rows: Rows
    exceptions: tuple[Finding, ...]
    contracts: Mapping[tuple[str, str], float]  # by supplier and part
    tentative: Tentative
    document_numbers: Mapping[str, str]  # by purchase line, the order that it prints on
    pairs: list[Pair] | None  # of the rows that it replaced; None for a run from before they were kept
    packed_insight: bytes | None = field(default=None, repr=False)  # where `insight` leaves the bookings for later

    @cached_property
    def bookings(self) -> tuple[Booked, ...]:
        """List the bookings of the whole period, including the days before the as-of day."""
        insight = unpack_insight(self.packed_insight) if self.packed_insight else self.insight
        return (*(insight.earlier.bookings if insight.earlier else ()), *insight.bookings)


@dataclass(frozen=True)
class RunView:
    periods: tuple[PeriodView, ...]  # one, or all of a replay
    previous: PeriodView | None  # the plan that was in force before; none for a replay
    superseded_by: int | None  # for a live run, the plan now in force if that is a later one
    imports_since: int  # that changed something after this run started

    @property
    def run(self) -> RunRow:
        return self.periods[-1].run

    @property
    def is_replay(self) -> bool:
        return self.run.kind == RunKind.REPLAY


def run_view(db: Database, run: int | None = None) -> RunView:
    """Read a run: by default the plan in force, else the latest. Any run of a replay gives the whole replay."""
    with db.read() as session:
        in_force = plan_in_force(session)
        chosen = _find(session, run) if run is not None else in_force or _latest(session)
        runs = [chosen]
        if chosen.replay is not None:
            runs = list(session.exec(select(RunRow).where(RunRow.replay == chosen.replay).order_by(col(RunRow.id))))
        previous = session.get(RunRow, chosen.previous) if chosen.previous and chosen.replay is None else None
        changed = col(ImportRow.added) + col(ImportRow.changed) + col(ImportRow.removed) > 0
        imports = select(func.count()).where(col(ImportRow.imported_at) > chosen.started_at, changed)
        return RunView(
            periods=tuple(_period(session, row) for row in runs),
            # Its bookings are needed only if a row has changed.
            previous=_period(session, previous, bookings_later=True) if previous else None,
            superseded_by=in_force.id
            if in_force and chosen.kind == RunKind.LIVE and in_force.id != chosen.id
            else None,
            imports_since=session.exec(imports).one(),
        )


def outline_view(db: Database, run: int) -> RunView:
    """Read one run without its rows and their bookings, and without the runs and imports around it."""
    with db.read() as session:
        return RunView((_period(session, _find(session, run), with_rows=False),), None, None, 0)


def stored_run(db: Database, number: int) -> Run:
    """Read a run as `plan` returned it."""
    with db.read() as session:
        period = _period(session, _find(session, number), with_rows=False)
        proposals = run_rows(session, number).proposed()
        return finished_run(period.run, proposals, period.exceptions, read_preview(session, number), period.insight)


def rows_of_run(db: Database, run: int) -> Rows:
    with db.read() as session:
        return run_rows(session, run)


def current_purchases(db: Database, supplier: str) -> list[PurchaseOrder]:
    """Read a supplier's orders as the ledger has them now, with whatever has been imported since the last run."""
    with db.read() as session:
        return [row for row in read_ledger(session).purchase_orders if row.supplier == supplier]


def _find(session: Session, number: int) -> RunRow:
    run = session.get(RunRow, number) if 0 < number <= _LARGEST_NUMBER else None
    if run is None:
        raise Scope3Error(f"There is no run {number}. `scope3db runs` lists them.")
    if run.status == RunStatus.FAILED:
        raise Scope3Error(f"Run {number} failed, so it has no report: {run.reason}")
    return run


def _latest(session: Session) -> RunRow:
    run = latest_run(session, RunRow.status != RunStatus.FAILED)
    if run is None:
        raise Scope3Error("There is nothing to report yet: run `scope3db plan` first.")
    return run


def _period(session: Session, run: RunRow, *, with_rows: bool = True, bookings_later: bool = False) -> PeriodView:
    document = session.get(RunDocumentRow, (run.id, "insight"))
    if document is None:
        raise Scope3Error(f"Run {run.id} was saved without the details that a report needs.")
    exceptions = select(RunExceptionRow).where(RunExceptionRow.run == run.id).order_by(col(RunExceptionRow.rank))
    names = [each.name for each in fields(Finding)]
    contracts = session.exec(select(ContractRow).where(ContractRow.run == run.contracts))
    preview = read_preview(session, run.id)
    insight = unpack_insight(document.content, bookings=with_rows and not bookings_later)
    rows = run_rows(session, run.id) if with_rows else Rows()
    return PeriodView(
        run=run,
        search=SearchRecord.read(run),
        insight=insight,
        rows=rows,
        exceptions=tuple(Finding(**{name: getattr(row, name) for name in names}) for row in session.exec(exceptions)),
        contracts={(row.supplier, row.part): row.quantity for row in contracts},
        tentative=preview.rows if preview else Tentative(),
        document_numbers=read_document_numbers(session, run.id) or _numbers_of_old_run(session, run, insight, rows),
        pairs=read_pairs(session, run),
        packed_insight=document.content if bookings_later else None,
    )


def _numbers_of_old_run(session: Session, run: RunRow, insight: Insight, rows: Rows) -> dict[str, str]:
    """An order's first line may have been too old for the run to keep, but the ledger still has it."""
    lines = {row.number: row for row in rows.purchase_orders}
    if lines and run.replay is None:
        ledger = read_ledger(session).purchase_orders
        lines = {row.number: row for row in ledger if row.ordered_on < insight.period_start} | lines
    return document_numbers(lines.values(), {}, insight.sources, run.currency)
