"""Where buyers' edits, or the advice on open orders, run against a supplier's breaks or minimum value."""

import math
from collections.abc import Iterator
from dataclasses import replace

from scope3db.db.kinds import RowStatus
from scope3db.grouping import grouped
from scope3db.planning.insight.records import Finding, FindingKind, Severity
from scope3db.planning.plan import Purchase
from scope3db.planning.snapshot import Snapshot
from scope3db.planning.terms.quotes import QuoteBook
from scope3db.words import listing, money, number, on

from .frozen_window import Freeze
from .numbering import Numbered
from .plan_rows import units_bought_together
from .position import Position


def terms_findings(position: Position, frozen: Freeze, numbered: Numbered) -> Iterator[Finding]:
    """Flag the firm orders that a supplier may refuse, or bill at another price."""
    snapshot = frozen.snapshot
    made_up = {
        (row.supplier, row.ordered_on) for row in (*numbered.kept.purchase_orders, *numbered.added.purchase_orders)
    }
    least = _minimums(snapshot)
    to_place = (row for row in snapshot.firm.purchases if row.ordered_on >= snapshot.as_of and row.supplier in least)
    for (supplier, day), lines in grouped(to_place, lambda row: (row.supplier, row.ordered_on)).items():
        if (supplier, day) not in made_up and (value := _value(lines)) < least[supplier] - 0.005:
            yield Finding(
                FindingKind.PURCHASE_AT_RISK,
                Severity.CHECK,
                f"The order to {supplier} on {on(day)} ({listing(str(row.number) for row in lines)}) is worth "
                f"{money(value)}, under its minimum of {money(least[supplier])}.",
                advice="Agree it with the supplier, raise a quantity, or cancel it so that the next run buys anew.",
                supplier=supplier,
                number=lines[0].number,
                day=day,
            )
    if snapshot.price_breaks:
        yield from _unearned_breaks(position)


def _unearned_breaks(position: Position) -> Iterator[Finding]:
    snapshot, quotes = position.snapshot, QuoteBook(position.snapshot)
    together = units_bought_together(position.firm.purchase_orders)
    for row in position.firm.purchase_orders:
        is_open = row.status == RowStatus.RELEASED and row.arrives_on >= snapshot.as_of
        if is_open and row.price is not None and (quote := quotes.on(row.supplier, row.part, row.ordered_on)):
            due = quotes.price(quote, row.ordered_on, together[row.number])
            for least, _ in quotes.breaks(quote):
                if math.isclose(row.price, price := quotes.price(quote, row.ordered_on, least)) and price < due:
                    yield Finding(
                        FindingKind.WARNING,
                        Severity.NOTE,
                        f"{row.number} is for {number(row.quantity)} {row.part}, at the price for {number(least)}.",
                        advice="Unless the supplier has agreed to that, clear its price to get the quote's.",
                        cost=(due - price) * row.quantity,
                        item=row.part,
                        supplier=row.supplier,
                        number=row.number,
                    )
                    break


def within_terms(advice: list[Finding], snapshot: Snapshot) -> Iterator[Finding]:
    """Net the saving of each cut against the break that it loses, and say where cuts go under a minimum value."""
    cuts = {row.number: row.quantity or 0.0 for row in advice if row.kind in (FindingKind.REDUCE, FindingKind.CANCEL)}
    if not cuts:
        yield from advice
        return
    quotes, least = QuoteBook(snapshot), _minimums(snapshot)
    before = {row.number: row for row in snapshot.firm.purchases}
    after = {name: _cut(row, cuts[name], quotes) if name in cuts else row for name, row in before.items()}
    for name in cuts:
        if _value([after[name]]) >= _value([before[name]]):
            after[name] = before[name]
    orders = grouped(after.values(), lambda row: (row.supplier, row.ordered_on))
    for finding in advice:
        if finding.kind not in (FindingKind.REDUCE, FindingKind.CANCEL):
            yield finding
        elif (old := before[finding.number]) is not (new := after[finding.number]):
            if new.quantity and new.price > old.price:
                reason = (
                    f"{finding.reason} The rest would miss a break and cost more each, which the saving allows for."
                )
                finding = replace(finding, reason=reason, cost=_value([old]) - _value([new]))
            if 0 < (left := _value(orders[old.supplier, old.ordered_on])) < least.get(old.supplier, 0.0):
                reason = (
                    f"{finding.reason} That day's order would be worth {money(left)}, "
                    f"under the supplier's minimum of {money(least[old.supplier])}."
                )
                finding = replace(finding, reason=reason, severity=Severity.NOTE)
            yield finding


def _cut(row: Purchase, units: float, quotes: QuoteBook) -> Purchase:
    quote, left, price = quotes.latest(row.supplier, row.part, row.ordered_on), row.quantity - units, row.price
    if quote and (before := quotes.price(quote, row.ordered_on, row.quantity)):
        price *= quotes.price(quote, row.ordered_on, left) / before
    return replace(row, quantity=left, price=price)


def _minimums(snapshot: Snapshot) -> dict[str, float]:
    return {row.supplier: row.min_order_value for row in snapshot.suppliers if row.min_order_value}


def _value(lines: list[Purchase]) -> float:
    return sum(row.quantity * row.price for row in lines)
