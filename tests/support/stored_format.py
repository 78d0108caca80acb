"""Writes the current format's database for tests/db/formats: `cd tests && python -m support.stored_format`.

Do this once for each format, before it is released. A released format's file is never written again.
"""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from scope3db.db import Database
from scope3db.db.schema import HEAD
from scope3db.errors import RunFailedError
from scope3db.importers import import_files
from scope3db.services.runs.pipeline import plan_draft
from scope3db.services.simulation.replay import replay_periods
from support.shop import SHOP, Shop, day, write_sheets

FORMATS = Path(__file__).parents[1] / "db" / "formats"


class _NamedShop(Shop):
    """Imports from a folder with a fixed name, since the database keeps it."""

    def load(self, **sheets):
        with TemporaryDirectory() as folder:
            return import_files(self.db, [write_sheets(Path(folder) / "shop", **sheets)])


def _live_a_little(shop):
    shop.load(**SHOP, stock="item,quantity | frame,1")
    replay_periods(shop.db)
    shop.night(1)
    shop.night(5)
    shop.load(
        purchase_orders="number,arrives_on,received_quantity | PO-000001,2026-01-15,2",
        orders="order,quantity | B,4",
    )
    shop.night(6)
    with suppress(RunFailedError):
        shop.plan(99)
    plan_draft(shop.db, day(6))
    shop.night(7)
    shop.load(customers="customer,name | acme,Acme Survey")


if __name__ == "__main__":
    os.environ["LOGNAME"] = "planner"  # each import keeps its user's name
    target = FORMATS / f"{HEAD}.sqlite"
    target.unlink(missing_ok=True)
    with Database.in_memory() as db, closing(sqlite3.connect(target)) as small:
        _live_a_little(_NamedShop(db))
        target.write_bytes(db.image())
        small.executescript("PRAGMA page_size = 512; VACUUM")
