"""When each order passes each step and, in a factory, the builds and purchases that serve it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from scope3db.grouping import grouped

from ..plan import Build
from .factory_records import Allocation, AllocationSource
from .pegging import Lot, as_receipt
from .records import Milestones
from .solved_run import SolvedRun

_MOST_ALLOCATIONS = 20_000  # orders times parts can run to millions


def milestones(solved: SolvedRun) -> dict[str, Milestones]:
    shipments, found = grouped(solved.shipments, lambda row: row.order), {}
    for order in solved.snapshot.orders:
        ordered, built = solved.trace.days(order.order)
        travelling = [day for row in shipments[order.order] for day in (row.shipped_on, row.arrives_on)]
        found[order.order] = Milestones(ordered, *_ends(built), *_ends(travelling))
    return found


def _ends(days: list[date]) -> tuple[date | None, date | None]:
    return min(days, default=None), max(days, default=None)


def allocations(solved: SolvedRun) -> tuple[tuple[Allocation, ...], bool]:
    """Lists what serves each order, those due first leading, and tells whether any order had to be left out."""
    found: list[Allocation] = []
    for order in sorted(solved.snapshot.orders if solved.is_factory else (), key=lambda row: (row.due, row.order)):
        if len(found) > _MOST_ALLOCATIONS:
            return tuple(found), True
        found += _allocations(solved, order.order, order.product)
    return tuple(found), False


def _allocations(solved: SolvedRun, order: str, ordered: str) -> Iterator[Allocation]:
    """Leaves out the bought components that are in stock: they are many, and nobody has to watch them."""
    units: dict[tuple[str, Lot], float] = defaultdict(float)
    for item, lot, quantity in solved.trace.lots(order):
        units[item, lot] += quantity
    for (item, lot), quantity in units.items():
        if lot is None and (item in solved.materials.recipe or item == ordered):
            yield Allocation(order, item, quantity, AllocationSource.STOCK)
        elif lot is not None:
            row = as_receipt(lot)
            source = AllocationSource.BUILD if isinstance(lot, Build) else AllocationSource.PURCHASE
            terms = row.number, row.supplier, row.mode, row.ordered_on, row.arrives_on
            yield Allocation(order, item, quantity, source, *terms)
    for item, quantity in solved.trace.unbuilt[order].items():
        yield Allocation(order, item, quantity, AllocationSource.LATER)
