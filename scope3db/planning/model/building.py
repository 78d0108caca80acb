"""Builds, the parts they use, and the finished store."""

import math
from bisect import bisect_left

from ..terms.stock import PART_WAIT
from .firm_rows import make_up_shortfall
from .stage import Stage, Term
from .sub_assemblies import add_stocked_sub_assemblies, parts_spared


class Builds:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        working = stage.terms.horizon.working_days(stage.days)
        fewer = working if stage.first else [run[0] for run in stage.scope.look_ahead_runs]
        materials = stage.terms.materials
        self._days = {item: fewer if item in materials.scheduled else working for item in materials.made}
        self.finishing: dict[str, dict[int, list[Term]]] = {}  # by item and last day
        earliest = _earliest_starts(stage)
        for item, days in self._days.items():
            possible = stage.terms.production.starts(item, stage.days)
            ends = {day: possible[day] for day in days if day in possible and day >= earliest[item]}
            for day in days:
                self._build(item, day, possible=day in ends)
            self.finishing[item] = {end: [(1, stage.variables["build"][item, day])] for day, end in ends.items()}
            if not stage.scope.exact:
                self._running_total(item)
            if stage.first:
                total_builds(stage, item, days, stage.scope.build_limits[item])
        build_limit(stage, working)
        add_stocked_sub_assemblies(stage)

    def _build(self, item: str, day: int, *, possible: bool) -> None:
        stage, production, upper = self._stage, self._stage.terms.production, 0.0
        if possible and stage.first:
            # The rows imply this bound, but a whole-number column without one slows the solver down.
            upper = min(stage.scope.build_limits[item], production.most_starts(item, day))
        elif possible:
            # Where parts are only prices, a surplus has a price below 0 and would be built with without end.
            upper = math.inf if stage.scope.exact else stage.scope.build_limits[item]
        build, cost = stage.decide("build", (item, day), upper=upper, whole=True), production.cost(item, day)
        stage.profit.append((-cost, build))
        if stage.first:  # fewer and later builds come before likeness to the previous plan
            stage.nudges.append((-2 * stage.scope.nudge(item) * (stage.days.stop - day), build))
        elif item in stage.terms.materials.products:
            stage.uncertain_costs.append((build, cost, stage.scope.scenarios.manufacturing_cost[item]))

    def parts_used(self, part: str, days: range) -> list[Term]:
        """Σ over items and these days of bill-of-materials quantity × builds, less what stocked phantoms spare."""
        return [*self._parts_needed(part, days), *parts_spared(self._stage, part, days)]

    def _parts_needed(self, part: str, days: range) -> list[Term]:
        builds, so_far, used = self._stage.variables["build"], self._stage.variables["built_so_far"], []
        for item, each in self._stage.terms.materials.used_in[part].items():
            starts = self._days[item]
            start, stop = bisect_left(starts, days.start), bisect_left(starts, days.stop)
            if stop - start <= 1 or self._stage.scope.exact:
                used += [(each, builds[item, day]) for day in starts[start:stop]]
            else:
                used.append((each, so_far[item, starts[stop - 1]]))
                used += [(-each, so_far[item, starts[start - 1]])] if start else []
        return used

    def _running_total(self, product: str) -> None:
        """built so far = built the day before + build. A slot of many days then needs two terms a product."""
        stage = self._stage
        before: list[Term] = []
        for day in self._days[product]:
            so_far = stage.decide("built_so_far", (product, day))
            build = stage.variables["build"][product, day]
            stage.equate("running_total", (product, day), [*before, (1, build), (-1, so_far)])
            before = [(1, so_far)]


