"""Sampled delays. Each consignment has a random stream of its own, so no other row changes its draws."""

import hashlib
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..punctuality import punctuality_of
from ..snapshot import LONGEST_HORIZON, Snapshot

Days = NDArray[np.int64]

LONGEST_DELAY = LONGEST_HORIZON.days


class Consignment(NamedTuple):
    """The lines that travel together."""

    supplier: str | None
    ordered_on: date | None
    mode: str | None


class DelayDraws:
    """The delays of a plant's suppliers. Each `future` from 1 has draws apart from those that judge a plan."""

    def __init__(self, snapshot: Snapshot, future: int = 0) -> None:
        self.punctuality = punctuality_of(snapshot)
        self._seed = snapshot.settings.seed, future
        self._tails: dict[tuple[str, int], NDArray[np.float64]] = {}

    def of(self, consignment: Consignment, count: int, days_overdue: int = 0) -> Days:
        """Draws the days by which a consignment comes after it is expected. A higher count only adds draws."""
        supplier = consignment.supplier
        delays = np.zeros(count, dtype=np.int64)
        if supplier is None or supplier not in self.punctuality:
            return delays
        if (supplier, days_overdue) not in self._tails:
            tail = self.punctuality[supplier].later_than(np.arange(LONGEST_DELAY), days_overdue)
            self._tails[supplier, days_overdue] = -tail  # ascending, for the search
        tail = self._tails[supplier, days_overdue]
        if tail[0]:
            key = "\0".join(map(str, (*self._seed, *consignment))).encode(errors="replace")
            luck = -np.random.default_rng(int.from_bytes(hashlib.sha256(key).digest()[:16])).random(count)
            late = luck > tail[0]
            delays[late] = np.searchsorted(tail, luck[late])
        return delays
