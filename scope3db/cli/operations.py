"""The commands `schedule`, `status`, `dismiss` and `runs`."""

import argparse
import json
import os
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from .flags import Commands, iso_date, open_database, positive_whole

if TYPE_CHECKING:
    from scope3db.db import RunRow
    from scope3db.jobs import Jobs
    from scope3db.services.status import Status


def register(commands: Commands) -> None:
    schedule = commands.add_parser("schedule", help="import an inbox, plan each night and write reports to an outbox")
    add_schedule_flags(schedule)
    schedule.add_argument("--once", action="store_true", help="do what is due and exit")
    schedule.add_argument("--as-of", type=iso_date, metavar="DATE", help="with --once: take this day for today")
    schedule.set_defaults(handler=_schedule, usage_error=schedule.error)

    status = commands.add_parser("status", help="show what is there; exits 1 if plans are not made or delivered")
    runs = commands.add_parser("runs", help="list the runs")
    runs.add_argument("--last", type=positive_whole, metavar="N", help="only the latest N")
    for parser, handler in ((status, _status), (runs, _runs)):
        parser.add_argument("--json", action="store_true", help="print JSON")
        parser.set_defaults(handler=handler)

    dismiss = commands.add_parser("dismiss", help="stop naming files that the inbox rejected")
    dismiss.add_argument("numbers", type=positive_whole, nargs="+", metavar="N", help="as `status` shows it")
    dismiss.set_defaults(handler=_dismiss)


def add_schedule_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--inbox", type=Path, default=Path("inbox"), metavar="DIR", help="default: ./inbox")
    parser.add_argument("--outbox", type=Path, default=Path("outbox"), metavar="DIR", help="default: ./outbox")
    mail = parser.add_argument_group("e-mail", "The password is taken from $SCOPE3DB_SMTP_PASSWORD.")
    server = "smtp://USER@HOST:PORT for STARTTLS, or smtps://... (default: $SCOPE3DB_SMTP)"
    mail.add_argument("--smtp", metavar="URL", help=server)
    recipients = "who gets the report, and word of failures and rejected files (default: $SCOPE3DB_MAIL_TO)"
    mail.add_argument("--mail-to", action="append", metavar="ADDRESS,...", help=recipients)
    mail.add_argument("--mail-from", metavar="ADDRESS", help="default: $SCOPE3DB_MAIL_FROM, else the USER of --smtp")


def scheduled_jobs(args: argparse.Namespace, as_of: date | None = None) -> "Jobs":
    """Make the jobs that --db and the flags of `add_schedule_flags` ask for."""
    from scope3db.jobs import Jobs, MailSettings

    mail = MailSettings.read(
        args.smtp or os.environ.get("SCOPE3DB_SMTP"),
        args.mail_to or os.environ.get("SCOPE3DB_MAIL_TO", "").split(),
        args.mail_from or os.environ.get("SCOPE3DB_MAIL_FROM"),
    )
    return Jobs(args.db, args.inbox, args.outbox, as_of=as_of, mail=mail)


def run_scheduler(args: argparse.Namespace, *, once: bool = False, as_of: date | None = None) -> int:
    from scope3db.db import locate
    from scope3db.jobs import log_to_standard_error, run_once, serve

    log_to_standard_error(locate(args.db).without_secrets)
    jobs = scheduled_jobs(args, as_of)
    if once:
        return 0 if run_once(jobs) else 1
    serve(jobs)
    return 0


def _schedule(args: argparse.Namespace) -> int:
    if args.as_of and not args.once:
        args.usage_error("--as-of needs --once")
    return run_scheduler(args, once=args.once, as_of=args.as_of)


def _dismiss(args: argparse.Namespace) -> None:
    from scope3db.services.runs.rejections import dismiss_rejection

    with open_database(args) as db, db.transaction() as together:
        rows = [dismiss_rejection(together, number) for number in dict.fromkeys(args.numbers)]
    for row in rows:
        print(f"Dismissed {row.id}: {row.name}")


def _status(args: argparse.Namespace) -> int:
    from scope3db.services.runs.history import run_json
    from scope3db.services.status import read_status

    with open_database(args) as db:
        status = read_status(db)
    if args.json:
        plain = {name: getattr(status, name) for name in ("database", "inputs", "proposed", "firm", "exceptions")}
        runs = {name: run_json(run) if (run := getattr(status, name)) else None for name in ("in_force", "failed")}
        rejected = [
            {"number": row.id, "name": row.name, "kept_as": row.kept_as, "cause": row.cause}
            | {"rejected_at": row.rejected_at.isoformat()}
            for row in status.rejected
        ]
        trouble = {"warnings": status.warnings, "rejected": rejected, "faults": status.faults}
        print(json.dumps({"ok": status.ok, **plain, **runs, **trouble}))
    else:
        print("\n".join(f"{label:<15}{text}" for label, text in _status_lines(status)))
    return 0 if status.ok else 1


def _status_lines(status: "Status") -> list[tuple[str, str]]:
    from scope3db.services.runs.stopping import resolution_of, stop_words

    def counted(counts: dict[str, int]) -> str:
        return ", ".join(f"{name} {count:,}" for name, count in counts.items() if count) or "none"

    lines = [("Database", status.database), ("Inputs", counted(status.inputs))]
    if last := status.last_import:
        lines.append(
            (
                "Last import",
                f"{last.id}, {last.imported_at.astimezone(status.zone):%Y-%m-%d %H:%M} by {last.imported_by}",
            )
        )
    if run := status.in_force:
        profit = f"profit to the period's end {run.profit:,.0f} {run.currency}"
        lines.append(("Plan in force", f"run {run.id} as of {run.as_of}, period {run.period}, {run.status}, {profit}"))
        model = " in the coarse model" * (resolution_of(run) == "coarse")
        lines.append(("Search", stop_words(run) + ("" if run.gap is None else f"; the gap is {run.gap:.2%}{model}")))
        lines.append(("Exceptions", counted(status.exceptions)))
    else:
        lines.append(("Plan in force", "none yet"))
    lines += [("Proposed", counted(status.proposed)), ("Firm", counted(status.firm))]
    lines += [("Warning", warning) for warning in status.warnings]
    for row in status.rejected:
        when = row.rejected_at.astimezone(status.zone)
        remedy = f"mend it and send it again, or `scope3db dismiss {row.id}`"
        lines.append(("Rejected", f"{row.name} on {when:%Y-%m-%d %H:%M}, now {row.kept_as}; {remedy}"))
    lines += [("FAULT", fault) for fault in status.faults]
    if failed := status.failed:
        lines.append(("FAILED", f"run {failed.id} as of {failed.as_of} failed: {failed.reason}"))
    return lines


def _runs(args: argparse.Namespace) -> None:
    from scope3db.services.runs.history import list_runs, run_json

    with open_database(args) as db:
        runs = list_runs(db, args.last)
    if args.json:
        print(json.dumps(list(map(run_json, runs))))
    elif runs:
        header = ("Run", "As of", "Period", "Kind", "Status", "Gap", "Profit", "Seconds", "Search", "Why")
        print(_aligned([header, *map(_run_cells, runs)], right={0, 5, 6, 7}))
    else:
        print("No runs yet. `scope3db plan` makes the first.")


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
