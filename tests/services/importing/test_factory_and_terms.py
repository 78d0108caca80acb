"""Resources, routings, spares, price breaks, currencies and the status of orders."""

import pytest

from scope3db.errors import Scope3Error
from scope3db.importers import import_files
from scope3db.importers.writing.export import export_files
from scope3db.services.importing import undo_import
from support.cases import CASES
from support.memory import in_memory
from support.spreadsheets import QUOTE, said, visible_rows

BREAK = ["supplier", "part", "from_quantity", "price"]
RATE = {"exchange_rates": [["currency", "rate"], ["eur", 1.1]]}
ORDER = ["order", "customer", "product", "quantity", "deadline"]
FACTORY = {
    "parts": [["part", "build_days"], ["frame", 2]],
    "bom": [["product", "part", "quantity"], ["drone", "frame", 1], ["frame", "rotor", 4]],
    "resources": [["resource", "hours_per_day", "overtime_hours_per_day"], ["bench", 8, 2]],
    "routings": [["item", "resource", "hours"], ["frame", "bench", 20]],
    "quotes": [QUOTE, ["acme", "rotor", 10, 5], ["acme", "frame", 90, 5]],
}


@pytest.mark.parametrize(("name", "out"), [("factory-1", "out"), ("terms-1", "out.xlsx")])
def test_a_factory_and_its_terms_survive_an_export(tmp_path, db, name, out):
    import_files(db, CASES / name)
    with in_memory() as copy:
        assert import_files(copy, export_files(db, tmp_path / out)).notes == ()
        assert visible_rows(copy) == visible_rows(db)


@pytest.mark.parametrize(
    ("sheet", "rows", "cause"),
    [
        ("parts", [["part", "build_days"], ["frame", None]], "while routings has frame / bench"),
        ("bom", [["product", "part", "action"], ["frame", "rotor", "delete"]], "needs its rows in bom while routings"),
        ("routings", [["item", "resource", "hours"], ["rotor", "bench", 1]], "not built by itself"),
        ("routings", [["item", "resource", "hours"], ["drone", "lathe", 1]], "unknown resource"),
        ("production", [["number", "product", "quantity", "built_on"], ["W", "rotor", 1, "2027-01-04"]], "by itself"),
        ("orders", [ORDER, ["A", "city", "rotor", 1, "2027-03-25"]], "its own price"),
        ("disruptions", [["disruption", "kind", "resource"], ["d", "closed", "bench"]], "only a breakdown"),
        ("disruptions", [["disruption", "kind", "part"], ["d", "closed", "rotor"]], "takes a supplier"),
        ("disruptions", [["disruption", "kind", "value", "supplier"], ["d", "breakdown", 0, "acme"]], "a resource"),
        ("price_breaks", [BREAK, ["bolt", "rotor", 100, 9]], "bolt has none for rotor"),
        ("price_breaks", [[*BREAK, "valid_from"], ["acme", "rotor", 100, 9, "2027-01-01"]], "which is blank"),
        ("price_breaks", [BREAK, ["acme", "rotor", 100, 8], ["acme", "rotor", 500, 9]], "may not rise"),
        ("quotes", [[*QUOTE, "currency"], ["acme", "rotor", 9, 5, "EUR"]], "what 1 EUR is worth in USD"),
        ("exchange_rates", [["currency", "rate"], ["USD", 0.9]], "its rate is 1"),
        ("suppliers", [["supplier", "order_days"], ["acme", "twice a week"]], "Mon-Fri"),
    ],
)
def test_what_the_factory_and_the_terms_rule_out(desk, sheet, rows, cause):
    assert desk.load(FACTORY).warnings == ()
    assert cause in desk.problem({sheet: rows}).cause


