"""Every period in turn on a scratch copy. The real database gains only the runs, so that they can be reported."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from datetime import date

from scope3db.db import Database
from scope3db.db.kinds import RunKind
from scope3db.errors import RunFailedError
from scope3db.planning.outcome import PlanningError, Progress
from scope3db.planning.snapshot import Period
from scope3db.planning.terms.orders import units_due_and_on_time

from ..runs.results import Replay, Run
from ..runs.solver_flags import SolverFlags
from ..runs.storage import save_record
from .scratch import Scratch


def replay_periods(
    db: Database,
    planner: str = "3scope",
    flags: SolverFlags | None = None,
    *,
    first_day: date | None = None,
    progress: Progress | None = None,
    on_period: Callable[[Period], object] | None = None,
) -> Replay:
    """Plan every period in turn with one planner, and keep the runs."""
    with closing(Scratch.of(db, first_day)) as scratch:
        try:
            played = scratch.replay(planner, flags, progress=progress, explained=True, on_period=on_period)
        except (RunFailedError, PlanningError) as error:
            raise RunFailedError(str(error)) from error  # with no number, which would be the scratch copy's
        units_due, units_on_time = units_due_and_on_time(*scratch.history())
    runs: list[Run] = []
    with db.write() as session:
        for period in played:
            row = save_record(session, period.record)
            row.kind, row.planner, row.reason = RunKind.REPLAY, planner, "Replay."
            row.previous = runs[-1].number if runs else None
            row.replay = runs[0].number if runs else row.id
            runs.append(replace(period.run, number=row.id, kind=row.kind))
    return Replay(tuple(runs), units_due, units_on_time)
