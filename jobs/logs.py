"""One line per event on standard error, with the priority that journald reads where it is listening."""

import logging
import os
import sys
from collections.abc import Callable

_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3, logging.CRITICAL: 2}


class _Lines(logging.Formatter):
    def __init__(self, without_secrets: Callable[[str], str], journal: bool) -> None:
        super().__init__()
        self._without_secrets, self._journal = without_secrets, journal

    def format(self, record: logging.LogRecord) -> str:
        if self._journal:  # it adds the time itself
            prefix = f"<{_PRIORITIES.get(record.levelno, 6)}>"
        else:
            prefix = f"{self.formatTime(record, '%Y-%m-%dT%H:%M:%S%z')} {record.levelname} "
        return "\n".join(prefix + line for line in self._without_secrets(super().format(record)).splitlines() if line)


def _writes_to_journal() -> bool:
    try:
        stream = os.fstat(sys.stderr.fileno())
    except (OSError, ValueError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


def log_to_standard_error(without_secrets: Callable[[str], str]) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Lines(without_secrets, _writes_to_journal()))
    # APScheduler warns of each tick that it skips while a solve goes on, which is no news.
    for name, level in (("scope3db", logging.INFO), ("apscheduler", logging.ERROR)):
        logger = logging.getLogger(name)
        logger.handlers = [handler]
        logger.setLevel(level)
