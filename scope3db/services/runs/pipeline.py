"""One rolling-horizon iteration: read, decide with no transaction open, then save whole or not at all."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime

from scope3db.db import Database, RunRow, UnseenRunRow
from scope3db.db.kinds import RunKind, RunStatus
from scope3db.errors import AsOfError, DatabaseError, NothingToPlanError, RunFailedError, Scope3Error
from scope3db.planning.outcome import Outcome, PlanningError, Progress
from scope3db.planning.snapshot import Snapshot

from ..ledger.calendar import local_time
from ..ledger.plant import Plant, read_plant
from ..ledger.position import take_position
from .decision import Decision, Request, decide
from .preview import with_preview
from .rejections import rejection_findings
from .results import Run, finished_run
from .schedule import local_day, what_is_due
from .solver_flags import SolverFlags
from .storage import RunRecord, add_run, is_overtaken, record_of, save_ledger, save_record
from .tentative import Preview, read_preview
from .under_way import sign_out, under_way

log = logging.getLogger(__name__)

MOST_ATTEMPTS = 4


@dataclass(frozen=True)
class PlannedRun:
    run: Run
    snapshot: Snapshot
    outcome: Outcome
    record: RunRecord


def plan_live(
    db: Database, as_of: date | None = None, flags: SolverFlags | None = None, progress: Progress | None = None
) -> Run:
    """Advance the ledger to `as_of` (today by default) and plan the rest of its period."""
    with db.lock("run"):
        as_of = as_of or local_day(db)
        with under_way(db, as_of, None):
            return run_live(db, as_of, Request(flags=flags or {}, progress=progress)).run


def plan_draft(
    db: Database,
    as_of: date | None = None,
    flags: SolverFlags | None = None,
    progress: Progress | None = None,
    what_if: Callable[[Database], object] | None = None,
    note: str = "",
) -> Run:
    """Plan without changing inputs or ledger. The run sees what `what_if` writes, which is then taken back."""
    request = Request(RunKind.DRAFT, flags=flags or {}, progress=progress, note=note)
    if what_if is None:
        plant = _read(db)
    else:
        with db.rehearsal() as sandbox:
            what_if(sandbox)
            plant = _read(sandbox)
    decision, record = _decide(db, plant, as_of or local_time(plant.settings).date(), request)
    with db.write() as session:
        return _finished(save_record(session, record), decision)


def run_if_due(
    db: Database, now: datetime, as_of: date | None = None, progress: Progress | None = None, *, unseen: bool = False
) -> RunRow | None:
    """Make the scheduler's run for today, unless it has been made or must wait.

    With `unseen`, its new proposals are never taken as placed unless `delivery` hears that they reached someone.
    """
    with db.lock("run"):
        due = what_is_due(db, now, as_of)  # asked under the lock: another service may just have done it
        if due.job is None:
            return None
        with under_way(db, due.day, due.job):
            number = run_live(db, due.day, Request(job=due.job, progress=progress, unseen=unseen)).run.number
    with db.read() as session:
        return session.get_one(RunRow, number)


def run_live(db: Database, as_of: date, request: Request) -> PlannedRun:
    """Plan and save, again if an import overtakes the solve. The caller holds the run lock."""
    for attempt in range(1, MOST_ATTEMPTS + 1):
        plant = _read(db)
        decision, record = _decide(db, plant, as_of, request)
        try:
            with db.write() as session:
                if not is_overtaken(session, decision):
                    row = save_record(session, record)
                    save_ledger(session, decision, row.id)
                    sign_out(session)
                    if request.unseen:
                        session.add(UnseenRunRow(run=row.id))
                    db.confirm_lock("run")
                    return PlannedRun(_finished(row, decision), decision.frozen.snapshot, decision.outcome, record)
        except Exception as error:
            raise _failure(db, as_of, request, error) from error
        if attempt < MOST_ATTEMPTS:
            log.warning("An import changed the ledger during the solve; planning again with it.")
    cause = Scope3Error(
        f"Imports changed the ledger during each of {MOST_ATTEMPTS} solves. Plan again when they are in."
    )
    raise _failure(db, as_of, request, cause)


def _read(db: Database) -> Plant:
    with db.read() as session:
        return read_plant(session)


def _finished(row: RunRow, decision: Decision) -> Run:
    return finished_run(row, decision.proposals, decision.exceptions, decision.preview, decision.insight)


def _earlier_preview(db: Database, plant: Plant, request: Request) -> Preview | None:
    """Only the scheduler carries a preview forward: a run by hand is asked to solve. A damaged one is made anew."""
    if request.job and plant.in_force:
        with suppress(DatabaseError), db.read() as session:
            return read_preview(session, plant.in_force.id)
    return None


def _decide(db: Database, plant: Plant, as_of: date, request: Request) -> tuple[Decision, RunRecord]:
    started_at = datetime.now(UTC)
    if plant.in_force and as_of < plant.in_force.as_of:
        raise AsOfError(
            f"The as-of day never moves back: run {plant.in_force.id} was as of {plant.in_force.as_of}, after {as_of}."
            f" Plan as of {plant.in_force.as_of} or later, or start again in a new database."
        )
    try:
        decision = decide(take_position(plant, as_of, foresight=request.foresight), request)
        decision = with_preview(decision, request, _earlier_preview(db, plant, request))
        if rejected := rejection_findings(db).values():
            decision = replace(decision, exceptions=(*rejected, *decision.exceptions))
        return decision, record_of(decision, request, started_at)
    except (AsOfError, NothingToPlanError):
        raise  # refused before it began
    except Exception as error:
        raise _failure(db, as_of, request, error) from error


def _failure(db: Database, as_of: date, request: Request, error: Exception) -> RunFailedError:
    cause = str(error)
    if unexpected := not isinstance(error, Scope3Error | PlanningError):
        cause = f"Unexpected {type(error).__name__}: {cause[:1000]}"
    cause = db.location.without_secrets(cause)
    number = None
    failed = RunRow(
        kind=request.kind,
        status=RunStatus.FAILED,
        as_of=as_of,
        started_at=datetime.now(UTC),
        job=request.job,
        planner=request.planner_name,
        reason=cause,
    )
    with suppress(DatabaseError):  # the cause matters more than that it could not be written down
        with db.write() as session:
            run = add_run(session, failed)
        number = run.id
    return RunFailedError(cause, number, as_of, unexpected)
