"""What demand takes of each part by each day, through every level."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from functools import cached_property

import numpy as np

from ..plan import Plan
from ..scenarios import LEVELS, make_scenarios
from ..snapshot import LONGEST_HORIZON, Receipt
from ..terms import Terms
from ..terms.quality import BEST_QUALITY, STEP
from ..terms.stock import PART_WAIT, Levels, spare
from .explosion import Explosion, beyond
from .pegging import Peg, as_receipt, pegs
from .supply import TOLERANCE, Supply

_Leaving = tuple[str, int, float]  # a product or a spare, the day on which it must leave, and its units


class Needs:
    """Each curve is cumulative, beyond the opening stock, and reaches past the horizon to the last demand known."""

    def __init__(self, terms: Terms, plan: Plan) -> None:
        self._terms, self._plan, snapshot, horizon = terms, plan, terms.snapshot, terms.horizon
        self._lines = (*terms.demand.orders, *terms.demand.beyond_horizon)
        self._periods = {period.period: period for period in snapshot.periods if period.end >= snapshot.as_of}
        self._forecast = [row for row in snapshot.forecast if row.period in self._periods]
        days = [line.due for line in self._lines] + [horizon.day(row.arrives_on) for row in snapshot.receipts]
        days += [horizon.day(row.deadline or self._periods[row.period].start) for row in self._forecast]
        self.days = max(len(horizon.days), min(max(days, default=0), LONGEST_HORIZON.days)) + 1 + PART_WAIT
        self.explosion = Explosion(terms, self.days)
        # Builds of sub-assemblies meet a need as deliveries do, work in progress included.
        self.firm_builds, self.planned_builds = (
            [as_receipt(b) for b in builds if b.product in terms.materials.parts and b.finished_on >= snapshot.as_of]
            for builds in (snapshot.firm.builds, plan.builds)
        )

    @cached_property
    def booked(self) -> dict[str, Levels]:
        """Gives the least that keeps every open order on time: the fastest delivery and the latest builds.

        A sub-assembly that could be bought is built only as far as the plan builds it, or nobody can supply it.
        """
        terms, supply = self._terms, Supply(self._terms)
        fastest = terms.transport.fastest_to
        leaving = [
            (line.product, line.due - fastest(line.customer).transit_days, line.quantity) for line in self._lines
        ]
        bought = {item: self._padded(supply.buyable(item)) for item in supply.make_or_buy}
        return self._parts_for(leaving, {item: self._planned[item] for item in bought}, bought, safety=False)

    @cached_property
    def foreseen(self) -> dict[str, Levels]:
        """Gives what orders, the highest forecasts and safety stock could take, however slow the delivery."""
        return self._parts_for(self._foreseen(), {}, {})

    @cached_property
    def foreseen_by_this_period(self) -> dict[str, Levels]:
        """Gives the same without this period's forecast, for which no run of this period buys."""
        current = self._terms.horizon.periods[0].period
        if all(row.period != current for row in self._forecast):
            return self.foreseen
        return self._parts_for(self._foreseen(without=current), {}, {})

    @cached_property
    def with_plan(self) -> dict[str, Levels]:
        """Adds whatever else the plan may count on: its earlier builds, users' scenarios and what quality can win."""
        terms = self._terms
        won = terms.quality.extra_units(round((BEST_QUALITY - terms.quality.base) / STEP))
        highest = make_scenarios(terms).highest_demand if terms.snapshot.scenarios else {}
        leaving = [
            (line.product, self._slowest_leaving(line.customer, line.due), units)
            for line, units in (*won.items(), *((line, max(0, most - line.quantity)) for line, most in highest.items()))
        ]
        return self._parts_for([*self._foreseen(), *leaving], self._planned, {})

    def day_of(self, day: date | None) -> int:
        """Returns a date's place on the curves: today for a past one, and `days` for never."""
        return self.days if day is None else min(max(0, self._terms.horizon.day(day)), self.days - 1 - PART_WAIT)

    def pegs(self, need: Levels, receipts: Iterable[Receipt]) -> dict[Receipt, Peg]:
        return pegs(need, receipts, self._terms.snapshot.as_of)

    @cached_property
    def _planned(self) -> dict[str, Levels]:
        day = self._terms.horizon.day
        return self._cumulative((row.product, day(row.built_on), row.quantity) for row in self._plan.builds)

    def _foreseen(self, without: str | None = None) -> Iterator[_Leaving]:
        for line in self._lines:
            yield line.product, self._slowest_leaving(line.customer, line.due), line.quantity
        # This period's rows count too: the run before it began may have bought for them.
        for row in (row for row in self._forecast if row.period != without):
            due = self._terms.horizon.day(row.deadline or self._periods[row.period].start)
            yield row.product, self._slowest_leaving(row.customer, due), np.ceil(row.mean + LEVELS[-1] * row.sd)

    def _slowest_leaving(self, customer: str, due: int) -> int:
        return due - max(route.transit_days for route in self._terms.transport.to_customer(customer))

    def _cumulative(self, leaving: Iterable[_Leaving]) -> dict[str, Levels]:
        materials = self._terms.materials
        daily = {item: np.zeros(self.days) for item in (*materials.made, *materials.spares)}
        for item, day, units in leaving:
            daily[item][min(max(0, self._terms.horizon.working.last_by(day)), self.days - 1)] += units
        return {item: units.cumsum() for item, units in daily.items()}

    def _padded(self, curve: Levels) -> Levels:
        return np.pad(curve, (0, self.days - len(curve)), mode="edge")

    def _parts_for(
        self,
        leaving: Iterable[_Leaving],
        at_least: Mapping[str, Levels],
        bought: Mapping[str, Levels],
        *,
        safety: bool = True,
    ) -> dict[str, Levels]:
        """Builds start as late as the limits allow when each level, from the top, is built in order of need."""
        terms, explosion, materials = self._terms, self.explosion, self._terms.materials
        dispatched, hours = self._cumulative(leaving), dict(self._free_hours)
        starts: dict[str, Levels] = {}
        for level in explosion.levels:
            wanted = {}
            for item in level:
                kept = materials.parts[item].safety_stock if safety and item in materials.parts else 0.0
                covered = terms.firm.projected(item)[-1] - kept + bought.get(item, 0.0)
                wanted[item] = beyond(explosion.use(item, dispatched, starts), covered)
            latest = {item: explosion.starts(item, units) for item, units in self._within(hours, wanted).items()}
            if terms.settings.daily_build_limit and level[0] in materials.products:
                slots = [terms.production.free_starts(day) * terms.horizon.is_working(day) for day in range(self.days)]
                latest = _levelled(latest, dict.fromkeys(latest, 1.0), np.cumsum(slots))
            starts |= {item: np.maximum(units, at_least.get(item, 0.0)) for item, units in latest.items()}
        use = terms.firm.parts_used({name: np.diff(units, prepend=0.0) for name, units in starts.items()}, self.days)
        return {
            name: use[name].cumsum()
            + dispatched.get(name, 0.0)
            - (materials.opening_stock[name] - safety * part.safety_stock)
            for name, part in materials.parts.items()
        }

    @cached_property
    def _free_hours(self) -> dict[str, Levels]:
        """Cumulative, with whole days after the horizon."""
        resources, horizon = self._terms.resources, self._terms.horizon
        later = np.array([horizon.is_working(day) for day in range(len(horizon.days), self.days)])
        return {
            name: np.cumsum([*resources.free_hours[name], *later * (row.hours_per_day + row.overtime_hours_per_day)])
            for name, row in resources.rows.items()
        }

    def _within(self, hours: dict[str, Levels], wanted: dict[str, Levels]) -> dict[str, Levels]:
        """Brings forward the whole units that a resource has no time for later, and takes their time from `hours`."""
        terms, wanted = self._terms, dict(wanted)
        for name, free in hours.items():
            each = {
                item: daily * terms.materials.build_days[item]
                for item in wanted
                if (daily := terms.resources.daily_hours(item).get(name))
            }
            for item, units in _levelled({item: wanted[item] for item in each}, each, free).items() if each else ():
                wanted[item] = np.maximum(wanted[item], np.floor(units + TOLERANCE))
            hours[name] = spare(free - sum(each[item] * wanted[item] for item in each))
        return wanted


def _levelled(wanted: Mapping[str, Levels], weights: Mapping[str, float], room: Levels) -> dict[str, Levels]:
    """Makes units as late as a cumulative limit allows, in their order of need."""
    total = np.append(0.0, np.sum([weights[item] * units for item, units in wanted.items()], axis=0))
    done = room - spare(room - total[1:])
    return {item: np.interp(done, total, np.append(0.0, units)) for item, units in wanted.items()}
