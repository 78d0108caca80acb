"""Slowing down the guessing of passwords."""

import math
import threading
import time
from collections.abc import Callable

FREE_TRIES_BY_NAME, FREE_TRIES_BY_ADDRESS = 5, 20  # an office may share one address
FIRST_WAIT, LONGEST_WAIT, FORGOTTEN_AFTER = 5, 300, 3600


class LoginThrottle:
    """After a few failures for a name, or from an address, each further try must wait twice as long as the last."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.clock = clock
        self._failures: dict[tuple[str, str], tuple[int, float]] = {}  # how many, and when the last was
        self._lock = threading.Lock()

    def begin(self, name: str, address: str) -> int:
        """Return the seconds still to wait. If none, the try counts as failed at once, so that many at a time do."""
        free = {("name", name[:100]): FREE_TRIES_BY_NAME, ("address", address): FREE_TRIES_BY_ADDRESS}
        with self._lock:
            now, wait = self.clock(), 0.0
            self._failures = {key: seen for key, seen in self._failures.items() if now - seen[1] < FORGOTTEN_AFTER}
            for key, tries in free.items():
                count, last = self._failures.get(key, (0, now))
                if count >= tries:
                    wait = max(wait, last + min(FIRST_WAIT * 2 ** (count - tries), LONGEST_WAIT) - now)
            if not wait:
                self._failures |= {key: (self._failures.get(key, (0, now))[0] + 1, now) for key in free}
            return math.ceil(wait)

    def succeed(self, name: str, address: str) -> None:
        """Only this try is taken off the address, or one account would buy guesses at the others."""
        with self._lock:
            self._failures.pop(("name", name[:100]), None)
            if seen := self._failures.get(("address", address)):
                self._failures["address", address] = seen[0] - 1, seen[1]
