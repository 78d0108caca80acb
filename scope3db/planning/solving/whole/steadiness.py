"""Leaves the lines of untouched parts as the previous plan had them, unless moving them gains more than the gap."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from ...model.previous_plan import quantities_of
from ...plan import Plan
from ...solvers.interface import Solver
from ..fixed_handover import FixedHandoverMaster
from ..incumbent import Incumbent
from ..valuation import Candidate
from .day_gathering import Chosen, DayGathering
from .extraction import read_product_side
from .lot_sizing import LotSizer, earning_its_extra_units
from .lots import lots_of, purchases_of
from .part_needs import arrivals_of, needs_of, part_flows
from .rounding import whole_product_side

_SHARES_TRIED = (1.0, 0.25)  # of the allowance, for as many parts as it is thought to pay for


class Steadier:
    def __init__(self, incumbent: Incumbent, fresh: Candidate, solver: Solver) -> None:
        self._incumbent, self._fresh, self._solver, self._clock = incumbent, fresh, solver, incumbent.clock
        self._model, self._scope = incumbent.model, incumbent.model.scope
        self._fresh_lots = lots_of(self._scope, fresh.plan.purchases)
        self._arriving = arrivals_of(self._scope, self._fresh_lots)

    def steadied(self, untouched: Collection[str], allowance: float) -> Candidate:
        """Returns the first plan that is found to keep these parts' lines and to lose no more than the allowance."""
        previous = self._scope.previous
        lots, bought = lots_of(self._scope, previous.purchases), {row.part for row in previous.purchases}
        kept = {part: lots.get(part, []) for part in untouched if part in lots or part not in bought}
        for plan in self._plans(kept, allowance) if self._moved(kept) else ():
            candidate = self._incumbent.value_of(earning_its_extra_units(self._scope, plan), like=self._fresh)
            if (
                candidate
                and candidate.objective >= self._fresh.objective - allowance
                and self._serves_as_well(candidate)
            ):
                return candidate
        return self._fresh

    def _plans(self, kept: Chosen, allowance: float) -> Iterator[Plan]:
        """All lines kept, with the previous, the fresh and the best builds for them; then those cheapest to keep."""
        fresh, previous = self._fresh.plan, self._scope.previous
        plan = self._with(kept)
        if all(_built(previous, item) <= _built(fresh, item) for item in self._scope.terms.materials.made):
            yield replace(plan, builds=previous.builds, shipments=previous.shipments)
        if self._scope.exact and (rebuilt := self._with_best_builds(plan)):
            yield rebuilt
        yield plan
        flows, costs = part_flows(self._scope.terms, fresh), {}
        for part in self._moved(kept):
            if needs_of(self._scope, part, flows[part], 0 * self._arriving[part]).covered_by(kept[part]):
                needs = needs_of(self._scope, part, flows[part], self._arriving[part])
                dearer = needs.cost(kept[part]) - needs.cost(self._fresh_lots.get(part, []))
                costs[part] = max(0.0, dearer) if needs.covered_by(kept[part]) else abs(dearer) + allowance / 4
        order = sorted(costs, key=costs.__getitem__)
        spent, staying = np.cumsum([costs[part] for part in order]), kept.keys() - self._moved(kept)
        for count in dict.fromkeys([len(order), *(int((spent <= share * allowance).sum()) for share in _SHARES_TRIED)]):
            if count:
                yield self._with(
                    {part: lots for part, lots in kept.items() if part in staying or part in order[:count]}
                )

    def _moved(self, kept: Chosen) -> list[str]:
        return [part for part, lots in kept.items() if set(lots) != set(self._fresh_lots.get(part, ()))]

    def _with(self, kept: Chosen) -> Plan:
        """The fresh plan with these lots. Other parts' lots share their days, and every day keeps its least value."""
        scope, fresh = self._scope, self._fresh.plan
        chosen = self._fresh_lots | kept
        if any(lot.offer.day_terms for part, lots in chosen.items() if part not in kept for lot in lots):
            others = {part: arriving for part, arriving in self._arriving.items() if part not in kept}
            sized = LotSizer(scope, fresh, others, self._clock, kept).plan(
                scope.terms.quality.step_reached(fresh.purchases)
            )
            chosen = lots_of(scope, sized.purchases)
        days = DayGathering(scope.terms, {}, ())
        if lacking := [part for part, lots in kept.items() if any(days.lacks_value(lot, chosen) for lot in lots)]:
            return self._with({part: lots for part, lots in kept.items() if part not in lacking})
        return replace(fresh, purchases=purchases_of(scope.terms, (lot for lots in chosen.values() for lot in lots)))

    def _with_best_builds(self, plan: Plan) -> Plan | None:
        first, master = self._model.first, FixedHandoverMaster(self._model, self._solver, self._clock)
        master.hold(self._fresh.handover, master.step_needed(self._fresh.handover))
        units = quantities_of(plan, self._scope, first.columns)
        bought = np.array(
            [units.get((name, key), 0.0) for name in ("purchase", "receipt") for key in first.columns.get(name, {})]
        )
        master.set_bounds(first.indices("purchase", "receipt"), bought, bought)
        master.settle_ties()
        values = whole_product_side(master, 0.0)
        return None if values is None else replace(read_product_side(self._model, values), purchases=plan.purchases)

    def _serves_as_well(self, candidate: Candidate) -> bool:
        new, old = (each.statement.charges for each in (candidate, self._fresh))
        return new.late + new.put_off + new.unserved <= (old.late + old.put_off + old.unserved) * (1 + 1e-9)


def _built(plan: Plan, item: str) -> int:
    return sum(row.quantity for row in plan.builds if row.product == item)
