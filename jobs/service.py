"""Runs the jobs: for good under APScheduler, or once for cron and Task Scheduler."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime

from .planner import PLANNING, Jobs

log = logging.getLogger(__name__)

INBOX_SECONDS, PLANNING_SECONDS = 2, 15
GRACE_SECONDS = 10  # for a solve to reach the end of its round after SIGTERM
PATIENCE_SECONDS = 3600  # of `run_once`, for another process to finish


def serve(jobs: Jobs) -> None:
    """Run the jobs until SIGTERM or Ctrl-C or, in another thread than the main one, until `jobs.stopping` is set.

    The ticks carry no meaning: the database says what is due.
    """
    from apscheduler.schedulers.background import BackgroundScheduler

    defaults = {"coalesce": True, "max_instances": 1, "misfire_grace_time": None}
    scheduler = BackgroundScheduler(timezone=UTC, job_defaults=defaults)

    def inbox() -> None:
        if jobs.import_inbox():
            came_in.set()

    def tick() -> None:
        scheduler.start()
        log.info("Watching %s; reports go to %s.", jobs.inbox.folder, jobs.outbox.folder)
        now = datetime.now(UTC)
        while not jobs.stopping.wait(0.2):
            before, now = now, datetime.now(UTC)
            # APScheduler waits for a time of day, which a clock set back would put off by as long.
            if came_in.is_set() or now < before:
                came_in.clear()
                for job in scheduler.get_jobs():
                    job.modify(next_run_time=now)
        scheduler.shutdown()

    came_in = threading.Event()
    for job, seconds in (
        (inbox, INBOX_SECONDS),
        (jobs.period_start, PLANNING_SECONDS),
        (jobs.nightly, PLANNING_SECONDS),
        (jobs.send_mail, PLANNING_SECONDS),
    ):
        scheduler.add_job(job, "interval", seconds=seconds, id=job.__name__, next_run_time=datetime.now(UTC))
    _until_signal(jobs, tick)


def run_once(jobs: Jobs) -> bool:
    """Do what is due, and tell whether all went well."""

    def work() -> None:
        give_up = time.monotonic() + PATIENCE_SECONDS
        for job in (jobs.import_inbox, jobs.period_start, jobs.nightly, jobs.send_mail):
            while not jobs.stopping.is_set():
                jobs.busy = False
                job()
                if not jobs.busy:
                    break
                if time.monotonic() > give_up:
                    log.error("Gave up waiting for another process.")
                    jobs.failing[PLANNING] = "It gave up waiting for another process."
                    return
                jobs.stopping.wait(0.5)

    _until_signal(jobs, work)
    return not jobs.failing


def _until_signal(jobs: Jobs, work: Callable[[], None]) -> None:
    """The work has a thread of its own, because a solver busy in C would keep this one from hearing the signal."""
    signals: list[int] = []
    crashes: list[BaseException] = []

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            crashes.append(error)

    worker = threading.Thread(target=guarded, daemon=True)
    handlers = {}
    if threading.current_thread() is threading.main_thread():
        handlers = {
            n: signal.signal(n, lambda number, _: signals.append(number)) for n in (signal.SIGTERM, signal.SIGINT)
        }
    try:
        worker.start()
        while worker.is_alive() and not signals:
            worker.join(0.1)
        if signals:
            log.info("Stopping.")
            jobs.stopping.set()
            worker.join(GRACE_SECONDS)
            if worker.is_alive():
                _leave_now()
            log.info("Stopped.")
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if crashes:
        raise crashes[0]


def _leave_now() -> None:
    """Safe at any moment, since each write is one transaction and locks die with the process."""
    log.info("Stopped without waiting for the work in hand, which is still due.")
    for child in multiprocessing.active_children():
        child.terminate()
    logging.shutdown()
    os._exit(0)
