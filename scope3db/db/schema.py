"""Migrations run by themselves when a database is opened, all in one transaction."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, Engine, inspect

from scope3db.errors import DatabaseError

from .location import Location

if TYPE_CHECKING:
    from alembic.config import Config

# The newest migration. Named here so that opening a current database need not load Alembic.
HEAD = "0006"
SCRIPTS = "scope3db.migrations:."  # `scope3db:migrations` is found in a wheel, but not in an editable install


def alembic_config(connection: Connection | None = None) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", SCRIPTS)
    return config


def bring_up_to_date(engine: Engine, location: Location) -> None:
    with engine.connect() as connection:
        if _revision(connection) == HEAD:
            return
    with engine.connect() as connection:
        driver = connection.connection.driver_connection
        if isinstance(driver, sqlite3.Connection):
            # Rebuilding a table with foreign keys on would cascade into its children. The pragma must precede BEGIN.
            driver.execute("PRAGMA foreign_keys = OFF")
        try:
            with connection.execution_options(writes=True).begin():
                _migrate(connection, location)
        finally:
            if isinstance(driver, sqlite3.Connection):
                driver.execute("PRAGMA foreign_keys = ON")


def _revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    revision: str | None = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    return revision


def _migrate(connection: Connection, location: Location) -> None:
    from alembic import command
    from alembic.script import ScriptDirectory

    revision = _revision(connection)
    if revision == HEAD:  # another process got here first
        return
    config = alembic_config(connection)
    if revision is None:
        if location.is_sqlite and inspect(connection).get_table_names():
            raise DatabaseError(f"{location} is another program's database. It was left as it is.")
    elif revision not in {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}:
        raise DatabaseError(
            f"The database {location} was written by a newer version of scope3db (format {revision}; this one reads up "
            f"to {HEAD}). It was left as it is: upgrade scope3db to use it."
        )
    elif location.file:
        _keep_copy(location.file, revision)
    command.upgrade(config, HEAD)
    if location.is_sqlite and (broken := connection.exec_driver_sql("PRAGMA foreign_key_check").first()):
        raise DatabaseError(f"Upgrading {location} would break a reference in {broken[0]}. It was left as it is.")


def _keep_copy(file: Path, revision: str) -> None:
    copy = file.with_name(f"{file.name}.format-{revision}.bak")
    partial = copy.with_suffix(".partial")
    try:
        partial.unlink(missing_ok=True)
        with closing(sqlite3.connect(file)) as source, closing(sqlite3.connect(partial)) as target:
            partial.chmod(file.stat().st_mode)
            source.backup(target)
        partial.replace(copy)
    except (OSError, sqlite3.Error) as error:
        raise DatabaseError(f"{file} needs an upgrade, but its safety copy {copy} cannot be written: {error}") from None
