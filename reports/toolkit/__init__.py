"""Pages, tables and charts in one house style. Knows nothing of planning."""

from .book import Book
from .charts import Chart
from .files import ReportError, save_csv_folder, save_file
from .page import Page
from .style import Kind, Tone
from .table import Column, Table, Value

__all__ = [
    "Book",
    "Chart",
    "Column",
    "Kind",
    "Page",
    "ReportError",
    "Table",
    "Tone",
    "Value",
    "save_csv_folder",
    "save_file",
]
