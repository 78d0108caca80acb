"""Why an order is late or not served.

Causes are tried in turn: a loss too large to bear, limits that would stop the order if it were the only one, limits
that it shares with the other orders, and costs that make being on time not worth it.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from scope3db.words import count, money

from ..outcome import Resolution, StopReason
from ..terms.demand import Line
from ..terms.offers import Offer
from .chain import NEW_DEADLINE, why_short
from .competition import Competition
from .explosion import inside
from .lots import whole_lots
from .method_cache import cached_method
from .prices import LeastCosts
from .shortages import Obstacle, describe_disruptions
from .solved_run import SolvedRun
from .supply import TOLERANCE

_ROUGH_GAP, _WEEK = 0.1, 7
_WEIGH_LATENESS = "Raise lateness_weight if being on time matters more than that."


class Causes:
    def __init__(self, solved: SolvedRun, prices: LeastCosts) -> None:
        self._solved, self._prices = solved, prices
        self._materials, self._competition = solved.materials, Competition(solved)

    @cached_method
    def alone(self, line: Line) -> Obstacle | None:
        """Finds what would make the order late even if it went ahead of all others."""
        supply = self._solved.supply
        day = supply.last_dispatch_in_time(line)
        if day is not None:
            return self._cannot_finish(line, day)
        obstacle = self._cannot_travel(line)
        # A missed deadline says nothing of why the order does not leave at once.
        waiting = self._cannot_finish(line, int(np.argmax(supply.working)))
        if waiting is None:
            return obstacle
        return replace(waiting if line.due < 0 else obstacle, reason=f"{obstacle.reason} {waiting.reason}")

    def explain(self, line: Line, units: int, arrival: int | None, *, put_off: bool = False) -> Obstacle:
        """Finds why `units` of an order arrive late, on `arrival`, are left to a later period, or never leave."""
        solved, supply = self._solved, self._solved.supply
        loss = self._prices.unit_cost(line).total - line.price if arrival is None or put_off else 0.0
        if loss > solved.terms.demand.unserved_charge(line):
            return self._loses_money(line)  # it would be declined even if nothing stood in its way
        alone, day = self.alone(line), supply.last_dispatch_in_time(line) or 0
        if alone:
            # Being late anyway does not explain why an order is left out of days on which it could leave.
            soonest = supply.earliest_dispatch(line)
            last = solved.horizon.days[-1] if arrival is None else solved.last_day if put_off else -1
            if soonest is None or soonest > last:
                return alone
            day = soonest
        obstacle = self._competition.obstacle(line, day)
        if not alone:
            obstacle = obstacle or self._competition.no_room_in_plan(line, units, day)
        if not obstacle and (solved.outcome.gap or 0) <= _ROUGH_GAP:  # a rough plan is no evidence of what pays
            obstacle = whole_lots(solved, self._prices, line, units)
            if not obstacle and loss <= 0:
                obstacle = self._quality_floor(line, day) or (None if alone else self._haste(line, day, arrival))
        obstacle = obstacle or (self._loses_money(line) if loss > 0 else None)
        if alone and not obstacle and arrival is not None:
            return alone
        return obstacle or self._no_single_limit(line, day)

    def with_its_date(self, obstacle: Obstacle, line: Line, leaves: int, arrival: int) -> Obstacle:
        """Puts first what keeps a late order from leaving sooner, where that is not what makes it late."""
        solved, earliest = self._solved, self._solved.supply.earliest_arrival(line)
        if earliest is None or earliest >= arrival:
            return obstacle
        # A coarse look-ahead dispatches late units once a week.
        step = _WEEK if leaves > solved.last_day and solved.outcome.resolution == Resolution.COARSE else 1
        day = solved.horizon.working.last_by(leaves - step)
        soonest = solved.supply.earliest_dispatch(line) or 0
        waits = self._competition.obstacle(line, day) if day >= soonest else None
        if earliest <= line.due:
            return waits if waits and waits.item != obstacle.item else obstacle
        waits = waits or self._competition.obstacle(line, soonest)
        sooner = f"Put first, and at any price, it could arrive on {solved.when(earliest)}"
        if waits and obstacle.item in self._materials.parts and obstacle.item != waits.item:
            sooner += f", once {solved.item(obstacle.item)} is in"
        elif not waits and solved.outcome.status == "optimal":
            sooner += "; the plan finds that dearer than the wait, or gains less than its gap"
        elif not waits:
            sooner += "; the search stopped before it had proved this plan the best"
        obstacle = waits or obstacle
        return replace(obstacle, reason=f"{obstacle.reason} {sooner}.")

    def _cannot_travel(self, line: Line) -> Obstacle:
        solved = self._solved
        if line.due < 0:
            return Obstacle("overdue", f"It was due on {solved.when(line.due)}, before this plan.", NEW_DEADLINE)
        if solved.undisrupted_supply.last_dispatch_in_time(line) is not None:
            events = solved.terms.disruptions.on_dispatches(line.customer)
            rows = [event.row for event in events if event.days.start <= line.due and event.days.stop > 0]
            reason = f"No lane to {solved.customer(line.customer)} is open in time."
            advice = "Add another lane to this customer, or agree a new deadline."
            return Obstacle("disruption", f"{reason} {describe_disruptions(solved, rows)}", advice)
        fastest = solved.terms.transport.fastest_to(line.customer)
        if fastest.transit_days <= line.due:
            reason = f"The plant is closed on every day up to {solved.when(line.due - fastest.transit_days)}."
            return Obstacle("closed_days", reason, "Open the plant for a day, or agree a new deadline.")
        reason = (
            f"The fastest way to {solved.customer(line.customer)}, by {fastest.mode}, takes "
            f"{count(fastest.transit_days, 'day')}, and it is due on {solved.when(line.due)}."
        )
        return Obstacle("transit", reason, "Add a faster lane to this customer, or agree a new deadline.")

    def _cannot_finish(self, line: Line, day: int) -> Obstacle | None:
        if self._solved.supply.obtainable(line.product)[day] >= line.quantity - TOLERANCE:
            return None
        return why_short(self._solved, line.product, line.quantity, day)

    def _loses_money(self, line: Line) -> Obstacle:
        cost = self._prices.unit_cost(line)
        advice = f"Ask at least {money(cost.total)} a unit, or raise lateness_weight to deliver at a loss."
        reason = f"It loses money. {self._prices.why_it_loses(line.price, cost)}"
        return Obstacle("loses_money", reason, advice, line.product)

    @cached_property
    def _quality_to_spare(self) -> float:
        quality = self._solved.terms.quality
        return quality.totals(self._solved.outcome.plan.purchases)[1] + quality.floor_allowance()

    def _quality_floor(self, line: Line, day: int) -> Obstacle | None:
        solved, base = self._solved, self._solved.settings.base_quality
        quality = solved.terms.quality
        drags = {
            best: quality.weights[part] * each * (best.quality - base)
            for part, each, needed in solved.parts_to_buy(line, day)
            if (best := self._best_in_time(part, needed))
        }
        if day > solved.last_day or self._quality_to_spare + sum(drags.values()) > -TOLERANCE or not drags:
            return None
        worst = min(drags, key=drags.__getitem__)
        reason = (
            f"The best {solved.item(worst.part)} that can come in time, from {solved.supplier(worst.supplier)}, "
            f"has quality {worst.quality:g}, which would pull the period under its base of {base:g}."
        )
        return Obstacle("quality", reason, "Find a better supplier, or lower base_quality.", worst.part, worst.supplier)

    def _best_in_time(self, part: str, day: int) -> Offer | None:
        in_time = (offer for offer in self._solved.terms.market.offers(part) if offer.first_usable <= day)
        return max(in_time, key=lambda offer: offer.quality, default=None)

    def _haste(self, line: Line, day: int, arrival: int | None) -> Obstacle | None:
        extra, what = self._prices.haste(line, day)
        if extra < 0.005:
            return None
        demand = self._solved.terms.demand
        arrival = self._solved.horizon.days.stop if arrival is None else arrival
        penalty = demand.penalty(line, arrival)
        if extra <= penalty + demand.late_charge(line, arrival):
            return None
        reason = (
            f"Being on time would cost {money(extra)} more a unit, mostly for {what}; "
            f"the penalty is {money(penalty)} a unit."
        )
        return Obstacle("cheaper_late", reason, _WEIGH_LATENESS)

    def _sole_supplier_at_risk(self, line: Line, day: int) -> Obstacle | None:
        """Finds a part that is still to be ordered for it, from the one supplier that may then be out."""
        solved = self._solved
        outages = {row.supplier: row.outage_percent for row in solved.snapshot.suppliers if row.outage_percent}
        for part in inside(self._materials, line.product) if outages and not solved.snapshot.scenarios else ():
            suppliers = {offer.supplier for offer in solved.terms.market.offers(part) if offer.period}
            if part in self._materials.scheduled or len(suppliers) != 1 or (supplier := suppliers.pop()) not in outages:
                continue
            needed = solved.needs.booked[part][max(0, solved.explosion.needed_on(part, line.product, day))]
            if needed > sum(row.quantity for row in solved.deliveries[part]) + TOLERANCE:
                reason = (
                    f"Not all {solved.item(part)} is ordered yet, and its only supplier, {solved.supplier(supplier)}, "
                    f"has a {outages[supplier]:g}% chance of supplying nothing after this period."
                )
                return Obstacle("uncertainty", reason, "Add a second supplier, or order it now.", part, supplier)
        return None

    def _no_single_limit(self, line: Line, day: int) -> Obstacle:
        solved = self._solved
        share, part, _, _ = self._competition.tightest(line, day)
        scarcest = ""
        if share >= 0.5:
            scarcest = f" Booked orders need {share:.0%} of what suppliers can deliver of {solved.item(part)}."
        chance = solved.outcome.late_chance.get(line.order or "", 1.0)
        if not solved.settings.lateness_weight and (line.due <= solved.last_day or chance > 1 - TOLERANCE):
            reason = "With lateness_weight at 0 only money counts, and being on time saves less than it costs."
            return Obstacle("cheaper_late", reason, _WEIGH_LATENESS)
        if line.due > solved.last_day and chance < 1 - TOLERANCE:
            reason = "It can be on time on expected terms, but not where capacity falls or costs and demand rise."
            advice = "Reserve capacity, or warn the customer."
            if sole := self._sole_supplier_at_risk(line, day):
                return replace(sole, reason=f"{reason} {sole.reason}")
            return Obstacle("uncertainty", reason + scarcest, advice, part if scarcest else None)
        if solved.outcome.status != "optimal":
            reason = "No single limit prevents it, and the search stopped before it had proved this plan the best."
            hurried = solved.outcome.stopped_because in (StopReason.TIME_LIMIT, StopReason.FALLBACK)
            advice = "Plan again with a longer --time-limit." if hurried else "Try a remedy with plan --with."
            return Obstacle("time_limit", reason + scarcest, advice)
        reason = "No single limit prevents it: serving it on time costs more in all, or gains less than the gap allows."
        if solved.is_factory:
            reason = f"{reason[:-1]}, or several limits bind together."
        return Obstacle("trade_off", reason + scarcest, "Raise lateness_weight, or plan again with a smaller --gap.")
