"""The rows that serve each customer order, under the numbers that the ledger gave them."""

from collections import defaultdict
from dataclasses import replace

from scope3db.db.kinds import RowStatus
from scope3db.planning.insight.factory_records import Allocation, AllocationSource
from scope3db.services.runs.views import PeriodView
from scope3db.words import listing

from .content import Content


def numbered(period: PeriodView) -> list[Allocation]:
    """New rows were traced before they had numbers, so they are found by their terms."""
    if not period.insight.allocations:
        return []
    numbers: dict[tuple[object, ...], str] = {}
    for build in period.rows.production:
        if build.status == RowStatus.PROPOSED:
            numbers[build.product, None, None, build.built_on] = build.number
    for row in period.rows.purchase_orders:
        if row.status == RowStatus.PROPOSED:
            numbers[row.part, row.supplier, row.mode, row.ordered_on] = row.number
    return [
        each
        if each.number
        else replace(each, number=numbers.get((each.item, each.supplier, each.mode, each.starts_on)))
        for each in period.insight.allocations
    ]


def orders_by_build(content: Content) -> dict[str, str]:
    """Name, for each build's number, the orders that its units go into."""
    orders: dict[str, dict[str, None]] = defaultdict(dict)
    for period in content.periods:
        for each in numbered(period):
            if each.number and each.source == AllocationSource.BUILD:
                orders[each.number][each.order] = None
    return {number: listing(served) for number, served in orders.items()}
