"""Whether and when an order came, by what users report and what they count."""

import pytest

from scope3db.importers import ImportRefused, import_files
from scope3db.importers.writing.export import export_files
from scope3db.services.importing import undo_import
from scope3db.services.ledger.position import take_position
from scope3db.services.runs.views import run_view
from scope3db.services.simulation.replay import replay_periods
from support.memory import in_memory
from support.shop import Shop, day

HAND = "number,supplier,part,quantity,ordered_on,arrives_on | H1,cheap,rotor,10,2026-01-01,2026-01-03"


@pytest.fixture
def idle(shop):
    """H1 brings 10 rotors on the 3rd. No run has seen it, and nothing uses them."""
    shop.load(orders="order,action | A,delete | B,delete | C,delete", purchase_orders=HAND)
    return shop


@pytest.fixture
def seen(idle):
    idle.plan(1)
    return idle


def state(shop, today):
    """After a run: the rotors in stock, and the overdue orders."""
    overdue = [finding.number for finding in shop.plan(today).exceptions if finding.kind == "overdue"]
    return shop.stock(today).get("rotor", 0), overdue


def count(shop, on, quantity):
    return shop.load(stock=f"item,counted_on,quantity | rotor,{day(on)},{quantity}")


def report(shop, **cells):
    return shop.load(purchase_orders=f"number,{','.join(cells)} | H1,{','.join(map(str, cells.values()))}")


def history(shop, today):
    return [(row.number, row.promised_on, row.received_on) for row in shop.snapshot(today).deliveries]


def test_an_order_first_seen_past_its_day_is_overdue_until_it_is_said_to_have_come(idle):
    assert state(idle, 5) == state(idle, 9) == (0, ["H1"])
    (receipt,) = idle.snapshot(9).receipts
    assert (receipt.number, receipt.supplier, receipt.arrives_on, receipt.days_overdue) == ("H1", "cheap", day(9), 6)
    said = report(idle, received_on=day(8))
    assert state(idle, 10) == (10, [])
    undo_import(idle.db, said.number)
    assert state(idle, 11) == (0, ["H1"])


def test_an_overdue_order_with_a_new_day_is_awaited_like_any_other(idle):
    idle.plan(5)
    report(idle, arrives_on=day(8))
    assert state(idle, 6) == (0, []) and state(idle, 9) == (10, [])


def test_an_overdue_order_comes_on_top_of_the_opening_count(idle):
    count(idle, 5, 10)
    assert state(idle, 5) == (10, ["H1"])
    report(idle, status="received")
    assert state(idle, 7) == state(idle, 8) == (20, [])


def test_an_overdue_order_that_a_count_already_holds_is_not_added_again(idle):
    idle.plan(5)
    count(idle, 7, 10)
    idle.plan(7)
    report(idle, status="received")
    assert state(idle, 9) == (10, [])


def test_a_receipt_that_comes_in_as_history_is_in_the_count(idle):
    count(idle, 5, 0)
    report(idle, status="received")
    assert state(idle, 6) == (0, [])


@pytest.mark.parametrize(("counted", "overdue"), [(0, ["H1"]), (1, ["H1"]), (6, []), (10, [])])
def test_a_count_short_by_about_an_unconfirmed_order_asks_whether_it_came(seen, counted, overdue):
    assert state(seen, 4) == (10, [])
    count(seen, 5, counted)
    assert state(seen, 5) == state(seen, 7) == (counted, overdue)


def test_a_later_count_that_holds_the_order_ends_the_doubt(seen):
    count(seen, 5, 0)
    count(seen, 7, 10)
    assert state(seen, 6) == (0, ["H1"]) and state(seen, 8) == (10, [])


@pytest.mark.parametrize("run_between", [True, False])
@pytest.mark.parametrize(
    ("cells", "level"),
    [
        ({"status": "received"}, 10),
        ({"status": "received", "received_quantity": 7}, 7),
        ({"received_on": day(6)}, 10),
        ({"received_on": day(5)}, 10),
        ({"received_on": day(4)}, 0),
    ],
)
def test_a_receipt_heard_of_after_a_count_stands_unless_it_is_dated_before(seen, cells, level, run_between):
    count(seen, 5, 0)
    if run_between:
        seen.plan(5)
    report(seen, **cells)
    assert state(seen, 8) == state(seen, 9) == (level, [])


