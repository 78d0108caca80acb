"""Where the tables are in a grid: which sheet, which header, which rows."""

from .headings import ACTION, Heading, Mappings
from .rows import DataRow, could_pass_for_no_data, data_rows
from .sheets import (
    ANY_SHEET,
    GUIDE_SHEET,
    PROBLEMS_SHEET,
    REPORT_MARKER,
    REPORT_SHEETS,
    SheetFinder,
    report_marker,
    sheet_named,
)
from .table import Table

__all__ = [
    "ACTION",
    "ANY_SHEET",
    "GUIDE_SHEET",
    "PROBLEMS_SHEET",
    "REPORT_MARKER",
    "REPORT_SHEETS",
    "DataRow",
    "Heading",
    "Mappings",
    "SheetFinder",
    "Table",
    "could_pass_for_no_data",
    "data_rows",
    "report_marker",
    "sheet_named",
]
