"""Leaves the rows of untouched items as the previous plan had them, unless moving them gains more than the gap."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from ...checker import check
from ...model.previous_plan import quantities_of
from ...plan import Plan
from ...solvers.interface import Solver
from ..fixed_handover import FixedHandoverMaster
from ..incumbent import Incumbent
from ..valuation import Candidate
from .day_gathering import Chosen, DayGathering
from .extraction import read_product_side
from .lot_sizing import LotSizer, earning_its_extra_units
from .lots import lots_kept, lots_of, purchases_of
from .part_needs import arrivals_of, needs_of, part_flows
from .rounding import whole_product_side

_SHARES_TRIED = (1.0, 0.25)  # of the allowance, for as many parts as it is thought to pay for


class Steadier:
    def __init__(self, incumbent: Incumbent, fresh: Candidate, solver: Solver, *, with_lines: bool) -> None:
        """Without `with_lines` it keeps only builds and shipments, for when slack is yet to decide the purchases."""
        self._with_lines = with_lines
        self._incumbent, self._fresh, self._solver, self._clock = incumbent, fresh, solver, incumbent.clock
        self._model, self._scope = incumbent.model, incumbent.model.scope
        self._fresh_lots = lots_of(self._scope, fresh.plan.purchases)
        self._arriving = arrivals_of(self._scope, self._fresh_lots)

    def steadied(self, untouched: Collection[str], allowance: float) -> Candidate:
        """Returns the first plan that is found to keep these items' rows and to lose no more than the allowance."""
        scope, fresh = self._scope, self._fresh
        kept = lots_kept(scope, untouched) if self._with_lines else {}
        if self._moved(kept) or _builds(fresh.plan, untouched) != _builds(scope.previous, untouched):
            for plan in self._plans(untouched, kept, allowance):
                candidate = self._incumbent.value_of(earning_its_extra_units(scope, plan), like=fresh)
                if candidate and candidate.objective >= fresh.objective - allowance and self._serves_as_well(candidate):
                    return candidate
        return fresh

    def _plans(self, untouched: Collection[str], kept: Chosen, allowance: float) -> Iterator[Plan]:
        """All lines kept, with the previous, the nearest and the fresh builds; then those cheapest to keep."""
        fresh, previous = self._fresh.plan, self._scope.previous
        plan = self._with(kept)
        if all(item in untouched for item in self._scope.terms.materials.made):
            yield self._bought_for(replace(plan, builds=previous.builds, shipments=previous.shipments))
        if self._scope.exact and (
            nearest := self._nearest_builds(plan if self._with_lines else None, untouched, allowance / 2)
        ):
            yield self._bought_for(replace(nearest, purchases=plan.purchases))
        if not self._moved(kept):
            return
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

    def _bought_for(self, plan: Plan) -> Plan:
        """Sizes lots anew for other builds, unless lines are to be kept."""
        if self._with_lines:
            return plan
        level = self._scope.terms.quality.step_reached(self._fresh.plan.purchases) if plan.extra_units else 0
        return LotSizer(self._scope, plan, self._arriving, self._clock).plan(level)

    def _nearest_builds(self, buying: Plan | None, untouched: Collection[str], worth: float) -> Plan | None:
        """Builds and ships with the purchases of `buying`, where keeping all untouched builds is worth so much."""
        model, first = self._model, self._model.first
        master, handover = FixedHandoverMaster(model, self._solver, self._clock), self._fresh.handover.copy()
        previous = self._scope.previous
        before = self._incumbent.valuer.handover_of(previous, check(self._scope.terms.snapshot, previous))
        same = [at for key, at in first.columns.get("handover", {}).items() if key[0] != "load" and key[1] in untouched]
        handover[same] = before[same].clip(min=0)
        master.hold(handover, master.step_needed(handover))
        if buying:
            units, names = quantities_of(buying, self._scope, first.columns), ("purchase", "receipt")
            bought = np.array([units.get((name, key), 0.0) for name in names for key in first.columns.get(name, {})])
            master.set_bounds(first.indices(*names), bought, bought)
        master.settle_ties()
        kept = [at for key, at in first.columns.get("kept", {}).items() if key[0] == "build" and key[1] in untouched]
        reward = worth / model.unit / max(1.0, first.program.upper[kept].sum())
        master.set_gains(np.array(kept, dtype=np.int32), np.full(len(kept), reward))
        values = whole_product_side(master, 0.0)
        return None if values is None else read_product_side(model, values)

    def _serves_as_well(self, candidate: Candidate) -> bool:
        return candidate.statement.charges.service <= self._fresh.statement.charges.service * (1 + 1e-9)


def _builds(plan: Plan, items: Collection[str]) -> set[tuple[str, int, date]]:
    return {(row.product, row.quantity, row.built_on) for row in plan.builds if row.product in items}
