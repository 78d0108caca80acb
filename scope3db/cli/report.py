"""The command `report`."""

import argparse
from pathlib import Path

from .flags import Commands, open_database


def register(commands: Commands) -> None:
    report = commands.add_parser("report", help="write a run's Excel report, or one supplier's orders")
    report.add_argument("--run", type=int, metavar="N", help="default: the plan in force, else the latest run")
    report.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="a workbook ending in .xlsx, or a folder for CSV files"
    )
    report.add_argument("--supplier", metavar="CODE", help="only this supplier's orders, one to a page, ready to print")
    report.set_defaults(handler=_report)


def _report(args: argparse.Namespace) -> None:
    from scope3db.reports import write_report

    with open_database(args) as db:
        print(f"Report: {write_report(db, args.out, args.run, supplier=args.supplier)}")
