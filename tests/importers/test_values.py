"""Codes, numbers, dates and settings, however they are spelt."""

from datetime import date, datetime, time

import pytest

from scope3db.db import read_settings
from support.spreadsheets import QUOTE, Formatted, said

DAY = date(2027, 3, 25)
ORDER = ["order", "customer", "product", "quantity", "deadline"]


def prices(*cells):
    return {"products": [["product", "price"], *([f"p{n}", cell] for n, cell in enumerate(cells))]}


def stored_prices(desk):
    return desk.rows("products", "price")[1:]


def deadlines(*cells):
    return {"orders": [ORDER, *([f"o{n}", "city", "drone", 1, cell] for n, cell in enumerate(cells))]}


def test_identifiers_are_text(desk):
    desk.load(desk.csv("suppliers", 'supplier | 007 | 7 | NA | null | 1e3 | TRUE | ="0042" | 1001'))
    desk.load(
        {"quotes": [QUOTE, [1001, "rotor", 1, 1], ["007", "rotor", 2, 1], [7, "rotor", 3, 1], ["na", "rotor", 4, 1]]}
    )
    assert desk.rows("suppliers", "supplier") == [
        "0042",
        "007",
        "1001",
        "1e3",
        "7",
        "NA",
        "TRUE",
        "acme",
        "bolt",
        "null",
    ]
    assert desk.rows("quotes", "supplier", "price") == [("007", 2), ("1001", 1), ("7", 3), ("NA", 4)]


@pytest.mark.parametrize(
    "spelling", ["CAFÉ Nord-Est", " café  nord-est ", "Café\xa0Nord-Est\u200b", "Cafe\u0301 Nord–Est"]
)
def test_case_and_spaces_make_no_second_supplier(desk, spelling):
    desk.load({"suppliers": [["supplier"], ["Café Nord-Est"]]})
    desk.load({"suppliers": [["supplier", "country"], [spelling, "FR"]], "quotes": [QUOTE, [spelling, "ROTOR", 1, 1]]})
    assert desk.rows("suppliers", "supplier", "country") == [("Café Nord-Est", "FR"), ("acme", None), ("bolt", None)]
    assert desk.rows("quotes", "supplier", "part") == [("Café Nord-Est", "rotor")]


def test_lost_leading_zeros_are_suggested_and_not_assumed(desk):
    problem = desk.problem({"suppliers": [["supplier"], ["0042"]], "quotes": [QUOTE, [42, "rotor", 1, 1]]})
    assert "did you mean '0042'" in problem.cause


def test_a_number_format_that_makes_the_code_is_followed(desk):
    desk.load(
        {"parts": [["part"], [Formatted(42, '"PN-"0000')], [Formatted(1234, "000-000")], [Formatted(5, "#,##0.00")]]}
    )
    assert desk.rows("parts", "part") == ["001-234", "5", "PN-0042", "frame", "rotor"]


@pytest.mark.parametrize("code", [DAY, 1234567890123456789, "1.23457E+11", "a\x1bb", "x" * 201])
def test_a_code_that_a_spreadsheet_has_mangled_is_refused(desk, code):
    assert desk.problem({"parts": [["part"], [code]]}).cell == "A2"


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *[("13,75", 13.75), ("1.234,50", 1234.5), ("$1,200.00", 1200), ("1 200", 1200), ("1\u202f200,5", 1200.5)],
        *[("1'200.50", 1200.5), ("1,234,567", 1234567), ("1.234.567", 1234567), ("12,34,567.50", 1234567.5)],
        *[("0,375", 0.375), ("0.375", 0.375), ("1375,500", 1375.5), (".5", 0.5), ("+7", 7), ("12,-", 12), ("12.", 12)],
        *[("USD 12", 12), ("12 US$", 12), (" $ 12.50 / each", 12.5), ("1.5E+03", 1500), ("１２．５", 12.5), ("-0", 0)],
        (0.1 + 0.2, 0.3),
    ],
)
def test_numbers(desk, text, number):
    desk.load(prices(text))
    assert stored_prices(desk) == [number]


@pytest.mark.parametrize(
    "cell",
    [
        *[
            "TBD",
            "n/a",
            "-",
            "NaN",
            "inf",
            "1e999",
            "10-12",
            "10 - 12",
            "1/2",
            "12 13",
            "1,2,3",
            "1.2.3",
            "1,23.45",
            "12,,",
        ],
        *["~12", "<12", "12?", "12+", "12k", "1.2M", "12 per 100", "12%", "3 weeks", "=A1*2", "10²", "1_000", "0x10"],
        *["-5", "(5)", "5-", "−5", "$-5", "($5.00)", -5, True, DAY, Formatted(0.5, "0%"), 1e300],
    ],
)
def test_what_is_not_surely_a_price_is_refused(desk, cell):
    assert desk.problem(prices(cell)).cell == "B2"


