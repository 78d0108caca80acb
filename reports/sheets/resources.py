"""Resources and Load by day: the hours that builds take, against those there are."""

from collections import Counter
from datetime import timedelta

from scope3db.grouping import grouped
from scope3db.words import between, day_and_month, listing, number

from .. import workload
from ..content import Content
from ..toolkit.book import Book
from ..toolkit.charts import Chart
from ..toolkit.style import BLUE, RED, RULE, Kind, Tone
from ..toolkit.table import ReportColumn, ReportTable
from ..workload import ResourceDay, Workload
from .tabs import UNDERSTAND

_MOST_CHARTED = 6


def draw(book: Book, content: Content) -> None:
    if not (loads := workload.workloads(content)):
        return

    def hours(header: str, figure: str, *, optional: bool = False) -> ReportColumn[Workload]:
        return ReportColumn(header, lambda w: w.total(figure), Kind.QUANTITY, total=True, optional=optional)

    def verdict(load: Workload) -> str | None:
        return "Bottleneck" if load is loads[0] and load.is_tight else None

    table = ReportTable[Workload](
        "resources_used",
        loads,
        [
            ReportColumn("Resource", lambda w: w.resource),
            ReportColumn("Resource name", lambda w: w.name, optional=True),
            hours("Regular hours", "regular_hours"),
            hours("Load (hours)", "load"),
            ReportColumn("Load against regular hours", lambda w: w.share, Kind.PERCENT, bar=True),
            ReportColumn("Days full", lambda w: w.full_days, Kind.QUANTITY),
            hours("Overtime (hours)", "overtime", optional=True),
            hours("Overtime allowed", "overtime_limit", optional=True),
            ReportColumn("Overtime cost", lambda w: w.total("overtime_cost"), Kind.MONEY, total=True, optional=True),
            ReportColumn("Verdict", verdict, optional=True, tones={"Bottleneck": Tone.WARN}),
            ReportColumn("Hours go to", lambda w: _users(content, w.resource), Kind.PROSE, width=48),
        ],
    )
    days = between(content.first.as_of, content.last.last_day)
    note = f"{workload.headline(content)} Hours are after breakdowns, and the load includes work in progress."
    page = book.page("Resources", f"Resources, {days}", note, tab=UNDERSTAND)
    page.table(table, main=False)
    page.row += 1
    page.charts(_by_day(loads[0]), width=page.pixels)
    page.charts(_by_week(loads[:_MOST_CHARTED]), width=page.pixels)
    page.pages_tall = 1 if len(loads) <= _MOST_CHARTED else 0
    _each_day(book, loads)


def _users(content: Content, resource: str) -> str:
    hours = Counter[str]()
    for row in (row for period in content.periods for row in period.insight.resources if row.resource == resource):
        hours.update(row.hours_by_item)
    return listing(f"{content.item(item)} ({number(round(total, 1))})" for item, total in hours.most_common())


def _by_day(load: Workload) -> Chart:
    used = f"{load.name or load.resource}: regular hours used"
    series = {
        used: [min(day.load, day.regular_hours) for day in load.days],
        "Regular hours free": [max(0.0, day.regular_hours - day.load) for day in load.days],
        "Overtime": [max(0.0, day.load - day.regular_hours) for day in load.days],
    }
    title = f"The {'bottleneck' if load.is_tight else 'busiest resource'}, by working day"
    days = [day_and_month(day.day) for day in load.days]
    colours = dict(zip(series, (BLUE, RULE, RED), strict=True))
    return Chart(title, "column", days, series, unit="hours", stacked=True, colours=colours)


def _by_week(loads: list[Workload]) -> Chart:
    weeks = [grouped(load.days, lambda day: day.day - timedelta(day.day.weekday())) for load in loads]
    mondays = sorted({monday for each in weeks for monday in each})
    is_ambiguous = len({load.name for load in loads}) < len(loads)
    series = {
        load.resource if is_ambiguous else load.name or load.resource: [
            Workload(load.resource, load.name, each[monday]).share for monday in mondays
        ]
        for load, each in zip(loads, weeks, strict=True)
    }
    labels = list(map(day_and_month, mondays))
    return Chart("Load against regular hours, by week", "column", labels, series, Kind.PERCENT)


def _each_day(book: Book, loads: list[Workload]) -> None:
    table = ReportTable[ResourceDay](
        "load_by_day",
        [day for load in loads for day in load.days],
        [
            ReportColumn("Resource", lambda d: d.resource),
            ReportColumn("Resource name", lambda d: d.name, optional=True),
            ReportColumn("Day", lambda d: d.day, Kind.DATE),
            ReportColumn("Regular hours", lambda d: d.regular_hours, Kind.QUANTITY, total=True),
            ReportColumn("Load (hours)", lambda d: d.load, Kind.QUANTITY, total=True),
            ReportColumn("Load against regular hours", lambda d: d.share, Kind.PERCENT, above=1, bar=True),
            ReportColumn("Overtime (hours)", lambda d: d.overtime or None, Kind.QUANTITY, total=True, optional=True),
            ReportColumn("Overtime cost", lambda d: d.overtime_cost or None, Kind.MONEY, total=True, optional=True),
        ],
    )
    page = book.page("Load by day", "Load by day", "Red is more than the regular hours.", tab=UNDERSTAND)
    page.table(table)
    page.least_width = 60
    page.sheet.set_portrait()
