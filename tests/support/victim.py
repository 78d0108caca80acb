"""A program that, for each line it reads, forks a child that does some work and is killed in the middle of it.

A line is JSON: the work, the database, the point at which to die, and the work's arguments. The answer is the child's
exit code. The points are: before each statement that writes, before and after each commit, and in a solve.
"""

import gc
import json
import os
import signal
import sqlite3
import sys
import traceback
from datetime import date
from pathlib import Path

import alembic.command  # noqa: F401  (like the others here, loaded once instead of in every child)
import psycopg  # noqa: F401
import sqlalchemy.dialects.postgresql  # noqa: F401
from sqlalchemy import Engine, event
from sqlalchemy.engine.default import DefaultDialect

from scope3db.db import Database
from scope3db.importers import import_files
from scope3db.services.runs.pipeline import run_if_due
from support.migrations import add_second_format
from support.shop import SHOP, Shop


def work(kind, url, point, argument):
    left = [point]

    def tick(*_):
        left[0] -= 1
        if left[0] == 0:
            os.kill(os.getpid(), signal.SIGKILL)

    @event.listens_for(Engine, "before_cursor_execute")
    def before_a_write(connection, cursor, statement, *_):
        if statement.split()[0] in ("INSERT", "UPDATE", "DELETE", "CREATE", "ALTER", "DROP"):
            tick()

    @event.listens_for(Engine, "connect")
    def spill(connection, _):
        if isinstance(connection, sqlite3.Connection):  # so that half-done work reaches the file, as in a large run
            connection.execute("PRAGMA cache_size = 1")

    def commit(dialect, connection):
        tick()
        connection.commit()
        tick()

    DefaultDialect.do_commit = commit
    if kind == "upgrade":
        add_second_format(argument)
    with Database.open(url, create=True) as db:
        if kind == "import":
            import_files(db, [Path(argument)])
        elif kind == "run":
            rounds = []
            run_if_due(db, None, date.fromisoformat(argument), lambda step: rounds or rounds.append(tick()))


if __name__ == "__main__":
    with Database.in_memory() as rehearsal:  # what a first use sets up, every child would otherwise repeat
        Shop(rehearsal).load(**SHOP)
        Shop(rehearsal).snapshot(1)
    gc.disable()
    for line in sys.stdin:
        if child := os.fork():
            print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
        else:
            try:
                work(*json.loads(line))
            except BaseException:
                traceback.print_exc()
                os._exit(1)
            os._exit(0)
