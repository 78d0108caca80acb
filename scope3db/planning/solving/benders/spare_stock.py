"""Spare stock on top of a handover. Cuts taken there price each part at its cost, not at the product it holds up."""

import numpy as np

from ...model import Model
from ...program import Vector

_SHARE = 0.01  # of what the horizon could use
_SLIVER = 0.001  # units of everything else: at 0 a slope can be as steep as the solver likes


class SpareStock:
    def __init__(self, model: Model) -> None:
        limits, keys = model.scope.limits, model.handover_keys
        number = {part: index for index, part in enumerate(limits)}
        self._units = np.array([10 * _SLIVER + _SHARE * limit for limit in limits.values()])
        self._store_parts = np.array([number[part] for part in model.stores], dtype=int)
        self._stocks = np.flatnonzero([key[0] == "stock" and key[1] in number for key in keys])
        self._stock_parts = np.array([number[keys[index][1]] for index in self._stocks], dtype=int)
        # Finished stock must outweigh the slivers of demand.
        demand = sum(kind in ("open", "extra") for kind, *_ in keys)
        slivers = {"stock": demand + 1, "load": 0}  # a resource may have no hour to spare
        self._slivers = _SLIVER * np.array([slivers.get(kind, 1) for kind, *_ in keys])

    def added_to(self, handover: Vector) -> Vector:
        spare = self._slivers.copy()
        spare[self._stocks] = self._units[self._stock_parts]
        return np.array(handover + spare, dtype=float)

    @property
    def room(self) -> Vector:
        """By how much to widen each of the look-ahead's stores, so that spare stock does not look costly."""
        return np.array(1.1 * self._units[self._store_parts], dtype=float)
