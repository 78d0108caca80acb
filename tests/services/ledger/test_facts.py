"""What comes back from the plant as spreadsheets."""

import openpyxl
import pytest

from scope3db.errors import Scope3Error
from scope3db.importers import ImportRefused, import_files
from scope3db.importers.writing.export import export_files
from scope3db.reports import write_report
from scope3db.services.importing import undo_import
from scope3db.services.runs.pipeline import plan_draft
from support.memory import in_memory
from support.shop import SHOP, Shop, day, first, kinds, purchases, shop_in_memory

HAND = "number,supplier,part,quantity,ordered_on,arrives_on"


@pytest.fixture
def planned(shop):
    """PO-000001 is 8 rotors, ordered on the 4th for the 9th; WO-000001 and SH-000001 are on the 10th."""
    shop.plan(1)
    return shop


def row(shop, number):
    return next(row for row in shop.ledger() if row.number == number)


def test_a_confirmed_order_stays_whatever_changes(planned):
    planned.load(purchase_orders="number,status | PO-000001,released", quotes="supplier,part,price | fast,rotor,1")
    confirmed = row(planned, "PO-000001")
    assert purchases(planned.plan(2), "rotor") == [("fast", 12, 16)]
    assert row(planned, "PO-000001") == confirmed


def test_an_edit_makes_a_proposal_firm_and_the_rest_is_planned_around_it(planned):
    planned.load(purchase_orders="number,quantity | PO-000001,11")
    assert row(planned, "PO-000001").status == "released"
    assert purchases(planned.plan(2), "rotor") == [("cheap", 9, 12)]


def test_a_stale_sheet_does_not_make_a_firm_row_loose_again(planned):
    planned.plan(5)
    assert planned.load(purchase_orders="number,status | PO-000001,proposed").changed == 0


def test_a_cancelled_order_is_bought_again(planned):
    planned.plan(5)
    planned.load(purchase_orders="number,status | PO-000001,cancelled")
    assert purchases(planned.plan(6), "rotor") == [("fast", 8, 8), ("cheap", 12, 12)]


def test_a_postponed_order_gets_a_rescue_order_marked_as_such(planned):
    planned.plan(5)
    planned.load(purchase_orders="number,arrives_on | PO-000001,2026-01-15")
    run = planned.plan(6)
    assert purchases(run, "rotor") == [("fast", 8, 8), ("cheap", 4, 12)]
    assert [row.rescues for row in run.purchase_orders if row.part == "rotor"] == ["PO-000001", None]
    assert {"rescue", "postponed"} <= kinds(run)
    assert first(planned.plan(7), "rotor").rescues == "PO-000001"
    assert planned.bought("rotor") == 20


def test_a_postponed_order_that_nothing_can_rescue_gives_a_late_warning(planned):
    planned.plan(8)
    planned.load(purchase_orders="number,arrives_on | PO-000002,2026-01-11")
    run = planned.plan(9)
    assert [finding.order for finding in run.exceptions if finding.kind == "late"] == ["A"]
    assert "rescue" not in kinds(run) and planned.bought("frame") == 5


def test_an_order_closed_short_brings_only_what_was_received(planned):
    planned.load(purchase_orders="number,status,received_quantity | PO-000001,received,5")
    run = planned.plan(10)
    assert planned.stock(10)["rotor"] == 5
    assert sum(row.quantity for row in run.purchase_orders if row.part == "rotor") == 15


def test_the_rest_of_a_partly_received_order_is_neither_stock_nor_ordered_again(planned):
    planned.load(purchase_orders="number,received_quantity | PO-000001,5")
    run = planned.plan(10)
    assert planned.stock(10)["rotor"] == 5
    assert planned.bought("rotor") == 20
    assert [(f.number, f.quantity) for f in run.exceptions if f.kind == "overdue"] == [("PO-000001", 3)]


