"""The six figures at the top of the summary."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from scope3db.planning.insight.records import Severity
from scope3db.words import count, on

from .. import workload
from ..content import Content, spread
from ..toolkit.page import Page
from ..toolkit.style import MUTED, Tone


@dataclass(frozen=True)
class _Tile:
    label: str
    value: float | str
    digits: str
    caption: str
    tone: Tone = Tone.PLAIN


def draw(page: Page, content: Content) -> None:
    fifth = _load if content.last.resources and not content.rates_quality else _quality
    _tiles(page, [tile(content) for tile in (_profit, _horizon, _on_time, _emissions, fifth, _attention)])


def _money_tile(content: Content, label: str, value: float, caption: str) -> _Tile:
    digits = content.currency.pattern("#,##0" if abs(value) < 1e10 else '#,##0,,"M"')
    return _Tile(label, value, digits, caption, Tone.WARN if value < -0.005 else Tone.PLAIN)


def _profit(content: Content) -> _Tile:
    caption = f"on revenue of {content.currency.words(content.revenue)}"
    if content.first.earlier:
        caption = f"{content.currency.words(content.run.profit or 0)} from {on(content.first.as_of)} on"
    elif not content.revenue and any(content.costs.values()):
        caption = "costs now, revenue later"
    label = "Profit, all periods" if content.view.is_replay else "Profit this period"
    return _money_tile(content, label, content.profit, caption)


def _horizon(content: Content) -> _Tile:
    if content.view.is_replay:
        costs = sum(content.costs.values())
        return _money_tile(content, "Costs, all periods", costs, "see Costs for each kind" if costs else "")
    label = f"Expected by {on(content.last.horizon_end)}"
    if ahead := spread(content.periods[0]):
        worst = f"worst tenth: {content.currency.words(content.profit + ahead.worst_tenth)}"
        return _money_tile(content, label, content.profit + ahead.expected, worst)
    if content.last.horizon_end > content.last.last_day:
        return _Tile(label, "not known", "General", "no scenario was worked out")
    return _money_tile(content, label, content.profit, "no later period is in view")


def _on_time(content: Content) -> _Tile:
    on_time, due = content.on_time
    if not due:
        return _Tile("On time", "none due", "General", "no order is due in this period")
    share = on_time / due
    digits = "0.0%" if 0 < share < 1 else "0%"
    caption = f"{on_time:,} of {count(due, 'unit')} due"
    return _Tile(
        "On time",
        share if on_time == due else min(share, 0.999),
        digits,
        caption,
        Tone.GOOD if on_time == due else Tone.BAD,
    )


def _emissions(content: Content) -> _Tile:
    tonnes = content.emissions
    caption = "from transport in and out" if tonnes else "no transport with emissions"
    return _Tile("CO2e", tonnes, '#,##0.0" t"' if tonnes < 1000 else '#,##0" t"', caption)


def _quality(content: Content) -> _Tile:
    base, scores = content.last.base_quality, [p.run.quality for p in content.periods if p.run.quality is not None]
    label = "Quality, lowest period" if content.view.is_replay else "Quality of parts"
    if not content.rates_quality:
        return _Tile(label, "not rated", "General", "no quote gives a quality")
    if not scores:
        return _Tile(label, "none bought", "General", f"the base is {base:g}")
    margin = min(scores) - base
    place = "at" if abs(margin) < 0.005 else f"{abs(margin):.2f} {'above' if margin > 0 else 'below'}"
    return _Tile(
        label, min(scores), "0.00", f"{place} the base of {base:g}", Tone.WARN if margin <= -0.005 else Tone.PLAIN
    )


def _load(content: Content) -> _Tile:
    for load in workload.workloads(content):
        label = "Load of the bottleneck" if load.is_tight else "Highest load"
        return _Tile(label, load.share, "0%", load.name or load.resource)
    return _Tile("Highest load", "none", "General", "no working day is left")


def _attention(content: Content) -> _Tile:
    counts = Counter(finding.severity for _, finding in content.exceptions)
    caption = f"and {counts[Severity.CHECK]:,} to check" if counts[Severity.CHECK] else "and nothing to check"
    tone = Tone.BAD if counts[Severity.ACT] else Tone.WARN if counts[Severity.CHECK] else Tone.GOOD
    return _Tile("Exceptions to act on", counts[Severity.ACT], "#,##0", caption, tone)


def _tiles(page: Page, tiles: list[_Tile]) -> None:
    for offset, points in enumerate((21, 32, 20)):
        page.sheet.set_row(page.row + offset, points)
    edge: dict[str, Any] = {"align": "center", "left": 5, "right": 5, "border_color": "#FFFFFF"}
    for position, tile in enumerate(tiles):
        first, last, style = 2 * position, 2 * position + 1, edge | tile.tone.colours
        caption: dict[str, Any] = {**style, "font_color": MUTED}
        page.span(page.row, first, last, tile.label, valign="bottom", bold=True, **style)
        figure: dict[str, Any] = {"font_size": 20, "bold": True, "valign": "vcenter", "num_format": tile.digits}
        page.span(page.row + 1, first, last, tile.value, shrink=True, **figure, **style)
        page.span(page.row + 2, first, last, tile.caption, valign="top", shrink=True, **caption)
    page.row += 3
