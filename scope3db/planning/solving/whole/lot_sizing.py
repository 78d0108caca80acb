"""Real orders for fixed builds. The parts then separate, but for their suppliers' days and their quality together."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ...model.scope import Scope
from ...plan import Plan
from ...program import Vector
from ...terms.offers import Offer
from ...terms.quality import STEP
from ..clock import Clock
from .day_gathering import Chosen, DayGathering
from .lots import Lot, joined, purchases_of
from .part_lots import Option, choose_lots
from .part_needs import needs_of, part_flows

_PREMIUM_TRIALS = 7
_ROUNDS_ON_OPEN_DAYS = 2
_WORK_A_NEED = 1e-4  # seconds


class LotSizer:
    def __init__(
        self, scope: Scope, plan: Plan, arriving: Mapping[str, Vector], clock: Clock, kept: Chosen | None = None
    ) -> None:
        """Buys the parts in `arriving` for the builds and shipments of `plan`, and hands over as much as that would.

        The `kept` lots, of other parts, stay as they are.
        """
        self._scope, self._plan, self._clock, self._quality = scope, plan, clock, scope.terms.quality
        flows, self._kept = part_flows(scope.terms, plan), kept or {}
        self.needs = {part: needs_of(scope, part, flows[part], by_day) for part, by_day in arriving.items()}
        self._days = DayGathering(scope.terms, self.needs, (lot for lots in self._kept.values() for lot in lots))
        self._parts_of: dict[str, dict[str, None]] = defaultdict(dict)  # by supplier that has terms for a whole day
        for part, needs in self.needs.items():
            for offer in needs.offers:
                if offer.day_terms and needs.total:
                    self._parts_of[offer.supplier][part] = None
        self.out_of_reach: set[str] = set()  # suppliers whose least value could not be reached
        self.below_floor = False  # no lots were found that meet the quality floor
        self.short: dict[str, int] = {}  # parts whose needs could not be covered, with the units that were found
        self._reward = self._above_base = 0.0  # what a point of quality is paid, and the quality aimed at
        self._least_surplus = self._least_quality = -math.inf

    def plan(self, level: int, least_quality: float = -math.inf) -> Plan:
        """Gives the plan with the cheapest orders found that reach this quality step, or failing that the floor."""
        self._least_quality = least_quality
        chosen = self._of_quality(level)
        if self._parts_of:
            chosen = self._without_dear_suppliers(self._on_open_days(self._gathered(chosen, self._parts_of)))
        self.short = {
            part: sum(lot.units for lot in lots)
            for part, lots in chosen.items()
            if not self.needs[part].covered_by(lots)
        }
        self._above_base, self._least_surplus = 0.0, -self._quality.floor_allowance() - 1e-9
        self.below_floor = self._lacking(chosen) > 0
        lots = (lot for lots in (chosen | self._kept).values() for lot in lots)
        return earning_its_extra_units(
            self._scope, replace(self._plan, purchases=purchases_of(self._scope.terms, lots))
        )

    def _of_quality(self, level: int) -> Chosen:
        cheapest = self._choose_all()
        firm = self._quality.firm_surplus - STEP * level * self._quality.firm_weight
        aims = [(STEP * level, -firm)] if level else []
        for aim in (*aims, (0.0, -self._quality.floor_allowance())):
            self._above_base, self._least_surplus = aim
            if (chosen := self._reach(cheapest)) is not None:
                return chosen
        self._reward, self._least_surplus = 0.0, -math.inf
        return cheapest

    def _reach(self, cheapest: Chosen) -> Chosen | None:
        """Pays a rising premium for quality, then switches parts to their dearer orders, best value first."""
        self._reward = 0.0
        if self._lacking(cheapest) <= 0:
            return cheapest
        offers = [offer for needs in self.needs.values() for offer in needs.offers]
        typical = sum(o.unit_cost for o in offers) / (sum(abs(self._surplus(o)) for o in offers) or 1.0)
        low, high, below, above = 0.0, math.inf, cheapest, None
        for _ in range(_PREMIUM_TRIALS):
            self._reward = (low + high) / 2 if above else max(8 * low, typical / 16)
            if self._lacking(chosen := self._choose_all()) <= 0:
                high, above = self._reward, chosen
            else:
                low, below = self._reward, chosen
        if above is None:
            return None
        self._reward, missing, mixed = high, self._lacking(below), dict(below)
        gains = {p: gain for p in below if (gain := self._surplus_of(above[p]) - self._surplus_of(below[p])) > 0}
        dearer = {part: self.needs[part].cost(above[part]) - self.needs[part].cost(below[part]) for part in gains}
        for part in sorted(gains, key=lambda part: dearer[part] / gains[part]):
            if missing > 0:
                mixed[part], missing = above[part], missing - gains[part]
        return mixed

    def _choose_all(self) -> Chosen:
        """Each part bears an equal share of its suppliers' day costs, as if they all were ordered together."""
        chosen = {}
        for part, needs in self.needs.items():
            options = [
                Option(
                    o, o.order_days, day_cost=o.day_terms.order_cost / max(1, len(self._parts_of.get(o.supplier, ())))
                )
                for o in needs.offers
            ]
            chosen[part] = self._choose(part, options)
        return chosen

    def _choose(self, part: str, options: list[Option]) -> list[Lot]:
        self._clock.checkpoint()
        self._clock.work += _WORK_A_NEED * len(self.needs[part].days)
        options = [option for option in options if option.days and option.offer.supplier not in self.out_of_reach]
        options = [option for option in options if option.offer.quality >= self._least_quality]
        # Measured from the best, so that no premium makes buying more a gain.
        best = max((self._surplus(option.offer) for option in options), default=0.0)
        priced = [each._replace(premium=self._reward * (best - self._surplus(each.offer))) for each in options]
        return joined(choose_lots(self.needs[part], priced))

    def _choose_again(self, chosen: Chosen, parts: Iterable[str], without: str | None = None) -> Chosen:
        """Sizes these parts' lots anew, one by one, where the days that other parts are ordered on cost nothing."""
        chosen = dict(chosen)
        for part in parts:
            options = []
            for offer in (offer for offer in self.needs[part].offers if offer.supplier != without):
                terms = offer.day_terms
                # A day of its own may have to be topped up. Half of the least value is a guess at that waste.
                alone = terms.order_cost + terms.min_value / 2 * (len(self._parts_of.get(offer.supplier, ())) > 1)
                options.append(Option(offer, offer.order_days, day_cost=alone))
                if terms:
                    others = (chosen[other] for other in self._parts_of[offer.supplier] if other != part)
                    shared = {lot.day for lots in others for lot in lots if lot.offer.supplier == offer.supplier}
                    shared |= self._days.paid_days(offer.supplier)
                    options.append(Option(offer, [day for day in offer.order_days if day in shared]))
            chosen[part] = self._choose(part, options)
        return chosen

    def _gathered(self, chosen: Chosen, suppliers: Iterable[str], *, giving_up: bool = True) -> Chosen:
        """Gathers these suppliers' lots on common days, and turns to others where a least value is out of reach."""
        for supplier in suppliers:
            self._clock.checkpoint()
            own = {part: chosen[part] for part in self._parts_of[supplier]}
            if (gathered := self._days.gathered(supplier, own)) is not None:
                chosen = chosen | gathered
            elif giving_up:
                self.out_of_reach.add(supplier)
                return self._gathered(self._choose_again(chosen, self._bought_from(supplier, chosen)), self._parts_of)
        return chosen

    def _on_open_days(self, chosen: Chosen) -> Chosen:
        for _ in range(_ROUNDS_ON_OPEN_DAYS if self._scope.exact else 1):
            before = chosen
            for parts in self._parts_of.values():
                chosen = self._better(chosen, self._choose_again(chosen, parts), parts)
            if chosen is before:
                break
        return chosen

    def _without_dear_suppliers(self, chosen: Chosen) -> Chosen:
        for supplier in self._parts_of:
            parts = self._bought_from(supplier, chosen)
            if parts and all(any(o.supplier != supplier for o in self.needs[part].offers) for part in parts):
                chosen = self._better(chosen, self._choose_again(chosen, parts, without=supplier), parts)
        return chosen

    def _better(self, chosen: Chosen, other: Chosen, parts: Iterable[str]) -> Chosen:
        """Returns `other`, once gathered, if it is cheaper and as good. They differ only in these parts."""
        changed = [part for part in parts if other[part] != chosen[part]]
        touched = {lot.offer.supplier for each in (chosen, other) for part in changed for lot in each[part]}
        other = self._gathered(other, [name for name in self._parts_of if name in touched], giving_up=False)
        changed = [part for part in chosen if other[part] is not chosen[part]]
        saving = sum(self.needs[part].cost(chosen[part]) - self.needs[part].cost(other[part]) for part in changed)
        covers = all(self.needs[part].covered_by(other[part]) for part in changed)
        as_good = covers and self._lacking(other) <= max(0.0, self._lacking(chosen))
        return other if as_good and saving + self._days.cost(chosen) - self._days.cost(other) > 1e-6 else chosen

    def _bought_from(self, supplier: str, chosen: Chosen) -> list[str]:
        return [p for p in self._parts_of[supplier] if any(lot.offer.supplier == supplier for lot in chosen[p])]

    def _lacking(self, chosen: Chosen) -> float:
        """Gives by how much the weighted quality falls short of what is aimed at."""
        least = self._least_surplus
        surplus = sum(map(self._surplus_of, (chosen | self._kept).values()))
        return least - surplus + (1e-9 * abs(least) - 1e-12 if least > -math.inf else 0.0)

    def _surplus_of(self, lots: list[Lot]) -> float:
        return sum(self._surplus(lot.offer) * lot.units for lot in lots)

    def _surplus(self, offer: Offer) -> float:
        return self._quality.weights[offer.part] * (offer.quality - self._quality.base - self._above_base)


def earning_its_extra_units(scope: Scope, plan: Plan) -> Plan:
    """Cuts a plan's extra units to those that the quality of its purchases wins."""
    quality = scope.terms.quality
    earned = quality.extra_units(quality.step_reached(plan.purchases))
    most = {(line.customer, line.product): units for line, units in earned.items()}
    won = (
        replace(row, quantity=min(row.quantity, most.get((row.customer, row.product), 0))) for row in plan.extra_units
    )
    return replace(plan, extra_units=tuple(row for row in won if row.quantity))