def test_a_rest_with_a_later_day_counts_as_received_on_it(planned):
    planned.load(purchase_orders="number,received_quantity,arrives_on | PO-000001,5,2026-01-15")
    planned.plan(6)
    run = planned.plan(21)
    assert not kinds(run) & {"overdue", "stock_below_zero"} and planned.stock(21) == {}
    assert planned.bought("rotor") == 28


def test_an_order_of_which_nothing_came_is_overdue_until_it_does(planned):
    planned.load(purchase_orders="number,received_quantity | PO-000001,0")
    assert "overdue" in kinds(planned.plan(10)) and "rotor" not in planned.stock(10)
    planned.load(purchase_orders="number,received_quantity | PO-000001,8")
    assert "overdue" not in kinds(planned.plan(11)) and planned.stock(11)["rotor"] == 8


def test_a_postponement_heard_after_the_build_does_not_lose_the_next_order(planned):
    planned.plan(11)
    planned.load(purchase_orders="number,arrives_on | PO-000001,2026-01-15")
    run = planned.plan(12)
    assert "stock_below_zero" in kinds(run) and purchases(run, "rotor") == [("cheap", 12, 12)]
    assert planned.stock(16) == {}


def test_a_part_delivery_is_not_counted_twice_across_a_stock_count(planned):
    planned.load(purchase_orders="number,received_quantity,arrives_on | PO-000001,5,2026-01-14")
    planned.set(assume_plan_executed="no")
    planned.plan(8)  # came early, so the run gives it a day
    planned.load(stock="item,counted_on,quantity | rotor,2026-01-08,5")
    planned.plan(12)
    assert planned.stock(12)["rotor"] == 5
    planned.load(purchase_orders="number,status,received_quantity | PO-000001,received,8")
    planned.plan(15)
    assert planned.stock(15)["rotor"] == 8


def test_a_build_and_shipment_that_did_not_happen_are_planned_again(planned):
    planned.plan(11)
    planned.load(production="number,status | WO-000001,cancelled", shipments="number,status | SH-000001,cancelled")
    run = planned.plan(12)
    assert [(row.order, row.quantity, row.shipped_on) for row in run.shipments] == [
        ("A", 2, day(12)),
        ("B", 3, day(18)),
    ]
    assert planned.bought("rotor") == 20


def test_a_shipment_done_in_part_leaves_the_rest_open_and_in_stock(planned):
    planned.plan(11)
    planned.load(shipments="number,quantity,shipped_on | SH-000001,1,2026-01-11")
    assert row(planned, "SH-000001").arrives_on == day(11)
    assert planned.stock(12) == {"drone": 1}
    assert [(row.order, row.quantity) for row in planned.plan(12).shipments] == [("A", 1), ("B", 3)]


def test_an_order_placed_by_hand_takes_the_place_of_a_proposal(planned):
    planned.load(purchase_orders=f"{HAND} | PO-000040,fast,rotor,9,2026-01-02,2026-01-03")
    run = planned.plan(2)
    assert purchases(run, "rotor") == [("cheap", 11, 12)]
    assert first(run, "rotor").number == "PO-000041"
    assert run.costs["parts"] == 9 * 30 + 11 * 20 + 5 * 50  # at the quote's price, since the row has none


def test_a_row_of_ones_own_cannot_be_a_proposal(shop):
    with pytest.raises(ImportRefused, match="only a run proposes"):
        shop.load(purchase_orders=f"{HAND},status | H1,fast,rotor,9,2026-01-02,2026-01-03,proposed")


def test_a_count_sets_the_level_at_the_start_of_its_day(planned):
    planned.load(stock="item,counted_on,quantity | rotor,2026-01-09,3 | frame,2026-01-15,9")
    assert planned.stock(9) == {"rotor": 3}
    assert planned.stock(11) == {"rotor": 3}


