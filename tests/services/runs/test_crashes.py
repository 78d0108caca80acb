"""kill -9 at one point after another leaves either all of the work or none of it, and no lock behind."""

import json
import signal
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest
from sqlalchemy import NullPool, create_engine, inspect

from scope3db.db import Database, locate
from scope3db.services.importing import undo_import
from scope3db.services.runs.history import list_runs
from support.shop import SHOP, dump, write_sheets


@pytest.fixture(scope="module")
def is_killed():
    command = [sys.executable, "-m", "support.victim"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], **pipes) as victim:

        def attempt(kind, url, point, argument=None):
            print(json.dumps([kind, url, point, str(argument)]), file=victim.stdin, flush=True)
            code = int(victim.stdout.readline())
            assert code in (0, -signal.SIGKILL)
            return code != 0

        yield attempt


def kill_until_it_lands(is_killed, kind, url, argument, state, stride=1):
    """Returns at how many points the work left no trace. The first that leaves any must be past the commit."""
    before = state()
    for harmless, point in enumerate(count(1, stride)):
        killed = is_killed(kind, url, point, argument)
        if (after := state()) != before:
            assert killed or stride > 1
            return harmless, after
        assert killed
    raise AssertionError


def test_an_import(is_killed, any_shop, any_url, tmp_path):
    any_shop.plan(1)
    files = write_sheets(
        tmp_path / "news",
        suppliers="supplier | new",
        quotes="supplier,part,price,lead_time_days | new,rotor,19,4 | cheap,rotor,22,5",
        orders="order,action | B,delete",
        stock="item,quantity | frame,1",
        purchase_orders="number,status | PO-000001,released",
    )
    points, _ = kill_until_it_lands(is_killed, "import", any_url, files, lambda: dump(any_shop.db))
    assert points >= 8
    plant = any_shop.plant()
    assert [len(plant.sheets[name]) for name in ("suppliers", "quotes", "orders", "stock")] == [4, 4, 2, 1]
    assert (plant.ledger.purchase_orders[0].status, len(plant.ledger.shipments)) == ("released", 1)
    undo_import(any_shop.db, plant.last_import)  # its history is whole too
    assert len(any_shop.plant().sheets["quotes"]) == 3


def test_a_run(is_killed, any_shop, any_url):
    any_shop.night(1)
    any_shop.load(orders="order,quantity | B,4", stock="item,quantity | frame,1")
    points, landed = kill_until_it_lands(is_killed, "run", any_url, "2026-01-08", lambda: dump(any_shop.db))
    assert points >= 15
    assert not is_killed("run", any_url, 1, "2026-01-08")  # done already, so it writes nothing
    assert dump(any_shop.db) == landed
    assert [run.status for run in list_runs(any_shop.db)] == ["optimal", "optimal"]
    assert (any_shop.bought("rotor"), any_shop.bought("frame")) == (24, 5)
    assert not any_shop.night(9).solved  # the ledger is just as the run meant to leave it


def _columns(url):
    with create_engine(locate(url).url, poolclass=NullPool).connect() as connection:
        return {
            table: [c["name"] for c in found] for (_, table), found in inspect(connection).get_multi_columns().items()
        }


def test_the_first_migration(is_killed, any_url, tmp_path):
    points, tables = kill_until_it_lands(is_killed, "create", any_url, None, lambda: _columns(any_url), stride=5)
    assert points >= 8
    assert not is_killed("import", any_url, 0, write_sheets(tmp_path / "shop", **SHOP))
    assert _columns(any_url) == tables
    with Database.open(any_url) as db:
        assert len(dump(db)["orders"]) == 3


def test_an_upgrade(is_killed, any_shop, any_url, tmp_path):
    any_shop.plan(1)
    rows = dump(any_shop.db)
    points, (tables, rows_after) = kill_until_it_lands(
        is_killed, "upgrade", any_url, tmp_path, lambda: (_columns(any_url), dump(any_shop.db))
    )
    assert points >= 3
    assert "remark" in tables["purchase_orders"] and rows_after == rows
