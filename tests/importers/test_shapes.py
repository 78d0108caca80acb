"""Layouts other than one plain table: levels, matrices, values named once, and several tables on a sheet."""

from datetime import date

import openpyxl
import pytest
from openpyxl.styles import Alignment

from support.spreadsheets import remarks, said

BOM, QUOTES = ("bom", "product,part,quantity"), ("quotes", "supplier,part,price,lead_time_days")
NESTED = "HEAD,BOLT,4 | PUMP,HEAD,2 | PUMP,MOTOR,1"
PRICES = ["Part", "Price", "Lead time"]
TWO_SUPPLIERS = "Alder,BOLT,1,14 | Birch,BOLT,2,7"


@pytest.mark.parametrize(
    "text",
    [
        "Level,Part,Qty | 1,PUMP, | 2,HEAD,2 | 3,BOLT,4 | 2,MOTOR,1",
        "Product: PUMP | Explosion level,Component,Qty | .1,HEAD,2 | ..2,BOLT,4 | .1,MOTOR,1",
        "PUMP bill of materials | ITEM NO.,PART NUMBER,QTY. | 1,HEAD,2 | 1.1,BOLT,4 | 2,MOTOR,1",
        "Level,Parent,Component,Qty | 1,PUMP,HEAD,2 | 2,HEAD,BOLT,4 | 1,PUMP,MOTOR,1",
        "Level,Parent,Component,Qty | 1,PUMP,HEAD,2 | 1,PUMP,MOTOR,1 | 2,HEAD,BOLT,4",
        "Product,Lvl,Part,Qty | PUMP,0,PUMP,1 | ,1,HEAD,2 | ,2,BOLT,4 | ,1,MOTOR,1",
        "Part,Qty | PUMP,1 |   HEAD,2 |     BOLT,4 |   MOTOR,1",
        "Level 0,Level 1,Level 2,Qty | PUMP,,, | ,HEAD,,2 | ,,BOLT,4 | ,MOTOR,,1",
        "Level,Part,PUMP | 1,HEAD,2 | 2,BOLT,4 | 1,MOTOR,1",
        "Part,Qty | PUMP | HEAD,2 | MOTOR,1 |  | HEAD | BOLT,4",
        "Parent,Component,Qty | PUMP,, | ,HEAD,2 | ,MOTOR,1 | HEAD,, | ,BOLT,4",
        "Product: PUMP | Level,Part,Qty | 0,HEAD,2 | 1,BOLT,4 | 0,MOTOR,1",
        "Level,Parent,Part,Qty | 0,PUMP,HEAD,2 | 0,PUMP,MOTOR,1 | 1,HEAD,BOLT,4",
        "Model,Item no,Part no,Qty | PUMP,1,HEAD,2 | PUMP,1.1,BOLT,4 | PUMP,2,MOTOR,1",
        "Product,Component,Qty,BOM level no | PUMP,HEAD,2,1 | PUMP,BOLT,4,2 | PUMP,MOTOR,1,1",
        "Item,Component,Qty | PUMP,HEAD,2 | PUMP,MOTOR,1 | HEAD,BOLT,4",
    ],
)
def test_a_nested_bill_of_materials(pumps, text):
    pumps.send("bom", text)
    assert pumps.lines(*BOM) == NESTED


@pytest.mark.parametrize("by", ["format", "grouping"])
def test_levels_shown_by_format_or_grouping(pumps, by):
    book = openpyxl.Workbook()
    book.active.title = "PUMP"
    book.active.append(["Component", "Qty"])
    for row, (part, quantity, depth) in enumerate([("HEAD", 2, 0), ("BOLT", 4, 1), ("MOTOR", 1, 0)], 2):
        book.active.append([part, quantity])
        book.active.cell(row, 1).alignment = Alignment(indent=depth * (by == "format"))
        book.active.row_dimensions[row].outlineLevel = depth * (by == "grouping")
    book.save(pumps.folder / "list.xlsx")
    pumps.load(pumps.folder / "list.xlsx")
    assert pumps.lines(*BOM) == NESTED


def test_a_sub_assembly_listed_under_two_products_counts_once_and_positions_add_up(pumps):
    head = "2,10,BOLT,3 | 2,20,BOLT,1"
    result = pumps.send(
        "bom", f"Level,Pos,Part,Qty | 0,,PUMP,1 | 1,10,HEAD,2 | {head} | 0,,FAN,1 | 1,10,HEAD,1 | {head}"
    )
    assert pumps.lines(*BOM) == "FAN,HEAD,1 | HEAD,BOLT,4 | PUMP,HEAD,2" and "repeats" not in remarks(result)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Level,Part,Qty | 0,PUMP,1 | 1,HEAD,2 | 3,BOLT,4", "do not nest"),
        ("Level,Part,Qty | 1,HEAD,2 | 2,BOLT,4", "--set product="),
        ("Level,Part,Qty | 0,PUMP,10 | 1,HEAD,20", "for one of this, or for all"),
        ("Product,Level,Part,Qty | PUMP,top,HEAD,2", "no level"),
        ("Parent,Rev,Pos,Part,Qty | PUMP,A,10,BOLT,4 | PUMP,B,20,BOLT,6", "given twice"),
        ("PUMP XL bill of materials | Part,Qty | BOLT,4", "needs the column product"),
        ("Replaces:,FAN | Part,Qty | BOLT,4", "needs the column product"),
        ("Parent,Qty,Component,Qty each | PUMP,1,BOLT,4", "mean quantity"),
    ],
)
def test_a_bill_of_materials_in_doubt_is_refused(pumps, text, cause):
    assert cause in pumps.cause("bom", text)


