"""The command `serve`."""

import argparse
import secrets
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from scope3db.errors import Scope3Error

from .flags import Commands, needing_web_extra
from .operations import add_schedule_flags, run_scheduler

if TYPE_CHECKING:
    from scope3db.db import Database

DEMO_DATABASE, DEMO_USER = Path("scope3db-demo") / "web.sqlite", "demo"


def register(commands: Commands) -> None:
    serve = commands.add_parser("serve", help="serve the web page and the JSON API")
    add = serve.add_argument
    add("--host", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1, this machine only)")
    add("--port", type=_port, default=8000, help="default: 8000; 0 takes any free port")
    add("--allow-host", action="append", default=[], metavar="NAME", help="a further name that browsers reach it by")
    add("--demo", action="store_true", help=f"serve the factory example from {DEMO_DATABASE}, and print a login")
    add("--schedule", action="store_true", help="also run the scheduler, as `scope3db schedule` does")
    add_schedule_flags(serve)
    serve.set_defaults(handler=_serve)


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)


def _serve(args: argparse.Namespace) -> None:
    from scope3db.db import Database

    with needing_web_extra():
        from scope3db.services.accounts import list_users
        from scope3db.web import server

    if args.demo:
        if args.db:
            raise Scope3Error(f"--demo has a database of its own, {DEMO_DATABASE}. Leave out --db.")
        args.db = str(DEMO_DATABASE)  # never $SCOPE3DB_DB, which may be a real plant's
    with server.listen(args.host, args.port) as listener, Database.open(args.db, create=True) as db:
        if args.demo:
            print(f"Log in as {DEMO_USER} with the password {_prepare_demo(db)}")
        elif not list_users(db):
            print("Nobody can log in yet: run `scope3db users add NAME --role planner`.", file=sys.stderr)
        if not server.is_private(listener):
            print("Warning: other machines can connect, and without TLS they send passwords openly.", file=sys.stderr)
        print(f"Serving {db} at {server.address_of(listener)}", flush=True)
        scheduler = partial(_schedule, args) if args.schedule else None
        server.serve(db, listener, [args.host, *args.allow_host], scheduler)


def _schedule(args: argparse.Namespace) -> None:
    """This runs in a process of its own, outside `main`."""
    try:
        run_scheduler(args)
    except (Scope3Error, OSError) as error:
        sys.exit(f"Error: {error}")


def _prepare_demo(db: "Database") -> str:
    """Load and plan the example unless that has been done, and give its user a new password."""
    from scope3db.db import Role
    from scope3db.importers import import_files
    from scope3db.importers.writing.export import write_factory_example
    from scope3db.services import accounts
    from scope3db.services.runs import pipeline
    from scope3db.services.runs.days import read_days
    from scope3db.services.runs.history import find_run

    if find_run(db) is None:
        print("Planning the example, an invented factory. That takes some seconds.", file=sys.stderr, flush=True)
        workbook = write_factory_example(DEMO_DATABASE.with_name("factory.xlsx"), read_days(db).today)
        import_files(db, [workbook], user=DEMO_USER)
        pipeline.plan_live(db, read_days(db).to_plan)
    password = secrets.token_urlsafe(9)
    if any(user.name == DEMO_USER for user in accounts.list_users(db)):
        accounts.set_password(db, DEMO_USER, password)
    else:
        accounts.add_user(db, DEMO_USER, Role.PLANNER, password)
    return password
