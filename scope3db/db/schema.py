"""Migrations run by themselves when a database is opened, all in one transaction."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, Engine, inspect

from scope3db.errors import DatabaseError, NoDatabaseError
from scope3db.files import written_whole

from .location import Location
from .sqlite import copy_pages

if TYPE_CHECKING:
    from alembic.config import Config

# The newest migration. Named here so that opening a current database need not load Alembic.
HEAD = "0006"
SCRIPTS = "scope3db.migrations:."  # `scope3db:migrations` is found in a wheel, but not in an editable install
# Every format has these. Other programs use Alembic too, so its table alone proves nothing.
_OUR_TABLES = {"alembic_version", "row_changes", "scheduled_days"}


def alembic_config(connection: Connection | None = None) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", SCRIPTS)
    return config


def no_database(location: Location) -> NoDatabaseError:
    place = f"at {location}" if location.is_sqlite else f"of scope3db's in {location}"
    return NoDatabaseError(f"There is no database {place}. `scope3db import FILE` creates it.")


def bring_up_to_date(engine: Engine, location: Location, *, create: bool) -> None:
    with engine.connect() as connection:
        revision = _revision(connection.execution_options(writes=False), location)
    if revision == HEAD:
        return
    if revision is None and not create:
        raise no_database(location)
    with engine.connect() as connection:
        driver = connection.connection.driver_connection
        if isinstance(driver, sqlite3.Connection):
            # Rebuilding a table with foreign keys on would cascade into its children. The pragma must precede BEGIN.
            driver.execute("PRAGMA foreign_keys = OFF")
        try:
            with connection.execution_options(writes=True).begin():
                migrate(connection, location)
        finally:
            if isinstance(driver, sqlite3.Connection) and not connection.invalidated:  # as after Ctrl-C
                driver.execute("PRAGMA foreign_keys = ON")


def _revision(connection: Connection, location: Location) -> str | None:
    """Return the format, or None where there is no table yet."""
    tables = set(inspect(connection).get_table_names())
    if not tables:
        return None
    if tables >= _OUR_TABLES:
        revision: str | None = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        if revision:
            return revision
    raise DatabaseError(f"{location} is another program's database. It was left as it is.")


def migrate(connection: Connection, location: Location) -> None:
    """Create or upgrade the tables, within the caller's write transaction."""
    from alembic import command
    from alembic.script import ScriptDirectory

    revision = _revision(connection, location)
    if revision == HEAD:  # another process got here first
        return
    config = alembic_config(connection)
    if revision and revision not in {
        script.revision for script in ScriptDirectory.from_config(config).walk_revisions()
    }:
        raise DatabaseError(
            f"The database {location} was written by a newer version of scope3db (format {revision}; this one reads up "
            f"to {HEAD}). It was left as it is: upgrade scope3db to use it."
        )
    if revision and location.file:
        _keep_copy(location.file, revision)
    command.upgrade(config, HEAD)
    if location.is_sqlite and (broken := connection.exec_driver_sql("PRAGMA foreign_key_check").first()):
        raise DatabaseError(f"Upgrading {location} would break a reference in {broken[0]}. It was left as it is.")


def _keep_copy(file: Path, revision: str) -> None:
    copy = file.with_name(f"{file.name}.format-{revision}.bak")
    try:
        with written_whole(copy) as partial, closing(sqlite3.connect(file)) as source:
            copy_pages(source, file, partial)
    except (OSError, sqlite3.Error) as error:
        raise DatabaseError(f"{file} needs an upgrade, but its safety copy {copy} cannot be written: {error}") from None
