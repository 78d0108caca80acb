"""The jobs. Each may be called at any time and any number of times: it does only what is due."""

import logging
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from scope3db.db import Database, RunRow
from scope3db.db.kinds import Job
from scope3db.errors import BusyError, DatabaseError, RunFailedError, Scope3Error
from scope3db.services.runs.delivery import mark_reported, run_to_report
from scope3db.services.runs.faults import MAIL, note_fault
from scope3db.services.runs.pipeline import run_if_due
from scope3db.services.runs.rejections import rejection_findings
from scope3db.services.runs.schedule import calendar_notice, local_day, what_is_due
from scope3db.services.runs.stopping import stop_words
from scope3db.services.runs.under_way import KILLED, killed_run

from .inbox import Inbox
from .mail import Mailer
from .outbox import Outbox, deliver_report
from .retries import Retries
from .smtp import MailSettings

log = logging.getLogger(__name__)

INBOX, OUTBOX, PLANNING, REPORT = "inbox", "outbox", "planning", "report"
OUTBOX_CHECKS_APART = timedelta(minutes=10)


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
        mail: MailSettings | None = None,
        clock: Callable[[], datetime] = lambda: datetime.now(UTC),
        write_report: Callable[[Database, Path, int], Path] = deliver_report,
        settle_seconds: float = 2.0,
    ) -> None:
        inbox, outbox = inbox.resolve(), outbox.resolve()
        if inbox == outbox:
            raise Scope3Error("The inbox and the outbox must be different folders, or each report would be imported.")
        for folder in (inbox, outbox):
            with suppress(OSError):  # its job meets that again, and tells of it
                folder.mkdir(parents=True, exist_ok=True)
        self.stopping = threading.Event()
        self.inbox = Inbox(inbox, outbox, settle_seconds, self.stopping)
        self.outbox = Outbox(outbox)
        self.failing: dict[str, str] = {}  # the jobs whose last try went wrong, each with what to tell people
        self.busy = False  # whether the last try had to give way to another process
        self._as_of, self._clock, self._write_report = as_of, clock, write_report
        self._mailer = Mailer(mail, self._verified, outbox) if mail else None
        self._planning_retries, self._mail_retries = Retries(timedelta(hours=2)), Retries(timedelta(minutes=15))
        self._outbox_checked_at: datetime | None = None
        self._sound: set[str] = set()  # the places of which the database is known to hold no fault
        self._last_said: dict[str, str] = {}
        self._opened = False
        try:
            self._db = Database.open(place, create=True)  # it holds no connection between transactions
        except DatabaseError as error:  # under cron, this is how every outage shows
            self._planning_failed(error)
            self.send_mail()
            raise
        self._opened = True

    def import_inbox(self) -> bool:
        """Import what lies in the inbox, and tell whether anything came in."""
        return bool(self._guarded(INBOX, self._sweep))

    def period_start(self) -> None:
        self._try_planning(Job.PERIOD_START)

    def nightly(self) -> None:
        self._try_planning(Job.NIGHTLY)

    def send_mail(self) -> None:
        """Send the mail that is due. Whatever goes wrong here fails no job, and is tried again."""
        if self._mailer is None:
            self._note(MAIL, None)
            return
        if self._mail_retries.is_waiting(self._clock()):
            return
        try:
            with ExitStack() as stack:
                with suppress(DatabaseError):  # word of that must go out too
                    stack.enter_context(self._verified().lock("mail"))
                self._mailer.send_what_is_due(self._today(), dict(self.failing))
        except BusyError:
            return  # another scheduler is sending it
        except Exception as error:
            self._mail_retries.failed(self._clock())
            self._note(MAIL, self._say_why(MAIL, error, logging.WARNING))
        else:
            self._mail_retries.succeeded()
            self._recovered(MAIL)

    def _verified(self) -> Database:
        """Give the database, or raise DatabaseError. Merely reading a SQLite file that has gone would create it."""
        if not self._opened:
            raise DatabaseError("The database could not be opened.")
        self._db.verify()
        return self._db

    def _try_planning(self, job: Job) -> None:
        if not self._planning_retries.is_waiting(self._clock()):
            self._guarded(PLANNING, lambda: self._plan(job))

    def _guarded(self, job: str, work: Callable[[], object]) -> object:
        try:
            self._verified()
            return work()
        except Stopping:
            log.info("Stopped during a solve; nothing was saved.")
        except BusyError as busy:
            self.busy = True
            self._say_once(job, logging.INFO, f"Waiting: {busy}")
        except Exception as error:
            if job == PLANNING:
                self._planning_retries.failed(self._clock())
                self._planning_failed(error)
            else:
                self._failed(job, error)
        return None

    def _sweep(self) -> int:
        try:
            if accepted := self.inbox.sweep(self._db):
                self._planning_retries.stop_waiting()  # it may be the remedy
            self._recovered(INBOX)
        except OSError as error:
            accepted = 0
            self._failed(INBOX, error)
        self._tend_outbox()
        return accepted

    def _tend_outbox(self) -> None:
        findings = list(rejection_findings(self._db).values())
        now, checked_at = self._clock(), self._outbox_checked_at
        try:
            if OUTBOX in self.failing or checked_at is None or abs(now - checked_at) >= OUTBOX_CHECKS_APART:
                self.outbox.check()
                self._outbox_checked_at = now
            self.outbox.note_rejections(findings)
        except Scope3Error as error:
            self._failed(OUTBOX, error)
        else:
            if OUTBOX in self.failing:
                self._planning_retries.stop_waiting()  # a report may be waiting for it
            self._recovered(OUTBOX)

    def _plan(self, job: Job) -> None:
        db = self._db
        due = what_is_due(db, self._clock(), self._as_of)
        if due.waiting_for:
            self._say_once("due", logging.WARNING, f"Nothing can be planned: {due.waiting_for}.")
        if due.job != job and not (job == Job.NIGHTLY and due.job is None and run_to_report(db)):
            if job == Job.NIGHTLY and due.job is None:  # another scheduler may have done what this one could not
                self._recovered(PLANNING)
            return
        with db.lock("schedule"):
            if due.job:
                self._run()
            if run := run_to_report(db):
                self._deliver(run)
        self._planning_retries.succeeded()
        self._recovered(PLANNING)

    def _run(self) -> None:
        self._sweep()  # so that the run sees what is lying there
        self._stop_if_told()
        if (killed := killed_run(self._db)) and killed.job:  # tell of it now, since this try may be killed too
            self._planning_failed(RunFailedError(KILLED, as_of=killed.as_of))
            self.send_mail()
        if run := run_if_due(self._db, self._clock(), self._as_of, self._stop_if_told, unseen=True):
            what = f"{run.status}, in {run.seconds:.1f} s" if run.solved else "plan carried forward"
            what += f"; the search {stop_words(run)}"
            log.info("Run %s (%s) as of %s: %s. %s", run.id, run.job, run.as_of, what, run.reason)
            with self._db.read() as session:
                if warning := calendar_notice(session, run.as_of):
                    log.warning("%s", warning)

    def _deliver(self, run: RunRow) -> None:
        try:
            written = self._write_report(self._db, self.outbox.folder / f"plan-{run.as_of}.xlsx", run.id)
        except Exception as error:
            self._note(REPORT, f"The report of run {run.id} was not delivered: {error}")
            raise
        self.outbox.clear_failures()
        note_fault(self._db, REPORT, None)
        mark_reported(self._db, run)
        log.info("Wrote %s.", written)

    def _stop_if_told(self, *_: object) -> None:
        if self.stopping.is_set():
            raise Stopping

    def _today(self) -> date:
        with suppress(DatabaseError):
            return self._as_of or local_day(self._verified(), self._clock())
        return self._as_of or self._clock().astimezone().date()

    def _planning_failed(self, error: Exception) -> None:
        day, what = self._today(), "The scheduler could not finish its work"
        if isinstance(error, RunFailedError):
            day, what = error.as_of or day, f"Run {error.run} failed" if error.run else "The run failed"
            self._last_said.pop(PLANNING, None)
            if error.__cause__ and error.unexpected:
                log.error("Where it failed:", exc_info=error.__cause__)
        self._say_why(PLANNING, error)
        text = f"{what} on {day}.\n\n{error}\n\nThe last good plan stays in force. The scheduler will try again"
        self.failing[PLANNING] = f"{text}.\n"
        try:
            self.outbox.note_failure(day, f"{text}, and removes this note when it succeeds.\n")
        except Scope3Error as problem:
            self._failed(OUTBOX, problem)

    def _failed(self, job: str, error: Exception) -> None:
        self.failing[job] = self._say_why(job, error)
        self._note(job, self.failing[job])

    def _recovered(self, job: str) -> None:
        self.failing.pop(job, None)
        self._last_said.pop(job, None)
        if job != PLANNING:  # whose failures are in the list of runs
            self._note(job, None)

    def _note(self, place: str, fault: str | None) -> None:
        """Tell `status`, which finds out by itself if the database is at fault."""
        if fault:
            self._sound.discard(place)
        if place not in self._sound:
            with suppress(DatabaseError):
                note_fault(self._verified(), place, fault and self._db.location.without_secrets(fault))
                if fault is None:
                    self._sound.add(place)

    def _say_why(self, job: str, error: Exception, level: int = logging.ERROR) -> str:
        message = f"The {job} job failed: {error}"
        if self._say_once(job, level, message) and not isinstance(error, Scope3Error | OSError):
            log.error("Where it failed:", exc_info=error)
        return message

    def _say_once(self, topic: str, level: int, message: str) -> bool:
        """Jobs tick every few seconds, and a log that repeats itself hides what matters."""
        if self._last_said.get(topic) == message:
            return False
        self._last_said[topic] = message
        log.log(level, "%s", message)
        return True
