"""Builds and dispatches: earliest due first, by the cheapest mode on time, built as late as possible."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ..terms import Terms
from ..terms.demand import Dispatch, Line
from ..terms.stock import Levels, by_day, shortfall_so_far, spare, usable_parts
from .greedy_recipes import Recipe, Recipes

SupplyByDay = Mapping[str, Mapping[int, float]]  # by part and arrival day, the most that purchases can add

SLACK = 1e-9


class Schedule:
    def __init__(
        self,
        terms: Terms,
        limits: Mapping[str, float],
        supply: SupplyByDay,
        supply_when_late: SupplyByDay | None = None,
    ) -> None:
        """Units that are late in any case wait for `supply_when_late`: the same supply, by slower modes."""
        self._terms = terms
        horizon, materials, firm = terms.horizon, terms.materials, terms.firm
        days = len(horizon.days)
        self.builds: dict[str, Levels] = {product: np.zeros(days) for product in materials.products}
        self.dispatches: list[tuple[Line, Dispatch, int]] = []

        self._room = terms.production.free_starts_by_day(1e9)
        self._allowed = dict(limits)  # by product, what the first stage may still build

        # What could be in the store on each day without any row having a claim on it.
        self._spare = np.zeros((len(materials.parts), days))
        for row, part in enumerate(materials.parts):
            levels = firm.projected(part, by_day(supply[part], days))
            self._spare[row] = levels + shortfall_so_far(levels)
        self._under_way = np.zeros(self._spare.shape)  # what the slower modes would not have brought yet
        if supply_when_late:
            for row, part in enumerate(materials.parts):
                sooner = by_day(supply[part], days) - by_day(supply_when_late[part], days)
                self._under_way[row] = np.cumsum(usable_parts(sooner))
        self._recipes = Recipes(terms)
        self._finished = {product: self._cover_firm_shipments(product) for product in materials.products}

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
        """Returns the gain over serving nothing, before the cost of parts and stores."""
        products = self._terms.materials.products
        making = sum(products[name].manufacturing_cost * float(units.sum()) for name, units in self.builds.items())
        return sum(self._gain(line, way) * units for line, way, units in self.dispatches) - making

    def bring_forward(self, part: str, units: float, day: int) -> bool:
        """Moves later builds to `day` or before until they use these units of a part. Returns whether any moved."""
        terms, moved = self._terms, False
        for product, each in terms.materials.used_in[part].items():
            recipe = self._recipes.from_parts[product]  # the most that moving a build can take
            for later in np.flatnonzero(self.builds[product][day + 1 :]) + day + 1:
                free = terms.materials.finished_storage - self._finished_stock()[day:later].max()
                planned = self.builds[product][later]
                count = math.floor(min(math.ceil(units / each - SLACK), planned, free))
                if count <= 0:
                    break
                self._book(recipe, later, -count)
                possible = min(count, int(self._buildable(recipe)[day]))
                self._build(recipe, possible, day)
                self._book(recipe, later, count - possible)
                units, moved = units - possible * each, moved or possible > 0
        return moved

    def _finished_stock(self) -> Levels:
        terms, stock = self._terms, np.zeros(len(self._room))
        for product, builds in self.builds.items():
            stock += terms.firm.projected(product, terms.production.finished(product, builds))
        for _, dispatch, units in self.dispatches:
            stock[dispatch.day :] -= units
        return stock

    def _cover_firm_shipments(self, product: str) -> Levels:
        """Builds what they lack where it can. Returns the finished stock that they leave, by day."""
        levels = self._terms.firm.projected(product)
        shortfall = shortfall_so_far(levels)
        missing = np.diff(np.ceil(shortfall - SLACK), prepend=0.0)
        for day in np.flatnonzero(missing):
            start = self._terms.production.last_start(product, int(day))
            self._build_by(product, int(missing[day]), start)
        return levels + shortfall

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
        product, placed = line.product, 0
        in_stock = buildable = None
        for way in ways:
            if in_stock is None or buildable is None:
                in_stock = np.floor(spare(self._finished[product]) + SLACK)
                buildable = self._buildable(self._recipes.next(product), late=way.late)
            start = self._terms.production.last_start(product, way.day)
            if not (in_stock[way.day] or buildable[start]) or (gain := self._gain(line, way)) <= 0:
                continue
            taken = int(min(units - placed, in_stock[way.day]))
            built = (
                self._build_by(product, units - placed - taken, start, gain, late=way.late) if buildable[start] else 0
            )
            if taken + built:
                self._finished[product][way.day :] -= taken
                self.dispatches.append((line, way, taken + built))
                placed, in_stock = placed + taken + built, None
            if placed == units:
                break
        return placed

    def _build_by(self, product: str, units: int, day: int, gain: float = math.inf, *, late: bool = False) -> int:
        """Builds as many of these units as is possible and pays. Returns how many."""
        left = units
        while left and (recipe := self._recipes.next(product)).cost < gain:
            count = int(min(left, recipe.most, self._buildable(recipe, late=late)[day]))
            self._build(recipe, count, day)
            self._recipes.use(recipe, count)
            left -= count
            if count < recipe.most:
                break
        return units - left

    def _buildable(self, recipe: Recipe, *, late: bool = False) -> Levels:
        """The most further units that can be built by each day."""
        rows, each = recipe.rows, recipe.each
        parts = self._spare[rows] - self._under_way[rows] if late else self._spare[rows]
        kits = spare(np.min(parts / each, axis=0, initial=np.inf))
        first_stage = kits[: self._terms.horizon.first_stage.stop]
        np.minimum(first_stage, self._allowed[recipe.product], out=first_stage)
        room = np.cumsum(self._room)
        result: Levels = room + np.minimum(0.0, np.minimum.accumulate(np.floor(np.maximum(0, kits) + SLACK) - room))
        return result

    def _build(self, recipe: Recipe, units: int, last_day: int) -> None:
        for day in np.flatnonzero(self._room[: last_day + 1])[::-1]:
            if not units:
                break
            count = int(min(units, self._room[day]))
            self._book(recipe, day, count)
            units -= count

    def _book(self, recipe: Recipe, day: int | np.intp, units: int) -> None:
        self.builds[recipe.product][day] += units
        self._room[day] -= units
        self._spare[recipe.rows, day:] -= units * recipe.each
        if day < self._terms.horizon.first_stage.stop:
            self._allowed[recipe.product] -= units

    def part_use(self) -> dict[str, Levels]:
        """Returns, by part and day, what firm builds and these take."""
        return self._terms.firm.parts_used(self.builds, len(self._room))
