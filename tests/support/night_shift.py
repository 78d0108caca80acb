"""The scheduler's jobs under a clock that the test moves."""

from contextlib import contextmanager
from datetime import UTC, datetime

from scope3db.jobs import Jobs
from scope3db.jobs import mail as mail_module
from scope3db.jobs import outbox as outbox_module


class NightShift:
    def __init__(self, url, folder, *, reports=False, mail=None):
        self.now = datetime(2026, 1, 1, 3, tzinfo=UTC)
        self.inbox, self.outbox = folder / "in", folder / "out"
        self.reported = []
        writer = {} if reports else {"write_report": lambda db, out, run: self.reported.append(out.name) or out}
        self.jobs = Jobs(url, self.inbox, self.outbox, mail=mail, clock=lambda: self.now, settle_seconds=0, **writer)

    def tick(self, now=None):
        self.now = now or self.now
        self.jobs.import_inbox()
        self.jobs.period_start()
        self.jobs.nightly()
        self.jobs.send_mail()

    def names(self, folder):
        return sorted(path.name for path in folder.iterdir() if path.is_file()) if folder.exists() else []


def at(month, day, hour=3, minute=0):
    return datetime(2026, month, day, hour, minute, tzinfo=UTC)


@contextmanager
def blocked(folder):
    """Put a file in a folder's place, which stops root too."""
    aside = folder.rename(folder.with_name(".aside"))
    folder.touch()
    yield
    folder.unlink()
    aside.rename(folder)


def skip_drawing_reports(monkeypatch):
    """Drawing a workbook takes most of a night's time, and delivering it is all that these tests are about."""
    for module in (mail_module, outbox_module):
        monkeypatch.setattr(module, "report_workbook", lambda db, run: f"run {run} ".encode() * 500)
