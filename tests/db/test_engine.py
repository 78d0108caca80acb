from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy.exc import IntegrityError
from sqlmodel import select

from scope3db.db import CounterRow, Database, locate
from scope3db.db.inputs.plant import BomRow, PartRow
from scope3db.errors import DatabaseError, NoDatabaseError


def parts(db):
    with db.read() as session:
        return sorted(session.exec(select(PartRow.part)))


def test_a_write_is_kept_whole_or_not_at_all(any_db):
    with any_db.write() as session:
        session.add(PartRow(part="kept"))
    with pytest.raises(ZeroDivisionError), any_db.write() as session:
        session.add(PartRow(part="lost"))
        session.flush()
        raise ZeroDivisionError
    assert parts(any_db) == ["kept"]


def test_foreign_keys_and_checks_hold(any_db):
    for row in (BomRow(product="drone", part="missing", quantity=1), PartRow(part="bolt", weight_t=-1)):
        with pytest.raises(IntegrityError), any_db.write() as session:
            session.add(row)


def test_a_rehearsal_sees_its_writes_and_keeps_none(any_db):
    with any_db.rehearsal() as sandbox:
        with sandbox.write() as session:
            session.add(PartRow(part="bolt"))
        assert parts(sandbox) == ["bolt"]
    assert parts(any_db) == []


def test_a_transaction_keeps_all_its_writes_or_none(any_db):
    with pytest.raises(ZeroDivisionError), any_db.transaction() as whole:
        with whole.write() as session:
            session.add(PartRow(part="lost"))
        raise ZeroDivisionError
    with any_db.transaction() as whole:
        with whole.write() as session:
            session.add(PartRow(part="kept"))
        assert (parts(whole), parts(any_db)) == (["kept"], [])
    assert parts(any_db) == ["kept"]


def test_writers_take_turns(any_db):
    with any_db.write() as session:
        session.add(CounterRow(sheet="test", last_number=0))

    def add_one(_):
        with any_db.write() as session:
            session.get_one(CounterRow, "test").last_number += 1

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add_one, range(12)))
    with any_db.read() as session:
        assert session.get_one(CounterRow, "test").last_number == 12


def test_the_database_is_the_flag_else_the_variable_else_the_default(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert locate().file == tmp_path / "scope3db.sqlite"
    monkeypatch.setenv("SCOPE3DB_DB", "sqlite:///variable.db")
    assert locate().file == tmp_path / "variable.db"
    assert locate("100% flag?.db").file == tmp_path / "100% flag?.db"


def test_only_an_import_creates_the_file(tmp_path):
    with pytest.raises(NoDatabaseError):
        Database.open(tmp_path / "typo.sqlite")
    assert list(tmp_path.iterdir()) == []


def test_a_file_that_is_no_database_gets_a_plain_error(tmp_path):
    (tmp_path / "plant.xlsx").write_text("not a database at all" * 20)
    with pytest.raises(DatabaseError, match=r"plant\.xlsx: file is not a database"):
        Database.open(tmp_path / "plant.xlsx")


@pytest.mark.parametrize(
    ("url", "password"),
    [
        ("postgresql://me:hunter2@localhost/plant", "hunter2"),
        ("postgres://me:hun@ter/2@localhost:5433/plant", "hun@ter/2"),
        ("postgresql+psycopg://me:hun%40ter2@localhost/plant?sslmode=require", "hun@ter2"),
        ("postgresql://me@localhost/plant?password=hunter2", "hunter2"),
    ],
)
def test_a_password_is_used_but_never_shown(url, password):
    location = locate(url)
    assert password in (location.url.password, location.url.query.get("password"))
    assert (location.url.host, location.url.database) == ("localhost", "plant")
    assert "hun" not in f"{location} {location!r} {location.without_secrets(f'failed with {password}.')}"


@pytest.mark.parametrize(
    "url", ["mysql://me:hunter2@h/plant", "postgresql://me:hunter2@h:x/plant", "postgresql:me:hunter2"]
)
def test_a_bad_url_is_refused_without_repeating_it(url):
    with pytest.raises(DatabaseError) as refusal:
        locate(url)
    assert "hunter2" not in str(refusal.value)
