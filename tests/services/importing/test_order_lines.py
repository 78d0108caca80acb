"""Several lines under one order number."""

import pytest

from scope3db.importers import import_files
from scope3db.importers.writing.export import export_files
from scope3db.services.importing import undo_import
from support.memory import in_memory
from support.spreadsheets import remarks, visible_rows

PLAIN, LINED = "Order,Customer,Product,Qty,Due", "Order,Line,Customer,Product,Qty,Due"
ORDERS = "orders", "order,product,quantity,status"
DUE = "2027-03-25"
TWO_LINES = f"{LINED} | A,10,North,PUMP,5,{DUE} | A,20,North,PUMP,2,{DUE}"


def test_a_line_sent_again_updates_its_own_row_and_survives_undo_and_export(pumps):
    pumps.send("orders", TWO_LINES)
    change = pumps.send("orders", "Order,Line,Qty | a,020,3")
    assert pumps.lines(*ORDERS) == "A/10,PUMP,5, | A/20,PUMP,3,"
    undo_import(pumps.db, change.number)
    out = export_files(pumps.db, pumps.folder / "out")
    with in_memory() as copy:
        import_files(copy, out)
        assert visible_rows(copy) == visible_rows(pumps.db)
    assert pumps.load(out).changes == () and pumps.lines("orders", "quantity") == "5 | 2"


@pytest.mark.parametrize(
    ("text", "stored"),
    [
        (f"{PLAIN} | A,North,PUMP,5,{DUE} | A,North,FAN,2,{DUE}", "A/FAN,FAN,2, | A/PUMP,PUMP,5,"),
        (f"{PLAIN} | A,North,PUMP,5,{DUE} | ,,FAN,2,", "A/FAN,FAN,2, | A/PUMP,PUMP,5,"),
        (
            f"Order,Item,Customer,SKU,Qty,Due | A,10,North,PUMP,5,{DUE} | A,20,North,FAN,2,{DUE}",
            "A/10,PUMP,5, | A/20,FAN,2,",
        ),
        # These number the sheet's rows, or name a product line.
        (f"{LINED} | A,1,North,PUMP,5,{DUE} | B,2,North,FAN,2,{DUE}", "A,PUMP,5, | B,FAN,2,"),
        (f"{LINED} | A,Industrial,North,PUMP,5,{DUE}", "A,PUMP,5,"),
    ],
)
def test_lines_without_a_column_of_their_own(pumps, text, stored):
    pumps.send("orders", text)
    assert pumps.lines(*ORDERS) == stored
    assert pumps.send("orders", text).changes == ()


def test_an_order_stored_without_a_line_is_not_doubled(pumps):
    pumps.send("orders", f"{PLAIN} | A,North,PUMP,4,{DUE}")
    for text in (TWO_LINES, TWO_LINES, f"{LINED} | A,30,North,PUMP,1,{DUE}"):
        pumps.send("orders", text)
    assert pumps.lines(*ORDERS) == "A,PUMP,5, | A/20,PUMP,2, | A/30,PUMP,1,"


def test_a_number_alone_means_all_its_lines_but_a_quantity_needs_one(pumps):
    pumps.send("orders", TWO_LINES)
    assert "has the lines A/10, A/20" in pumps.cause("orders", "Order,Qty | A,1")
    pumps.send("orders", "Order,Status | A,cancelled")
    assert pumps.lines("orders", "status") == "cancelled | cancelled"


def test_a_shipment_names_its_line(pumps):
    pumps.send("orders", TWO_LINES)
    assert "name one of its lines" in pumps.cause("shipments", "number,order,qty,ship date | D,A,1,2027-01-04")
    pumps.send("shipments", "number,order,order line,qty,ship date | D,A,20,1,2027-01-04")
    assert pumps.lines("shipments", "number,order") == "D,A/20"


def test_rows_that_nothing_tells_apart_are_refused_and_a_new_product_is_warned_of(pumps):
    assert "in a column line" in pumps.cause("orders", f"{PLAIN} | A,North,PUMP,5,{DUE} | A,North,PUMP,2,{DUE}")
    pumps.send("orders", f"{PLAIN} | A,North,PUMP,5,{DUE}")
    assert "A was for PUMP" in remarks(pumps.send("orders", f"{PLAIN} | A,North,FAN,5,{DUE}"))


def test_a_proposal_that_comes_back_from_an_erp_system_with_a_line_is_that_proposal(shop):
    number = shop.plan(1).purchase_orders[0].number
    result = shop.load(purchase_orders=f"po,line,status | {number},1,Confirmed")
    assert [(change.key, change.after["status"]) for change in result.changes] == [((number,), "released")]
