"""What is particular to PostgreSQL: its driver, the settings of a session, and how its transactions begin."""

import re
from typing import Any

from sqlalchemy import Connection, Engine, NullPool, create_engine, event
from sqlalchemy.exc import ArgumentError

from scope3db.errors import DatabaseError

from . import waiting
from .location import Location

WRITE_LOCK = 0x53334442_00  # the key of an advisory lock, which holds within one database
_CONNECT_SECONDS = 15
# Whatever the server's own settings are. They are set by statements, because poolers refuse most startup options.
_SESSION = (
    "SET DateStyle = ISO",  # the driver reads no other
    "SET TimeZone = 'UTC'",
    "SET extra_float_digits = 3",  # with fewer, numbers come back rounded
    # Left alone, the server would keep the locks of a machine that lost power for two hours.
    "SET tcp_keepalives_idle = 60",
    "SET tcp_keepalives_interval = 10",
    "SET tcp_keepalives_count = 6",
)


def postgres_engine(location: Location) -> Engine:
    _check_options(location)
    arguments: dict[str, Any] = {"client_encoding": "utf8"}  # or a SQL_ASCII database would give bytes for text
    if "connect_timeout" not in location.url.query:
        arguments["connect_timeout"] = _CONNECT_SECONDS
    try:
        # No pool: a service that sleeps all day would wake up to connections that the server has dropped.
        engine = create_engine(location.url, poolclass=NullPool, connect_args=arguments)
    except ArgumentError as error:
        raise DatabaseError(location.without_secrets(f"The URL of {location} cannot be read: {error}")) from None

    @event.listens_for(engine, "connect", insert=True)
    def set_up_session(driver: Any, _: Any) -> None:
        settings = [*_SESSION, f"SET lock_timeout = '{waiting.MOST_SECONDS:.0f}s'"]
        if driver.info.server_version >= 140000:
            settings.append("SET idle_session_timeout = 0")  # the session that holds a lock is idle for a whole solve
        driver.autocommit = True
        driver.execute(";".join(settings))
        driver.autocommit = False

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        def has_turn() -> bool:
            return bool(connection.exec_driver_sql(f"SELECT pg_try_advisory_xact_lock({WRITE_LOCK})").scalar())

        options = connection.get_execution_options()
        if options.get("writes"):
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
            waiting.wait_until(has_turn, location, waiting.WRITER)
        elif "writes" in options:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")

    return engine


def _check_options(location: Location) -> None:
    """The driver would take some unknown ones as arguments of its own, such as `autocommit`."""
    try:
        from psycopg.pq import Conninfo
    except ImportError:
        raise DatabaseError("PostgreSQL needs its driver: pip install 'scope3db[postgres]'") from None
    known = {option.keyword.decode() for option in Conninfo.get_defaults()}
    for name, value in location.url.query.items():
        if name not in known:
            raise DatabaseError(f"The URL of {location} has the option {name!r}, which PostgreSQL does not know.")
        if not isinstance(value, str) and name not in ("host", "port"):
            raise DatabaseError(f"The URL of {location} has the option {name!r} twice.")


def missing_character(error: BaseException) -> str | None:
    """Explain the error, if it is that the database's encoding lacks a character."""
    if getattr(error, "sqlstate", None) != "22P05":
        return None
    code = bytes.fromhex("".join(re.findall(r"\b0x([0-9a-f]{2})\b", str(error).partition("\n")[0])))
    if not code:
        return None
    return (
        f"its encoding has no {code.decode(errors='replace')!r}. "
        "Create a database with the encoding UTF8, and move there with `scope3db copy --to URL`."
    )
