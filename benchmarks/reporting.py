"""Time and memory of `scope3db report`, as a whole process.

    python benchmarks/reporting.py CASE_FOLDER [--as-of 2026-01-01] [--time-limit 60]
    python benchmarks/reporting.py plant.sqlite

A case folder is imported and planned first, which is not timed. A database is reported as it is.
"""

import tempfile
from pathlib import Path
from statistics import median

from harness import command_line, on_database


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("source", type=Path, help="a folder of CSV files, or a SQLite database with a run")
    parser.add_argument("--as-of", default="2026-01-01")
    parser.add_argument("--time-limit", default="60")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        database, report = args.source, Path(folder) / "report.xlsx"
        if args.source.is_dir():
            database = Path(folder) / "plant.sqlite"
            on_database(database, "import", args.source)
            on_database(database, "plan", "--as-of", args.as_of, "--time-limit", args.time_limit)
        runs = [on_database(database, "report", "--out", report) for _ in range(args.repeats)]
        print(
            f"report of {args.source.name}: {median(run.seconds for run in runs):.1f} s, "
            f"{median(run.cpu_seconds for run in runs):.1f} s of CPU (medians of {args.repeats}), "
            f"{max(run.megabytes for run in runs):.0f} MB of memory, a file of {report.stat().st_size / 1e6:.2f} MB"
        )


if __name__ == "__main__":
    main()
