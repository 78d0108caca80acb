"""The sequential planner's first model: suppliers, modes and quantities by period, with nothing scheduled by day.

It has the full model's scenarios, costs, capacities, hours, lots, stores, quality floor and won orders. It takes all
that a period buys from a supplier to be one order.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from scope3db.grouping import grouped

from ..scenarios import Scenarios
from ..terms import Terms
from ..terms.demand import Line
from ..terms.materials import LAST_SAFETY_CHARGE, SAFETY_CHARGE
from ..terms.offers import Offer
from ..terms.quality import STEP
from .lead_time_screen import LeadTimeScreen, Sale, opening, within
from .offers import offers_in_view
from .program_builder import ProgramBuilder, Sum

MOST_STEPS = 30  # of quality that are tried, evenly spread


@dataclass(frozen=True, slots=True)
class QualityStep:
    row: int | None  # holds the period's quality at this step, once its lower bound is 0
    extra_units: dict[Line, int]


@dataclass
class _Path:
    """What the periods so far hand on, in one scenario."""

    stock: dict[str, int] = field(default_factory=dict)
    purchases: dict[str, list[tuple[Offer, int]]] = field(default_factory=lambda: defaultdict(list))
    sales: list[tuple[Sale, int]] = field(default_factory=list)
    builds: list[Mapping[str, int]] = field(default_factory=list)  # by period

    def branch(self) -> "_Path":
        path = _Path(dict(self.stock), sales=list(self.sales), builds=list(self.builds))
        path.purchases.update({part: list(columns) for part, columns in self.purchases.items()})
        return path


class SourcingModel:
    def __init__(self, terms: Terms, scenarios: Scenarios) -> None:
        self._terms, self._scenarios, self._builder = terms, scenarios, ProgramBuilder()
        horizon = terms.horizon
        self._days = [range(max(0, d.start), d.stop) for d in map(horizon.period_days, range(len(horizon.periods)))]
        self._sales = [self._sales_in(period) for period in range(len(self._days))]
        self._limits = terms.purchase_limits(scenarios.highest_demand)
        self._build_limits = terms.build_limits(scenarios.highest_demand)
        self._offers = {part: list(_by_break(offers)) for part, offers in offers_in_view(terms).items()}
        self._screen = LeadTimeScreen(terms, self._builder)
        self.extra = {line: self._builder.column(-terms.demand.unserved_charge(line)) for line in terms.demand.winnable}

        first = _Path()
        self._add_period(first, 0, None)
        self.purchases = [purchase for purchases in first.purchases.values() for purchase in purchases]
        self._add_lots_and_limits(first)
        self._add_suppliers_terms()
        self.least_order = 0 if terms.quality.firm_weight else 1  # for quality to win anything
        self.steps = self._add_quality()
        for scenario in range(len(scenarios)):
            path = first.branch()
            for period in range(1, len(self._days)):
                self._add_period(path, period, scenario)
            for line, sales in grouped(path.sales, lambda sale: sale[0].line).items():
                sold = [(column, 1.0) for _, column in sales]
                won = [(self.extra[line], -1.0)] if line in self.extra else []
                self._builder.row(sold + won, upper=line.quantity if line.order else scenarios.demand[line][scenario])
        self.program = self._builder.program()

    def _sales_in(self, period: int) -> list[Sale]:
        demand, horizon = self._terms.demand, self._terms.horizon
        sales = []
        for line in demand.orders + (demand.forecasts if period else []):
            spared = demand.unserved_charge(line)
            if period == 0 and horizon.look_ahead and line.due < horizon.first_stage.stop:
                spared += demand.put_off_charge(line)
            ways = [way for way in demand.dispatches(line) if way.day in self._days[period]]
            if on_time := [way for way in ways if not way.late]:
                sales.append(Sale(line, spared + max(way.margin for way in on_time), on_time[-1].day))
            if late := [way for way in ways if way.late]:
                sales.append(
                    Sale(line, spared + late[len(late) // 2].margin - late[len(late) // 2].charge, late[-1].day)
                )
        return sorted(sales, key=lambda sale: sale.last_day)

    def _add_period(self, path: _Path, period: int, scenario: int | None) -> None:
        """The first stage is the period without a scenario."""
        materials, days = self._terms.materials, self._days[period]
        chance = 1.0 if scenario is None else float(self._scenarios.probabilities[scenario])
        self._add_purchases(path, period, scenario, chance)
        path.builds.append(builds := self._add_builds(days, scenario, chance))
        sales = [(sale, self._builder.column(chance * sale.gain)) for sale in self._sales[period]]
        path.sales += sales

        flows: dict[str, Sum] = {name: [] for name in materials.products}
        for part, users in materials.used_in.items():
            flows[part] = [(column, 1.0) for offer, column in path.purchases[part] if offer.first_usable in days]
            flows[part] += [(builds[item], -each) for item, each in users.items()]
            built = [(columns[part], 1.0) for columns in path.builds if part in columns]
            self._screen.add(part, days, sales, path.purchases, path.stock, built[-1:])
            if self._screen.reaches_back(part, sales, days):
                self._screen.add(part, range(days.stop), path.sales, path.purchases, {}, built)
        for item, column in builds.items():
            flows[item].append((column, 1.0))
        for sale, column in sales:
            flows[sale.line.product].append((column, -1.0))
        self._draw_sub_assemblies(builds, days, flows)
        self._add_stores(path, period, flows, chance)
        self._add_safety_stock(path, days, chance)

    def _add_builds(self, days: range, scenario: int | None, chance: float) -> dict[str, int]:
        """A build is taken to lie within one period, and to have any of that period's hours."""
        terms, builder, builds = self._terms, self._builder, {}
        products, resources = terms.materials.products, terms.resources
        for name in terms.materials.made:
            factor = (
                self._scenarios.manufacturing_cost[name][scenario] if scenario is not None and name in products else 1.0
            )
            most = (self._build_limits[name] if scenario is None else math.inf) if resources.fits(name) else 0
            builds[name] = builder.column(-chance * terms.production.cost(name, days.start) * factor, upper=most)
        if terms.settings.daily_build_limit is not None:
            room = sum(map(terms.production.free_starts, terms.horizon.working_days(days)))
            builder.row([(builds[name], 1.0) for name in products], upper=room)
        for name, resource in resources.rows.items():
            free = resources.free_hours[name][days.start : days.stop]
            extra = float(np.minimum(free, resources.overtime_hours[name][days.start : days.stop]).sum())
            load = [
                (column, hours * terms.materials.build_days[item])
                for item, column in builds.items()
                if (hours := resources.daily_hours(item).get(name))
            ]
            overtime = builder.column(-chance * resource.overtime_cost_per_hour, upper=extra)
            builder.row([*load, (overtime, -1.0)], upper=float(free.sum()) - extra)
        return builds

    def _draw_sub_assemblies(self, builds: Mapping[str, int], days: range, flows: dict[str, Sum]) -> None:
        """Each one drawn from stock spares the parts inside it. No more are drawn than the period's builds need."""
        bom, builder = self._terms.materials.bom, self._builder
        drawn = {item: builder.column(0.0) for item in self._terms.materials.stocked}
        firm = [pair for day, units in self._terms.firm.builds.items() if day in days for pair in units.items()]
        for item, column in drawn.items():
            flows[item] = [(column, -1.0)]
            for part, each in bom.explode(item).items():
                flows[part].append((column, each))
            entries = [(other, bom.count_inside(name, item)) for name, other in drawn.items()]
            entries += [(build, -bom.count_inside(name, item)) for name, build in builds.items()]
            most = sum(bom.count_inside(name, item) * units for name, units in firm)
            builder.row([entry for entry in entries if entry[1]], upper=most)

    def _add_safety_stock(self, path: _Path, days: range, chance: float) -> None:
        """What a period ends short of it is taken to have been missing on all its days."""
        materials, builder = self._terms.materials, self._builder
        share = SAFETY_CHARGE * len(days) + LAST_SAFETY_CHARGE * (days == self._days[-1])
        for name, part in materials.parts.items():
            if part.safety_stock:
                short = builder.column(-chance * share * materials.full_cost(name))
                builder.row([(path.stock[name], 1.0), (short, 1.0)], lower=part.safety_stock)

    def _add_purchases(self, path: _Path, period: int, scenario: int | None, chance: float) -> None:
        market, builder, scenarios = self._terms.market, self._builder, self._scenarios
        for part in self._terms.materials.parts:
            by_supplier: dict[str, Sum] = defaultdict(list)
            for offer in self._offers[part]:
                if offer.period == period:
                    factor = 1.0 if scenario is None else scenarios.price[offer.supplier, part][scenario]
                    cost = offer.price * factor + offer.logistics + offer.charge
                    column = builder.column(-chance * cost, whole=scenario is None)
                    path.purchases[part].append((offer, column))
                    by_supplier[offer.supplier].append((column, 1.0))
            for supplier, columns in by_supplier.items():
                if scenario is None:
                    capacity = market.remaining_capacity(supplier, part, period)
                else:
                    factor = scenarios.capacity[supplier, part][scenario]
                    capacity = factor * market.capacity(supplier, part, period) if factor else 0.0
                    capacity = max(0.0, capacity - market.ordered(supplier, part, period))
                if capacity < math.inf:
                    builder.row(columns, upper=capacity)

    def _add_stores(self, path: _Path, period: int, flows: Mapping[str, Sum], chance: float) -> None:
        """What is carried out of a period is taken to wait for half of the next."""
        materials, firm, builder = self._terms.materials, self._terms.firm, self._builder
        days = self._days[period]
        wait = chance * len(self._days[min(period + 1, len(self._days) - 1)]) / 2
        for item, flow in flows.items():
            given = within(firm.coming[item], days) - within(firm.going[item], days)
            if period:
                flow = [*flow, (path.stock[item], 1.0)]
            else:
                given += opening(self._terms, item)
            path.stock[item] = builder.column(-wait * materials.holding_cost[item])
            builder.row([*flow, (path.stock[item], -1.0)], lower=-given, upper=-given)

        stores = [([part], limit) for part, limit in materials.storage.items()]
        for items, limit in [*stores, (list(materials.products), materials.finished_storage)]:
            if items and limit < math.inf:
                overflow = builder.column(-wait * min(materials.value[item] for item in items))
                builder.row([*((path.stock[item], 1.0) for item in items), (overflow, -1.0)], upper=limit)

    def _add_lots_and_limits(self, first: _Path) -> None:
        builder = self._builder
        for part, purchases in first.purchases.items():
            builder.row([(column, 1.0) for _, column in purchases], upper=self._limits[part])
            for offer, column in purchases:
                if offer.pack > 1:
                    builder.row([(column, 1.0), (builder.column(0.0, whole=True), -offer.pack)], lower=0, upper=0)
                if offer.minimum > offer.pack or offer.order_cost:
                    placed = builder.column(-offer.order_cost, upper=1, whole=True)
                    builder.row([(column, 1.0), (placed, -offer.minimum)], lower=0)
                    builder.row([(column, 1.0), (placed, -self._limits[part])], upper=0)

    def _add_suppliers_terms(self) -> None:
        builder = self._builder
        for supplier, purchases in grouped(self.purchases, lambda purchase: purchase[0].supplier).items():
            if terms := self._terms.market.suppliers.terms(supplier):
                placed = builder.column(-terms.order_cost, upper=1, whole=True)
                builder.row(
                    [*((column, offer.price) for offer, column in purchases), (placed, -terms.min_value)], lower=0
                )
                for part, lines in grouped(purchases, lambda purchase: purchase[0].part).items():
                    builder.row([*((column, 1.0) for _, column in lines), (placed, -self._limits[part])], upper=0)

    def _add_quality(self) -> list[QualityStep]:
        quality, builder = self._terms.quality, self._builder
        scale = len(quality.weights)  # a mean weight of 1 stays clear of the solvers' tolerances
        graded = [
            (column, quality.weights[offer.part] * scale, offer.quality - quality.base)
            for offer, column in self.purchases
            if quality.weights[offer.part]
        ]
        surpluses = [(column, weight * above) for column, weight, above in graded]
        builder.row(surpluses, lower=-quality.floor_allowance() * scale)

        steps = {(0,) * len(self.extra): 0}
        for level in range(1, math.floor(max((above for _, _, above in graded), default=0) / STEP + 1e-6) + 1):
            steps.setdefault(tuple(quality.extra_units(level).values()), level)
        weight, surplus = builder.column(0.0), builder.column(0.0, lower=-math.inf)
        for total, entries, firm in (
            (weight, [(column, each) for column, each, _ in graded], quality.firm_weight * scale),
            (surplus, surpluses, quality.firm_surplus * scale),
        ):
            builder.row([*entries, (total, -1.0)], lower=-firm, upper=-firm)
        self.something_ordered = builder.row([(column, 1.0) for column, _, _ in graded])
        return [
            QualityStep(
                builder.row([(surplus, 1.0), (weight, -level * STEP)]) if level else None, quality.extra_units(level)
            )
            for level in list(steps.values())[:: math.ceil(len(steps) / MOST_STEPS)]
        ]


def _by_break(offers: list[Offer]) -> Iterator[Offer]:
    """Each break becomes an offer of its own, with a larger minimum."""
    for offer in offers:
        yield offer
        yield from (replace(offer, minimum=least, price=price) for least, price in offer.breaks)