@pytest.mark.parametrize("text", ["1,375", "1.375", "$1,375"])
def test_a_lone_ambiguous_number_is_refused_with_the_flag(desk, text):
    assert "--decimal" in desk.problem(prices(text, 12.5, "7")).cause
    for mark in ("point", "comma"):
        desk.load(prices(text), decimal=mark)
        assert stored_prices(desk) == [1.375 if ("." in text) == (mark == "point") else 1375]


@pytest.mark.parametrize(("evidence", "number"), [("0,5", 1.375), ("0.5", 1375), ("1.000.000", 1.375)])
def test_evidence_anywhere_in_the_file_settles_the_decimal_mark(desk, evidence, number):
    result = desk.load(prices("1,375") | {"parts": [["part", "weight_t"], ["frame", evidence]]})
    assert stored_prices(desk) == [number]
    assert f"'{evidence}' in cell B2 of sheet parts" in said(result.notes)


def test_another_file_is_no_evidence(desk):
    files = desk.csv("in/parts", "part;weight_t | frame;0,5"), desk.csv("in/products", "product;price | p;1,375")
    assert desk.problem(files[0].parent).value == "1,375"


def test_only_a_comma_separated_file_takes_the_point_for_granted(desk):
    desk.load(desk.csv("products", "product,price | p,1.375"))
    assert stored_prices(desk) == [1.375]
    for text in ("product;price | p;1.375", 'product,price | p,"1,375"'):
        assert "--decimal" in desk.problem(desk.csv("products", text)).cause


def test_mixed_decimal_marks_are_refused(desk):
    odd, unclear = desk.refused(prices("1.5", "2.5", "3,5", "1,375"))
    assert (odd.cell, "'1.5' in cell B2" in odd.cause, unclear.cell) == ("B4", True, "B5")
    assert "--decimal point" in desk.problem(prices("3,5"), decimal="point").cause


def test_currency_signs_must_be_the_plants(desk):
    assert len(desk.refused(prices("€12", "12 EUR", "£12", "C$12", "12 zł", "¥12"))) == 6
    desk.load(prices("€12", "13,50 EUR") | {"settings": [["setting", "value"], ["currency", "eur"]]})
    assert stored_prices(desk) == [12, 13.5]
    assert "EUR" in desk.problem(prices("$12")).cause


@pytest.mark.parametrize("cell", ["0.05%", "0,05 %", 0.05, Formatted(0.0005, "0.00%")])
def test_a_penalty_is_in_percent(desk, cell):
    desk.load({"penalties": [["from_day", "percent_per_day"], [1, cell]]})
    assert desk.rows("penalties", "percent_per_day") == [0.05]


@pytest.mark.parametrize(("cell", "days"), [("3 weeks", 21), ("1 wk", 7), ("10d", 10), ("5.0", 5), ("0", 0)])
def test_lead_times(desk, cell, days):
    desk.load({"quotes": [QUOTE, ["acme", "rotor", 1, cell]]})
    assert desk.rows("quotes", "lead_time_days") == [days]


@pytest.mark.parametrize("cell", [2.5, "2 months", "10 working days", "3-2 weeks", "2 weeks 3 days", "$5", 99999])
def test_unclear_lead_times_are_refused(desk, cell):
    assert desk.problem({"quotes": [QUOTE, ["acme", "rotor", 1, cell]]}).cell == "D2"


def test_a_disruptions_value_is_read_by_its_kind(desk):
    header = ["disruption", "value", "kind"]
    desk.load({"disruptions": [header, ["a", "2 weeks", "Lead time"], ["b", "40%", "CAPACITY"]]})
    assert desk.rows("disruptions", "kind", "value") == [("lead_time", 14), ("capacity", 0.4)]
    assert len(desk.refused({"disruptions": [header, ["a", "40%", "lead_time"], ["c", "+20%", "price"]]})) == 2


@pytest.mark.parametrize(
    "cell",
    [
        *[DAY, datetime(2027, 3, 25, 23, 59), 46471, 46471.99, "46471", "46471,5", 20270325, "20270325", "2027/3/25"],
        *["25.03.2027", "25.3.27", "25/03/2027", "3/25/27", "25-03-2027", "25-Mar-27", "25MAR2027", "25. März 2027"],
        *["March 25, 2027", "Thursday, 25th of March 2027", "2027-Mar-25", "2027年3月25日", " 2027-03-25 "],
        *["2027-03-25 14:30", "2027-03-25T23:30:00.5-08:00", "3/25/2027 2:30:00 PM", "25.03.2027, 00:00:00 UTC"],
    ],
)
def test_dates(desk, cell):
    desk.load(deadlines(cell))
    assert desk.rows("orders", "deadline") == [DAY]


