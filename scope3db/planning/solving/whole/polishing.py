"""Chooses among plans that are equally good, or nearly: fewest and latest builds, right quantities, fewest lines."""

from dataclasses import replace

from ...plan import Plan
from ..incumbent import Incumbent
from ..valuation import Candidate
from .last_lots import resized, sizes_to_try, without_excess
from .late_builds import in_fewer_builds, retimed, without_surplus
from .lot_sizing import LotSizer, earning_its_extra_units
from .lots import Lot, PartSupply, lots_of, purchases_of
from .merging import Merger
from .part_needs import arrivals_of

_PRODUCTS_TRIED_ALONE = 4  # with more, their surplus builds are dropped all together or not at all
_WORK_ON_SIZES = 1.5  # most take a pass over the scenarios
_WORTH_A_CHANGE = 0.01  # of `merge_below`: the most that saving a line may cost, once the lines have been proposed


class Polisher:
    """`plan` is always a checked plan, so time may run out at any point."""

    def __init__(self, incumbent: Incumbent, best: Candidate, least_objective: float) -> None:
        """Saving lines and builds may take the objective down to `least_objective`."""
        self._incumbent, self._scope, self._unit = incumbent, incumbent.model.scope, incumbent.model.unit
        self._least_value = best.value - (best.objective - least_objective) / self._unit
        self._tie = 1e-9 * (abs(best.objective) + best.statement.costs.total) + 1e-9  # money
        self._best = self.choice = best
        # Whether to try changes that may well fail, since each takes a pass over the scenarios.
        self._can_try = self._scope.exact or incumbent.evaluation_work <= _WORK_ON_SIZES

    def run(self, previous: Candidate | None, *, with_lines: bool = True) -> None:
        """Without `with_lines`, purchases are left unmerged for the choice of slack."""
        self._put_off_builds()
        self._size_lots_again()
        self._resize_last_lots()
        if with_lines:
            self._save_lines()
        self._save_builds()
        if with_lines and previous and self._may_stay(previous):
            self.choice = previous

    def _put_off_builds(self) -> None:
        plan, closing, last_day = self.choice.plan, self.choice.statement.closing_stock, self.choice.statement.last_day
        surplus = sorted(
            {row.product for row in plan.builds if closing[row.product][-1] >= 1 or row.finished_on > last_day}
        )
        groups = [[each] for each in surplus] if len(surplus) <= _PRODUCTS_TRIED_ALONE else [surplus]
        for products in groups if self._can_try else ():
            self._take(without_surplus(self._scope, self.choice.plan, self.choice.statement, products), self._as_good())
        self._take(retimed(self._scope, self.choice.plan, self.choice.statement), self._as_good())

    def _size_lots_again(self) -> None:
        """A solver stops anywhere within the gap, and builds may have moved since the lots were sized."""
        scope, plan = self._scope, self.choice.plan
        if not (scope.has_lots and scope.exact and scope.sourcing is None):
            return
        lots = lots_of(scope, plan.purchases)
        if lots.keys() != {row.part for row in plan.purchases}:
            return
        sizer = LotSizer(scope, plan, arrivals_of(scope, lots), self._incumbent.clock)
        anew = sizer.plan(scope.terms.quality.step_reached(plan.purchases) if plan.extra_units else 0)
        sized = lots_of(scope, anew.purchases)
        cheaper = {
            p: x
            for p, x in sized.items()
            if p not in sizer.short and sizer.needs[p].cost(x) < sizer.needs[p].cost(lots.get(p, [])) - self._tie
        }
        mixed = purchases_of(scope.terms, (lot for own in (lots | cheaper).values() for lot in own))
        share_days = any(lot.offer.day_terms for own in (*lots.values(), *sized.values()) for lot in own)
        for each in [replace(plan, purchases=mixed), *[anew] * share_days]:
            self._take(each, self.choice.value + self._tie / self._unit)

    def _resize_last_lots(self) -> None:
        scope = self._scope
        if scope.sourcing is not None:
            return
        self._take(without_excess(scope, self.choice.plan), self._as_good())
        clock = self._incumbent.clock
        until = clock.work + _WORK_ON_SIZES
        for line, units in sizes_to_try(scope, self.choice.plan, self.choice.statement) if self._can_try else ():
            if clock.work < until and line in self.choice.plan.purchases:
                plan = earning_its_extra_units(scope, resized(scope, self.choice.plan, line, units))
                self._take(plan, self._as_good())

    def _save_lines(self) -> None:
        scope, choice = self._scope, self.choice
        lots, previous = lots_of(scope, choice.plan.purchases), lots_of(scope, scope.previous.purchases)
        supplies = {part: PartSupply(scope, choice.statement, part, found) for part, found in lots.items()}
        merger = Merger(scope, supplies, (choice.value - self._least_value) * self._unit)
        merger.merge()
        for part in supplies if scope.sourcing is None else ():
            if part in previous:
                merger.budget -= self._keep_lots(supplies[part], previous[part], merger.budget)
        purchases = purchases_of(scope.terms, (lot for supply in supplies.values() for lot in supply.lots))
        self._take(replace(choice.plan, purchases=purchases), self._least_value - self._tie / self._unit)

    def _save_builds(self) -> None:
        choice = self.choice
        budget = (choice.value - self._least_value) * self._unit
        plan = in_fewer_builds(self._scope, choice.plan, choice.statement, budget)
        self._take(plan, self._least_value - self._tie / self._unit)

    def _keep_lots(self, supply: PartSupply, previous: list[Lot], budget: float) -> float:
        """Goes back to a part's previous lots if they are as good, and returns what that costs."""

        def totals(lots: list[Lot]) -> tuple[float, float, float]:
            quality = self._scope.terms.quality.weights[supply.part] * sum(x.units * x.offer.quality for x in lots)
            return sum(lot.offer.cost(lot.units) for lot in lots), sum(map(supply.cost, lots)), quality

        lines = len({(lot.offer, lot.day) for lot in supply.lots})
        spend, cost, quality = (old - new for old, new in zip(totals(previous), totals(supply.lots), strict=True))
        tie = 1e-9 * totals(previous)[1]
        if spend <= tie and quality > -1e-9 and cost <= min(budget, self._worth_of(lines - len(previous))) + tie:
            new_lots = supply.replace_all(previous)
            if supply.is_sound():
                return cost
            supply.replace_all(new_lots)
        return 0.0

    def _may_stay(self, previous: Candidate) -> bool:
        choice = self.choice
        loss = (choice.value - previous.value) * self._unit
        as_good = loss <= self._worth_of(len(choice.plan.purchases) - len(previous.plan.purchases)) + self._tie
        # What merging cost must not hide a better price.
        buys_as_well = previous.value >= self._best.value - self._tie / self._unit or (
            _spend(previous) <= _spend(choice) + self._tie
        )
        builds_as_late = loss < -self._tie or _building(previous.plan) <= _building(choice.plan)
        return as_good and buys_as_well and builds_as_late and previous.value >= min(self._least_value, self._as_good())

    def _worth_of(self, lines_saved: int) -> float:
        return self._scope.terms.settings.merge_below * lines_saved * (1 if lines_saved > 0 else _WORTH_A_CHANGE)

    def _as_good(self) -> float:
        return self.choice.value - self._tie / self._unit

    def _take(self, plan: Plan, least_value: float) -> None:
        if plan != self.choice.plan:
            candidate = self._incumbent.value_of(plan, like=self.choice, least=least_value)
            if candidate and candidate.value >= least_value:
                self.choice = candidate


def _spend(candidate: Candidate) -> float:
    costs = candidate.statement.costs
    return costs.parts + costs.ordering + costs.inbound_freight + costs.inbound_carbon


def _building(plan: Plan) -> tuple[int, int]:
    return sum(row.quantity for row in plan.builds), -sum(
        row.quantity * row.built_on.toordinal() for row in plan.builds
    )
