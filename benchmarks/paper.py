"""Regenerates the tables of docs/paper.md: python benchmarks/paper.py"""

import argparse
import pickle
import re
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import scope3db
from scope3db.db import Database
from scope3db.importers import import_files
from scope3db.services.runs.solver_flags import SolverFlags
from scope3db.services.simulation.comparison import compare_planners
from scope3db.services.simulation.scores import ON_THE_MEAN, OURS

EXAMPLES = Path(scope3db.__file__).parent / "examples"
PAGE = Path(__file__).parents[1] / "docs" / "paper.md"
PLANNERS = ("deterministic", OURS, "sequential", "heuristic")
HEADINGS = ["Deterministic", "3SCOPE", "Sequential", "Heuristic"]
# Each case's folders, and its row of the paper's Table 11 in millions.
CASES = {
    "Base": (["base"], (51.69, 50.01, 47.30, 46.22)),
    "2A": (["base", "2a-low-sensitivity"], (50.68, 49.04, 47.78, 45.55)),
    "2B": (["base", "2b-high-sensitivity"], (52.71, 51.01, 49.45, 49.42)),
    "3A": (["base", "3a-sanction"], (52.01, 49.44, 45.77, 42.23)),
    "3B": (["base", "3b-scarcity"], (44.98, 41.56, 36.14, 34.28)),
    "3C": (["base", "3c-delay"], (38.96, 34.80, 29.94, 27.08)),
    "4": (["4-high-volume"], (45.10, 42.90, 40.61, 38.46)),
}
SLOW_CASES = {"3B": {"gap": 2e-3}, "3C": {"gap": 5e-3, "scenarios": 10, "time_limit": 20}}
GROUPS = {
    "Parts": ("parts", "ordering"),
    "Freight and carbon": ("inbound_freight", "outbound_freight", "inbound_carbon", "outbound_carbon"),
    "Manufacturing": ("manufacturing",),
    "Holding": ("part_holding", "product_holding"),
    "Penalties": ("penalties",),
}


def search(case, workers):
    effort = {"gap": 1e-4, "time_limit": 60} | SLOW_CASES.get(case, {})
    return SolverFlags(solver="highs", workers=workers, **effort)


def compare(case, futures, args, *, quality_wins=True):
    kept = args.keep and args.keep / f"{case}-{futures}-{quality_wins}.pickle"
    if kept and kept.exists():
        return pickle.loads(kept.read_bytes())
    started = time.perf_counter()
    with Database.in_memory() as db, tempfile.TemporaryDirectory() as folder:
        for name in CASES[case][0]:
            import_files(db, [EXAMPLES / name])
        if not quality_wins:
            (Path(folder) / "settings.csv").write_text("setting,value\nquality_sensitivity,0\n")
            import_files(db, [Path(folder)])
        comparison = compare_planners(db, futures, search(case, args.workers))
    if any(score.overtaken_rules for scores in (comparison.history, *comparison.futures) for score in scores.values()):
        sys.exit(f"In case {case} a planner's rows break a rule when they are checked as one plan.")
    print(f"Case {case}, {futures} futures: {time.perf_counter() - started:.0f} s", file=sys.stderr)
    if kept:
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_bytes(pickle.dumps(comparison))
    return comparison


def table(header, rows, labels=1):
    rule = ["---"] * labels + ["---:"] * (len(header) - labels)
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def millions(amount, sign=""):
    return f"{amount / 1e6:{sign}z.2f}"


def interval(advantage):
    gain = advantage.difference
    return f"{millions(gain.mean, '+')} ({millions(gain.low, '+')} to {millions(gain.high, '+')})"


def history_tables(results, without_wins):
    def profits(case):
        history = results[case].history
        return [
            f"{millions(history[p].profit)} ({paper:.2f})" for p, paper in zip(PLANNERS, CASES[case][1], strict=True)
        ]

    def service(score):
        return f"{score.on_time_share:.0%}, {millions(score.profit_less_charges)}"

    return {
        "history": table(["Case", *HEADINGS], [[case, *profits(case)] for case in results]),
        "service": table(
            ["Case", *HEADINGS], [[case, *(service(c.history[p]) for p in PLANNERS)] for case, c in results.items()]
        ),
        "without-wins": table(
            ["Case", *HEADINGS],
            [[case, *(millions(c.history[p].profit) for p in PLANNERS)] for case, c in without_wins.items()],
        ),
    }


def futures_tables(results):
    gains, sources = [], []
    for case, comparison in results.items():
        paper = dict(zip(PLANNERS, CASES[case][1], strict=True))
        for rival in ("sequential", "heuristic", ON_THE_MEAN):
            profit, net = (comparison.advantage(rival, figure) for figure in ("profit", "profit_less_charges"))
            claimed = f"{paper[OURS] / paper[rival] - 1:+.0%}" if rival in paper else ""
            name = rival.replace("_", " ")
            ahead = f"{profit.ahead} of {len(comparison.futures)}"
            gains.append([case, name, interval(profit), f"{profit.share:+z.1%}", claimed, ahead, interval(net)])

            def gain(figure, rival=rival, comparison=comparison):
                return comparison.advantage(rival, figure).difference.mean

            costs = [millions(-sum(map(gain, names)), "+") for names in GROUPS.values()]
            sources.append([case, name, f"{gain('units_won'):+z.1f}", millions(gain("revenue"), "+"), *costs])
    planners = (*PLANNERS, ON_THE_MEAN)
    return {
        "means": table(
            ["Case", "Futures", *HEADINGS, "Mean scenario"],
            [
                [case, str(len(c.futures)), *(millions(c.estimate(p, "profit").mean) for p in planners)]
                for case, c in results.items()
            ],
        ),
        "gains": table(
            ["Case", "Over", "Profit", "Share", "Paper", "Futures ahead", "Profit less charges"], gains, labels=2
        ),
        "sources": table(["Case", "Over", "Aircraft won", "Revenue", *GROUPS], sources, labels=2),
    }


def time_limits(results):
    stopped = Counter(
        f"{planner.replace('_', ' ')} in {case}"
        for case, comparison in results
        for scores in (comparison.history, *comparison.futures)
        for planner, score in scores.items()
        if score.timed_out
    )
    counts = "; ".join(f"{count} of {name}" for name, count in stopped.items())
    return f"Replays in which a solve stopped at the time limit, with its best plan: {counts or 'none'}."


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--futures", type=int, default=30, help="at least 2; default: 30")
    parser.add_argument("--workers", type=int, help="futures played at once; default: one a core")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=["Base", "3C"], help="those that get futures")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="save each case here, and skip those already saved")
    parser.add_argument("--print", action="store_true", help="print the tables and leave the page alone")
    args = parser.parse_args()
    if args.futures < 2:
        parser.error("an interval needs at least 2 futures")

    results = {case: compare(case, args.futures if case in args.cases else 0, args) for case in CASES}
    without_wins = {case: compare(case, 0, args, quality_wins=False) for case in args.cases}
    tables = history_tables(results, without_wins) | futures_tables({case: results[case] for case in args.cases})
    tables["time-limits"] = time_limits([*results.items(), *without_wins.items()])
    if args.print:
        print("\n\n".join(f"{name}\n{text}" for name, text in tables.items()))
        return
    page = PAGE.read_text(encoding="utf-8")
    for name, text in tables.items():
        page, found = re.subn(rf"(?s)(<!-- {name} -->\n).*?(<!-- end -->)", rf"\g<1>\n{text}\n\n\g<2>", page)
        if found != 1:
            sys.exit(f"{PAGE} has no place for the table {name}.")
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
