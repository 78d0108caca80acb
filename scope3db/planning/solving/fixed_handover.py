"""The first stage alone, asked to hand over what some other solution does."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..arrays import sparse
from ..model import Model
from ..program import PRODUCTS, Vector
from ..solvers.interface import Solver
from .clock import Clock
from .master import Master
from .whole.diving import WHOLE

_PREMIUMS_OUTBID = 4
_SLIVER_OF_A_BUILD = 0.2  # rounded down, or it would take the hours and parts of a unit that is really wanted


class FixedHandoverMaster(Master):
    """Adds, for each stock and arrival handed over: held ≤ the handover, held ≤ what is wanted, and a reward on held.

    A reward and not a requirement, because rounding can pass a supplier's capacity or undo a build.
    """

    def __init__(self, model: Model, solver: Solver, clock: Clock) -> None:
        first, scope = model.first.program, model.scope
        handover = model.first.columns.get("handover", {})
        # Stock first, so that each item's columns run in the order of their days.
        keys = [key for kind in ("stock", "arrival") for key in handover if key[0] == kind]
        self._goods = [(key[1], handover[key]) for key in keys]
        self._open = np.array([column for key, column in handover.items() if key[0] == "open"], dtype=np.int32)
        count = len(keys)
        self._held = np.arange(len(first.gain), len(first.gain) + count, dtype=np.int32)

        rewards = {part: 2 * max((o.unit_cost for o in offers), default=0.0) for part, offers in scope.offers.items()}
        scheduled = scope.terms.materials.scheduled
        rewards |= {item: max(rewards[item], 2 * scope.terms.materials.full_cost(item)) for item in scheduled}
        entries = (-np.ones(count), (np.arange(count), [column for _, column in self._goods]))
        rows = [sparse.csr_array(entries, shape=(count, len(first.gain))), sparse.eye_array(count)]
        gain = np.append(first.gain, [rewards.get(item, scope.highest_price) / model.unit for item, _ in self._goods])
        program = replace(
            first,
            gain=gain,
            lower=np.append(first.lower, np.zeros(count)),
            upper=np.append(first.upper, np.zeros(count)),
            whole=np.append(first.whole, np.zeros(count, dtype=bool)),
            matrix=sparse.block_array([[first.matrix, None], rows], format="csr"),
            row_lower=np.append(first.row_lower, np.full(count, -np.inf)),
            row_upper=np.append(first.row_upper, np.zeros(count)),
            row_parts=np.append(first.row_parts, [scope.subjects.get(item, PRODUCTS) for item, _ in self._goods]),
        )
        super().__init__(model, program, solver, clock)
        self._rewards = gain[self._held]

    def outbid(self, premiums: Vector) -> None:
        """Raises the rewards far above what quality adds to purchases, or a poor part would be left out to gain it."""
        dearest: dict[str, float] = defaultdict(float)
        for (_, offer), column in self.model.first.columns.get("purchase", {}).items():
            dearest[offer.part] = max(dearest[offer.part], -premiums[column])
        self.set_gains(self._held, self._rewards + _PREMIUMS_OUTBID * np.array([dearest[x] for x, _ in self._goods]))

    def hold(self, values: Vector, step: int) -> None:
        """Goods are rounded up, so that no scenario has less of any by any day."""
        self.set_steps(range(step, step + 1))
        wanted = []
        so_far: dict[str, float] = defaultdict(float)
        for item, column in self._goods:
            sliver = _SLIVER_OF_A_BUILD if item in self.model.scope.terms.materials.recipe else WHOLE
            before = math.ceil(so_far[item] - sliver)
            so_far[item] += values[column]
            wanted.append(math.ceil(so_far[item] - sliver) - before)
        self.set_bounds(self._held, np.zeros(len(wanted)), np.array(wanted, dtype=float))
        fewest = np.floor(values[self._open] + WHOLE)
        self.set_bounds(self._open, fewest, np.full(len(self._open), np.inf))
        # Where not all orders can be rounded up, those that were nearly served come first.
        urgency = (2 - 1.5 * (values[self._open] - fewest)) * self.model.scope.highest_price / self.model.unit
        self.set_gains(self._open, self.model.first.program.gain[self._open] - urgency)
        extra = self.model.first.indices("extra")
        self.set_bounds(extra, values[extra].round(), values[extra].round())