def test_the_same_master_workbook_again_does_not_reset_stock(any_shop):
    master = {**SHOP, "stock": "item,quantity | rotor,8"}
    any_shop.load(**master)
    assert purchases(any_shop.plan(1), "rotor") == [("cheap", 12, 12)]
    any_shop.plan(11)
    any_shop.load(**master)
    assert purchases(any_shop.plan(11), "rotor") == [("cheap", 12, 12)]

    any_shop.load(stock="item,quantity | rotor,2")
    assert purchases(any_shop.plan(12), "rotor") == [("cheap", 10, 12)]
    any_shop.load(**master)
    assert purchases(any_shop.plan(12), "rotor") == [("cheap", 10, 12)]


def test_stock_below_zero_is_an_exception_until_a_count_settles_it(planned):
    planned.plan(11)
    planned.load(purchase_orders="number,status | PO-000001,cancelled")
    run = planned.plan(12)
    assert [(f.item, f.quantity, f.number) for f in run.exceptions if f.kind == "stock_below_zero"] == [
        ("rotor", 8, "WO-000001")
    ]
    assert purchases(run, "rotor") == [("cheap", 12, 12)]
    planned.load(stock="item,quantity | rotor,0")
    assert "stock_below_zero" not in kinds(planned.plan(12))


def test_an_order_over_capacity_is_an_exception_and_leaves_none(shop):
    shop.load(
        capacities="supplier,part,quantity | cheap,rotor,5",
        purchase_orders=f"{HAND} | H1,cheap,rotor,8,2026-01-01,2026-01-06",
    )
    run = shop.plan(2)
    assert purchases(run, "rotor") == [("fast", 12, 16)]
    assert any(f.kind == "breach" and "capacity" in f.message for f in run.exceptions)


def test_quality_already_under_the_base_is_an_exception_and_the_floor_holds_for_new_orders(shop):
    shop.set(base_quality=7)
    shop.load(
        quotes="supplier,part,quality | cheap,rotor,5 | fast,rotor,9",
        purchase_orders=f"{HAND} | H1,cheap,rotor,8,2026-01-01,2026-01-06",
    )
    run = shop.plan(2)
    assert purchases(run, "rotor")[:2] == [("cheap", 6, 12), ("fast", 6, 16)]
    assert any(f.kind == "breach" and "quality" in f.message.lower() for f in run.exceptions)


def test_a_firm_order_with_a_supplier_since_disrupted_stays_and_is_at_risk(planned):
    planned.plan(5)
    planned.load(disruptions="disruption,kind,supplier,start | ban,sanction,cheap,2026-01-06")
    run = planned.plan(6)
    assert row(planned, "PO-000001").status == "released"
    assert purchases(run, "rotor") == [("fast", 12, 16)]
    assert [f.number for f in run.exceptions if f.kind == "purchase_at_risk"] == ["PO-000001"]


def edit(report, number, **cells):
    book = openpyxl.load_workbook(report, data_only=True)
    lines = list(book["Purchase orders"].iter_rows())
    header = [cell.value for cell in next(line for line in lines if line[0].value == "Number")]
    line = next(line for line in lines if line[0].value == number)
    for name, value in cells.items():
        line[header.index(name.replace("_", " ").capitalize())].value = value
    book.save(report)
    return report


def test_an_old_report_applies_only_the_cells_that_were_edited(planned, tmp_path):
    report = write_report(planned.db, tmp_path / "monday.xlsx")
    planned.load(purchase_orders="number,arrives_on | PO-000001,2026-01-08")
    planned.plan(7)
    before = planned.ledger()
    import_files(planned.db, [report])
    assert planned.ledger() == before
    import_files(planned.db, [edit(report, "PO-000001", quantity=9)])
    edited = row(planned, "PO-000001")
    assert (edited.quantity, edited.arrives_on, edited.status) == (9, day(8), "released")


def warned(result):
    return " ".join(warning.cause for warning in result.warnings)


