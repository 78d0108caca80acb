"""Finished phantoms in stock. Each spares the parts inside it, but only to a build that needs it whole."""

import math

from .stage import Stage, Term


def add_stocked_sub_assemblies(stage: Stage) -> None:
    materials, firm = stage.terms.materials, stage.terms.firm
    stocked = materials.stocked
    days = sorted({*stage.terms.horizon.working_days(stage.days), *(day for day in firm.builds if day in stage.days)})
    for item in stocked:
        for day in days:
            stage.decide("drawn", (item, day))
    for item in stocked:
        sub_assembly_stock(stage, item)
        for day in days:
            sub_assembly_need(stage, item, day)
            # Only a full store would make the plan prefer loose parts, so only then is this worth whole-number columns.
            if stage.first and any(materials.storage[part] < math.inf for part in materials.bom.explode(item)):
                sub_assembly_first(stage, item, day)


def parts_spared(stage: Stage, part: str, days: range) -> list[Term]:
    """−Σ over stocked sub-assemblies and these days of the part's units inside one × those drawn."""
    materials, drawn = stage.terms.materials, stage.variables["drawn"]
    holders = [(item, each) for item in materials.stocked if (each := materials.bom.explode(item).get(part))]
    return [(-each, drawn[item, day]) for item, each in holders for day in days if (item, day) in drawn]


def sub_assembly_need(stage: Stage, item: str, day: int) -> None:
    """drawn + those inside larger sub-assemblies drawn ≤ what the day's builds need, firm ones included."""
    terms, firm = _drawn_beyond_need(stage, item, day)
    stage.require("sub_assembly_need", (item, day), terms, at_most=firm)


def sub_assembly_first(stage: Stage, item: str, day: int) -> None:
    """need − drawn ≤ the greatest need × used up, and what the day leaves ≤ all that there is × (1 − used up)."""
    materials = stage.terms.materials
    terms, firm = _drawn_beyond_need(stage, item, day)
    starts = {name: stage.variables["build"].get((name, day)) for name in materials.made}
    most = firm + sum(
        materials.bom.count_inside(name, item) * build.ub for name, build in starts.items() if build is not None
    )
    if most:
        used_up = stage.decide("used_up", (item, day), upper=1, whole=True)
        supply, closing = stage.terms.firm.supply(item), stage.variables["assembled"][item, day]
        arriving = stage.terms.firm.coming[item].get(day, 0)
        stage.require("sub_assembly_first", (item, day, 0), [*terms, (most, used_up)], at_least=firm)
        stage.require(
            "sub_assembly_first", (item, day, 1), [(1, closing), (supply, used_up)], at_most=supply + arriving
        )


def _drawn_beyond_need(stage: Stage, item: str, day: int) -> tuple[list[Term], float]:
    """What is drawn less what the day's new builds need, and what its firm builds need."""
    materials, variables = stage.terms.materials, stage.variables
    inside = materials.bom.count_inside
    drawn = [(inside(other, item), variables["drawn"][other, day]) for other in materials.stocked]
    builds = [(-inside(name, item), variables["build"].get((name, day))) for name in materials.made]
    started = stage.terms.firm.builds.get(day, {}).items()  # one may be of this item, from before it was a phantom
    firm = sum(inside(name, item) * units for name, units in started if name != item)
    return [(each, variable) for each, variable in (*drawn, *builds) if each and variable is not None], firm


def sub_assembly_stock(stage: Stage, item: str) -> None:
    """closing stock = the day before's − drawn + firm arrivals, which cannot be drawn on their own day."""
    materials = stage.terms.materials
    before: list[Term] = [] if stage.first else [(1, stage.handed_over(("stock", item)))]
    for day in stage.days:
        arriving = stage.terms.firm.coming[item].get(day, 0)
        closing = stage.decide("assembled", (item, day), lower=arriving)
        stage.profit.append((-materials.holding_cost[item], closing))
        drawn = [(-1.0, variable)] if (variable := stage.variables["drawn"].get((item, day))) is not None else []
        given = arriving + (materials.opening_stock[item] if day == 0 else 0)
        stage.equate("sub_assembly_stock", (item, day), [*before, *drawn, (-1, closing)], -given)
        before = [(1, closing)]
    stage.hand_over(("stock", item), closing)
