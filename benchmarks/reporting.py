"""Time and memory of `scope3db report`, as a whole process.

    python benchmarks/reporting.py CASE_FOLDER [--as-of 2026-01-01] [--time-limit 60]
    python benchmarks/reporting.py plant.sqlite

A case folder is imported and planned first, which is not timed. A database is reported as it is.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def run(database: Path, *arguments: str | Path) -> tuple[float, float, float]:
    """Run one command, and return its seconds, CPU seconds and peak megabytes."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "scope3db", "--db", str(database), *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(command)}")
    megabytes = usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("source", type=Path, help="a folder of CSV files, or a SQLite database with a run")
    parser.add_argument("--as-of", default="2026-01-01")
    parser.add_argument("--time-limit", default="60")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        database, report = args.source, Path(folder) / "report.xlsx"
        if args.source.is_dir():
            database = Path(folder) / "plant.sqlite"
            run(database, "import", args.source)
            run(database, "plan", "--as-of", args.as_of, "--time-limit", args.time_limit)
        runs = [run(database, "report", "--out", report) for _ in range(args.repeats)]
        seconds, cpu, megabytes = zip(*runs, strict=True)
        print(
            f"report of {args.source.name}: {statistics.median(seconds):.1f} s, {statistics.median(cpu):.1f} s of CPU "
            f"(medians of {args.repeats}), {max(megabytes):.0f} MB of memory, "
            f"a file of {report.stat().st_size / 1e6:.2f} MB"
        )


if __name__ == "__main__":
    main()
