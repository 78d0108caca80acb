"""Real orders for fixed builds. The parts then separate, but for the quality that they must reach together."""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from scope3db.grouping import grouped

from ...model import Model
from ...program import Vector
from ...terms.offers import Offer
from ...terms.quality import STEP
from .extraction import Orders, PartFlow, part_flows
from .part_lots import PartNeeds, choose_lots, cost_of

_PREMIUM_TRIALS = 7


class LotSizer:
    def __init__(self, model: Model, values: Vector, checkpoint: Callable[[], None]) -> None:
        """`values` has whole builds; its purchases count only for what they hand over to the look-ahead."""
        self._model, self._terms, self._checkpoint = model, model.scope.terms, checkpoint
        use, self._values = part_flows(model, values), values
        arriving: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        columns = model.first.columns
        for (_, offer), column in columns["purchase"].items():
            arriving[offer.part][self._terms.horizon.first_stage[-1]] += values[column]
        for part in arriving:
            layout = model.scope.layouts[part]
            for pool in layout.first_stage_pools:
                for slot in (slot for slot in pool.slots if slot >= layout.first_stage_slots):
                    own = [columns["purchase"][pool, offer] for offer in pool.offers]
                    units = values[own if len(pool.slots) == 1 else [columns["receipt"][pool, slot]]].sum()
                    arriving[part][self._terms.horizon.first_stage[-1]] -= units
                    arriving[part][layout.slots[slot].start] += units
        self._needs = {part: self._needs_of(part, use[part], by_day) for part, by_day in arriving.items()}
        self._previous = grouped(model.scope.previous.purchases, lambda purchase: purchase.part)

    def orders(self, level: int) -> Orders:
        """The cheapest orders found that reach this quality step, or failing that the floor."""
        quality = self._terms.quality
        cheapest = self._choose(0.0, 0.0)
        firm = quality.firm_surplus - STEP * level * quality.firm_weight
        targets = [(STEP * level, -firm)] if level else []
        for above_base, least in [*targets, (0.0, -quality.floor_allowance())]:
            if chosen := self._reach(cheapest, above_base, least):
                return sum_of(chosen)
        return sum_of(cheapest)

    def short_of(self, orders: Orders) -> dict[str, int]:
        """For each part whose needs these orders do not cover, the units that they do bring."""
        bought: dict[str, int] = defaultdict(int)
        for (offer, _), quantity in orders.items():
            bought[offer.part] += quantity
        return {p: bought[p] for p, needs in self._needs.items() if needs.totals and bought[p] < needs.totals[-1]}

    def _reach(self, cheapest: dict[str, Orders], above_base: float, least: float) -> dict[str, Orders] | None:
        """Pay a rising premium for quality, then switch parts to their dearer orders, best value first."""

        def surplus(orders: Orders) -> float:
            return sum(self._surplus(offer, above_base) * quantity for (offer, _), quantity in orders.items())

        def lacking(chosen: dict[str, Orders]) -> float:
            return least + 1e-9 * abs(least) - sum(map(surplus, chosen.values()))

        if lacking(cheapest) <= 1e-12:
            return cheapest
        offers = [offer for needs in self._needs.values() for offer in needs.offers]
        typical = sum(o.unit_cost for o in offers) / (sum(abs(self._surplus(o, above_base)) for o in offers) or 1.0)
        low, high, below, above = 0.0, math.inf, cheapest, None
        for _ in range(_PREMIUM_TRIALS):
            reward = (low + high) / 2 if above else max(8 * low, typical / 16)
            chosen = self._choose(reward, above_base)
            if lacking(chosen) <= 1e-12:
                high, above = reward, chosen
            else:
                low, below = reward, chosen
        if above is None:
            return None
        gains = {part: gain for part in below if (gain := surplus(above[part]) - surplus(below[part])) > 0}
        missing, mixed = lacking(below), dict(below)
        for part in sorted(gains, key=lambda part: (_spend(above[part]) - _spend(below[part])) / gains[part]):
            if missing > 0:
                mixed[part], missing = above[part], missing - gains[part]
        return mixed

    def _choose(self, reward: float, above_base: float) -> dict[str, Orders]:
        chosen = {}
        for part, needs in self._needs.items():
            self._checkpoint()
            gains = {offer: reward * self._surplus(offer, above_base) for offer in needs.offers}
            best = max(gains.values())  # measured from the best, so that no premium makes buying more a gain
            premium = {offer: best - gain for offer, gain in gains.items()}
            chosen[part] = choose_lots(needs, premium)
            before = self._as_before(part)
            if before and cost_of(needs, premium, before) <= cost_of(needs, premium, chosen[part]) + 1e-6 < math.inf:
                chosen[part] = before
        return chosen

    def _surplus(self, offer: Offer, above_base: float) -> float:
        quality = self._terms.quality
        return quality.weights[offer.part] * (offer.quality - quality.base - above_base)

    def _as_before(self, part: str) -> Orders | None:
        orders = Orders()
        for row in self._previous[part]:
            day = self._terms.horizon.day(row.ordered_on)
            same = [o for o in self._model.scope.offers[part] if (o.supplier, o.mode) == (row.supplier, row.mode)]
            if (
                offer := next((o for o in same if day in o.order_days and o in self._needs[part].offers), None)
            ) is None:
                return None
            orders[offer, day] += int(row.quantity)
        return orders

    def _relaxed_arrivals(self, part: str) -> Vector:
        """By first-stage day, the whole units that have arrived in the relaxation."""
        layout, columns = self._model.scope.layouts[part], self._model.first.columns
        arrived = np.zeros(len(self._terms.horizon.first_stage))
        for pool in layout.first_stage_pools:
            for slot in pool.slots:
                own = [columns["purchase"][pool, offer] for offer in pool.offers]
                arrived[layout.slots[slot].start :] += self._values[
                    own if len(pool.slots) == 1 else [columns["receipt"][pool, slot]]
                ].sum()
        return np.ceil(arrived - 1e-6)

    def _needs_of(self, part: str, use: PartFlow, arriving: dict[int, float]) -> PartNeeds:
        model, materials = self._model, self._terms.materials
        pools = model.scope.layouts[part].first_stage_pools
        offers = list(dict.fromkeys(offer for pool in pools for offer in pool.offers))
        by_day = dict(enumerate(use.units_needed()))
        if safety_stock := materials.parts[part].safety_stock:  # as much of it as the relaxation keeps
            kept = np.minimum(use.units_needed(safety_stock), self._relaxed_arrivals(part))
            by_day = {day: max(units, int(kept[day])) for day, units in by_day.items()}
        so_far = 0.0
        for day, quantity in sorted(arriving.items()):
            so_far += quantity
            by_day[day] = max(by_day.get(day, 0), math.ceil(so_far - 1e-6))
        days, totals = [], [0]
        first_arrival = min(offer.arrivals.start for offer in offers)
        for day, total in by_day.items():
            # What firm builds lack before anything can arrive is a shortfall, not a need.
            if total > totals[-1] and day >= first_arrival:
                days.append(day)
                totals.append(total)
        later = [o.unit_cost for pool in model.scope.layouts[part].look_ahead_pools for o in pool.offers]
        of_use = model.scope.limits[part] - max(offer.minimum + offer.pack for offer in offers) > totals[-1]
        return PartNeeds(
            days=days,
            totals=totals[1:],
            offers=offers,
            capacity={
                (o.supplier, o.period): self._terms.market.remaining_capacity(o.supplier, part, o.period)
                for o in offers
            },
            limit=model.scope.limits[part],
            holding_cost=materials.holding_cost[part],
            room=materials.storage[part] - use.closing,
            overflow_charge=materials.value[part],
            surplus_value=0.9 * min(*later, *(o.unit_cost for o in offers)) if later and of_use else 0.0,
        )


def sum_of(by_part: dict[str, Orders]) -> Orders:
    return Orders({key: quantity for orders in by_part.values() for key, quantity in orders.items()})


def _spend(orders: Orders) -> float:
    return sum(offer.order_cost + offer.unit_cost * quantity for (offer, _), quantity in orders.items())
