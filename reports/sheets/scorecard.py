"""How punctual each supplier is, and what that means for this plan."""

from collections import Counter
from statistics import fmean

from scope3db.grouping import grouped
from scope3db.planning.reliability import Evidence, SupplierScore

from ..content import Content, amount
from ..reliability import SlackOf
from ..toolkit.book import Book
from ..toolkit.style import Kind
from ..toolkit.table import ReportColumn, ReportTable
from .tabs import UNDERSTAND

_BASES = {
    Evidence.STATED: "Stated figures",
    Evidence.LEARNT: "Its deliveries",
    Evidence.POOLED: "All suppliers' deliveries",
}


def draw(book: Book, content: Content) -> None:
    """Add the scorecard, with the least punctual supplier first."""
    scores = content.last.reliability.suppliers if content.last.reliability else ()
    slack_of = SlackOf(content)
    to_come = grouped((entry for entry in content.purchases if slack_of.find(entry)), lambda entry: entry.row.supplier)
    spoils = Counter(chance.spoiled_by for chance in content.chances.values())

    def mean_slack(score: SupplierScore) -> float | None:
        days = [each for entry in to_come[score.supplier] if (each := slack_of.days(entry)) is not None]
        return round(fmean(days)) if days else None

    def value(score: SupplierScore) -> float | None:
        return sum(amount(entry) or 0 for entry in to_come[score.supplier]) or None

    table = ReportTable[SupplierScore](
        "scorecard",
        sorted(scores, key=lambda score: (score.on_time_chance, -score.outage_chance, score.supplier)),
        [
            *content.supplier_columns(lambda s: s.supplier),
            ReportColumn("On-time chance", lambda s: s.on_time_chance, Kind.PERCENT, bar=True),
            ReportColumn("Days, when late", lambda s: s.days_late if s.on_time_chance < 1 else None, Kind.DECIMAL),
            ReportColumn("Based mostly on", lambda s: _BASES[s.evidence]),
            ReportColumn("Deliveries seen", lambda s: s.deliveries or None, Kind.QUANTITY, optional=True),
            ReportColumn("Of them on time", lambda s: s.on_time_share, Kind.PERCENT, optional=True),
            ReportColumn("Mean delay seen (days)", lambda s: s.mean_delay, Kind.DECIMAL, optional=True),
            ReportColumn("Worst delay seen (days)", lambda s: s.worst_delay, Kind.QUANTITY, optional=True),
            ReportColumn("Chance of an outage", lambda s: s.outage_chance or None, Kind.PERCENT, optional=True),
            ReportColumn("Lines to come", lambda s: len(to_come[s.supplier]) or None, Kind.QUANTITY, optional=True),
            ReportColumn("Their value", value, Kind.MONEY, total=True, optional=True),
            ReportColumn("Their mean slack (days)", mean_slack, Kind.QUANTITY, optional=True),
            ReportColumn("Main risk to orders", lambda s: spoils[s.supplier] or None, Kind.QUANTITY, optional=True),
        ],
    )
    note = (
        "The chance and the days are what the plan reckons with: a supplier's own deliveries take over from the stated "
        "figures as they add up. The last column counts the orders that it is the likeliest to make late."
    )
    book.table_page("Scorecard", "Suppliers' punctuality", note, table, tab=UNDERSTAND)
