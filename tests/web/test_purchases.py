"""A buyer's actions, and that none can count twice."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import openpyxl
import pytest

from scope3db.importers import import_files
from scope3db.reports import write_report
from scope3db.services.importing import list_imports
from scope3db.services.purchasing import actions
from scope3db.services.purchasing.actions import LineAction, LineRequest, LinesChanged, act_on_lines, stamp_of
from scope3db.services.purchasing.lines import Tray, TrayTotal, find_lines, lines_in_tray, tray_totals
from support.shop import day

FIRST = "PO-000001"


def line(shop, number=FIRST):
    return find_lines(shop.db, [number])[0]


def form(browser, action, number=FIRST, **entries):
    return browser.get("/purchase", line=number, do=action).form(f"/{action}", **entries)


def words_in(response, tmp_path):
    (tmp_path / "order.xlsx").write_bytes(response.content)
    return " ".join(str(cell) for row in openpyxl.load_workbook(tmp_path / "order.xlsx").active.values for cell in row)


@pytest.fixture
def released(planned, set_today):
    planned.load(purchase_orders=f"number,status | {FIRST},released")
    set_today(9)
    return planned


def test_a_release_is_an_import_by_its_user_that_can_be_undone(planned, ann):
    before = line(planned)
    page = ann.send(ann.get("/").form("/release"))
    assert f"Released {FIRST}." in page.text and "Data has changed" not in page.text
    assert line(planned).status == "released"
    assert "If the supplier has the order, release it again" in ann.send(page.form("/undo")).text
    assert line(planned) == before
    assert [(each.user, each.undoes) for each in list_imports(planned.db)[1:]] == [("ann", None), ("ann", 2)]
    assert "already been undone" in ann.send(page.form("/undo")).text and line(planned) == before


def test_change_postpone_and_cancel(planned, ann):
    assert "Data has changed since this plan" in ann.send(form(ann, "change", quantity__PO_000001="10")).text
    assert (line(planned).quantity, line(planned).status, line(planned).price) == (10, "released", 20)
    ann.send(form(ann, "postpone", arrives_on="2026-01-12"))
    assert line(planned).arrives_on == day(12)
    ann.send(form(ann, "cancel"))
    assert line(planned).status == "cancelled"


def test_a_warning_names_its_line_once(ann):
    assert (
        f"Changed {FIRST}. Quantity of {FIRST} is 10 times"
        in ann.send(form(ann, "change", quantity__PO_000001="80")).text
    )


def test_a_price_that_is_left_alone_follows_the_breaks(planned, ann):
    planned.load(price_breaks="supplier,part,from_quantity,price | cheap,rotor,20,15")
    ann.send(form(ann, "change", quantity__PO_000001="20"))
    assert line(planned).price == 15


def test_a_whole_order_is_received_line_by_line_and_no_other_line_is_touched(released, ann):
    rows = (f"{number},fast,rotor,5,2026-01-02,2026-01-08" for number in ("H", "H/2", "H/3"))
    released.load(purchase_orders=" | ".join(["number,supplier,part,quantity,ordered_on,arrives_on", *rows]))
    assert (
        "/purchase?line=H&line=H%2F2&line=H%2F3&do=receive&back=%2F%3Ftray%3Dawaited"
        in ann.get("/", tray="awaited").links
    )
    ann.send(form(ann, "receive", ["H", "H/2", "H/3"], **{"came:H/2": "2", "last:H/2": "on", "came:H/3": ""}))
    found = [(row.status, row.received_quantity) for row in find_lines(released.db, ["H", "H/2", "H/3"])]
    assert found == [("received", 5), ("received", 2), ("released", None)]


def test_a_receipt_sent_again_counts_once_and_a_second_delivery_adds_up(released, ann):
    first = form(ann, "receive", came__PO_000001="3")
    answers = [ann.send(first).text for _ in range(2)]
    assert [(f"Received {FIRST}." in text, "counts only once" in text) for text in answers] == [(1, 0), (1, 1)]
    assert (line(released).received_quantity, line(released).status) == (3, "released")
    assert len(list_imports(released.db)) == 3
    ann.send(form(ann, "receive", came__PO_000001="3"))
    ann.send(first)
    assert line(released).received_quantity == 6
    ann.send(form(ann, "receive"))
    assert (line(released).received_quantity, line(released).status) == (8, "received")


def test_of_two_buyers_at_once_only_one_counts(any_shop, monkeypatch):
    any_shop.load(
        purchase_orders="number,supplier,part,quantity,ordered_on,arrives_on | H,fast,rotor,9,2026-01-01,2026-01-02"
    )
    request = LineRequest("H", stamp_of(line(any_shop, "H")), came=4)
    both_have_checked, store = threading.Barrier(2, timeout=0.3), actions.apply_import

    def store_after_the_other_has_checked(*arguments):
        with suppress(threading.BrokenBarrierError):  # as it must be: the other waits for this transaction
            both_have_checked.wait()
        return store(*arguments)

    monkeypatch.setattr(actions, "apply_import", store_after_the_other_has_checked)
    with ThreadPoolExecutor() as pool:
        tries = [pool.submit(act_on_lines, any_shop.db, user, LineAction.RECEIVE, [request]) for user in ("ann", "bob")]
    assert sorted(isinstance(each.exception(), LinesChanged) for each in tries) == [False, True]
    assert line(any_shop, "H").received_quantity == 4 and len(list_imports(any_shop.db)) == 3
    assert [row.number for row in lines_in_tray(any_shop.db, Tray.AWAITED, day(7), "FAST rot", 0, 5)[0]] == ["H"]
    assert tray_totals(any_shop.db, day(7))[Tray.AWAITED].lines == 1


def test_a_line_that_changed_meanwhile_is_named_and_neither_buyers_entry_is_lost(released, web, ann):
    anns, bob = form(ann, "change", quantity__PO_000001="11"), web.user("bob")
    bob.send(form(bob, "postpone", arrives_on="2026-01-14"))
    page = ann.send(anns)
    assert page.status == 409 and "14 Jan 2026. The last to edit it was bob" in page.text
    assert line(released).quantity == 8
    ann.send(page.form("/change"))
    assert (line(released).quantity, line(released).arrives_on) == (11, day(14))


def test_a_proposal_that_a_run_has_replaced_is_not_brought_back(planned, ann):
    stale = form(ann, "change", quantity__PO_000001="9")
    planned.load(orders="order,quantity | A,3")
    planned.plan(1)
    before, page = planned.ledger(), ann.send(stale)
    assert page.status == 409 and f"replaced {FIRST} by PO-" in page.text and "you entered: quantity 9." in page.text
    assert planned.ledger() == before

    # The old line was placed after all, so its replacement must not be.
    releasing = ann.get("/").form("/release")
    planned.load(purchase_orders=f"number,status | {FIRST},released")
    assert "would double the order" in ann.send(releasing).text and "Do not place" in ann.get("/").text
    assert ann.get("/purchase/document", line=releasing[1]["line"]).status == 422


def test_bad_entries_are_refused_and_kept(released, ann):
    before = line(released)
    for action, name, entry, cause in [
        ("receive", "came:", "9", "Only 8 of PO-000001 are still to come"),
        ("receive", "came:", "0", "Enter what came"),
        ("receive", "received_on", "2026-01-10", "after today"),
        ("receive", "received_on", "2026-01-02", "PO-000001: received_on"),
        ("change", "quantity:", "0", "cancel it"),
        ("change", "quantity:", "1,5", "is not a number"),
        ("change", "quantity:", "8", "Nothing is different"),
        ("change", "price:", "1e99", "is not between"),
        ("change", "arrives_on:", "2026-01-03", "PO-000001: arrives_on"),
        ("postpone", "arrives_on", "2026-01-08", "To bring it forward"),
        ("postpone", "arrives_on", "9999-01-01", "is not a date"),
    ]:
        name += FIRST * name.endswith(":")
        page = ann.send(form(ann, action, **{name: entry}))
        assert (page.status, page.form(action)[1][name]) == (422, [entry]) and cause in page.text
    assert "cannot release it" in ann.send(("/purchase/release", form(ann, "cancel")[1])).text
    assert line(released) == before


def test_only_the_document_of_the_release_is_no_copy(web, ann, tmp_path):
    proposed = words_in(ann.http.get("/purchase/document", params={"line": FIRST}), tmp_path)
    assert f"Purchase order {FIRST}" in proposed and "Planned for 4 Jan" in proposed and "PO-000003" not in proposed
    [to_send] = [link for link in ann.send(form(ann, "release")).links if link.startswith("/imports/2/")]
    original = words_in(ann.http.get(to_send), tmp_path)
    assert "rotor" in original and "COPY" not in original and "Planned" not in original
    assert web.user("bob").get(to_send).status == 404
    assert "COPY" in words_in(ann.http.get("/purchase/document", params={"line": FIRST}), tmp_path)
    ann.send(form(ann, "cancel"))
    assert ann.get(to_send).status == ann.get("/purchase/document", line=FIRST).status == 404


def test_pages_of_a_tray_hold_each_line_once_and_the_most_pressing_supplier_first(planned):
    whole, total = lines_in_tray(planned.db, Tray.LATER, day(0), "", 0, 9)
    assert [(row.supplier, row.ordered_on.day) for row in whole] == [
        ("cheap", 4),
        ("cheap", 12),
        ("welder", 6),
        ("welder", 14),
    ]
    for size in (1, 2, 3):
        pages = [lines_in_tray(planned.db, Tray.LATER, day(0), "", skip, size) for skip in range(0, 6, size)]
        assert [row for rows, _ in pages for row in rows] == whole and {count for _, count in pages} == {total} == {4}


def test_each_line_lies_in_one_tray(planned):
    def trays():
        return {tray: [row.number for row in lines_in_tray(planned.db, tray, day(12), "", 0, 9)[0]] for tray in Tray}

    planned.plan(10)  # the first rotors and frames now count as received
    planned.load(
        purchase_orders="number,supplier,part,quantity,ordered_on,arrives_on | H,fast,frame,1,2026-01-02,2026-01-03"
    )
    expected = {"due": ["PO-000003"], "later": ["PO-000004"], "awaited": ["H"], "closed": ["PO-000002", FIRST]}
    assert trays() == expected
    planned.plan(10)  # which finds H overdue
    assert trays()[Tray.AWAITED] == ["H"]


def test_a_proposal_of_today_prints_as_no_order_and_a_line_released_later_as_an_addition(planned, ann, tmp_path):
    planned.load(quotes="supplier,part,price,lead_time_days | cheap,frame,1,5")
    planned.plan(4)
    first, second = [row.number for row in lines_in_tray(planned.db, Tray.DUE, day(4), "cheap", 0, 1)[0]]
    assert "NOT AN ORDER" in words_in(ann.http.get("/purchase/document", params={"line": first}), tmp_path)
    originals = []
    for number in (first, second):
        [to_send] = [link for link in ann.send(form(ann, "release", number)).links if link.endswith("/document")]
        originals.append(words_in(ann.http.get(to_send), tmp_path))
    assert all(f"Purchase order {first}" in text and "NOT AN ORDER" not in text for text in originals)
    assert [f"in addition to {first}" in text for text in originals] == [False, True]


def test_an_order_that_nobody_released_is_marked(planned, ann, set_today):
    assert "takes it as placed, released or not" in ann.get("/").text
    ann.send(form(ann, "release"))
    ann.send(ann.send(form(ann, "release", "PO-000002")).form("/undo"))
    planned.plan(7)
    marked = ["Taken as placed" in ann.get("/", tray="awaited", q=number).text for number in (FIRST, "PO-000002")]
    assert marked == [False, True]
    planned.load(settings="setting,value | assume_plan_executed,no")
    planned.plan(7)
    set_today(7)
    page = ann.get("/")
    assert page.form("/release") and "released or not" not in page.text


def test_an_action_after_the_session_has_ended_says_that_nothing_was_stored(planned, ann):
    release = form(ann, "release")
    ann.http.cookies.clear()
    assert "nothing was stored" in ann.send(release).text and line(planned).status == "proposed"


def test_an_upload_that_has_come_to_double_an_order_is_previewed_again(planned, ann):
    planned.load(orders="order,quantity | A,3")
    planned.plan(1)
    preview = ann.upload({"purchase_orders.csv": f"number,status | {FIRST},released"})
    ann.send(ann.get("/", q="rotor").form("/release"))
    assert "DOUBLED" not in preview.text and "DOUBLED" in ann.send(preview.form("/accept")).text
    assert not find_lines(planned.db, [FIRST])


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_a_quantity_off_the_quotes_terms_warns_on_the_page_and_by_report(planned, ann, tmp_path):
    report = openpyxl.load_workbook(write_report(planned.db, tmp_path / "report.xlsx"))
    planned.load(
        quotes="supplier,part,valid_from,price,lead_time_days,pack_size,min_order_quantity"
        " | cheap,rotor,2026-01-02,20,5,4,8 | cheap,rotor,2026-02-01,20,5,7,70"
    )
    header, *rows = (row for row in report["Purchase orders"].rows if row[0].value in ("Number", "PO-000003"))
    rows[0][[cell.value for cell in header].index("Quantity")].value = 9
    report.save(tmp_path / "report.xlsx")
    [warning] = import_files(planned.db, [tmp_path / "report.xlsx"]).warnings
    assert "PO-000003 is for 9, which is not a whole number of packs of 4" in str(warning)
    for quantity, cause in [
        ("4", "is below the minimum of 8; agree that with cheap, or order 8"),
        ("6", "is below the minimum of 8 and is not a whole number of packs of 4; agree that with cheap, or order 8"),
        ("10", "is not a whole number of packs of 4; agree that with cheap, or order 12"),
    ]:
        page = ann.send(form(ann, "change", quantity__PO_000001=quantity))
        assert f"Changed {FIRST}. {FIRST} is for {quantity}, which {cause}" in page.text
    for action, entry in [("postpone", {"arrives_on": "2026-01-12"}), ("change", {"quantity__PO_000001": "12"})]:
        page = ann.send(form(ann, action, **entry))
        assert f"d {FIRST}." in page.text and "agree that" not in page.text


def test_a_line_that_must_not_be_placed_is_in_no_total_and_can_only_be_cancelled(planned, ann):
    planned.load(orders="order,quantity | A,3")
    planned.plan(1)
    [heir], [other] = (lines_in_tray(planned.db, Tray.DUE, day(7), part, 0, 9)[0] for part in ("rotor", "frame"))
    assert tray_totals(planned.db, day(7))[Tray.DUE].lines == 2
    planned.load(purchase_orders=f"number,status | {FIRST},released")
    assert tray_totals(planned.db, day(7))[Tray.DUE] == TrayTotal(1, other.quantity * other.price)
    page = ann.get("/purchase", line=heir.number, do="release")
    assert f"Do not place {heir.number}" in page.text
    assert [action for action, _ in page.forms if action.startswith("/purchase")] == ["/purchase/cancel"]
    assert all("do=cancel" in link for link in page.links if link.startswith("/purchase"))
    assert form(ann, "release", [heir.number, other.number])[1]["line"] == [other.number]


def test_a_buyer_is_told_to_tell_the_supplier_whenever_a_placed_line_is_changed_or_cancelled(released, ann):
    for action in ("change", "cancel"):
        pages = [ann.get("/purchase", line=lines, do=action) for lines in (FIRST, [FIRST, "PO-000003"], "PO-000003")]
        assert ["Tell the supplier" in page.text for page in pages] == [True, True, False]
