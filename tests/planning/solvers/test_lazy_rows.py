"""Leaving out the stores' rows, meant for long look-aheads, forced onto short ones."""

from collections import Counter

import numpy as np
import pytest

from scope3db.planning.model import build_model
from scope3db.planning.model.scope import Scope
from scope3db.planning.plan import Plan
from scope3db.planning.scenarios import make_scenarios
from scope3db.planning.solvers.highs import HighsLinear
from scope3db.planning.solvers.highs_lazy import HighsLazy
from scope3db.planning.terms import Terms
from support.random_cases import random_case


@pytest.mark.parametrize("exact", [True, False])
def test_solutions_and_cuts_are_those_of_the_whole_programme(exact):
    rows_in_use = Counter()
    for seed in range(24):
        terms = Terms(random_case(seed))
        model = build_model(Scope(terms, make_scenarios(terms), exact=exact, previous=Plan(), sourcing=None))
        if model.look_ahead is None or not len(model.look_ahead.program.lazy_rows):
            continue
        program, columns, dice = model.look_ahead.of(0), model.look_ahead.handover, np.random.default_rng(seed)
        is_goods = np.array([kind != "load" for kind, *_ in model.handover_keys])
        lazy, whole = HighsLazy(program, HighsLinear), HighsLinear(program)
        cuts, truths = [], []
        for most in (1, 4, 40, 2):
            handover = is_goods * dice.integers(0, most, len(columns)).astype(float)
            for solver in (lazy, whole):
                solver.set_bounds(columns, handover, handover)
            found, truth = lazy.solve(60), whole.solve(60)
            assert found.objective == pytest.approx(truth.objective, abs=1e-4), seed
            assert found.objective == pytest.approx(program.constant + program.gain @ found.values, abs=1e-4), seed
            assert np.all(program.matrix @ found.values <= program.row_upper + 1e-5), seed
            cuts.append((handover, found))
            truths.append((handover, truth.objective))
            lazy.start_from(start := lazy.basis())
            rows_in_use["some" if start.left_out else "all"] += 1
        for at, cut in cuts:
            assert all(cut.bound + cut.reduced_gains[columns] @ (x - at) >= truth - 1e-3 for x, truth in truths), seed
    assert min(rows_in_use["some"], rows_in_use["all"]) >= 5
