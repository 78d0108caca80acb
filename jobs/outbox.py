"""The folder in which people find the reports, and notes of what has gone wrong."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

from scope3db.db import Database
from scope3db.errors import Scope3Error
from scope3db.files import make_folder, refuse_file_in_the_way, remove_leftovers, try_writing, written_whole
from scope3db.planning.insight.records import Finding
from scope3db.reports import ReportError, report_workbook
from scope3db.reports.toolkit.files import save_file
from scope3db.services.runs.delivery import handing_over

REJECTED_NOTE = "REJECTED.txt"
_TRIAL_BYTES = 8192


def deliver_report(db: Database, path: Path, run: int) -> Path:
    placing = handing_over(db, run, failed_if=(OSError, ReportError))
    return save_file(report_workbook(db, run), path, beside_if_locked=True, placing=placing)


def rejections_text(findings: Sequence[Finding]) -> str:
    return "\n".join(f"{finding.message}\n{finding.reason}\n{finding.advice}\n" for finding in findings)


class Outbox:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def check(self) -> None:
        """Refuse an outbox that cannot be written, before the night's report finds that out."""
        try:
            make_folder(self.folder)
            remove_leftovers(self.folder)
            try_writing(self.folder, _TRIAL_BYTES)
        except OSError as error:
            raise self._unwritable(error) from error

    def note_failure(self, day: date, text: str) -> None:
        self._write(f"FAILED-{day}.txt", text)

    def clear_failures(self) -> None:
        for note in self.folder.glob("FAILED-????-??-??.txt"):
            with suppress(OSError):
                note.unlink()

    def note_rejections(self, findings: Sequence[Finding]) -> None:
        """Keep the note in step with the rejected files that are waiting, and remove it when there are none."""
        note, text = self.folder / REJECTED_NOTE, rejections_text(findings)
        with suppress(OSError):
            if not findings:
                note.unlink()
            elif note.read_text(encoding="utf-8", errors="replace") == text:
                return
        if findings:
            self._write(REJECTED_NOTE, text)

    def _write(self, name: str, text: str) -> None:
        try:
            refuse_file_in_the_way(self.folder)
            with written_whole(self.folder / name) as temporary:
                temporary.write_text(text, encoding="utf-8", errors="backslashreplace")
        except OSError as error:
            raise self._unwritable(error) from error

    def _unwritable(self, error: OSError) -> Scope3Error:
        return Scope3Error(f"The outbox {self.folder} cannot be written: {error.strerror or error}.")
