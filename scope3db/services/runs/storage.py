"""Writes a decision: always the run and what it found, and for a live run the ledger too."""

import platform
import uuid
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime, timedelta
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from sqlalchemy import Table, bindparam
from sqlmodel import Session, SQLModel, func, select

from scope3db.db import SHEETS, CounterRow, RunRow, ScheduledDayRow, setting_text
from scope3db.db.kinds import Job, RowStatus, RunStatus
from scope3db.planning.insight.records import Finding, Insight

from ..ledger.order_documents import DOCUMENT_NUMBERS, document_numbers, pack_document_numbers
from ..ledger.pairing import PAIRS, pack_pairs
from ..ledger.plant import last_import, plan_in_force, read_plant
from ..ledger.receipts import total_quantity
from ..ledger.replaced import release_successors
from ..ledger.rows import ROW_TYPES, LedgerRow, ProductionOrder, PurchaseOrder, Rows, as_columns, pack_rows
from ..ledger.unseen import live_runs_since_seen
from .decision import Decision, Request, same_period
from .insight_document import pack_insight
from .search_record import SearchRecord, finite
from .tentative import DOCUMENT, pack_preview

# Early in a period, what was done in the last days of the one before may still need correcting.
RECENT_DAYS = 14


@dataclass(frozen=True)
class RunRecord:
    """All that is kept of a run, made ready before the write transaction opens."""

    run: RunRow  # as yet without a number
    documents: Mapping[str, bytes]
    exceptions: tuple[Finding, ...]  # worst first
    contracts: Mapping[tuple[str, str], float] | None  # by supplier and part; None: those of the run before stand


def table(name: str) -> Table:
    return SQLModel.metadata.tables[name]


def insert(session: Session, name: str, rows: Iterable[Mapping[str, Any]]) -> None:
    if rows := list(rows):
        session.connection().execute(table(name).insert(), rows)


def add_run(session: Session, unnumbered: RunRow) -> RunRow:
    """Store a copy of a run under the next number."""
    run = RunRow(**unnumbered.model_dump())
    run.id = (session.exec(select(func.max(RunRow.id))).one() or 0) + 1
    run.token, run.versions = str(uuid.uuid4()), _versions()
    session.add(run)
    session.flush()
    return run


@cache
def _versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in ("scope3db", "pyomo", "highspy", "gurobipy", "numpy"):
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found


def record_of(decision: Decision, request: Request, started_at: datetime) -> RunRecord:
    """Gather all that is kept of a decision."""
    position, outcome, options = decision.position, decision.outcome, decision.options
    statement, before = outcome.statement, position.plant.in_force
    settings = replace(
        position.plant.settings,
        scenarios=decision.frozen.snapshot.settings.scenarios,
        gap=float(options.gap),
        time_limit_seconds=float(options.time_limit),
    )
    standing = before.contracts if before and same_period(before, position) else None
    # On a period's first day the scheduler's run sets the contracts, even if a run by hand came before it.
    if request.job == Job.PERIOD_START and before and before.as_of == position.period.start == position.snapshot.as_of:
        standing = None
    run = RunRow(
        kind=request.kind,
        status=RunStatus(outcome.status),
        as_of=position.snapshot.as_of,
        started_at=started_at,
        job=request.job,
        solved=decision.solved,
        reason=decision.reason,
        planner=request.planner_name,
        period=position.period.period,
        previous=seen.id if (seen := position.plant.unseen.last_seen) else None,
        contracts=standing,
        input_fingerprint=position.input_fingerprint,
        ledger_fingerprint=position.ledger_fingerprint(decision.proposals),
        seed=settings.seed,
        currency=settings.currency,
        scenarios=int(outcome.scenarios),
        objective=finite(outcome.objective),
        bound=finite(outcome.bound),
        gap=finite(outcome.gap),
        seconds=finite(outcome.seconds),
        quality=finite(statement.quality),
        revenue=finite(statement.revenue),
        profit=finite(statement.profit),
        costs={name: float(amount) for name, amount in asdict(statement.costs).items()},
        settings={name: setting_text(value) for name, value in asdict(settings).items() if value is not None},
        search=SearchRecord.of(outcome, options.method, decision.resting_until, decision.intents).model_dump(
            mode="json"
        ),
    )
    shown = _rows_to_show(decision, 0 if request.replayed else RECENT_DAYS)
    documents = {"rows": pack_rows(shown), PAIRS: pack_pairs(decision.numbered.pairs)}
    if decision.insight:
        documents[DOCUMENT_NUMBERS] = pack_document_numbers(_document_numbers(decision, decision.insight, shown))
        documents["insight"] = pack_insight(decision.insight)
    if decision.preview:
        documents[DOCUMENT] = pack_preview(decision.preview)
    return RunRecord(run, documents, decision.exceptions, None if standing else _contracts(decision))


def _rows_to_show(decision: Decision, recent_days: int) -> Rows:
    position = decision.position
    short = {shortfall.number for shortfall in position.shortfalls}
    since = min(position.period.start, position.snapshot.as_of - timedelta(recent_days))
    confirming = not position.plant.settings.assume_plan_executed

    def is_current(row: LedgerRow) -> bool:
        if row.day >= since or row.number in short or (confirming and row.status == RowStatus.RELEASED):
            return True
        if isinstance(row, PurchaseOrder) and row.status != RowStatus.CANCELLED:
            return max(row.arrives_on, row.received_on or date.min) >= since or row.number in position.overdue
        return isinstance(row, ProductionOrder) and row.status != RowStatus.CANCELLED and row.last_day >= since

    return Rows.of([*filter(is_current, position.firm), *decision.proposals])


