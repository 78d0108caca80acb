"""The command `serve`. The test of the wheel runs it for real."""

import re
import signal
import sys
from datetime import date

import pytest

from scope3db.cli import main
from scope3db.errors import Scope3Error
from scope3db.services.accounts import log_in
from scope3db.services.importing import exported_rows
from scope3db.services.runs import pipeline
from scope3db.web import server


def test_a_port_that_is_taken_is_a_plain_error(db, capsys):
    with server.listen("127.0.0.1", 0) as taken:
        assert main(["serve", "--port", str(taken.getsockname()[1]), "--db", str(db)]) == 1
    assert "Give another --host or --port" in capsys.readouterr().err


def test_the_server_ends_with_its_scheduler(db, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    with server.listen("127.0.0.1", 0) as listener, pytest.raises(Scope3Error, match="The scheduler has ended"):
        server.serve(db, listener, [], scheduler=sys.exit)


def test_the_demo_prints_a_new_login_and_touches_no_other_database(tmp_path, monkeypatch, capsys):
    def start():
        assert main(["serve", "--demo", "--port", "0"]) == 0
        return re.search(r"as demo with the password (\S+)\n.* at http://127.0.0.1:", capsys.readouterr().out)[1]

    opened, planned = [], []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SCOPE3DB_DB", "real.sqlite")
    monkeypatch.setattr(pipeline, "plan_live", lambda db, day: planned.append(day))  # the test of `demo` plans it
    monkeypatch.setattr(server, "serve", lambda db, *_: opened.append(db))
    first, second = start(), start()
    assert not log_in(opened[1], "demo", first) and log_in(opened[1], "demo", second)
    rows = exported_rows(opened[1])
    assert planned[0] == rows["periods"][0]["start"] == rows["stock"][0]["counted_on"] == date(2026, 1, 5)  # a Monday
    assert {row["period"] for row in rows["forecast"]} == {"P2"}
    assert [path.name for path in tmp_path.iterdir()] == ["scope3db-demo"]
