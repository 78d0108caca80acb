"""A database of each format that has been released must keep working."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from scope3db.db import Database
from scope3db.db.schema import HEAD
from scope3db.importers import import_files
from scope3db.reports import terminal_summary, write_report
from scope3db.services.importing import undo_import
from scope3db.services.runs.history import list_runs
from scope3db.services.status import read_status
from support.shop import Shop, purchases
from support.stored_format import FORMATS


def test_the_current_format_has_its_stored_database():
    assert (FORMATS / f"{HEAD}.sqlite").exists()


@pytest.fixture(scope="module", params=sorted(FORMATS.glob("*.sqlite")), ids=lambda path: path.stem)
def upgraded(request, tmp_path_factory):
    with Database.open(shutil.copy(request.param, tmp_path_factory.mktemp("format"))) as db:
        yield db, db.location.file.read_bytes()


@pytest.fixture
def stored(upgraded):
    db, untouched = upgraded
    db.location.file.write_bytes(untouched)
    return Shop(db)


def test_its_runs_can_be_listed_and_reported(stored, tmp_path):
    runs = list_runs(stored.db)
    assert [delivery.received_quantity for delivery in stored.plant().deliveries] == [2]
    assert [run.kind for run in runs] == ["replay"] * 3 + ["live"] * 4 + ["draft", "live"]
    assert read_status(stored.db).in_force.id == 9
    assert all("Profit" in terminal_summary(stored.db, run.id) for run in runs if run.status != "failed")
    assert import_files(stored.db, [write_report(stored.db, tmp_path / "old.xlsx", 4)]).changed == 0


def test_planning_carries_on_from_its_ledger(stored):
    assert stored.stock(7) == {"frame": 1, "rotor": 2}
    released = stored.load(purchase_orders="number,status | PO-000003,released")
    assert "PO-000003 was replaced by" in released.warnings[0].cause
    undo_import(stored.db, released.number)
    undo_import(stored.db, 3)
    before = stored.ledger().proposed()
    stored.night(8)
    assert stored.ledger().proposed() == before
    assert purchases(stored.plan(21), "rotor") == [("cheap", 8, 30)]
    assert stored.bought("rotor") == 32


def test_an_order_that_format_0001_counted_as_received_does_not_turn_overdue(tmp_path):
    path = shutil.copy(FORMATS / "0001.sqlite", tmp_path)
    with closing(sqlite3.connect(path)) as old, old:
        old.execute(
            "INSERT INTO purchase_orders (number, supplier, part, quantity, ordered_on, arrives_on, status)"
            " VALUES ('H1', 'fast', 'rotor', 5, '2026-01-02', '2026-01-03', 'released')"
        )
    with Database.open(path) as db:
        shop = Shop(db)
        assert shop.stock(7)["rotor"] == 2 + 5
        shop.load(stock="item,counted_on,quantity | rotor,2026-01-04,0")
        assert "H1" not in [receipt.number for receipt in shop.snapshot(7).receipts]
