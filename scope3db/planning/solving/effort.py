"""When more work on whole numbers is not worth its time. It counts work, so a busy machine decides the same."""

import math

from .clock import Clock

_PATIENCE = 20.0  # units of work ...
_SHARE_OF_LIMIT = 1 / 30  # ... or this much of the time limit, if that is more
_NEAR = 0.01  # a gap within which the search gets that much work in all
_HEADWAY = 0.8  # further off, it gets that much anew whenever the gap has shrunk to this share


class Effort:
    def __init__(self, clock: Clock, time_limit: float) -> None:
        self._clock, self._patience = clock, max(_PATIENCE, _SHARE_OF_LIMIT * time_limit)
        self._gap = self._gap_at_headway = math.inf
        self._work_at_headway = 0.0

    def note(self, gap: float | None) -> None:
        self._gap = math.inf if gap is None else gap
        if self._gap <= _HEADWAY * self._gap_at_headway:
            self._gap_at_headway, self._work_at_headway = self._gap, self._clock.work

    def work_left(self) -> float:
        return self._patience - self._clock.work + (self._work_at_headway if self._gap > _NEAR else 0.0)
