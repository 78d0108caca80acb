"""Seeded small cases that between them use every feature of the model."""

import math
import random
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta

from scope3db.planning import snapshot as sheets
from scope3db.planning.plan import DIRECT, Build, Plan, Purchase, Shipment

from .literal.facts import Facts

START = date(2026, 1, 1)
MODES = (sheets.Mode("truck", 80, 10), sheets.Mode("air", 800, 12))
KINDS = ("sanction", "capacity", "lead_time", "price", "lane_closed")


def day(number):
    return START + timedelta(days=number)


class Dice(random.Random):
    def chance(self, probability):
        return self.random() < probability

    def maybe(self, probability, value):
        return value if self.chance(probability) else None

    def some(self, options):
        return self.sample(list(options), self.randint(1, len(options)))


def random_case(seed, *, contradictory=False):
    """With `contradictory`, firm builds and shipments may take stock that is not there."""
    dice = Dice(seed)
    length, count = dice.randint(6, 9), dice.choice([1, 2, 2, 3, 3])
    periods = tuple(
        sheets.Period(f"P{n + 1}", day(n * length), day((n + 1) * length - 1), dice.choice([0, 40, 90]))
        for n in range(count)
    )
    last = count * length - 1
    today = dice.choice([0, 0, dice.randint(1, length - 3), dice.randint(0, last - 2)])
    suppliers = [f"s{n}" for n in range(dice.randint(2, 3))]
    customers = [f"c{n}" for n in range(dice.randint(1, 2))]
    products, parts, bom = _materials(dice)
    bought = [part.part for part in parts if part.part.startswith("part")]
    quotes = _quotes(dice, suppliers, [part.part for part in parts], last)
    sources = sorted({(quote.supplier, quote.part) for quote in quotes})
    names = [product.product for product in products]
    forecast = tuple(
        sheets.Forecast(c, p, t.period, dice.randint(0, 4), 1, dice.maybe(0.6, t.end - timedelta(dice.randint(0, 5))))
        for t in periods[1:]
        for c in customers
        for p in names
        if dice.chance(0.6)
    )
    snapshot = sheets.Snapshot(
        as_of=day(today),
        periods=periods,
        products=products,
        parts=parts,
        bom=bom,
        quotes=quotes,
        orders=_orders(dice, customers, names, today, last),
        settings=_settings(dice),
        suppliers=tuple(map(sheets.Supplier, suppliers)),
        customers=tuple(map(sheets.Customer, customers)),
        capacities=tuple(
            sheets.Capacity(supplier, part, dice.choice([4, 7.5, 12, 25]), period)
            for supplier, part in sources
            for period in [None, *(t.period for t in periods)]
            if dice.chance(0.25)
        ),
        modes=MODES,
        freight_rates=(
            sheets.FreightRate("truck", 0.2, dice.maybe(0.3, day(2))),
            sheets.FreightRate("truck", dice.choice([0.1, 0.2, 0.4]), day(dice.randint(3, last))),
            *([sheets.FreightRate("air", 1.1)] if dice.chance(0.9) else []),
        ),
        supplier_lanes=_lanes(dice, suppliers),
        customer_lanes=_lanes(dice, customers),
        forecast=forecast,
        penalties=tuple(
            sheets.PenaltyTier(start, dice.choice([0.5, 2, 5, 15])) for start in (1, 3, 6) if dice.chance(0.7)
        ),
        disruptions=_disruptions(dice, suppliers, bought, customers, last),
        closed_days=tuple(sorted({day(dice.randint(0, last)) for _ in range(dice.choice([0, 0, 1, 3]))})),
        scenarios=_scenarios(dice, sources, names, forecast),
        opening_stock={
            item: float(dice.randint(1, 3) if item in names else dice.choice([2, 5, 8.5, 14]))
            for item in [*names, *(part.part for part in parts)]
            if dice.chance(0.35)
        },
    )
    snapshot = _with_awkward_terms(Dice(f"terms {seed}"), snapshot)
    return _with_firm_rows(dice, snapshot, contradictory) if contradictory or dice.chance(0.5) else snapshot


