"""What one server keeps between requests. All that matters after a restart is in the database."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from scope3db.db import Database, RunRow
from scope3db.errors import Scope3Error
from scope3db.reports.outline import Outline
from scope3db.services.runs.history import find_run
from scope3db.services.runs.views import outline_view

from .solving import Solves
from .throttle import LoginThrottle
from .uploads import Uploads

_LOOK_AGAIN_SECONDS = 30


@dataclass(frozen=True)
class Notice:
    """Shown once, at the top of a user's next page."""

    text: str
    number: int | None = None  # of the import, which can then be undone
    warnings: Sequence[str] = ()
    has_document: bool = False
    is_error: bool = False


class Site:
    def __init__(self, db: Database) -> None:
        self.db = db
        self.solves, self.uploads, self.throttle = Solves(db), Uploads(), LoginThrottle()
        self.notices: dict[str, Notice] = {}  # by session
        self.hashing = threading.Semaphore(2)  # each password takes 64 MB
        self._closed = threading.Event()
        self._outlines = lru_cache(maxsize=4)(lambda number, _token: Outline(outline_view(db, number)))

    def outline(self, run: RunRow) -> Outline:
        """A run never changes, but after a restore another may get its number. Its token tells them apart."""
        return self._outlines(run.id, run.token)

    def keep_warm(self) -> None:
        """Read each new plan before anyone asks for it, whoever made it. A large one takes half a second."""
        while not self._closed.is_set():
            with suppress(Scope3Error):  # the next page will say what is wrong
                if run := find_run(self.db):
                    self.outline(run)
            self._closed.wait(_LOOK_AGAIN_SECONDS)

    def close(self) -> None:
        self._closed.set()
        if running := self.solves.running:
            running.stop("the server")
        self.uploads.close()
