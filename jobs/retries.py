"""Waiting longer after each failure."""

from datetime import datetime, timedelta

FIRST_WAIT = timedelta(minutes=5)


class Retries:
    def __init__(self, longest_wait: timedelta) -> None:
        self._longest_wait = longest_wait
        self._failed_at: datetime | None = None
        self._wait = timedelta(0)

    def is_waiting(self, now: datetime) -> bool:
        """Tell whether it is too soon to try again. A clock that is set back ends the wait."""
        failed_at = self._failed_at
        return failed_at is not None and failed_at <= now < failed_at + self._wait

    def failed(self, now: datetime) -> None:
        self._failed_at, self._wait = now, min(max(2 * self._wait, FIRST_WAIT), self._longest_wait)

    def stop_waiting(self) -> None:
        self._failed_at = None

    def succeeded(self) -> None:
        self._failed_at, self._wait = None, timedelta(0)
