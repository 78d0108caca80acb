"""Prices each order's risk, lets every part answer to those prices, and adjusts them until the level is met."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...model.scope import Scope
from ...plan import Plan
from ...program import Vector
from ...statement import Statement
from ...terms.demand import Line
from ..clock import OutOfTime
from ..whole.lots import Lot, PartSupply, lots_of, purchases_of
from .backups import Exposure
from .commons import Commons
from .deadlines import part_demands
from .order_risks import OrderRisks
from .part_risk import Measured
from .part_search import PartSearch
from .previous_lots import PreviousLots
from .safety_days import keep_safety_days
from .whole_orders import WholeOrders

_AIM = 0.85  # of the risk allowed: the rest absorbs the sampling error of the stated chances, and small changes
_STEADY = 0.95  # of the risk allowed: up to this, the previous plan's lots may stay
_ROUNDS = 14  # in which prices move both ways
_LAST_ROUNDS = 12  # at most, in which they only rise
_MATTERS = 0.01  # of the risk allowed: a part that causes less than this sits the last rounds out
_FINE_CELLS, _COARSE_CELLS = 384, 96
_DEADLINES_FOR_FINE_CELLS = 3000


class _State(NamedTuple):
    score: tuple[int, float]
    parts: list[tuple[list[Lot], Measured]]


@dataclass(frozen=True)
class Protected:
    plan: Plan
    missed: int  # orders that stay under the service level
    expected_loss: float  # their worth times their chance of being late
    cramped: frozenset[str]  # parts whose store is limited, and which put such an order of the first stage at risk


@dataclass(frozen=True)
class Setting:
    """What all trials for one plan have in common."""

    scope: Scope
    without_slack: Plan
    line_cost: float  # what it is worth to save a line, or a day of ordering
    in_time: Callable[[], bool]
    unserved: Mapping[Line, int] = field(default_factory=dict)  # units that not even the look-ahead delivers

    def checkpoint(self) -> None:
        if not self.in_time():
            raise OutOfTime


class Protection:
    """Raises `OutOfTime` only while it is set up. Later it stops with the best that it has found."""

    def __init__(self, setting: Setting, plan: Plan, statement: Statement, *, to_search: bool) -> None:
        """A plan that is not `to_search` is only measured."""
        scope, terms = setting.scope, setting.scope.terms
        self._setting, self._plan = setting, plan
        setting.checkpoint()
        demands = part_demands(terms, plan, setting.without_slack, setting.unserved, setting.checkpoint)
        lots = lots_of(scope, plan.purchases)
        setting.checkpoint()
        self._commons = Commons(scope, plan, [lot for found in lots.values() for lot in found], setting.line_cost)
        fine = sum(len(demand.deadlines) for demand in demands.values()) <= _DEADLINES_FOR_FINE_CELLS
        self._parts: list[PartSearch] = []
        for name, demand in demands.items():
            if name in lots or demand.deadlines:
                setting.checkpoint()
                supply, cells = (
                    PartSupply(scope, statement, name, lots.get(name, ())),
                    _FINE_CELLS if fine else _COARSE_CELLS,
                )
                self._parts.append(PartSearch(scope, supply, demand, self._commons, cells))
        self._first_costs = {part: part.cost() for part in self._parts}
        if to_search and terms.settings.safety_days:
            keep_safety_days(self._parts, self._commons, terms.settings.safety_days, setting.checkpoint)
        for part in self._each(self._parts):
            if to_search:
                part.placing.join_crowded_lots()
            part.measure()

        self._risks = risks = OrderRisks(self._parts, terms.settings.service_level)
        usual_worth = risks.worth.sum() / max(len(risks.promises), 1)
        self._highest_price = np.maximum(risks.worth, usual_worth) / (1 - risks.level)
        self._out_of_reach = np.array([not promise.on_time for promise in risks.promises], bool)
        self._prices, self._round = 0.1 * risks.worth, 0
        self._best: _State | None = None

    def search(self, rounds: int = _ROUNDS + _LAST_ROUNDS) -> None:
        """Go on up to that round, for as long as it helps."""
        with suppress(OutOfTime):
            self._note_state()
            any_late = any(each.late_chance for each in self._commons.punctuality.values())
            while any_late and self._round < rounds:
                self._answer_prices()
                self._note_state()
                excess, self._round = self._risks.total / (_AIM * self._risks.allowed), self._round + 1
                if self._round > _ROUNDS and not self._unsafe().any():
                    break
                self._reprice(excess)
        for part, (lots, measured) in zip(self._parts, self._note_state().parts, strict=True):
            part.supply.release()
            part.placing.take(lots)
            part.measured = measured
        self._risks.update()

    def keep_previous_lots(self) -> None:
        setting, risks = self._setting, self._risks
        allowed = np.maximum(_STEADY * risks.allowed, 1.05 * risks.total)
        PreviousLots(setting.scope, self._commons, risks, setting.in_time).keep(
            self._first_costs, self._prices, allowed
        )

    def as_it_stands(self) -> Protected:
        """Give the plan with the lots as they now are, and how safe it is."""
        terms, risks, missed = self._setting.scope.terms, self._risks, self._missed()
        purchases = purchases_of(terms, (lot for part in self._parts for lot in part.supply.lots))
        helped_by_builds = missed & np.array([promise.built_now for promise in risks.promises], bool)
        cramped = frozenset(
            part.supply.part
            for part in self._parts
            if terms.materials.storage[part.supply.part] < math.inf
            and (helped_by_builds & (risks.caused_by(part) > 0.1 * risks.allowed)).any()
        )
        expected_loss = float(risks.worth @ (missed * -np.expm1(-risks.total)))
        return Protected(replace(self._plan, purchases=purchases), int(missed.sum()), expected_loss, cramped)

    def exposures(self) -> Iterator[Exposure]:
        """Yield where awaited purchases keep an order under the service level."""
        missed, risks = self._missed(), self._risks
        for part in self._parts:
            for position, promise in enumerate(risks.at_deadlines[part]):
                trifle, risk = 0.25 * risks.allowed[promise], part.measured.risks[position]
                if missed[promise] and risk > trifle and (units := part.lacking_if_late(position, trifle)) > 1e-6:
                    day, own_risk = part.deadlines[position].day, risk * part.own_share[position]
                    yield Exposure(part.supply.part, day, units, own_risk, risks.worth[promise])

    def _answer_prices(self) -> None:
        risks, last, parts = self._risks, self._round >= _ROUNDS, self._parts
        for part in parts:
            part.prices = self._prices[risks.at_deadlines[part]] / (1 - part.measured.risks.clip(0, 0.9))
            if last:  # or each order made safe would leave another unsafe
                part.supply.hold()
        whole = WholeOrders(parts, self._commons)
        for order in whole.each():
            self._setting.checkpoint()
            whole.improve(order)
        if self._round > _ROUNDS:
            least = np.where(self._unsafe(), _MATTERS * risks.allowed, np.inf)
            parts = [part for part in parts if (risks.caused_by(part) > least).any()]
        for part in self._each(parts):
            part.improve(reshaping=self._round < 4 or self._round % 3 == 0, verifying=last)

    def _each(self, parts: list[PartSearch]) -> Iterator[PartSearch]:
        for part in parts:
            self._setting.checkpoint()
            yield part

    def _note_state(self) -> _State:
        """Give the best state so far, the present one included."""
        risks = self._risks
        risks.update()
        beyond_aim = -np.expm1(-np.maximum(0.0, risks.total - _AIM * risks.allowed))
        cost = float(risks.worth @ beyond_aim) + self._commons.orders.paid() + sum(part.cost() for part in self._parts)
        score = int((risks.total > _STEADY * risks.allowed_in_all).sum()), cost
        if self._best is None or score < self._best.score:
            self._best = _State(score, [(list(part.supply.lots), part.measured) for part in self._parts])
        return self._best

    def _missed(self) -> np.typing.NDArray[np.bool_]:
        return np.asarray(self._risks.total > _STEADY * self._risks.allowed)

    def _unsafe(self) -> np.typing.NDArray[np.bool_]:
        """Tell which orders are above the aim, and may yet be brought to it."""
        return np.asarray((self._risks.total > _AIM * self._risks.allowed) & ~self._out_of_reach)

    def _reprice(self, excess: Vector) -> None:
        """Where even the highest price is not enough, time is too short: risk then costs only its expected loss."""
        worth = self._risks.worth
        self._out_of_reach |= (self._prices >= self._highest_price) & (excess * _AIM > _STEADY)
        if self._round >= _ROUNDS:
            factor = np.where(excess > 1, 1.15 * excess.clip(1, 6), 1.0)
        else:  # lots that answer to all prices at once overshoot, so the steps shrink
            factor = excess.clip(0.25, 8) ** (0.8 * 0.9**self._round)
        highest = np.where(self._out_of_reach, worth * np.exp(-self._risks.total), self._highest_price)
        self._prices = np.minimum(np.maximum(self._prices * factor, 1e-4 * worth), highest)
