"""The commands `copy` and `backup`."""

import argparse
from typing import TYPE_CHECKING

from .flags import Commands, open_database

if TYPE_CHECKING:
    from scope3db.db.location import Location


def register(commands: Commands) -> None:
    copy = commands.add_parser("copy", help="copy the database, with its runs and history, to SQLite or PostgreSQL")
    copy.add_argument(
        "--to", type=_filled, required=True, metavar="URL_OR_PATH", help="an empty PostgreSQL database or a new file"
    )
    copy.set_defaults(handler=_copy)

    backup = commands.add_parser("backup", help="save the database as a SQLite file, even while it is in use")
    backup.add_argument("file", type=_filled, metavar="FILE", help="a new file")
    backup.set_defaults(handler=_backup, usage_error=backup.error)


def _filled(text: str) -> str:
    """An unset shell variable must not stand for the default database."""
    if not text.strip():
        raise argparse.ArgumentTypeError("it is empty")
    return text


def _copy(args: argparse.Namespace) -> None:
    from scope3db.db import locate

    print(f"Copied {_copy_to(locate(args.to), args)}.")
    print("Plan in only one of the two from now on, or both will propose the same orders.")


def _backup(args: argparse.Namespace) -> None:
    from scope3db.db import locate

    target = locate(args.file)
    if not target.file:
        args.usage_error("a backup is a file; `copy --to URL` fills a PostgreSQL database")
    print(f"Backed up {_copy_to(target, args)}.")


def _copy_to(target: "Location", args: argparse.Namespace) -> str:
    from scope3db.db.copying import copy_database

    with open_database(args) as db:
        rows = copy_database(db, target)
    return f"{db} to {target} (runs {rows['runs']:,}, imports {rows['imports']:,}, rows {sum(rows.values()):,})"
