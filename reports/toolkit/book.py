"""A workbook made of pages."""

from datetime import datetime
from pathlib import Path
from typing import Any

from .files import save_file
from .page import Page
from .table import ReportTable
from .writer import WorkbookWriter


class Book(WorkbookWriter):
    def __init__(self, title: str, currency: str, *, footer: str = "", created: datetime | None = None) -> None:
        super().__init__(title, currency, footer, created)
        self._pages: list[Page] = []

    def page(self, name: str, title: str, note: str = "", *, tab: str | None = None) -> Page:
        self._pages.append(Page(self, self.add_sheet(name), title, note, tab))
        return self._pages[-1]

    def table_page(
        self, name: str, title: str, note: str, table: ReportTable[Any], *, tab: str, frozen_columns: int = 1
    ) -> None:
        """Add a page that is one table, unless the table has no rows."""
        if table.rows:
            self.page(name, title, note, tab=tab).table(table, frozen_columns=frozen_columns)
        else:
            self.leave_out(table)

    def leave_out(self, *tables: ReportTable[Any]) -> None:
        """Give tables no sheet. A CSV report still has their files, because programs expect them."""
        self.tables += tables

    def has_page(self, name: str) -> bool:
        return any(page.sheet.name == name for page in self._pages)

    def content(self) -> bytes:
        for page in self._pages:
            page.finish()
        return self.close()

    def save(self, path: Path, *, beside_if_locked: bool = False) -> Path:
        return save_file(self.content(), path, beside_if_locked=beside_if_locked)
