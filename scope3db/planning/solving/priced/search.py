"""Benders on the core, at prices for all other parts.

A cut on the whole look-ahead is one plane for a thousand separate cost curves, and the master finds a way round each.
Here every part is settled alone, for the builds at hand, and the cuts have only the products and the few scarce parts
to learn. If that leaves a gap, the parts are priced again for the better builds.
"""

import math
from contextlib import ExitStack, closing

from ...program import Vector
from ..benders.guide import cautious_guide
from ..benders.search import Benders
from ..benders.strides import Centre, Strides
from ..benders.subproblems import ScenarioSolution, ScenarioSolver, evaluated, useful_threads
from ..master import Master, Point
from ..tree import Node
from .core import Core
from .mending import Start, mended_previous_plan
from .part_prices import PartPricer, Pricing

_HEADWAY = 0.85  # what new prices must shrink the gap to ...
_PATIENCE = 2  # ... at least once in so many
_PREMIUM_FACTORS = (1.0, 1.7, 3.0, 6.0)


class PricedBenders(Benders):
    def run(self) -> None:
        with ExitStack() as self._core_solver:
            super().run()

    def _start(self) -> None:
        model = self.model
        assert model.look_ahead is not None
        gap = self._gap * abs(self.tree.bound) / 10
        start = mended_previous_plan(self._first_stage, self.incumbent, self.changes, gap) or self._guided_start()
        values, candidate = start.values, start.candidate
        self.incumbent.offer(self.previous if self.best else None)
        self.report()
        solutions = candidate.solutions if candidate else self.incumbent.evaluate(values[model.handover])

        threads = self.options.workers or useful_threads(model.look_ahead)
        self._pricer = PartPricer(model, self.solver, self.clock, threads)
        pricing = self._pricer.price(values, solutions, start.premiums)
        self._core = Core(model, pricing)
        self._gap_at_headway, self._tries = math.inf, 0
        self._start_over(pricing.values)

    def _guided_start(self) -> Start:
        guide, premiums = cautious_guide(self.model, self.solver, self.clock)
        candidate = self._round_point(guide)
        self._try_previous_handover()
        return Start(guide.values[: len(self.model.first.program.gain)], premiums, candidate)

    def _work_on_relaxation(self, node: Node) -> None:
        assert node.relaxed is not None
        promised = node.relaxed.value

        def is_close(centre: Centre) -> bool:
            return promised - centre.point.value <= max(self.tolerance, promised - best) / 4

        best = self.incumbent.value if self.best else promised - abs(promised) / 10
        centre = self._strides.improve(node, is_close)
        if is_close(centre) and node.revision == self.master.revision:  # newer cuts may close the node yet
            self._price_again(node, centre)

    def _price_again(self, node: Node, centre: Centre) -> None:
        if (gap := self.tree.bound - self.incumbent.value) < _HEADWAY * self._gap_at_headway:
            self._gap_at_headway, self._tries = gap, 0
        if self._tries >= _PATIENCE:
            self._leave_relaxation(node)
            return
        self._tries += 1
        pricing = self._price_for_its_quality(centre)
        self._round_point(Point(centre.point.value, pricing.values))
        if self._tries > 1 and self.model.scope.has_lots:
            # Prices know nothing of minimums, and one unit more to hand over can cost a whole lot.
            self._round_point(centre.point)
        if self.tree.bound > self.incumbent.value + self.tolerance:
            self._core.take_in(pricing, gap if self.best else 0.0)
            self._start_over(centre.point.values if pricing.missing.any() else pricing.values)

    def _price_for_its_quality(self, centre: Centre) -> Pricing:
        """To the master a priced part's handover has no floor, so it reaches a quality for too small a premium."""
        with self.clock.timing("master"):
            self.master.solve()
        values, premiums = centre.point.values, self.master.premiums()
        for factor in _PREMIUM_FACTORS:
            pricing = self._pricer.price(values, centre.solutions, factor * premiums)
            if self.master.step_reached(pricing.values) >= self.master.step_needed(values) or not premiums.any():
                break
        self._first_stage.outbid(factor * premiums)
        return pricing

    def _start_over(self, values: Vector) -> None:
        """Begins anew from these values, with the core and the prices as they are now."""
        core = self._core.model()
        assert core.look_ahead is not None
        self._core_solver.close()
        solver = ScenarioSolver(core.look_ahead, self.solver, self.options.workers)
        self._core_solver.enter_context(closing(solver))
        self.master.start_over(core)
        self.tree.move_to(self.master)

        def evaluate(handover: Vector, room: Vector | None) -> list[ScenarioSolution]:
            solutions = evaluated(solver, self.clock, handover, room)
            self.master.add_cuts(handover, solutions)
            return solutions

        self._strides = Strides(self.master, self._first_stage, evaluate, stride=0.25, always_with_mean=False)
        self._strides.start_at(self._strides.valued(values))

    def _master_for_whole_numbers(self) -> Master:
        """Only where rounding has found no plan at all."""
        return self.master
