"""Proposals within `frozen_days` are kept as they are, unless they have become impossible."""

from dataclasses import dataclass, replace
from datetime import timedelta

from scope3db.planning.checker import check
from scope3db.planning.plan import Plan
from scope3db.planning.snapshot import Snapshot
from scope3db.planning.terms.stock import receipt_of

from .plan_rows import as_plan
from .position import Position
from .rows import Rows

# A row that breaks one of these is no longer the best, but it can still be carried out.
_TOLERATED = frozenset({"price", "purchase_limit", "quality_floor", "horizon"})
_SHORTAGES = ("part_stock", "product_stock", "resource_hours")


@dataclass(frozen=True)
class Freeze:
    snapshot: Snapshot  # with the frozen rows among its firm ones
    frozen: Rows
    loose: Rows  # the other pending proposals, the impossible ones included
    impossible: dict[str, str]  # why, by number


def freeze(position: Position) -> Freeze:
    """Split the pending proposals into those that the frozen window keeps and those that a run may replace."""
    snapshot = position.snapshot
    thaw = snapshot.as_of + timedelta(position.plant.settings.frozen_days)
    doubles = set(position.plant.superseded)
    if any(position.reinstated):  # any unseen proposal may stand in for those rows
        doubles |= position.plant.unseen.proposals
    frozen = Rows.of(row for row in position.pending if row.day < thaw and row.number not in doubles)
    impossible: dict[str, str] = {}
    while found := _first_impossible(snapshot, frozen):
        impossible |= found
        frozen = Rows.of(row for row in frozen if row.number not in found)

    kept, firm = as_plan(frozen, snapshot), snapshot.firm
    snapshot = replace(
        snapshot,
        firm=Plan(firm.purchases + kept.purchases, firm.builds + kept.builds, firm.shipments + kept.shipments),
        receipts=snapshot.receipts + tuple(map(receipt_of, kept.purchases)),
    )
    numbers = {row.number for row in frozen}
    loose = Rows.of(row for row in position.pending if row.number not in numbers)
    return Freeze(snapshot, frozen, loose, impossible)


def _first_impossible(snapshot: Snapshot, rows: Rows) -> dict[str, str]:
    """Of the rows short of one item or resource only the first: without it there may be enough for the others."""
    if not any(rows):
        return {}
    found: dict[str, str] = {}
    short = set()
    for violation in check(snapshot, as_plan(rows, snapshot)).violations:
        number = getattr(violation.row, "number", None)
        if number is None or violation.rule in _TOLERATED:
            continue
        if violation.rule in _SHORTAGES:
            if (violation.rule, violation.item) in short:
                continue
            short.add((violation.rule, violation.item))
        found.setdefault(number, violation.message)
    return found
