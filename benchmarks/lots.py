"""Times plants with minimums, packs, breaks, order costs and work centres, each in a fresh process."""

import csv
import os
import random
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path

from harness import HERE, command_line, on_database, planned, write_sheets

CASES, FIELD = HERE.parent / "tests" / "cases", HERE.parent / "tests" / "field" / "cases"
FIRST_DAY = date(2026, 1, 1)
# The days on which the small plants are planned. A number imports that folder.
FIELD_STEPS = {
    "cancelled-order": "01-04 2 01-05 3 02-15",
    "deadline-pulled-in": "01-04 2 01-05",
    "late-receipt": "03-01 2 03-05 3 03-08",
    "long-lead": "03-10",
    "master-resent": "03-01 2 03-02",
    "minimum-ahead": "03-01",
    "old-report": "03-01 2 03-02",
    "small-order-big-minimum": "01-04 04-01 07-01",
    **dict.fromkeys(("partly-late", "quarter-end", "wrong-cause"), "06-28"),
}


def show(label, result, seconds, more=""):
    ending = f"{result['stopped_because']}, gap {result['gap']:.3%}"
    print(f"{label}: solve {result['seconds']:.1f} s, whole process {seconds:.1f} s, {ending}{more}", flush=True)


def wagner_whitin(demand, order_cost, holding_cost):
    """The least cost of ordering and holding, where the first day's demand is ordered for."""
    best = [0.0]
    for stop in range(1, len(demand) + 1):
        held = waiting = 0.0
        costs = []
        for start in reversed(range(stop)):
            waiting += demand[start]
            held += holding_cost * waiting  # a part is in the store on the night before its use
            costs.append(best[start] + order_cost + held)
        best.append(min(costs))
    return best[-1]


def one_part():
    for days in (12, 100, 365):
        for price in (1000, 60):
            dice = random.Random(days + price)
            demand, order_cost, holding = [dice.randint(5, 60) for _ in range(days - 1)], dice.randint(200, 500), 0.5
            orders = (f"O{day},C,A,{units},{FIRST_DAY + timedelta(day)}" for day, units in enumerate(demand, 1))
            sheets = {
                "periods": ["period,start,end", f"P,{FIRST_DAY},{FIRST_DAY + timedelta(days - 1)}"],
                "products": ["product,price,holding_cost_per_day", f"A,{price},{holding}"],
                "parts": ["part,holding_cost_per_day", f"X,{holding}"],
                "bom": ["product,part,quantity", "A,X,1"],
                "suppliers": ["supplier", "S"],
                "customers": ["customer", "C"],
                "quotes": ["supplier,part,price,lead_time_days,order_cost", f"S,X,10,0,{order_cost}"],
                "orders": ["order,customer,product,quantity,deadline", *orders],
            }
            with tempfile.TemporaryDirectory() as folder:
                write_sheets(folder, sheets)
                result, seconds = planned(folder, FIRST_DAY)
            cost = sum(result["costs"][name] for name in ("ordering", "part_holding", "product_holding"))
            above = cost - wagner_whitin(demand, order_cost, holding)
            show(f"one part, {days} days, price {price}", result, seconds, f", {above:.2f} above the least cost")


def small_plants():
    slowest = {}
    for case in sorted(FIELD.iterdir()):
        with tempfile.TemporaryDirectory() as folder:
            database = Path(folder) / "plant.sqlite"
            for step in ["1", *FIELD_STEPS.get(case.name, "01-04").split()]:
                if step.isdigit():
                    on_database(database, "import", case / step)
                else:
                    seconds = on_database(database, "plan", "--as-of", f"2027-{step}", "--json").seconds
                    slowest[case.name] = max(seconds, slowest.get(case.name, 0))
    ranked = sorted(slowest, key=slowest.get)
    named = (f"{name} {slowest[name]:.1f} s" for name in (ranked[0], *ranked[-3:]))
    print(f"{len(ranked)} small plants, whole process, the quickest and the slowest: {', '.join(named)}", flush=True)


def known_optima(prefixes, gap):
    with (CASES / "expected.csv").open(newline="") as file:
        optima = {row["case"]: float(row["objective"]) for row in csv.DictReader(file)}
    for case in sorted(name for name in optima if name.startswith(prefixes)):
        for method in ("benders", "extensive"):
            result, seconds = planned(CASES / case, FIRST_DAY, f"--gap {gap} --method {method}")
            short, room = 1 - result["objective"] / optima[case], result["bound"] - optima[case]
            show(f"{case}, {method}", result, seconds, f", {short:.4%} short, bound {room:.2f} above the optimum")


@contextmanager
def busy_cores():
    spinners = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(os.cpu_count())]
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def cargo_bikes():
    for as_of in ("2027-05-17", "2027-06-28"):
        quiet, seconds = planned(HERE / "cases" / "cargo-bikes", as_of)
        show(f"cargo bikes as of {as_of}", quiet, seconds)
        with busy_cores():
            busy, seconds = planned(HERE / "cases" / "cargo-bikes", as_of)
        same = all(busy[rows] == quiet[rows] for rows in ("purchase_orders", "production", "shipments", "tentative"))
        show("  with a second process on each core", busy, seconds, ", the same plan" if same else ", ANOTHER PLAN")


BENCHMARKS = {
    "one-part": one_part,
    "small-plants": small_plants,
    "terms": lambda: known_optima(("lots", "terms"), 0.0001),
    "factories": lambda: known_optima(("factory",), 0.001),
    "cargo-bikes": cargo_bikes,
}

if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(BENCHMARKS)}; default: all")
    parser.add_argument("--case", nargs=2, metavar=("FOLDER", "DAY"), help="also plan this case, with its own settings")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"no benchmark is called {', '.join(sorted(unknown))}")
    for name in arguments.names or BENCHMARKS:
        BENCHMARKS[name]()
    if arguments.case:
        show(Path(arguments.case[0]).name, *planned(*arguments.case))
