"""A past run as its report shows it, read from the database alone."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from sqlmodel import Session, col, func, select

from scope3db.db import ContractRow, Database, ImportRow, RunDocumentRow, RunExceptionRow, RunRow
from scope3db.errors import Scope3Error
from scope3db.planning.insight.records import Booked as Booked
from scope3db.planning.insight.records import Finding as Finding
from scope3db.planning.insight.records import FindingKind as FindingKind
from scope3db.planning.insight.records import Hedge as Hedge
from scope3db.planning.insight.records import Insight
from scope3db.planning.insight.records import OrderOutlook as OrderOutlook
from scope3db.planning.insight.records import OrderState as OrderState
from scope3db.planning.insight.records import Renegotiation as Renegotiation
from scope3db.planning.insight.records import Severity as Severity
from scope3db.planning.insight.records import Source as Source
from scope3db.planning.insight.records import Store as Store

from ..ledger.rows import LedgerRow as LedgerRow
from ..ledger.rows import ProductionOrder as ProductionOrder
from ..ledger.rows import PurchaseOrder as PurchaseOrder
from ..ledger.rows import Rows, read_ledger, run_rows
from ..ledger.rows import ShipmentOrder as ShipmentOrder
from .history import plan_in_force
from .insight_document import unpack_insight

_LARGEST_NUMBER = 2**31 - 1


@dataclass(frozen=True)
class PeriodView:
    run: RunRow
    insight: Insight
    rows: Rows
    exceptions: tuple[Finding, ...]
    contracts: Mapping[tuple[str, str], float]  # by supplier and part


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
        return self.run.kind == "replay"


def run_view(db: Database, run: int | None = None) -> RunView:
    """By default of the plan in force, else of the latest run. Any run of a replay gives the whole replay."""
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
            previous=_period(session, previous) if previous else None,
            superseded_by=in_force.id if in_force and chosen.kind == "live" and in_force.id != chosen.id else None,
            imports_since=session.exec(imports).one(),
        )


def current_purchases(db: Database, supplier: str) -> list[PurchaseOrder]:
    """As the ledger has them now, with whatever has been imported since the last run."""
    with db.read() as session:
        return [row for row in read_ledger(session).purchase_orders if row.supplier == supplier]


def _find(session: Session, number: int) -> RunRow:
    run = session.get(RunRow, number) if 0 < number <= _LARGEST_NUMBER else None
    if run is None:
        raise Scope3Error(f"There is no run {number}. `scope3db runs` lists them.")
    if run.status == "failed":
        raise Scope3Error(f"Run {number} failed, so it has no report: {run.reason}")
    return run


def _latest(session: Session) -> RunRow:
    run = session.exec(select(RunRow).where(RunRow.status != "failed").order_by(col(RunRow.id).desc())).first()
    if run is None:
        raise Scope3Error("There is nothing to report yet: run `scope3db plan` first.")
    return run


def _period(session: Session, run: RunRow) -> PeriodView:
    document = session.get(RunDocumentRow, (run.id, "insight"))
    if document is None:
        raise Scope3Error(f"Run {run.id} was saved without the details that a report needs.")
    exceptions = select(RunExceptionRow).where(RunExceptionRow.run == run.id).order_by(col(RunExceptionRow.rank))
    names = [field.name for field in fields(Finding)]
    contracts = session.exec(select(ContractRow).where(ContractRow.run == run.contracts))
    return PeriodView(
        run=run,
        insight=unpack_insight(document.content),
        rows=run_rows(session, run.id),
        exceptions=tuple(Finding(**{name: getattr(row, name) for name in names}) for row in session.exec(exceptions)),
        contracts={(row.supplier, row.part): row.quantity for row in contracts},
    )