def _with_awkward_terms(dice, snapshot):
    """What a real order book and price list hold beside the ordinary rows."""
    for change in (_spare_periods, _odd_orders, _promotions, _big_minimums, _sub_assemblies, _safety_stock):
        if dice.chance(0.35):
            snapshot = change(dice, snapshot)
    return snapshot


def _spare_periods(dice, snapshot):
    """Lead times that outlast the horizon, and a calendar and an order that lie beyond it."""
    periods, slow = list(snapshot.periods), dice.choice(snapshot.quotes).part
    for _ in range(dice.randint(1, 3)):
        start = periods[-1].end + timedelta(1)
        periods.append(sheets.Period(f"P{len(periods) + 1}", start, start + timedelta(dice.randint(3, 6))))
    quotes = tuple(
        replace(q, lead_time_days=dice.randint(6, 16)) if q.part == slow and dice.chance(0.8) else q
        for q in snapshot.quotes
    )
    distant = replace(snapshot.orders[0], order="distant", agreed_deadline=None)
    distant = replace(distant, deadline=periods[-1].end - timedelta(dice.randint(0, 9)))
    return replace(snapshot, periods=tuple(periods), quotes=quotes, orders=(*snapshot.orders, distant))


def _odd_orders(dice, snapshot):
    """Free, sold at a loss, or long overdue."""
    overdue = {"deadline": snapshot.as_of - timedelta(dice.choice([10, 40, 150])), "agreed_deadline": None}
    changes = [{}, {"price": 0.0}, {"price": 120.0}, overdue]
    return replace(snapshot, orders=tuple(replace(order, **dice.choice(changes)) for order in snapshot.orders))


def _promotions(dice, snapshot):
    quotes = {(q.supplier, q.part, q.valid_from): q for q in snapshot.quotes}
    for quote in dice.choices(snapshot.quotes, k=2):
        start = snapshot.as_of + timedelta(dice.randint(-4, 5))
        end = start + timedelta(dice.randint(0, 3))
        promotion = replace(quote, price=round(quote.price * 0.7, 2), valid_from=start, valid_to=end)
        quotes[quote.supplier, quote.part, start] = promotion
    return replace(snapshot, quotes=tuple(quotes.values()))


def _big_minimums(dice, snapshot):
    """Above what the plant needs, and often above what the supplier can make."""
    quotes = tuple(
        replace(q, min_order_quantity=dice.choice([8, 13, 26, 60])) if dice.chance(0.4) else q for q in snapshot.quotes
    )
    return replace(snapshot, quotes=quotes)


def _sub_assemblies(dice, snapshot):
    """A stocked kit inside a stocked unit. Each product takes either, both or neither."""
    bought = [part.part for part in snapshot.parts if part.part.startswith("part")]
    bom = [sheets.BomLine("kit", part, dice.choice([0.5, 1, 2])) for part in dice.some(bought)]
    bom += [sheets.BomLine("unit", "kit", dice.choice([1, 2])), sheets.BomLine("unit", dice.choice(bought), 1)]
    bom += [
        sheets.BomLine(product.product, name, dice.choice([0.5, 1, 1]))
        for product in snapshot.products
        for name in ("kit", "unit")
        if dice.chance(0.5)
    ]
    stock = {name: dice.choice([1.0, 2.5, 4.0, 9.0]) for name in ("kit", "unit") if dice.chance(0.8)}
    return replace(
        snapshot,
        parts=(*snapshot.parts, sheets.Part("kit"), sheets.Part("unit")),
        bom=(*snapshot.bom, *bom),
        opening_stock={**snapshot.opening_stock, **stock},
    )


def _safety_stock(dice, snapshot):
    parts = tuple(replace(part, safety_stock=dice.choice([0, 0, 1, 3, 7.5])) for part in snapshot.parts)
    return replace(snapshot, parts=parts)


def _settings(dice):
    return sheets.Settings(
        horizon_periods=dice.choice([1, 2, 2, 2, 3]),
        daily_build_limit=dice.choice([None, 1, 2, 3]),
        finished_storage=dice.choice([None, 0, 2, 5]),
        base_quality=dice.choice([0, 7.5, 8, 8, 8.4]),
        quality_sensitivity=dice.choice([0, 0.1, 0.3, 0.5]),
        holding_rate_per_year=dice.choice([0, 0.25, 3]),
        lateness_weight=dice.choice([0, 0.2, 1, 1]),
        early_delivery_days=dice.choice([0, 0, 1, 4]),
        working_days=dice.choice([tuple(range(7)), tuple(range(7)), tuple(range(5)), (0, 2, 3, 5)]),
    )


