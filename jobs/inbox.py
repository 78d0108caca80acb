"""Imports what is dropped into a folder, then files it as accepted or rejected."""

import logging
import threading
import time
from itertools import count
from pathlib import Path

from scope3db.db import Database
from scope3db.errors import DatabaseError, Scope3Error
from scope3db.files import refuse_file_in_the_way
from scope3db.importers import ImportRefused, import_files
from scope3db.importers.reading.files import MARKED_SUFFIX
from scope3db.importers.writing.marked import write_marked_copy
from scope3db.services.runs.rejections import dismiss_removed, record_rejection

from .arrivals import ACCEPTED, REJECTED, Signature, look, may_end_mid_line, signature, unfinished

log = logging.getLogger(__name__)


class Inbox:
    def __init__(self, folder: Path, outbox: Path, settle_seconds: float, stopping: threading.Event) -> None:
        self.folder = folder
        self._outbox = outbox
        self._settle_seconds = settle_seconds
        self._stopping = stopping
        self._one_sweep = threading.Lock()
        self._changed: dict[Path, set[tuple[str, object]]] = {}  # the rows that each import of this sweep changed
        self._still_since: dict[tuple[Path, Signature], float] = {}  # by a clock that nobody can set
        self._stuck: dict[Path, tuple[Signature, Exception | None]] = {}  # dealt with, but they could not be moved

    def sweep(self, db: Database) -> int:
        """Import what has settled in the inbox, and return how many imports were accepted."""
        refuse_file_in_the_way(self.folder)
        with self._one_sweep:
            for entry, (signed, refusal) in list(self._stuck.items()):
                self._file_away(db, entry, signed, refusal)
            dismiss_removed(db, self.folder / REJECTED, self.folder)
            finished, more_coming = self._finished()
            if not finished:
                return 0
            with db.lock("inbox"):
                return self._import_all(db, finished, more_coming)

    def _finished(self) -> tuple[dict[Path, Signature], bool]:
        first = {entry: signed for entry, signed in look(self.folder, self._outbox).items() if entry not in self._stuck}
        if not first or self._stopping.wait(self._settle_seconds * (4 if any(map(may_end_mid_line, first)) else 1)):
            return {}, False
        second = look(self.folder, self._outbox)
        still = {entry: signed for entry, signed in second.items() if first.get(entry) == signed}
        now = time.monotonic()
        self._still_since = {pair: self._still_since.get(pair, now) for pair in still.items()}
        waiting = unfinished({entry: now - since for (entry, _), since in self._still_since.items()})
        more_coming = bool(second.keys() - first.keys() - self._stuck.keys())
        return {entry: signed for entry, signed in still.items() if entry not in waiting}, more_coming

    def _import_all(self, db: Database, entries: dict[Path, Signature], more_coming: bool) -> int:
        """Files dropped together may need each other, so those refused are tried again while others get in."""
        accepted, by_age = 0, list(entries)
        self._changed.clear()
        while True:
            before, refusals = accepted, {}
            for entry, signed in entries.items():
                if self._stopping.is_set():
                    return accepted
                if signature(entry) != signed:  # another service took it, or it is being written again
                    continue
                if refusal := self._import(db, entry, newer=by_age[by_age.index(entry) + 1 :]):
                    refusals[entry] = refusal
                else:
                    accepted += 1
                    self._file_away(db, entry, signed, None)
            entries = {entry: entries[entry] for entry in refusals}
            if accepted == before or not entries:
                break
        for entry in () if more_coming else refusals:
            log.warning("Rejected %s: %s", entry.name, refusals[entry])
            self._file_away(db, entry, entries[entry], refusals[entry])
        return accepted

    def _import(self, db: Database, entry: Path, newer: list[Path]) -> Exception | None:
        try:
            if overtakers := [other for other in newer if other in self._changed]:
                rows = {(change.sheet, change.key) for change in import_files(db, [entry], dry_run=True).changes}
                if clash := next((other for other in overtakers if rows & self._changed[other]), None):
                    return Scope3Error(f"It would overwrite rows that the newer {clash.name} has just changed.")
            result = import_files(db, [entry])
        except DatabaseError:
            raise  # no fault of the file's: it stays, and is tried again
        except Scope3Error as refusal:
            return refusal
        except Exception as error:  # one strange file must not stop the service for good
            log.exception("Importing %s met an unexpected error.", entry.name)
            return error
        counts = result.added, result.changed, result.removed
        log.info("Imported %s as import %s: %s added, %s changed, %s removed.", entry.name, result.number, *counts)
        self._changed[entry] = {(change.sheet, change.key) for change in result.changes}
        for note in result.notes:
            log.info("%s: %s", entry.name, note)
        for warning in result.warnings:
            log.warning("%s: %s", entry.name, warning)
        return None

    def _file_away(self, db: Database, entry: Path, signed: Signature, refusal: Exception | None) -> None:
        """A crash before the move does no harm: importing a file again changes nothing."""
        was_stuck = self._stuck.pop(entry, None)
        if signature(entry) != signed:  # a newer version has taken its name, and is yet to be imported
            return
        folder = self.folder / (REJECTED if refusal else ACCEPTED)
        names = (entry.name if n == 1 else f"{entry.stem} ({n}){entry.suffix}" for n in count(1))
        target = next(folder / name for name in names if not (folder / name).exists())
        if refusal and not was_stuck:
            record_rejection(db, entry.name, target, str(refusal))
        try:
            refuse_file_in_the_way(folder)
            folder.mkdir(exist_ok=True)
            if refusal:
                _explain(entry, target, refusal)
            entry.rename(target)
        except OSError as error:
            self._stuck[entry] = signed, refusal
            if not was_stuck:
                log.warning("Cannot move %s to %s yet: %s.", entry.name, folder.name, error.strerror)


def _explain(entry: Path, target: Path, refusal: Exception) -> None:
    text = f"{entry.name} was not imported, and nothing was changed.\n\n{refusal}\n"
    target.with_name(f"{target.name}.problems.txt").write_text(text, encoding="utf-8", errors="backslashreplace")
    if isinstance(refusal, ImportRefused):
        try:
            write_marked_copy(refusal.problems, entry, target.with_name(target.stem + MARKED_SUFFIX))
        except Exception:
            log.exception("Cannot write the marked copy of %s.", entry.name)
