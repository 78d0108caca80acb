"""Whatever befalls the scheduler, the same facts lead to the same ledger."""

import random
import sqlite3
from collections import Counter
from datetime import timedelta

import pytest
from sqlalchemy import QueuePool, event

from scope3db.db import Database, locate
from scope3db.db.copying import copy_database
from scope3db.services.runs.history import list_runs
from scope3db.services.runs.rejections import list_rejections
from scope3db.services.status import read_status
from support import victim
from support.night_shift import NightShift, at, skip_drawing_reports
from support.shop import SHOP, Shop, day, write_sheets

NIGHTS, NIGHTS_ON_SQLITE = 200, 180
PERIODS = " | ".join(["period,start,end", *(f"P{n + 1},{day(20 * n + 1)},{day(20 * n + 20)}" for n in range(12))])
POINTS_OF_A_QUIET_NIGHT, POINTS_OF_A_FILE = 16, 10


@pytest.fixture
def is_killed(monkeypatch):
    """Connecting anew and waiting for the disk are half of a quiet night, and have no bearing on what a kill leaves."""
    pools = []

    class Kept(QueuePool):
        def __init__(self, *args, **options):
            super().__init__(*args, **options)
            pools.append(self)

    def connected(connection, _):
        if isinstance(connection, sqlite3.Connection):
            connection.execute("PRAGMA synchronous = OFF")

    def close_all():
        for pool in pools:
            pool.dispose()

    event.listen(Kept, "connect", connected)
    for engine in ("sqlite", "postgres"):
        monkeypatch.setattr(f"scope3db.db.{engine}.NullPool", Kept)
    yield lambda *args: close_all() or victim.is_killed(*args)  # a child must not share a connection
    close_all()


def random_fact(rng, ledger, night):
    today = day(night)
    awaited = [row for row in ledger.purchase_orders if row.status == "released" and row.arrives_on >= today]
    proposed = ledger.proposed().purchase_orders
    facts = [
        {"stock": f"item,counted_on,quantity | frame,{today},{rng.randint(0, 2)}"},
        {"quotes": f"supplier,part,price | cheap,rotor,{rng.randint(15, 35)}"},
    ]
    if proposed:
        facts.append({"purchase_orders": f"number,status | {rng.choice(proposed).number},released"})
    if awaited:
        row = rng.choice(awaited)
        facts += [
            {"purchase_orders": f"number,arrives_on | {row.number},{row.arrives_on + timedelta(rng.randint(1, 4))}"},
            {"purchase_orders": f"number,status | {row.number},cancelled"},
            {"purchase_orders": f"number,status,received_quantity | {row.number},received,{row.quantity // 2}"},
        ]
    order = f"N{night},acme,drone,{rng.randint(1, 4)},{day(night + rng.randint(6, 18))}"
    return rng.choice([rng.choice(facts), {"orders": f"order,customer,product,quantity,deadline | {order}"}])


def test_200_nights_of_facts_rejected_files_and_kills_leave_the_undisturbed_ledger(
    shop, db, postgres, tmp_path, monkeypatch, is_killed
):
    skip_drawing_reports(monkeypatch)
    rng, happened = random.Random(17), Counter()
    Shop(db).load(**SHOP)
    for each in (shop, Shop(db)):
        each.load(periods=PERIODS, settings="setting,value | horizon_periods,1")
    shift = NightShift(str(db), tmp_path, reports=True)
    with postgres.database() as url:
        for night in range(1, NIGHTS + 1):
            if night == NIGHTS_ON_SQLITE + 1:
                copy_database(db, locate(url))
                shift = NightShift(url, tmp_path, reports=True)
                db = Database.open(url)
            shift.now = at(1, 1) + timedelta(night - 1)
            fact = random_fact(rng, shop.ledger(), night) if rng.random() < 0.18 else {}
            if fact:
                shop.load(**fact)
                if rng.random() < 0.3:  # it comes with a slip first, and is mended under the same name
                    write_sheets(
                        shift.inbox, **{sheet: text + ",surplus cell | ,,,,,,x" for sheet, text in fact.items()}
                    )
                    is_killed(shift.jobs.import_inbox, rng.randint(1, 6), db)
                    shift.jobs.import_inbox()
                    happened["mended"] += bool(list_rejections(db))
                write_sheets(shift.inbox, **fact)
            elif rng.random() < 0.04:
                (shift.inbox / f"scan {night}.xlsx").write_text("no workbook")
                happened["never mended"] += 1
            shop.night(night)

            job = shift.jobs.period_start if night % 20 == 1 else shift.jobs.nightly  # each reads the inbox first
            while rng.random() < (0.5 if fact else 0.04 if night <= NIGHTS_ON_SQLITE else 0.25):
                point = rng.randint(1, POINTS_OF_A_QUIET_NIGHT + POINTS_OF_A_FILE * bool(fact))
                happened[f"killed on {db.engine.name}"] += is_killed(job, point, db)
            job()
            assert not shift.jobs.failing, night
            assert night % 10 or Shop(db).ledger() == shop.ledger(), night

        assert Shop(db).stock(NIGHTS) == shop.stock(NIGHTS) and read_status(db).ok
        assert len(list_rejections(db)) == happened["never mended"]
        good = [run.as_of for run in list_runs(db) if run.status != "failed"]
        happened["recorded as killed"] = len(list_runs(db)) - len(good)
    happened["orders placed"] = sum(row.status != "proposed" for row in shop.ledger().purchase_orders)
    assert good == [day(night) for night in range(1, NIGHTS + 1)]
    assert shift.names(shift.outbox) == ["REJECTED.txt", *(f"plan-{as_of}.xlsx" for as_of in good)]
    assert len(happened) == 6 and min(happened.values()) >= 5, happened
