"""Every period in turn on a scratch copy. The real database gains only the runs, so that they can be reported."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from datetime import date

from scope3db.db import Database
from scope3db.errors import RunFailedError
from scope3db.planning.outcome import PlanningError, Progress
from scope3db.planning.snapshot import Period
from scope3db.planning.terms.orders import units_due_and_on_time

from ..runs.decision import SolverOverrides
from ..runs.results import Replay, Run
from ..runs.storage import save_record
from .scratch import Scratch


def replay_periods(
    db: Database,
    planner: str = "3scope",
    search: SolverOverrides | None = None,
    *,
    first_day: date | None = None,
    progress: Progress | None = None,
    on_period: Callable[[Period], object] | None = None,
) -> Replay:
    search = search or SolverOverrides()
    with closing(Scratch.of(db, first_day)) as scratch:
        try:
            played = scratch.replay(
                planner,
                scratch.options(search),
                scenarios=search.scenarios,
                progress=progress,
                explained=True,
                on_period=on_period,
            )
        except (RunFailedError, PlanningError) as error:
            raise RunFailedError(str(error)) from error  # with no number, which would be the scratch copy's
        units_due, units_on_time = units_due_and_on_time(*scratch.history())
    runs: list[Run] = []
    with db.write() as session:
        for period in played:
            previous = runs[-1].number if runs else None
            row = save_record(
                session, period.record, kind="replay", planner=planner, previous=previous, reason="Replay."
            )
            row.replay = runs[0].number if runs else row.id
            runs.append(replace(period.run, number=row.id, kind="replay"))
    return Replay(tuple(runs), units_due, units_on_time)
