"""Times the planner as users run it, a fresh process and database each time, beside its peers."""

import csv
import json
import os
import random
import shutil
import sys
import tempfile
from datetime import date
from pathlib import Path
from statistics import median

from harness import HERE, command_line, on_database, on_fresh_database, timed
from plants import write_plant

import scope3db

BASE = Path(scope3db.__file__).parent / "examples" / "base"
PEER_SECONDS = 600
SEEDS = (6, 7, 8, 9, 10)  # tune on others


def plan(label, case, flags, repeats=1, as_of="2026-01-01"):
    runs = [on_fresh_database(case, f"plan --as-of {as_of} --solver highs --json {flags}") for _ in range(repeats)]
    results = [json.loads(run.output) for run in runs]
    solve = median(result["seconds"] for result in results)
    whole, result = median(run.seconds for run in runs), results[0]
    report(label, result, solve, whole, max(run.megabytes for run in runs))
    return solve


def report(label, result, solve, whole, megabytes):
    print(
        f"{label}: solve {solve:.2f} s, whole process {whole:.2f} s, {megabytes:.0f} MB, "
        f"{result['stopped_because']}, objective {result['objective']:,.2f}, gap {result['gap']:.4%}",
        flush=True,
    )


def replay(label, case, flags, repeats=1):
    runs = [on_fresh_database(case, f"replay --solver highs --json {flags}") for _ in range(repeats)]
    periods = json.loads(runs[0].output)["periods"]
    print(
        f"{label}: whole process {median(run.seconds for run in runs):.2f} s, {len(periods)} periods, "
        f"widest gap {max(period['gap'] for period in periods):.4%}",
        flush=True,
    )


def beside(peer, scenarios, launcher=()):
    ours = plan(f"eVTOL, {scenarios} scenarios", BASE, f"--scenarios {scenarios} --gap 0.0001", repeats=3)
    run = timed(HERE / "peers.py", peer, scenarios, PEER_SECONDS - 30, launcher=launcher, limit=PEER_SECONDS)
    if run is None:
        times = PEER_SECONDS / ours
        print(f"{peer}, {scenarios} scenarios: no answer when stopped at {PEER_SECONDS} s; over {times:.0f} times ours")
        return
    theirs = json.loads(next(line for line in run.output.splitlines() if line.startswith("{")))
    ending = "finished" if theirs["finished"] else "stopped unfinished"
    print(
        f"{peer}, {scenarios} scenarios: {theirs['seconds']:.1f} s, {ending}, objective {theirs['objective']}, "
        f"bound {theirs['bound']}; {theirs['seconds'] / ours:.0f} times ours",
        flush=True,
    )


