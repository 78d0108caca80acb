"""When more work on whole numbers is not worth its time. It counts work, so a busy machine decides the same."""

import math

from ..outcome import SolveOptions
from .clock import Clock

_PATIENCE = 20.0  # units of work ...
_SHARE_OF_LIMIT = 1 / 30  # ... or this much of the time limit, if that is more
_HEADWAY = 0.8  # the search gets that much anew whenever the gap has shrunk to this share
_NEAR = 0.008  # a gap within which it gets that much in all ...
_LARGE_PATIENCE = 0.6  # ... or this share, if the model is too large to hope for a proof
_ROUGH_PATIENCE = 0.1


class Effort:
    def __init__(self, clock: Clock, options: SolveOptions) -> None:
        self._clock, self._patience = clock, max(_PATIENCE, _SHARE_OF_LIMIT * options.time_limit)
        self._patience *= _ROUGH_PATIENCE if options.rough else 1
        self._gap = self._gap_at_headway = math.inf
        self._work_at_headway = 0.0

    def note(self, gap: float | None) -> None:
        self._gap = math.inf if gap is None else gap
        if self._gap <= _HEADWAY * self._gap_at_headway:
            self._gap_at_headway, self._work_at_headway = self._gap, self._clock.work

    def work_left(self, *, small: bool) -> float:
        if self._gap > _NEAR:
            return self._work_at_headway + self._patience - self._clock.work
        return self._patience * (1 if small else _LARGE_PATIENCE) - self._clock.work