@pytest.mark.parametrize(
    "cell",
    [
        "ASAP",
        "31/02/2027",
        "2027-13-01",
        "25/03",
        "March 2027",
        "CW 12",
        "27-03-25",
        "0227-03-25",
        "9999-12-31",
        45,
        2027,
    ],
)
def test_what_is_not_surely_a_date_is_refused(desk, cell):
    assert desk.problem(deadlines(cell)).cell == "E2"


def test_closed_days_in_a_file_of_one_column(desk):
    desk.load(desk.csv("Holidays", "Date | March 25, 2027 | 26.03.2027"))
    assert desk.rows("closed_days", "date") == [DAY, date(2027, 3, 26)]


def test_an_erp_systems_forever_is_a_date_where_it_means_open(desk):
    desk.load({"quotes": [[*QUOTE, "valid_from", "valid_to"], ["acme", "rotor", 1, 1, "01.01.1900", "31.12.9999"]]})
    assert desk.rows("quotes", "valid_from", "valid_to") == [(date(1900, 1, 1), date.max)]


@pytest.mark.parametrize("column", ["known_from", "Entered on"])
@pytest.mark.parametrize(("evidence", "day"), [("25/03/2027", date(2027, 5, 4)), ("03/25/2027", date(2027, 4, 5))])
def test_one_column_decides_the_order_of_another(desk, column, evidence, day):
    desk.load({"orders": [[*ORDER, column], ["A", "city", "drone", 1, "04/05/2027", evidence]]})
    assert desk.rows("orders", "deadline") == [day]


def test_with_no_evidence_the_order_needs_the_flag_or_a_heading(desk):
    assert "--dates day-first" in desk.problem(deadlines("04/05/2027", "05/05/2027", DAY)).cause
    desk.load(deadlines("04/05/2027"), dates="month-first")
    assert desk.rows("orders", "deadline") == [date(2027, 4, 5)]
    desk.load({"orders": [["order", "Due Date (dd/mm/yyyy)"], ["o0", "04/05/2027"]]})
    assert desk.rows("orders", "deadline") == [date(2027, 5, 4)]


def test_mixed_date_orders_are_refused(desk):
    problems = desk.refused(deadlines("25/03/2027", "26/03/2027", "03/27/2027", "04/05/2027"))
    assert [problem.cell for problem in problems] == ["E4", "E5"]


@pytest.mark.parametrize(
    ("name", "cell", "field", "value"),
    [
        ("Holding rate per year", "32.9%", "holding_rate_per_year", 0.329),
        ("holding_rate_per_year (%)", 32.9, "holding_rate_per_year", 0.329),
        ("GAP", "0,5 %", "gap", 0.005),
        ("time limit seconds", "10 min", "time_limit_seconds", 600),
        ("frozen_days", "2 weeks", "frozen_days", 14),
        ("daily_build_limit", "none", "daily_build_limit", None),
        ("working days", "Mon-Fri", "working_days", (0, 1, 2, 3, 4)),
        ("working_days", "sunday to tue, Thu", "working_days", (0, 1, 3, 6)),
        ("assume_plan_executed", False, "assume_plan_executed", False),
        ("nightly_at", "3:30 pm", "nightly_at", time(15, 30)),
        ("nightly_at", Formatted(0.25, "hh:mm"), "nightly_at", time(6)),
        ("timezone", "america/new york", "timezone", "America/New_York"),
        ("sampling", "Roulette", "sampling", "roulette"),
        ("address", "4 Mill Lane,\nSampleton", "address", "4 Mill Lane, Sampleton"),
    ],
)
def test_settings(desk, name, cell, field, value):
    desk.load({"settings": [["setting", "value"], [name, cell]]})
    with desk.db.read() as session:
        assert getattr(read_settings(session), field) == value


@pytest.mark.parametrize(
    ("name", "cell", "cause"),
    [
        ("horizon_period_", 0, "at least 1"),
        ("scenarois", 5, "did you mean 'scenarios'"),
        ("timezone", "Berlin", "Europe/Berlin"),
        ("working_days", "5", "Mon-Fri"),
        ("nightly_at", "25:00", "02:00"),
        ("currency", "$", "three-letter"),
        ("sampling", "stratifed", "did you mean 'stratified'"),
    ],
)
def test_bad_settings(desk, name, cell, cause):
    assert cause in desk.problem({"settings": [["setting", "value"], [name, cell]]}).cause


def test_a_blank_setting_goes_back_to_its_default(desk):
    desk.load({"settings": [["setting", "value"], ["seed", 5], ["scenarios", 9]]})
    desk.load({"settings": [["setting", "value"], ["seed", None]]})
    assert desk.rows("settings", "setting", "value") == [("scenarios", "9")]
