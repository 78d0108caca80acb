"""The time limit, where the time went, and the work done."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager


class OutOfTime(Exception):
    """Unwinds the search; whatever it has found by then stands."""


class Clock:
    def __init__(self, limit: float) -> None:
        self._started = time.monotonic()
        self._limit = limit
        self.timings: dict[str, float] = defaultdict(float)
        # Work done, counted from sizes and iterations and so the same under any load. A unit is about a core's second.
        self.work = 0.0

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def remaining(self) -> float:
        if (seconds := self._limit - self.elapsed) <= 0:
            raise OutOfTime
        return seconds

    def has_time(self) -> bool:
        return self.elapsed < self._limit

    def checkpoint(self) -> None:
        self.remaining()

    @contextmanager
    def setting_aside(self, seconds: float) -> Iterator[None]:
        self._limit -= seconds
        try:
            yield
        finally:
            self._limit += seconds

    @contextmanager
    def timing(self, activity: str) -> Iterator[None]:
        started = time.monotonic()
        try:
            yield
        finally:
            self.timings[activity] += time.monotonic() - started
