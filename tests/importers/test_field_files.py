"""Invented files of the kinds that buyers send, each imported into a small plant."""

import pytest

from support.spreadsheets import FIELD_FILES, remarks, said

QUOTES = "quotes", "supplier,part,price,lead_time_days"
IN_CURRENCY = "quotes", "price,lead_time_days,currency"
BOM = "bom", "product,part,quantity"
PURCHASES = "purchase_orders", "number,quantity,received_quantity,status"
RATES = "currency,rate | EUR,1.1 | JPY,0.007"
ORDERS = "orders", "order,product,quantity"

# By file: the sheet and columns to look at, the rows there, and words that a note or a warning must have.
RIGHT = {
    "advice-drops-the-part-number/parts.csv": (
        "parts",
        "part",
        "BOLT | CABLE | HEAD | HOSE | MOTOR | SEAL | VALVE",
        "",
    ),
    "advice-drops-the-unit/quotes.csv": (*QUOTES, "Alder,BOLT,0.35,42", ""),
    "buyers-wording/offers.csv": ("price_breaks", "part,from_quantity,price", "BOLT,1000,0.3", "price breaks"),
    "buyers-wording/prices.csv": (*QUOTES, "Alder,BOLT,0.35,14", ""),
    "buyers-wording/quotes.csv": (
        *QUOTES,
        "Alder,BOLT,1,56 | Alder,CABLE,1,42 | Alder,SEAL,1,0 | Birch,BOLT,1,56",
        "its longer end | no price is offered",
    ),
    "cancelled-orders-become-demand/open pos.csv": (*PURCHASES, "P1,500,400,released", ""),
    "cancelled-orders-become-demand/sales orders.csv": ("orders", "status", "open | cancelled | closed", ""),
    "dotted-dates/periods.csv": ("periods", "end", "2026-02-09", "its dots"),
    "erp-bom-takes-header-quantity/BOM.csv": (*BOM, "PUMP,BOLT,4 | PUMP,SEAL,2", ""),
    "erp-statuses/open pos.csv": (
        *PURCHASES,
        "P0,5,,released | P1,5,,released | P2,5,,received | P3,5,,released",
        "the quantity that has come is missing",
    ),
    "indented-bom/bom.csv": (*BOM, "HEAD,BOLT,4 | HEAD,SEAL,1 | PUMP,HEAD,2 | PUMP,MOTOR,1", ""),
    "indented-bom/recipes.csv": (*BOM, "HEAD,BOLT,4 | PUMP,HEAD,2 | PUMP,MOTOR,1", ""),
    "matrix-layouts/bom.csv": (*BOM, "FAN,BOLT,2 | PUMP,BOLT,4", "is a product"),
    "matrix-layouts/forecast.xlsx": ("forecast", "customer,product,period,mean", "North,PUMP,2027-Q1,11", "added up"),
    "matrix-layouts/quotes.csv": (*QUOTES, "Alder,BOLT,0.3,0 | Birch,BOLT,0.35,0", "0 days | --set lead_time_days="),
    "no-constant-column/quotes.xlsx": (*QUOTES, "Alder,BOLT,1,14", "the supplier is Alder"),
    "no-constant-column/recipes.csv": (*BOM, "PUMP,BOLT,4 | PUMP,SEAL,1", "the row above"),
    "no-constant-column/tabs.xlsx": (*QUOTES, "Alder,BOLT,1,14 | Birch,BOLT,1,6", "the name of the sheet"),
    "order-lines/orders.csv": (*ORDERS, "SO-1/1,PUMP,5 | SO-1/2,FAN,2", ""),
    "order-lines/purchase orders.csv": (*PURCHASES, "P1/1,5,,released | P1/2,7,,released", ""),
    "qualifying-column-ignored/bom.csv": (*BOM, "FAN,CABLE,2 | PUMP,CABLE,0.25", "CABLE (m)"),
    "qualifying-column-ignored/offers.csv": (*QUOTES, "Alder,BOLT,1,42", ""),
    "qualifying-column-ignored/quotations.csv": (*QUOTES, "Alder,BOLT,6.5,14", ""),
    "qualifying-column-ignored/quotes.csv": (*QUOTES, "Alder,BOLT,0.35,14 | Alder,SEAL,0.2,14", ""),
    "repeated-rows-not-added/bom.csv": (*BOM, "PUMP,BOLT,8", "added up"),
    "repeated-rows-not-added/stock.csv": ("stock", "item,quantity", "BOLT,1000", "added up"),
    "second-table-or-section-as-data/sections.xlsx": (*QUOTES, "Alder,BOLT,0.3,14 | Birch,MOTOR,100,20", "a caption"),
    "second-table-or-section-as-data/two-tables.xlsx": (
        "suppliers",
        "supplier",
        "Alder | Birch | Cedar | Elm",
        "further",
    ),
    "stray-cell-on-unused-sheet/plant.xlsx": ("parts", "part", "BOLT | CABLE | HEAD | MOTOR | P1 | SEAL", "scratch"),
    "struck-or-hidden-rows/hidden.xlsx": (*ORDERS, "SO-1,PUMP,5 | SO-2,PUMP,40", "hidden or filtered rows"),
    "two-row-header/merged.xlsx": ("quotes", "price,lead_time_days,min_order_quantity", "0.3,14,100", ""),
    "two-row-header/wrapped.xlsx": ("quotes", "price,lead_time_days,min_order_quantity", "0.3,14,100", ""),
    "undeclared-codes/quotes.csv": (*QUOTES, "Alder,BOLT,1,14", ""),
    "units-in-number-format/per-100.xlsx": (*QUOTES, "Alder,BOLT,0.35,6", ""),
    "units-in-number-format/wks-aro.xlsx": (*QUOTES, "Alder,BOLT,35,42", ""),
    "units-outside-the-heading/title-per-100.xlsx": (*QUOTES, "Alder,BOLT,0.35,42", "'weeks' is applied"),
    "web-page-as-xls/html.xls": (*QUOTES, "Alder,BOLT,35,6", ""),
    "web-page-as-xls/quotes.xls": (*QUOTES, "Alder,BOLT,0.35,14", ""),
    "workbooks-from-other-writers/backslashes.xlsx": (*QUOTES, "Alder,BOLT,35,6", ""),
    "workbooks-from-other-writers/no-xl-folder.xlsx": (*QUOTES, "Alder,BOLT,35,6", ""),
    "workbooks-from-other-writers/string-count.xls": (*QUOTES, "Alder,BOLT,35,6", "only its values"),
    "workbooks-from-other-writers/zip-times-differ.xlsx": (*QUOTES, "Alder,BOLT,35,6", ""),
    "wrong-table-guessed/PUMP BOM rev B.xlsx": (*BOM, "HEAD,BOLT,4 | PUMP,HEAD,2", "read as bom"),
}
IN_ANOTHER_CURRENCY = {
    "qualifying-column-ignored/prices.csv": "1000,14,JPY",
    "units-outside-the-heading/footnote.xlsx": "0.35,42,EUR",
    "units-outside-the-heading/row-above.xlsx": "0.35,42,EUR",
    "units-outside-the-heading/title-euros.xlsx": "35,6,EUR",
}
# By file: the advice that it is refused with, the options that follow it, and the outcome.
ADVISED = {
    "advice-drops-the-part-number/items.csv": (
        "'Drawing no' is that column | --map",
        {"columns": {"Drawing no": "part"}},
        ("parts", "part", "BOLT | CABLE | D-100 | D-200 | HEAD | MOTOR | SEAL"),
    ),
    "no-constant-column/bom.csv": ("--set product=", {"constants": {"product": "PUMP"}}, (*BOM, "PUMP,BOLT,4")),
    "undeclared-codes/buy list.csv": (
        "unknown part; add it to the sheet parts, or give --create | unknown supplier",
        {"create": True},
        (*QUOTES, "Elm,VALVE,4.5,21"),
    ),
    "wrong-table-guessed/Alder 2027.csv": (
        "products or quotes | --as",
        {"sheet": "quotes", "create": True, "constants": {"lead_time_days": 7}},
        (*QUOTES, "Alder,HOSE,2,7 | Alder,VALVE,4.5,7"),
    ),
}


