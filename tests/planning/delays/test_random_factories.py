"""Carrying a plan out, against a walk through the days of seeded random factories."""

import random
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from scope3db.planning.delays.carrying_out import PendingRows
from scope3db.planning.delays.draws import DelayDraws
from scope3db.planning.plan import Build, Plan, Purchase, Shipment
from scope3db.planning.snapshot import BomLine, Order, Part, Period, Product, Settings, Snapshot, Supplier

PRODUCTS, ASSEMBLIES, BOUGHT = ["cart", "barrow"], ["frame", "axle", "hub"], ["bolt", "tube", "tyre"]


def day(number):
    return date(2026, 1, 5) + timedelta(number)


def number(on):
    return (on - day(0)).days


class Factory:
    """Plans backwards from random orders, so that every row is served if all comes on time."""

    def __init__(self, seed):
        self.dice = dice = random.Random(seed)
        self.closed = {dice.randrange(90) for _ in range(6)}
        self.build_days = {item: dice.randint(1, 4) for item in PRODUCTS + ASSEMBLIES}
        self.recipes = {item: self._recipe(ASSEMBLIES) for item in PRODUCTS}
        self.recipes |= {item: self._recipe(ASSEMBLIES[n + 1 :]) for n, item in enumerate(ASSEMBLIES)}
        self.opening = {item: dice.choice([0, 0, 2]) for item in PRODUCTS + ASSEMBLIES + BOUGHT}
        self.under_way = [Build(dice.choice(ASSEMBLIES), 3, day(-2), day(dice.randint(0, 70)), scrapped=1)]
        self.purchases, self.builds, self.shipments, self.orders = [], [], [], []
        for code in "ABCDE":
            item, units = dice.choice(PRODUCTS * 3 + ASSEMBLIES + BOUGHT), dice.randint(1, 3)
            on = self._working_by(dice.randint(60, 75))
            self.orders.append(Order(code, "acme", item, units, day(on)))
            self.shipments.append(Shipment(code, "direct", units, day(on), day(on)))
            self._obtain(item, units, on)
        self.builds.sort(key=lambda row: row.built_on)
        self.shipments.sort(key=lambda row: row.shipped_on)

    def works(self, on):
        return on % 7 < 5 and on not in self.closed

    def schedule(self):
        snapshot = Snapshot(
            as_of=day(0),
            periods=(Period("P1", day(0), day(89)),),
            products=tuple(Product(item, 100, build_days=self.build_days[item]) for item in PRODUCTS),
            parts=tuple(Part(item, build_days=self.build_days.get(item)) for item in ASSEMBLIES + BOUGHT),
            bom=tuple(BomLine(item, *line) for item, recipe in self.recipes.items() for line in recipe.items()),
            quotes=(),
            orders=tuple(self.orders),
            settings=Settings(working_days=(0, 1, 2, 3, 4)),
            suppliers=(Supplier("erratic", on_time_percent=50, days_late=9), Supplier("fair", on_time_percent=85)),
            closed_days=tuple(map(day, self.closed)),
            opening_stock=self.opening,
            firm=Plan(builds=(*self.under_way, *self.builds[:2])),
        )
        plan = Plan(tuple(self.purchases), tuple(self.builds[2:]), tuple(self.shipments))
        return PendingRows(snapshot, plan), DelayDraws(snapshot)

    def _recipe(self, assemblies):
        parts = assemblies[:1] + self.dice.sample(assemblies[1:] + BOUGHT, 2)
        return {part: self.dice.randint(1, 2) for part in parts}

    def _working_by(self, on):
        return on if self.works(on) else self._working_by(on - 1)

    def _obtain(self, item, units, used_on):
        dice = self.dice
        ready = used_on - (item not in PRODUCTS) - dice.choice([0, 0, 3])
        if item in BOUGHT or (item in ASSEMBLIES and dice.random() < 0.25):
            supplier, ordered_on = dice.choice(["erratic", "fair"]), day(dice.randint(0, 3))
            self.purchases.append(Purchase(supplier, item, "direct", units, ordered_on, day(ready), 1.0))
            return
        start = end = self._working_by(ready)
        for _ in range(self.build_days[item] - 1):
            start = self._working_by(start - 1)
        build = Build(item, units, day(start), day(end))
        self.builds.append(replace(build, quantity=units + 1, scrapped=1) if dice.random() < 0.2 else build)
        for part, count in [(part, each * self.builds[-1].quantity) for part, each in self.recipes[item].items()]:
            self._obtain(part, count, start)


def walk(factory, arrivals):
    """Gives the days on which builds start and finish and shipments leave, by trying every row on every day."""
    rows = [
        (number(row.built_on), {part: each * row.quantity for part, each in factory.recipes[row.product].items()})
        for row in factory.builds
    ]
    items = {order.order: order.product for order in factory.orders}
    rows += [(number(row.shipped_on), {items[row.order]: row.quantity}) for row in factory.shipments]
    taken, with_earlier_rows = Counter(), {}
    for position in sorted(range(len(rows)), key=lambda n: rows[n][0]):
        taken.update(rows[position][1])
        with_earlier_rows[position] = {item: taken[item] for item in rows[position][1]}

    come, started, finished, worked, today = Counter(factory.opening), {}, {}, Counter(), 0
    while len(started) < len(rows) or len(finished) < len(factory.builds):
        tonight = Counter()
        for position, (planned, _) in enumerate(rows if factory.works(today) else ()):
            if planned <= today and all(come[item] >= units for item, units in with_earlier_rows[position].items()):
                started.setdefault(position, today)
            if position in started and position < len(factory.builds) and position not in finished:
                build = factory.builds[position]
                worked[position] += 1
                if worked[position] == factory.build_days[build.product]:
                    finished[position] = today
                    (come if build.product in PRODUCTS else tonight)[build.product] += build.quantity - build.scrapped
        for row in factory.under_way:
            tonight[row.product] += (row.quantity - row.scrapped) * (number(row.finished_on) == today)
        for row, on in zip(factory.purchases, arrivals, strict=True):
            tonight[row.part] += row.quantity * (on == today)
        come, today = come + tonight, today + 1
    return [started[n] for n in range(len(rows))], [finished[n] for n in range(len(factory.builds))]


@pytest.mark.parametrize("seed", range(20))
def test_actual_days_are_those_of_a_walk_through_the_days(seed):
    factory = Factory(seed)
    schedule, draws = factory.schedule()
    (actual,) = schedule.carry_out(draws, 12)
    assert np.ptp(actual.builds, axis=1).any()
    for draw in range(12):
        days, finishes = walk(factory, actual.arrivals[:, draw].tolist())
        assert [*actual.builds[:, draw], *actual.shipments[:, draw]] == days
        assert actual.finishes[:, draw].tolist() == finishes


@pytest.mark.parametrize("seed", range(20))
def test_a_lone_delay_is_harmless_within_its_spare_days_and_gets_the_blame_beyond_them(seed):
    schedule, _ = Factory(seed).schedule()
    count, planned = len(schedule.arrivals), [number(row.built_on) for row in schedule.builds]
    before_build, in_hand = (np.diag(days.clip(0, 99)).astype(int) for days in schedule.spare_days())
    assert (planned == schedule.with_delays(before_build).builds.T).all()
    assert (schedule.last_days >= schedule.with_delays(in_hand).shipments.T).all()
    actual = schedule.with_delays(99 * np.eye(count, dtype=int))
    late = actual.shipments > schedule.last_days[:, None]
    assert late.any() and (actual.held_up_by == np.where(late, np.arange(count), -1)).all()
