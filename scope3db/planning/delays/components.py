"""What each build takes from the stores."""

from collections.abc import Sequence

from ..plan import Build, Plan
from ..snapshot import Snapshot, made_items
from ..terms.bom import BillOfMaterials
from ..terms.stock import PART_WAIT, receipt_of


def builds_to_start(snapshot: Snapshot, plan: Plan) -> list[Build]:
    """Lists them by day, then firm first, then as listed."""
    builds = (row for row in (*snapshot.firm.builds, *plan.builds) if row.built_on >= snapshot.as_of)
    return sorted(builds, key=lambda row: row.built_on)


def work_in_progress(snapshot: Snapshot) -> list[Build]:
    return [row for row in snapshot.firm.builds if row.built_on < snapshot.as_of <= row.finished_on]


def wait_of(snapshot: Snapshot, item: str) -> int:
    """Gives the days from the end of an item's build to its first use."""
    return 0 if any(row.product == item for row in snapshot.products) else PART_WAIT


def components_of(snapshot: Snapshot, plan: Plan, builds: Sequence[Build]) -> list[dict[str, float]]:
    """A build takes the stocked phantoms that it would if all came on time, and other components for the rest."""
    bom = BillOfMaterials(snapshot.bom, made_items(snapshot))
    stock = {item: snapshot.opening_stock.get(item, 0.0) for item in bom.phantoms}
    bought = (receipt_of(row) for row in plan.purchases if row.part in stock)
    awaited = [(row.arrives_on, row.part, row.quantity) for row in (*snapshot.receipts, *bought)]
    awaited += [(row.finished_on, row.product, row.good_units) for row in (*work_in_progress(snapshot), *builds)]
    awaited = sorted((lot for lot in awaited if lot[1] in stock), reverse=True)
    taken = []
    for build in builds:
        while awaited and (build.built_on - max(awaited[-1][0], snapshot.as_of)).days >= PART_WAIT:
            _, item, units = awaited.pop()
            stock[item] += units
        if before := {item: level for item, level in stock.items() if level}:
            needs = bom.use_sub_assemblies(build.product, build.quantity, stock)
            needs |= {item: level - stock[item] for item, level in before.items()}
        else:
            needs = {part: each * build.quantity for part, each in bom.explode(build.product).items()}
        taken.append({item: units for item, units in needs.items() if units > 0})
    return taken
