"""Opening a database, and its transactions and locks. SQLite and PostgreSQL behave alike from here up."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError, IntegrityError, ProgrammingError
from sqlmodel import Session

from scope3db.errors import DatabaseError, NoDatabaseError
from scope3db.files import make_folder

from .location import IN_MEMORY, Location, locate
from .locks import IsHeld, LockName, advisory_lock, file_lock
from .postgres import missing_character, postgres_engine
from .schema import bring_up_to_date, no_database
from .sqlite import driver_of, sqlite_engine


class Database:
    """An open database at the current schema. Writers take turns, so a write transaction sees no change but its own.

    Threads may share one, unless it is in memory: each transaction has a connection of its own.
    """

    def __init__(self, location: Location, engine: Engine, outer: Connection | None = None) -> None:
        self.location = location
        self.engine = engine
        self._outer = outer
        self._locks: dict[tuple[int, LockName], IsHeld] = {}  # by the thread that took them

    @classmethod
    def open(cls, place: str | os.PathLike[str] | None = None, *, create: bool = False) -> Self:
        """Open and, if it is of an earlier format, upgrade. Only with `create` is a file or a first table made."""
        location = locate(place)
        file = location.file
        if file and not file.exists():
            if not create:
                raise no_database(location)
            try:
                make_folder(file.parent)
            except OSError as error:
                raise DatabaseError(f"Cannot create the folder {file.parent}: {error.strerror}.") from None
        return cls._migrated(location, create=create)

    @classmethod
    def for_import(cls, place: str | os.PathLike[str] | None = None, *, dry_run: bool = False) -> Self:
        """Open, and create if need be. A dry run leaves no new database behind."""
        try:
            return cls.open(place, create=not dry_run)
        except NoDatabaseError:
            return cls.in_memory()

    @classmethod
    def in_memory(cls, image: bytes | None = None) -> Self:
        """Open a private database, empty or holding what another one's `image()` gave."""
        if image is None:
            return cls._migrated(IN_MEMORY, create=True)
        database = cls(IN_MEMORY, sqlite_engine(IN_MEMORY))
        database._memory().deserialize(image)
        return database

    @classmethod
    def _migrated(cls, location: Location, *, create: bool) -> Self:
        database = cls(location, engine_for(location))
        with _plain_errors(location):
            bring_up_to_date(database.engine, location, create=create)
        return database

    def verify(self) -> None:
        """Check that a database kept open for long is still there, and that no newer version has upgraded it."""
        if self.location.file and not self.location.file.exists():
            raise NoDatabaseError(f"The database {self} has gone.")
        with _plain_errors(self.location):
            bring_up_to_date(self.engine, self.location, create=False)

    def image(self) -> bytes:
        """Return the content of an in-memory database, to copy it or send it to another process."""
        return self._memory().serialize()

    def _memory(self) -> sqlite3.Connection:
        assert self.location is IN_MEMORY
        with self.engine.connect() as connection:
            return driver_of(connection)

    def close(self) -> None:
        self.engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __str__(self) -> str:
        return str(self.location)

    @contextmanager
    def read(self) -> Iterator[Session]:
        """Give one consistent view; nothing done in it is kept."""
        with self._session(writes=False) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """Commit if the block ends normally, else roll back. Open no other transaction inside it."""
        with self._session(writes=True) as session:
            yield session
            session.commit()

    @contextmanager
    def transaction(self) -> Iterator["Database"]:
        """Give the same database, whose reads and writes are then all one write transaction."""
        with self.write() as session:
            yield Database(self.location, self.engine, session.connection())

    @contextmanager
    def rehearsal(self) -> Iterator["Database"]:
        """Give the same database, and take back all that is written to it at the end."""
        with _plain_errors(self.location), self.engine.connect() as connection:
            connection.execution_options(writes=True).begin()
            yield Database(self.location, self.engine, connection)

    @contextmanager
    def lock(self, name: LockName) -> Iterator[None]:
        """Hold a lock across processes and threads, or raise BusyError. It is freed when its process dies."""
        if self.location is IN_MEMORY:
            yield
            return
        file, holder = self.location.file, (threading.get_ident(), name)
        with _plain_errors(self.location), file_lock(file, name) if file else advisory_lock(self.engine, name) as held:
            self._locks[holder] = held
            try:
                yield
            finally:
                del self._locks[holder]

    def confirm_lock(self, name: LockName) -> None:
        """Raise DatabaseError if this thread took the lock and has lost it. Call it just before the commit."""
        is_held = self._locks.get((threading.get_ident(), name))
        if is_held and not is_held():
            cause = "its file was deleted" if self.location.file else "the connection that held it was closed"
            raise DatabaseError(f"The {name} lock on {self} was lost, because {cause}. Nothing was saved: try again.")

    @contextmanager
    def _session(self, *, writes: bool) -> Iterator[Session]:
        if self._outer is not None:
            with Session(self._outer, expire_on_commit=False, join_transaction_mode="create_savepoint") as session:
                yield session
            return
        with _plain_errors(self.location), self.engine.connect() as connection:
            connection.execution_options(writes=writes)
            with Session(connection, expire_on_commit=False) as session:
                yield session


def engine_for(location: Location) -> Engine:
    return sqlite_engine(location) if location.is_sqlite else postgres_engine(location)


@contextmanager
def _plain_errors(location: Location) -> Iterator[None]:
    try:
        yield
    except (DBAPIError, sqlite3.Error) as error:
        if _is_our_fault(error):
            raise
        raise DatabaseError(f"Cannot use the database {location}: {cause_of(error, location)}") from None


def cause_of(error: Exception, location: Location) -> str:
    """Say on one line what the driver said, without the statement or the password."""
    original = getattr(error, "orig", None) or error
    return missing_character(original) or location.without_secrets(" ".join(str(original).split()))


def _is_our_fault(error: Exception) -> bool:
    """A broken constraint, or a statement that the driver would not even send, deserves its traceback."""
    if isinstance(error, ProgrammingError):
        return error.statement is not None and not getattr(error.orig, "sqlstate", None)
    return isinstance(error, IntegrityError)