def test_an_edited_report_sent_again_undoes_nothing_that_came_after_it(planned, tmp_path):
    report = write_report(planned.db, tmp_path / "monday.xlsx")
    edit(edit(report, "PO-000001", quantity=9, received_quantity=3), "PO-000002", status="released")
    undo_import(planned.db, import_files(planned.db, [report]).number)
    assert import_files(planned.db, [report]).changed == 2
    planned.load(purchase_orders="number,quantity,received_quantity | PO-000001,12,5")
    planned.load(purchase_orders="number,status | PO-000002,cancelled")
    again = import_files(planned.db, [report])
    assert again.changed == 0 and warned(again).count("left out") == 3

    # New edits count, and whoever made them may take them back in the same file.
    newer = import_files(planned.db, [edit(edit(report, "PO-000001", quantity=10), "PO-000003", quantity=13)])
    assert "set quantity of PO-000001 to 12 since this report's run, and this overwrites it" in warned(newer)
    planned.load(purchase_orders="number,status | PO-000003,cancelled")
    back = import_files(planned.db, [edit(edit(report, "PO-000001", quantity=9), "PO-000003", quantity=14)])
    assert (row(planned, "PO-000001").quantity, row(planned, "PO-000001").received_quantity) == (9, 5)
    assert "PO-000003 is cancelled, and stays so" in warned(back)


def test_a_replaced_row_is_released_under_its_own_number_and_its_replacement_shrinks(planned, tmp_path):
    report = write_report(planned.db, tmp_path / "monday.xlsx")
    for quantity in (3, 4):
        planned.load(orders=f"order,quantity | A,{quantity}")
        latest = planned.plan(2)
    assert import_files(planned.db, [report]).changed == 0
    before = planned.ledger()
    result = import_files(planned.db, [edit(report, "PO-000001", status="released", quantity=9)])
    assert f"PO-000001 was replaced by {first(latest, 'rotor').number}" in warned(result)
    undo_import(planned.db, result.number)
    assert planned.ledger() == before
    planned.load(purchase_orders="number,status | po-000001,released")
    assert (row(planned, "PO-000001").quantity, row(planned, "PO-000001").status) == (8, "released")
    assert purchases(planned.plan(3), "rotor") == [("cheap", 8, 4), ("cheap", 12, 12)]
    assert purchases(planned.plan(5), "rotor") == [("cheap", 12, 12)] and planned.bought("rotor") == 28


@pytest.fixture
def replanned(planned):
    """Order A has grown to 3, so PO-000005, WO-000003 and SH-000003 stand in for the rows numbered 1."""
    planned.load(orders="order,quantity | A,3")
    planned.plan(2)
    return planned


def test_time_does_not_release_the_replacement_of_a_row_that_came_back(replanned):
    replanned.load(purchase_orders="number,status | PO-000001,released")
    run = replanned.plan(5)
    assert [f.number for f in run.exceptions if f.kind == "lapsed"] == ["PO-000005"]
    assert replanned.bought("rotor") == 24


@pytest.mark.parametrize(("frozen_days", "today", "word"), [(0, 5, "firm"), (5, 2, "frozen")])
def test_a_replacement_that_no_run_will_take_back_is_called_doubled(replanned, frozen_days, today, word):
    replanned.set(frozen_days=frozen_days)
    replanned.plan(today)
    said = warned(replanned.load(purchase_orders="number,status | PO-000001,released"))
    assert "DOUBLED" in said and f"PO-000005 is already {word}" in said


def test_replaced_builds_and_shipments_come_back_too(replanned):
    replanned.load(production="number,status | WO-000001,released", shipments="number,status | SH-000001,released")
    run = replanned.plan(3)
    assert [(r.order, r.quantity) for r in run.shipments] == [("A", 1), ("B", 3)]
    assert sum(r.quantity for r in run.production) == 4


def test_a_replaced_row_that_cannot_or_need_not_come_back_does_not_sink_its_file(replanned):
    replanned.load(orders="order,action | A,delete")
    result = replanned.load(
        shipments="number,status | SH-000001,done",
        production="number,status | WO-000001,proposed",
        purchase_orders="number,status | PO-000001,cancelled | PO-000003,released",
    )
    assert (result.added, result.changed) == (0, 1)
    assert "SH-000001 is for the order A, which has been removed" in warned(result)


