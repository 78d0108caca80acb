"""Finding the table, its columns and its rows."""

from datetime import date

import openpyxl
import pytest

from scope3db.errors import Scope3Error
from support.spreadsheets import QUOTE, Formatted, said

ROWS = [["acme", "rotor", 10, 5], ["bolt", "frame", 20, 7]]
STORED = [tuple(row) for row in ROWS]


def test_a_title_an_offset_gaps_totals_and_a_footnote(desk):
    table = [QUOTE, ROWS[0], [], ["acme subtotal", None, 10], QUOTE, ROWS[1], ["---"], ["Total", None, 30, 12]]
    above = [["Supplier price list 2027"], ["Supplier:", "all"], [], ["Ask purchasing before changing the price"]]
    result = desk.load({"Quotes": [*above, *([None, None, *row] for row in [*table, [], ["Prices exclude any tax"]])]})
    assert desk.rows("quotes", *QUOTE) == STORED
    assert [note.cell for note in result.notes] == ["C8", "C12", "C14"]


@pytest.mark.parametrize(
    "last",
    [
        ["Total", None, 3],
        ["TOTAL:", 2, 3],
        ["Grand total", "2 parts", 3],
        [None, "Total", 3],
        [None, None, 3],
        ["Source: ERP"],
    ],
)
def test_a_totals_row_or_note_does_not_become_a_part(desk, last):
    desk.load({"parts": [["part", "name", "weight_t"], ["frame", "Frame", 1], ["rotor", "Rotor", 2], last]})
    assert desk.rows("parts", "part") == ["frame", "rotor"]


def test_a_last_row_that_lacks_its_codes_is_no_total(desk):
    assert {problem.cell for problem in desk.refused({"quotes": [QUOTE, *ROWS, [None, None, 11, 3]]})} == {"A4", "B4"}


def test_a_supplier_called_total_is_data(desk):
    desk.load(
        {"suppliers": [["supplier"], ["Total"]], "parts": [["part"], [1001]], "quotes": [QUOTE, ["Total", 1001, 9, 5]]}
    )
    assert desk.rows("quotes", "supplier", "part") == [("Total", "1001")]
    desk.load({"customers": [["customer", "name"], ["Total", "Total Aviation"], [1002, "Total"]]})
    assert desk.rows("customers", "customer") == ["1002", "Total", "city"]


@pytest.mark.parametrize("code", ["Source Electronics", "Printed Circuits Ltd.", "#1 Fasteners", "Total Motion"])
def test_a_last_supplier_is_no_footnote(desk, code):
    desk.load({"suppliers": [["supplier"], ["acme"], [], [code]]})
    assert code in desk.rows("suppliers", "supplier")


def test_a_blank_supplier_among_repeated_ones_is_not_filled_in_unless_merged(desk):
    sheets = {"quotes": [QUOTE, ["bolt", "frame", 1, 5], ["bolt", "rotor", 1, 5], [None, "rotor", 2, 5]]}
    assert desk.problem(sheets).cell == "A4"
    sheets = {"quotes": [QUOTE, ["acme", "frame", 1, 5], [None, "rotor", 2, 5]]}
    desk.load(desk.book(sheets, merges={"quotes": [(1, 0, 4, 0)]}))
    assert desk.rows("quotes", "supplier", "part") == [("acme", "frame"), ("acme", "rotor")]


def test_a_quantity_merged_over_rows_is_ambiguous(desk):
    sheets = {"capacities": [["supplier", "part", "quantity"], ["acme", "frame", 100], ["acme", "rotor"]]}
    assert "all together" in desk.refused(desk.book(sheets, merges={"capacities": [(1, 2, 2, 2)]}))[0].cause


def test_extra_columns_and_sheets_are_named_once(desk):
    quotes = [[*QUOTE, "Buyer", "Remark"], *([*row, "Kim", "ok"] for row in ROWS)]
    result = desk.load(
        {"quotes": quotes, "Lunch": [["Monday", "soup"]], "Contacts": [["Vendor", "Phone", "Fax"]], "Empty": []}
    )
    notes = said(result.notes + result.warnings)
    assert [notes.count(name) for name in ("Buyer", "Remark", "Lunch", "Contacts", "Empty")] == [1, 1, 1, 1, 0]
    assert desk.rows("quotes", *QUOTE) == STORED


@pytest.mark.parametrize(
    ("sheet", "header"),
    [
        ("QUOTES", ["SUPPLIER", " Part ", "Price", "Lead Time Days"]),
        ("Price List", ["Vendor", "Item", "Unit Price", "Lead Time"]),
        ("2. Quote", ["Vendor ID", "SKU", "Unit price (USD)", "LeadTime [days]"]),
        ("quotes ", ["Supplier\xa0Code*", "Part No.", "Price $/unit", "Lead\ntime in days"]),
        ("Prices", ["supplierNumber", "Part #", "Unit Cost:", "lead-time, d"]),
    ],
)
def test_names_in_any_case_spacing_and_usual_synonym(desk, sheet, header):
    result = desk.load({sheet: [header, *ROWS]})
    assert (desk.rows("quotes", *QUOTE), result.notes) == (STORED, ())