@pytest.mark.parametrize(
    "text",
    [
        "Part,Alder price,Alder lead time,Birch price,Birch LT (weeks),Best price | BOLT,1,14,2,1,1 | SEAL,-,,no bid,,",
        ",Alder Works,,Birch, | Part,Price,Lead time,Price,Lead time | BOLT,1,14,2,7",
        "Part,Alder,Birch | ,USD,per 100 | BOLT,1,200 | Lead time (weeks),2,1",
        "Supplier,Lead time,BOLT,SEAL | Alder,14,1, | Birch,7,2,n/a",
        "Part,Price,Lead time | Alder | BOLT,1,14 |  | Birch Supply | BOLT,2,7",
        "Supplier: Alder | Part,Price,Lead time | BOLT,1,14 |  | Supplier:,Birch | Part,Price,Lead time | BOLT,2,7",
        "Supplier: Alder | Part,Price,Lead time | BOLT,1,14 |  | Supplier: Birch | Item,LT (weeks),Cost | BOLT,1,2",
        "Buyer,Phone,Email | Kim,1,k |  | Part,Supplier,Price,Lead time | BOLT,Alder,1,14 | BOLT,Birch,2,7",
        "Part,Supplier,Price,Lead time | BOLT,Alder,1,14 | ,Birch,2,7",
        "Supplier,Part,Price,Lead time | Alder | ,BOLT,1,14 | Birch | ,BOLT,2,7",
    ],
)
def test_suppliers_across_or_named_once(pumps, text):
    pumps.send("quotes", text)
    assert pumps.lines(*QUOTES) == TWO_SUPPLIERS


@pytest.mark.parametrize(
    "sheets",
    [
        {"quotes": [["Part", "Lead time", "Alder", "Elm"], ["BOLT", 14, 1, 2]]},
        {"quotes": [PRICES, ["Alder"], ["BOLT", 1, 14], ["Elm"], ["BOLT", 2, 14]]},
        {"Alder": [PRICES, ["BOLT", 1, 14]], "Elm": [PRICES, ["BOLT", 2, 14]]},
    ],
)
def test_an_unknown_supplier_among_known_ones_is_not_lost(pumps, sheets):
    assert "'Elm': " in str(pumps.problem(sheets))
    pumps.load(sheets, create=True)
    assert pumps.lines(*QUOTES) == "Alder,BOLT,1,14 | Elm,BOLT,2,14"


def test_a_tab_may_be_named_after_a_supplier_of_the_same_workbook(pumps):
    pumps.load(
        {"suppliers": [["supplier"], ["Elm"]], "Elm": [PRICES, ["BOLT", 2, 7]], "Elm 2026": [PRICES, ["BOLT", 1, 7]]}
    )
    assert pumps.lines(*QUOTES) == "Elm,BOLT,2,7"


def test_a_title_that_contradicts_its_tab_names_no_supplier(pumps):
    assert "needs the column supplier" in said(pumps.refused({"Birch prices": [["Alder"], PRICES, ["BOLT", 2, 7]]}))


@pytest.mark.parametrize(
    "text",
    [
        "Customer,Product,Jan-27,Feb 2027,2027-04,Total | North,PUMP,5,6,7,18",
        "Forecast 2027 for North | Product,Jan,Feb,Mar,Apr | PUMP,5,6,-,7",
        "Customer,Product,01/01/2027,01/02/2027,01/04/2027 | North,PUMP,5,6,7",
        "Customer,Product,1 Jan 2027,1 Feb 2027,1 Apr 2027 | North,PUMP,5,6,7",
        "Customer,Product,46388,46419,46478 | North,PUMP,5,6,7",
        "Customer,Product,Q1 2027,2027-Q2 | North,PUMP,11,7",
        "Customer,Product,Month,Qty | North,PUMP,Jan 2027,5 | North,PUMP,2027-02-01,6 | North,PUMP,04/2027,7",
        "Customer,Period,PUMP,FAN | North,2027-Q1,11, | North,2027-Q2,7,",
    ],
)
def test_months_add_up_into_their_period(pumps, text):
    pumps.send("forecast", text)
    assert pumps.lines("forecast", "customer,product,period,mean") == "North,PUMP,2027-Q1,11 | North,PUMP,2027-Q2,7"