@pytest.mark.parametrize(
    ("heading", "column"), [("Production time", "build_days"), ("Build cost", "manufacturing_cost")]
)
def test_build_terms_of_a_bought_part_draw_a_warning_and_do_not_make_it_buildable(desk, heading, column):
    desk.load(FACTORY)
    (warning,) = desk.load({"parts": [["part", heading], ["rotor", 2]]}).warnings
    assert f"{column} is not used" in warning.cause
    assert desk.load({"parts": [["part", "name"], ["frame", "Frame"]]}).warnings == ()
    for sheets in (
        {"routings": [["item", "resource", "hours"], ["rotor", "bench", 1]]},
        {"production": [["number", "product", "quantity", "built_on"], ["W", "rotor", 1, "2027-01-04"]]},
    ):
        assert "not built by itself" in desk.problem(sheets).cause


@pytest.mark.parametrize("cell", [0, "2 weeks", "n/a"])
def test_an_unfit_build_time_is_refused_only_for_a_sub_assembly(desk, cell):
    desk.load(FACTORY)
    header = ["part", "name", "Production time"]
    (warning,) = desk.load({"parts": [header, ["rotor", "Blade", cell], ["frame", "Frame", 2]]}).warnings
    assert (warning.cell, "not used" in warning.cause) == ("C2", True)
    assert ("Blade", None) in desk.rows("parts", "name", "build_days")
    assert desk.problem({"parts": [header, ["frame", "Frame", cell]]}).cell == "C2"


def test_a_unit_that_never_fits_is_named_with_the_build_time_that_it_needs(desk):
    (warning,) = desk.load(FACTORY | {"routings": [["item", "resource", "hours"], ["frame", "bench", 31]]}).warnings
    assert "frame can never be built" in warning.cause and "build_days of at least 4" in warning.cause
    assert desk.load({"parts": [["part", "build_days"], ["frame", 4]]}).warnings == ()


def test_an_order_may_name_a_part_at_its_own_price(desk):
    assert (
        desk.load(FACTORY | {"orders": [[*ORDER, "price"], ["A", "city", "rotor", 1, "2027-03-25", 15]]}).warnings == ()
    )
    assert desk.rows("orders", "product", "price") == [("rotor", 15)]


def test_order_days_are_spelt_like_working_days(desk):
    desk.load({"suppliers": [["supplier", "order_days"], ["acme", "thursday & Tues."], ["bolt", "Mon-Wed"]]})
    assert desk.rows("suppliers", "order_days") == ["Tue Thu", "Mon Tue Wed"]


def test_breaks_go_with_their_quote_and_bind_its_price(desk):
    desk.load({"quotes": [QUOTE, ["acme", "rotor", 10, 5]], "price_breaks": [BREAK, ["acme", "rotor", 100, 9]]})
    assert "give its breaks too" in desk.problem({"quotes": [QUOTE, ["acme", "rotor", 8, 5]]}).cause
    assert "still hold, from 100" in said(desk.load({"quotes": [QUOTE, ["acme", "rotor", 11, 5]]}).warnings)
    deletion = desk.load({"quotes": [["supplier", "part", "action"], ["acme", "rotor", "delete"]]})
    assert desk.rows("price_breaks", "price") == []
    undo_import(desk.db, deletion.number)
    assert desk.rows("price_breaks", "price") == [9]


def test_the_last_rate_of_a_currency_in_use_stays(desk):
    rate = desk.load(RATE)
    desk.load({"quotes": [[*QUOTE, "currency"], ["acme", "rotor", 9, 5, "EUR"]]})
    assert "last rate of EUR" in desk.problem({"exchange_rates": [["currency", "action"], ["EUR", "delete"]]}).cause
    with pytest.raises(Scope3Error, match="last rate of EUR"):
        undo_import(desk.db, rate.number)
    assert "in EUR, as stored" in said(desk.load({"quotes": [QUOTE, ["acme", "rotor", 10, 5]]}).warnings)


def test_cancelled_and_closed_orders_are_not_planned_for(shop):
    shop.plan(1)
    shop.load(orders="order,status | A,closed | B,cancelled")
    assert [order.quantity for order in shop.snapshot(11).orders] == [2, 0, 2]  # A left on day 10
    assert [order.quantity for order in shop.snapshot(2).orders] == [0, 0, 2]
    run = shop.plan(2)
    assert (run.purchase_orders, run.production, run.shipments) == ((), (), ())
    assert "B was cancelled, and this file brings it back" in said(shop.load(orders="order,status | B,").warnings)
