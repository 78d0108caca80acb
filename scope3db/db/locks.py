"""Locks across processes, which go with the process that holds them.

Each is a context that gives a test of whether the lock is still held, or raises BusyError.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from scope3db.errors import BusyError, DatabaseError

from .postgres import WRITE_LOCK
from .sqlite import create_like

LockName = Literal["run", "inbox", "schedule", "mail"]
IsHeld = Callable[[], bool]

_BUSY: dict[LockName, str] = {
    "run": "Another live run is in progress on this database. Try again when it has finished.",
    "inbox": "Another scheduler is importing its inbox.",
    "schedule": "Another scheduler is doing what is due.",
    "mail": "Another scheduler is sending the mail.",
}
_KEYS = {name: key for key, name in enumerate(_BUSY, WRITE_LOCK + 1)}


@contextmanager
def advisory_lock(engine: Engine, name: LockName) -> Iterator[IsHeld]:
    """PostgreSQL's, which lasts as long as its session."""

    def is_held() -> bool:
        try:
            return not connection.invalidated and bool(connection.exec_driver_sql(held_here).scalar())
        except DBAPIError:
            return False

    key = _KEYS[name]
    held_here = (
        "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()"
        f" AND (classid::bigint << 32 | objid::bigint) = {key}"
    )
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        if not connection.exec_driver_sql(f"SELECT pg_try_advisory_lock({key})").scalar():
            raise BusyError(_BUSY[name])
        try:
            yield is_held
        finally:
            if not connection.invalidated:  # a lost connection has freed it already
                with suppress(DBAPIError):
                    connection.exec_driver_sql(f"SELECT pg_advisory_unlock({key})")


@contextmanager
def file_lock(database: Path, name: LockName) -> Iterator[IsHeld]:
    """The operating system's, on a file beside the database. Whoever deletes that file lets a second holder in."""

    def is_held() -> bool:
        try:
            return os.path.samestat(path.stat(), os.fstat(descriptor))
        except OSError:
            return False

    path = Path(f"{database}.{name}.lock")
    try:
        with suppress(FileExistsError):
            create_like(path, database)
        descriptor = _locked(path)
    except BlockingIOError:
        raise BusyError(_BUSY[name]) from None
    except OSError as error:
        remedy = " Delete that file while no scope3db is running." if os.path.lexists(path) else ""
        raise DatabaseError(f"Cannot lock {path}: {error.strerror}.{remedy}") from None
    try:
        yield is_held
    finally:
        _unlock(descriptor)
        os.close(descriptor)


def _locked(path: Path) -> int:
    try:
        descriptor = os.open(path, os.O_RDWR)
    except PermissionError:
        # Another user's file. Reading is enough to lock it on a local disk, which the package filelock does not allow.
        descriptor = os.open(path, os.O_RDONLY)
    try:
        _lock(descriptor)
    except BaseException:
        os.close(descriptor)
        raise
    return descriptor


if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            raise BlockingIOError from None

    def _unlock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _unlock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_UN)  # closing would not do while a forked child has the file open
