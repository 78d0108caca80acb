"""The scheduler's jobs under a clock that the test moves."""

from datetime import UTC, datetime

from scope3db.jobs import Jobs


class NightShift:
    def __init__(self, url, folder, *, reports=False):
        self.now = datetime(2026, 1, 1, 3, tzinfo=UTC)
        self.inbox, self.outbox = folder / "in", folder / "out"
        self.reported = []
        writer = {} if reports else {"write_report": lambda db, out, run: self.reported.append(out.name) or out}
        self.jobs = Jobs(url, self.inbox, self.outbox, clock=lambda: self.now, settle_seconds=0.01, **writer)

    def tick(self, now=None):
        self.now = now or self.now
        self.jobs.import_inbox()
        self.jobs.period_start()
        self.jobs.nightly()

    def names(self, folder):
        return sorted(path.name for path in folder.iterdir() if path.is_file()) if folder.exists() else []


def at(month, day, hour=3, minute=0):
    return datetime(2026, month, day, hour, minute, tzinfo=UTC)