def _earliest_starts(stage: Stage) -> dict[str, float]:
    """The stock rows imply these; knowing them beforehand gives the solver a far better start."""
    terms, materials = stage.terms, stage.terms.materials
    earliest = dict.fromkeys(materials.made, 0.0)
    in_stocked = {part for item in materials.stocked for part in materials.bom.explode(item)}
    for item in reversed(materials.made) if stage.first else ():
        for part, each in materials.recipe[item].items():
            if materials.opening_stock[part] < each - 1e-6 and part not in in_stocked:
                arrivals = [*terms.firm.coming[part], *(offer.arrivals.start for offer in stage.scope.offers[part])]
                if earliest.get(part, math.inf) < math.inf:
                    arrivals.append(terms.production.finish_day(part, int(earliest[part])))
                earliest[item] = max(earliest[item], min(arrivals, default=math.inf) + PART_WAIT)
    return earliest


def total_builds(stage: Stage, product: str, days: list[int], most: float) -> None:
    """total = Σ builds ≤ what the horizon could use. Rounding it settles something, as rounding a day does not."""
    if days:
        total = stage.decide("total_builds", (product,), upper=most, whole=True)
        builds = [(1.0, stage.variables["build"][product, day]) for day in days]
        stage.equate("total_builds", (product,), [*builds, (-1, total)])


def build_limit(stage: Stage, days: list[int]) -> None:
    """Σ builds of all products on a day ≤ the daily limit − firm builds."""
    if stage.terms.settings.daily_build_limit is None:
        return
    for day in days:
        builds = [(1, stage.variables["build"][product, day]) for product in stage.terms.materials.products]
        stage.require("build_limit", (day,), builds, at_most=stage.terms.production.free_starts(day))


def days_under_way(stage: Stage, item: str) -> list[int]:
    """Lists the look-ahead's days on which a first-stage build of an item can finish."""
    horizon = stage.terms.horizon
    return [
        end for end in stage.terms.production.starts(item, horizon.first_stage).values() if end in horizon.look_ahead
    ]


def across_stages(stage: Stage, item: str, slots: list[int], arrivals: dict[int, list[Term]]) -> dict[int, list[Term]]:
    """in transit = what the first stage buys or builds for a look-ahead slot; it comes then in every scenario."""
    if not stage.first:
        return {k: [(1, stage.handed_over(("arrival", item, k)))] for k in slots}
    for k in slots:
        in_transit = stage.decide("in_transit", (item, k))
        stage.equate("transit", (item, k), [*arrivals.get(k, []), (-1, in_transit)])
        stage.hand_over(("arrival", item, k), in_transit)
    return {}


def finished_stock(stage: Stage, product: str, dispatched: dict[int, list[Term]], builds: Builds) -> None:
    """closing stock = the day before's + finished builds − dispatches, firm ones included."""
    materials, firm = stage.terms.materials, stage.terms.firm
    made_up = make_up_shortfall(stage, product, [range(day, day + 1) for day in stage.days])
    before: list[Term] = [] if stage.first else [(1, stage.handed_over(("stock", product)))]
    finishing = builds.finishing[product]
    under_way = across_stages(stage, product, days_under_way(stage, product), finishing)
    for day in stage.days:
        closing = stage.decide("finished", (product, day))
        stage.profit.append((-materials.holding_cost[product], closing))
        flows = [*before, *made_up.get(day, []), *((-1, variable) for _, variable in dispatched.get(day, []))]
        flows += [*finishing.get(day, []), *under_way.get(day, [])]
        given = firm.coming[product].get(day, 0) - firm.going[product].get(day, 0)
        given += materials.opening_stock[product] if day == 0 else 0
        stage.equate("finished_balance", (product, day), [*flows, (-1, closing)], -given)
        before = [(1, closing)]
    stage.hand_over(("stock", product), closing)


def finished_storage(stage: Stage) -> None:
    """Σ closing stock of all products − overflow ≤ the finished store; overflow bears the lowest product value."""
    materials = stage.terms.materials
    if materials.finished_storage == math.inf or not materials.products:
        return
    charge = min(materials.value[product] for product in materials.products)
    for day in stage.days:
        overflow = stage.decide("finished_overflow", (day,))
        stage.charges.append((charge, overflow))
        stock = [(1, stage.variables["finished"][product, day]) for product in materials.products]
        stage.require("finished_storage", (day,), [*stock, (-1, overflow)], at_most=materials.finished_storage)
