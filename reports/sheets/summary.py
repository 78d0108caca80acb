"""One screen that says how the plan stands."""

from collections import Counter
from typing import Any

from scope3db.db.kinds import RowStatus
from scope3db.planning.insight.records import Finding, FindingKind, Severity
from scope3db.words import between, count, day_and_month, on

from .. import headlines, reliability, workload
from ..changes import PlanChanges
from ..content import Content
from ..labels import ORDER_KINDS, PRIORITIES, PRIORITY_TONES, cost_meaning, kind_name
from ..toolkit.book import Book
from ..toolkit.page import Page, height_for
from ..toolkit.style import MUTED, NAVY, RULE, Kind, Tone
from . import tiles
from .costs import breakdown_chart
from .tabs import ACT

_COLUMNS, _WIDTH, _TEXT_COLUMNS = 12, 13.3, 7
_COLUMN_PIXELS = 98
_MOST_EXCEPTIONS = 4
_CHART_POINTS = 225
_LINKS = (
    "To do",
    "Exceptions",
    "Changes",
    "Next period",
    "Purchase orders",
    "Resources",
    "Sourcing",
    "Scorecard",
    "Costs",
    "Risk",
    "Charts",
)


def draw(book: Book, content: Content, comparison: PlanChanges | None) -> Page:
    """Draw all but the links, which wait until it is known what sheets there are."""
    page = book.page("Summary", headlines.title(content), tab=ACT)
    page.widths, page.pages_tall = dict.fromkeys(range(_COLUMNS), _WIDTH), 1
    _line(page, _subtitle(content), font_color=MUTED)
    if caution := headlines.caution(content):
        _line(page, caution, bold=True, indent=1, **Tone.WARN.colours)
    _gap(page)
    tiles.draw(page, content)
    _gap(page)
    reached, verdict = headlines.solve_verdict(content)
    _line(page, verdict, **({"font_color": MUTED} if reached else {"indent": 1, **Tone.WARN.colours}))

    top, text = page.row, _TextColumn(page)
    _exceptions(text, content)
    if content.view.is_replay:
        _periods(text, content)
    else:
        _outlook(text, content, comparison)
    if chart := breakdown_chart(content):
        if text.points < _CHART_POINTS:
            text.skip(_CHART_POINTS - text.points)
        size = (_COLUMNS - _TEXT_COLUMNS) * _COLUMN_PIXELS - 12, int(text.points * 4 / 3) - 14
        page.place_chart(chart, top, _TEXT_COLUMNS, (12, 10), size)
    page.sheet.print_area(0, 0, page.row, _COLUMNS - 1)
    return page


def _subtitle(content: Content) -> str:
    insight, run = content.last, headlines.run_name(content)
    if content.view.is_replay:
        return f"{run}, by the {content.run.planner} planner."
    ahead = f", looking ahead to {on(insight.horizon_end)}" if insight.horizon_end > insight.last_day else ""
    return f"{run}. Period {insight.period}, {between(insight.period_start, insight.last_day)}{ahead}."


class _TextColumn:
    """The left of the page, beside the chart."""

    def __init__(self, page: Page) -> None:
        self.page, self.points = page, 0.0

    def skip(self, points: float) -> None:
        self.page.sheet.set_row(self.page.row, points)
        self.page.row += 1
        self.points += points

    def heading(self, text: str) -> None:
        style: dict[str, Any] = {"font_size": 12, "bold": True, "font_color": NAVY, "bottom": 1, "bottom_color": RULE}
        self.page.span(self.page.row, 0, _TEXT_COLUMNS - 1, text, **style)
        self.skip(25)

    def item(self, label: str, text: str, tone: Tone | None = None) -> None:
        page, last = self.page, _TEXT_COLUMNS - 1
        badge: dict[str, Any] = {**tone.colours, "align": "center"} if tone else {}
        cell: dict[str, Any] = {"valign": "vcenter", "bottom": 1, "bottom_color": RULE}
        page.write(
            page.row,
            0,
            label,
            bold=True,
            text_wrap=True,
            **cell,
            **badge,
        )
        page.span(page.row, 1, last, text, indent=1, text_wrap=True, **cell)
        self.skip(max(height_for(text, last * _WIDTH), height_for(label, _WIDTH - 1)) + 6)


def _exceptions(text: _TextColumn, content: Content) -> None:
    text.heading("What needs attention")
    findings = [finding for _, finding in content.exceptions if finding.severity != Severity.NOTE]
    if not findings:
        notes = f" Exceptions has {count(len(content.exceptions), 'note')}." if content.exceptions else ""
        text.item("All clear", f"No order is late or at risk, and no store or supplier needs a look.{notes}", Tone.GOOD)
    groups = [[finding] for finding in findings]
    if len(findings) > _MOST_EXCEPTIONS:
        groups = [[f for f in findings if f.kind == kind] for kind in dict.fromkeys(f.kind for f in findings)]
    shown = groups if len(groups) <= _MOST_EXCEPTIONS else groups[: _MOST_EXCEPTIONS - 1]
    for group in shown:
        tone, name = PRIORITY_TONES[PRIORITIES[group[0].severity]], kind_name(group[0].kind)
        if len(group) == 1:
            text.item(name, headlines.in_short(content, group[0]), tone)
        else:
            text.item(f"{name} ({len(group):,})", _in_all(content, group), tone)
    if rest := groups[len(shown) :]:
        kinds = ", ".join(f"{kind_name(group[0].kind).lower()} ({len(group):,})" for group in rest)
        text.item("Also", f"See Exceptions for {kinds}.", Tone.QUIET)