def with_lots(case, folder):
    """Copy the case with a minimum and a pack size on every quote, and an order cost on half of them."""
    shutil.copytree(case, folder, dirs_exist_ok=True)
    dice = random.Random(1)
    with (case / "quotes.csv").open(newline="") as file:
        quotes = list(csv.DictReader(file))
    for quote in quotes:
        quote["min_order_quantity"] = dice.choice([10, 25, 50, 100])
        quote["pack_size"] = dice.choice([4, 5, 10, 12, 25])
        quote["order_cost"] = dice.choice([0, 0, 150, 400])
    with (Path(folder) / "quotes.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(quotes[0]))
        writer.writeheader()
        writer.writerows(quotes)
    return folder


def start_up():
    print(f"--help: {median(timed('-m', 'scope3db', '--help').seconds for _ in range(5)):.2f} s")
    runs = [on_fresh_database(BASE, "plan --as-of 2026-01-01 --scenarios 1", "status") for _ in range(3)]
    print(f"status: {median(run.seconds for run in runs):.2f} s", flush=True)


def evtol():
    plan("eVTOL, 100 scenarios", BASE, "--scenarios 100 --gap 0.0001", repeats=5)
    plan("eVTOL, 100 scenarios, one worker", BASE, "--scenarios 100 --gap 0.0001 --workers 1", repeats=5)
    plan("eVTOL, 1,000 scenarios", BASE, "--scenarios 1000 --gap 0.0001", repeats=3)
    replay("eVTOL, replay, 100 scenarios", BASE, "--scenarios 100 --gap 0.0001", repeats=3)


def family(name, flags, seeds=SEEDS, change=lambda case, folder: case, *, again=True):
    """Plans each seed's plant. The first is planned again the next night, after one price has risen."""
    runs = []
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            case = change(write_plant(name, seed, Path(folder) / "plant"), Path(folder) / "changed")
            runs.append(two_nights(f"{name} {seed}", case, flags, again=again and seed == seeds[0]))
    for figure, unit in (("gap", "{:.2%}"), ("seconds", "{:.1f} s"), ("whole", "{:.1f} s"), ("memory", "{:.0f} MB")):
        values = [run[figure] for run in runs]
        print(f"{name}, {figure}: median {unit.format(median(values))}, worst {unit.format(max(values))}", flush=True)


def two_nights(label, case, flags, *, again):
    with tempfile.TemporaryDirectory() as folder:
        database, nights = Path(folder) / "plant.sqlite", []
        for source in [case, one_price_up(case, folder)][: 1 + again]:
            on_database(database, "import", source)
            as_of = date(2026, 1, 1 + len(nights))
            run = on_database(database, *f"plan --as-of {as_of} --solver highs --json {flags}".split())
            nights.append(json.loads(run.output) | {"whole": run.seconds, "memory": run.megabytes})
            report(f"{label}, as of {as_of}", nights[-1], nights[-1]["seconds"], run.seconds, run.megabytes)
        if again:
            print(f"{label}: the re-plan takes {nights[1]['seconds'] / nights[0]['seconds']:.0%} as long")
            run = on_database(database, "report", "--out", Path(folder) / "report.xlsx")
            print(f"{label}: report {run.seconds:.1f} s, {run.megabytes:.0f} MB", flush=True)
    return nights[0]


def one_price_up(case, folder):
    with (Path(case) / "quotes.csv").open(newline="") as file:
        quote = next(csv.DictReader(file))
    with (path := Path(folder) / "quotes.csv").open("w", newline="") as file:
        csv.writer(file).writerows([quote, (quote | {"price": round(1.1 * float(quote["price"]), 2)}).values()])
    return path


def on_dask():
    from distributed import LocalCluster

    flags = "--scenarios 1000 --gap 0.0001"
    threads = plan("eVTOL, 1,000 scenarios, two threads", BASE, f"{flags} --workers 2", repeats=3)
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        workers = plan("eVTOL, two Dask workers", BASE, f"{flags} --cluster {cluster.scheduler_address}", repeats=3)
    print(f"Dask takes {workers / threads:.2f} times as long as threads", flush=True)


BENCHMARKS = {
    "start-up": start_up,
    "evtol": evtol,
    "dask": on_dask,
    "assembler": lambda: family("assembler", "--gap 0.01 --time-limit 120"),
    "short": lambda: family("short", "--gap 0.05 --time-limit 120"),
    "lots": lambda: family("assembler", "--gap 0.02 --time-limit 300", SEEDS[:1], with_lots),
    "factory": lambda: family("factory", "--gap 0.02 --time-limit 240"),
    "hurried": lambda: family("factory", "--gap 0.02 --time-limit 30", SEEDS[:2], again=False),
    "large": lambda: family("large", "--gap 0.02 --time-limit 300", SEEDS[:1]),
    "literal": lambda: beside("literal", 10),
    "mpi-sppy": lambda: beside("mpi-sppy", 30, [Path(sys.executable).with_name("mpiexec"), "-n", str(os.cpu_count())]),
}

if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(BENCHMARKS)}; default: all")
    parser.add_argument("--case", nargs=2, metavar=("FOLDER", "DAY"), help="plan and replay this case instead, to 2%%")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"no benchmark is called {', '.join(sorted(unknown))}")
    if arguments.case:
        own, first_day = arguments.case
        plan(Path(own).name, own, "--gap 0.02 --time-limit 120", as_of=first_day)
        replay(f"{Path(own).name}, replay", own, "--gap 0.02 --time-limit 120")
    for name in arguments.names or ([] if arguments.case else BENCHMARKS):
        BENCHMARKS[name]()
