"""The heuristic's dispatches: earliest due first, by the cheapest mode that is on time."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ..terms import Terms
from ..terms.demand import Dispatch, Line
from ..terms.stock import Levels, shortfall_so_far, spare
from .greedy_room import SLACK
from .greedy_shop import Obtainable, Shop


class Schedule:
    def __init__(self, terms: Terms, limits: Mapping[str, float], supply: Obtainable) -> None:
        self._terms, self.shop = terms, Shop(terms, limits, supply)
        self.dispatches: list[tuple[Line, Dispatch, int]] = []
        # The finished stock that firm shipments leave, by day. The shop keeps that of spares.
        self._finished = {part: np.zeros(len(terms.horizon.days)) for part in terms.materials.spares}
        for product in terms.materials.products:
            self.shop.cover_firm_rows(product, levels := terms.firm.projected(product))
            self._finished[product] = levels + shortfall_so_far(levels)

    def serve(self, wanted: Mapping[Line, int]) -> dict[Line, int]:
        """Places what it can on time, then the rest as early as pays. Returns the units placed."""
        left = {line: wanted[line] for line in sorted(wanted, key=lambda line: (line.due, -line.price))}
        for ways in (self._on_time, self._late):
            for line, units in left.items():
                if units:
                    left[line] -= self._place(line, units, ways(line))
        return {line: wanted[line] - left[line] for line in wanted}

    @property
    def runs_late(self) -> bool:
        return any(way.late for _, way, _ in self.dispatches)

    @property
    def gain(self) -> float:
        """Returns the gain over serving nothing, before the cost of parts, overtime and stores."""
        cost = self._terms.materials.manufacturing_cost
        making = sum(cost(item) * float(units.sum()) for item, units in self.shop.builds.items())
        return sum(self._gain(line, way) * units for line, way, units in self.dispatches) - making

    def bring_forward(self, part: str, units: float, day: int) -> bool:
        """Moves later builds to `day` or before until they use these units of a part. Returns whether any moved."""
        moved = False
        for item, each in self._terms.materials.used_in[part].items():
            builds = self.shop.builds[item]
            for later in (np.flatnonzero(builds[day + 1 :]) + day + 1).tolist():
                free = self._store_room(item)[day : self._terms.production.finish_day(item, later)].min()
                count = math.floor(min(math.ceil(units / each - SLACK), builds[later], free))
                if count <= 0:
                    break
                possible = self.shop.move(item, count, later, day)
                units, moved = units - possible * each, moved or possible > 0
        return moved

    def _store_room(self, item: str) -> Levels:
        terms, materials = self._terms, self._terms.materials
        if item in materials.scheduled:
            return materials.storage[item] - terms.firm.closing_stock(item, self.shop.part_use()[item])
        room = np.full(len(terms.horizon.days), float(materials.finished_storage))
        for product in materials.products:
            room -= terms.firm.projected(product, terms.production.finished(product, self.shop.builds[product]))
        for line, dispatch, units in self.dispatches:
            if line.product in materials.products:
                room[dispatch.day :] += units
        return room

    def _first_day(self, line: Line) -> int:
        return 0 if line.order else self._terms.horizon.look_ahead.start

    def _on_time(self, line: Line) -> list[Dispatch]:
        """The last day of each mode that arrives in time, the cheapest first."""
        terms, ways = self._terms, []
        for route in terms.transport.to_customer(line.customer):
            margins = terms.demand.margins(line, route)
            days = terms.horizon.working_days(range(self._first_day(line), line.due - route.transit_days + 1))
            day = next((day for day in reversed(days) if margins[day] > -np.inf), None)
            if day is not None:
                ways.append(Dispatch(day, route, float(margins[day]), late=False, charge=0.0))
        return sorted(ways, key=lambda way: (-way.margin, -way.day))

    def _late(self, line: Line) -> list[Dispatch]:
        ways = [way for way in self._terms.demand.dispatches(line) if way.late and way.day >= self._first_day(line)]
        return sorted(ways, key=lambda way: (-self._gain(line, way), way.day))

    def _gain(self, line: Line, way: Dispatch) -> float:
        """Over never serving the unit, before the cost of making it."""
        demand, horizon = self._terms.demand, self._terms.horizon
        spares_putting_off = bool(horizon.look_ahead) and max(line.due, way.day) < horizon.first_stage.stop
        return way.margin + demand.unserved_charge(line) + demand.put_off_charge(line) * spares_putting_off - way.charge

    def _place(self, line: Line, units: int, ways: Iterable[Dispatch]) -> int:
        item, placed = line.product, 0
        in_stock = soonest = None
        for way in ways:
            if in_stock is None:
                in_stock = np.floor(spare(self._finished[item]) + SLACK)
            can_build = way.day >= (soonest or 0)
            if not (in_stock[way.day] or can_build) or (gain := self._gain(line, way)) <= 0:
                continue
            taken = int(min(units - placed, in_stock[way.day]))
            built = self.shop.supply(item, units - placed - taken, way.day, gain, late=way.late) if can_build else 0
            if taken + built:
                self._finished[item][way.day :] -= taken
                self.dispatches.append((line, way, taken + built))
                placed, in_stock, soonest = placed + taken + built, None, None
            elif way.late and soonest is None:  # rather than try every day
                soonest = self.shop.soonest(item)
            if placed == units:
                break
        return placed
