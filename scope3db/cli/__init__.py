"""The command line. Each module adds its commands; what is slow to load is imported inside their handlers."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

from scope3db.errors import Scope3Error

from . import compare, databases, inputs, operations, planning, report, serve, users

_GROUPS = (inputs, planning, report, compare, operations, serve, users, databases)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from scope3db import __version__

        print(f"scope3db {__version__}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="scope3db",
        description="Plan purchases, builds and shipments under uncertainty, from spreadsheets to an Excel report.",
        epilog="New here? Try `scope3db demo`, then `scope3db template plant.xlsx`.",
    )
    where = "a SQLite file or a postgresql:// URL (default: $SCOPE3DB_DB, else ./scope3db.sqlite)"
    parser.add_argument("--db", metavar="URL_OR_PATH", help=where)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)
    for group in _GROUPS:
        group.register(commands)
    for command in set(commands.choices.values()):
        command.add_argument("--db", metavar="URL_OR_PATH", default=argparse.SUPPRESS, help=where)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return 0 on success, 1 for refused input or a failed run, 2 for wrong usage."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name that the console cannot show must not end the command
            stream.reconfigure(errors="backslashreplace")
    # Commands make very many objects that stay in use, and the default searches them for garbage again and again.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # and once more on the way out, which is a quarter of the time that `status` takes
    args = build_parser().parse_args(argv)
    try:
        code = args.handler(args) or 0
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as in `scope3db runs | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        from scope3db.planning.outcome import PlanningError

        if not isinstance(error, Scope3Error | PlanningError | OSError):
            raise
        print(f"Error: {error}", file=sys.stderr)
        return 1
    return int(code)
