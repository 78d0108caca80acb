"""An import is an update by key, checked across rows and tables, and stored whole or not at all."""

from datetime import date

import pytest
from sqlalchemy.exc import IntegrityError

from scope3db.db import SHEETS
from scope3db.importers import import_files
from scope3db.services.importing import list_imports
from support.cases import CASES, EXAMPLES
from support.memory import in_memory
from support.spreadsheets import QUOTE, said

JULY = date(2026, 7, 1)
PERIODS = ["period", "start", "end"]
BOM = ["product", "part", "quantity"]


def test_rows_and_columns_that_a_file_lacks_stay_and_a_blank_clears(any_desk):
    rows = [
        ["acme", "rotor", 10, 5, 8, 12, None],
        ["acme", "rotor", 11, 5, 8, 12, JULY],
        ["bolt", "rotor", 12, 5, 8, 12, None],
    ]
    any_desk.load({"quotes": [[*QUOTE, "quality", "pack_size", "valid_from"], *rows]})
    result = any_desk.load({"quotes": [["supplier", "part", "price", "quality"], ["acme", "rotor", 10.5, None]]})
    assert any_desk.rows("quotes", "price", "quality", "pack_size") == [(10.5, None, 12), (11, 8, 12), (12, 8, 12)]
    assert "changed acme / rotor: price 10 -> 10.5, quality 8 -> blank" in result.summary()
    assert "only until the stored one from 2026-07-01" in said(result.warnings)


def test_delete_removes_the_row_of_that_key_only(any_desk):
    any_desk.load({"quotes": [[*QUOTE, "valid_from"], ["acme", "rotor", 10, 5], ["acme", "rotor", 11, 5, JULY]]})
    deletion = {"quotes": [[*QUOTE, "Action"], ["ACME", "rotor", "TBD", None, " Delete"]]}
    assert "removed acme / rotor: price 10" in any_desk.load(deletion).summary()
    assert any_desk.rows("quotes", "valid_from") == [JULY]
    assert any_desk.load(deletion).changes == ()
    assert "did you mean 'delete'" in any_desk.problem({"parts": [["part", "action"], ["rotor", "delte"]]}).cause


def test_a_new_row_needs_the_required_columns(desk):
    problem = desk.problem({"quotes": [QUOTE[:3], ["acme", "rotor", 1], ["acme", "frame", 1]]})
    assert "1 more are new, so the sheet needs the column lead_time_days" in problem.cause
    assert "--map 'HEADING=lead_time_days'" in problem.cause


def test_all_errors_come_at_once_with_their_place(any_desk):
    sheets = {
        "parts": [["part", "weight_t"], ["nut", -1], ["washer", 0.1]],
        "quotes": [[*QUOTE, "quality"], ["acmee", "nut", "TBD", 5, 11], ["bolt", "washer", None, 5]],
    }
    orders = any_desk.csv("orders", "order,customer,product,quantity,deadline | A,city,drone,1.5,soon")
    problems = any_desk.refused(sheets, orders)
    assert [(problem.sheet, problem.cell, problem.value) for problem in problems] == [
        (None, "D2", "1.5"),
        (None, "E2", "soon"),
        ("parts", "B2", "-1"),
        ("quotes", "A2", "acmee"),
        ("quotes", "C2", "TBD"),
        ("quotes", "E2", "11"),
        ("quotes", "C3", None),
    ]
    assert str(problems[3]).endswith(
        "plant.xlsx, sheet quotes, cell A2: 'acmee': unknown supplier; did you mean 'acme'? "
        "Otherwise add it to the sheet suppliers"
    )
    assert len(list_imports(any_desk.db)) == 1


def test_a_near_name_in_place_of_a_code_is_pointed_to_the_code(desk):
    assert "did you mean 'bolt'" in desk.problem({"quotes": [QUOTE, ["Bolt and Sons", "rotor", 1, 1]]}).cause


def test_a_sheet_that_cannot_be_read_makes_no_unknown_codes(desk):
    assert (
        desk.problem({"suppliers": [["Firma"], ["new"]], "quotes": [QUOTE, ["new", "rotor", 1, 1]]}).sheet
        == "suppliers"
    )


