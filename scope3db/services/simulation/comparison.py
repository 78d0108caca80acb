"""The planners side by side. Everything is played on scratch copies; the database gains nothing."""

import multiprocessing
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from datetime import date
from functools import partial
from typing import Any

from scope3db.db import Database, read_settings
from scope3db.errors import Scope3Error

from ..runs.solver_flags import SolverFlags
from .late_suppliers import LateSuppliers
from .line_up import USUAL_PLANNERS, line_up
from .scores import ON_THE_MEAN, Comparison
from .scratch import Scratch
from .trials import Playthrough

Tally = Callable[[int, int], object]  # tasks done, and in all


def compare_planners(
    db: Database,
    futures: int = 0,
    flags: SolverFlags | None = None,
    *,
    planners: Sequence[str] = USUAL_PLANNERS,
    safety_days: Sequence[int] = (),
    delay_draws: int = 1,
    first_day: date | None = None,
    progress: Tally | None = None,
) -> Comparison:
    """Score each planner on history and on sampled futures, of which `workers` are played at once, one a core.

    Each of `safety_days` adds a rival that gives every part that much slack, whoever supplies it. In each future a
    planner's score is its mean over `delay_draws` draws of late deliveries.
    """
    if futures < 0:
        raise Scope3Error(f"futures must be 0 or more, not {futures}.")
    flags = flags or {}
    with db.read() as session:
        currency = read_settings(session).currency
    with closing(Scratch.of(db, first_day)) as scratch:
        late = bool(LateSuppliers(scratch.snapshot(scratch.first_day, foresight=True), 0))
        if futures and len(scratch.periods) < 2 and not late:
            raise Scope3Error("All futures would be the same: this calendar has only one period and no late suppliers.")
        processes = 1
        if futures and not flags.get("cluster"):
            processes, flags = flags.get("workers") or _cores(), flags | {"workers": 1}
        trial = Playthrough(scratch, flags, line_up(planners, safety_days), delay_draws)
        on_history = [planner for planner in trial.planners if planner != ON_THE_MEAN]
        tasks: list[Callable[[], Any]] = [partial(trial.on_history, planner) for planner in on_history]
        tasks += [partial(trial.on_future, number) for number in range(1, futures + 1)]
        results = _run(tasks, min(processes, futures + 1), progress or (lambda done, total: None))
    return Comparison(currency, dict(zip(on_history, results, strict=False)), tuple(results[len(on_history) :]), late)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run(tasks: Sequence[Callable[[], Any]], processes: int, progress: Tally) -> list[Any]:
    progress(0, len(tasks))
    if processes == 1:
        results = []
        for task in tasks:
            results.append(task())
            progress(len(results), len(tasks))
        return results
    pool = ProcessPoolExecutor(processes, mp_context=multiprocessing.get_context("spawn"))
    try:
        pending = [pool.submit(task) for task in tasks]
        for done, finished in enumerate(as_completed(pending), 1):
            finished.result()
            progress(done, len(tasks))
        return [task.result() for task in pending]
    except BrokenProcessPool as error:
        raise Scope3Error("A worker process died, perhaps for lack of memory. Try fewer --workers.") from error
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
