"""Branch and bound over the quality steps: a range of steps is halved only while it promises the most."""

import math
from dataclasses import dataclass

from .master import Master, Point


@dataclass(eq=False)
class Node:
    steps: range
    bound: float
    relaxed: Point | None = None  # the master's solution ...
    revision: int = -1  # ... at this revision
    whole: bool = False  # the relaxation has given all it can; go on in whole numbers
    strict: bool = False  # in whole numbers, purchases too: they did not come out whole by themselves
    closed: bool = False  # nothing more can be learnt here, though its bound still counts


class StepTree:
    def __init__(self, master: Master, bound: float = math.inf) -> None:
        self._master = master
        self._nodes = [Node(range(len(master.model.steps)), bound)]

    @property
    def bound(self) -> float:
        return max((node.bound for node in self._nodes), default=-math.inf)

    def most_promising(self, best: float, tolerance: float) -> Node | None:
        """The open node of highest bound, if that beats `best` by the tolerance. Its solution earns its extra units.

        Relaxations come first: they are quick, and the plans rounded from them may spare a solve in whole numbers.
        """
        master = self._master
        while True:
            waiting = [node for node in self._nodes if not node.closed and node.bound > best + tolerance]
            if not waiting:
                return None
            node = max(waiting, key=lambda node: (not node.whole, node.bound))
            master.set_steps(node.steps)
            if node.revision != master.revision:
                node.relaxed, node.revision = master.solve(cutoff=best), master.revision
                node.bound = min(node.bound, node.relaxed.value if node.relaxed else best)
            elif node.relaxed and not master.earns_its_extra_units(node.relaxed.values, node.steps):
                self.split(node)
            else:
                return node

    def split(self, node: Node) -> None:
        middle = len(node.steps) // 2
        self._nodes.remove(node)
        self._nodes += [Node(steps, node.bound) for steps in (node.steps[:middle], node.steps[middle:])]


def climb_steps(master: Master) -> Point | None:
    """A good step and its solution, found by walking up from the quality that comes free. It proves no bound."""
    count = len(master.model.steps)
    master.set_steps(range(1))
    if (best := master.solve()) is None:
        return None
    at, tried, basis = 0, {0}, master.basis()
    stride = max(1, count // 8)
    waiting = [max(1, master.step_reached(best.values))]
    while stride:
        for step in waiting:
            if 0 < step < count and step not in tried:
                tried.add(step)
                master.set_steps(range(step, step + 1))
                point = master.solve(cutoff=best.value)
                if point is not None and point.value > best.value:
                    best, at, basis = point, step, master.basis()
                    break
                master.start_from(basis)  # the way back from a step too high can take many times as long
        else:
            stride //= 2
        waiting = [at + stride, at - stride]
    return best