def test_the_synonyms_of_orders_and_lots(desk):
    orders = [["Order No.", "Client", "Item", "Qty", "Due Date"], ["A", "city", "drone", 3, date(2027, 3, 25)]]
    desk.load({"Sales Orders": orders, "quotes": [[*QUOTE, "MOQ", "Pack Qty"], [*ROWS[0], 100, 10]]})
    assert desk.rows("orders", "product", "quantity", "deadline") == [("drone", 3, date(2027, 3, 25))]
    assert desk.rows("quotes", "min_order_quantity", "pack_size") == [(100, 10)]


@pytest.mark.parametrize(
    ("heading", "value", "stored"),
    [
        ("Weight (kg)", 426, 0.426),
        ("weight_g", "3,3", 0.0000033),
        ("Weight [lb]", 1000, 0.45359237),
        ("Weight", "2 kg", 0.002),
    ],
)
def test_the_unit_of_a_weight_is_converted(desk, heading, value, stored):
    desk.load({"parts": [["part", heading], ["frame", value]]})
    assert desk.rows("parts", "weight_t")[0] == stored


def test_weeks_and_miles_are_converted(desk):
    quotes = [
        [*QUOTE[:3], "Lead Time (weeks)"],
        ["acme", "frame", 1, 3],
        ["acme", "rotor", 1, 1.5],
        ["bolt", "frame", 1, "4 days"],
    ]
    desk.load({"quotes": quotes, "supplier_lanes": [["supplier", "mode", "Distance (miles)"], ["acme", "truck", 100]]})
    assert desk.rows("quotes", "lead_time_days") == [21, 11, 4]
    assert desk.rows("supplier_lanes", "distance_km") == [160.9344]


def test_units_in_a_second_header_line_a_column_or_a_number_format(desk):
    desk.load({"quotes": [["supplier", "part", "Price", "Lead time"], [None, None, "(USD)", "weeks"], ROWS[0]]})
    assert desk.rows("quotes", "lead_time_days") == [35]
    desk.load({"quotes": [[*QUOTE[:3], "Lead time", "Lead time unit"], ["acme", "rotor", 10, 2, "Weeks"]]})
    assert desk.rows("quotes", "lead_time_days") == [14]
    desk.load({"quotes": [[*QUOTE[:3], "Lead time"], ["acme", "rotor", 10, Formatted(3, '0 "wks"')]]})
    assert desk.rows("quotes", "lead_time_days") == [21]


@pytest.mark.parametrize(
    ("price", "lead_time", "cause"),
    [
        ("Price (EUR)", "Lead time", "not the plant's currency"),
        ("Price €", "Lead time", "not the plant's currency"),
        ("Price (per widget)", "Lead time", "does not fit price"),
        ("Price (k$)", "Lead time", "does not fit price"),
        ("Price (old)", "Lead time", "--map"),
        ("Price", "Lead time (months)", "months differ"),
        ("Price", "Lead time working days", "not working days"),
        ("Price", "Lead time (kg)", "does not fit lead_time_days"),
    ],
)
def test_a_unit_that_cannot_be_followed_is_refused_once(desk, price, lead_time, cause):
    assert cause in desk.problem({"quotes": [["supplier", "part", price, lead_time], *ROWS]}).cause


def test_a_weight_without_a_unit_is_not_guessed(desk):
    assert "Weight (kg)" in desk.problem({"parts": [["part", "Weight"], ["frame", 426]]}).cause


def test_a_currency_or_price_basis_beside_the_price_is_heeded(desk):
    rows = [
        [*QUOTE, "Currency", "Price unit"],
        [*ROWS[0], "usd", 1],
        [*ROWS[1], "EUR", "each"],
        ["acme", "frame", 9, 5, "USD", 100],
    ]
    assert [problem.cell for problem in desk.refused({"quotes": rows})] == ["E3"]
    desk.load({"quotes": rows, "exchange_rates": [["currency", "rate"], ["EUR", 1.1]]})
    assert desk.rows("quotes", "price", "currency") == [(0.09, None), (10, None), (20, "EUR")]
    assert desk.problem({"products": [["All prices in EUR"], ["product", "price"], ["drone", 9]]}).cell == "A1"


@pytest.mark.parametrize("twin", ["Unit Price", "price", "Price (USD)"])
def test_two_columns_with_one_meaning_are_refused(desk, twin):
    problem = desk.problem({"quotes": [[*QUOTE, twin], [*ROWS[0], 11]]})
    assert problem.cell == "E1" and "'price' in C1" in problem.cause


def test_a_mapping_chooses_between_two_columns(desk):
    sheets = {"quotes": [[*QUOTE, "Unit Price", "Price (old)"], [*ROWS[0], 11, 12]]}
    for columns, price in (({"Unit Price": ""}, 10), ({"unit price": "price"}, 11), ({"Price (old)": "price"}, 12)):
        desk.load(sheets, columns=columns)
        assert desk.rows("quotes", "price") == [price]


