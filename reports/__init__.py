"""Rows to files."""

from .terminal import terminal_summary as terminal_summary
from .toolkit.files import ReportError as ReportError
from .writing import report_workbook as report_workbook
from .writing import write_report as write_report
