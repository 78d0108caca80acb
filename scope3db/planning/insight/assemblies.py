"""A plan counts the parts inside finished sub-assemblies as stock. This tells where it cannot do without them."""

from collections import defaultdict
from collections.abc import Iterator

from scope3db.words import listing, number

from .records import Finding, FindingKind, Severity
from .solved_run import SolvedRun


def parts_taken_from_sub_assemblies(solved: SolvedRun) -> Iterator[Finding]:
    materials = solved.materials
    first: dict[str, tuple[int, list[str]]] = {}
    most: dict[str, float] = defaultdict(float)
    for day, unused in _unused_after_builds(solved):
        inside: dict[str, dict[str, float]] = defaultdict(dict)
        for item, level in unused.items():
            for part, units in materials.counts_as(item, level).items():
                inside[part][item] = units
        for part, holders in inside.items():
            missing = sum(holders.values()) - solved.statement.closing_stock[part][day]
            if missing > 1e-6:
                first.setdefault(part, (day, sorted(holders)))
                most[part] = max(most[part], missing)
    for part, (day, items) in first.items():
        yield Finding(
            kind=FindingKind.TAKEN_APART,
            severity=Severity.CHECK,
            message=f"From {solved.when(day)}, builds count on {number(most[part])} of {solved.item(part)} "
            f"from inside finished stock of {listing(map(solved.item, items))}.",
            reason="Stock of a sub-assembly counts as stock of its parts, whichever product needs them.",
            advice="If they cannot be taken out, order that much more by hand, or leave the sub-assembly out of the "
            "stock count until an order needs it.",
            item=part,
            day=solved.horizon.date(day),
            quantity=most[part],
        )


def _unused_after_builds(solved: SolvedRun) -> Iterator[tuple[int, dict[str, float]]]:
    """For each build day of the first stage, the finished sub-assemblies that no build has used whole."""
    snapshot, horizon, assemblies = solved.snapshot, solved.horizon, solved.materials.sub_assemblies
    levels = {item: snapshot.opening_stock.get(item, 0.0) for item in assemblies}
    awaited = [receipt for receipt in snapshot.receipts if receipt.part in assemblies]
    if not awaited and not any(levels.values()):
        return
    builds = defaultdict(list)
    for build in solved.builds:
        builds[horizon.day(build.built_on)].append(build)
    for day in horizon.first_stage:
        for receipt in awaited:
            if max(0, horizon.day(receipt.arrives_on)) == day:
                levels[receipt.part] += receipt.quantity
        for build in builds[day]:
            solved.materials.bom.use_sub_assemblies(build.product, build.quantity, levels)
        if builds[day]:
            yield day, {item: level for item, level in levels.items() if level > 1e-9}
