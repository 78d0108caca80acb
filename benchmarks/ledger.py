"""What the ledger adds to a run with very many purchase rows.

The planner is a stand-in that returns the rows ready-made, so the times are those of everything but the solve:
reading, checking, explaining, numbering and saving.
"""

import tempfile
import time
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from harness import command_line, write_sheets

from scope3db.db import Database
from scope3db.db.kinds import Job
from scope3db.importers import import_files
from scope3db.planning.checker import check
from scope3db.planning.outcome import Outcome, SolveStatus
from scope3db.planning.plan import DIRECT, Plan, Purchase
from scope3db.planning.snapshot import Snapshot
from scope3db.services.runs.decision import Request
from scope3db.services.runs.pipeline import run_live

START, DAYS = date(2026, 1, 1), 100


def write_plant(folder: Path, parts: list[str]) -> None:
    sheets = {
        "periods": ["period,start,end", "P1,2026-01-01,2026-06-30"],
        "products": ["product,price", "machine,1000000"],
        "parts": ["part", *parts],
        "bom": ["product,part,quantity", *(f"machine,{part},1" for part in parts)],
        "suppliers": ["supplier", "one"],
        "quotes": ["supplier,part,price,lead_time_days", *(f"one,{part},2,3" for part in parts)],
        "customers": ["customer", "acme"],
        "orders": ["order,customer,product,quantity,deadline", "A,acme,machine,1000,2026-06-01"],
    }
    write_sheets(folder, sheets)


def buying_daily(quantity: int) -> Any:
    def planner(snapshot: Snapshot, *_: Any, **__: Any) -> Outcome:
        days = [day for n in range(DAYS) if (day := START + timedelta(n)) >= snapshot.as_of]
        rows = (
            Purchase("one", p.part, DIRECT, quantity, day, day + timedelta(3), 2.0)
            for p in snapshot.parts
            for day in days
        )
        plan = Plan(tuple(rows))
        statement = check(snapshot, plan)
        return Outcome(plan, statement, SolveStatus.OPTIMAL, statement.profit, None, None, 0.0, "none", 1)

    return planner


def main(rows: int, url: str | None) -> None:
    with tempfile.TemporaryDirectory() as name, Database.open(url or Path(name) / "plant.sqlite", create=True) as db:
        (folder := Path(name) / "plant").mkdir()
        write_plant(folder, [f"part-{n}" for n in range(rows // DAYS)])
        import_files(db, [folder])
        steps = (
            ("first run", 0, Request(planner=buying_daily(1))),
            ("every row replaced", 0, Request(planner=buying_daily(2))),
            ("a quiet night", 1, Request(job=Job.NIGHTLY)),
        )
        for label, day, request in steps:
            started = time.perf_counter()
            run = run_live(db, START + timedelta(day), request).run
            print(f"{label:<20}{len(run.purchase_orders):>9,} rows {time.perf_counter() - started:6.1f} s", flush=True)


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("rows", nargs="?", type=int, default=100_000, help="default: 100,000")
    parser.add_argument("url", nargs="?", help="of an empty database; default: a temporary SQLite file")
    main(**vars(parser.parse_args()))
