"""What is particular to SQLite: how its transactions begin and end, and the files beside the database."""

import os
import sqlite3
import stat
import sys
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, NullPool, StaticPool, create_engine, event

from .location import Location
from .waiting import READER, WRITER, wait_until


def sqlite_engine(location: Location) -> Engine:
    def patiently(step: Callable[[], object], obstacle: str) -> None:
        wait_until(lambda: _unless_busy(step), location, obstacle)

    class PatientConnection(sqlite3.Connection):
        def commit(self) -> None:
            patiently(super().commit, READER)  # a busy commit leaves the transaction open, and may be repeated

    engine = create_engine(
        location.url,
        poolclass=NullPool if location.file else StaticPool,
        connect_args={
            "factory": PatientConnection,
            "timeout": 0,  # SQLite's own wait is silent, and deaf to Ctrl-C
            "isolation_level": None,  # the driver would leave reads and DDL outside; BEGIN is sent below instead
            "check_same_thread": False,
        },
    )

    @event.listens_for(engine, "connect")
    def enforce_foreign_keys(connection: sqlite3.Connection, _: Any) -> None:
        connection.execute("PRAGMA foreign_keys = ON")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        """Take the file's lock at once, so that no later statement finds the database busy."""
        driver = driver_of(connection)
        if connection.get_execution_options().get("writes"):
            patiently(lambda: driver.execute("BEGIN IMMEDIATE"), WRITER)
        else:
            driver.execute("BEGIN")
            patiently(lambda: driver.execute("PRAGMA schema_version").fetchall(), WRITER)

    return engine


def driver_of(connection: Connection) -> sqlite3.Connection:
    driver = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    return driver


def _unless_busy(step: Callable[[], object]) -> bool:
    try:
        step()
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True


def create_like(path: Path, database: Path) -> None:
    """Create an empty file with the database's permissions and owner, so that one made by root shuts nobody out."""
    model = database.stat()
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    try:
        if sys.platform != "win32":
            with suppress(OSError):  # only root may give a file away, and only a member may give it to a group
                os.fchown(descriptor, model.st_uid if os.geteuid() == 0 else -1, model.st_gid)
            with suppress(OSError):  # some disks have no permissions
                os.fchmod(descriptor, model.st_mode & 0o666 | stat.S_IWUSR)
    finally:
        os.close(descriptor)


def copy_pages(source: sqlite3.Connection, database: Path, copy: Path) -> None:
    """Write a new file that holds what the connection to `database` sees, and check it."""
    create_like(copy, database)
    with closing(sqlite3.connect(copy)) as target:
        source.backup(target)
        if (finding := target.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(f"it is damaged ({finding})")
