"""Turns a plan into proposals. A row that stays keeps its number; any other gets one that has never been used."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from scope3db.grouping import grouped
from scope3db.planning.plan import Plan

from .pairing import Pair, pair_rows
from .position import Position
from .rows import ROW_TYPES, LedgerRow, ProductionOrder, PurchaseOrder, Rows, ShipmentOrder

PREFIXES = {"purchase_orders": "PO-", "production": "WO-", "shipments": "SH-"}


@dataclass(frozen=True)
class Numbered:
    kept: Rows
    added: Rows
    gone: tuple[LedgerRow, ...]
    pairs: tuple[Pair, ...]
    last_numbers: Mapping[str, int]

    @property
    def replaced(self) -> list[tuple[LedgerRow, str | None]]:
        """List each proposal that goes, with the number that takes its place."""
        successors = {pair.old: pair.new for pair in self.pairs}
        return [(row, successors.get(row.number)) for row in self.gone]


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
    return Numbered(Rows.of(kept), Rows.of(added), tuple(gone), tuple(pair_rows(gone, added)), last_numbers)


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
