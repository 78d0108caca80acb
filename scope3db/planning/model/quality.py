"""The first stage's quality floor, and the rows on which the solver sets a quality step.

Won units rise with quality in a staircase. With a step fixed the condition is linear, so the steps are searched outside
the solver instead of being binaries inside it.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

from ..terms import Terms
from ..terms.demand import Line
from ..terms.offers import Offer
from ..terms.quality import STEP
from .stage import Stage, Term, Variable


@dataclass(frozen=True, slots=True)
class Step:
    level: int  # hundredths of a point above the base
    extra_units: dict[Line, int]


def weight_scale(terms: Terms) -> float:
    """Weights sum to 1; scaled to a mean of 1 they stay well above the solvers' tolerances."""
    return len(terms.quality.weights)


def add_quality(stage: Stage) -> None:
    by_period: dict[int, list[tuple[Offer, Variable]]] = defaultdict(list)
    for (_, offer), purchase in stage.variables["purchase"].items():
        if stage.terms.quality.weights[offer.part] > 0:
            by_period[offer.period].append((offer, purchase))
    for period, purchases in by_period.items():
        quality_floor(stage, period, purchases)
    if stage.terms.demand.winnable:
        quality_step(stage, by_period[0])


def quality_floor(stage: Stage, period: int, purchases: list[tuple[Offer, Variable]]) -> None:
    """Σ ω × (quality − base) × purchases ≥ −(what firm orders and opening stock have above the base)."""
    if any(offer.quality < stage.terms.quality.base for offer, _ in purchases):
        allowance = stage.terms.quality.floor_allowance(period) * weight_scale(stage.terms)
        stage.require("quality_floor", (period,), _surplus(stage, purchases), at_least=-allowance)


def quality_step(stage: Stage, purchases: list[tuple[Offer, Variable]]) -> None:
    """surplus − step × weight ≥ 0, over the period's firm and new orders, and something of weight is ordered.

    The solver sets the step, switches both conditions on above step 0, and bounds the won units by the step's.
    """
    quality, scale = stage.terms.quality, weight_scale(stage.terms)
    weight = stage.decide("quality_weight", ())
    surplus = stage.decide("quality_surplus", (), lower=-math.inf)
    weighted = [(quality.weights[offer.part] * scale, purchase) for offer, purchase in purchases]
    stage.equate("quality_weight", (), [*weighted, (-1, weight)], -quality.firm_weight * scale)
    stage.equate("quality_surplus", (), [*_surplus(stage, purchases), (-1, surplus)], -quality.firm_surplus * scale)
    stage.require("quality_step", (), [(1, surplus), (-STEP, weight)], at_least=0)
    needed = 0 if quality.firm_weight > 0 else 1
    stage.require("something_ordered", (), [(1, purchase) for _, purchase in purchases], at_least=needed)
    for line in stage.terms.demand.winnable:
        stage.hand_over(("extra", line), stage.decide("extra", (line,), whole=True))


def quality_steps(terms: Terms, offers: dict[str, list[Offer]]) -> list[Step]:
    """Step 0, and each reachable step at which some line can win one more unit."""
    quality = terms.quality
    above_base = [
        offer.quality - quality.base for part in offers for offer in offers[part] if quality.weights[part] > 0
    ]
    if quality.firm_weight > 0:
        above_base.append(quality.firm_surplus / quality.firm_weight)
    steps = [Step(0, quality.extra_units(0))]
    for level in range(1, math.floor(max(above_base, default=0) / STEP + 1e-6) + 1):
        if (extra_units := quality.extra_units(level)) != steps[-1].extra_units:
            steps.append(Step(level, extra_units))
    return steps


def _surplus(stage: Stage, purchases: list[tuple[Offer, Variable]]) -> list[Term]:
    quality, scale = stage.terms.quality, weight_scale(stage.terms)
    return [(quality.weights[o.part] * scale * (o.quality - quality.base), purchase) for o, purchase in purchases]
