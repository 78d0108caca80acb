"""Small random plants, planned again every few days over three periods while nothing changes.

SCOPE3DB_REPLANNING_SEEDS=40 tries that many plants.
"""

import math
import os
import random
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

import pytest

from scope3db.reports.labels import ADVICE_KINDS
from scope3db.services.runs.pipeline import plan_live
from scope3db.services.runs.views import run_view
from support.memory import in_memory
from support.shop import Shop

SEEDS = range(1, 1 + int(os.environ.get("SCOPE3DB_REPLANNING_SEEDS", "3")))  # seed 0 alone takes a minute
NEW_YEAR = date(2027, 1, 1)


@dataclass
class RandomPlant:
    sheets: dict  # each a header and its rows
    days: list  # of the runs
    last_day: date  # of the third period

    def rows(self, sheet):
        return self.sheets[sheet][1]

    def as_text(self):
        return {
            sheet: " | ".join([header, *(",".join(map(str, row)) for row in rows)])
            for sheet, (header, rows) in self.sheets.items()
            if rows
        }


def day(number):
    return NEW_YEAR + timedelta(number)


def random_plant(seed):
    dice = random.Random(seed)
    quarterly = seed % 4 == 0
    length = 91 if quarterly else dice.choice([10, 14, 21])
    start, end = dice.randrange(length - 1), 3 * length - 1
    products = [
        (f"product{n}", dice.choice([400, 1000, 5000]), dice.choice([0, 40])) for n in range(dice.randint(1, 3))
    ]
    parts = [f"part{n}" for n in range(dice.randint(2, 4))]
    bom = [(product, part, dice.randint(1, 4)) for product, *_ in products for part in dice.sample(parts, 2)]
    quotes = [
        (
            supplier,
            part,
            dice.choice([0.5, 8, 30]) * dice.choice([1, 1.2]),
            dice.choice([1, 3, 5, length // 2, length // 2, length + 4]),
            dice.choice([0, 0, 10, 50]),
            dice.choice([1, 1, 6, 25]),
            dice.choice([0, 0, 40]),
        )
        for part in parts
        for supplier in dice.sample(["ash", "elm", "oak"], dice.randint(1, 2))
    ]
    orders = [
        (
            f"order{n}",
            "acme",
            product,
            dice.randint(1, 12),
            day(start - dice.randint(1, 60) if dice.random() < 0.2 else dice.randint(start, end)),
            0 if dice.random() < 0.15 else price,
        )
        for n, (product, price, _) in enumerate(dice.choices(products, k=dice.randint(2, 5)))
    ]
    settings = [("scenarios", 3), ("preview_days", 0)]
    settings += [("working_days", "Mon Tue Wed Thu Fri")] * (dice.random() < 0.5)
    periods = [(f"P{n}", day(n * length), day((n + 1) * length - 1)) for n in range(0 if quarterly else 7)]
    stock = [(item, dice.randint(1, 9)) for item in (*parts, products[0][0]) if dice.random() < 0.3]
    sheets = {
        "settings": ("setting,value", settings),
        "periods": ("period,start,end", periods),
        "products": ("product,price,manufacturing_cost", products),
        "parts": ("part", [(part,) for part in parts]),
        "bom": ("product,part,quantity", bom),
        "suppliers": ("supplier", [("ash",), ("elm",), ("oak",)]),
        "quotes": ("supplier,part,price,lead_time_days,min_order_quantity,pack_size,order_cost", quotes),
        "customers": ("customer", [("acme",)]),
        "orders": ("order,customer,product,quantity,deadline,price", orders),
        "stock": ("item,quantity", stock),
    }
    # The scheduler runs on each period's first day. Without that run, the days until the next would go unplanned.
    days = {start, *((90, 181) if quarterly else (length, 2 * length))}
    while (start := start + (dice.randint(5, 14) if quarterly else dice.randint(2, 5))) <= end:
        days.add(start)
    return RandomPlant(sheets, list(map(day, sorted(days))), day(end))


def totals(rows):
    found = Counter()
    for row in rows:
        found[row.subject] += row.quantity
    return found


def surplus(plant, ledger):
    """What was built beyond the orders, or bought beyond their need and the rounding of one lot."""
    stock, built, bought = Counter(dict(plant.rows("stock"))), totals(ledger.production), totals(ledger.purchase_orders)
    to_build, to_buy, lots = Counter(), Counter(), Counter()
    for _, _, product, quantity, *_ in plant.rows("orders"):
        to_build[product] += quantity
    to_build -= stock
    for product, part, each in plant.rows("bom"):
        to_buy[part] += each * to_build[product]
    to_buy -= stock
    for _, part, _, _, minimum, pack, _ in plant.rows("quotes"):
        lots[part] = max(lots[part], math.ceil(max(minimum, 1) / pack) * pack)
    rounding = Counter({part: lots[part] - 1 for part in to_buy})
    return dict(built - to_build), dict(bought - to_buy - rounding)


def broken_promises(plant, promised, ledger):
    broken = {}
    for order in promised:
        shipments = [row for row in ledger.shipments if row.order == order.order]
        whole = sum(row.quantity for row in shipments) == order.quantity
        arrival = max(row.arrives_on for row in shipments) if whole else plant.last_day + timedelta(1)
        if order.arrives_on and arrival > max(order.arrives_on, order.due):
            broken[order.order] = f"promised for {order.arrives_on}, " + (f"came {arrival}" if whole else "still open")
    return broken


@pytest.mark.parametrize("on_time_percent", [100, 75])
@pytest.mark.parametrize("seed", SEEDS)
def test_planning_again_adds_nothing_and_delays_nothing(seed, on_time_percent):
    plant = random_plant(seed)
    plant.rows("settings").append(("on_time_percent", on_time_percent))
    with in_memory() as db:
        shop = Shop(db)
        shop.load(**plant.as_text())
        first = plan_live(db, plant.days[0])
        promised = run_view(db, first.number).periods[0].insight.orders
        assert len(promised) == len(plant.rows("orders"))
        for as_of in plant.days[1:]:
            plan_live(db, as_of)
            assert surplus(plant, shop.ledger()) == ({}, {}), f"as of {as_of}"
        ledger = shop.ledger()
    assert broken_promises(plant, promised, ledger) == {}


def with_reasons_to_buy_early(plant, seed):
    """Adds late suppliers, safety days and stock, a build limit, a coming price rise, and a forecast."""
    dice, sheets = random.Random(seed), plant.sheets
    choices = [("on_time_percent", 80), ("safety_days", 9), ("daily_build_limit", 1), ("merge_below", 40)]
    plant.rows("settings").extend([*dice.sample(choices, 2), ("holding_rate_per_year", 1)])
    sheets["parts"] = "part,safety_stock", [(part, dice.choice([0, 0, 20])) for (part,) in plant.rows("parts")]
    sheets["disruptions"] = "disruption,kind,supplier,start,value", [("tariff", "price", "ash", plant.days[2], 2)]
    period = "P2" if plant.rows("periods") else "2027-Q3"
    sheets["forecast"] = "customer,product,period,mean,sd", [("acme", "product0", period, 6, 2)] * dice.randint(0, 1)
    return plant


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plant_that_follows_its_plan_gets_no_advice_on_its_orders(seed):
    plant = with_reasons_to_buy_early(random_plant(seed), seed)
    with in_memory() as db:
        Shop(db).load(**plant.as_text())
        for as_of in plant.days:
            findings = plan_live(db, as_of, {"time_limit": 5}).exceptions
            assert [f.message for f in findings if f.kind in (*ADVICE_KINDS, "rescue")] == [], f"as of {as_of}"