def test_months_that_do_not_fit_the_periods(pumps):
    pumps.send("periods", "period,start,end | P1,2027-01-01,2027-02-14 | P2,2027-02-15,2027-04-30")
    rows = [["Customer", "Product", date(2027, 2, 1), date(2027, 5, 1)], ["North", "PUMP", 1, 2]]
    assert [problem.cause[:18] for problem in pumps.refused({"forecast": rows})] == [
        "this is not within",
        "no period holds th",
    ]
    assert "only part of P2" in remarks(pumps.send("capacities", "Supplier,Part,Mar 2027 | Alder,BOLT,5"))


@pytest.mark.parametrize(
    ("text", "customers"),
    [
        ("Supplier,Name | Elm,Elm Ltd | Customer,Name | East,Docks", "East | North | South"),
        ("Suppliers,,,Customers | Code,Name,,Customer,Name | Elm,Elm Ltd,,East,Docks", "East | North | South"),
        ("Supplier,Name,,Customer,Name | Elm,Elm Ltd,,East,Docks", "East | North | South"),
        ("Supplier,Name | Elm,Elm Ltd |  | Contacts | Name,Phone,Email | Kim,1,k", "North | South"),
        ("Supplier,Name | LOCAL | Alder,Alder Works |  | OVERSEAS | Elm,Elm Ltd", "North | South"),
    ],
)
def test_a_second_table_or_a_caption_is_no_supplier(pumps, text, customers):
    result = pumps.send("suppliers", text)
    assert pumps.lines("suppliers", "supplier") == "Alder | Birch | Cedar | Elm" and remarks(result)
    assert pumps.lines("customers", "customer") == customers


def test_a_second_header_row_may_be_shorter_than_the_first(pumps):
    pumps.send("quotes", "Lead,Unit,Supplier,Part | Time,Price | 14,1,Alder,BOLT | Time,Price")
    assert pumps.lines(*QUOTES) == "Alder,BOLT,1,14"


def test_a_header_in_two_rows_may_name_qualifiers(pumps):
    pumps.send(
        "open pos",
        "PO,Supplier,Part,Qty,Open,Order,Due | No,,No,,Qty,Date,Date | P1,Alder,BOLT,9,4,2027-01-04,2027-02-01",
    )
    assert pumps.lines("purchase_orders", "quantity,received_quantity") == "9,5"


@pytest.mark.parametrize(
    ("name", "text", "sheet"),
    [
        ("stocktake March", "Part No,Description,Qty | BOLT,Bolt,4", "stock"),
        ("export", "Part No,Bin,Qty | BOLT,A1,4", "stock"),
        ("alder-price-list-2027", "Item,Description,Unit price,Lead time | BOLT,Bolt,4,7", "quotes"),
        ("PUMP", "Part Number,Description,Qty | BOLT,Bolt,4", "bom"),
        ("parts list", "Parent,Part,Qty | PUMP,BOLT,4", "bom"),
        ("export", "Item,Description,Unit price | PUMP,Pump,950", "products"),
        ("export", "Work centre,Hours per day | Bench,8", "resources"),
    ],
)
def test_a_table_is_guessed_on_evidence(pumps, name, text, sheet):
    assert {change.sheet for change in pumps.send(name, text).changes} == {sheet}


@pytest.mark.parametrize(
    "text",
    [
        "Part Number,Qty | BOLT,4",
        "Item,Description,Unit price | VALVE,Valve,4",
        "Vendor,Item,Qty,Needed on | Alder,BOLT,4,2027-01-04",
        "Customer,Product,Price | North,PUMP,800",
    ],
)
def test_a_table_is_not_guessed_without(pumps, text):
    assert "--as TABLE" in pumps.cause("export", text)


@pytest.mark.parametrize("name", ["quotes", "export"])
def test_the_limit_of_rows_above_the_header_is_named(pumps, name):
    text = " | ".join([*(f"Clause {n}" for n in range(51)), "Supplier,Part,Price,Lead time | Alder,BOLT,1,14"])
    assert "row 52, below more than the limit of 50" in pumps.cause(name, text)


def test_dotted_dates_follow_their_file_or_its_folder(pumps):
    order = "Order,Customer,Product,Qty,Due | A,North,PUMP,1,"
    pumps.send("orders", f"{order}04.05.2027 | B,North,PUMP,1,03.25.2027")
    assert pumps.rows("orders", "deadline")[0] == date(2027, 4, 5)
    folder = pumps.csv("in/orders", f"{order}04/06/2027").parent
    assert "--dates" in pumps.problem(folder).cause
    pumps.csv("in/holidays", "Date | 25/12/2027")
    assert "of holidays.csv" in said(pumps.load(folder).notes)
    assert pumps.rows("orders", "deadline")[0] == date(2027, 6, 4)
