"""Import, plan and report from Python. `db` is a path or URL, with the same defaults as the command line's --db."""

import logging
import os
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypedDict, Unpack

from scope3db.db import Database
from scope3db.errors import Scope3Error
from scope3db.planning.outcome import Progress
from scope3db.services.importing import ImportRefused as ImportRefused
from scope3db.services.importing import ImportResult
from scope3db.services.runs.results import Replay, Run
from scope3db.services.runs.solver_flags import SolverFlags, check_flags

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)

Place = str | os.PathLike[str]


class TableFlags(TypedDict, total=False):
    columns: Mapping[str, str] | None
    decimal: Literal["point", "comma"] | None
    dates: Literal["day-first", "month-first"] | None
    constants: Mapping[str, object] | None
    create: bool
    replace: bool


class ReadingFlags(TableFlags, total=False):
    sheet: str | Mapping[str, str] | None
    encoding: str | None
    save_as: str | None


def import_files(
    paths: Place | Iterable[Place], *, db: Place | None = None, dry_run: bool = False, **flags: Unpack[ReadingFlags]
) -> ImportResult:
    """Import workbooks, CSV files or folders as one transaction. The first import creates a SQLite database."""
    from scope3db import importers

    with Database.for_import(db, dry_run=dry_run) as database:
        return importers.import_files(database, _paths(paths), dry_run=dry_run, **flags)


def import_frames(
    frames: "Mapping[str, DataFrame]", *, db: Place | None = None, dry_run: bool = False, **flags: Unpack[TableFlags]
) -> ImportResult:
    """Import pandas DataFrames, each under the name of its table, as `import_files` imports sheets."""
    from scope3db import importers

    with Database.for_import(db, dry_run=dry_run) as database:
        return importers.import_frames(database, frames, dry_run=dry_run, **flags)


def plan(
    as_of: date | str | None = None,
    *,
    db: Place | None = None,
    draft: bool = False,
    with_files: Place | Iterable[Place] = (),
    with_frames: "Mapping[str, DataFrame] | None" = None,
    progress: Progress | None = None,
    **flags: Unpack[SolverFlags],
) -> Run:
    """Make one rolling-horizon iteration, as of today by default.

    A draft changes neither inputs nor ledger. `with_files` and `with_frames` make it a draft that sees those files and
    DataFrames as if they had been imported, in that order.
    """
    from scope3db.services.runs.pipeline import plan_draft, plan_live  # loads Pyomo

    day, files = _day(as_of), _paths(with_files)
    check_flags(flags)

    def what_if(sandbox: Database) -> None:
        from scope3db import importers

        results = [importers.import_files(sandbox, files)] if files else []
        results += [] if with_frames is None else [importers.import_frames(sandbox, with_frames)]
        for remark in (remark for result in results for remark in (*result.notes, *result.warnings)):
            log.warning("Warning: %s", remark)

    with Database.open(db) as database:
        if files or with_frames is not None:
            frames = with_frames if isinstance(with_frames, Mapping) else ()  # the importer refuses anything else
            names = [*(file.name for file in files), *(f"frame {name}" for name in frames)]
            return plan_draft(database, day, flags, progress, what_if, f"What if: {', '.join(names)}.")
        return (plan_draft if draft else plan_live)(database, day, flags, progress)


def replay(
    planner: str = "3scope",
    *,
    db: Place | None = None,
    start: date | str | None = None,
    progress: Progress | None = None,
    **flags: Unpack[SolverFlags],
) -> Replay:
    """Plan every period in turn on a scratch copy. The runs are kept for reports; inputs and ledger do not change."""
    from scope3db.services.simulation.replay import replay_periods  # loads Pyomo

    check_flags(flags)
    with Database.open(db) as database:
        return replay_periods(database, planner, flags, first_day=_day(start), progress=progress)


def report(out: Place, *, db: Place | None = None, run: int | None = None, supplier: str | None = None) -> Path:
    """Write the Excel report of a run: by default the plan in force, else the latest run of any kind."""
    from scope3db.reports import write_report

    with Database.open(db) as database:
        return write_report(database, Path(out), run, supplier=supplier)


def _paths(paths: Place | Iterable[Place]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]


def _day(day: date | str | None) -> date | None:
    if isinstance(day, str):
        try:
            return date.fromisoformat(day)
        except ValueError:
            raise Scope3Error(f"{day!r} is not a date of the form 2026-01-31.") from None
    return day.date() if isinstance(day, datetime) else day
