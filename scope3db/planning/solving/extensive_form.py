"""The first stage and some scenarios as one programme."""

import numpy as np

from ..arrays import sparse
from ..model import Model
from ..program import Indices, Program, ScenarioPrograms


def own_columns(scenarios: ScenarioPrograms) -> Indices:
    """The look-ahead's columns other than its copies of the first stage's."""
    return np.setdiff1d(np.arange(len(scenarios.program.gain), dtype=np.int32), scenarios.handover)


def extensive_form(model: Model, scenarios: ScenarioPrograms | None) -> Program:
    """The first stage's columns and rows come first; each scenario uses them in place of its handover columns."""
    first = model.first.program
    if scenarios is None:
        return first
    shared = scenarios.program
    own, copies = own_columns(scenarios), np.arange(len(model.handover))
    originals = sparse.csr_array((np.ones(len(copies)), (copies, model.handover)), shape=(len(copies), len(first.gain)))
    link = shared.matrix[:, scenarios.handover] @ originals
    each = [scenarios.of(scenario) for scenario in range(len(scenarios))]
    count = len(each)
    gains = [probability * p.gain[own] for probability, p in zip(scenarios.probabilities, each, strict=True)]
    blocks = [[first.matrix, None], [sparse.vstack([link] * count), sparse.block_diag([shared.matrix[:, own]] * count)]]
    return Program(
        gain=np.concatenate([first.gain, *gains]),
        constant=first.constant + shared.constant,
        lower=np.concatenate([first.lower, *(p.lower[own] for p in each)]),
        upper=np.concatenate([first.upper, *(p.upper[own] for p in each)]),
        whole=np.concatenate([first.whole, np.zeros(count * len(own), dtype=bool)]),
        matrix=sparse.block_array(blocks, format="csr"),
        row_lower=np.concatenate([first.row_lower, np.tile(shared.row_lower, count)]),
        row_upper=np.concatenate([first.row_upper, np.tile(shared.row_upper, count)]),
        row_parts=np.concatenate([first.row_parts, np.tile(shared.row_parts, count)]),
    )