def has_all(text, words):
    return all(part in text for part in words.split(" | "))


@pytest.mark.parametrize("name", RIGHT)
def test_a_file_gives_its_right_rows(pumps, name):
    sheet, columns, rows, words = RIGHT[name]
    result = pumps.load(FIELD_FILES / name)
    assert pumps.lines(sheet, columns) == rows
    assert has_all(remarks(result), words)


@pytest.mark.parametrize("name", IN_ANOTHER_CURRENCY)
def test_another_currency_is_refused_until_it_has_a_rate(pumps, name):
    assert "has no rate" in pumps.problem(FIELD_FILES / name).cause
    pumps.load(pumps.csv("exchange_rates", RATES), FIELD_FILES / name)
    assert pumps.lines(*IN_CURRENCY) == IN_ANOTHER_CURRENCY[name]


@pytest.mark.parametrize("name", ADVISED)
def test_following_the_advice_gives_the_right_rows(pumps, name):
    advice, options, (sheet, columns, rows) = ADVISED[name]
    assert has_all(said(pumps.refused(FIELD_FILES / name)), advice)
    pumps.load(FIELD_FILES / name, **options)
    assert pumps.lines(sheet, columns) == rows


def test_a_buy_list_is_a_bill_of_materials_too_and_names_what_it_creates(pumps):
    result = pumps.load(FIELD_FILES / "undeclared-codes/buy list.csv", create=True)
    assert has_all(said(result.notes), "added to parts: VALVE | added to suppliers: Elm")
    assert (pumps.lines(*BOM), pumps.rows("parts", "name")[-1]) == ("PUMP,VALVE,2", "Check valve")


