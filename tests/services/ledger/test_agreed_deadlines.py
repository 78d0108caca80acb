"""Renegotiation from end to end: late orders, the report's sheet, its import, and the runs that follow."""

from datetime import date

import openpyxl
import pytest

from scope3db.errors import RunFailedError
from scope3db.importers import import_files
from scope3db.reports import write_report
from scope3db.services.runs.decision import Request
from scope3db.services.runs.pipeline import run_live
from scope3db.services.runs.solver_flags import SolverFlags
from support.cases import EXAMPLES
from support.memory import in_memory
from support.shop import day, kinds

STARTS = [date(2026, 1, 1), date(2026, 6, 30), date(2026, 12, 27), date(2027, 6, 25), date(2027, 12, 22)]
ENDS = [date(2026, 6, 29), date(2026, 12, 26), date(2027, 6, 24), date(2027, 12, 21), date(2028, 6, 18)]


def plan(db, as_of):
    return run_live(db, as_of, Request(flags=SolverFlags(scenarios=2)))


def agree(report, deadlines):
    book = openpyxl.load_workbook(report, data_only=True)
    lines = list(book["Renegotiation"].iter_rows())
    header = [cell.value for cell in next(line for line in lines if line[0].value == "Order")]
    for order, deadline in deadlines.items():
        next(line for line in lines if line[0].value == order)[header.index("Agreed deadline")].value = deadline
    book.save(report)
    return report


def arrivals(runs, order):
    return {row.arrives_on for planned in runs for row in planned.run.shipments if row.order == order}


@pytest.fixture(scope="module")
def delayed(tmp_path_factory):
    """Case 3C on the day that its delays become known: the database, the late orders and the report."""
    with in_memory() as db:
        import_files(db, [EXAMPLES / "base"])
        import_files(db, [EXAMPLES / "3c-delay"])
        third = [plan(db, start) for start in STARTS[:3]][-1]
        late = [f.order for f in third.run.exceptions if f.kind in ("late", "put_off") and f.order.startswith("P3")]
        assert len(late) >= 2 and third.outcome.statement.horizon_end == ENDS[3]
        return db.image(), late, write_report(db, tmp_path_factory.mktemp("3c") / "report.xlsx").read_bytes()


@pytest.mark.parametrize(
    ("far", "horizon_end"),
    [(date(2028, 1, 20), ENDS[4]), (date(2028, 7, 15), date(2028, 7, 15))],
    ids=["beyond the horizon", "beyond the calendar"],
)
def test_agreed_deadlines_are_planned_to_in_case_3c(delayed, tmp_path, far, horizon_end):
    image, (near_order, far_order, *_), content = delayed
    near = date(2027, 10, 1)
    (tmp_path / "report.xlsx").write_bytes(content)
    with in_memory(image) as db:
        assert import_files(db, [agree(tmp_path / "report.xlsx", {near_order: near, far_order: far})]).changed == 2
        runs = [plan(db, start) for start in STARTS[2:]]
    assert [planned.outcome.statement.horizon_end for planned in runs] == [horizon_end] * 3
    assert (arrivals(runs, near_order), arrivals(runs, far_order)) == ({near}, {far})
    flagged = {f.order for planned in runs for f in planned.run.exceptions if f.kind in ("late", "put_off", "unserved")}
    assert not flagged & {near_order, far_order}
    assert runs[1].run.costs["penalties"] > 0  # they still run from the original deadline


def test_runs_return_to_the_usual_length_once_the_order_has_gone(shop):
    shop.set(horizon_periods=1, early_delivery_days=30)
    shop.load(orders="order,agreed_deadline | A,2026-02-12", stock="item,quantity | drone,2")
    assert plan(shop.db, day(1)).outcome.statement.horizon_end == day(60)
    shop.load(shipments="number,order,quantity,shipped_on | S1,A,2,2026-01-14")
    assert plan(shop.db, day(15)).outcome.statement.horizon_end == day(20)


def test_runs_go_on_past_the_calendar_only_while_an_agreed_order_is_open(shop):
    shop.load(orders="order,agreed_deadline | C,2026-03-10")
    for n in (1, 21, 41):
        planned = shop.plan(n)
    past_the_end = shop.plan(62)
    assert past_the_end.shipments == planned.shipments and past_the_end.shipments[0].arrives_on == day(69)
    assert "late" not in kinds(past_the_end)
    with pytest.raises(RunFailedError, match="calendar has run out"):
        shop.plan(70)


def test_a_report_sent_again_keeps_a_deadline_that_was_agreed_later(shop, tmp_path):
    shop.plan(9)
    report = agree(write_report(shop.db, tmp_path / "report.xlsx"), {"A": day(15)})
    assert import_files(shop.db, [report]).changed == 1
    shop.load(orders="order,agreed_deadline | A,2026-01-17")
    again = import_files(shop.db, [report])
    assert again.changed == 0 and "left out" in again.warnings[0].cause
