"""Branch and bound over the relaxation: a range of quality steps or of a total is split while it promises most."""

import math
from dataclasses import dataclass, field, replace

from .master import Limits, Master, Point


@dataclass(eq=False)
class Node:
    steps: range
    bound: float
    limits: Limits = field(default_factory=dict)
    relaxed: Point | None = None  # the master's solution ...
    revision: int = -1  # ... at this revision
    whole: bool = False  # the relaxation has given all it can; go on in whole numbers
    tightened: bool = False  # by lot cuts
    rounded: bool = False  # in whole numbers, and the master valued its solution rightly
    strict: bool = False  # in whole numbers, purchases too: they did not come out whole by themselves
    closed: bool = False  # nothing more can be learnt here, though its bound still counts


class Tree:
    def __init__(self, master: Master, bound: float = math.inf) -> None:
        self._master = master
        self._nodes = [Node(range(len(master.model.steps)), bound)]
        self._solved_last: Node | None = None

    @property
    def bound(self) -> float:
        return max((node.bound for node in self._nodes), default=-math.inf)

    def move_to(self, master: Master) -> None:
        self._master = master
        for node in self._nodes:
            node.revision = -1

    def most_promising(self, best: float, tolerance: float) -> Node | None:
        """The open node of highest bound, if that beats `best` by the tolerance. Its solution earns its extra units.

        Relaxations come first: they are quick, and the plans rounded from them may spare a solve in whole numbers.
        """
        master = self._master
        # A node far below a closed one cannot lower the bound, and seldom holds a better plan.
        closed = max((node.bound for node in self._nodes if node.closed), default=-math.inf)
        least = max(best + tolerance, (best + closed) / 2 if best > -math.inf else best)
        while True:
            waiting = [n for n in self._nodes if not n.closed and n.bound > (least if n.limits else best + tolerance)]
            if not waiting:
                return None
            node = max(waiting, key=lambda node: (not node.whole, node.bound))
            master.set_steps(node.steps)
            master.set_limits(node.limits)
            if node.revision != master.revision:
                self._solve(node, best)
            elif node.relaxed and not master.earns_its_extra_units(node.relaxed.values, node.steps):
                self.split_steps(node)
            else:
                return node

    def split_steps(self, node: Node) -> None:
        middle = len(node.steps) // 2
        self._nodes.remove(node)
        halves = node.steps[:middle], node.steps[middle:]
        self._nodes += [Node(steps, node.bound, node.limits, whole=node.whole) for steps in halves]

    def split_column(self, node: Node, column: int, below: float, above: float, *, cutoff: float) -> float:
        """Splits a node into a column's values up to `below` and from `above`. Returns by how much the bound falls."""
        master = self._master
        master.set_steps(node.steps)
        master.set_limits(node.limits)
        if self._solved_last is not node:
            self._solve(node, cutoff)
        lower, upper = node.limits.get(column, (0.0, master.model.first.program.upper[column]))
        basis, children = master.basis(), []
        for limits in ((lower, below), (above, upper)):
            if limits[0] <= limits[1]:
                children.append(child := replace(node, limits={**node.limits, column: limits}, rounded=False))
                master.set_limits(child.limits)
                master.start_from(basis)  # the way back from a dear branch can take many times as long
                self._solve(child, cutoff)
        self._nodes.remove(node)
        self._nodes += children
        return node.bound - max((child.bound for child in children), default=cutoff)

    def _solve(self, node: Node, cutoff: float) -> None:
        node.relaxed, node.revision, self._solved_last = self._master.solve(cutoff), self._master.revision, node
        node.bound = min(node.bound, node.relaxed.value if node.relaxed else cutoff)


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
