"""kill -9 at one point after another leaves either all of the work or none of it, and no lock behind."""

from itertools import count

import pytest
from sqlalchemy import NullPool, create_engine, inspect

from scope3db.db import Database, locate
from scope3db.errors import AsOfError
from scope3db.importers import import_files
from scope3db.services.importing import undo_import
from scope3db.services.runs.history import list_runs
from scope3db.services.runs.pipeline import plan_live
from scope3db.services.runs.under_way import forget_stopped_run
from scope3db.services.status import read_status
from support.migrations import add_second_format
from support.shop import SHOP, day, dump, write_sheets
from support.victim import die, is_killed


def kill_until_it_lands(work, state, db=None, stride=1):
    """Returns at how many points the work left no trace. The first that leaves any must be past the commit."""
    before = state()
    for harmless, point in enumerate(count(1, stride)):
        killed = is_killed(work, point, db)
        if (after := state()) != before:
            assert killed or stride > 1
            return harmless, after
        assert killed
    raise AssertionError


def test_an_import(any_shop, tmp_path):
    any_shop.plan(1)
    files = write_sheets(
        tmp_path / "news",
        suppliers="supplier | new",
        quotes="supplier,part,price,lead_time_days | new,rotor,19,4 | cheap,rotor,22,5",
        orders="order,action | B,delete",
        stock="item,quantity | frame,1",
        purchase_orders="number,status | PO-000001,released",
    )
    import_files(any_shop.db, [files], dry_run=True)  # so that no child has to compile its statements
    points, _ = kill_until_it_lands(lambda: import_files(any_shop.db, [files]), lambda: dump(any_shop.db))
    assert points >= 8
    plant = any_shop.plant()
    assert [len(plant.sheets[name]) for name in ("suppliers", "quotes", "orders", "stock")] == [4, 4, 2, 1]
    assert (plant.ledger.purchase_orders[0].status, len(plant.ledger.shipments)) == ("released", 1)
    undo_import(any_shop.db, plant.last_import)  # its history is whole too
    assert len(any_shop.plant().sheets["quotes"]) == 3


def test_a_run(any_shop):
    any_shop.night(1)
    any_shop.load(orders="order,quantity | B,4", stock="item,quantity | frame,1")

    def state():
        tables = dump(any_shop.db, leave_out=("runs_under_way", "runs"))
        return tables, [run.id for run in list_runs(any_shop.db) if run.status != "failed"]

    stride = 1 if any_shop.db.location.is_sqlite else 3  # the statements are the same, and a server is slower
    points, landed = kill_until_it_lands(lambda: any_shop.night(8), state, any_shop.db, stride)
    assert points * stride >= 15
    assert not is_killed(lambda: any_shop.night(8), 1)  # done already, so it writes nothing
    assert state() == landed and read_status(any_shop.db).ok
    first, *killed, last = list_runs(any_shop.db)
    assert (first.status, last.status) == ("optimal", "optimal") and all("killed" in run.reason for run in killed)
    assert (any_shop.bought("rotor"), any_shop.bought("frame")) == (24, 5)
    assert not any_shop.night(9).solved  # the ledger is just as the run meant to leave it


def test_a_killed_run_shows_in_status_and_is_recorded_by_the_next(any_shop):
    db, while_alive = any_shop.db, []
    plan_live(db, day(1), progress=lambda _: while_alive.append(read_status(db).ok))
    assert while_alive and all(while_alive)

    assert is_killed(lambda: plan_live(db, day(2), progress=die), db=db)
    (fault,) = read_status(db).faults
    assert "2026-01-02" in fault and "killed" in fault
    any_shop.plan(3)
    assert [(run.as_of, run.status == "failed") for run in list_runs(db)][1:] == [(day(2), True), (day(3), False)]
    assert read_status(db).ok


def test_a_run_that_is_refused_or_that_its_user_stops_is_not_taken_for_killed(any_shop):
    def interrupt(_):
        raise KeyboardInterrupt

    db = any_shop.db
    with pytest.raises(AsOfError):
        any_shop.plan(-9)
    with pytest.raises(KeyboardInterrupt):
        plan_live(db, day(1), progress=interrupt)
    assert is_killed(lambda: plan_live(db, day(1), progress=die), db=db)
    forget_stopped_run(db)
    assert read_status(db).ok and list_runs(db) == []


def _columns(url):
    with create_engine(locate(url).url, poolclass=NullPool).connect() as connection:
        return {
            table: [c["name"] for c in found] for (_, table), found in inspect(connection).get_multi_columns().items()
        }


def test_the_first_migration(any_url, tmp_path):
    Database.in_memory().close()  # loads Alembic once, and not in each child
    points, tables = kill_until_it_lands(
        lambda: Database.open(any_url, create=True), lambda: _columns(any_url), stride=17
    )
    assert points >= 3
    with Database.open(any_url) as db:
        import_files(db, [write_sheets(tmp_path / "shop", **SHOP)])
        assert _columns(any_url) == tables and len(dump(db)["orders"]) == 3


def test_an_upgrade(any_shop, any_url, tmp_path):
    any_shop.plan(1)
    rows = dump(any_shop.db)

    def upgrade():
        add_second_format(tmp_path)
        Database.open(any_url)

    points, (tables, rows_after) = kill_until_it_lands(upgrade, lambda: (_columns(any_url), dump(any_shop.db)))
    assert points >= 3
    assert "remark" in tables["purchase_orders"] and rows_after == rows