def test_a_count_after_the_receipt_was_reported_is_a_loss(seen):
    report(seen, status="received")
    count(seen, 5, 0)
    assert state(seen, 6) == (0, [])


def test_a_second_part_delivery_does_not_take_the_day_of_the_first(seen):
    report(seen, received_quantity=4, received_on=day(3))
    count(seen, 5, 4)
    assert state(seen, 5) == (4, ["H1"])
    report(seen, received_quantity=10)
    assert state(seen, 8) == state(seen, 9) == (10, [])


def test_a_plant_can_count_nothing_until_it_is_told(seen):
    seen.set(assume_received="no")
    assert state(seen, 5) == (0, ["H1"])
    report(seen, status="received")
    assert state(seen, 6) == (10, [])


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"received_on": day(0)}, "before ordered_on"),
        ({"received_on": day(3), "received_quantity": 0}, "received_quantity is 0"),
        ({"received_on": day(3), "status": "cancelled"}, "it is cancelled"),
    ],
)
def test_a_day_of_receipt_that_makes_no_sense_is_refused(idle, cells, cause):
    with pytest.raises(ImportRefused, match=cause):
        report(idle, **cells)


@pytest.mark.parametrize(("first_run", "expected"), [(1, (10, [])), (4, (0, ["H1"]))])
def test_an_export_keeps_what_was_received_and_what_was_overdue(idle, tmp_path, first_run, expected):
    idle.plan(first_run)
    idle.plan(5)
    export_files(idle.db, tmp_path / "export")
    with in_memory() as db:
        import_files(db, [tmp_path / "export"])
        assert state(Shop(db), 6) == expected


def test_in_a_replay_an_overdue_order_comes_on_the_first_day(shop):
    shop.load(purchase_orders=HAND.replace("2026-01", "2025-12"))
    shop.set(assume_received="no")
    runs = replay_periods(shop.db).periods
    assert sum(row.quantity for run in runs for row in run.purchase_orders if row.part == "rotor") == 28 - 10
    assert not {finding.kind for run in runs for finding in run.exceptions} & {"overdue", "stock_below_zero"}


def test_a_receipt_is_measured_against_the_day_first_promised_once_it_is_known(seen):
    report(seen, arrives_on=day(6))
    assert history(seen, 9) == []  # merely assumed
    report(seen, received_on=day(7))
    assert history(seen, 6) == [] and history(seen, 9) == [("H1", day(3), day(7))]


def test_a_tick_is_evidence_only_beside_dated_receipts_and_none_counts_twice(seen):
    def fingerprint(today):
        return take_position(seen.plant(), day(today)).input_fingerprint

    before = fingerprint(5)
    report(seen, status="received")
    assert history(seen, 5) == [] and fingerprint(5) == before
    sheet = "number,supplier,promised_on,received_on | {},cheap,2026-01-02,2026-01-06"
    seen.load(deliveries=sheet.format("D1"))
    assert history(seen, 5) == []
    assert history(seen, 6) == [("D1", day(2), day(6)), ("H1", day(3), day(3))]
    assert before != fingerprint(6) == fingerprint(7)
    seen.load(deliveries=sheet.format("h1"))
    assert [number for number, *_ in history(seen, 6)] == ["D1", "h1"]


def test_only_the_rest_of_a_part_delivery_is_said_to_be_coming(shop):
    shop.load(
        quotes="supplier,part,lead_time_days | cheap,rotor,30 | fast,rotor,30",
        purchase_orders="number,supplier,part,quantity,ordered_on,arrives_on,status,received_quantity,received_on"
        " | X1,cheap,rotor,28,2026-01-01,2026-01-25,released,8,2026-01-02",
    )
    run = shop.plan(3)
    assert any("X1 brings 20 on" in finding.reason for finding in run.exceptions)
    hedges = run_view(shop.db).periods[0].insight.hedges
    assert [(row.quantity, row.for_orders) for row in hedges if row.item == "rotor"] == [(20, 20)]
