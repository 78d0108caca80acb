"""Time and peak memory of `scope3db import` on generated workbooks of 10,000 and 100,000 quotes.

Each figure is the median over fresh processes and fresh SQLite files, start-up and migration included.
"""

import argparse
import csv
import random
import statistics
import tempfile
from datetime import date, timedelta
from pathlib import Path

import xlsxwriter
from harness import command_line, on_database, timed

QUOTES_PER_PART = 10
SIZES = (10, 10_000, 100_000)  # the first shows what start-up alone costs


def tables(quotes: int, markup: float = 1.0) -> dict[str, list[list[object]]]:
    rng = random.Random(quotes)
    parts = [f"PN-{number:06}" for number in range(quotes // QUOTES_PER_PART)]
    suppliers = [f"V{number:04}" for number in range(500)]
    header = ["supplier", "part", "price", "lead_time_days", "quality", "valid_from", "min_order_quantity", "pack_size"]
    rows = [
        [
            supplier,
            part,
            round(rng.uniform(0.1, 5000) * markup, 2),
            rng.randint(1, 120),
            round(rng.uniform(6, 10), 1),
            date(2026, 1, 1) + timedelta(rng.randrange(365)),
            rng.choice([1, 10, 100, 500]),
            rng.choice([1, 5, 12, 100]),
        ]
        for part in parts
        for supplier in rng.sample(suppliers, QUOTES_PER_PART)
    ]
    return {
        "suppliers": [["supplier", "name"], *([code, f"Vendor {code}"] for code in suppliers)],
        "parts": [["part", "name"], *([code, f"Part {code}"] for code in parts)],
        "quotes": [header, *rows],
    }


def write(path: Path, sheets: dict[str, list[list[object]]]) -> Path:
    if path.suffix == ".csv":
        folder = path.with_suffix("")
        folder.mkdir()
        for name, rows in sheets.items():
            with (folder / f"{name}.csv").open("w", newline="") as file:
                csv.writer(file).writerows(rows)
        return folder
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        money = book.add_format({"num_format": "$#,##0.00"})
        for name, rows in sheets.items():
            page = book.add_worksheet(name)
            page.set_column(2, 2, 12, money)
            for number, row in enumerate(rows):
                page.write_row(number, 0, row)
    return path


def measure(database: Path, source: Path, expected: str) -> tuple[float, float, float]:
    """Time one import, and return seconds on the clock, seconds of processor time and peak megabytes."""
    run = on_database(database, "import", source)
    if expected not in run.output:
        raise SystemExit(f"The import did not end with {expected!r}:\n{run.output[-500:]}")
    return run.seconds, run.cpu_seconds, run.megabytes


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("--format", choices=("xlsx", "csv"), default="xlsx")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--generate", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.generate:
        for size in SIZES:
            write(args.generate / f"first-{size}.{args.format}", tables(size))
            write(args.generate / f"dearer-{size}.{args.format}", tables(size, markup=1.1))
        return
    print("| Quotes | First import | The same again | Every price changed |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        # In a process of its own: on Linux a child's peak memory starts at its parent's.
        timed(__file__, "--format", args.format, "--generate", folder)
        for size in SIZES:
            first, dearer = (
                next(Path(folder).glob(f"{name}-{size}" + ".xlsx" * (args.format == "xlsx")))
                for name in ("first", "dearer")
            )
            steps = ((first, f"quotes: {size:,} added"), (first, "no changes"), (dearer, "changed."))
            runs = [[measure(Path(folder, f"{size}-{n}.sqlite"), *step) for step in steps] for n in range(args.repeats)]
            medians = (
                [statistics.median(figures) for figures in zip(*step, strict=True)] for step in zip(*runs, strict=True)
            )
            cells = (f"{seconds:.1f} s ({busy:.1f} s CPU), {peak:.0f} MB" for seconds, busy, peak in medians)
            print(f"| {size:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
