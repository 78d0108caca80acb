"""A wait for the database is announced, has an end, and can be interrupted before anything is saved."""

import logging
import signal
import sqlite3
import threading
from contextlib import ExitStack, closing

import pytest
from sqlmodel import select

from scope3db.db import waiting
from scope3db.db.inputs.plant import PartRow
from scope3db.errors import DatabaseError


@pytest.fixture
def on_warning(monkeypatch):
    """Have something happen as soon as the wait is announced. Gives the list of announcements."""
    monkeypatch.setattr(waiting, "SILENT_SECONDS", 0)
    monkeypatch.setattr(waiting, "MOST_SECONDS", 20)

    def arrange(action):
        def hear(record):
            heard.append(record.getMessage())
            action()

        heard = []
        monkeypatch.setattr(logging.getLogger(waiting.__name__), "filters", [hear])
        return heard

    return arrange


@pytest.fixture
def other_program(db):
    with closing(sqlite3.connect(str(db), isolation_level=None)) as connection:
        yield connection


@pytest.fixture
def reader(other_program):
    other_program.execute("BEGIN")
    other_program.execute("SELECT * FROM parts").fetchall()
    return other_program


def add_bolt(db):
    with db.write() as session:
        session.add(PartRow(part="bolt"))


def parts(db):
    with db.read() as session:
        return list(session.exec(select(PartRow.part)))


def test_a_commit_behind_a_reader_says_so_and_goes_through_when_it_leaves(db, reader, on_warning):
    heard = on_warning(reader.rollback)
    add_bolt(db)
    assert len(heard) == 1 and f"{db}: another program is reading it" in heard[0]
    assert parts(db) == ["bolt"]


@pytest.mark.skipif(threading.current_thread() is not threading.main_thread(), reason="only it hears signals")
def test_ctrl_c_behind_a_reader_saves_nothing(db, reader, on_warning):
    on_warning(lambda: (reader.rollback(), signal.raise_signal(signal.SIGINT)))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # test runners may ignore it
    try:
        with pytest.raises(KeyboardInterrupt):
            add_bolt(db)
    finally:
        signal.signal(signal.SIGINT, before)
    assert parts(db) == []


def test_a_reader_that_stays_ends_in_an_error_and_blocks_nobody_afterwards(db, reader, monkeypatch):
    monkeypatch.setattr(waiting, "MOST_SECONDS", 0.01)
    with pytest.raises(DatabaseError, match=r"Gave up .* another program is reading it"):
        add_bolt(db)
    assert parts(db) == []


def test_a_read_waits_for_a_commit(db, other_program, on_warning):
    other_program.executescript("BEGIN EXCLUSIVE; INSERT INTO parts (part) VALUES ('nut')")
    on_warning(other_program.commit)
    assert parts(db) == ["nut"]


def test_a_writer_behind_another_says_so(any_db, on_warning):
    with ExitStack() as first:
        first.enter_context(any_db.write()).connection()
        heard = on_warning(first.close)
        add_bolt(any_db)
    assert len(heard) == 1 and "another process is writing" in heard[0]
    assert parts(any_db) == ["bolt"]
