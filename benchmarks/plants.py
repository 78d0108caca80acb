"""Seeded plants for the benchmarks. `python benchmarks/plants.py FAMILY SEED FOLDER` writes one as CSV files.

All begin on 2026-01-01 and have two periods of 180 days.
"""

import argparse
import csv
import math
import random
from collections import Counter, defaultdict
from datetime import date, timedelta
from pathlib import Path

FIRST_DAY = date(2026, 1, 1)
PENALTIES = [(1, 0.05), (16, 0.1), (31, 0.3), (46, 0.5), (61, 0.7), (76, 1)]
# Km an hour, hours a day, cost and emissions a tonne-km, and the route's length against the road's.
MODES = {
    "truck": (80, 11, 0.9, 2.3e-4, 1.0),
    "rail": (120, 24, 0.3, 2.5e-5, 1.1),
    "ship": (30, 24, 0.12, 1.2e-5, 1.6),
    "air": (900, 14, 4.0, 7.8e-4, 0.8),
}


class Sheets:
    def __init__(self, **settings):
        self._rows = defaultdict(list)
        for number in range(2):
            self.add("periods", period=f"P{number + 1}", start=day(180 * number), end=day(180 * number + 179))
        for from_day, percent in PENALTIES:
            self.add("penalties", from_day=from_day, percent_per_day=percent)
        for setting, value in settings.items():
            self.add("settings", setting=setting, value=value)

    def add(self, sheet, **cells):
        self._rows[sheet].append(cells)

    def __getitem__(self, sheet):
        return self._rows[sheet]

    def write(self, folder):
        Path(folder).mkdir(parents=True, exist_ok=True)
        for sheet, rows in self._rows.items():
            with (Path(folder) / f"{sheet}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, list({column: None for row in rows for column in row}))
                writer.writeheader()
                writer.writerows(rows)
        return Path(folder)


def day(number):
    return FIRST_DAY + timedelta(days=number)


def names(kind, count):
    return [f"{kind}{number:0{len(str(count))}}" for number in range(count)]


def add_demand(sheets, dice, customers, orders, units, due_day, forecast):
    """Returns the units ordered of each product."""
    ordered, products = Counter(), [row["product"] for row in sheets["products"]]
    for order in names("SO-", orders):
        product, quantity = dice.choice(products), dice.randint(*units)
        ordered[product] += quantity
        customer, deadline = dice.choice(customers), day(due_day())
        sheets.add("orders", order=order, customer=customer, product=product, quantity=quantity, deadline=deadline)
    for customer in customers:
        sheets.add("customers", customer=customer)
        mean, sd = forecast()
        line = {"customer": customer, "product": dice.choice(products), "period": "P2"}
        sheets.add("forecast", **line, mean=mean, sd=sd, deadline=day(dice.randint(185, 350)))
    return ordered


def add_transport(sheets, dice, suppliers, customers):
    for period, carbon_price in zip(sheets["periods"], (80, 100), strict=True):
        period["carbon_price"] = carbon_price
    for mode, (speed, hours, rate, _, _) in MODES.items():
        sheets.add("modes", mode=mode, speed_kmh=speed, hours_per_day=hours)
        for start, factor in ((0, 1), (dice.randint(100, 300), 1.15)):
            sheets.add("freight_rates", mode=mode, valid_from=day(start), cost_per_tonne_km=round(rate * factor, 3))
    for kind, partners in (("supplier", suppliers), ("customer", customers)):
        for partner in partners:
            road = dice.randrange(400, 4100, 100)
            for mode in dice.sample(list(MODES), dice.randint(2, 3)):
                km = round(road * MODES[mode][4])
                lane = {kind: partner, "mode": mode, "distance_km": km}
                sheets.add(f"{kind}_lanes", **lane, emissions_per_tonne=round(km * MODES[mode][3], 4))


def assembler(dice, parts, products, orders, *, capacity=1.0, stores=1.0):
    """One level of parts, each in most products, from suppliers with limited capacity, by several modes."""
    builds_a_day = math.ceil(orders * dice.uniform(0.06, 0.075))
    sheets = Sheets(
        daily_build_limit=builds_a_day,
        finished_storage=6 * builds_a_day,
        base_quality=8,
        quality_sensitivity=0.2,
        holding_rate_per_year=0.329,
    )
    suppliers, customers = names("supplier", parts // 2), names("customer", max(20, orders // 12))
    for supplier in suppliers:
        sheets.add("suppliers", supplier=supplier)
    value = {part: dice.uniform(400, 5500) for part in names("part", parts)}
    recipes = {product: {} for product in names("model", products)}
    for part in value:
        for product in [each for each in recipes if dice.random() < 0.68] or [dice.choice(list(recipes))]:
            recipes[product][part] = dice.randint(1, 6)
            sheets.add("bom", product=product, part=part, quantity=recipes[product][part])
    for product, recipe in recipes.items():
        cost = sum(value[part] * each for part, each in recipe.items())
        price, making = round(cost * dice.uniform(2.1, 2.7), -2), round(cost * dice.uniform(0.55, 0.65), -2)
        weight = round(dice.uniform(0.4, 1.4), 1)
        sheets.add("products", product=product, price=price, weight_t=weight, manufacturing_cost=making)

    def due_day():
        return dice.randint(59, 179) if dice.random() < 0.66 else dice.randint(180, 359)

    ordered = add_demand(sheets, dice, customers, orders, (2, 9), due_day, lambda: (dice.randint(2, 7), 2))
    add_transport(sheets, dice, suppliers, customers)
    for part, usual_price in value.items():
        need = sum(ordered[product] * recipe.get(part, 0) for product, recipe in recipes.items())
        weight, store = round(dice.uniform(0.005, 0.2), 3), round(need * dice.uniform(0.21, 0.53) * stores)
        sheets.add("parts", part=part, weight_t=weight, min_quality=7.5, storage_capacity=store)
        sources = dice.sample(suppliers, dice.randint(2, 4))
        for rank, supplier in enumerate(sources):
            price = round(usual_price * dice.uniform(0.85, 1.18))
            lead_time = dice.randint(100, 190) if rank and dice.random() < 0.1 else dice.randint(1, 30)
            quality = round(dice.uniform(7.2 if rank else 8.2, 9.7), 1)
            sheets.add("quotes", supplier=supplier, part=part, price=price, lead_time_days=lead_time, quality=quality)
            units = round(need * capacity * (dice.uniform(0.27, 0.67) if rank else dice.uniform(0.67, 1.07)))
            sheets.add("capacities", supplier=supplier, part=part, period="P1", quantity=units)
    return sheets


def factory(dice):
    """Four levels on work centres, bought in packs and minimums, with price breaks and suppliers' order costs."""
    sheets = Sheets(working_days="Mon Tue Wed Thu Fri")
    suppliers, customers = names("supplier", 50), names("customer", 10)
    for supplier in suppliers:
        sheets.add("suppliers", supplier=supplier, order_cost=dice.choice([25, 60, 150]))
    bought, units, modules = names("part", dice.randint(280, 320)), names("unit", 30), names("module", 12)
    products, cost = names("model", 3), {part: round(dice.lognormvariate(3.5, 1.9) + 0.3, 2) for part in bought}
    recipes = {item: {} for item in (*units, *modules, *products)}
    for users, components, more, most in ((units, bought, 6, 8), (modules, units, 3, 3), (products, modules, 3, 2)):
        for component in components:
            recipes[dice.choice(users)][component] = dice.randint(1, most)
        for user in users:
            recipes[user] |= {each: dice.randint(1, most) for each in dice.sample(components, more)}
    for user in (*modules, *products):
        recipes[user] |= {part: dice.randint(1, 8) for part in dice.sample(bought, 3)}

    for item, recipe in recipes.items():
        inside = sum(cost[component] * each for component, each in recipe.items())
        making = round(inside * dice.uniform(0.08, 0.16))
        cost[item] = inside + making
        for component, each in recipe.items():
            sheets.add("bom", product=item, part=component, quantity=each)
        if item in products:
            price, days = round(cost[item] * dice.uniform(1.5, 1.8), -2), dice.randint(10, 14)
            sheets.add("products", product=item, price=price, build_days=days, manufacturing_cost=making)
        else:
            days = dice.randint(1, 3) if item in units else dice.randint(3, 6)
            sheets.add("parts", part=item, build_days=days, manufacturing_cost=making)
    need = add_demand(sheets, dice, customers, 50, (1, 3), lambda: dice.randint(110, 330), lambda: (2, 1))
    for item in reversed(recipes):
        need.update({component: need[item] * each for component, each in recipes[item].items()})

    load = Counter()
    levels = (units, "cell", 7, [0.5, 1, 1.5, 2, 3]), (modules, "line", 4, range(6, 25, 2)), (products, "bay", 1, [96])
    for items, kind, count, choices in levels:
        for item in items:
            resource, hours = dice.choice(names(kind, count)), dice.choice(choices)
            sheets.add("routings", item=item, resource=resource, hours=hours)
            load[resource] += hours * need[item]
    for resource, hours in sorted(load.items()):
        shifts = {"hours_per_day": 8 * math.ceil(hours / dice.uniform(110, 150) / 8), "overtime_hours_per_day": 8}
        sheets.add("resources", resource=resource, **shifts, overtime_cost_per_hour=70)

    for part in bought:
        sheets.add("parts", part=part)
    for part in (*bought, *dice.sample(units, 6)):
        for supplier in dice.sample(suppliers, dice.randint(1, 3) if part in bought else 1):
            price = round(cost[part] * dice.uniform(0.92, 1.12), 2)
            quote = {"supplier": supplier, "part": part, "price": price, "lead_time_days": dice.randint(3, 45)}
            if price < 500:
                quote["pack_size"] = dice.choice(["", "", 10, 25, 100])
                quote["min_order_quantity"] = dice.choice(["", "", "", 100, 200])
            sheets.add("quotes", **quote)
            if dice.random() < 0.3:
                least = max(2, round(need[part] * dice.uniform(0.1, 0.3)))
                sheets.add(
                    "price_breaks", supplier=supplier, part=part, from_quantity=least, price=round(price * 0.92, 2)
                )
    return sheets


FAMILIES = {
    "assembler": lambda dice: assembler(dice, dice.randint(90, 115), dice.randint(4, 5), 150),
    "short": lambda dice: assembler(dice, dice.randint(90, 115), dice.randint(4, 5), 150, capacity=0.8, stores=0.3),
    "factory": factory,
    "large": lambda dice: assembler(dice, 1000, 10, 600),
}


def write_plant(family, seed, folder):
    return FAMILIES[family](random.Random(seed)).write(folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", choices=FAMILIES)
    parser.add_argument("seed", type=int)
    parser.add_argument("folder")
    write_plant(**vars(parser.parse_args()))
