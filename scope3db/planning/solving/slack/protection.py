"""Puts a price on each order's risk, lets every part answer to those prices, and adjusts them until the level is met.

Parts are taken to run short independently. Lines that travel together only make an order safer than that.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...model.quality import quality_steps
from ...model.scope import Scope
from ...plan import Plan
from ...program import Vector
from ...statement import Statement
from ..whole.lots import Lot, PartSupply, lots_of, purchases_of
from .backups import Exposure
from .commons import Commons
from .deadlines import part_demands
from .part_search import PartSearch

_AIM = 0.85  # of the risk allowed: the rest absorbs the sampling error of the stated chances, and small changes
_STEADY = 0.95  # of the risk allowed: up to this, the previous plan's lots may stay
_ROUNDS = 14  # in which prices move both ways
_LAST_ROUNDS = 12  # at most, in which they only rise
_FINE_CELLS, _COARSE_CELLS = 384, 96
_DEADLINES_FOR_FINE_CELLS = 3000
AS_GOOD = 0.25  # of what a part's slack and risk cost: what the previous plan's lots may cost beyond new ones

_State = tuple[tuple[int, float], list[list[Lot]]]  # a score, and each part's lots


@dataclass(frozen=True)
class Protected:
    plan: Plan
    missed: int  # orders that stay under the service level
    expected_loss: float  # their worth times their chance of being late
    short_of_room: bool  # one that the first stage builds is at risk from a part whose store is limited


class Protection:
    def __init__(
        self,
        scope: Scope,
        plan: Plan,
        statement: Statement,
        without_slack: Plan,
        line_cost: float,
        safety_days: int = 0,
    ) -> None:
        terms = scope.terms
        self._scope, self._plan = scope, plan
        lots, demands = lots_of(scope, plan.purchases), part_demands(terms, plan, without_slack)
        every_lot = [lot for found in lots.values() for lot in found]
        self._commons = Commons(scope, every_lot, _quality_level(scope, plan), line_cost)
        fine = sum(len(demand.deadlines) for demand in demands.values()) <= _DEADLINES_FOR_FINE_CELLS
        self._parts = [
            PartSearch(
                scope,
                PartSupply(scope, statement, part, lots.get(part, ())),
                demand,
                self._commons,
                _FINE_CELLS if fine else _COARSE_CELLS,
            )
            for part, demand in demands.items()
            if part in lots or demand.deadlines
        ]
        self._first_cost = {part: part.cost() for part in self._parts}

        promises = list(dict.fromkeys(deadline.promise for part in self._parts for deadline in part.deadlines))
        number = {promise: index for index, promise in enumerate(promises)}
        self._promises = {
            part: np.array([number[each.promise] for each in part.deadlines], int) for part in self._parts
        }
        level = min(terms.settings.service_level, 1 - 1e-6)
        # Risk is −ln of the on-time chance, so that it adds up over parts.
        self._allowed = np.array([-math.log(max(level, 1e-9)) * promise.share for promise in promises])
        self._worth = np.array([promise.worth for promise in promises]) + 1e-9
        self._highest_price = np.maximum(self._worth, self._worth.sum() / max(len(promises), 1)) / (1 - level)
        self._out_of_reach = np.array([not promise.on_time for promise in promises], bool)
        self._built_now = np.array([promise.built_now for promise in promises], bool)
        self._prices, self._round = 0.1 * self._worth, 0
        self._any_late = any(each.late_chance for each in self._commons.punctuality.values())
        for part in self._parts:
            if safety_days:
                part.keep_safety_days(safety_days)
            part.measure()
        self._best: _State | None = None

    def search(self, in_time: Callable[[], bool], rounds: int = _ROUNDS + _LAST_ROUNDS) -> None:
        """Go on up to that round, for as long as it helps and `in_time` says so, but for a few rounds in any case."""
        for part in self._parts if self._round == 0 else ():
            part.placing.join_crowded_lots()
            part.measure()
        self._best = self._best or self._state()
        while self._any_late and self._round < rounds and (self._round < 3 or in_time()):
            for part in self._parts:
                if self._round >= _ROUNDS:  # or each order made safe would leave another unsafe
                    part.supply.hold()
                part.improve(self._prices_for(part), splitting=self._round < 4 or self._round % 3 == 0)
                if self._round >= _ROUNDS:
                    part.verify()
            if self._round < _ROUNDS and self._score() < self._best[0]:
                for part in self._parts:
                    part.measure()
            self._best = min(self._best, self._state(), key=lambda state: state[0])
            excess, self._round = self._risks() / (_AIM * self._allowed), self._round + 1
            if self._round > _ROUNDS and not (excess > 1)[~self._out_of_reach].any():
                break
            self._reprice(excess)
        for part, lots in zip(self._parts, self._best[1], strict=True):
            part.supply.release()
            part.take(lots)
            part.measure()

    def as_it_stands(self) -> Protected:
        """Give the plan with the lots as they now are, and how safe it is."""
        purchases = purchases_of(self._scope.terms, (lot for part in self._parts for lot in part.supply.lots))
        missed, storage = self._missed(), self._scope.terms.materials.storage
        stored = (self._risks_from(part) for part in self._parts if storage[part.supply.part] < math.inf)
        short_of_room = any((missed & self._built_now & (risks > 0.1 * self._allowed)).any() for risks in stored)
        return Protected(
            replace(self._plan, purchases=purchases), int(missed.sum()), self._expected_loss(), short_of_room
        )

    def exposures(self) -> Iterator[Exposure]:
        """Yield where awaited purchases keep an order under the service level."""
        missed = self._missed()
        for part in self._parts:
            for position, promise in enumerate(self._promises[part]):
                trifle, risk = 0.25 * self._allowed[promise], part.risks[position]
                if missed[promise] and risk > trifle and (units := part.lacking_if_late(position, trifle)) > 1e-6:
                    yield Exposure(part.supply.part, part.deadlines[position].day, units, risk, self._worth[promise])

    def _state(self) -> _State:
        return self._score(), [list(part.supply.lots) for part in self._parts]

    def _risks(self) -> Vector:
        risks = np.zeros(len(self._allowed))
        for part in self._parts:
            risks += self._risks_from(part)
        return risks

    def _risks_from(self, part: PartSearch) -> Vector:
        risks = -np.log1p(-part.risks.clip(0, 1 - 1e-9))
        return np.bincount(self._promises[part], risks, len(self._allowed)).astype(float)

    def _prices_for(self, part: PartSearch) -> Vector:
        return np.asarray(self._prices[self._promises[part]] / (1 - part.risks.clip(0, 0.9)))

    def _missed(self) -> np.typing.NDArray[np.bool_]:
        return np.asarray(self._risks() > _STEADY * self._allowed)

    def _expected_loss(self) -> float:
        return float(self._worth @ (self._missed() * -np.expm1(-self._risks())))

    def _score(self) -> tuple[int, float]:
        beyond_aim = -np.expm1(-np.maximum(0.0, self._risks() - _AIM * self._allowed))
        return int(self._missed().sum()), float(self._worth @ beyond_aim) + sum(part.cost() for part in self._parts)

    def _reprice(self, excess: Vector) -> None:
        """Where even the highest price is not enough, time is too short: risk then costs only its expected loss."""
        self._out_of_reach |= (self._prices >= self._highest_price) & (excess * _AIM > _STEADY)
        if self._round >= _ROUNDS:
            factor = np.where(excess > 1, 1.15 * excess.clip(1, 6), 1.0)
        else:  # lots that answer to all prices at once overshoot, so the steps shrink
            factor = excess.clip(0.25, 8) ** (0.8 * 0.9**self._round)
        reasonable = self._worth * np.exp(-excess * _AIM * self._allowed)
        highest = np.where(self._out_of_reach, reasonable, self._highest_price)
        self._prices = np.minimum(np.maximum(self._prices * factor, 1e-4 * self._worth), highest)

    def keep_previous_lots(self) -> None:
        """Go back to each part's previous lots, resized to its need, if they are about as good and the level holds."""
        previous = lots_of(self._scope, self._scope.previous.purchases)
        allowed = np.maximum(_STEADY * self._allowed, 1.05 * self._risks())
        new_lots: dict[PartSearch, list[Lot]] = {}
        added_risk: dict[PartSearch, Vector] = {}
        for part in self._parts:
            if part.supply.part not in previous or not part.supply.lots:
                continue
            risks, cost = self._risks_from(part), part.cost()
            leeway = AS_GOOD * (max(0.0, cost - self._first_cost[part]) + self._prices @ risks)
            new_lots[part] = part.take(previous[part.supply.part])
            part.take(part.supply.resized_to_need())
            if part.supply.is_sound():
                part.measure()
                added_risk[part] = self._risks_from(part) - risks
            leeway += self._scope.terms.settings.merge_below * (len(new_lots[part]) - len(part.supply.lots))
            if part not in added_risk or part.cost() - cost + self._prices @ added_risk[part] > max(leeway, 1e-6):
                self._give_up(part, new_lots)
        while new_lots:
            too_risky = self._risks() > allowed
            if not too_risky.any() and self._commons.quality_to_spare.min() > -1e-9:
                break
            self._give_up(max(new_lots, key=lambda part: added_risk[part] @ too_risky), new_lots)

    def _give_up(self, part: PartSearch, new_lots: dict[PartSearch, list[Lot]]) -> None:
        part.take(new_lots.pop(part))
        part.measure()


def _quality_level(scope: Scope, plan: Plan) -> int:
    """Gives the lowest quality step that grants the plan's extra units."""
    taken = {(row.customer, row.product): row.quantity for row in plan.extra_units}
    for step in quality_steps(scope.terms, scope.offers):
        if all(units >= taken.get((line.customer, line.product), 0) for line, units in step.extra_units.items()):
            return step.level
    return scope.terms.quality.step_reached(plan.purchases)
