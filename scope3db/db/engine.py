"""Opening a database, and its transactions and locks. SQLite and PostgreSQL behave alike from here up."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Literal, Self

from sqlalchemy import Connection, Engine, NullPool, StaticPool, create_engine, event
from sqlalchemy.exc import DBAPIError, IntegrityError, ProgrammingError
from sqlmodel import Session

from scope3db.errors import BusyError, DatabaseError, NoDatabaseError

from .location import IN_MEMORY, Location, locate
from .schema import bring_up_to_date

WAIT_FOR_WRITER_SECONDS = 300
# Keys of PostgreSQL's advisory locks, which hold within one database.
_WRITE_LOCK = 0x53334442_00
_LOCKS = {
    "run": (_WRITE_LOCK + 1, "Another live run is in progress on this database. Try again when it has finished."),
    "inbox": (_WRITE_LOCK + 2, "Another scheduler is importing its inbox."),
    "schedule": (_WRITE_LOCK + 3, "Another scheduler is doing what is due."),
}
# Left alone, the server would keep the locks of a machine that lost power for two hours.
_NOTICE_DEAD_CLIENT = "SET tcp_keepalives_idle = 60; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 6"


class Database:
    """An open database at the current schema. Writers take turns, so a write transaction sees no change but its own."""

    def __init__(self, location: Location, engine: Engine, outer: Connection | None = None) -> None:
        self.location = location
        self.engine = engine
        self._outer = outer

    @classmethod
    def open(cls, place: str | os.PathLike[str] | None = None, *, create: bool = False) -> Self:
        location = locate(place)
        file = location.file
        if file and not file.exists():
            if not create:
                raise NoDatabaseError(f"There is no database at {file}. `scope3db import FILE` creates it.")
            try:
                file.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise DatabaseError(f"Cannot create the folder {file.parent}: {error.strerror}.") from None
        return cls._migrated(location)

    @classmethod
    def in_memory(cls, image: bytes | None = None) -> Self:
        """Open a private database, empty or holding what another one's `image()` gave."""
        if image is None:
            return cls._migrated(IN_MEMORY)
        database = cls(IN_MEMORY, _sqlite_engine(IN_MEMORY))
        database._memory().deserialize(image)
        return database

    @classmethod
    def _migrated(cls, location: Location) -> Self:
        database = cls(location, _sqlite_engine(location) if location.is_sqlite else _postgres_engine(location))
        with database._plain_errors():
            bring_up_to_date(database.engine, location)
        return database

    def verify(self) -> None:
        """Check that a database kept open for long is still there, and that no newer version has upgraded it."""
        if self.location.file and not self.location.file.exists():
            raise NoDatabaseError(f"The database {self} has gone.")
        with self._plain_errors():
            bring_up_to_date(self.engine, self.location)

    def image(self) -> bytes:
        """Return the content of an in-memory database, to copy it or send it to another process."""
        return self._memory().serialize()

    def _memory(self) -> sqlite3.Connection:
        with self.engine.connect() as connection:
            driver = connection.connection.driver_connection
        assert self.location is IN_MEMORY and isinstance(driver, sqlite3.Connection)
        return driver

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
    def rehearsal(self) -> Iterator["Database"]:
        """Give the same database, and take back all that is written to it at the end."""
        with self._plain_errors(), self.engine.connect() as connection:
            connection.execution_options(writes=True).begin()
            yield Database(self.location, self.engine, connection)

    @contextmanager
    def lock(self, name: Literal["run", "inbox", "schedule"]) -> Iterator[None]:
        """Hold a lock across processes, or raise BusyError. It is freed when its process dies."""
        key, busy = _LOCKS[name]
        if file := self.location.file:
            from filelock import FileLock, Timeout

            lock = FileLock(f"{file}.{name}.lock")
            try:
                lock.acquire(blocking=False)
            except Timeout:
                raise BusyError(busy) from None
            except OSError as error:
                raise DatabaseError(f"Cannot lock {lock.lock_file}: {error.strerror}.") from None
            try:
                yield
            finally:
                lock.release()
        elif self.location.is_sqlite:
            yield
        else:
            with self._plain_errors(), self.engine.connect() as connection:
                connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql(_NOTICE_DEAD_CLIENT)
                if not connection.exec_driver_sql(f"SELECT pg_try_advisory_lock({key})").scalar():
                    raise BusyError(busy)
                try:
                    yield
                finally:
                    with suppress(DBAPIError):  # a lost connection has freed it already
                        connection.exec_driver_sql(f"SELECT pg_advisory_unlock({key})")

    @contextmanager
    def _session(self, *, writes: bool) -> Iterator[Session]:
        if self._outer is not None:
            with Session(self._outer, expire_on_commit=False, join_transaction_mode="create_savepoint") as session:
                yield session
            return
        with self._plain_errors(), self.engine.connect() as connection:
            connection.execution_options(writes=writes)
            with Session(connection, expire_on_commit=False) as session:
                yield session

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except DBAPIError as error:
            denied = getattr(error.orig, "sqlstate", None) == "42501"
            if isinstance(error, IntegrityError | ProgrammingError) and not denied:
                raise  # a fault of ours, not of the database
            cause = self.location.without_secrets(" ".join(str(error.orig).split()))
            raise DatabaseError(f"Cannot use the database {self}: {cause}") from None


def _sqlite_engine(location: Location) -> Engine:
    engine = create_engine(
        location.url,
        poolclass=NullPool if location.file else StaticPool,
        # The driver's own transaction handling leaves reads and DDL outside; BEGIN is sent below instead.
        connect_args={"isolation_level": None, "timeout": WAIT_FOR_WRITER_SECONDS, "check_same_thread": False},
    )

    @event.listens_for(engine, "connect")
    def enforce_foreign_keys(connection: sqlite3.Connection, _: Any) -> None:
        connection.execute("PRAGMA foreign_keys = ON")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")

    return engine


def _postgres_engine(location: Location) -> Engine:
    patience = {} if "connect_timeout" in location.url.query else {"connect_timeout": 15}
    try:
        # No pool: a service that sleeps all day would wake up to connections that the server has dropped.
        engine = create_engine(location.url, poolclass=NullPool, connect_args=patience)
    except ImportError:
        raise DatabaseError("PostgreSQL needs its driver: pip install 'scope3db[postgres]'") from None

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        options = connection.get_execution_options()
        if options.get("writes"):
            connection.exec_driver_sql(
                "SET TRANSACTION ISOLATION LEVEL READ COMMITTED;"
                f"SET LOCAL lock_timeout = '{WAIT_FOR_WRITER_SECONDS}s'; {_NOTICE_DEAD_CLIENT};"
                f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})"
            )
        elif "writes" in options:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")

    return engine
