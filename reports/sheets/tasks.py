"""To do and Next period: what is to be done, day by day."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from scope3db.db.kinds import RowStatus
from scope3db.planning.insight.records import Finding
from scope3db.services.ledger.rows import LedgerRow, PurchaseOrder, ShipmentOrder
from scope3db.services.runs.tentative import TentativePurchase, TentativeRow, TentativeShipment
from scope3db.words import between, on

from .. import headlines
from ..allocations import orders_by_build
from ..content import Content, Entry, amount
from ..labels import ADVICE_KINDS, kind_name
from ..toolkit.book import Book
from ..toolkit.style import Kind, Tone
from ..toolkit.table import ReportColumn, ReportTable
from .tabs import ACT, UNDERSTAND

_ADVICE = tuple(map(kind_name, ADVICE_KINDS))
_IN_PROGRESS = "In progress"
_ACTIONS = (*_ADVICE, "Order", "Receive", _IN_PROGRESS, "Build", "Dispatch")
_TONES = {"Order": Tone.WARN, "Build": Tone.PLAIN, "Dispatch": Tone.GOOD} | dict.fromkeys(_ADVICE, Tone.BAD)


@dataclass(frozen=True)
class _Task:
    day: date
    action: str
    number: str | None  # None for a tentative row
    item: str | None
    quantity: float | None
    party: str | None = None
    mode: str | None = None
    arrives_on: date | None = None
    packs: float | None = None
    value: float | None = None
    note: str | None = None
    finishes_on: date | None = None


def to_do(book: Book, content: Content) -> None:
    first, last = content.first.as_of, headlines.last_to_do_day(content)
    tasks = [
        *(_advised(content, finding) for finding in headlines.advice(content)),
        *(_proposed(content, entry) for entry in headlines.to_do(content)),
        *_receipts(content, last),
        *_in_progress(content),
        *_tentative(content),
    ]
    orders = orders_by_build(content)
    tasks = [_with_orders(task, orders) for task in tasks if task.day <= last]
    note = f"{headlines.week_ahead(content)} {headlines.caution(content)}".strip()
    if any(task.number is None for task in tasks):
        note += f" {_not_orders(content)}"
    elif content.first.last_day < last and not content.view.is_replay and not content.periods[0].tentative.as_of:
        note += f" The period ends on {on(content.first.last_day)}; the next period's run plans the days after it."
    book.page("To do", f"To do, {between(first, last)}", note, tab=ACT).table(_table("to_do", content, tasks))


def next_period(book: Book, content: Content) -> None:
    table = _table("next_period", content, list(_tentative(content)))
    book.table_page("Next period", "The next period, tentatively", _not_orders(content), table, tab=UNDERSTAND)


def _not_orders(content: Content) -> str:
    return (
        f"Tentative rows are what the first run after {on(content.last.last_day)} would propose if this plan is "
        "carried out and nothing changes. Do not place them: that run gives them their numbers."
    )


def _table(name: str, content: Content, tasks: list[_Task]) -> ReportTable[_Task]:
    def built(task: _Task) -> str | None:
        return task.item if task.action in ("Build", _IN_PROGRESS) else None

    def place(task: _Task) -> tuple[date, int, bool, int, str, str]:
        number, level = task.number or "", content.levels.get(built(task) or "", 0)
        return task.day, _ACTIONS.index(task.action), not number, level, content.documents.get(number, ""), number

    return ReportTable[_Task](
        name,
        sorted(tasks, key=place),
        [
            ReportColumn("Day", lambda t: t.day, Kind.DATE),
            ReportColumn("Action", _action, tones=_TONES),
            ReportColumn("Number", lambda t: t.number),
            *content.item_columns("Item", lambda t: t.item),
            content.level_column(built),
            ReportColumn("Units", lambda t: t.quantity, Kind.QUANTITY),
            content.unit_column(lambda t: t.item),
            ReportColumn("Packs", lambda t: t.packs, Kind.QUANTITY, optional=True),
            ReportColumn("Supplier or customer", lambda t: t.party),
            ReportColumn("Mode", lambda t: t.mode),
            ReportColumn("Arrives on", lambda t: t.arrives_on, Kind.DATE),
            ReportColumn("Finishes on", lambda t: t.finishes_on if content.levels else None, Kind.DATE, optional=True),
            ReportColumn(
                "Amount to order", lambda t: t.value if t.number else None, Kind.MONEY, total=True, optional=True
            ),
            ReportColumn(
                "Tentative amount", lambda t: None if t.number else t.value, Kind.MONEY, total=True, optional=True
            ),
            ReportColumn(
                "Note", lambda t: t.note, optional=True, width=48 if any(t.action in _ADVICE for t in tasks) else None
            ),
        ],
        empty="Nothing falls in these days.",
    )


def _action(task: _Task) -> str:
    """Whoever filters on "Order", person or program, must not get a tentative row."""
    return task.action if task.number else f"{task.action} (tentative)"


def _task(content: Content, row: LedgerRow | TentativeRow) -> _Task:
    if isinstance(row, PurchaseOrder | TentativePurchase):
        terms = content.supplier(row.supplier), row.mode, row.arrives_on, content.packs_of(row)
        return _Task(row.day, "Order", row.number, row.part, row.quantity, *terms)
    if isinstance(row, ShipmentOrder | TentativeShipment):
        order = content.orders.get(row.order)
        product, customer = (order.product, content.customer(order.customer)) if order else (None, None)
        task = _Task(row.day, "Dispatch", row.number, product, row.quantity, customer, row.mode, row.arrives_on)
        return replace(task, note=f"For order {row.order}")
    return _Task(row.day, "Build", row.number, row.product, row.quantity, finishes_on=row.finished_on)


def _proposed(content: Content, entry: Entry[LedgerRow]) -> _Task:
    row, task = entry.row, _task(content, entry.row)
    if not isinstance(row, PurchaseOrder):
        return task
    notes = []
    if row.rescues:
        advised = any(finding.number == row.rescues for finding in headlines.advice(content))
        notes.append(f"Rescue for {row.rescues}" + (": read the advice on that order first" if advised else ""))
    if (first_line := content.documents[row.number]) != row.number:
        notes.append(f"One order with {first_line}")
    return replace(task, value=amount(Entry(row, entry.period, entry.booked)), note="; ".join(notes))


def _receipts(content: Content, last: date) -> Iterator[_Task]:
    today, overdue = content.first.as_of, content.overdue
    for row in (entry.row for entry in content.purchases if entry.row.arrives_on <= last):
        awaited = row.quantity - (row.received_quantity or 0)
        is_open = row.status in (RowStatus.PROPOSED, RowStatus.RELEASED) and awaited > 0
        if is_open and (today <= row.arrives_on or row.number in overdue):
            task = replace(_task(content, row), day=max(today, row.arrives_on), action="Receive", packs=None)
            yield replace(task, quantity=awaited, note="Overdue: ask the supplier" if row.number in overdue else None)


def _in_progress(content: Content) -> Iterator[_Task]:
    today = content.first.as_of
    for row in (entry.row for entry in content.builds):
        if row.built_on < today <= row.last_day and row.status not in (RowStatus.DONE, RowStatus.CANCELLED):
            yield replace(_task(content, row), day=today, action=_IN_PROGRESS, note=f"Started on {on(row.built_on)}")


def _with_orders(task: _Task, orders: dict[str, str]) -> _Task:
    if task.action not in ("Build", _IN_PROGRESS) or task.number not in orders:
        return task
    served = orders[str(task.number)]
    return replace(task, note=f"{task.note}, for {served}" if task.note else f"For {served}")


def _tentative(content: Content) -> Iterator[_Task]:
    for row in content.tentative:
        task = _task(content, row)
        if isinstance(row, TentativePurchase):
            yield replace(task, value=row.quantity * row.price)
            yield replace(task, day=row.arrives_on, action="Receive", packs=None)
        else:
            yield task


def _advised(content: Content, finding: Finding) -> _Task:
    """Advice is for today, whichever day it names: the supplier needs notice."""
    row = next((entry.row for entry in content.purchases if entry.row.number == finding.number), None)
    return _Task(
        content.first.as_of,
        kind_name(finding.kind),
        finding.number,
        finding.item,
        finding.quantity,
        content.supplier(finding.supplier) if finding.supplier else None,
        row.mode if row else None,
        row.arrives_on if row else None,
        note=f"{headlines.in_short(content, finding)} {finding.advice}".strip(),
    )