def _materials(dice):
    products = tuple(
        sheets.Product(f"model{n}", dice.randint(9, 20) * 100, 0.08, dice.randint(1, 6) * 100, dice.maybe(0.4, 6))
        for n in range(dice.randint(1, 2))
    )
    parts = [
        sheets.Part(
            f"part{n}",
            dice.choice([0, 0.005, 0.02]),
            dice.maybe(0.3, 7.5),
            dice.maybe(0.4, dice.choice([2, 6, 12])),
            dice.maybe(0.4, dice.choice([0, 0.5, 2])),
        )
        for n in range(dice.randint(1, 3))
    ]
    bom = []
    if dice.chance(0.4):
        for name in ("module", "section")[: dice.randint(1, 2)]:
            bom += [sheets.BomLine(name, part.part, dice.choice([0.25, 0.5, 1, 1.3])) for part in dice.some(parts)]
            parts.append(sheets.Part(name))
    for product in products:
        bom += [sheets.BomLine(product.product, part.part, dice.choice([1, 1, 2, 1.5])) for part in dice.some(parts)]
    return products, tuple(parts), tuple(bom)


def _quotes(dice, suppliers, parts, last):
    lots, graded = dice.chance(0.4), dice.chance(0.8)
    quotes = []
    for part in parts:
        if not part.startswith("part") and dice.chance(0.7):
            continue
        for supplier in sorted({*dice.some(suppliers), *dice.some(suppliers)}):
            for start in [dice.maybe(0.1, day(2)), *([day(dice.randint(3, last))] if dice.chance(0.25) else [])]:
                quality = dice.randint(72, 96) / 10
                quotes.append(
                    sheets.Quote(
                        supplier,
                        part,
                        round(quality * 6 + dice.uniform(-10, 10), 2),
                        dice.choice([0, 1, 1, 2, 4]),
                        dice.maybe(0.9 * graded, quality),
                        start,
                        dice.maybe(0.12, (start or START) + timedelta(dice.randint(3, 12))),
                        dice.maybe(0.5 * lots, dice.choice([3, 5, 9])),
                        dice.maybe(0.5 * lots, dice.choice([2, 3, 5])),
                        dice.maybe(0.5 * lots, dice.choice([10, 60])) or 0.0,
                    )
                )
    return tuple(quotes)


def _lanes(dice, parties):
    return tuple(
        sheets.Lane(party, mode.mode, dice.choice([150, 800, 1300]), dice.choice([0, 0.3, 2]), dice.maybe(0.2, 0))
        for party in parties
        if dice.chance(0.75)
        for mode in dice.some(MODES)
    )


def _orders(dice, customers, products, today, last):
    orders = []
    for n in range(dice.randint(2, 5)):
        deadline = dice.choice([dice.randint(today - 3, last + 2), today + dice.randint(3, 8)])
        orders.append(
            sheets.Order(
                f"order{n}",
                dice.choice(customers),
                dice.choice(products),
                dice.randint(1, 4),
                day(deadline),
                dice.maybe(0.15, day(deadline + dice.randint(1, 8))),
                dice.maybe(0.2, dice.choice([250.0, 1500.0, 2500.0])),
            )
        )
    return tuple(orders)


def _disruptions(dice, suppliers, parts, customers, last):
    events = []
    for n in range(dice.choice([0, 1, 2, 4])):
        kind, start = dice.choice(KINDS), dice.randint(0, last)
        values = {"capacity": [0, 0.4, 1.5], "lead_time": [1, 3], "price": [0.7, 1.6]}.get(kind, [None])
        outbound = kind == "lane_closed" and dice.chance(0.4)
        events.append(
            sheets.Disruption(
                f"event{n}",
                kind,
                dice.maybe(0 if outbound else 0.6, dice.choice(suppliers)),
                dice.maybe(0 if kind == "lane_closed" else 0.6, dice.choice(parts)),
                dice.maybe({"lane_closed": 0.8, "capacity": 0}.get(kind, 0.2), dice.choice(MODES).mode),
                dice.choice(customers) if outbound else None,
                dice.maybe(0.85, day(start)),
                dice.maybe(0.85, day(start + dice.randint(0, 7))),
                dice.choice(values),
            )
        )
    return tuple(events)


