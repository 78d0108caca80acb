"""What demand takes of each part by each day, and which delivery serves which day, first in, first out."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from ..plan import Build
from ..scenarios import LEVELS, make_scenarios
from ..snapshot import LONGEST_HORIZON, Receipt
from ..terms import Terms
from ..terms.quality import BEST_QUALITY, STEP
from ..terms.stock import PART_WAIT, Levels, spare
from .supply import TOLERANCE

_Leaving = tuple[str, int, float]  # a product, the day on which it must leave, and its units


@dataclass(frozen=True)
class Peg:
    needed: int  # the day on which a delivery's first unit is used; `Needs.days` if never
    spare: float  # how much smaller it could be without leaving any day short


class Needs:
    """Each curve is cumulative, beyond the opening stock, and reaches past the horizon to the last demand known."""

    def __init__(self, terms: Terms) -> None:
        self._terms, snapshot, horizon = terms, terms.snapshot, terms.horizon
        self._lines = (*terms.demand.orders, *terms.demand.beyond_horizon)
        self._periods = {period.period: period for period in snapshot.periods if period.end >= snapshot.as_of}
        self._forecast = [row for row in snapshot.forecast if row.period in self._periods]
        days = [line.due for line in self._lines] + [horizon.day(row.arrives_on) for row in snapshot.receipts]
        days += [horizon.day(row.deadline or self._periods[row.period].start) for row in self._forecast]
        self.days = max(len(horizon.days), min(max(days, default=0), LONGEST_HORIZON.days)) + 1 + PART_WAIT

    @cached_property
    def booked(self) -> dict[str, Levels]:
        """Gives the least that keeps every open order on time: the fastest delivery and the latest builds."""
        fastest = self._terms.transport.fastest_to
        leaving = [
            (line.product, line.due - fastest(line.customer).transit_days, line.quantity) for line in self._lines
        ]
        return self._parts_for(self._builds_for(leaving))

    @cached_property
    def foreseen(self) -> dict[str, Levels]:
        """Gives what orders, the highest forecasts and safety stock could take, however slow the delivery."""
        return self._parts_for(self._builds_for(self._foreseen()), safety=True)

    def with_plan(self, builds: Iterable[Build]) -> dict[str, Levels]:
        """Adds whatever else the plan may count on: its earlier builds, users' scenarios and what quality can win."""
        terms = self._terms
        won = terms.quality.extra_units(round((BEST_QUALITY - terms.quality.base) / STEP))
        highest = make_scenarios(terms).highest_demand if terms.snapshot.scenarios else {}
        leaving = [
            (line.product, self._slowest_leaving(line.customer, line.due), units)
            for line, units in (*won.items(), *((line, max(0, most - line.quantity)) for line, most in highest.items()))
        ]
        wanted = self._builds_for([*self._foreseen(), *leaving])
        planned = self._cumulative((row.product, terms.horizon.day(row.built_on), row.quantity) for row in builds)
        return self._parts_for({name: np.maximum(wanted[name], planned[name]) for name in wanted}, safety=True)

    def day_of(self, day: date | None) -> int:
        """Returns a date's place on the curves: today for a past one, and `days` for never."""
        return self.days if day is None else min(max(0, self._terms.horizon.day(day)), self.days - 1 - PART_WAIT)

    def pegs(self, need: Levels, receipts: Iterable[Receipt]) -> dict[Receipt, Peg]:
        """Sets one part's deliveries against its need. They are returned in order of arrival."""
        queue = sorted(receipts, key=lambda row: (row.arrives_on, row.ordered_on or date.min, row.number or ""))
        usable = np.array([self.day_of(row.arrives_on) + PART_WAIT for row in queue], dtype=int)
        units = np.array([row.quantity for row in queue], dtype=float)
        needed = need.searchsorted(units.cumsum() - units + TOLERANCE)
        left = spare(np.bincount(usable, units, self.days).cumsum() - need)[usable].clip(0, units)
        return {row: Peg(*peg) for row, *peg in zip(queue, needed.tolist(), left.tolist(), strict=True)}

    def _foreseen(self) -> Iterator[_Leaving]:
        for line in self._lines:
            yield line.product, self._slowest_leaving(line.customer, line.due), line.quantity
        # This period's rows count too: the run before it began may have bought for them.
        for row in self._forecast:
            due = self._terms.horizon.day(row.deadline or self._periods[row.period].start)
            yield row.product, self._slowest_leaving(row.customer, due), np.ceil(row.mean + LEVELS[-1] * row.sd)

    def _slowest_leaving(self, customer: str, due: int) -> int:
        return due - max(route.transit_days for route in self._terms.transport.to_customer(customer))

    def _cumulative(self, leaving: Iterable[_Leaving]) -> dict[str, Levels]:
        daily = {product: np.zeros(self.days) for product in self._terms.materials.products}
        for product, day, units in leaving:
            daily[product][min(max(0, self._terms.horizon.working.last_by(day)), self.days - 1)] += units
        return {product: units.cumsum() for product, units in daily.items()}

    def _builds_for(self, leaving: Iterable[_Leaving]) -> dict[str, Levels]:
        """Cumulative by product, and as late as the daily limit allows when units are built in order of need."""
        terms = self._terms
        wanted = {
            product: np.maximum(0.0, units - terms.firm.projected(product)[-1])
            for product, units in self._cumulative(leaving).items()
        }
        if not terms.settings.daily_build_limit:
            return wanted
        slots = np.cumsum([terms.production.free_starts(d) * terms.horizon.is_working(d) for d in range(self.days)])
        total = np.append(0.0, np.sum(list(wanted.values()), axis=0))
        built = slots - spare(slots - total[1:])
        return {product: np.interp(built, total, np.append(0.0, units)) for product, units in wanted.items()}

    def _parts_for(self, builds: Mapping[str, Levels], *, safety: bool = False) -> dict[str, Levels]:
        materials = self._terms.materials
        use = self._terms.firm.parts_used({name: np.diff(b, prepend=0.0) for name, b in builds.items()}, self.days)
        return {
            name: use[name].cumsum() - materials.opening_stock[name] + safety * part.safety_stock
            for name, part in materials.parts.items()
        }
