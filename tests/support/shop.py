"""A drone shop small enough to plan in one's head, and short ways to import into it and look at its ledger.

Stock costs money and the gap is 0, so the best plan is just in time:

    order  units  due      rotors ordered  frames ordered  built and shipped
    A      2      Jan 10   Jan 4           Jan 6           Jan 10
    B      3      Jan 18   Jan 12          Jan 14          Jan 18
    C      2      Feb 5    Jan 30          Feb 1           Feb 5
"""

import tempfile
from datetime import date, timedelta
from functools import cache
from pathlib import Path

from sqlmodel import SQLModel

from scope3db.importers import import_files
from scope3db.services.ledger.plant import read_plant
from scope3db.services.ledger.position import take_position
from scope3db.services.ledger.rows import read_ledger
from scope3db.services.runs.pipeline import plan_live, run_if_due
from support.memory import in_memory

SHOP = {
    "settings": "setting,value | scenarios,1 | gap,0 | timezone,UTC | preview_days,0",
    "periods": "period,start,end | P1,2026-01-01,2026-01-20 | P2,2026-01-21,2026-02-09 | P3,2026-02-10,2026-03-01",
    "products": "product,price,manufacturing_cost,holding_cost_per_day | drone,1000,100,8",
    "parts": "part,holding_cost_per_day | rotor,0.5 | frame,1",
    "bom": "product,part,quantity | drone,rotor,4 | drone,frame,1",
    "suppliers": "supplier | cheap | fast | welder",
    "quotes": "supplier,part,price,lead_time_days | cheap,rotor,20,5 | fast,rotor,30,1 | welder,frame,50,3",
    "customers": "customer | acme",
    "orders": "order,customer,product,quantity,deadline"
    " | A,acme,drone,2,2026-01-10 | B,acme,drone,3,2026-01-18 | C,acme,drone,2,2026-02-05",
}


def day(number):
    """Day 1 is 1 January 2026."""
    return date(2026, 1, 1) + timedelta(number - 1)


def write_sheets(folder, **sheets):
    """Each sheet is CSV text with ` | ` between its lines."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in sheets.items():
        (folder / f"{name}.csv").write_text(text.replace(" | ", "\n") + "\n", encoding="utf-8")
    return folder


def dump(db, leave_out=()):
    """Every row of every table."""
    with db.read() as session:
        return {
            name: sorted(map(tuple, session.connection().execute(table.select())), key=repr)
            for name, table in SQLModel.metadata.tables.items()
            if name not in leave_out
        }


RUN_TABLES = ("runs", "run_documents", "run_exceptions", "contracts")


class Shop:
    def __init__(self, db):
        self.db = db

    def load(self, **sheets):
        with tempfile.TemporaryDirectory() as folder:
            return import_files(self.db, [write_sheets(Path(folder), **sheets)])

    def set(self, **settings):
        return self.load(settings=" | ".join(["setting,value", *(f"{k},{v}" for k, v in settings.items())]))

    def plan(self, number):
        return plan_live(self.db, day(number))

    def night(self, number):
        """The scheduler's run for that day, as its row in the table of runs."""
        return run_if_due(self.db, None, day(number))

    def plant(self):
        with self.db.read() as session:
            return read_plant(session)

    def ledger(self):
        with self.db.read() as session:
            return read_ledger(session)

    def snapshot(self, number):
        return take_position(self.plant(), day(number)).snapshot

    def stock(self, number):
        return self.snapshot(number).opening_stock

    def bought(self, part):
        return sum(
            row.quantity for row in self.ledger().purchase_orders if row.part == part and row.status != "cancelled"
        )


@cache
def _image():
    with in_memory() as db:
        Shop(db).load(**SHOP)
        return db.image()


def shop_in_memory():
    return Shop(in_memory(_image()))


def purchases(run, part):
    """As (supplier, quantity, day of January)."""
    return [(r.supplier, r.quantity, (r.ordered_on - day(0)).days) for r in run.purchase_orders if r.part == part]


def first(run, part):
    return next(row for row in run.purchase_orders if row.part == part)


def kinds(run):
    return {finding.kind for finding in run.exceptions}
