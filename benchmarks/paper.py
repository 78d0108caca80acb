"""Regenerates the tables of docs/paper.md, for the paper's cases and for the factory example."""

import pickle
import re
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from harness import HERE, command_line, write_sheets

import scope3db
from scope3db.db import Database
from scope3db.importers import import_files
from scope3db.planning.planners.futures import draw_future
from scope3db.planning.snapshot import DisruptionKind
from scope3db.services.runs.solver_flags import SolverFlags
from scope3db.services.simulation.comparison import compare_planners
from scope3db.services.simulation.line_up import equal_slack
from scope3db.services.simulation.scores import ON_THE_MEAN, OURS
from scope3db.services.simulation.scratch import Scratch

EXAMPLES = Path(scope3db.__file__).parent / "examples"
PAGE = HERE.parent / "docs" / "paper.md"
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
CASE_FUTURES, FACTORY_FUTURES = 30, 50
SAFETY_DAYS = (7, 14, 21, 28)
# Late orders are rare and dear. One draw of delays in each future would leave the charges to luck.
FACTORY_TRIAL = {"planners": [ON_THE_MEAN], "safety_days": SAFETY_DAYS, "delay_draws": 25}
# The example's own gap and scenarios. Its searches end on work done, well inside this limit, so load changes no plan.
FACTORY_SEARCH = {"gap": 0.01, "scenarios": 10, "time_limit": 600}


def compare(label, folders, futures, search, args, **trial):
    kept = args.keep and args.keep / f"{label}-{futures}.pickle"
    if kept and kept.exists():
        return pickle.loads(kept.read_bytes())
    started = time.perf_counter()
    with Database.in_memory() as db:
        for folder in folders:
            import_files(db, [folder])
        comparison = compare_planners(db, futures, SolverFlags(solver="highs", workers=args.workers, **search), **trial)
    if any(score.overtaken_rules for scores in (comparison.history, *comparison.futures) for score in scores.values()):
        sys.exit(f"In case {label} a planner's rows break a rule when they are checked as one plan.")
    print(f"Case {label}, {futures} futures: {time.perf_counter() - started:.0f} s", file=sys.stderr)
    if kept:
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_bytes(pickle.dumps(comparison))
    return comparison


def compare_case(case, futures, args, *, quality_wins=True):
    folders = [EXAMPLES / name for name in CASES[case][0]]
    search = {"gap": 1e-4, "time_limit": 60} | SLOW_CASES.get(case, {})
    if quality_wins:
        return compare(case, folders, futures, search, args)
    with tempfile.TemporaryDirectory() as folder:
        write_sheets(folder, {"settings": ["setting,value", "quality_sensitivity,0"]})
        return compare(f"{case}-without-wins", [*folders, Path(folder)], futures, search, args)


def table(header, rows, labels=1):
    rule = ["---"] * labels + ["---:"] * (len(header) - labels)
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def millions(amount, sign=""):
    return f"{amount / 1e6:{sign}z.2f}"


def thousands(amount, sign=""):
    return f"{amount / 1e3:{sign}z,.0f}"


def percent(share, sign=""):
    return f"{share * 100:{sign}z.1f}"


def interval(advantage, shown=millions):
    gain = advantage.difference
    return f"{shown(gain.mean, '+')} ({shown(gain.low, '+')} to {shown(gain.high, '+')})"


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
        f"{planner.replace('_', ' ').replace(OURS, '3SCOPE')} in {case}"
        for case, comparison in results
        for scores in (comparison.history, *comparison.futures)
        for planner, score in scores.items()
        if score.timed_out
    )
    counts = "; ".join(f"{name} ({count})" for name, count in stopped.items())
    return f"Replays in which a solve ended outside its gap, by planner and case: {counts or 'none'}."


def case_tables(args):
    futures = args.futures or CASE_FUTURES
    results = {case: compare_case(case, futures if case in args.cases else 0, args) for case in CASES}
    without_wins = {case: compare_case(case, 0, args, quality_wins=False) for case in args.cases}
    tables = history_tables(results, without_wins) | futures_tables({case: results[case] for case in args.cases})
    return tables | {"time-limits": time_limits([*results.items(), *without_wins.items()])}