def _in_all(content: Content, group: list[Finding]) -> str:
    """Of several exceptions of one kind: their cost, the commonest cause, and the worst of them."""
    sentences = []
    if cost := sum(finding.cost or 0 for finding in group):
        sentences.append(
            f"{cost_meaning(group[0].kind).capitalize() or 'Cost'} in all: {content.currency.words(cost)}."
        )
    if group[0].kind in ORDER_KINDS:
        ((cause, item), times) = Counter((finding.cause, finding.item) for finding in group).most_common(1)[0]
        how_many = "all" if times == len(group) else f"{times:,}"
        sentences.append(f"Cause of {how_many}: {headlines.cause_and_item(content, cause, item)}.")
    if group[0].kind == FindingKind.LOSES_MONEY:
        sentences.append("Loss-making orders has each order and its break-even price.")
    worst = max(group, key=lambda finding: finding.cost or 0)
    return " ".join([*sentences, f"\nThe worst: {worst.message}"]).strip()


def _outlook(text: _TextColumn, content: Content, comparison: PlanChanges | None) -> None:
    text.heading("What happens next")
    text.item("Next 7 days", headlines.week_ahead(content))
    if phrases := headlines.work(content, content.pending):
        text.item(f"By {day_and_month(content.last.last_day)}", headlines.sentence(phrases))
    if phrases := headlines.tentative_work(content, content.tentative):
        text.item("Tentative", f"If nothing changes, the next period will {', '.join(phrases)}. See Next period.")
    if protection := reliability.headline(content):
        text.item("Slack", protection)
    if load := workload.headline(content):
        text.item("Resources", load)
    if hedges := content.last.hedges:
        value = content.currency.words(sum(hedge.value for hedge in hedges))
        text.item("Held ahead", f"Stock worth {value} is bought or built for later periods. See Hedges.")
    if units := content.last.extra_units:
        text.item("Quality", f"Quality above the base should win orders for {count(units, 'more unit')} next period.")
    if comparison and content.view.previous:
        text.item(f"Since run {content.view.previous.run.id}", headlines.since_previous(content, comparison))


def _periods(text: _TextColumn, content: Content) -> None:
    text.heading("What was planned")
    entries = [entry for entry in content.entries if entry.booked and entry.row.status != RowStatus.CANCELLED]
    text.item("In all", headlines.sentence(headlines.work(content, entries) or ["nothing"]))
    if protection := reliability.headline(content):
        text.item("Slack", protection)
    if load := workload.headline(content):
        text.item("Resources", load)
    if len(content.periods) > 8:
        return
    page = text.page
    headers = ("Period", "From", "Revenue", "Costs", "Profit", "On time", "Quality")
    for column, header in enumerate(headers):
        page.write(page.row, column, header, bold=True, font_color=MUTED, align="right" if column else "left")
    text.skip(20)
    for period in content.periods:
        run, (on_time, due) = period.run, content.on_time_in(period)
        money = [(amount, Kind.ROUND_MONEY) for amount in (run.revenue, sum(run.costs.values()), run.profit)]
        cells = [(run.period, Kind.TEXT), (run.as_of, Kind.DATE), *money]
        shares = [(on_time / due if due else None, Kind.PERCENT), (run.quality or None, Kind.DECIMAL)]
        for column, (value, kind) in enumerate([*cells, *shares]):
            page.write(page.row, column, value, kind, top=1, top_color=RULE, shrink=True)
        text.skip(15.5)


def links(book: Book, page: Page) -> None:
    """End the summary with a link to each of the main sheets that the book has."""
    page.sheet.set_row(page.row, 22)
    page.write(page.row, 0, "Go to", font_color=MUTED)
    link = page.book.format(font_color="#0563C1", underline=1, align="center")
    for column, name in enumerate(filter(book.has_page, _LINKS), 1):
        page.sheet.write_url(page.row, column, f"internal:'{name}'!A1", link, name)
    page.row += 1


def _line(page: Page, text: str, **style: Any) -> None:
    page.sheet.set_row(page.row, height_for(text, _COLUMNS * _WIDTH) + 4)
    page.span(page.row, 0, _COLUMNS - 1, text, valign="vcenter", text_wrap=True, **style)
    page.row += 1


def _gap(page: Page) -> None:
    page.sheet.set_row(page.row, 5)
    page.row += 1
