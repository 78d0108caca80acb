"""Turns a plan into proposals. A row that stays keeps its number; any other gets one that has never been used."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

from scope3db.grouping import grouped
from scope3db.planning.plan import Plan

from .position import Position
from .rows import ROW_TYPES, LedgerRow, ProductionOrder, PurchaseOrder, Rows, ShipmentOrder

PREFIXES = {"purchase_orders": "PO-", "production": "WO-", "shipments": "SH-"}


@dataclass(frozen=True)
class Numbered:
    kept: Rows
    added: Rows
    replaced: tuple[tuple[LedgerRow, str | None], ...]  # each proposal that goes, and the number that takes its place
    last_numbers: Mapping[str, int]


def number_plan(position: Position, loose: Rows, plan: Plan, prefix: str = "") -> Numbered:
    """Number a plan's rows. It takes the place of the pending proposals in `loose`."""
    waiting = grouped(loose, _content)
    last_numbers = {sheet: _last_number(position, sheet) for sheet in ROW_TYPES}
    kept, added = [], []
    for row in sorted(_unnumbered(plan), key=_content):
        if same := waiting.get(_content(row)):
            kept.append(same.pop(0))
        else:
            last_numbers[row.sheet] += 1
            added.append(replace(row, number=f"{prefix}{PREFIXES[row.sheet]}{last_numbers[row.sheet]:06}"))
    gone = [*position.lapsed, *(row for rows in waiting.values() for row in rows)]
    return Numbered(Rows.of(kept), Rows.of(added), tuple(_replacements(gone, added)), last_numbers)


def _unnumbered(plan: Plan) -> Iterator[LedgerRow]:
    for p in plan.purchases:
        terms = float(p.quantity), p.ordered_on, p.arrives_on, p.mode, float(p.price)
        yield PurchaseOrder("", p.supplier, p.part, *terms, first_arrives_on=p.arrives_on)
    for build in plan.builds:
        yield ProductionOrder("", build.product, int(build.quantity), build.built_on, finished_on=build.finished_on)
    for s in plan.shipments:
        yield ShipmentOrder("", s.order, int(s.quantity), s.shipped_on, s.mode, s.arrives_on)


def _content(row: LedgerRow) -> tuple[Any, ...]:
    if isinstance(row, PurchaseOrder):
        price = round(row.price or 0.0, 9)
        return row.sheet, row.ordered_on, row.supplier, row.mode, row.part, row.quantity, row.arrives_on, price
    if isinstance(row, ShipmentOrder):
        return row.sheet, row.shipped_on, row.order, row.mode, row.quantity, row.arrives_on
    return row.sheet, row.built_on, row.product, row.quantity, row.last_day


def _last_number(position: Position, sheet: str) -> int:
    """Imported rows count too: they may come from an export, or follow our pattern by chance."""
    pattern = re.compile(rf"{PREFIXES[sheet]}(\d{{1,15}})", re.IGNORECASE)
    imported = (row.number for row in getattr(position.plant.ledger, sheet) if row.proposed_by is None)
    taken = [int(found[1]) for number in imported if (found := pattern.fullmatch(number))]
    return max([position.plant.last_numbers.get(sheet, 0), *taken])


def _replacements(gone: Iterable[LedgerRow], added: Iterable[LedgerRow]) -> Iterator[tuple[LedgerRow, str | None]]:
    """The new row for the same part, product or order that is nearest in time, the same supplier's if there is one."""
    candidates: dict[tuple[str | None, ...], list[LedgerRow]] = defaultdict(list)
    for row in sorted(added, key=attrgetter("day")):
        candidates[row.sheet, row.subject].append(row)
        candidates[row.sheet, row.subject, getattr(row, "supplier", None)].append(row)
    for old in gone:
        alike = candidates[old.sheet, old.subject, getattr(old, "supplier", None)] or candidates[old.sheet, old.subject]
        after = bisect_left(alike, old.day, key=attrgetter("day"))
        nearest = [(abs(row.day - old.day), row.number) for row in alike[max(0, after - 1) : after + 1]]
        yield old, min(nearest)[1] if nearest else None
