import re
import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import NullPool, create_engine, inspect, text
from sqlmodel import SQLModel

from scope3db.cli import main
from scope3db.db import Database, locate, schema
from scope3db.db.inputs.plant import PartRow
from scope3db.errors import DatabaseError
from support.migrations import add_second_format
from support.shop import write_sheets


def test_the_head_that_the_code_names_is_the_newest_migration():
    assert ScriptDirectory.from_config(schema.alembic_config()).get_heads() == [schema.HEAD]


def _details(connection):
    """What Alembic's comparison passes over: checks, primary keys and the conditions of partial indexes."""
    found, dialect = inspect(connection), connection.dialect.name
    return {
        table: (
            sorted(
                (check["name"], re.sub(r"\s+", " ", check["sqltext"])) for check in found.get_check_constraints(table)
            ),
            found.get_pk_constraint(table)["constrained_columns"],
            sorted(
                (i["name"], str(i.get("dialect_options", {}).get(f"{dialect}_where"))) for i in found.get_indexes(table)
            ),
        )
        for table in SQLModel.metadata.tables
    }


def test_the_migrations_make_what_the_models_declare(any_db):
    with any_db.write() as session:
        connection = session.connection()
        assert compare_metadata(MigrationContext.configure(connection), SQLModel.metadata) == []
        migrated = _details(connection)
        SQLModel.metadata.drop_all(connection)
        SQLModel.metadata.create_all(connection)
        assert migrated == _details(connection)
    assert migrated["purchase_orders"][0]


def test_a_database_from_a_newer_version_is_refused_and_left_alone(any_db, any_url):
    with any_db.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(DatabaseError, match="newer version"):
        Database.open(any_url)
    with any_db.read() as session:
        assert session.execute(text("SELECT version_num FROM alembic_version")).scalar() == "9999"


def test_an_upgrade_runs_by_itself_and_keeps_every_row(any_shop, any_url, tmp_path, monkeypatch):
    any_shop.plan(1)
    any_shop.load(purchase_orders="number,received_quantity | PO-000001,3")
    any_shop.plan(10)
    before = any_shop.plant()
    assert before.deliveries  # the children that rebuilding their parent would delete, were foreign keys on
    add_second_format(tmp_path, monkeypatch.setattr)
    with Database.open(any_url) as db, db.read() as session:
        assert "remark" in {column["name"] for column in inspect(session.connection()).get_columns("purchase_orders")}
    after = any_shop.plant()
    assert (after.ledger, after.deliveries) == (before.ledger, before.deliveries)


def test_a_sqlite_file_is_copied_before_it_is_upgraded(db, tmp_path, monkeypatch):
    with db.write() as session:
        session.add(PartRow(part="bolt"))
    first_format = schema.HEAD
    add_second_format(tmp_path, monkeypatch.setattr)
    Database.open(str(db)).close()
    with closing(sqlite3.connect(f"{db}.format-{first_format}.bak")) as copy:
        assert copy.execute("SELECT version_num FROM alembic_version").fetchall() == [(first_format,)]
        assert copy.execute("SELECT part FROM parts").fetchall() == [("bolt",)]


def test_an_upgrade_that_fails_halfway_leaves_the_old_format(any_db, any_url, tmp_path, monkeypatch):
    add_second_format(tmp_path, monkeypatch.setattr, then="raise RuntimeError('halfway')")
    with pytest.raises(RuntimeError, match="halfway"):
        Database.open(any_url)
    with any_db.read() as session:
        assert "remark" not in {
            column["name"] for column in inspect(session.connection()).get_columns("purchase_orders")
        }


def test_an_upgrade_that_would_break_a_reference_is_taken_back(db, tmp_path, monkeypatch):
    dangling = """op.execute("INSERT INTO bom (product, part, quantity) VALUES ('a', 'missing', 1)")"""
    add_second_format(tmp_path, monkeypatch.setattr, then=dangling)
    with pytest.raises(DatabaseError, match="break a reference in bom"):
        Database.open(str(db))


@pytest.mark.parametrize("with_alembic", [False, True])
def test_another_programs_database_is_left_alone(any_url, with_alembic):
    engine = create_engine(locate(any_url).url, poolclass=NullPool)
    with engine.begin() as other:
        other.exec_driver_sql("CREATE TABLE contacts (name text)")
        if with_alembic:
            other.exec_driver_sql(f"CREATE TABLE alembic_version AS SELECT '{schema.HEAD}' AS version_num")
    for create in (False, True):
        with pytest.raises(DatabaseError, match="another program"):
            Database.open(any_url, create=create)
    assert len(inspect(engine).get_table_names()) == 1 + with_alembic


def test_what_only_reads_creates_no_table(any_url, tmp_path, capsys):
    engine = create_engine(locate(any_url).url, poolclass=NullPool)
    engine.connect().close()  # for SQLite, an empty file
    for command in ("status", "runs", "imports", f"export --out {tmp_path}/a.xlsx", f"backup {tmp_path}/b.sqlite"):
        assert main(["--db", any_url, *command.split()]) == 1
        assert "There is no database" in capsys.readouterr().err
    assert main(["--db", any_url, "import", "--dry-run", str(write_sheets(tmp_path / "new", parts="part | bolt"))]) == 0
    assert inspect(engine).get_table_names() == []
