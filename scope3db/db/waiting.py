"""Waiting for a busy database: in Python, so that the wait is announced and Ctrl-C ends it before anything is saved."""

import logging
import time
from collections.abc import Callable

from scope3db.errors import DatabaseError

from .location import Location

log = logging.getLogger(__name__)

SILENT_SECONDS, MOST_SECONDS = 2.0, 300.0
WRITER = "another process is writing to it"
READER = "another program is reading it, such as a database browser or a backup"


def wait_until(succeeds: Callable[[], bool], location: Location, obstacle: str) -> None:
    started, pause, announced = time.monotonic(), 0.001, False
    while not succeeds():
        waited = time.monotonic() - started
        if waited >= SILENT_SECONDS and not announced:
            log.warning("Waiting up to %.0f seconds for the database %s: %s.", MOST_SECONDS, location, obstacle)
            announced = True
        if waited >= MOST_SECONDS:
            raise DatabaseError(f"Gave up on the database {location} after {MOST_SECONDS:.0f} seconds: {obstacle}.")
        time.sleep(pause)
        pause = min(2 * pause, 0.05)
