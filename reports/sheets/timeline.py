"""A Gantt view of each order, from its first purchase to its deadline. Drawn in cells, it takes any number of rows."""

import math
from datetime import date, timedelta
from itertools import groupby
from typing import Any

from scope3db.planning.insight.records import OrderOutlook, OrderState
from scope3db.services.runs.views import PeriodView
from scope3db.words import between, count

from ..content import Content
from ..toolkit.book import Book
from ..toolkit.page import Page
from ..toolkit.style import GREEN, INK, MUTED, NAVY, RED, RULE, Kind
from .tabs import UNDERSTAND

_STEPS = {
    "Parts on order": "#A9CCE8",
    "Building": GREEN,
    "In stock": "#CDE9DF",
    "In transit": "#F5CF7A",
    "Overdue": RED,
    "Planned later": "#DDE1E6",
}
_MISSED = (OrderState.LATE, OrderState.PUT_OFF, OrderState.UNSERVED)
_DEADLINE = "◆"
_MOST_CELLS, _ROWS_A_PAGE = 64, 40
_LABELS = {"Order": 13, "Customer": 16, "Units": 6, "Due": 11.5, "Arrives": 13}
_LEFT = len(_LABELS)


def draw(book: Book, content: Content) -> None:
    blocks = [
        (period, orders)
        for period in content.periods
        if (orders := _shown(period, with_later=len(content.periods) == 1))
    ]
    if not blocks:
        return
    note = "Parts and finished units are traced to orders first in, first out."
    page = book.page("Timeline", "Timeline, from first purchase to deadline", note, tab=UNDERSTAND)
    page.widths = dict(enumerate(_LABELS.values())) | dict.fromkeys(range(_LEFT, _LEFT + _MOST_CELLS), 1.3)
    _legend(page)
    page_top = 0
    for period, orders in blocks:
        if page.row + len(orders) + 3 - page_top > _ROWS_A_PAGE and period is not blocks[0][0]:
            page_top = page.row
            page.page_break()
        days = [day for order in orders for day in (_start(order), order.due, order.arrives_on) if day]
        first = max(
            min(days), min(period.insight.period_start, *(o.milestones.parts_ordered or date.max for o in orders))
        )
        step = math.ceil(((max(first, *days) - first).days + 1) / _MOST_CELLS)
        starts = [first + timedelta(step * cell) for cell in range((max(first, *days) - first).days // step + 1)]
        dates = between(period.insight.period_start, period.insight.last_day)
        page.heading(f"Period {period.insight.period}, {dates}; one cell is {count(step, 'day')}")
        _scale(page, starts)
        if len(blocks) == 1:
            page.sheet.freeze_panes(page.row, 1)
            page.sheet.repeat_rows(page.row - 2, page.row - 1)
        for order in orders:
            _bar(page, content, order, starts, step, period.insight.last_day)


def _shown(period: PeriodView, *, with_later: bool) -> list[OrderOutlook]:
    """Those dispatched or missed in the period and, `with_later`, those for which something is bought or built."""
    return [
        order
        for order in period.insight.orders
        if order.state in _MISSED
        or (order.milestones.first_shipped or date.min) >= period.insight.period_start
        or (with_later and order.open_units and _start(order))
    ]


def _start(order: OrderOutlook) -> date | None:
    steps = order.milestones
    return steps.parts_ordered or steps.first_built or steps.first_shipped


def _legend(page: Page) -> None:
    column = _LEFT
    for name in (*_STEPS, "Due"):
        colour = _STEPS.get(name)
        page.write(page.row, column, None if colour else _DEADLINE, **_cell(colour))
        page.span(page.row, column + 1, column + 8, f" {name}", font_size=9)
        column += 9
    page.row += 1


def _scale(page: Page, starts: list[date]) -> None:
    header: dict[str, Any] = {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY}
    for column, label in enumerate(_LABELS):
        page.write(page.row, column, None, **header)
        page.write(page.row + 1, column, label, align="left" if column < 2 else "right", indent=column // 4, **header)
    column = _LEFT
    for month, days in groupby(starts, key=lambda day: day.replace(day=1)):
        cells = len(list(days))
        name = f"{month:%b %Y}" if cells >= 6 else f"{month:%b}" if cells >= 3 else None
        page.span(page.row, column, column + cells - 1, name, font_size=9, left=1, left_color="#FFFFFF", **header)
        column += cells
    for cell in range(0, len(starts), 2):
        last = min(cell + 1, len(starts) - 1)
        style: dict[str, Any] = header | {"bold": False, "font_size": 8, "align": "left", "shrink": True}
        page.span(page.row + 1, _LEFT + cell, _LEFT + last, starts[cell], num_format="d", **style)
    page.row += 2


def _bar(page: Page, content: Content, order: OrderOutlook, starts: list[date], step: int, last_day: date) -> None:
    line: dict[str, Any] = {"bottom": 1, "bottom_color": RULE, "shrink": True}
    missed = order.state in _MISSED
    page.write(page.row, 0, order.order, **line)
    page.write(page.row, 1, content.customer(order.customer), **line)
    page.write(page.row, 2, order.quantity, Kind.QUANTITY, **line)
    page.write(page.row, 3, order.due, Kind.DATE, **line)
    colour = RED if missed else MUTED if order.open_units else INK
    page.write(
        page.row, 4, order.arrives_on or "no date", Kind.DATE, align="right", indent=1, font_color=colour, **line
    )

    spans = steps_of(order, last_day)
    for cell, start in enumerate(starts):
        end = start + timedelta(step - 1)
        name = next((name for name, (a, b) in spans.items() if a <= end and b >= start), None)
        mark = _DEADLINE if start <= order.due <= end else None
        page.write(page.row, _LEFT + cell, mark, **_cell(_STEPS[name] if name else None))
    page.row += 1


def steps_of(order: OrderOutlook, last_day: date) -> dict[str, tuple[date, date]]:
    """Give the first and last day of each step that an order passes. Where several overlap, the first is to show."""
    steps, day = order.milestones, timedelta(1)
    spans = {
        "Building": (steps.first_built, steps.last_built),
        "In transit": (steps.first_shipped, steps.last_arrival),
        "Overdue": (order.due + day if order.state in _MISSED else None, order.arrives_on or date.max),
        "Parts on order": (steps.parts_ordered, steps.first_built or last_day),
        "In stock": (steps.last_built, steps.first_shipped or last_day),
        "Planned later": (last_day + day if order.open_units else None, order.arrives_on or order.due),
    }
    return {name: (first, last) for name, (first, last) in spans.items() if first and last and first <= last}


def _cell(colour: str | None) -> dict[str, Any]:
    style = {"font_size": 8, "align": "center", "valign": "vcenter", "bottom": 1, "bottom_color": RULE}
    return style | {"bg_color": colour} if colour else style