def _document_numbers(decision: Decision, insight: Insight, shown: Rows) -> dict[str, str]:
    """A firm line keeps the order that it was placed on. Proposals are grouped anew."""
    plant, firm = decision.position.plant, decision.position.firm.purchase_orders
    placed = {row.number: number for row in firm if (number := plant.document_numbers.get(row.number))}
    rows = (*firm, *decision.proposals.purchase_orders)
    numbers = document_numbers(rows, placed, insight.sources, plant.settings.currency)
    return {row.number: numbers[row.number] for row in shown.purchase_orders if row.number in numbers}


def _contracts(decision: Decision) -> dict[tuple[str, str], float]:
    period, last_day = decision.position.period, decision.outcome.statement.last_day
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for order in (*decision.position.firm.purchase_orders, *decision.proposals.purchase_orders):
        if period.start <= order.ordered_on <= last_day and (quantity := total_quantity(order)):
            totals[order.supplier, order.part] += quantity
    return totals


def save_record(session: Session, record: RunRecord) -> RunRow:
    run = add_run(session, record.run)
    if record.contracts is not None:
        run.contracts = run.id
        totals = record.contracts.items()
        insert(session, "contracts", ({"run": run.id, "supplier": s, "part": p, "quantity": n} for (s, p), n in totals))
    documents = record.documents.items()
    insert(session, "run_documents", ({"run": run.id, "name": name, "content": content} for name, content in documents))
    insert(
        session, "run_exceptions", ({**vars(f), "run": run.id, "rank": n} for n, f in enumerate(record.exceptions, 1))
    )
    if run.job:
        session.add(ScheduledDayRow(day=run.as_of, run=run.id))
    return run


def is_overtaken(session: Session, decision: Decision) -> bool:
    """Tell whether something has come in during the solve that saving would overwrite, double or dangle from.

    Other changes of input can wait: the run's fingerprint is of what it saw, so the next run notices them.
    """
    seen = decision.position.plant
    in_force = plan_in_force(session)
    if (in_force and in_force.id) != (seen.in_force and seen.in_force.id):
        return True
    if seen.unseen.runs and len(live_runs_since_seen(session)[1]) != len(seen.unseen.runs):
        return True
    if last_import(session) == seen.last_import:
        return False
    now = read_plant(session)
    if now.ledger != seen.ledger or now.sheets["stock"] != seen.sheets["stock"]:
        return True
    for sheet in ("suppliers", "parts", "products", "orders", "modes"):
        (key,) = SHEETS[sheet].key
        if {row[key] for row in seen.sheets[sheet]} - {row[key] for row in now.sheets[sheet]}:
            return True
    return False


def save_ledger(session: Session, decision: Decision, run: int) -> None:
    """Make past proposals firm, and put the run's proposals in the place of those that it replaces."""
    position, numbered = decision.position, decision.numbered
    as_of, connection = position.snapshot.as_of, session.connection()
    for sheet in ROW_TYPES:
        rows = table(sheet)
        insert(session, sheet, map(as_columns, getattr(position.reinstated, sheet)))
        if gone := [{"gone": row.number} for row, _ in numbered.replaced if row.sheet == sheet]:
            connection.execute(rows.delete().where(rows.c.number == bindparam("gone")), gone)
        day = rows.c[ROW_TYPES[sheet].day_column]
        firm = RowStatus.RELEASED if sheet == PurchaseOrder.sheet else RowStatus.DONE
        connection.execute(rows.update().where(rows.c.status == RowStatus.PROPOSED, day < as_of).values(status=firm))
        insert(session, sheet, ({**as_columns(row), "proposed_by": run} for row in getattr(numbered.added, sheet)))
        if numbered.last_numbers[sheet] != position.plant.last_numbers.get(sheet):
            session.merge(CounterRow(sheet=sheet, last_number=numbered.last_numbers[sheet]))
    insert(
        session,
        "replaced_rows",
        ({"sheet": row.sheet, "number": row.number, "run": run, "replacement": new} for row, new in numbered.replaced),
    )
    if position.deliveries != position.plant.deliveries:
        connection.execute(table("part_deliveries").delete())
        insert(session, "part_deliveries", map(asdict, position.deliveries))
    if news := [seen for number, seen in position.sightings.items() if seen != position.plant.sightings.get(number)]:
        sightings = table("order_sightings")
        outdated = sightings.delete().where(sightings.c.number == bindparam("seen"))
        connection.execute(outdated, [{"seen": seen.number} for seen in news])
        insert(session, "order_sightings", map(asdict, news))
    release_successors(session)
    if any("counted_on" not in count for count in position.plant.sheets["stock"]):
        _date_counts(session, as_of)
    if dates := [{"build": r.number, "status": r.status, "finished_on": r.finished_on} for r in position.redated]:
        builds = table("production")
        connection.execute(builds.update().where(builds.c.number == bindparam("build")), dates)
    if position.plant.designs[-1:] != (position.design,):
        session.merge(position.design.as_row())


def _date_counts(session: Session, as_of: date) -> None:
    stock, undated = table("stock"), table("stock").alias()
    items = select(undated.c.item).where(undated.c.counted_on.is_(None))
    connection = session.connection()
    connection.execute(stock.delete().where(stock.c.counted_on == as_of, stock.c.item.in_(items)))
    connection.execute(stock.update().where(stock.c.counted_on.is_(None)).values(counted_on=as_of, dated_by_run=True))
