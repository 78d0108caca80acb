"""The paper's greedy planner (its Algorithm 2), widened to factories, buying terms, calendars and firm rows.

It schedules the whole horizon against what suppliers could deliver, buys for that schedule, and keeps the first stage.
"""

import math
from collections import Counter
from itertools import count

import numpy as np

from ..plan import Build, ExtraUnits, Plan, Purchase, Shipment
from ..scenarios import make_scenarios
from ..snapshot import Snapshot
from ..terms import Terms
from ..terms.demand import Line
from ..terms.offers import Offer
from ..terms.stock import Levels, by_day
from .greedy_lots import CapacityKey, Lots, capacities, greatest_supply
from .greedy_pooling import Pooling
from .greedy_quality import QualityFloor
from .greedy_room import SLACK
from .greedy_schedule import Schedule
from .greedy_shop import Obtainable
from .greedy_sourcing import Sourcing
from .offers import offers_in_view

ATTEMPTS = 4  # at making room in the stores, and at a schedule that the quality floor and minimum values allow


def heuristic_plan(snapshot: Snapshot, *, landed: bool = False, slack_days: int | None = None) -> Plan:
    """Plans greedily. With `landed`, suppliers are ranked by price, freight and carbon, not by price alone.

    Where time allows, every purchase arrives `slack_days` sooner than it has to: by default, the plant's `safety_days`.
    """
    return _Greedy(Terms(snapshot), landed).plan(snapshot.settings.safety_days if slack_days is None else slack_days)