def _scenarios(dice, sources, products, forecast):
    rows = []
    for n in range(dice.randint(1, 3)):
        name = f"future{n}"
        rows.append(
            sheets.ScenarioValue(name, "price", dice.choice([0.8, 1, 1.3]), dice.maybe(0.7, dice.randint(1, 4)))
        )
        for supplier, part in sources:
            for parameter, factors in (("price", [0.7, 1.4]), ("capacity", [0, 0.5, 1.25])):
                if dice.chance(0.25):
                    rows.append(sheets.ScenarioValue(name, parameter, dice.choice(factors), None, supplier, part))
        if dice.chance(0.5):
            factor = dice.choice([0.8, 1.3])
            rows.append(sheets.ScenarioValue(name, "manufacturing_cost", factor, product=dice.choice(products)))
        for customer, product in sorted({(line.customer, line.product) for line in forecast}):
            if dice.chance(0.7):
                rows.append(
                    sheets.ScenarioValue(name, "demand", dice.randint(0, 6), customer=customer, product=product)
                )
    return tuple(rows)


def _with_firm_rows(dice, snapshot, contradictory):
    """A past, and rows frozen for the next few days."""
    facts, today = Facts(snapshot), snapshot.as_of
    soon = facts.first_days[:4]
    purchases = []
    for quote in dice.choices([q for q in snapshot.quotes if q.part in facts.parts], k=dice.randint(1, 4)):
        placed = dice.choice([today - timedelta(dice.randint(1, 8)), dice.choice(soon)])
        mode = dice.choice([lane.mode for lane in snapshot.supplier_lanes if lane.party == quote.supplier] or [DIRECT])
        arrival = placed + timedelta(dice.randint(1, 9))
        purchases.append(Purchase(quote.supplier, quote.part, mode, dice.randint(1, 6), placed, arrival, 45.0))
    builds = [
        Build(product, dice.randint(1, 2), *[dice.choice([today - timedelta(1), dice.choice(soon)])] * 2)
        for product in facts.products
        if dice.chance(0.8 if contradictory else 0.4)
    ]
    shipments = []
    for order in snapshot.orders:
        if dice.chance(0.3):
            left = dice.choice([today - timedelta(2), dice.choice(soon)])
            mode = next((lane.mode for lane in snapshot.customer_lanes if lane.party == order.customer), DIRECT)
            shipments.append(Shipment(order.order, mode, dice.randint(1, order.quantity), left, left + timedelta(1)))
    # Closing an order can shorten a stretched first stage, and frozen rows never lie beyond it.
    last_day = next(period.end for period in snapshot.periods if period.end >= today)
    builds = [row for row in builds if row.built_on <= last_day]
    shipments = [row for row in shipments if row.shipped_on <= last_day]
    purchases = [row for row in purchases if row.ordered_on <= last_day]

    stock = Counter(snapshot.opening_stock)
    if not contradictory:
        for row in builds:
            for part, units in facts.recipe(row.product).items():
                stock[part] += math.ceil(units * row.quantity) if row.built_on >= today else 0
        for row in shipments:
            stock[facts.lines[row.order].product] += row.quantity if row.shipped_on >= today else 0
    receipts = [sheets.Receipt(r.part, r.quantity, r.arrives_on) for r in purchases if r.arrives_on >= today]
    receipts += [sheets.Receipt(name, 2, dice.choice(soon)) for name in facts.phantoms if dice.chance(0.25)]
    mid_period = today > facts.now.start
    return replace(
        snapshot,
        firm=Plan(tuple(purchases), tuple(builds), tuple(shipments)),
        receipts=tuple(receipts),
        opening_stock={item: float(units) for item, units in stock.items() if units},
        period_opening_stock={part: float(dice.randint(0, 9)) for part in facts.parts} if mid_period else None,
    )
