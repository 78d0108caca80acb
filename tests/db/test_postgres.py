"""Servers that are not set up as ours would be, and URLs that are wrong."""

import time
from datetime import UTC, date, datetime

import pytest
from sqlmodel import select

from scope3db.db import Database, RunRow
from scope3db.db.inputs.plant import PartRow
from scope3db.errors import BusyError, DatabaseError


def test_text_survives_a_database_with_no_encoding(postgres):
    with postgres.database(encoding="SQL_ASCII") as url, Database.open(url, create=True) as db:
        with db.write() as session:
            session.add(PartRow(part="Łódź"))
        with db.read() as session:
            assert session.exec(select(PartRow.part)).one() == "Łódź"


def test_a_character_that_the_encoding_lacks_is_named(postgres):
    with postgres.database(encoding="WIN1252") as url, Database.open(url, create=True) as db:
        with db.write() as session:
            session.add(PartRow(part="Köln"))
        with pytest.raises(DatabaseError, match=r"encoding has no 'Ł'.*UTF8"), db.write() as session:
            session.add(PartRow(part="Łódź"))


def test_the_servers_own_settings_change_no_value_and_drop_no_lock(postgres):
    run = {"as_of": date(2026, 2, 1), "started_at": datetime(2026, 2, 1, 3, tzinfo=UTC), "profit": 0.1 + 0.2}
    with postgres.database(with_tables=True) as url, Database.open(url) as db:
        for setting in ("DateStyle = 'SQL, DMY'", "extra_float_digits = 0", "idle_session_timeout = '200ms'"):
            postgres.execute(f"ALTER DATABASE {db.location.url.database} SET {setting}")
        with db.lock("run"):
            with db.write() as session:
                session.add(RunRow(id=1, kind="live", status="optimal", **run))
            with db.read() as session:
                assert session.get_one(RunRow, 1).model_dump(include=set(run)) == run
            time.sleep(0.3)
            with pytest.raises(BusyError), db.lock("run"):
                pass


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("sslmod=require", "the option 'sslmod', which PostgreSQL does not know"),
        ("autocommit=true", "the option 'autocommit'"),
        ("sslmode=allow&sslmode=require", "'sslmode' twice"),
        ("sslmode=maybe", '"maybe"'),
        ("connect_timeout=soon", "connect_timeout"),
        ("port=high", "port"),
        ("options=-csearch_path%3Dmissing", "no schema has been selected"),
    ],
)
def test_a_wrong_option_in_the_url_is_named(postgres, option, cause):
    with pytest.raises(DatabaseError, match=cause) as refusal:
        Database.open(f"{postgres.url('postgres')}&{option}", create=True)
    assert "s3cret" not in str(refusal.value)


def test_a_refused_login_names_the_cause_but_not_the_password(postgres):
    with pytest.raises(DatabaseError, match="password authentication failed") as refusal:
        Database.open(postgres.url("postgres", password="hunter2"))
    assert "hunter2" not in str(refusal.value)
