"""The commands `schedule`, `status` and `runs`."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .flags import Commands, iso_date, open_database, positive_whole

if TYPE_CHECKING:
    from scope3db.db import RunRow
    from scope3db.services.status import Status

_RUN_KEYS = ("kind", "job", "planner", "status", "solved", "reason", "period", "objective", "gap", "profit", "seconds")


def register(commands: Commands) -> None:
    schedule = commands.add_parser("schedule", help="import an inbox, plan each night and write reports to an outbox")
    schedule.add_argument("--inbox", type=Path, default=Path("inbox"), metavar="DIR", help="default: ./inbox")
    schedule.add_argument("--outbox", type=Path, default=Path("outbox"), metavar="DIR", help="default: ./outbox")
    schedule.add_argument("--once", action="store_true", help="do what is due and exit")
    schedule.add_argument("--as-of", type=iso_date, metavar="DATE", help="with --once: take this day for today")
    schedule.set_defaults(handler=_schedule, usage_error=schedule.error)

    status = commands.add_parser("status", help="show what is there; exits 1 if the last live run failed")
    runs = commands.add_parser("runs", help="list the runs")
    runs.add_argument("--last", type=positive_whole, metavar="N", help="only the latest N")
    for parser, handler in ((status, _status), (runs, _runs)):
        parser.add_argument("--json", action="store_true", help="print JSON")
        parser.set_defaults(handler=handler)


def _schedule(args: argparse.Namespace) -> int:
    if args.as_of and not args.once:
        args.usage_error("--as-of needs --once")
    from scope3db.db import locate
    from scope3db.jobs import Jobs, log_to_standard_error, run_once, serve

    log_to_standard_error(locate(args.db).without_secrets)
    jobs = Jobs(args.db, args.inbox, args.outbox, as_of=args.as_of)
    if args.once:
        return 0 if run_once(jobs) else 1
    serve(jobs)
    return 0


def _status(args: argparse.Namespace) -> int:
    from scope3db.services.status import read_status

    with open_database(args) as db:
        status = read_status(db)
    if args.json:
        plain = {name: getattr(status, name) for name in ("database", "inputs", "proposed", "firm", "exceptions")}
        runs = {name: _run_json(run) if (run := getattr(status, name)) else None for name in ("in_force", "failed")}
        print(json.dumps({"ok": status.failed is None, **plain, **runs, "warnings": status.warnings}))
    else:
        print("\n".join(f"{label:<15}{text}" for label, text in _status_lines(status)))
    return 1 if status.failed else 0


def _status_lines(status: "Status") -> list[tuple[str, str]]:
    from scope3db.services.runs.stopping import stop_words

    def counted(counts: dict[str, int]) -> str:
        return ", ".join(f"{name} {count:,}" for name, count in counts.items() if count) or "none"

    lines = [("Database", status.database), ("Inputs", counted(status.inputs))]
    if last := status.last_import:
        lines.append(
            ("Last import", f"{last.id}, {last.imported_at.astimezone():%Y-%m-%d %H:%M} by {last.imported_by}")
        )
    if run := status.in_force:
        profit = f"profit to the period's end {run.profit:,.0f} {run.currency}"
        lines.append(("Plan in force", f"run {run.id} as of {run.as_of}, period {run.period}, {run.status}, {profit}"))
        lines.append(("Search", stop_words(run) + ("" if run.gap is None else f"; the gap is {run.gap:.2%}")))
        lines.append(("Exceptions", counted(status.exceptions)))
    else:
        lines.append(("Plan in force", "none yet"))
    lines += [("Proposed", counted(status.proposed)), ("Firm", counted(status.firm))]
    lines += [("Warning", warning) for warning in status.warnings]
    if failed := status.failed:
        lines.append(("FAILED", f"run {failed.id} as of {failed.as_of} failed: {failed.reason}"))
    return lines


def _runs(args: argparse.Namespace) -> None:
    from scope3db.services.runs.history import list_runs

    with open_database(args) as db:
        runs = list_runs(db, args.last)
    if args.json:
        print(json.dumps(list(map(_run_json, runs))))
    elif runs:
        header = ("Run", "As of", "Period", "Kind", "Status", "Gap", "Profit", "Seconds", "Search", "Why")
        print(_aligned([header, *map(_run_cells, runs)], right={0, 5, 6, 7}))
    else:
        print("No runs yet. `scope3db plan` makes the first.")


def _run_json(run: "RunRow") -> dict[str, Any]:
    from scope3db.services.runs.stopping import stop_reason

    stopped = None if run.status == "failed" else stop_reason(run)
    times = {"as_of": run.as_of.isoformat(), "started_at": run.started_at.isoformat()}
    return {"run": run.id, **times, **{name: getattr(run, name) for name in _RUN_KEYS}, "stopped_because": stopped}


def _run_cells(run: "RunRow") -> tuple[str, ...]:
    from scope3db.services.runs.stopping import stop_words

    kind = f"replay ({run.planner})" if run.replay else run.job or run.kind
    figures = ((run.gap, ".2%"), (run.profit, ",.0f"), (run.seconds, ".1f"))
    return (
        *(str(run.id), str(run.as_of), run.period or "", kind, run.status if run.solved else "carried"),
        *("" if value is None else format(value, form) for value, form in figures),
        "" if run.status == "failed" else stop_words(run),
        " ".join(run.reason.split()),
    )


def _aligned(rows: Sequence[Sequence[str]], right: set[int]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join((cell.rjust if n in right else cell.ljust)(widths[n]) for n, cell in enumerate(row)).rstrip()
        for row in rows
    )
