"""The three jobs. Each may be called at any time and any number of times: it does only what is due."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path

from scope3db.db import Database, RunRow
from scope3db.db.kinds import Job
from scope3db.errors import BusyError, RunFailedError, Scope3Error
from scope3db.files import written_whole
from scope3db.reports import write_report
from scope3db.services.runs.pipeline import run_if_due
from scope3db.services.runs.schedule import calendar_notice, mark_reported, run_to_report, what_is_due
from scope3db.services.runs.stopping import stop_words

from .inbox import Inbox

log = logging.getLogger(__name__)

FIRST_RETRY, LONGEST_RETRY = timedelta(minutes=5), timedelta(hours=2)
_write_report = partial(write_report, beside_if_locked=True)


class Stopping(BaseException):
    """Ends a solve when the service is told to stop. It is no failure, so nothing on the way may catch it."""


class Jobs:
    def __init__(
        self,
        place: str | None,
        inbox: Path,
        outbox: Path,
        *,
        as_of: date | None = None,
        clock: Callable[[], datetime] = lambda: datetime.now(UTC),
        write_report: Callable[[Database, Path, int], Path] = _write_report,
        settle_seconds: float = 2.0,
    ) -> None:
        inbox, outbox = inbox.resolve(), outbox.resolve()
        if inbox == outbox:
            raise Scope3Error("The inbox and the outbox must be different folders, or each report would be imported.")
        self._db = Database.open(place, create=True)  # it holds no connection between transactions
        for folder in (inbox, outbox):
            folder.mkdir(parents=True, exist_ok=True)
        self.stopping = threading.Event()
        self.inbox = Inbox(inbox, outbox, settle_seconds, self.stopping)
        self.outbox = outbox
        self.failing: set[str] = set()  # the jobs whose last try went wrong
        self.busy = False  # whether the last try had to give way to another process
        self._as_of, self._clock, self._write_report = as_of, clock, write_report
        self._retry_at: datetime | None = None
        self._retry_after = FIRST_RETRY
        self._last_said: dict[str, str] = {}

    def import_inbox(self) -> bool:
        """Import what lies in the inbox, and tell whether anything came in."""
        return bool(self._guarded("inbox", self._sweep))

    def period_start(self) -> None:
        self._guarded("planning", lambda db: self._plan(db, Job.PERIOD_START))

    def nightly(self) -> None:
        self._guarded("planning", lambda db: self._plan(db, Job.NIGHTLY))

    def _guarded(self, job: str, work: Callable[[Database], object]) -> object:
        try:
            self._db.verify()
            return work(self._db)
        except Stopping:
            log.info("Stopped during a solve; nothing was saved.")
        except BusyError as busy:
            self.busy = True
            self._say_once(job, logging.INFO, f"Waiting: {busy}")
        except Exception as error:
            self.failing.add(job)
            expected = isinstance(error, Scope3Error | OSError)
            if job == "planning":
                self._note_failure(error)
            if self._say_once(job, logging.ERROR, f"The {job} job failed: {error}") and not expected:
                log.error("Where it failed:", exc_info=error)
        return None

    def _sweep(self, db: Database) -> int:
        if accepted := self.inbox.sweep(db):
            self._retry_at = None  # it may be the remedy
        self._recovered("inbox")
        return accepted

    def _plan(self, db: Database, job: Job) -> None:
        now = self._clock()
        if self._retry_at and now < self._retry_at:
            return
        due = what_is_due(db, now, self._as_of)
        if due.waiting_for:
            self._say_once("due", logging.WARNING, f"Nothing can be planned: {due.waiting_for}.")
        if due.job != job and not (job == Job.NIGHTLY and due.job is None and run_to_report(db)):
            return
        with db.lock("schedule"):
            if due.job:
                try:
                    self._sweep(db)  # so that the run sees what is lying there
                except OSError as error:
                    self._say_once("inbox", logging.ERROR, f"The inbox job failed: {error}")
                self._stop_if_told()
                if run := run_if_due(db, self._clock(), self._as_of, self._stop_if_told):
                    what = f"{run.status}, in {run.seconds:.1f} s" if run.solved else "plan carried forward"
                    what += f"; the search {stop_words(run)}"
                    log.info("Run %s (%s) as of %s: %s. %s", run.id, run.job, run.as_of, what, run.reason)
                    with db.read() as session:
                        if warning := calendar_notice(session, run.as_of):
                            log.warning("%s", warning)
            if run := run_to_report(db):
                self._deliver(db, run)
        self._retry_at, self._retry_after = None, FIRST_RETRY
        self._recovered("planning")

    def _deliver(self, db: Database, run: RunRow) -> None:
        written = self._write_report(db, self.outbox / f"plan-{run.as_of}.xlsx", run.id)
        for notice in self.outbox.glob("FAILED-????-??-??.txt"):
            with suppress(OSError):
                notice.unlink()
        mark_reported(db, run)
        log.info("Wrote %s.", written)

    def _stop_if_told(self, *_: object) -> None:
        if self.stopping.is_set():
            raise Stopping

    def _note_failure(self, error: Exception) -> None:
        now = self._clock()
        self._retry_at = now + self._retry_after
        self._retry_after = min(2 * self._retry_after, LONGEST_RETRY)
        day, what = self._as_of or now.astimezone().date(), "The scheduler could not finish its work"
        if isinstance(error, RunFailedError):
            day, what = error.as_of or day, f"Run {error.run} failed" if error.run else "The run failed"
            self._last_said.pop("planning", None)
            if error.__cause__ and error.unexpected:
                log.error("Where it failed:", exc_info=error.__cause__)
        text = (
            f"{what} on {day}.\n\n{error}\n\n"
            "The last good plan stays in force. The scheduler will try again, and removes this note when it succeeds.\n"
        )
        try:
            with written_whole(self.outbox / f"FAILED-{day}.txt") as temporary:
                temporary.write_text(text, encoding="utf-8", errors="backslashreplace")
        except OSError as problem:
            log.error("Cannot write to the outbox: %s", problem)

    def _say_once(self, topic: str, level: int, message: str) -> bool:
        """Jobs tick every few seconds, and a log that repeats itself hides what matters."""
        if self._last_said.get(topic) == message:
            return False
        self._last_said[topic] = message
        log.log(level, "%s", message)
        return True

    def _recovered(self, job: str) -> None:
        self.failing.discard(job)
        self._last_said.pop(job, None)
