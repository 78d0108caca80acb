"""How the run was made, and the marker by which an import knows a report."""

from scope3db.planning.outcome import Resolution
from scope3db.services.runs.stopping import stop_words
from scope3db.services.runs.views import PeriodView

from ..content import Content
from ..headlines import distance_to_bound
from ..toolkit.book import Book
from ..toolkit.style import Kind
from ..toolkit.table import ReportColumn, ReportTable
from .tabs import REFERENCE

MARKER = "scope3db_report"
_FORMAT = 1


def draw(book: Book, content: Content) -> None:
    run = content.run
    note = (
        "The objective is profit over the horizon, less the charges that steer the plan away from lateness and full "
        "stores; they are in no profit shown here. No plan can beat the bound; the gap is the distance to it."
    )
    if any(period.search.resolution == Resolution.COARSE for period in content.periods):
        note += (
            " A plant this large is searched in a coarse model, with fewer days for stock and later builds, and "
            "no single orders. The objective, bound and gap are that model's. Every row and cost of the plan is exact."
        )
    if content.gap_is_before_slack:
        note += " All three are of the plan before it was given slack, which takes its own cost off the objective."
    page = book.page("About", "About this run", note, tab=REFERENCE)
    runs = ReportTable[PeriodView](
        "runs",
        content.periods,
        [
            ReportColumn("Run", lambda p: f"{p.run.id} ({p.run.kind})"),
            ReportColumn("Period", lambda p: p.insight.period),
            ReportColumn("As of", lambda p: p.run.as_of, Kind.DATE),
            ReportColumn("Horizon ends", lambda p: p.insight.horizon_end, Kind.DATE),
            ReportColumn("Result", lambda p: stop_words(p.run)),
            ReportColumn("Objective", lambda p: p.run.objective, Kind.MONEY),
            ReportColumn("Bound", lambda p: p.run.bound, Kind.MONEY),
            ReportColumn("Gap", lambda p: p.run.gap, Kind.FINE_PERCENT),
            ReportColumn("Distance to bound", lambda p: distance_to_bound(p.run), Kind.MONEY),
            ReportColumn("Cost of slack", lambda p: p.search.protection_cost, Kind.MONEY, optional=True),
            ReportColumn("Scenarios", lambda p: p.run.scenarios, Kind.QUANTITY),
            ReportColumn("Effective scenarios", lambda p: p.search.effective_scenarios, Kind.DECIMAL),
            ReportColumn("Seconds", lambda p: p.run.seconds, Kind.DECIMAL),
        ],
    )
    page.table(runs, main=False)
    page.paragraph(f"Started {run.started_at:%Y-%m-%d %H:%M} UTC. {run.reason}")
    page.heading("Settings and versions")
    search = content.periods[-1].search
    facts = {"planner": run.planner, "method": search.method, "solver": search.solver, **run.settings, **run.versions}
    page.table(_pairs("run_settings", "Name", "Value", facts, width=27), main=False)


def marker(book: Book, content: Content) -> None:
    """Add the hidden sheet by which an import knows the report and its run."""
    run = content.run
    facts = {"run": str(run.id), "database": run.token, "kind": run.kind, "format": str(_FORMAT)}
    book.hidden_table(_pairs(MARKER, "key", "value", facts))


def _pairs(name: str, key: str, value: str, facts: dict[str, str], width: int | None = None) -> ReportTable[str]:
    return ReportTable(name, list(facts), [ReportColumn(key, str), ReportColumn(value, facts.__getitem__, width=width)])