def test_duplicates_conflict_only_where_they_differ(desk):
    problem = desk.problem({"quotes": [QUOTE, ["acme", "rotor", 10, 5], ["Acme ", "rotor", 11, 5]]})
    assert (problem.cell, "cell C2 has price 10" in problem.cause) == ("C3", True)
    result = desk.load({"bom": [BOM, ["drone", "rotor", 2], ["drone", "rotor", 2]]})
    assert (desk.rows("bom", "quantity"), "counts only once" in said(result.warnings)) == ([2], True)
    assert (
        "both deleted and kept" in desk.problem({"parts": [["part", "action"], ["frame", "delete"], ["frame"]]}).cause
    )


def test_two_files_conflict_but_a_later_folder_is_laid_on_top(desk):
    first, second = (
        desk.csv("a/products", "product,price | drone,1100"),
        desk.csv("b/products", "product,price | drone,1200"),
    )
    assert "given twice" in desk.problem(first, second).cause
    assert "replaces" in said(desk.load(first.parent, second.parent).notes)
    assert desk.rows("products", "price") == [1200]


def test_what_is_in_use_cannot_be_deleted_but_with_its_users(any_desk):
    any_desk.load({"quotes": [QUOTE, ["acme", "rotor", 1, 1]], "stock": [["item", "quantity"], ["rotor", 4]]})
    deletion = {"parts": [["part", "action"], ["rotor", "delete"]]}
    assert "1 in quotes, 1 in stock" in any_desk.problem(deletion).cause
    users = {
        "quotes": [[*QUOTE[:2], "action"], ["acme", "rotor", "delete"]],
        "stock": [["item", "action"], ["rotor", "delete"]],
    }
    assert any_desk.load(deletion | users).removed == 3


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (["P2", "2026-02-02", "2026-02-28"], "a gap"),
        (["P2", "2026-01-31", "2026-02-28"], "an overlap"),
        (["P2", "2026-02-01", "2026-01-28"], "end is before start"),
    ],
)
def test_the_calendar_is_checked_with_the_stored_periods(desk, second, cause):
    desk.load({"periods": [PERIODS, ["P1", "2026-01-01", "2026-01-31"]]})
    assert cause in desk.problem({"periods": [PERIODS, second]}).cause


def test_deleting_a_middle_period_leaves_a_gap(desk):
    desk.load({"periods": [PERIODS, *([f"P{n}", f"2026-01-0{n}", f"2026-01-0{n}"] for n in (1, 2, 3))]})
    assert "a gap" in desk.problem({"periods": [["period", "action"], ["P2", "delete"]]}).cause


def test_without_periods_rows_name_calendar_quarters(desk):
    header = ["customer", "product", "period", "mean"]
    assert "2026-Q1" in desk.problem({"forecast": [header, ["city", "drone", "P2", 4]]}).cause
    desk.load({"forecast": [header, ["city", "drone", "q2 2026", 4]]})
    assert desk.rows("forecast", "period") == ["2026-Q2"]
    assert "still names 2026-Q2" in desk.problem({"periods": [PERIODS, ["P1", "2026-01-01", "2026-01-31"]]}).cause


def test_bills_of_materials_nest_and_a_cycle_is_refused_with_its_path(desk):
    nested = [BOM, ["drone", "arm", 4], ["arm", "frame", 0.25], ["frame", "rotor", 1.5]]
    desk.load({"parts": [["part"], ["arm"]], "bom": nested})
    assert desk.rows("bom", "quantity") == [0.25, 4, 1.5]
    problem = desk.problem({"bom": [BOM, ["rotor", "arm", 1]]})
    path = problem.cause.partition("cycle: ")[2].split(" -> ")
    assert problem.cell == "B2" and " ".join(path) in "arm frame rotor arm frame rotor" and len(path) == 4
    assert "rotor -> rotor" in desk.problem({"bom": [BOM, ["rotor", "rotor", 1]]}).cause


@pytest.mark.parametrize(
    ("sheet", "rows", "cause"),
    [
        ("parts", [["part"], ["Drone"]], "in products too"),
        ("bom", [BOM, ["drone", "rotor", 0]], "above 0"),
        ("modes", [["mode", "speed_kmh", "hours_per_day"], ["Direct", 1, 1]], "reserved"),
        ("stock", [["item", "quantity"], ["rotr", 1]], "did you mean 'rotor'"),
        ("disruptions", [["disruption", "kind"], ["d", "price"]], "needs a value"),
        ("disruptions", [["disruption", "kind", "customer"], ["d", "sanction", "city"]], "only lane_closed"),
        ("disruptions", [["disruption", "kind", "value"], ["d", "lead_time", 1.5]], "whole days"),
        ("scenarios", [["scenario", "parameter", "part", "value"], ["s", "demand", "rotor", 1]], "does not depend"),
        ("scenarios", [["scenario", "parameter", "probability", "value"], ["s", "price", 0, 1]], "every probability"),
        (
            "scenarios",
            [["scenario", "parameter", "probability", "value"], ["s", "price", 1, 1], ["S", "demand", 2, 1]],
            "the probability 1",
        ),
    ],
)
def test_rows_that_make_no_sense(desk, sheet, rows, cause):
    assert cause in desk.problem({sheet: rows}).cause