def test_an_erp_bill_of_materials_with_its_item_mapped(pumps):
    pumps.load(FIELD_FILES / "erp-bom-takes-header-quantity/BOM.csv", columns={"Item": "product"})
    assert pumps.lines(*BOM) == "PUMP,BOLT,4 | PUMP,SEAL,2"


def test_a_later_line_leaves_the_earlier_one(pumps):
    for name in ("line1", "line2", "line1"):
        pumps.load(FIELD_FILES / f"order-lines/{name}.csv")
    assert pumps.lines(*ORDERS) == "SO-1/1,PUMP,5 | SO-1/2,FAN,5"


def test_a_week_is_its_friday_and_needs_its_year(pumps):
    file = FIELD_FILES / "buyers-wording/orders.csv"
    assert str(pumps.problem(file)).endswith("'CW12': a week needs its year; write it like 2027-W12")
    result = pumps.send("orders", file.read_text().replace("CW12", "CW12/2027"))
    assert pumps.lines("orders", "deadline") == "2027-03-26 | 2027-03-26" and "Friday" in said(result.notes)


def test_a_struck_row_is_refused(pumps):
    problem = pumps.problem(FIELD_FILES / "struck-or-hidden-rows/struck.xlsx")
    assert (problem.cell, "struck through" in problem.cause) == ("A3", True)


@pytest.mark.parametrize(
    ("stored", "alder", "birch", "words"),
    [
        ("Alder,BOLT,1,3\nAlder,SEAL,1,30\nBirch,SEAL,1,5\nBirch,MOTOR,1,9", 3, 9, "9 days | for the supplier"),
        ("Alder,BOLT,1,3\nAlder,SEAL,1,30", 3, 3, "3 days | for the part"),
        ("Alder,SEAL,1,30", 30, 30, "30 days | for any quote"),
    ],
)
def test_a_price_matrix_keeps_or_assumes_lead_times(pumps, stored, alder, birch, words):
    pumps.send("quotes", f"supplier,part,price,lead_time_days\n{stored}")
    result = pumps.load(FIELD_FILES / "matrix-layouts/quotes.csv")
    assert has_all(pumps.lines(*QUOTES), f"Alder,BOLT,0.3,{alder} | Birch,BOLT,0.35,{birch}")
    assert has_all(said(result.warnings), words)
    assert pumps.load(FIELD_FILES / "matrix-layouts/quotes.csv").warnings == ()


def test_a_lead_time_is_assumed_only_for_a_matrix_that_is_given_none(pumps):
    assert "--set lead_time_days=" in pumps.cause("quotes", "supplier,part,price\nAlder,BOLT,1")
    result = pumps.load(FIELD_FILES / "matrix-layouts/quotes.csv", constants={"lead_time_days": "2 weeks"})
    assert (pumps.lines(*QUOTES), result.warnings) == ("Alder,BOLT,0.3,14 | Birch,BOLT,0.35,14", ())
