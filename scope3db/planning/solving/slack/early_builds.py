"""Builds earlier where a part's store has no room for its slack, which then waits in what the part goes into."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.scope import Scope
from ...plan import Plan
from ...statement import Statement
from ...terms import Terms
from ...terms.materials import Materials
from ...terms.stock import PART_WAIT, Levels, by_day, usable_parts
from ..whole.lots import lots_of, purchases_of
from .early_orders import EarlyOrders
from .flows import starts_by_day

_PASSES = 4  # at most: a build that moves can make room for one that could not


class _Batch(NamedTuple):
    item: str
    units: int
    day: int
    earliest: int


def built_earlier(scope: Scope, plan: Plan, statement: Statement, cramped: Iterable[str], days: int) -> Plan:
    """Move the builds that could relieve these parts' stores up to that many days earlier, and purchases with them."""
    terms, items = scope.terms, _items_to_move(scope.terms.materials, cramped)
    ordering = EarlyOrders(scope, lots_of(scope, plan.purchases))
    floor = _Floor(terms, plan, statement, ordering.soonest_arrivals())
    # By last day, so that a sub-assembly is there for its parent, and has mostly left its store before the next comes.
    batches = [
        _Batch(row.product, row.quantity, day, max(0, day - days))
        for row in sorted(plan.builds, key=lambda row: row.finished_on)
        if row.product in items
        for day in [terms.horizon.day(row.built_on)]
    ]
    for _ in range(_PASSES):
        before, batches = batches, [piece for batch in batches for piece in floor.bring_forward(batch)]
        if batches == before:
            break
    starts = sorted((day, item) for item, units in floor.starts.items() for day in np.flatnonzero(units).tolist())
    builds = tuple(terms.production.build(item, int(floor.starts[item][day]), day) for day, item in starts)
    return replace(plan, builds=builds, purchases=purchases_of(terms, ordering.in_time(floor.left_without_lots())))


def _items_to_move(materials: Materials, cramped: Iterable[str]) -> set[str]:
    """Give what the parts go into, and so on up through limited stores, with all the sub-assemblies in those."""
    items = {user for part in cramped for user in materials.used_in[part]}
    for item in reversed(materials.made):
        if item in items and materials.storage.get(item, math.inf) < math.inf:
            items.update(materials.used_in[item])
    return items | {inner for item in items for inner in materials.bom.contents(item)}


class _Floor:
    """What the first stage's builds leave of components, stores, resources and the daily limit."""

    def __init__(self, terms: Terms, plan: Plan, statement: Statement, soonest: dict[str, Levels]) -> None:
        self._terms, materials, resources = terms, terms.materials, terms.resources
        self._days = len(terms.horizon.first_stage)
        self.starts = starts_by_day(terms, plan, self._days)
        self._sent = {part: np.zeros(self._days) for part in materials.parts}  # as spares
        ordered = {order.order: order.product for order in terms.snapshot.orders}
        for row in plan.shipments:
            if ordered[row.order] in self._sent:
                self._sent[ordered[row.order]][terms.horizon.day(row.shipped_on)] += row.quantity
        self._left = self.left_without_lots()  # from here on, as if every lot came as soon as it could
        for part, arriving in soonest.items():
            self._left[part] += usable_parts(arriving).cumsum()
        products = np.sum([statement.closing_stock[product] for product in materials.products], axis=0)
        # The products share one store, and so one array.
        self._room = dict.fromkeys(materials.products, materials.finished_storage - products)
        for item in materials.scheduled:
            self._room[item] = materials.storage[item] - np.array(statement.closing_stock[item])
        started = np.sum([self.starts[product] for product in materials.products], axis=0)
        self._starts_left = terms.production.free_starts_by_day(np.inf)[: self._days] - started
        self._hours = {name: resources.regular_hours[name] - load for name, load in statement.load.items()}

    def left_without_lots(self) -> dict[str, Levels]:
        """Give what builds would leave of each part each day, were nothing more bought."""
        terms, left = self._terms, {}
        for part, use in terms.firm.parts_used(self.starts, self._days).items():
            coming = by_day(terms.firm.coming[part], self._days)
            if part in self.starts:
                coming += terms.production.finished(part, self.starts[part])
            left[part] = terms.materials.opening_stock[part] + np.cumsum(usable_parts(coming) - use - self._sent[part])
        return left

    def bring_forward(self, batch: _Batch) -> Iterator[_Batch]:
        """Move a batch's units as far as each can go, and yield the batches that it becomes."""
        item, units, planned, earliest = batch
        for day in self._terms.horizon.working_days(range(earliest, planned)):
            if units and (moved := int(min(units, *self._limits(item, planned, day)) + 1e-6)) > 0:
                self._move(item, moved, planned, day)
                units -= moved
                yield _Batch(item, moved, day, earliest)
        if units:
            yield batch._replace(units=units)

    def _limits(self, item: str, planned: int, day: int) -> Iterator[float]:
        """New overtime is only for an item of which not one unit fits into regular hours."""
        materials, production, resources = self._terms.materials, self._terms.production, self._terms.resources
        yield self._starts_left[day] if item in materials.products else math.inf
        yield self._room[item][production.finish_day(item, day) : production.finish_day(item, planned)].min(
            initial=math.inf
        )
        for part, each in materials.recipe[item].items():
            yield self._left[part][day:planned].min() / each
        for name, hours in resources.daily_hours(item).items():
            new_days = [busy for busy in production.busy_days(item, day) if busy < planned]
            overtime = resources.overtime_hours[name][new_days] * (hours > resources.rows[name].hours_per_day)
            yield (self._hours[name][new_days] + overtime).min() / hours

    def _move(self, item: str, units: int, planned: int, day: int) -> None:
        materials, production = self._terms.materials, self._terms.production
        self.starts[item][[day, planned]] += units, -units
        end, planned_end = production.finish_day(item, day), production.finish_day(item, planned)
        self._room[item][end:planned_end] -= units
        if item in materials.products:
            self._starts_left[[day, planned]] -= units, -units
        else:
            self._left[item][end + PART_WAIT : planned_end + PART_WAIT] += units
        for part, each in materials.recipe[item].items():
            self._left[part][day:planned] -= units * each
            if part in self._room:
                self._room[part][day:planned] += units * each
        for name, hours in self._terms.resources.daily_hours(item).items():
            self._hours[name][production.busy_days(item, planned)] += units * hours
            self._hours[name][production.busy_days(item, day)] -= units * hours
