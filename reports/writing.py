"""A run's report, from the database alone."""

import os
from pathlib import Path

from scope3db.db import Database
from scope3db.db.kinds import RunKind
from scope3db.services.runs.delivery import mark_seen
from scope3db.services.runs.views import current_purchases, run_view

from . import headlines
from . import supplier as order_document
from .changes import compare
from .content import Content
from .sheets import (
    about,
    actions,
    costs,
    ledger,
    orders,
    overview,
    resources,
    risk,
    scorecard,
    sourcing,
    stock,
    summary,
    tasks,
    timeline,
)
from .toolkit.book import Book
from .toolkit.files import ReportError, save_csv_folder


def write_report(
    db: Database,
    out: str | os.PathLike[str],
    run: int | None = None,
    *,
    supplier: str | None = None,
    beside_if_locked: bool = False,
) -> Path:
    """Write a workbook or, where `out` has no suffix, a folder of CSV files, and return its path.

    With `supplier` it is that supplier's orders, ready to print. With `beside_if_locked`, a workbook that is open in
    Excel is left alone and the new one goes beside it.
    """
    path = Path(out)
    as_workbook = path.suffix.lower() == ".xlsx"
    if not as_workbook and (supplier is not None or (path.suffix and not path.is_dir())):
        folder = "" if supplier is not None else ", or a folder for CSV files"
        raise ReportError(f"A report is an Excel workbook: in place of {path}, name a file ending in .xlsx{folder}.")
    content = Content(run_view(db, run))
    book = _whole_report(content) if supplier is None else _orders_for(db, content, supplier)
    if as_workbook:
        written = book.save(path, beside_if_locked=beside_if_locked)
    else:
        written = save_csv_folder(book.tables, path, marker=about.MARKER)
    mark_seen(db, content.run.id)
    return written


def report_workbook(db: Database, run: int) -> bytes:
    """Make a run's report for a caller that delivers it, and that records for itself whether it arrived."""
    return _whole_report(Content(run_view(db, run))).content()


def _whole_report(content: Content) -> Book:
    title, view = headlines.title(content), content.view
    footer = f"{title}. {headlines.run_name(content)}."
    book = Book(title, content.run.currency, footer=footer, created=content.run.started_at)
    comparison = compare(view.previous, view.periods[0]) if view.previous else None
    items = stock.histories(content)
    front = summary.draw(book, content, comparison)
    tasks.to_do(book, content)
    actions.exceptions(book, content)
    actions.changed_rows(book, content, comparison)
    for draw in (ledger.purchase_orders, ledger.production, ledger.shipments, ledger.renegotiation):
        draw(book, content)
    tasks.next_period(book, content)
    for draw in (orders.customer_orders, orders.order_supply, orders.loss_making, timeline.draw, resources.draw):
        draw(book, content)
    for draw in (sourcing.draw, sourcing.make_or_buy, scorecard.draw):
        draw(book, content)
    stock.by_item(book, content, items)
    stock.by_day(book, content, items)
    for draw in (costs.draw, costs.emissions, risk.draw, risk.hedges):
        draw(book, content)
    overview.draw(book, content, items)
    about.draw(book, content)
    about.marker(book, content)
    summary.links(book, front)
    return book


def _orders_for(db: Database, content: Content, asked: str) -> Book:
    code = order_document.find_supplier(content, asked)
    rows = [entry.row for entry in content.purchases if entry.row.supplier == code]
    if content.run.kind == RunKind.LIVE and not content.view.superseded_by:
        rows = current_purchases(db, code)  # an order released or cancelled since the run must not go out again
    groups = order_document.open_orders(content, rows)
    if not groups:
        raise ReportError(f"Run {content.run.id} has no open orders for supplier {code}.")
    return order_document.order_book(content, code, groups)