class _Greedy:
    def __init__(self, terms: Terms, landed: bool) -> None:
        self._terms, self._landed = terms, landed
        scenarios = make_scenarios(terms)
        self._orders = {line: int(line.quantity) for line in terms.demand.orders}
        self._forecast = {
            line: math.floor(min(scenarios.probabilities @ units + 0.5, units.max()))
            for line, units in scenarios.demand.items()
        }
        self._limits: dict[str, float] = dict(terms.purchase_limits(scenarios.highest_demand))
        self._build_limits: dict[str, float] = dict(terms.build_limits(scenarios.highest_demand))
        if terms.snapshot.whole_calendar:
            self._build_limits = dict.fromkeys(self._build_limits, math.inf)
            self._limits = dict.fromkeys(self._limits, math.inf)
        self._offers = offers_in_view(terms)
        self._capacity = capacities(terms, self._offers)

    def plan(self, slack_days: int) -> Plan:
        schedule, sourcing = self._attempt(hurried=True)
        if schedule.runs_late:  # no mode is on time: the fastest is taken only if it saves more than it costs
            attempts = [(schedule, sourcing), self._attempt(hurried=False)]
            schedule, sourcing = max(attempts, key=lambda attempt: attempt[0].gain - attempt[1].lots.cost)
        purchases = self._purchases(self._with_slack(schedule, sourcing, slack_days) if slack_days else sourcing.lots)
        builds, shipments = self._builds(schedule), self._shipments(schedule)
        return Plan(purchases, builds, shipments, self._extra_units(purchases, schedule))

    def _with_slack(self, schedule: Schedule, tight: Sourcing, days: int) -> Lots:
        """Buys for the same builds again. If that leaves one short, the lots only move within their own offers."""
        use = schedule.shop.part_use()
        early = self._source(use, self._capacity, days)
        self._keep_rules(early.lots)
        if all((early.lacking(part, use[part]) <= tight.lacking(part, use[part]) + SLACK).all() for part in use):
            return early.lots
        tight.lots.bring_forward(days)
        return tight.lots

    def _attempt(self, *, hurried: bool) -> tuple[Schedule, Sourcing]:
        offers, capacity = self._offers, dict(self._capacity)
        for _ in range(ATTEMPTS):
            slower = None if hurried else greatest_supply(offers, capacity, hurried=False)
            schedule = self._schedule(Obtainable(greatest_supply(offers, capacity), slower))
            sourcing = self._source_within_stores(schedule, capacity)
            self._keep_rules(lots := sourcing.lots)
            if not lots.dropped_from:
                break
            capacity |= {source: lots.bought(source) for source in lots.dropped_from}
        if lots.fell_short:
            schedule = self._schedule(Obtainable({part: lots.arrivals(part) for part in lots.by_part}, is_bought=True))
        return schedule, sourcing

    def _schedule(self, supply: Obtainable) -> Schedule:
        schedule = Schedule(self._terms, self._build_limits, supply)
        schedule.serve(self._orders)
        schedule.serve(self._forecast)
        schedule.shop.keep_safety_stocks()
        return schedule

    def _source(self, use: dict[str, Levels], capacity: dict[CapacityKey, float], slack_days: int = 0) -> Sourcing:
        return Sourcing(Lots(self._terms, self._offers, capacity, self._limits, slack_days), use, landed=self._landed)

    def _source_within_stores(self, schedule: Schedule, capacity: dict[CapacityKey, float]) -> Sourcing:
        """Parts that must be bought long before they are used, and do not fit their store, are built in sooner."""
        for attempt in range(ATTEMPTS, 0, -1):
            use = schedule.shop.part_use()
            sourcing = self._source(use, capacity)
            if attempt == 1 or not sum(self._make_room(part, use[part], sourcing.lots, schedule) for part in use):
                break
        return sourcing

    def _make_room(self, part: str, use: Levels, lots: Lots, schedule: Schedule) -> bool:
        materials, days = self._terms.materials, len(use)
        if materials.storage[part] == math.inf:
            return False
        closing = self._terms.firm.closing_stock(part, use, by_day(lots.arrivals(part), days))
        # What tomorrow's builds take has to be in the store tonight, however early they are built.
        excess = closing - materials.storage[part]
        excess[:-1] *= excess[1:] > 0
        over = np.flatnonzero(excess > 1e-6)
        return bool(over.size) and schedule.bring_forward(part, float(excess[over[0]]), int(over[0]))

    def _keep_rules(self, lots: Lots) -> None:
        """Meeting the quality floor can break a minimum value, and the other way round. In the end lots are dropped."""
        horizon, floor = self._terms.horizon, QualityFloor(lots, landed=self._landed)
        for attempt in count():
            only_drop = attempt >= ATTEMPTS
            if not only_drop:
                Pooling(lots).save_money()
            for period in range(horizon.period_index(horizon.first_stage[-1]) + 1):
                floor.meet(period, only_drop=only_drop)
            if not Pooling(lots).meet_minimums(only_drop=only_drop):
                break

    def _purchases(self, lots: Lots) -> tuple[Purchase, ...]:
        horizon = self._terms.horizon
        units: Counter[tuple[int, Offer]] = Counter()
        for lot in lots:
            if lot.day in horizon.first_stage:
                units[lot.day, lot.offer] += lot.units
        return tuple(
            offer.purchase(day, quantity, horizon)
            for (day, offer), quantity in sorted(units.items(), key=lambda item: item[0][0])
        )

    def _builds(self, schedule: Schedule) -> tuple[Build, ...]:
        return tuple(
            self._terms.production.build(item, int(units[day]), day)
            for day in self._terms.horizon.first_stage
            for item, units in schedule.shop.builds.items()
            if units[day]
        )

    def _shipments(self, schedule: Schedule) -> tuple[Shipment, ...]:
        horizon = self._terms.horizon
        return tuple(
            way.shipment(line.order, units, horizon)
            for line, way, units in sorted(schedule.dispatches, key=lambda dispatch: dispatch[1].day)
            if line.order and way.day in horizon.first_stage
        )

    def _extra_units(self, purchases: tuple[Purchase, ...], schedule: Schedule) -> tuple[ExtraUnits, ...]:
        """Of the units that its quality happens to win, it accepts those for which it has room."""
        quality = self._terms.quality
        won: dict[Line, int] = quality.extra_units(quality.step_reached(purchases))
        return tuple(ExtraUnits(line.customer, line.product, n) for line, n in schedule.serve(won).items() if n)
