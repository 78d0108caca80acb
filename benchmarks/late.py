"""What protection against late suppliers costs, beside equal slack on every part, and whether stated chances are true.

Plans are carried out by the loop below, over fresh draws, and not by the planner's own code. It takes a case with one
period, a flat bill of materials, no stock and no closed days, whose suppliers all state their punctuality.
"""

import csv
import shutil
import tempfile
from collections import Counter, defaultdict
from datetime import date
from pathlib import Path

import numpy as np
from harness import HERE, command_line, planned

DRAWS, TRIAL_DRAWS = 20_000, 2000  # for our plan, and for each trial of equal slack
LEVEL, MOST_DAYS = 0.95, 128


def rows(case, sheet):
    with (case / f"{sheet}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def day(text):
    return date.fromisoformat(text).toordinal()


def chances(case, plan, draws):
    """Each order's share of draws in which all its units arrive in time."""
    dice, suppliers = np.random.default_rng(1), {row["supplier"]: row for row in rows(case, "suppliers")}
    delays, lots = {}, defaultdict(list)
    for row in plan["purchase_orders"]:
        together, supplier = (row["supplier"], row["ordered_on"], row["mode"]), suppliers[row["supplier"]]
        if together not in delays:
            late = dice.random(draws) >= float(supplier["on_time_percent"]) / 100
            delays[together] = late * dice.geometric(1 / float(supplier["days_late"]), draws)
        lots[row["part"]].append((day(row["arrives_on"]) + delays[together] + 1, row["quantity"]))

    def enough_on(lots, units):
        days = np.array([days for days, _ in lots])
        order = days.argsort(axis=0)
        come = np.array([size for _, size in lots])[order].cumsum(axis=0)
        return np.take_along_axis(days, order, axis=0)[(come < units - 1e-6).sum(axis=0), np.arange(draws)]

    taken, bom = Counter(), rows(case, "bom")
    for build in sorted(plan["production"], key=lambda row: row["built_on"]):
        starts = np.full(draws, day(build["built_on"]))
        for line in (line for line in bom if line["product"] == build["product"]):
            taken[line["part"]] += float(line["quantity"]) * build["quantity"]
            starts = np.maximum(starts, enough_on(lots[line["part"]], taken[line["part"]]))
        lots[build["product"]].append((starts, build["quantity"]))
    orders = {row["order"]: row for row in rows(case, "orders")}
    in_time = {code: np.zeros(draws) for code in orders}
    for sent in sorted(plan["shipments"], key=lambda row: row["shipped_on"]):
        order = orders[sent["order"]]
        taken[order["product"]] += sent["quantity"]
        wait = np.maximum(0, enough_on(lots[order["product"]], taken[order["product"]]) - day(sent["shipped_on"]))
        in_time[sent["order"]] += sent["quantity"] * (day(sent["arrives_on"]) + wait <= day(order["deadline"]))
    return {code: float((units >= int(orders[code]["quantity"])).mean()) for code, units in in_time.items()}


def with_equal_slack(case, as_of, days):
    """Plan as if every supplier were punctual, with that many safety days."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(case, folder, dirs_exist_ok=True)
        codes = [row["supplier"] for row in rows(case, "suppliers")]
        Path(folder, "suppliers.csv").write_text("\n".join(["supplier", *codes]))
        with Path(folder, "settings.csv").open("a") as settings:
            settings.write(f"safety_days,{days}\n")
        return planned(folder, as_of)[0]


def measure(case, as_of):
    plan, seconds = planned(case, as_of)
    drawn, bare = chances(case, plan, DRAWS), with_equal_slack(case, as_of, 0)
    error = max(abs(row["on_time_chance"] - drawn[row["order"]]) for row in plan["orders"])
    print(
        f"{case.name}: whole process {seconds:.1f} s, {len(plan['purchase_orders'])} lines, lowest chance "
        f"{min(drawn.values()):.1%}, stated chances within {error * 100:.1f} points, "
        f"profit {plan['profit']:,.0f} against {bare['profit']:,.0f} without slack",
        flush=True,
    )
    too_few, enough, equal = 0, MOST_DAYS, None
    while enough - too_few > 2:
        days = (too_few + enough) // 2
        trial = with_equal_slack(case, as_of, days)
        if min(chances(case, trial, TRIAL_DRAWS).values()) >= LEVEL:
            enough, equal = days, trial
        else:
            too_few = days
    if equal is None:
        print(f"{case.name}: no equal slack under {MOST_DAYS} days meets the level")
    else:
        share = (bare["profit"] - plan["profit"]) / (bare["profit"] - equal["profit"])
        print(f"{case.name}: {enough} days on every part earn {equal['profit']:,.0f}; we give up {share:.0%} as much")


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("cases", nargs="*", type=Path, default=[HERE.parent / "tests" / "cases" / "late-1"])
    parser.add_argument("--as-of", default="2026-01-01")
    arguments = parser.parse_args()
    for folder in arguments.cases:
        measure(folder, arguments.as_of)