def test_a_price_or_lead_time_several_times_what_it_was_is_a_warning(desk):
    desk.load({"quotes": [QUOTE, ["acme", "rotor", 10, 5], ["acme", "frame", 10, 5], ["bolt", "rotor", 10, 5]]})
    rows = [["acme", "rotor", 100, 6], ["acme", "frame", 12, 35], ["bolt", "rotor", 1, 5, JULY]]
    warnings = desk.load({"quotes": [[*QUOTE, "valid_from"], *rows]}).warnings
    assert [warning.cell for warning in warnings] == ["C2", "D3", "C4"]
    assert "10 times what it was: 10 -> 100" in warnings[0].cause


def test_needed_parts_without_an_eligible_quote_and_quotes_for_sub_assemblies(desk):
    parts = [["part", "min_quality"], ["arm"], ["rotor", 8], ["nut"], ["old"], ["spare"]]
    bom = [BOM, ["drone", "arm", 4], ["drone", "frame", 1], *(["arm", part, 1] for part in ("rotor", "nut", "old"))]
    quotes = [
        ["acme", "rotor", 1, 1, 7],
        ["acme", "arm", 1, 1],
        ["acme", "frame", 1, 1],
        ["acme", "old", 1, 1, 9, "2020-01-01"],
    ]
    warnings = desk.load({"parts": parts, "bom": bom, "quotes": [[*QUOTE, "quality", "valid_to"], *quotes]}).warnings
    unquoted, ineligible, assembly = (warning.cause for warning in warnings)
    assert "no quote" in unquoted and unquoted.endswith(": nut")
    assert "no eligible quote" in ineligible and ineligible.endswith(": old, rotor")
    assert "sub-assembly" in assembly and assembly.endswith(": arm")


def test_a_party_without_a_lane_is_a_warning_only_where_others_have_them(desk):
    assert desk.load({"suppliers": [["supplier"], ["cog"]]}).warnings == ()
    (warning,) = desk.load({"supplier_lanes": [["supplier", "mode", "distance_km"], ["acme", "truck", 9]]}).warnings
    assert "no lane" in warning.cause and warning.cause.endswith("bolt, cog")


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ({"settings": [["setting", "value"], ["holding_rate_per_year", 25]]}, "2500%"),
        ({"settings": [["setting", "value"], ["currency", "EUR"]]}, "no stored price is converted"),
        ({"disruptions": [["disruption", "kind", "value"], ["d", "price", "20%"]]}, "is 1.2"),
    ],
)
def test_other_likely_slips_are_warnings(desk, sheets, cause):
    assert cause in said(desk.load(sheets).warnings)


@pytest.mark.parametrize(
    "case", [EXAMPLES / "base", EXAMPLES / "4-high-volume", *sorted(CASES.glob("*/"))], ids=lambda p: p.name
)
def test_clean_cases_import_row_for_row(case):
    with in_memory() as db:
        result = import_files(db, case)
    assert result.added == sum(len(file.read_text().splitlines()) - 1 for file in case.glob("*.csv"))
    assert result.notes == ()


QUOTE_ROW = {"supplier": "acme", "part": "rotor", "price": 1, "lead_time_days": 1}
SCENARIO_ROW = {"scenario": "s", "parameter": "price", "part": "rotor", "value": 1}


def test_the_database_itself_holds_keys_references_and_checks(any_desk):
    for sheet, rows in [
        ("quotes", [QUOTE_ROW, QUOTE_ROW]),
        ("quotes", [QUOTE_ROW | {"valid_from": JULY}] * 2),
        ("scenarios", [SCENARIO_ROW, SCENARIO_ROW]),
        ("quotes", [QUOTE_ROW | {"supplier": "nobody"}]),
        ("quotes", [QUOTE_ROW | {"price": -1}]),
        ("scenarios", [SCENARIO_ROW | {"parameter": "weather"}]),
    ]:
        with pytest.raises(IntegrityError), any_desk.db.write() as session:
            session.connection().execute(SHEETS[sheet].table.insert(), rows)