def test_a_row_brought_back_after_it_was_cancelled_or_deleted_is_named(shop):
    master = f"{HAND},status | H1,fast,rotor,9,2026-01-02,2026-01-03,released"
    undo_import(shop.db, shop.load(purchase_orders=master).number)
    assert not shop.load(purchase_orders=master).warnings
    shop.load(purchase_orders="number,status | H1,cancelled")
    assert "H1 was cancelled" in warned(shop.load(purchase_orders=master))
    gone = shop.load(quotes="supplier,part,action | fast,rotor,delete")
    assert f"fast / rotor was deleted from quotes by import {gone.number}" in warned(shop.load(quotes=SHOP["quotes"]))


def test_a_day_of_receipt_can_be_given_in_the_report(planned, tmp_path):
    report = write_report(planned.db, tmp_path / "monday.xlsx")
    import_files(planned.db, [edit(report, "PO-000001", received_on=day(7))])
    assert row(planned, "PO-000001").status == "received" and planned.stock(8)["rotor"] == 8


def test_an_order_with_no_price_and_no_quote_is_an_exception(shop):
    terms = "rotor,1,2026-01-01,2026-01-03"
    shop.load(purchase_orders=f"{HAND} | H1,welder,{terms} | H2,fast,{terms}")
    assert [f.number for f in shop.plan(1).exceptions if f.kind == "no_price"] == ["H1"]


def test_booked_orders_are_taken_off_a_forecast_of_total_demand(shop):
    shop.load(forecast="customer,product,period,mean | acme,drone,P1,4 | acme,drone,P2,5 | acme,drone,P3,6")
    assert [row.mean for row in shop.snapshot(1).forecast] == [4, 5, 6]
    shop.set(forecast_includes_orders="yes")
    assert [row.mean for row in shop.snapshot(1).forecast] == [0, 3, 6]
    shop.load(orders="order,agreed_deadline | C,2026-02-20")
    assert [row.mean for row in shop.snapshot(1).forecast] == [0, 5, 4]


def test_edits_to_the_report_of_a_draft_or_of_another_database_are_refused(planned, tmp_path):
    draft = write_report(planned.db, tmp_path / "draft.xlsx", plan_draft(planned.db, day(1)).number)
    assert import_files(planned.db, [draft]).changed == 0
    with pytest.raises(ImportRefused, match="report of a draft"):
        import_files(planned.db, [edit(draft, "PO-000001", status="released")])
    other = shop_in_memory()
    other.plan(1)
    with pytest.raises(ImportRefused, match="not made in this database"):
        import_files(planned.db, [write_report(other.db, tmp_path / "other.xlsx")])


def test_undo_brings_a_proposal_back_only_while_nothing_has_replaced_it(planned):
    before = planned.ledger()
    undo_import(planned.db, planned.load(purchase_orders="number,status | PO-000001,cancelled").number)
    assert planned.ledger() == before
    cancellation = planned.load(purchase_orders="number,status | PO-000001,cancelled")
    planned.plan(2)
    with pytest.raises(Scope3Error, match="run 2 has since planned around"):
        undo_import(planned.db, cancellation.number)


def test_an_export_carries_on_in_a_new_database_with_the_same_stock_and_fresh_numbers(planned, tmp_path):
    planned.load(stock="item,quantity | frame,7")
    planned.plan(2)
    here = planned.plan(13)
    export_files(planned.db, tmp_path / "export")
    with in_memory() as db:
        import_files(db, [tmp_path / "export"])
        moved = Shop(db)
        there = moved.plan(13)
        assert moved.stock(13) == planned.stock(13) == {"frame": 5}
        assert there.objective == pytest.approx(here.objective)
        assert len({row.number for row in moved.ledger()}) == len(list(planned.ledger()))
