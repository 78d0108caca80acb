"""A run in a few lines of text."""

import re
import shutil
import textwrap
from collections.abc import Iterator

from scope3db.db import Database
from scope3db.db.kinds import RunKind
from scope3db.planning.insight.records import Finding, Severity
from scope3db.services.runs.views import run_view
from scope3db.words import between, count, on, percent

from . import headlines, reliability, workload
from .changes import compare
from .content import Content, spread
from .labels import PRIORITIES

_MOST_EXCEPTIONS, _MOST_OF_A_MINOR_KIND = 10, 3
_LABEL_WIDTH = 14
# Names come from users' files, and must not move the cursor or recolour the terminal.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def terminal_summary(db: Database, run: int | None = None) -> str:
    content = Content(run_view(db, run))
    lines = [f"{headlines.title(content)} ({headlines.run_name(content).lower()})"]
    if content.view.is_replay:
        lines += ["", *_by_period(content), ""]
    for label, text in _facts(content):
        lines += _wrapped(f"  {label:<{_LABEL_WIDTH}}", text)
    return "\n".join(_CONTROLS.sub(" ", line) for line in [*lines, "", *_exceptions(content)])


def _facts(content: Content) -> Iterator[tuple[str, str]]:
    money, insight, view = content.currency.words, content.last, content.view
    if not view.is_replay:
        days = between(content.first_day, insight.last_day)
        to_come = money(content.run.profit or 0)
        rest = f"; {to_come} from {on(insight.as_of)} on" if to_come != money(content.profit) else ""
        yield "Profit", f"{money(content.profit)} in {insight.period} ({days}){rest}"
        if ahead := spread(content.periods[0]):
            expected, worst = (money(content.profit + profit) for profit in (ahead.expected, ahead.worst_tenth))
            yield "Expected", f"{expected} by {on(insight.horizon_end)}; {worst} in the worst tenth"
    on_time, due = content.on_time
    yield (
        "On time",
        f"{on_time:,} of {count(due, 'unit')} ({percent(on_time / due)})" if due else "no order is due in this period",
    )
    if protection := reliability.headline(content):
        yield "Slack", protection
    if load := workload.headline(content):
        yield "Resources", load
    if content.emissions:
        yield "CO2e", f"{content.emissions:,.1f} t"
    if not view.is_replay:
        if content.run.quality is not None and content.rates_quality:
            yield "Quality", f"{content.run.quality:.2f}, against a base of {insight.base_quality:g}"
        yield "Next 7 days", headlines.week_ahead(content)
    if view.previous:
        comparison = compare(view.previous, view.periods[0])
        yield f"Since run {view.previous.run.id}", headlines.since_previous(content, comparison)
    yield "Search", headlines.solve_verdict(content)[1]
    if content.run.kind == RunKind.DRAFT:
        yield "Draft", headlines.caution(content)


def _by_period(content: Content) -> list[str]:
    money = content.currency.words
    rows = [("Period", "From", "Revenue", "Profit", "On time")]
    for period in content.periods:
        run, (on_time, due) = period.run, content.on_time_in(period)
        rows.append(
            (
                run.period or "",
                on(run.as_of),
                money(run.revenue or 0),
                money(run.profit or 0),
                f"{on_time:,} of {due:,}",
            )
        )
    rows.append(("Total", "", money(content.revenue), money(content.profit), "{:,} of {:,}".format(*content.on_time)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "   ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]


def _exceptions(content: Content) -> Iterator[str]:
    findings = [finding for _, finding in content.exceptions]
    yield f"{count(len(findings), 'exception')}, worst first:" if findings else "No exceptions."
    shown, told = _worst(findings), set()
    for finding in shown:
        yield from _wrapped(f"  {PRIORITIES[finding.severity]:<9}", headlines.in_short(content, finding))
        if finding.cause is None or (finding.cause, finding.item) not in told:  # one shortage is explained once
            yield from _wrapped(" " * 11, f"{finding.reason} {finding.advice}".strip())
        told.add((finding.cause, finding.item))
    if len(findings) > len(shown):
        command = f"scope3db report --run {content.run.id} --out report.xlsx"
        yield f"  and {len(findings) - len(shown):,} more in the report: {command}"


def _worst(findings: list[Finding]) -> list[Finding]:
    shown: list[Finding] = []
    for finding in findings:
        alike = sum(other.kind == finding.kind for other in shown)
        if len(shown) < _MOST_EXCEPTIONS and (finding.severity == Severity.ACT or alike < _MOST_OF_A_MINOR_KIND):
            shown.append(finding)
    return shown


def _wrapped(label: str, text: str) -> list[str]:
    width = min(120, max(60, shutil.get_terminal_size((120, 24)).columns - 1))
    return textwrap.wrap(text, width, initial_indent=label, subsequent_indent=" " * len(label), break_on_hyphens=False)
