"""The model in which all parts but a few, the core, are only prices in the look-ahead.

The other parts' rows are moved into the objective at their duals. That is a Lagrangian relaxation, so whatever bounds
this model bounds the whole one.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...model import Model
from ...program import MISSING, PRODUCTS, Indices, ScenarioPrograms, Vector
from .part_prices import Pricing

_SCARCE = 0.01  # the scarcity from which a part starts in the core
_WORTH_JOINING = 0.03  # of the gap
_BATCH = 8  # parts that join a small core at once


class Core:
    def __init__(self, model: Model, pricing: Pricing) -> None:
        assert model.look_ahead is not None
        self._model, self._scenarios = model, model.look_ahead
        self._duals, self._used, self._pricings = pricing.duals, pricing.used, 1
        self.parts: list[int] = []
        self._join(pricing.scarcity - _SCARCE, most=2 * _BATCH)

    def model(self) -> Model:
        return core_model(self._model, self._duals, self.parts)

    def take_in(self, pricing: Pricing, gap: float) -> None:
        """The parts whose price moved most against their use join. The mean of all prices is steadier than the last."""
        row_parts = self._scenarios.program.row_parts
        dearer, more = pricing.duals - self._duals, pricing.used - self._used
        by_row = self._scenarios.probabilities @ (dearer * more)
        strays = np.bincount(row_parts[row_parts >= 0], by_row[row_parts >= 0], len(pricing.missing))
        self._join(strays + MISSING * pricing.missing - _WORTH_JOINING * gap, most=max(_BATCH, len(self.parts) // 2))
        self._pricings += 1
        share = ~np.isin(row_parts, np.flatnonzero(pricing.missing)) / self._pricings  # what is missing has no price
        self._duals, self._used = self._duals + share * dearer, self._used + share * more

    def _join(self, urgency: Vector, most: int) -> None:
        waiting = [part for part in np.argsort(-urgency, kind="stable").tolist() if part not in self.parts]
        self.parts += [part for part in waiting[:most] if urgency[part] > 1e-6]


def core_model(model: Model, duals: Vector, core: Collection[int]) -> Model:
    """`duals` has a row for each scenario. The first stage stays whole, and gains what its priced handover is worth."""
    scenarios = model.look_ahead
    assert scenarios is not None
    later, kept_parts = scenarios.program, [PRODUCTS, *core]
    rows, is_kept = np.isin(later.row_parts, kept_parts), np.isin(later.column_parts(), kept_parts)
    columns, handed_over = np.flatnonzero(is_kept), is_kept[scenarios.handover]
    is_priced = ~is_kept
    is_priced[scenarios.handover] = False

    gains, first_gain, constant = [], model.first.program.gain.copy(), later.constant
    for scenario, chance in enumerate(scenarios.probabilities):
        each, prices = scenarios.of(scenario), np.where(rows, 0.0, duals[scenario])
        reduced = each.gain - prices @ later.matrix
        gains.append(reduced[columns])
        first_gain[model.handover[~handed_over]] += chance * reduced[scenarios.handover[~handed_over]]
        constant += chance * _most(prices, later.row_lower, later.row_upper)
        constant += chance * _most(reduced[is_priced], each.lower[is_priced], each.upper[is_priced])

    def inside(wanted: Indices) -> Indices:
        return np.searchsorted(columns, wanted[is_kept[wanted]]).astype(np.int32)

    varying, bounded = np.flatnonzero(np.ptp(gains, axis=0)).astype(np.int32), is_kept[scenarios.bound_columns]
    look_ahead = ScenarioPrograms(
        program=replace(later.block(np.flatnonzero(rows), columns), gain=gains[0], constant=float(constant)),
        probabilities=scenarios.probabilities,
        handover=inside(scenarios.handover),
        gain_columns=varying,
        gains=np.array(gains)[:, varying],
        bound_columns=inside(scenarios.bound_columns),
        lowers=scenarios.lowers[:, bounded],
        uppers=scenarios.uppers[:, bounded],
        store_columns=inside(scenarios.store_columns),
        charges=scenarios.charges[columns],
        watched=scenarios.watched[:0],
        drawing=inside(scenarios.drawing),
    )
    return replace(
        model,
        first=replace(model.first, program=replace(model.first.program, gain=first_gain)),
        look_ahead=look_ahead,
        handover=model.handover[handed_over],
        handover_keys=[key for key, kept in zip(model.handover_keys, handed_over, strict=True) if kept],
        watched=[],
        stores=[part for part, kept in zip(model.stores, is_kept[scenarios.store_columns], strict=True) if kept],
    )


def _most(slopes: Vector, lower: Vector, upper: Vector) -> float:
    """The most of slopes · x within bounds. Duals slope towards an infinite bound only by the solver's tolerance."""
    return float(slopes @ np.nan_to_num(np.where(slopes > 0, upper, lower), posinf=0.0, neginf=0.0))
