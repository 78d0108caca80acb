"""The command `compare`."""

import argparse
import json
import sys
from pathlib import Path

from .flags import Commands, add_solver_flags, iso_date, open_database, positive_whole, solver_flags

_MOST_SAFETY_DAYS = 365


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "compare",
        help="replay the four planners side by side",
        description="Replay the four planners on scratch copies. With --futures, --workers is how many run at once.",
    )
    parser.add_argument("--futures", type=_count, default=0, metavar="N", help="also replay N sampled futures")
    parser.add_argument(
        "--safety-days",
        type=_safety_days,
        nargs="+",
        default=(),
        metavar="N",
        help="also plan with N days of slack on every part, for each N",
    )
    parser.add_argument(
        "--delay-draws", type=positive_whole, default=1, metavar="N", help="draws of late deliveries in each future"
    )
    parser.add_argument("--from", dest="start", type=iso_date, metavar="DATE", help="default: the calendar's first day")
    parser.add_argument("--out", type=_workbook, metavar="FILE", help="also write a workbook with charts")
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    add_solver_flags(parser)
    parser.set_defaults(handler=_compare)


def _count(text: str) -> int:
    return 0 if text == "0" else int(positive_whole(text))


def _safety_days(text: str) -> int:
    if not text.isdecimal() or int(text) > _MOST_SAFETY_DAYS:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of days from 0 to {_MOST_SAFETY_DAYS}")
    return int(text)


def _workbook(text: str) -> Path:
    if Path(text).suffix.lower() != ".xlsx":
        raise argparse.ArgumentTypeError(f"{text!r} cannot hold a workbook: name a file ending in .xlsx")
    return Path(text)


def _compare(args: argparse.Namespace) -> None:
    from tqdm import tqdm

    from scope3db.reports.comparison import comparison_text, write_comparison
    from scope3db.services.simulation.comparison import compare_planners

    flags = solver_flags(args)
    with open_database(args) as db, tqdm(desc="Comparing", unit="replay", file=sys.stderr, leave=False) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)
            bar.refresh()

        comparison = compare_planners(
            db,
            args.futures,
            flags,
            safety_days=args.safety_days,
            delay_draws=args.delay_draws,
            first_day=args.start,
            progress=advance,
        )
    # Printed first, so that a workbook that cannot be written does not cost the figures.
    print(json.dumps(comparison.to_json(), allow_nan=False) if args.json else comparison_text(comparison), flush=True)
    if args.out:
        print(f"Workbook: {write_comparison(comparison, args.out)}", file=sys.stderr if args.json else sys.stdout)
