"""A workbook made of pages."""

from datetime import datetime
from pathlib import Path

from .files import save_file
from .page import Page
from .writer import WorkbookWriter


class Book(WorkbookWriter):
    def __init__(self, title: str, currency: str, *, footer: str = "", created: datetime | None = None) -> None:
        super().__init__(title, currency, footer, created)
        self._pages: list[Page] = []

    def page(self, name: str, title: str, note: str = "", *, tab: str | None = None) -> Page:
        self._pages.append(Page(self, self.add_sheet(name), title, note, tab))
        return self._pages[-1]

    def save(self, path: Path, *, beside_if_locked: bool = False) -> Path:
        for page in self._pages:
            page.finish()
        return save_file(self.close(), path, beside_if_locked=beside_if_locked)
