"""The commands `plan`, `replay` and `demo`."""

import argparse
import json
import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scope3db.errors import RunFailedError, Scope3Error

from .flags import Commands, ProgressLines, add_solver_flags, iso_date, open_database, solver_flags

if TYPE_CHECKING:
    from scope3db.db import Database
    from scope3db.planning.snapshot import Period
    from scope3db.services.runs.results import Replay
    from scope3db.services.runs.solver_flags import SolverFlags

EXAMPLES = Path(__file__).parents[1] / "examples"
PLANNERS = ("3scope", "deterministic", "sequential", "heuristic")
FACTORY_DAY = date(2027, 3, 1)  # of the factory example's stock count


def register(commands: Commands) -> None:
    demo = commands.add_parser("demo", help="plan the example eVTOL maker and write its report")
    demo.add_argument("--out", type=Path, default=Path("scope3db-demo"), metavar="DIR", help="default: scope3db-demo")
    cases = sorted(folder.name for folder in EXAMPLES.iterdir() if folder.is_dir() and folder.name[0].isalnum())
    demo.add_argument("--case", type=_case_named(cases), default="base", metavar="NAME", help=", ".join(cases))
    demo.set_defaults(handler=_demo)

    plan = commands.add_parser("plan", help="plan the rest of the current period")
    plan.add_argument("--as-of", type=iso_date, metavar="DATE", help="default: today, in the timezone setting")
    plan.add_argument("--draft", action="store_true", help="change neither inputs nor ledger")
    plan.add_argument(
        "--with",
        dest="with_files",
        type=Path,
        action="extend",
        nargs="+",
        default=[],
        metavar="PATH",
        help="a draft that sees these files as if they had been imported",
    )
    replay = commands.add_parser("replay", help="plan every period in turn on a scratch copy")
    replay.add_argument("--planner", choices=PLANNERS, default="3scope", help="default: 3scope")
    replay.add_argument("--from", dest="start", type=iso_date, metavar="DATE", help="default: the calendar's first day")
    for parser, handler in ((plan, _plan), (replay, _replay)):
        parser.add_argument("--out", type=Path, metavar="FILE", help="also write the Excel report")
        parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
        add_solver_flags(parser)
        parser.set_defaults(handler=handler)


def _case_named(cases: list[str]) -> Any:
    def parse(text: str) -> str:
        for case in cases:
            if text.lower() in (case, case.partition("-")[0]):
                return case
        raise argparse.ArgumentTypeError(f"there is no case {text!r}; choose from {', '.join(cases)}")

    return parse


def _plan(args: argparse.Namespace) -> None:
    from scope3db import api
    from scope3db.planning.insight.records import FindingKind

    progress = ProgressLines()
    try:
        run = api.plan(
            args.as_of,
            db=args.db,
            draft=args.draft,
            with_files=args.with_files,
            progress=progress,
            **solver_flags(args),
        )
    except RunFailedError as error:
        if error.run is None:
            raise
        raise Scope3Error(f"{error}\nRun {error.run} is recorded as failed and has changed nothing.") from error
    finally:
        progress.finish()
    with open_database(args) as db:
        if args.json:
            print(json.dumps(run.to_json(), allow_nan=False))
            for finding in run.exceptions:
                if finding.kind in (FindingKind.WARNING, FindingKind.CALENDAR, FindingKind.BEYOND_HORIZON):
                    print(f"Warning: {finding.message} {finding.advice}".rstrip(), file=sys.stderr)
        else:
            from scope3db.reports import terminal_summary

            print(terminal_summary(db, run.number))
        _offer_report(db, run.number, args)


def _replay(args: argparse.Namespace) -> None:
    from scope3db.reports import terminal_summary

    with open_database(args) as db:
        replay = _replay_aloud(db, args.planner, solver_flags(args), args.start)
        last = replay.periods[-1].number
        print(json.dumps(replay.to_json(), allow_nan=False) if args.json else terminal_summary(db, last))
        _offer_report(db, last, args)


def _replay_aloud(db: "Database", planner: str, flags: "SolverFlags", start: Any = None) -> "Replay":
    from scope3db.services.simulation.replay import replay_periods

    progress = ProgressLines()

    def announce(period: "Period") -> None:
        progress.finish()
        print(f"Period {period.period}, {period.start} to {period.end}", file=sys.stderr, flush=True)

    try:
        return replay_periods(db, planner, flags, first_day=start, progress=progress, on_period=announce)
    finally:
        progress.finish()


def _offer_report(db: "Database", run: int, args: argparse.Namespace) -> None:
    if args.out:
        from scope3db.reports import write_report

        print(f"Report: {write_report(db, args.out, run)}", file=sys.stderr if args.json else sys.stdout)


def _demo(args: argparse.Namespace) -> None:
    from scope3db.db import Database
    from scope3db.files import make_folder
    from scope3db.importers import import_files
    from scope3db.importers.writing.export import write_template
    from scope3db.reports import terminal_summary, write_report

    out, case = args.out, EXAMPLES / args.case
    make_folder(out)
    database, workbook = out / "demo.sqlite", out / "evtol.xlsx"
    for leftover in (database, out / "demo.sqlite-journal"):
        leftover.unlink(missing_ok=True)
    with Database.open(database, create=True) as db:
        # A case with no products of its own is a change to the base case.
        if args.case == "base" or not (case / "products.csv").exists():
            write_template(workbook, example=True)
            import_files(db, [workbook])
        if args.case != "base":
            import_files(db, [case])
        last = _plan_factory(db) if args.case == "factory" else _replay_aloud(db, "3scope", {}).periods[-1].number
        print(terminal_summary(db, last))
        report = write_report(db, out / "report.xlsx", last, beside_if_locked=True)
        print(f"Report: {report.resolve()}")


def _plan_factory(db: "Database") -> int:
    """Makes a live plan and no replay, so that the report says what to do."""
    from scope3db.services.runs.pipeline import plan_live

    print("This plant is invented, with its suppliers, customers and figures.", file=sys.stderr, flush=True)
    progress = ProgressLines()
    try:
        return plan_live(db, FACTORY_DAY, {}, progress).number
    finally:
        progress.finish()
