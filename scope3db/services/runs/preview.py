"""The rolling view: near a period's end, a run also solves the next period's first run as if nothing changed."""

import hashlib
import logging
from dataclasses import replace
from datetime import date
from operator import attrgetter

from scope3db.db.kinds import RowStatus
from scope3db.errors import Scope3Error
from scope3db.planning.insight.records import Finding, FindingKind, Severity, rank_findings
from scope3db.planning.outcome import PlanningError, StopReason
from scope3db.planning.plan import Plan
from scope3db.planning.snapshot import Period, Snapshot
from scope3db.planning.solving.solve import solve

from ..ledger.plant import Heard, Plant
from ..ledger.position import Position, made_firm, take_position
from ..ledger.rows import LedgerRow, PurchaseOrder, Rows
from ..ledger.unseen import Unseen
from .decision import Decision, Request
from .tentative import Preview, Tentative, TentativeBuild, TentativePurchase, TentativeShipment

log = logging.getLogger(__name__)

_OUT_OF_TIME = (StopReason.TIME_LIMIT, StopReason.FALLBACK)


class _NoTimeLeft(Exception):
    pass


def with_preview(decision: Decision, request: Request, earlier: Preview | None) -> Decision:
    """Add the preview if one is due, or a note that says why there is none. `earlier` is kept if it still holds."""
    period = _period_to_preview(decision.position)
    if period is None or request.replayed:
        return decision
    try:
        return replace(decision, preview=_preview(decision, request, period, earlier))
    except _NoTimeLeft:
        reason, advice = "The time limit covers both plans, and this period's comes first.", "Raise the time limit."
    except Exception as error:  # whatever went wrong, the real plan is sound
        reason, advice = str(error), ""
        if not isinstance(error, Scope3Error | PlanningError):
            reason = f"Unexpected {type(error).__name__}: {reason[:1000]}"
            log.debug("Where the preview failed:", exc_info=error)
    message = f"There is no preview of {period.period}, so what its first days need is not shown."
    note = Finding(FindingKind.WARNING, Severity.NOTE, message, reason, advice=advice, day=period.start)
    return replace(decision, exceptions=rank_findings([*decision.exceptions, note]))


def _period_to_preview(position: Position) -> Period | None:
    end = position.period.end
    if (end - position.snapshot.as_of).days + 1 >= position.plant.settings.preview_days:
        return None
    return next((period for period in position.snapshot.periods if period.start > end), None)


def _preview(decision: Decision, request: Request, period: Period, earlier: Preview | None) -> Preview:
    snapshot = _next_snapshot(decision, period.start)
    fingerprint = hashlib.sha256(repr((snapshot, decision.options.gap)).encode()).hexdigest()
    if earlier and earlier.fingerprint == fingerprint:
        return earlier
    seconds = decision.options.time_limit - decision.outcome.seconds
    if seconds <= 0 or (decision.solved and decision.outcome.stopped_because in _OUT_OF_TIME):
        raise _NoTimeLeft
    # A caller's progress is about the real plan. The scheduler's is how it stops a solve.
    progress = request.progress if request.job else None
    options = replace(decision.options, time_limit=seconds, item_marks={}, rough=True)
    outcome = solve(snapshot, options, progress=progress)
    if outcome.stopped_because == StopReason.FALLBACK:
        raise _NoTimeLeft
    if broken := outcome.statement.violations:
        raise Scope3Error(f"The plan checker refused it: {broken[0].message}")
    # A quiet night has the whole time limit for it, and may do better.
    cut_short = decision.solved and outcome.stopped_because == StopReason.TIME_LIMIT
    return Preview(_tentative(period.start, outcome.plan), None if cut_short else fingerprint)


def _next_snapshot(decision: Decision, first_day: date) -> Snapshot:
    snapshot = take_position(_carried_out(decision, first_day), first_day).snapshot
    return replace(snapshot, settings=decision.frozen.snapshot.settings)


def _carried_out(decision: Decision, first_day: date) -> Plant:
    """The plant as it is known today, once all that this run proposes or counts on has happened."""
    position = decision.position
    plant, today = position.plant, position.snapshot.as_of
    sheets = {
        sheet: [cells for cells in rows if cells.get("known_from", today) <= today]
        for sheet, rows in plant.sheets.items()
    }
    sheets["stock"] = [
        {"item": count.item, "quantity": count.quantity, "counted_on": count.counted_on} for count in position.counts
    ]

    def as_expected(row: LedgerRow) -> LedgerRow:
        if isinstance(row, PurchaseOrder) and row.number in position.overdue:
            return replace(row, status=RowStatus.RECEIVED, received_quantity=row.quantity, received_on=today)
        return row

    proposals = (replace(made_firm(row, first_day), proposed_by=row.proposed_by or 0) for row in decision.proposals)
    return replace(
        plant,
        settings=replace(plant.settings, assume_plan_executed=True, assume_received=True),
        sheets=sheets,
        ledger=Rows.of([*map(as_expected, position.firm), *proposals]),
        unseen=Unseen(),
        deliveries=position.deliveries,
        designs=(*plant.designs, position.design),
        builds_heard={name: Heard(row.first or today, row.last or today) for name, row in plant.builds_heard.items()},
    )


def _tentative(as_of: date, plan: Plan) -> Tentative:
    purchases = (
        TentativePurchase(p.supplier, p.part, float(p.quantity), p.ordered_on, p.arrives_on, p.mode, float(p.price))
        for p in plan.purchases
    )
    builds = (TentativeBuild(b.product, int(b.quantity), b.built_on, b.finished_on) for b in plan.builds)
    shipments = (
        TentativeShipment(s.order, int(s.quantity), s.shipped_on, s.mode, s.arrives_on) for s in plan.shipments
    )
    return Tentative(
        as_of,
        tuple(sorted(purchases, key=attrgetter("day", "supplier", "mode", "part"))),
        tuple(sorted(builds, key=attrgetter("day", "product"))),
        tuple(sorted(shipments, key=attrgetter("day", "order", "mode"))),
    )
