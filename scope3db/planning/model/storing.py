"""A part's stock. A slot's arrivals serve the builds one day later; `spare` is what those builds leave."""

import math

from ..terms.materials import LAST_SAFETY_CHARGE, SAFETY_CHARGE
from ..terms.stock import PART_WAIT
from .building import Builds, across_stages, days_under_way
from .buying import Arrivals
from .firm_rows import make_up_shortfall
from .stage import Stage, Term


def part_stock(stage: Stage, part: str, arrivals: Arrivals, builds: Builds, sold: dict[int, list[Term]]) -> None:
    """spare = spare before + arrivals − use ≥ 0, and the slot's stock-days are use + its days × spare."""
    materials, firm, layout = stage.terms.materials, stage.terms.firm, stage.scope.layouts[part]
    holding_cost = materials.holding_cost[part]
    indices = range(layout.first_stage_slots) if stage.first else range(layout.first_stage_slots, len(layout.slots))
    first_day = range(stage.days.start, stage.days.start + 1)
    served = {
        k: range(layout.slots[k].start + PART_WAIT, min(layout.slots[k].stop + PART_WAIT, stage.days.stop))
        for k in indices
    }
    made_up = make_up_shortfall(stage, part, [first_day, *served.values()])
    for day, finishing in builds.finishing.get(part, {}).items():  # each such day begins a slot
        arrivals[layout.slot_of(day)] += finishing
    handed_over = across_stages(stage, part, _slots_reached(stage, part), arrivals)

    def use(days: range) -> tuple[list[Term], float]:
        by_firm_rows = sum(firm.going[part].get(day, 0) for day in days) if firm.going[part] else 0
        spares = [term for day in days for term in sold.get(day, ())] if sold else []
        return [*builds.parts_used(part, days), *spares, *_negated(made_up.get(days.start, []))], by_firm_rows

    # The stage's first builds draw on the stock that it opens with.
    spare: list[Term] = [(1, stage.decide("spare", (part, -1)))]
    opening = [] if stage.first else [(-1, stage.handed_over(("stock", part)))]
    used, firm_use = use(first_day)
    in_store = materials.opening_stock[part] if stage.first else 0
    stage.equate("part_balance", (part, -1), [*spare, *used, *opening], in_store - firm_use)

    for k in indices:
        slot = layout.slots[k]
        used, firm_use = use(served[k])
        firm_arrivals = firm.coming[part].get(slot.start, 0)
        inflow = [*spare, *handed_over.get(k, [])]
        spare = _spare(stage, part, k, len(slot))
        balance = [*spare, *used, *_negated(inflow), *_negated(arrivals.get(k, []))]
        stage.equate("part_balance", (part, k), balance, firm_arrivals - firm_use)
        stage.profit += [(-holding_cost * each, variable) for each, variable in used]
        stage.profit += [(-holding_cost * len(slot), variable) for _, variable in spare]
        stage.constant_profit -= holding_cost * firm_use
        if len(slot) == 1:
            part_storage(stage, part, k, [*inflow, *arrivals.get(k, [])], firm_arrivals)
            safety_stock(stage, part, k, [*inflow, *arrivals.get(k, [])], firm_arrivals)
            continue
        safety_stock(stage, part, k, spare, 0.0)
        if firm_arrivals or k in handed_over:
            # Overflow that lasts the whole slot is already charged, as the second term of `spare`.
            part_storage(stage, part, k, [*inflow, *_negated(spare[1:])], firm_arrivals)
    stage.hand_over(("stock", part), spare[0][1])  # a first stage's last slot is one day, so it has one term


def part_storage(stage: Stage, part: str, slot: int, closing_stock: list[Term], firm_arrivals: float) -> None:
    """closing stock on a slot's first day ≤ stored + overflow, and stored ≤ the store; overflow bears its value."""
    materials = stage.terms.materials
    if (store := materials.storage[part]) < math.inf:
        overflow = stage.decide("part_overflow", (part, slot))
        stage.charges.append((materials.value[part], overflow))
        stored = stage.decide("stored", (part, slot), upper=store)
        stage.require(
            "part_storage", (part, slot), [*closing_stock, (-1, overflow), (-1, stored)], at_most=-firm_arrivals
        )


def safety_stock(stage: Stage, part: str, slot: int, lowest_stock: list[Term], firm_arrivals: float) -> None:
    """a slot's lowest closing stock + short ≥ the safety stock; short is charged for each of the slot's days."""
    materials, days = stage.terms.materials, stage.scope.layouts[part].slots[slot]
    if wanted := materials.parts[part].safety_stock:
        short = stage.decide("below_safety", (part, slot), upper=wanted)
        share = SAFETY_CHARGE * len(days) + LAST_SAFETY_CHARGE * (days.stop == stage.terms.horizon.days.stop)
        stage.charges.append((share * materials.full_cost(part), short))
        stage.require("safety_stock", (part, slot), [*lowest_stock, (1, short)], at_least=wanted - firm_arrivals)


def _spare(stage: Stage, part: str, slot: int, days: int) -> list[Term]:
    """Through a longer slot, spare stock is what fits the store plus what overflows it on every one of its days."""
    materials = stage.terms.materials
    if days == 1 or materials.storage[part] == math.inf:
        return [(1, stage.decide("spare", (part, slot)))]
    within = stage.decide("spare_stored", (part, slot), upper=materials.storage[part])
    beyond = stage.decide("lasting_overflow", (part, slot))
    stage.charges.append((materials.value[part] * days, beyond))
    return [(1, within), (1, beyond)]


def _slots_reached(stage: Stage, part: str) -> list[int]:
    """Lists the look-ahead's slots in which something bought or built in the first stage can arrive."""
    layout = stage.scope.layouts[part]
    slots = {k for pool in layout.first_stage_pools for k in pool.slots if k >= layout.first_stage_slots}
    return sorted(slots.union(days_under_way(stage, part) if part in stage.terms.materials.scheduled else ()))


def _negated(terms: list[Term]) -> list[Term]:
    return [(-coefficient, variable) for coefficient, variable in terms]
