"""Exceptions and Changes."""

from datetime import date

from scope3db.planning.insight.records import Finding
from scope3db.services.ledger.rows import LedgerRow, ShipmentOrder
from scope3db.services.runs.views import PeriodView
from scope3db.words import on

from .. import changes, headlines
from ..changes import PlanChanges, RowChange
from ..content import Content
from ..labels import PRIORITIES, PRIORITY_TONES, cause_name, cost_meaning, kind_name
from ..toolkit.book import Book
from ..toolkit.style import Kind, Tone
from ..toolkit.table import ReportColumn, ReportTable
from .tabs import ACT

_ROW_NAMES = {"purchase_orders": "Purchase", "production": "Build", "shipments": "Shipment"}


def exceptions(book: Book, content: Content) -> None:
    table = ReportTable[tuple[PeriodView, Finding]](
        "exceptions",
        content.exceptions,
        [
            ReportColumn("Priority", lambda r: PRIORITIES[r[1].severity], tones=PRIORITY_TONES),
            *content.period_column(lambda r: r[0]),
            ReportColumn("Kind", lambda r: kind_name(r[1].kind), width=13),
            ReportColumn("What is wrong", lambda r: r[1].message, Kind.PROSE, width=36),
            ReportColumn("Cause", lambda r: cause_name(r[1].cause), width=12),
            ReportColumn("Why", lambda r: r[1].reason, Kind.PROSE, width=56),
            ReportColumn("Cost", lambda r: r[1].cost, Kind.ROUND_MONEY),
            ReportColumn("Cost is", lambda r: cost_meaning(r[1].kind) if r[1].cost is not None else None, width=11),
            ReportColumn("What you can do", lambda r: r[1].advice, Kind.PROSE, width=26),
            ReportColumn("Order", lambda r: r[1].order, optional=True),
            ReportColumn("Item", lambda r: r[1].item, optional=True),
            ReportColumn("Supplier", lambda r: r[1].supplier, optional=True),
        ],
    )
    note = f"Worst first. Amounts in the text are in {content.currency.code}."
    if any(period.insight.renegotiations for period in content.periods):
        note += " To agree a new deadline with a customer, use the Renegotiation sheet."
    book.table_page("Exceptions", "Exceptions", note, table, tab=ACT)


def changed_rows(book: Book, content: Content, comparison: PlanChanges | None) -> None:
    previous = content.view.previous
    title = note = ""
    if previous and comparison:
        title = f"Changes since run {previous.run.id} of {on(previous.run.as_of)}"
        note = headlines.since_previous(content, comparison) + " The effects below leave out holding costs."
    tones = {changes.NEW: Tone.GOOD, changes.DROPPED: Tone.BAD, changes.SCRAPPED: Tone.BAD}
    tones |= dict.fromkeys((changes.MOVED, changes.RESIZED, changes.MOVED_AND_RESIZED, changes.RESOURCED), Tone.WARN)
    table = ReportTable[RowChange](
        "changes",
        comparison.changes if comparison else [],
        [
            ReportColumn("Change", lambda c: c.name, tones=tones),
            ReportColumn("Row", lambda c: _ROW_NAMES[c.row.sheet]),
            ReportColumn("Number before", lambda c: c.old.row.number if c.old else None),
            ReportColumn("Number now", lambda c: c.new.row.number if c.new else c.successor),
            ReportColumn("Part, product or order", lambda c: c.row.subject),
            ReportColumn("Name", lambda c: _name(content, c.row), optional=True),
            ReportColumn("Supplier", lambda c: _before_and_now(c, "supplier"), optional=True),
            ReportColumn("Mode", lambda c: _before_and_now(c, "mode"), optional=True),
            ReportColumn("Day before", lambda c: c.old.row.day if c.old else None, Kind.DATE),
            ReportColumn("Day now", lambda c: c.new.row.day if c.new else None, Kind.DATE),
            ReportColumn("Units before", lambda c: c.old.row.quantity if c.old else None, Kind.QUANTITY),
            ReportColumn("Units now", lambda c: c.new.row.quantity if c.new else None, Kind.QUANTITY),
            content.unit_column(lambda c: None if isinstance(c.row, ShipmentOrder) else c.row.subject),
            ReportColumn("Effect on profit", lambda c: c.effect, Kind.MONEY, total=True),
            ReportColumn("Also", _other_terms, optional=True),
        ],
    )
    book.table_page("Changes", title, note, table, tab=ACT)


def _name(content: Content, row: LedgerRow) -> str | None:
    if isinstance(row, ShipmentOrder):
        order = content.orders.get(row.order)
        return content.customer(order.customer) if order else None
    return content.item_names.get(row.subject)


def _both(change: RowChange, field: str) -> list[object]:
    """A field's value before and now; one value where they are the same."""
    values = (getattr(entry.row, field, None) for entry in (change.old, change.new) if entry)
    return [value for value in dict.fromkeys(values) if value is not None]


def _before_and_now(change: RowChange, field: str) -> str:
    return " → ".join(map(str, _both(change, field)))


def _other_terms(change: RowChange) -> str:
    notes = [f"what is still needed is in {change.successor}"] if change.successor and not change.new else []
    arrivals = [day for day in _both(change, "arrives_on") if isinstance(day, date)]
    if len(arrivals) == 2 and len(_both(change, "day")) == 1:
        notes.append(f"arrives {on(arrivals[1])}, not {on(arrivals[0])}")
    ends = [day for day in _both(change, "last_day") if isinstance(day, date)]
    if len(ends) == 2 and len(_both(change, "day")) == 1:
        notes.append(f"finishes {on(ends[1])}, not {on(ends[0])}")
    if len(good := _both(change, "good_units")) == 2 and good != _both(change, "quantity"):
        notes.append(f"yields {good[1]}, not {good[0]}")
    if len(prices := _both(change, "price")) == 2:
        notes.append(f"price {prices[1]:,.10g}, not {prices[0]:,.10g}")
    if rescued := getattr(change.new and change.new.row, "rescues", None):
        notes.append(f"rescue for {rescued}")
    return "; ".join(notes)
