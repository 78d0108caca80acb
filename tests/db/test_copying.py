"""The commands `copy` and `backup`."""

import shutil
import sqlite3
from contextlib import closing

import pytest
from sqlalchemy import NullPool, create_engine, inspect
from sqlmodel import SQLModel

from scope3db.cli import main
from scope3db.db import Database, copying, locate
from scope3db.db.schema import HEAD
from scope3db.services.importing import undo_import
from support.postgres import PASSWORD
from support.shop import Shop
from support.stored_format import FORMATS


@pytest.fixture
def plant(tmp_path):
    """With runs of every kind, imports and part deliveries."""
    return shutil.copy(FORMATS / f"{HEAD}.sqlite", tmp_path / "plant.sqlite")


@pytest.fixture
def run(capsys):
    def command(db, *words, exits=0):
        assert main(["--db", str(db), *map(str, words)]) == exits
        said = "".join(capsys.readouterr())
        assert PASSWORD not in said
        return said

    return command


def stored(file):
    """Every cell as SQLite holds it, read without the code under test."""
    with closing(sqlite3.connect(file)) as db:
        return {
            name: sorted(map(repr, db.execute(f"SELECT {', '.join(f'[{c.name}]' for c in table.c)} FROM [{name}]")))
            for name, table in SQLModel.metadata.tables.items()
        }


def edit(file, sql):
    with closing(sqlite3.connect(file)) as db:
        db.executescript(sql)


def test_a_plant_moves_to_postgresql_and_back_whole_and_lives_on(plant, postgres, run, tmp_path, monkeypatch):
    monkeypatch.setattr(copying, "_ROWS_AT_A_TIME", 7)
    with postgres.database() as url:
        assert "runs 9, imports 3" in run(plant, "copy", "--to", url)
        assert "overwrites nothing" in run(plant, "copy", "--to", url, exits=1)
        run(url, "backup", tmp_path / "back.sqlite")
        assert stored(tmp_path / "back.sqlite") == stored(plant)
        with Database.open(url) as db:
            shop = Shop(db)
            assert shop.load(quotes="supplier,part,price,lead_time_days | fast,frame,99,2").number == 4  # by sequences
            undo_import(db, 3)
            assert shop.night(8).previous == 9


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("UPDATE quotes SET lead_time_days = 1.5", "the rows of quotes came back changed"),
        ("DELETE FROM suppliers", "violates foreign key constraint"),
        ("UPDATE runs SET as_of = 'soon'", "in the table runs, "),
    ],
)
def test_a_copy_that_would_differ_leaves_nothing(plant, postgres, run, damage, cause):
    edit(plant, damage)
    with postgres.database() as url:
        assert cause in run(plant, "copy", "--to", url, exits=1)
        assert inspect(create_engine(locate(url).url, poolclass=NullPool)).get_table_names() == []


def test_a_backup_holds_what_was_committed_and_is_as_private_as_its_source(plant, run, tmp_path):
    plant.chmod(0o640)
    backup, before = tmp_path / "backups" / "monday.sqlite", stored(plant)
    with closing(sqlite3.connect(plant)) as writer:
        writer.execute("DELETE FROM run_exceptions")
        run(plant, "backup", backup)
    assert stored(backup) == before and backup.stat().st_mode & 0o777 == 0o640
    assert list(backup.parent.iterdir()) == [backup]


def test_a_damaged_file_gives_no_backup(plant, run, tmp_path):
    edit(plant, "PRAGMA ignore_check_constraints = ON; UPDATE parts SET weight_t = -1")
    assert "damaged" in run(plant, "backup", tmp_path / "backup.sqlite", exits=1)
    assert list(tmp_path.iterdir()) == [plant]


def test_no_file_is_overwritten(plant, run, tmp_path):
    for name in ("taken", "crashed-journal"):
        (tmp_path / name).write_text("mine")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for target in (plant, tmp_path / "taken", tmp_path / "crashed"):
        assert "overwrites nothing" in run(plant, "backup", target, exits=1)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_target_that_is_not_there_is_named(plant, postgres, run):
    assert 'database "typo" does not exist' in run(plant, "copy", "--to", postgres.url("typo"), exits=1)


def test_a_backup_needs_the_name_of_a_file(plant, postgres, run):
    for target in ("", postgres.url("postgres")):
        with pytest.raises(SystemExit, match="2"):
            run(plant, "backup", target)
