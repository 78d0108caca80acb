"""Work done in a forked copy of this process, which is warm, and killed there with SIGKILL."""

import gc
import os
import signal
import sqlite3
import sys
import time
import traceback
import warnings
from contextlib import contextmanager, suppress

from sqlalchemy import Engine, event
from sqlalchemy.engine.default import DefaultDialect


def die(*_, **__):
    os.kill(os.getpid(), signal.SIGKILL)


def fork(work):
    """Start a child that does the work and exits with its result, and return its process id."""
    sys.stderr.flush()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of the test runner's own threads
        if child := os.fork():
            return child
    code = 70
    try:
        gc.disable()  # a collection would copy every page
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(180)
        result = work()
        code = result if type(result) is int else 0
    except BaseException:
        traceback.print_exc()
    finally:
        sys.stderr.flush()
        os._exit(code)


def exit_code(child):
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


@contextmanager
def running(work):
    """Give a child's process id, and kill it at the end unless `exit_code` has collected it."""
    child = fork(work)
    try:
        yield child
    finally:
        with suppress(ChildProcessError):
            if os.waitpid(child, os.WNOHANG) == (0, 0):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def is_killed(work, point=None, db=None):
    """Kill the work at its nth point, or wherever it calls `die`, and tell whether it got that far.

    The points are: before each statement that writes, before and after each commit, before and after each renaming of
    a file, and in a solve. With `db`, wait until its server has noticed the death and freed the locks.
    """

    def doomed():
        if point:
            _count_down(point)
        work()

    code = exit_code(fork(doomed))
    assert code in (0, -signal.SIGKILL)
    if db and not db.location.is_sqlite:
        _wait_for_locks(db)
    return code != 0


def _wait_for_locks(db):
    held = "SELECT count(*) FROM pg_locks l JOIN pg_database d ON d.oid = l.database"
    held += " WHERE locktype = 'advisory' AND datname = current_database()"
    with db.read() as session:
        while session.connection().exec_driver_sql(held).scalar():
            time.sleep(0.01)


def _count_down(left):
    from scope3db.services.runs import decision

    def tick():
        nonlocal left
        left -= 1
        if left == 0:
            die()

    def between_ticks(function):
        def ticking(*args, **kwargs):
            tick()
            result = function(*args, **kwargs)
            tick()
            return result

        return ticking

    @event.listens_for(Engine, "before_cursor_execute")
    def before_a_write(connection, cursor, statement, *_):
        if statement.split()[0] in ("INSERT", "UPDATE", "DELETE", "CREATE", "ALTER", "DROP"):
            tick()

    @event.listens_for(Engine, "engine_connect")
    def spill(connection):
        driver = connection.connection.driver_connection
        if isinstance(driver, sqlite3.Connection):  # so that half-done work reaches the file, as in a large run
            driver.execute("PRAGMA cache_size = 1")

    DefaultDialect.do_commit = between_ticks(DefaultDialect.do_commit)
    os.rename, os.replace, decision.solve = map(between_ticks, (os.rename, os.replace, decision.solve))
