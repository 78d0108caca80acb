"""The sheets' totals against the database, to the cent."""

from datetime import date

import pytest

from scope3db.importers import import_files
from scope3db.services.ledger.rows import read_ledger
from scope3db.services.runs.history import list_runs
from scope3db.services.runs.pipeline import plan_live
from scope3db.services.runs.solver_flags import SolverFlags
from scope3db.services.simulation.replay import replay_periods
from support.cases import CASES, EXAMPLES
from support.memory import in_memory
from support.report_reading import Report

SEARCH = SolverFlags(scenarios=2, gap=0.05, time_limit=3, workers=1)
ROW_COSTS = {
    "parts": ("Purchase orders", "Amount"),
    "ordering": ("Purchase orders", "Ordering cost"),
    "inbound_freight": ("Purchase orders", "Freight"),
    "inbound_carbon": ("Purchase orders", "Carbon"),
    "manufacturing": ("Production", "Manufacturing cost"),
    "outbound_freight": ("Shipments", "Freight"),
    "outbound_carbon": ("Shipments", "Carbon"),
    "penalties": ("Shipments", "Penalty"),
}


def cents(amount):
    return pytest.approx(amount, abs=0.005)


@pytest.fixture(scope="module", params=["base", "lots-2", "mixed-2", "replay of 3c"])
def planned(request, tmp_path_factory):
    with in_memory() as db:
        if request.param == "replay of 3c":
            import_files(db, [EXAMPLES / "base", EXAMPLES / "3c-delay"])
            replay_periods(db, "3scope", SEARCH)
        else:
            import_files(db, [(EXAMPLES if request.param == "base" else CASES) / request.param])
            plan_live(db, date(2026, 1, 1), SEARCH)
        yield db, list_runs(db), Report.of(db, tmp_path_factory.mktemp("report"))


def _cost(runs, *names):
    return sum(run.costs[name] for run in runs for name in names)


def test_rows_add_up_to_the_runs_figures(planned):
    _, runs, report = planned
    assert _cost(runs, "parts") > 0
    for name, (sheet, column) in ROW_COSTS.items():
        assert report.total(sheet, column) == cents(_cost(runs, name)), name
    assert report.total("Shipments", "Revenue") == cents(sum(run.revenue for run in runs))


def test_sourcing_stock_and_emissions_add_up_too(planned):
    _, runs, report = planned
    assert report.total("Sourcing", "Spend") == cents(_cost(runs, "parts"))
    assert report.total("Stock", "Holding cost") == cents(_cost(runs, "part_holding", "product_holding"))
    assert report.total("Emissions", "Freight") == cents(_cost(runs, "inbound_freight", "outbound_freight"))
    assert report.total("Emissions", "Carbon cost") == cents(_cost(runs, "inbound_carbon", "outbound_carbon"))
    assert report.tile("CO2e") == cents(report.total("Emissions", "CO2e (t)"))


def test_summary_and_costs_show_the_runs_profit(planned):
    _, runs, report = planned
    costs = {row["Item"]: row["Total"] for row in report.rows("Costs")}
    profit = sum(run.profit for run in runs)
    assert report.tile("Profit") == cents(profit)
    assert costs.pop("Profit") == cents(profit)
    assert costs.pop("Revenue") - costs.pop("All costs") == cents(profit)
    assert sum(costs.values()) == cents(_cost(runs, *runs[0].costs))


def test_late_orders_cost_what_the_runs_book_as_penalties(planned):
    _, runs, report = planned
    if runs[0].kind == "replay":
        late = [row["Cost"] or 0 for row in report.rows("Exceptions") if row["Kind"] == "Late"]
        assert sum(late) == cents(_cost(runs, "penalties"))
        assert report.total("Renegotiation", "Plan's penalty") == cents(_cost(runs, "penalties"))
    assert report.total("Customer orders", "Penalty") >= _cost(runs, "penalties") - 0.005


def test_the_sheets_hold_the_ledgers_rows(planned):
    db, runs, report = planned
    with db.read() as session:
        ledger = read_ledger(session)
    if runs[0].kind == "replay":
        assert not any(ledger)
        # The example's orders.csv asks for 111 units, and all are delivered in the end.
        assert report.total("Shipments", "Quantity") == report.total("Production", "Quantity") == 111
        return
    shown = [(r["Number"], r["Part"], r["Quantity"], r["Ordered on"]) for r in report.rows("Purchase orders")]
    assert shown == [(r.number, r.part, r.quantity, r.ordered_on) for r in ledger.purchase_orders]
    assert [r["Number"] for r in report.rows("Production")] == [r.number for r in ledger.production]
    assert [r["Number"] for r in report.rows("Shipments")] == [r.number for r in ledger.shipments]


def test_an_untouched_report_imports_as_no_change(planned):
    db, _, report = planned
    result = import_files(db, [report.path])
    assert (result.added, result.changed, result.removed, list(result.warnings)) == (0, 0, 0, [])


def test_every_sheet_is_set_up_for_reading_and_printing(planned):
    _, _, report = planned
    for sheet in report.book:
        if sheet.sheet_state == "visible":
            assert sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.title
    assert report.book["Summary"].page_setup.fitToHeight in (None, 1)
    for name in ("Purchase orders", "Production", "Shipments", "Sourcing", "Stock by day"):
        sheet, header = report.book[name], report.header_row(name)[0].row
        assert sheet.auto_filter.ref.startswith(f"A{header}:")
        assert sheet.freeze_panes.endswith(str(header + 1))
        assert sheet.print_title_rows == f"${header}:${header}"
    cells = report.cells("Purchase orders")[0]
    assert cells["Ordered on"].is_date
    assert "$" in cells["Amount"].number_format


def test_charts_are_native_and_show_few_series(planned):
    charts = [xml for name, xml in planned[2].parts().items() if name.startswith("xl/charts/chart")]
    assert len(charts) >= 10
    assert max(xml.count("<c:ser>") for xml in charts) <= 6


def test_in_mid_period_the_days_gone_by_and_the_plan_add_up_to_the_whole(shop, tmp_path):
    first = shop.plan(1)
    second = shop.plan(13)
    report = Report.of(shop.db, tmp_path)
    profit = next(row for row in report.rows("Costs") if row["Item"] == "Profit")
    assert 0 < second.profit < first.profit
    assert profit["This plan"] == cents(second.profit)
    assert profit["Total"] == report.tile("Profit") == cents(first.profit)
    ahead = [row["Amount"] for row in report.rows("Purchase orders") if row["Counts in"] == "This plan"]
    assert sum(ahead) == cents(list_runs(shop.db)[-1].costs["parts"])
