"""The command `serve`. The test of the wheel runs it for real."""

import re
import signal
import sys

import pytest

from scope3db.cli import main, serve
from scope3db.services.accounts import log_in
from scope3db.services.importing import list_imports
from scope3db.web import server


def test_a_port_that_is_taken_is_a_plain_error(db, capsys):
    with server.listen("127.0.0.1", 0) as taken:
        assert main(["serve", "--port", str(taken.getsockname()[1]), "--db", str(db)]) == 1
    assert "Give another --host or --port" in capsys.readouterr().err


def test_the_server_ends_with_its_scheduler(db, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    with server.listen("127.0.0.1", 0) as listener, pytest.raises(Exception, match="The scheduler has ended"):
        server.serve(db, listener, [], scheduler=sys.exit)


def test_the_demo_prints_a_new_login_and_touches_no_other_database(tmp_path, monkeypatch, capsys):
    def start():
        assert main(["serve", "--demo", "--port", "0"]) == 0
        return re.search(r"as demo with the password (\S+)\n.* at http://127.0.0.1:", capsys.readouterr().out)[1]

    opened, planned = [], []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SCOPE3DB_DB", "real.sqlite")
    monkeypatch.setattr(serve, "plan_factory", planned.append)  # the test of `demo` plans it
    monkeypatch.setattr(server, "serve", lambda db, *_: opened.append(db))
    first, second = start(), start()
    assert not log_in(opened[1], "demo", first) and log_in(opened[1], "demo", second)
    assert planned and list_imports(opened[1])[0].files[0][0].startswith("factory/")
    assert [path.name for path in tmp_path.iterdir()] == ["scope3db-demo"]
