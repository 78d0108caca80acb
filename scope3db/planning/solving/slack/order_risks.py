"""Adds the parts' risks up for each order. Risk is −ln of the on-time chance, so that it does add up.

An order that cannot do without several lines of one consignment runs that consignment's risk once, at the tightest of
those deadlines. All else is taken to run short independently, and whatever ties there are only make an order safer.
"""

import math

import numpy as np

from ...program import Vector
from .part_search import PartSearch
from .risk import Chances


class OrderRisks:
    """The arrays have an entry for each promise."""

    def __init__(self, parts: list[PartSearch], service_level: float) -> None:
        self._parts = parts
        self.promises = list(dict.fromkeys(deadline.promise for part in parts for deadline in part.deadlines))
        number = {promise: index for index, promise in enumerate(self.promises)}
        self.at_deadlines = {part: np.array([number[each.promise] for each in part.deadlines], int) for part in parts}
        self.level = min(service_level, 1 - 1e-6)
        self.allowed_in_all = -math.log(max(self.level, 1e-9))
        self.allowed = self.allowed_in_all * np.array([promise.share for promise in self.promises])
        self.worth = np.array([promise.worth for promise in self.promises]) + 1e-9
        self.total = np.zeros(len(self.promises))
        self.update()

    def update(self) -> None:
        """Bring `total` and each part's `own_share` up to date with what the parts have measured."""
        if not self.promises:
            return
        measured = [part.measured for part in self._parts]
        promises = np.concatenate([self.at_deadlines[part][part.measured.deadlines] for part in self._parts])
        consignments = np.concatenate([each.consignments for each in measured])
        risks = _risk(np.concatenate([each.late for each in measured]))
        pairs, pair = np.unique(consignments * len(self.promises) + promises, return_inverse=True)
        highest = np.zeros(len(pairs))
        np.maximum.at(highest, pair, risks)
        counted_again = risks * (1 - highest / np.bincount(pair, risks, len(pairs)))[pair]
        by_part = np.split(counted_again, np.cumsum([len(each.late) for each in measured]))
        for part, again in zip(self._parts, by_part, strict=False):
            by_deadline = np.bincount(part.measured.deadlines, again, len(part.deadlines))
            part.own_share = (1 - by_deadline / (_risk(part.measured.risks) + 1e-12)).clip(0, 1)
        self.total = np.sum([self.caused_by(part) for part in self._parts], axis=0)

    def caused_by(self, part: PartSearch) -> Vector:
        risks = _risk(part.measured.risks) * part.own_share
        return np.bincount(self.at_deadlines[part], risks, len(self.promises)).astype(float)


def _risk(chances: Chances) -> Vector:
    return np.asarray(-np.log1p(-chances.clip(0, 1 - 1e-9)))