def without_outages(comparison):
    """Keep the factory's futures in which no supplier is out."""
    with Database.in_memory() as db:
        import_files(db, [EXAMPLES / "factory"])
        with closing(Scratch.of(db)) as scratch:
            snapshot = scratch.snapshot(scratch.first_day, foresight=True)

    def has_outage(number):
        events = (event for draw in draw_future(snapshot, number) for event in draw.disruptions)
        return any(event.kind == DisruptionKind.CAPACITY and event.value == 0 for event in events)

    calm = (future for number, future in enumerate(comparison.futures, 1) if not has_outage(number))
    return replace(comparison, futures=tuple(calm))


def factory_tables(args):
    futures = args.futures or FACTORY_FUTURES
    comparison = compare("factory", [EXAMPLES / "factory"], futures, FACTORY_SEARCH, args, **FACTORY_TRIAL)
    calm = without_outages(comparison)
    best = max(SAFETY_DAYS, key=lambda days: comparison.estimate(equal_slack(days), "profit_less_charges").mean)
    names = {OURS: "scope3db", ON_THE_MEAN: "Mean scenario"}
    names |= {equal_slack(days): f"Equal slack, {days} days{' (best)' * (days == best)}" for days in SAFETY_DAYS}
    figures = {"profit": thousands, "profit_less_charges": thousands, "on_time_share": percent}
    headings = ["Profit", "Profit less charges", "Units on time, %"]

    def means(planner):
        found = (figures | {"part_holding": thousands}).items()
        return [names[planner], *(shown(comparison.estimate(planner, figure).mean) for figure, shown in found)]

    def gains(label, rival, among=comparison):
        return [label, *(interval(among.advantage(rival, figure), shown) for figure, shown in figures.items())]

    rows = [gains(names[rival], rival) for rival in comparison.rivals]
    if 1 < len(calm.futures) < futures:
        rows.insert(1, gains("Mean scenario, where no supplier is out", ON_THE_MEAN, calm))
    facts = f"A supplier is out in {futures - len(calm.futures)} of the {futures} futures."
    if best in (SAFETY_DAYS[0], SAFETY_DAYS[-1]):
        facts += " The best number of safety days is at an end of those tried, so one beyond it may do better."
    blocks = (
        f"{facts}\n{time_limits([('the factory', comparison)])}",
        "Means over those futures:",
        table(["Planner", *headings, "Cost of holding parts"], map(means, names)),
        "What scope3db gains, with paired 95% intervals:",
        table(["Over", *headings[:2], "Units on time, points"], rows),
    )
    return {"factory": "\n\n".join(blocks)}


def fill_page(tables):
    page = PAGE.read_text(encoding="utf-8")
    for name, text in tables.items():
        page, found = re.subn(rf"(?s)(<!-- {name} -->\n).*?(<!-- end -->)", rf"\g<1>\n{text}\n\n\g<2>", page)
        if found != 1:
            sys.exit(f"{PAGE} has no place for the table {name}.")
    PAGE.write_text(page, encoding="utf-8")


PARTS = {"cases": case_tables, "factory": factory_tables}


def main():
    parser = command_line(__doc__)
    parser.add_argument("--only", choices=PARTS, help="run one part, and leave the other's tables alone")
    parser.add_argument("--futures", type=int, help=f"default: {CASE_FUTURES}, and {FACTORY_FUTURES} for the factory")
    parser.add_argument("--workers", type=int, help="futures played at once; default: one a core")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=["Base", "3C"], help="those that get futures")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="save each case here, and skip those already saved")
    parser.add_argument("--print", action="store_true", help="print the tables and leave the page alone")
    args = parser.parse_args()
    if args.futures is not None and args.futures < 2:
        parser.error("an interval needs at least 2 futures")

    for part in [args.only] if args.only else PARTS:
        tables = PARTS[part](args)
        if args.print:
            print("\n\n".join(f"{name}\n{text}" for name, text in tables.items()), flush=True)
        else:
            fill_page(tables)


if __name__ == "__main__":
    main()
