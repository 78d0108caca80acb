"""Why an order is late or not served.

Causes are tried in turn: a loss too large to bear, limits that would stop the order if it were the only one, limits
that it shares with the other orders, and costs that make being on time not worth it.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from scope3db.words import count, money, number

from ..terms.demand import Line
from ..terms.stock import Levels
from .method_cache import cached_method
from .prices import Prices
from .shortages import Obstacle, describe_disruptions, disrupted, part_shortage
from .solved_run import SolvedRun
from .supply import TOLERANCE, first_day_with

_Tightest = tuple[float, str, int, float]  # the share needed, the part, the day and the units needed

_ROUGH_GAP = 0.1
_WEIGH_LATENESS = "Raise lateness_weight if being on time matters more than that."
_NEW_DEADLINE = "Agree a new deadline."
_MORE_BUILDS = "Raise the daily build limit, add working days, or agree a new deadline."


class Causes:
    def __init__(self, solved: SolvedRun, prices: Prices) -> None:
        self._solved, self._prices = solved, prices
        self._materials = solved.materials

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

    def explain(self, line: Line, units: int, arrival: int | None) -> Obstacle:
        """Finds why `units` of an order arrive late, on `arrival`, or are not dispatched."""
        solved = self._solved
        loss = self._prices.unit_cost(line).total - line.price if arrival is None else 0.0
        if loss > solved.terms.demand.unserved_charge(line):
            return self._loses_money(line)  # it would be declined even if nothing stood in its way
        alone = self.alone(line)
        if alone and (alone.cause != "overdue" or arrival is not None):
            return alone
        day = solved.supply.last_dispatch_in_time(line) or 0
        needs = self._units_to_build(line, day)
        tightest = self._tightest_part(line, day, needs)
        obstacle = (
            self._shared_part(tightest)
            or self._shared_builds(line, units, day, needs)
            or (self._loses_money(line) if loss > 0 else None)
            or self._not_worth_it(line, units, day, arrival)
        )
        if alone and obstacle:
            return replace(obstacle, reason=f"{alone.reason} {obstacle.reason}")
        return alone or obstacle or self._no_single_limit(line, day, tightest)

    def _not_worth_it(self, line: Line, units: int, day: int, arrival: int | None) -> Obstacle | None:
        if (self._solved.outcome.gap or 0) > _ROUGH_GAP:
            return None  # a rough plan's choices are no evidence of what pays
        return self._quality_floor(line, day) or self._lots(line, units, day) or self._haste(line, day, arrival)

    def _cannot_travel(self, line: Line) -> Obstacle:
        solved = self._solved
        if line.due < 0:
            return Obstacle("overdue", f"It was due on {solved.when(line.due)}, before this plan.", _NEW_DEADLINE)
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
        solved, supply = self._solved, self._solved.supply
        if supply.finishable(line.product)[day] >= line.quantity - TOLERANCE:
            return None
        units = line.quantity - supply.secured(line.product)[day]
        recipe = self._materials.recipe[line.product]
        ready = {part: supply.ready_day(part, each * units) for part, each in recipe.items()}
        last = max(ready, key=ready.__getitem__, default=None)
        if last is not None and ready[last] > day:
            obstacle = part_shortage(solved, last, recipe[last] * units, day)
            if others := sum(ready_day > day for ready_day in ready.values()) - 1:
                return replace(obstacle, reason=f"{obstacle.reason} {count(others, 'other part')} would be late too.")
            return obstacle
        start = first_day_with(supply.kits(line.product), 1) or 0
        limit = solved.settings.daily_build_limit
        if limit is None:
            reason = f"The plant is closed between the arrival of its parts and {solved.when(day)}."
            return Obstacle("closed_days", reason, _NEW_DEADLINE)
        built = supply.finishable(line.product)[day] - supply.secured(line.product)[day]
        reason = (
            f"At {limit} a day from {solved.when(start)}, when parts are first on hand, only {number(built)} "
            f"of {number(units)} can be built by {solved.when(day)}."
        )
        obstacle = Obstacle("build_limit", reason, _MORE_BUILDS, line.product)
        if last is not None and solved.undisrupted_supply.finishable(line.product)[day] >= line.quantity:
            return disrupted(solved, last, day, replace(obstacle, item=last))
        return obstacle

    @cached_property
    def _dispatches(self) -> dict[str | None, list[tuple[int, float]]]:
        """By order: the plan's dispatches, and what is due in the look-ahead on its last day in time."""
        solved = self._solved
        dispatches: dict[str | None, list[tuple[int, float]]] = {order: [] for order in solved.open_lines}
        for shipment in solved.outcome.plan.shipments:
            dispatches[shipment.order].append((solved.horizon.day(shipment.shipped_on), shipment.quantity))
        for line in solved.terms.demand.orders:
            if line.due > solved.last_day and (units := solved.left_open(line.order)):
                day = solved.supply.last_dispatch_in_time(line)
                dispatches[line.order].append((line.due if day is None else day, units))
        return dispatches

    @cached_property
    def _daily_dispatches(self) -> dict[str, Levels]:
        daily = {product: np.zeros(len(self._solved.horizon.days)) for product in self._materials.products}
        for order, dispatches in self._dispatches.items():
            for day, units in dispatches:
                daily[self._solved.open_lines[order].product][day] += units
        return daily

    def _units_to_build(self, line: Line, day: int) -> dict[str, Levels]:
        """Cumulative by product, for this order to leave on `day` and every other dispatch to stay as it is."""
        own = self._daily_dispatches[line.product].copy()
        for planned_day, units in self._dispatches[line.order]:
            own[planned_day] -= units
        own[day] += line.quantity
        return {
            product: np.maximum(0, np.cumsum(daily) - self._solved.supply.secured(product)[: len(daily)])
            for product, daily in (self._daily_dispatches | {line.product: own}).items()
        }

    def _tightest_part(self, line: Line, day: int, needs: dict[str, Levels]) -> _Tightest | None:
        """The highest share of a part's supply that is needed on any day."""
        recipe = self._materials.recipe[line.product]
        if not recipe:
            return None
        usage, obtainable = self._part_matrices(line.product)
        needed = usage @ np.array([needs[product][day:] for product in self._materials.products])
        share = needed / np.maximum(obtainable[:, day:], TOLERANCE)
        row, column = np.unravel_index(np.argmax(share), share.shape)
        return float(share[row, column]), list(recipe)[row], day + int(column), float(needed[row, column])

    @cached_method
    def _part_matrices(self, product: str) -> tuple[Levels, Levels]:
        """For a product's parts: units in each product, and what can be obtained by each day."""
        materials, days = self._materials, len(self._solved.horizon.days)
        parts = materials.recipe[product]
        return (
            np.array([[materials.used_in[part].get(user, 0.0) for user in materials.products] for part in parts]),
            np.array([self._solved.supply.obtainable(part)[:days] for part in parts]),
        )

    def _shared_part(self, tightest: _Tightest | None) -> Obstacle | None:
        if tightest is None or tightest[0] <= 1 + TOLERANCE:
            return None
        _, part, short_on, needed = tightest
        return part_shortage(self._solved, part, needed, short_on, "this and other orders need")

    def _shared_builds(self, line: Line, units: int, day: int, needs: dict[str, Levels]) -> Obstacle | None:
        solved, supply = self._solved, self._solved.supply
        limit = solved.settings.daily_build_limit
        if limit is None:
            return None
        starts = {product: first_day_with(supply.kits(product), 1) or 0 for product in needs}
        slots = supply.build_slots[: len(solved.horizon.days)].copy()
        slots[: min((starts[product] for product in needs if needs[product][-1] > 0), default=0)] = 0
        wanted = np.sum(list(needs.values()), axis=0)
        missing = (wanted - np.cumsum(slots))[day:]
        if missing.max() > TOLERANCE:
            worst = day + int(np.argmax(missing))
            reason = (
                f"This and other orders need {count(wanted[worst], 'unit')} built by {solved.when(worst)}; "
                f"at {limit} a day the plant can build {number(slots[: worst + 1].sum())}."
            )
            return Obstacle("build_limit", reason, _MORE_BUILDS, line.product)
        for build in solved.outcome.plan.builds:
            slots[solved.horizon.day(build.built_on)] -= build.quantity
        if day <= solved.last_day and slots[starts[line.product] : day + 1].sum() < units:
            reason = (
                f"Other orders take the build limit of {limit} a day from {solved.when(starts[line.product])}, "
                f"when its parts can be there, to {solved.when(day)}, when it must leave."
            )
            return Obstacle("build_limit", reason, _MORE_BUILDS, line.product)
        return None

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
            for part, each in solved.parts_to_buy(line, day)
            if (best := solved.best_in_time(part, day, "best"))
        }
        if day > solved.last_day or self._quality_to_spare + sum(drags.values()) > -TOLERANCE or not drags:
            return None
        worst = min(drags, key=drags.__getitem__)
        reason = (
            f"The best {solved.item(worst.part)} that can come in time, from {solved.supplier(worst.supplier)}, "
            f"has quality {worst.quality:g}, which would pull the period under its base of {base:g}."
        )
        return Obstacle("quality", reason, "Find a better supplier, or lower base_quality.", worst.part, worst.supplier)

    def _lots(self, line: Line, units: int, day: int) -> Obstacle | None:
        solved = self._solved
        purchases = self._prices.smallest_purchases(line.product, units) if day <= solved.last_day else {}
        with_lots = {part: pair for part, pair in purchases.items() if pair[1].has_lots}
        cost = sum(cost for cost, _ in purchases.values()) + units * self._prices.unit_cost(line).manufacturing
        if not with_lots or cost <= units * line.price:
            return None
        part_cost, offer = max(with_lots.values(), key=lambda pair: pair[0])
        needed = self._materials.recipe[line.product][offer.part] * units
        reason = (
            f"In whole lots it would cost {money(cost)} and earn {money(units * line.price)}: for "
            f"{number(needed)} of {solved.item(offer.part)}, the smallest order from "
            f"{solved.supplier(offer.supplier)} is {offer.lot_size(needed):,} and costs {money(part_cost)}."
        )
        advice = "Ask for a smaller minimum, or pool it with later orders."
        return Obstacle("lot_size", reason, advice, offer.part, offer.supplier)

    def _haste(self, line: Line, day: int, arrival: int | None) -> Obstacle | None:
        extra, what = self._prices.haste(line, day)
        if extra < 0.005:
            return None
        demand = self._solved.terms.demand
        penalty = demand.penalty(line, self._solved.last_day + 1 if arrival is None else arrival)
        if extra <= penalty + demand.put_off_charge(line):
            return None
        reason = (
            f"Being on time would cost {money(extra)} more a unit, mostly for {what}; "
            f"the penalty is {money(penalty)} a unit."
        )
        return Obstacle("cheaper_late", reason, _WEIGH_LATENESS)

    def _no_single_limit(self, line: Line, day: int, tightest: _Tightest | None) -> Obstacle:
        solved = self._solved
        share, part, _, _ = tightest or (0.0, "", 0, 0.0)
        scarcest = ""
        if share >= 0.5:
            scarcest = f" Booked orders need {share:.0%} of what suppliers can deliver of {solved.item(part)}."
        chance = solved.outcome.late_chance.get(line.order or "", 1.0)
        if not solved.settings.lateness_weight and (line.due <= solved.last_day or chance > 1 - TOLERANCE):
            reason = "With lateness_weight at 0 only money counts, and being on time saves less than it costs."
            return Obstacle("cheaper_late", reason, _WEIGH_LATENESS)
        if line.due > solved.last_day:
            reason = "It can be on time on expected terms, but not where capacity falls or costs and demand rise."
            advice = "Reserve capacity, or warn the customer."
            return Obstacle("uncertainty", reason + scarcest, advice, part if scarcest else None)
        if solved.outcome.status != "optimal":
            reason = "No single limit prevents it, and the search stopped before it had proved this plan the best."
            return Obstacle("time_limit", reason + scarcest, "Plan again with a longer --time-limit.")
        reason = "No single limit prevents it: serving it on time costs more in all, or gains less than the gap allows."
        return Obstacle("trade_off", reason + scarcest, "Raise lateness_weight, or plan again with a smaller --gap.")