def test_a_mapping_keeps_or_gives_a_unit(desk):
    sheets = {
        "quotes": [["Lieferant", "part", "price", "Wait (weeks)"], ROWS[0]],
        "parts": [["part", "Wt"], ["frame", 5]],
    }
    desk.load(sheets, columns={"Lieferant": "supplier", "Wait (weeks)": "lead_time_days", "Wt": "weight (kg)"})
    assert desk.rows("quotes", "lead_time_days") + desk.rows("parts", "weight_t") == [35, 0.005, None]


def test_an_option_that_matches_nothing_is_refused(desk):
    sheets = {"quotes": [[*QUOTE, "Score"], [*ROWS[0], 9]]}
    assert "did you mean quality" in desk.problem(sheets, columns={"Score": "qualty"}).cause
    assert "no sheet 'March'" in desk.problem(sheets, sheet={"March": "quotes"}).cause
    with pytest.raises(Scope3Error, match="Did you mean quotes"):
        desk.load(sheets, sheet="qoutes")


def test_a_heading_that_holds_a_columns_name_is_suggested(desk):
    assert "--map 'Vendor Name=supplier'" in desk.problem({"quotes": [["Vendor Name", *QUOTE[1:]], ROWS[0]]}).cause
    result = desk.load({"products": [["product", "Price 2027"], ["drone", 5]]})
    assert result.changes == () and "did you mean 'price'" in said(result.warnings)


def test_near_misses_are_suggested_and_never_guessed(desk):
    problem = desk.problem({"quotes": [["supplier", "part", "Prise", "lead_time_days"], ROWS[0]]})
    assert (problem.cell, "did you mean 'price'" in problem.cause) == ("C1", True)
    assert "did you mean 'supplier'" in desk.problem({"quotes": [["Suplier", *QUOTE[1:]], ROWS[0]]}).cause
    result = desk.load({"quotes": [[*QUOTE, "pack sise"], [*ROWS[0], 10]], "Penalites": [["x"], [1]]})
    assert desk.rows("quotes", "pack_size") == [None]
    assert "did you mean 'pack_size'" in said(result.warnings) and "did you mean penalties" in said(result.notes)


@pytest.mark.parametrize(
    ("rows", "table"),
    [
        ([["Vendor", "Item", "Description", "Unit Price", "Lead Time"], ["acme", "rotor", "A rotor", 9, 5]], "quotes"),
        ([["Item", "Qty"], ["rotor", 4]], "stock"),
        ([["Product", "Part", "Qty"], ["drone", "rotor", 4]], "bom"),
        ([["Part", "Name"], ["nut", "A nut"]], "parts"),
        ([["Supplier", "Part", "Capacity"], ["acme", "rotor", 4]], "capacities"),
    ],
)
def test_sheet1_is_recognised_by_its_columns(desk, rows, table):
    result = desk.load({"Sheet1": rows})
    assert [change.sheet for change in result.changes] == [table]
    assert f"read as {table}" in said(result.notes)


@pytest.mark.parametrize(
    ("rows", "fitting", "table"),
    [
        ([["Code", "Name"], ["nut", "A nut"]], ("parts", "suppliers"), "parts"),
        ([[*QUOTE, "Qty"], [*ROWS[0], 50]], ("quotes", "capacities"), "capacities"),
    ],
)
def test_where_two_tables_fit_the_user_says_which(desk, rows, fitting, table):
    cause = desk.problem({"Sheet1": rows}).cause
    assert all(name in cause for name in (*fitting, "--as"))
    assert [change.sheet for change in desk.load({"Sheet1": rows}, sheet=table).changes] == [table]


def test_a_leftover_sheet_beside_named_ones_is_not_imported(desk):
    sheets = {"quotes": [QUOTE, ROWS[0]], "Old prices": [QUOTE, ROWS[1]]}
    assert "Old prices" in said(desk.load(sheets).warnings)
    assert desk.rows("quotes", *QUOTE) == STORED[:1]
    desk.load(sheets, sheet={"old prices": "quotes"})
    assert desk.rows("quotes", *QUOTE) == STORED


def test_a_hidden_sheet_is_never_recognised_by_its_columns(desk):
    file = desk.book({"parts": [["part"], ["nut"]], "Sheet2": [QUOTE, *ROWS]})
    book = openpyxl.load_workbook(file)
    book["Sheet2"].sheet_state = "hidden"
    book.save(file)
    assert [change.sheet for change in desk.load(file).changes] == ["parts"]


def test_a_file_with_no_table_or_no_header_is_refused(desk):
    assert "no table is recognised" in desk.problem({"Lunch": [["Monday", "soup"]]}).cause
    assert "needs the column supplier and part" in desk.problem({"quotes": ROWS}).cause


def test_a_row_sorted_above_the_header_is_pointed_out(desk):
    assert "above the header" in said(desk.load({"quotes": [ROWS[0], QUOTE, ROWS[1]]}).warnings)
