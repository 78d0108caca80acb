"""Sets the open purchase orders against a numbered plan: marks the rescue orders, and gathers the advice."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from operator import attrgetter

from scope3db.db.kinds import RowStatus
from scope3db.grouping import grouped
from scope3db.planning.insight.advice import Advice
from scope3db.planning.insight.open_orders import Intent, Miss, OpenOrders
from scope3db.planning.insight.records import Finding, Insight
from scope3db.planning.terms import Terms

from .buying_terms import within_terms
from .frozen_window import Freeze
from .numbering import Numbered
from .plan_rows import as_plan
from .position import Position
from .receipts import total_quantity
from .rows import LedgerRow, PurchaseOrder, Rows


@dataclass(frozen=True)
class Review:
    numbered: Numbered  # with its rescue orders marked
    advice: tuple[Finding, ...]
    intents: Mapping[str, Intent]  # by number, for the next run


def review_orders(
    position: Position, frozen: Freeze, numbered: Numbered, insight: Insight, intents: Mapping[str, Intent]
) -> Review:
    """Review the open orders. `intents` are those that the plan in force left."""
    snapshot, firm = frozen.snapshot, position.firm.purchase_orders
    plan = as_plan(Rows.of([*numbered.kept, *numbered.added]), snapshot)
    orders = OpenOrders(
        Terms(snapshot), plan, {row.number for row in firm if row.status == RowStatus.RELEASED}, intents
    )
    postponed = {row.number: Miss(date.min, row.quantity) for row in firm if is_postponed(row, snapshot.as_of)}
    numbered = _with_rescues(firm, frozen, numbered, orders.misses() | postponed)
    proposals = Rows.of([*frozen.frozen, *numbered.kept, *numbered.added]).purchase_orders
    rescues = grouped((row for row in proposals if row.rescues), lambda row: str(row.rescues))
    advice = Advice(orders, insight.names, insight.exceptions).findings(
        {number: [row.number for row in rows] for number, rows in rescues.items()}, postponed
    )
    return Review(numbered, tuple(within_terms(list(advice), snapshot)), orders.intents())


def is_postponed(order: PurchaseOrder, as_of: date) -> bool:
    """Tell whether an order is still awaited, and later than it was first due."""
    first_due = order.first_arrives_on or order.arrives_on
    awaited = order.status == RowStatus.RELEASED and (order.received_quantity or 0.0) < order.quantity
    return awaited and order.arrives_on > first_due and order.arrives_on >= as_of


def _with_rescues(
    firm: tuple[PurchaseOrder, ...], frozen: Freeze, numbered: Numbered, misses: Mapping[str, Miss]
) -> Numbered:
    """A rescue comes ahead of an order that is too late, and brings more of its part by then than was planned."""
    if not misses:
        return numbered
    new, old = _by_part(numbered.added), _by_part(numbered.gone)
    standing = _by_part([*frozen.frozen, *numbered.kept, *firm])
    rescues: dict[str, str] = {}
    for late in sorted((row for row in firm if row.number in misses), key=attrgetter("arrives_on")):
        miss, brought = misses[late.number], 0.0
        uncovered = miss.units - sum(total_quantity(row) for row in standing[late.part] if row.rescues == late.number)
        for row in new[late.part]:
            if row.arrives_on < late.arrives_on and row.number not in rescues:
                planned = sum(o.quantity for o in old[late.part] if o.arrives_on <= row.arrives_on and not o.rescues)
                if uncovered > 0 and brought + row.quantity > planned and row.arrives_on >= miss.since:
                    rescues[row.number] = late.number
                    uncovered -= min(row.quantity, brought + row.quantity - planned)
                brought += row.quantity
    marked = tuple(replace(row, rescues=rescues.get(row.number)) for row in numbered.added.purchase_orders)
    return replace(numbered, added=replace(numbered.added, purchase_orders=marked))


def _by_part(rows: Iterable[LedgerRow]) -> dict[str, list[PurchaseOrder]]:
    """In order of arrival."""
    orders = (row for row in rows if isinstance(row, PurchaseOrder))
    return grouped(sorted(orders, key=attrgetter("arrives_on")), attrgetter("part"))
